//! GEXF: `<nodes>` of `<node id label>` and `<edges>` of `<edge source target>` in one `<graph>`. Nested nodes
//! are flattened, and times ignored.

use super::values::{USUAL_NAMES, wanted_names};
use super::xml::{self, Document, Tag};
use super::{ReadOptions, declared::Declared, parsed::Parsed, text::Text};
use locus_core::{Result, fail, graph::Node};

const WEIGHT: &str = USUAL_NAMES[0];

#[derive(Clone, Copy, Default)]
enum Element {
    #[default]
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
    /// Whether a link without a `type` is directed.
    is_directed: bool,
    /// The id of the nodes' attribute `name`.
    name_key: Option<String>,
    /// The ids and titles of the link attributes that are kept.
    link_keys: Vec<(String, String)>,
    /// Whether the user has named the value `weight`, so that no attribute `value` can stand in for it.
    asks_for_weight: bool,
    has_changing_values: bool,
    /// The `attvalue`s of the link being read, which may have several for one attribute.
    values: Vec<(String, String)>,
}

pub(super) fn read(text: &mut Text, options: &ReadOptions) -> Result<Parsed> {
    let mut document = Gexf { graph: Declared::new(options), ..Gexf::default() };
    document.asks_for_weight =
        wanted_names(options).iter().flatten().any(|name| name.eq_ignore_ascii_case(WEIGHT));
    // Gephi gives a weight that changes over time under this id, and need not declare it.
    document.link_keys.push((WEIGHT.into(), WEIGHT.into()));
    xml::walk(text, "GEXF", &mut document)?;
    if document.has_changing_values {
        document.graph.notes.push("some values change over time; the highest of each link was taken".into());
    }
    document.graph.finish(options.names)
}

impl Gexf {
    fn end_link(&mut self) -> Result<()> {
        let values = &mut self.graph.links.values;
        // Of several values the last one counts, so the highest goes last.
        let number = |text: &String| text.trim().parse().unwrap_or(f64::NEG_INFINITY);
        self.values
            .sort_by(|one, other| one.0.cmp(&other.0).then(number(&one.1).total_cmp(&number(&other.1))));
        self.has_changing_values |= values.are_wanted()
            && self.values.windows(2).any(|two| two[0].0 == two[1].0 && two[0].1 != two[1].1);
        values.attributes.append(&mut self.values);
        // The format gives the weight 1 to a link that states none.
        let names = &USUAL_NAMES[..if self.asks_for_weight { 1 } else { USUAL_NAMES.len() }];
        let states_one = values
            .defaults
            .iter()
            .chain(&values.attributes)
            .any(|(key, _)| names.contains(&&*key.to_lowercase()));
        values.attributes.extend((values.are_wanted() && !states_one).then(|| (WEIGHT.into(), "1".into())));
        values.end_link()
    }
}

impl Document for Gexf {
    type Element = Element;

    fn open(&mut self, parent: Element, tag: &Tag) -> Result<Element> {
        Ok(match (parent, tag.name) {
            (Element::Root, "graph") => {
                self.is_directed = tag.says("defaultedgetype", "directed")?;
                self.graph.links.direct_next(Some(self.is_directed));
                Element::Graph
            }
            (Element::Graph, "attributes") if tag.says("class", "node")? => Element::Attributes,
            (Element::Attributes, "attribute") if tag.says("title", "name")? => {
                self.name_key = tag.get("id")?.map(String::from);
                Element::Other
            }
            (Element::Graph, "attributes") => Element::LinkAttributes,
            (Element::LinkAttributes, "attribute") => {
                let Some(title) = tag.get("title")?.filter(|title| self.graph.links.values.needs(title))
                else {
                    return Ok(Element::Other);
                };
                // One spelling, so that a later value replaces the link's plain `weight`.
                let title = if title.eq_ignore_ascii_case(WEIGHT) { WEIGHT.into() } else { title };
                self.link_keys.push((tag.require("id")?.into(), title.into()));
                Element::LinkAttribute(self.link_keys.len() - 1)
            }
            (Element::LinkAttribute(key), "default") => Element::Default(key),
            (Element::Graph | Element::Node(_), "nodes") => Element::Nodes,
            (Element::Graph | Element::Node(_), "edges") => Element::Edges,
            (Element::Nodes, "node") => {
                Element::Node(self.graph.node(&tag.require("id")?, tag.get("label")?.map(String::from))?)
            }
            (Element::Node(node), "position") => {
                for axis in ["x", "y"] {
                    self.graph.describe(node, axis, &tag.get(axis)?.unwrap_or_default());
                }
                Element::Other
            }
            (Element::Node(node), "attvalues") => Element::Values(node),
            (Element::Values(node), "attvalue")
                if self.name_key.is_some() && tag.get("for")?.as_deref() == self.name_key.as_deref() =>
            {
                self.graph.describe(node, "name", &tag.require("value")?);
                Element::Other
            }
            (Element::Edges, "edge") => {
                let own = tag.get("type")?.map(|kind| kind.eq_ignore_ascii_case("directed"));
                self.graph.links.direct_next(own.or(Some(self.is_directed)));
                let weight = tag.get("weight")?.map(|weight| (WEIGHT.into(), weight.into()));
                self.graph.links.values.attributes.extend(weight);
                self.graph.link(&tag.require("source")?, &tag.require("target")?, tag.line)?;
                Element::Edge
            }
            (Element::Edge, "attvalues") => Element::EdgeValues,
            (Element::EdgeValues, "attvalue") => {
                let id = tag.get("for")?;
                if let Some((_, title)) = self.link_keys.iter().rfind(|key| Some(&*key.0) == id.as_deref()) {
                    self.values.push((title.clone(), tag.require("value")?.into()));
                }
                Element::Other
            }
            (Element::Graph, name @ ("node" | "edge")) => {
                fail!(Input, "<{name}> stands outside <{name}s>")
            }
            _ => Element::Other,
        })
    }

    fn close(&mut self, element: Element, text: &str) -> Result<()> {
        match element {
            Element::Default(key) => {
                self.graph.links.values.defaults.push((self.link_keys[key].1.clone(), text.into()))
            }
            Element::Edge => self.end_link()?,
            _ => {}
        }
        Ok(())
    }
}
