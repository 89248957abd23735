//! Node-link JSON, as NetworkX and D3 write it: `nodes` with an `id` each, and `links` or `edges` with a `source` and
//! a `target`. Those give a node's id. In older files they give its position in `nodes`, and in some its `name`.

use super::declared::Declared;
use super::names::{Texts, checked_name};
use super::short_names::{ShortName, ShortNames};
use super::{NameKind, ReadOptions, parsed::Parsed, text::Text};
use foldhash::HashMap;
use locus_core::base::error::{Error, Place, Result, fail};
use locus_core::{base::wording::excerpt, graph::Node, limits, system::memory};
use serde_json::{Value, value::RawValue};
use std::io::Read;

const ADVICE: &str =
    "only node-link JSON is read; write `json.dump(nx.node_link_data(G), file)`, or an edge list";
/// Other kinds of JSON: a key of theirs, their name, and the NetworkX function that reads them.
const OTHER_KINDS: [[&str; 3]; 3] = [
    ["adjacency", "NetworkX's adjacency JSON", "adjacency_graph"],
    ["elements", "Cytoscape JSON", "cytoscape_graph"],
    ["children", "a tree in JSON", "tree_graph"],
];
const POINT_KEYS: [&str; 3] = ["x", "y", "pos"];
/// The text is held whole. With the places of its nodes and links, it takes up to so many times its size.
const MEMORY_PER_BYTE: u64 = 8;

/// The document, a node or a link. Its values are parsed only if they are used.
type Object<'j> = HashMap<String, &'j RawValue>;

struct JsonNode<'j> {
    /// The node's id, or its position in `nodes` if it has none.
    id: String,
    has_id: bool,
    name: Option<String>,
    point: [Option<&'j str>; POINT_KEYS.len()],
    line: u64,
}

pub(super) fn read(text: &mut Text, options: &ReadOptions) -> Result<Parsed> {
    let json = &whole(text)?;
    let document: Object = parse(json)?;
    let links = document.get("links").or(document.get("edges"));
    let Some((node_list, link_list)) = document.get("nodes").zip(links) else {
        if let Some([_, kind, reader]) = OTHER_KINDS.iter().find(|kind| document.contains_key(kind[0])) {
            fail!(Input, "this is {kind}, and {ADVICE}. `G = nx.{reader}(json.load(open(path)))` reads it");
        }
        fail!(Input, "this JSON lacks `nodes`, or both `links` and `edges`: {ADVICE}");
    };
    let mut nodes = Vec::new();
    for_each_object(json, node_list, |node, line| {
        JsonNode::of(node, nodes.len(), line).map(|node| nodes.push(node))
    })?;
    let mut graph = Declared::new(options);
    graph.links.direct_all(document.get("directed").map(|truth| parse(truth.get())).transpose()?);
    let mut ends = Ends::default();
    for_each_object(json, link_list, |link, line| ends.add_link(link, line, &mut graph))?;

    let ids = ends.ids(&nodes, &document, options, &mut graph.notes)?;
    let mention_all = |graph: &mut Declared| -> Result<Vec<Node>> {
        ids.iter().zip(&ends.first_lines).map(|(id, &line)| graph.mention(id, line)).collect()
    };
    // Nodes are numbered in the order of their first mention.
    if link_list.get().as_ptr() < node_list.get().as_ptr() {
        mention_all(&mut graph)?;
    }
    for JsonNode { id, has_id, name, point, line } in &nodes {
        let node = graph.node(id, name.clone().filter(|_| !has_id)).on_line(*line)?;
        for (key, text) in POINT_KEYS.into_iter().zip(*point).chain([("name", name.as_deref())]) {
            if let Some(text) = text {
                graph.describe(node, key, text);
            }
        }
    }
    let nodes_of_ends = mention_all(&mut graph)?;
    for link in &mut graph.links.ends {
        *link = (nodes_of_ends[link.0 as usize], nodes_of_ends[link.1 as usize]);
    }
    graph.finish(options.names)
}

/// The text, with strings in place of Python's `NaN` and `Infinity`, which are not JSON. It is within the limits.
fn whole(text: &mut Text) -> Result<String> {
    let mut json = Vec::new();
    let most = memory::available().map_or(u64::MAX, |bytes| bytes / MEMORY_PER_BYTE);
    if text.take(most).read_to_end(&mut json)? as u64 == most {
        fail!(Memory, "JSON is read whole, and this is past the memory limit here; write an edge list");
    }
    let (mut is_quoted, mut is_escaped, mut depth) = (false, false, 0usize);
    for at in 0..json.len() {
        for (word, string) in [("NaN", r#""" "#), ("Infinity", r#""inf"   "#), ("-Infinity", r#""-inf"   "#)]
        {
            if !is_quoted && json[at..].starts_with(word.as_bytes()) {
                json[at..at + word.len()].copy_from_slice(string.as_bytes());
            }
        }
        match json[at] {
            b'[' | b'{' if !is_quoted => depth += 1,
            b']' | b'}' if !is_quoted => depth = depth.saturating_sub(1),
            _ => {}
        }
        if depth > limits::NESTING {
            fail!(Limit, "the JSON nests deeper than the limit of {}", limits::NESTING);
        }
        is_quoted ^= json[at] == b'"' && !is_escaped;
        is_escaped = json[at] == b'\\' && !is_escaped;
    }
    Ok(String::from_utf8(json).expect("the text was checked"))
}

fn parse<'j, T: serde::Deserialize<'j>>(json: &'j str) -> Result<T> {
    serde_json::from_str(json).map_err(|error| {
        Error::Input(match error {
            _ if error.is_eof() => "the JSON is still open at the end: the file is cut short".into(),
            _ if error.is_syntax() => format!("the JSON is malformed: {error}"),
            _ => format!("`{}` is not expected here: {ADVICE}", excerpt(json)),
        })
    })
}

/// Calls `visit` with each item of `list` and with its line in `json`.
fn for_each_object<'j>(
    json: &str,
    list: &'j RawValue,
    mut visit: impl FnMut(Object<'j>, u64) -> Result<()>,
) -> Result<()> {
    let (mut line, mut counted) = (1, 0);
    for item in parse::<Vec<&RawValue>>(list.get())? {
        let start = item.get().as_ptr().addr() - json.as_ptr().addr();
        line += json[counted..start].matches('\n').count() as u64;
        counted = start;
        parse(item.get()).and_then(|object| visit(object, line)).on_line(line)?;
    }
    Ok(())
}

impl<'j> JsonNode<'j> {
    fn of(node: Object<'j>, position: usize, line: u64) -> Result<JsonNode<'j>> {
        let get = |key: &str| node.get(key).map(|value| value.get());
        let id = get("id").or(get("key")).filter(|&id| id != "null").map(name_of).transpose()?;
        if id.is_none() && get("data").is_some_and(|data| data.contains("\"id\"")) {
            fail!(Input, "this is Cytoscape JSON, and {ADVICE}");
        }
        let name = get("name").and_then(|name| name_of(name).ok());
        Ok(JsonNode {
            has_id: id.is_some(),
            id: id.unwrap_or(position.to_string()),
            name,
            point: POINT_KEYS.map(get),
            line,
        })
    }
}

/// The distinct ends that links give, and the line where each first occurs.
#[derive(Default)]
struct Ends {
    texts: Texts,
    short: ShortNames,
    first_lines: Vec<u64>,
    has_string: bool,
}

impl Ends {
    /// The link in `graph` holds indices into these ends.
    fn add_link(&mut self, link: Object, line: u64, graph: &mut Declared) -> Result<()> {
        let ends = |source: &str, target: &str| link.get(source).zip(link.get(target));
        let Some((source, target)) = ends("source", "target").or(ends("from", "to")) else {
            fail!(Input, "a link lacks its `source` or its `target`: {ADVICE}");
        };
        let mut index_of = |end: &RawValue| {
            self.short.get_or(ShortName::of(end.get().as_bytes()), || {
                self.has_string |= end.get().starts_with('"');
                let (index, is_new) = self.texts.insert_full(checked_name(&name_of(end.get())?)?.into());
                self.first_lines.extend(is_new.then_some(line));
                Ok(index as Node)
            })
        };
        graph.links.push((index_of(source)?, index_of(target)?))?;
        let values = &mut graph.links.values;
        for (key, value) in link {
            if values.needs(&key) {
                values.attributes.push((key, value.get().trim_matches('"').into()));
            }
        }
        values.attributes.sort();
        values.end_link()
    }

    /// For each end, the id of its node.
    fn ids<'n>(
        &'n self,
        nodes: &'n [JsonNode],
        document: &Object,
        options: &ReadOptions,
        notes: &mut Vec<String>,
    ) -> Result<Vec<&'n str>> {
        let ends = || self.texts.iter().map(|end| &**end);
        let by_key = |key: fn(&'n JsonNode) -> Option<&'n str>| {
            let ids =
                HashMap::from_iter(nodes.iter().filter_map(|node| Some((key(node)?.trim(), &*node.id))));
            ends()
                .map(|end| ids.get(end).copied())
                .collect::<Option<Vec<_>>>()
                .filter(|_| ids.len() == nodes.len())
        };
        let (by_id, by_name) = (by_key(|node| Some(&node.id)), || by_key(|node| node.name.as_deref()));
        let at_position = |end: &str| Some(&*nodes.get(end.parse::<usize>().ok()?)?.id);
        // Only NetworkX 3.4 and later call the links `edges`, and only 1.x writes `graph` as a list.
        let may_be_positions = !self.has_string && (by_id.is_none() || document.contains_key("links"));
        let is_old = document.get("graph").is_some_and(|graph| graph.get().starts_with('['));
        let by_position = ends().map(at_position).collect::<Option<Vec<_>>>().filter(|_| may_be_positions);
        let ids = match by_position.filter(|ids| Some(ids) != by_id.as_ref()) {
            Some(ids) if by_id.is_none() || is_old => {
                notes.push(
                    "the links' ends are positions in `nodes`, as NetworkX 1.x and D3 v3 write them".into(),
                );
                Some(ids)
            }
            Some(_) if !matches!(options.names, Some(NameKind::Id | NameKind::Name)) => fail!(
                Input,
                "the links' ends fit both as ids and as positions in `nodes`. Give --names id if they are ids. If they \
                 are positions, as NetworkX 1.x and D3 v3 write them, set `graph` to [] in the file"
            ),
            _ if self.has_string && !nodes.iter().any(|node| node.has_id) => by_name().or(by_id),
            _ => by_id.or_else(by_name),
        };
        Ok(ids.unwrap_or_else(|| ends().collect()))
    }
}

/// The node name for a JSON value: a string as it is, a number as it is written, and a list as a Python tuple.
fn name_of(json: &str) -> Result<String> {
    if json.starts_with(|letter: char| letter == '-' || letter.is_ascii_digit()) {
        return Ok(json.into());
    }
    // A JSON escape takes up to six bytes for one byte of the name.
    if json.len() > 6 * limits::NAME_BYTES {
        fail!(Limit, "the name `{}` is longer than the limit of {} bytes", excerpt(json), limits::NAME_BYTES);
    }
    match serde_json::from_str(json) {
        Ok(Value::String(name)) => Ok(name),
        Ok(list @ Value::Array(_)) => Ok(as_in_python(&list)),
        _ => fail!(Input, "`{}` cannot name a node", excerpt(json)),
    }
}

fn as_in_python(value: &Value) -> String {
    match value {
        Value::Array(items) => format!("({})", items.iter().map(as_in_python).collect::<Vec<_>>().join(", ")),
        Value::String(text) => format!("'{text}'"),
        other => other.to_string(),
    }
}
