//! GEXF: `<nodes>` of `<node id label>` and `<edges>` of `<edge source target>` in one `<graph>`. Nested nodes
//! are flattened, and times ignored.

use super::collect::{Declared, Parsed};
use super::xml::{self, Document, Tag};
use super::{ReadOptions, text::Text};
use crate::base::error::{Result, fail};
use crate::base::wording::excerpt;
use crate::graph::Node;

#[derive(Clone, Copy, PartialEq)]
enum Element {
    Root,
    Graph,
    /// The declarations of the nodes' attributes.
    Attributes,
    Nodes,
    Node(Node),
    Values(Node),
    Edges,
    /// The declarations of the links' attributes. `LinkAttribute` and `Default` hold an index in `link_keys`.
    LinkAttributes,
    LinkAttribute(usize),
    Default(usize),
    Edge,
    EdgeValues,
    Other,
}

#[derive(Default)]
struct Gexf {
    graph: Declared,
    has_graph: bool,
    /// Whether a link without a `type` is directed.
    is_directed: bool,
    /// The id of the nodes' attribute `name`.
    name_key: Option<String>,
    /// The ids and titles of the link attributes that are kept.
    link_keys: Vec<(String, String)>,
    defaults: Vec<(String, String)>,
    /// The attributes of the link being read: the defaults, then its own.
    attributes: Vec<(String, String)>,
}

pub(super) fn read(text: &mut Text, options: &ReadOptions) -> Result<Parsed> {
    let mut document = Gexf { graph: Declared::new(options), ..Gexf::default() };
    // The format gives this weight to a link that states none.
    document.defaults.extend(options.wants_values().then(|| ("weight".into(), "1".into())));
    xml::walk(text, &mut document)?;
    if !document.has_graph {
        fail!(Input, "there is no <graph> element");
    }
    document.graph.finish(options.names)
}

impl Document for Gexf {
    type Element = Element;

    fn open(&mut self, parent: Option<Element>, tag: &Tag) -> Result<Element> {
        Ok(match (parent, tag.name.as_str()) {
            (None, "gexf") => Element::Root,
            (None, name) => fail!(Input, "this XML is <{}>, not GEXF", excerpt(name)),
            (Some(Element::Root), "graph") if self.has_graph => {
                fail!(Input, "a second graph begins; give one to a file")
            }
            (Some(Element::Root), "graph") => {
                self.has_graph = true;
                self.is_directed = tag.says("defaultedgetype", "directed")?;
                self.graph.direct_next(Some(self.is_directed));
                Element::Graph
            }
            (Some(Element::Graph), "attributes") if tag.says("class", "node")? => Element::Attributes,
            (Some(Element::Attributes), "attribute") if tag.says("title", "name")? => {
                self.name_key = tag.get("id")?;
                Element::Other
            }
            (Some(Element::Graph), "attributes") => Element::LinkAttributes,
            (Some(Element::LinkAttributes), "attribute") => {
                let Some(title) = tag.get("title")?.filter(|title| self.graph.remarks.values.needs(title))
                else {
                    return Ok(Element::Other);
                };
                self.link_keys.push((tag.require("id")?, title));
                Element::LinkAttribute(self.link_keys.len() - 1)
            }
            (Some(Element::LinkAttribute(key)), "default") => Element::Default(key),
            (Some(Element::Graph | Element::Node(_)), "nodes") => Element::Nodes,
            (Some(Element::Graph | Element::Node(_)), "edges") => Element::Edges,
            (Some(Element::Nodes), "node") => {
                Element::Node(self.graph.node(&tag.require("id")?, tag.get("label")?)?)
            }
            (Some(Element::Node(node)), "position") => {
                for axis in ["x", "y"] {
                    self.graph.locate(node, axis, &tag.get(axis)?.unwrap_or_default());
                }
                Element::Other
            }
            (Some(Element::Node(node)), "attvalues") => Element::Values(node),
            (Some(Element::Values(node)), "attvalue")
                if self.name_key.is_some() && tag.get("for")? == self.name_key =>
            {
                self.graph.name(node, tag.require("value")?);
                Element::Other
            }
            (Some(Element::Edges), "edge") => {
                let own = tag.get("type")?.map(|kind| kind.eq_ignore_ascii_case("directed"));
                self.graph.direct_next(own.or(Some(self.is_directed)));
                self.attributes.clone_from(&self.defaults);
                self.attributes.extend(tag.get("weight")?.map(|weight| ("weight".into(), weight)));
                self.graph.link(&tag.require("source")?, &tag.require("target")?, tag.line)?;
                Element::Edge
            }
            (Some(Element::Edge), "attvalues") => Element::EdgeValues,
            (Some(Element::EdgeValues), "attvalue") => {
                let id = tag.get("for")?;
                if let Some((_, title)) = self.link_keys.iter().find(|key| Some(&key.0) == id.as_ref()) {
                    self.attributes.push((title.clone(), tag.require("value")?));
                }
                Element::Other
            }
            (Some(Element::Graph), name @ ("node" | "edge")) => {
                fail!(Input, "<{name}> stands outside <{name}s>")
            }
            _ => Element::Other,
        })
    }

    fn close(&mut self, element: Element, text: &str) -> Result<()> {
        match element {
            Element::Default(key) => self.defaults.push((self.link_keys[key].1.clone(), text.into())),
            Element::Edge => self.graph.describe_link(&mut self.attributes)?,
            _ => {}
        }
        Ok(())
    }
}
