//! Node-link JSON, as NetworkX and D3 write it: `nodes` with an `id` each, and `links` or `edges` with a `source` and
//! a `target`. Those give a node's id. In older files they give its position in `nodes`, and in some its `name`.

use super::declared::{Declared, POINT_KEYS};
use super::names::{Texts, checked_name};
use super::{NameKind, ReadOptions, json::Guarded, parsed::Parsed, text::Text};
use locus_core::base::error::{Error, Place, Result, fail};
use locus_core::{base::wording::excerpt, graph::Node, limits};
use serde::Deserializer;
use serde::de::{self, DeserializeSeed, IgnoredAny, MapAccess, SeqAccess, Visitor};
use serde_json::{Value, value::RawValue};
use std::{cell::Cell, fmt, io::BufReader, rc::Rc};

const ADVICE: &str =
    "only node-link JSON is read; write `json.dump(nx.node_link_data(G), file)`, or an edge list";

/// A node or a link.
type Item = foldhash::HashMap<String, Box<RawValue>>;

struct JsonNode {
    /// The node's id, or its position in `nodes` if it has none.
    id: String,
    has_id: bool,
    point: Vec<(&'static str, String)>,
    name: Option<String>,
    line: u64,
}

#[derive(Default)]
struct Document {
    graph: Declared,
    nodes: Option<Vec<JsonNode>>,
    /// The distinct texts that links give as ends. `first_lines` has the line where each first occurs. Until the whole
    /// file is read, the graph's links hold indices into `ends`.
    ends: Texts,
    first_lines: Vec<u64>,
    has_text_end: bool,
    /// The key of the list of links, and whether it stands before the nodes.
    links_key: Option<String>,
    do_links_come_first: bool,
    /// NetworkX 1.x writes `graph` as a list.
    is_old: bool,
    /// The error to give if there are no nodes and links, and the JSON is of another known kind.
    other_kind: Option<Error>,
    /// Roughly the number of the line being read.
    line: Rc<Cell<u64>>,
    /// Our own error is kept here, because Serde's errors carry only text.
    fault: Option<Error>,
}

pub(super) fn read(text: &mut Text, options: &ReadOptions) -> Result<Parsed> {
    let line = Rc::new(Cell::new(1));
    let mut document = Document { graph: Declared::new(options), line: line.clone(), ..Document::default() };
    let mut guarded = Guarded::new(text, &line);
    let mut parser = serde_json::Deserializer::from_reader(BufReader::new(&mut guarded));
    if let Err(error) = parser.deserialize_map(&mut document).and_then(|()| parser.end()) {
        const LONGEST_CAUSE: usize = 200;
        let cause: String = error.to_string().chars().take(LONGEST_CAUSE).collect();
        let place = format!("line {}", error.line());
        drop(parser);
        return Err(match document.fault.or(guarded.fault) {
            Some(fault) => fault.at(place),
            None if error.is_eof() => {
                Error::Input("the JSON is still open at the end: the file is cut short".into())
            }
            None if error.is_io() => Error::Io(error.into()),
            None if error.is_syntax() => Error::Input(format!("the JSON is malformed: {cause}")),
            None => Error::Input(format!("{cause}: {ADVICE}")),
        });
    }
    let Some(nodes) = document.nodes.take().filter(|_| document.links_key.is_some()) else {
        let lacking = Error::Input(format!("this JSON lacks `nodes`, or both `links` and `edges`: {ADVICE}"));
        return Err(document.other_kind.unwrap_or(lacking));
    };
    document.join(&nodes, options)?.finish(options.names)
}

impl Document {
    fn node(&mut self, node: Item) -> Result<()> {
        let nodes = self.nodes.get_or_insert_default();
        let id = node.get("id").or(node.get("key")).filter(|id| id.get() != "null");
        let id = id.map(|id| name_of(id)).transpose()?;
        if id.is_none() && node.get("data").is_some_and(|data| data.get().contains("\"id\"")) {
            fail!(Input, "this is Cytoscape JSON, and {ADVICE}");
        }
        let name = node.get("name").and_then(|name| name_of(name).ok());
        let has_id = id.is_some();
        let id = id.unwrap_or(nodes.len().to_string());
        let point =
            POINT_KEYS.into_iter().filter_map(|key| Some((key, node.get(key)?.get().into()))).collect();
        nodes.push(JsonNode { id, has_id, name, point, line: self.line.get() });
        Ok(())
    }

    fn link(&mut self, link: Item) -> Result<()> {
        let ends = |source: &str, target: &str| link.get(source).zip(link.get(target));
        let Some((source, target)) = ends("source", "target").or(ends("from", "to")) else {
            fail!(Input, "a link lacks its `source` or its `target`: {ADVICE}");
        };
        let ends = (self.place_of(source)?, self.place_of(target)?);
        self.graph.links.push(ends)?;
        let needed = link.iter().filter(|(key, _)| self.graph.links.values.needs(key));
        let mut attributes: Vec<_> =
            needed.map(|(key, value)| (key.clone(), value.get().trim_matches('"').into())).collect();
        attributes.sort_by(Ord::cmp);
        self.graph.links.values.add_named(&mut attributes)
    }

    fn place_of(&mut self, end: &RawValue) -> Result<Node> {
        self.has_text_end |= end.get().starts_with('"');
        let (place, is_new) = self.ends.insert_full(checked_name(&name_of(end)?)?.into());
        self.first_lines.extend(is_new.then_some(self.line.get()));
        Ok(place as Node)
    }

    /// For each of the `ends`, the id of its node.
    fn ids_of_ends<'n>(
        &mut self,
        nodes: &'n [JsonNode],
        names: Option<NameKind>,
    ) -> Result<Option<Vec<&'n str>>> {
        let by_key = |key: fn(&JsonNode) -> Option<&str>| {
            let ids: foldhash::HashMap<&str, &str> =
                nodes.iter().filter_map(|node| Some((key(node)?.trim(), &*node.id))).collect();
            let found: Option<Vec<&str>> = self.ends.iter().map(|end| ids.get(&**end).copied()).collect();
            found.filter(|_| ids.len() == nodes.len())
        };
        let by_id = by_key(|node| Some(&node.id));
        let by_name = by_key(|node| node.name.as_deref());
        let at_position = |end: &str| Some(&*nodes.get(end.parse::<usize>().ok()?)?.id);
        let by_position: Option<Vec<&str>> = self.ends.iter().map(|end| at_position(end)).collect();
        // Only NetworkX 3.4 and later call the links `edges`.
        let by_position = by_position.filter(|_| {
            !self.has_text_end && (by_id.is_none() || self.links_key.as_deref() == Some("links"))
        });
        Ok(match (by_id, by_position) {
            (Some(by_id), Some(by_position)) if by_id != by_position && !self.is_old => match names {
                Some(NameKind::Id | NameKind::Name) => Some(by_id),
                _ => fail!(
                    Input,
                    "the links' ends fit both as ids and as positions in `nodes`. Give --names id if they are ids. If they \
                     are positions, as NetworkX 1.x and D3 v3 write them, set `graph` to [] in the file"
                ),
            },
            (by_id, Some(by_position)) if by_id.as_ref() != Some(&by_position) => {
                self.graph.notes.push(
                    "the links' ends are positions in `nodes`, as NetworkX 1.x and D3 v3 write them".into(),
                );
                Some(by_position)
            }
            (by_id, _) if self.has_text_end && !nodes.iter().any(|node| node.has_id) => by_name.or(by_id),
            (by_id, _) => by_id.or(by_name),
        })
    }

    /// Declares `nodes` and resolves the links' ends. Nodes are numbered in the order of their first mention.
    fn join(mut self, nodes: &[JsonNode], options: &ReadOptions) -> Result<Declared> {
        let ids = self
            .ids_of_ends(nodes, options.names)?
            .unwrap_or_else(|| self.ends.iter().map(|end| &**end).collect());
        let mut graph = self.graph;
        let mention_all = |graph: &mut Declared| -> Result<Vec<Node>> {
            ids.iter().zip(&self.first_lines).map(|(id, &line)| graph.mention(id, line)).collect()
        };
        if self.do_links_come_first {
            mention_all(&mut graph)?;
        }
        for JsonNode { id, has_id, name, point, line } in nodes {
            let node = graph.node(id, name.clone().filter(|_| !has_id)).on_line(*line)?;
            for (key, text) in point {
                graph.locate(node, key, text);
            }
            if let Some(name) = name {
                graph.name(node, name.clone());
            }
        }
        let nodes_of_ends = mention_all(&mut graph)?;
        for link in &mut graph.links.ends {
            *link = (nodes_of_ends[link.0 as usize], nodes_of_ends[link.1 as usize]);
        }
        Ok(graph)
    }
}

/// The error for another kind of JSON, if `key` belongs to one. It names the NetworkX function that reads that kind.
fn other_kind(key: &str) -> Option<Error> {
    let (kind, reader) = match key {
        "adjacency" => ("NetworkX's adjacency JSON", "adjacency_graph"),
        "elements" => ("Cytoscape JSON", "cytoscape_graph"),
        "children" => ("a tree in JSON", "tree_graph"),
        _ => return None,
    };
    Some(Error::Input(format!(
        "this is {kind}, and {ADVICE}. `G = nx.{reader}(json.load(open(path)))` reads it"
    )))
}

/// The node name for a JSON value: a string as it is, a number as it is written, and a list as a Python tuple.
fn name_of(raw: &RawValue) -> Result<String> {
    let text = raw.get();
    if text.starts_with(|letter: char| letter == '-' || letter.is_ascii_digit()) {
        return Ok(text.into());
    }
    // A JSON escape takes up to six bytes for one byte of the name.
    if text.len() > 6 * limits::NAME_BYTES {
        fail!(Limit, "the name `{}` is longer than the limit of {} bytes", excerpt(text), limits::NAME_BYTES);
    }
    match serde_json::from_str(text) {
        Ok(Value::String(name)) => Ok(name),
        Ok(list @ Value::Array(_)) => Ok(as_in_python(&list)),
        _ => fail!(Input, "`{}` cannot name a node", excerpt(text)),
    }
}

fn as_in_python(value: &Value) -> String {
    match value {
        Value::Array(items) => format!("({})", items.iter().map(as_in_python).collect::<Vec<_>>().join(", ")),
        Value::String(text) => format!("'{text}'"),
        other => other.to_string(),
    }
}

impl<'de> Visitor<'de> for &mut Document {
    type Value = ();

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("an object with `nodes` and `links`")
    }

    fn visit_map<M: MapAccess<'de>>(self, mut map: M) -> Result<(), M::Error> {
        while let Some(key) = map.next_key::<String>()? {
            match key.as_str() {
                "nodes" => {
                    self.nodes.get_or_insert_default();
                    map.next_value_seed(Each { document: self, take: Document::node })?;
                }
                "links" | "edges" => {
                    self.do_links_come_first = self.nodes.is_none();
                    self.links_key = Some(key);
                    map.next_value_seed(Each { document: self, take: Document::link })?;
                }
                "directed" => self.graph.links.direct_all(Some(map.next_value()?)),
                "graph" => self.is_old = map.next_value::<Box<RawValue>>()?.get().starts_with('['),
                _ => {
                    self.other_kind = self.other_kind.take().or_else(|| other_kind(&key));
                    map.next_value::<IgnoredAny>()?;
                }
            }
        }
        Ok(())
    }
}

/// Hands the items of a list to `take` one by one, so that the list is never held.
struct Each<'d> {
    document: &'d mut Document,
    take: fn(&mut Document, Item) -> Result<()>,
}

impl<'de> DeserializeSeed<'de> for Each<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<(), D::Error> {
        parser.deserialize_seq(self)
    }
}

impl<'de> Visitor<'de> for Each<'_> {
    type Value = ();

    fn expecting(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str("a list")
    }

    fn visit_seq<S: SeqAccess<'de>>(self, mut items: S) -> Result<(), S::Error> {
        while let Some(item) = items.next_element()? {
            if let Err(fault) = (self.take)(self.document, item) {
                self.document.fault = Some(fault);
                return Err(de::Error::custom("refused"));
            }
        }
        Ok(())
    }
}
