//! GraphML: `<node id>` and `<edge source target>` in one `<graph>`. Nested graphs are flattened.

use super::declared::{Declared, NODE_KEYS};
use super::xml::{self, Document, Tag};
use super::{ReadOptions, parsed::Parsed, text::Text};
use locus_core::{Result, fail, graph::Node};

#[derive(Clone, Copy, Default)]
enum Element {
    #[default]
    Root,
    /// A graph, and whether its links are directed, if it declares that.
    Graph(Option<bool>),
    Node(Node),
    /// The data that holds an attribute of a node, with its key among [`NODE_KEYS`].
    Attribute(Node, &'static str),
    Edge,
    /// The declaration of a link attribute. `Key`, `Default` and `Value` hold its index in `link_keys`.
    Key(usize),
    Default(usize),
    Value(usize),
    Other,
}

#[derive(Default)]
struct Graphml {
    graph: Declared,
    /// The names of the nodes' attributes, by their keys. NetworkX gives a name one key for each type of its values.
    node_keys: foldhash::HashMap<String, String>,
    /// The ids and names of the link attributes that are kept.
    link_keys: Vec<(String, String)>,
}

pub(super) fn read(text: &mut Text, options: &ReadOptions) -> Result<Parsed> {
    let mut document = Graphml { graph: Declared::new(options), ..Graphml::default() };
    xml::walk(text, "GraphML", &mut document)?;
    document.graph.finish(options.names)
}

impl Document for Graphml {
    type Element = Element;

    fn open(&mut self, parent: Element, tag: &Tag) -> Result<Element> {
        Ok(match (parent, tag.name) {
            (Element::Root, "key") => {
                let id = tag.get("id")?.unwrap_or_default();
                if tag.get("for")?.is_none_or(|kind| kind == "node" || kind == "all") {
                    self.node_keys
                        .extend(tag.get("attr.name")?.map(|name| (id.to_string(), name.to_lowercase())));
                }
                let name = tag.get("attr.name")?.unwrap_or(id.clone());
                if tag.says("for", "node")?
                    || tag.says("for", "graph")?
                    || !self.graph.links.values.needs(&name)
                {
                    return Ok(Element::Other);
                }
                self.link_keys.push((id.into(), name.into()));
                Element::Key(self.link_keys.len() - 1)
            }
            (Element::Key(key), "default") => Element::Default(key),
            (Element::Edge, "graph") if self.graph.links.values.are_wanted() => {
                fail!(Input, "values are not read where a link holds a graph")
            }
            (Element::Root | Element::Node(_) | Element::Edge, "graph") => {
                let is_directed = tag.get("edgedefault")?.map(|kind| kind.eq_ignore_ascii_case("directed"));
                self.graph.links.direct_next(is_directed);
                Element::Graph(is_directed)
            }
            (Element::Graph(_), "node") => Element::Node(self.graph.node(&tag.require("id")?, None)?),
            (Element::Node(node), "data") => {
                let name = self.node_keys.get(&*tag.get("key")?.unwrap_or_default());
                let key = name.and_then(|name| NODE_KEYS.into_iter().find(|key| key == name));
                key.map_or(Element::Other, |key| Element::Attribute(node, key))
            }
            (Element::Graph(is_directed), "edge") => {
                let own =
                    tag.get("directed")?.map(|truth| truth.eq_ignore_ascii_case("true") || truth == "1");
                self.graph.links.direct_next(own.or(is_directed));
                self.graph.link(&tag.require("source")?, &tag.require("target")?, tag.line)?;
                Element::Edge
            }
            (Element::Graph(_), "hyperedge") => {
                fail!(Input, "hyperedges are not read; give links between two nodes")
            }
            (Element::Edge, "data") => {
                self.graph.links.values.are_present = true;
                let id = tag.get("key")?;
                self.link_keys
                    .iter()
                    .position(|key| Some(&*key.0) == id.as_deref())
                    .map_or(Element::Other, Element::Value)
            }
            _ => Element::Other,
        })
    }

    fn close(&mut self, element: Element, text: &str) -> Result<()> {
        let values = &mut self.graph.links.values;
        match element {
            Element::Attribute(node, key) => self.graph.describe(node, key, text),
            Element::Default(key) => values.defaults.push((self.link_keys[key].1.clone(), text.into())),
            Element::Value(key) => values.attributes.push((self.link_keys[key].1.clone(), text.into())),
            Element::Edge => values.end_link()?,
            _ => {}
        }
        Ok(())
    }
}
