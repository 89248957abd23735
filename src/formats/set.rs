//! Solution files, as in PACE: the size, then one node a line under the input's own names. Also plain lists of nodes.

use super::lines::{digits, expect_whole, for_each_line, plain_spelling};
use super::{collect::check_count, text::Text, unwrap};
use crate::base::error::{Error, Place, Result, fail};
use crate::base::wording::excerpt;
use crate::graph::{Graph, NameIndex, Node};
use std::collections::HashSet;
use std::io::{self, Read, Write};
use std::path::Path;

/// How many rows are examined to tell a set from an edge list.
const NAMES_WEIGHED: usize = 1000;

/// Writes `servers` as a solution file.
pub fn write(graph: &Graph, servers: &[Node], out: &mut dyn Write) -> Result<()> {
    writeln!(out, "{}", servers.len())?;
    for &server in servers {
        writeln!(out, "{}", graph.names().get(server))?;
    }
    Ok(())
}

/// Reads the solution file at `path`, or standard input for `-`.
pub fn read(path: &Path, graph: &Graph) -> Result<Vec<Node>> {
    if path == Path::new("-") {
        return read_from(&mut io::stdin().lock(), graph).at("standard input");
    }
    read_from(&mut super::open(path)?, graph).in_file(path)
}

/// Whether the file at `path` is empty or a set as [`write`] makes it, so that a new set may replace it.
///
/// The set may belong to another graph. But if the rows look like links, the file is taken as an edge list, unless the
/// first row is a name in `graph`.
pub(crate) fn is_replaceable(path: &Path, graph: &Graph) -> Result<bool> {
    if let Ok(0) = path.metadata().map(|file| file.len()) {
        return Ok(true);
    }
    let mut file = super::open(path)?;
    let mut size = None;
    let mut names = 0;
    let mut first_names = Vec::new();
    let read = Text::open(&mut file, None).and_then(|mut text| {
        for_each_line(&mut text, |_, line| {
            let line = String::from_utf8_lossy(line.trim_ascii());
            match size {
                _ if line.is_empty() => {}
                None if line.starts_with(['#', '%']) || line.starts_with("c ") => {}
                None => size = Some(expect_whole(Some(line.as_bytes()), "a size")?),
                Some(_) => {
                    names += 1;
                    if first_names.len() < NAMES_WEIGHED {
                        first_names.push(line.into_owned());
                    }
                }
            }
            Ok(())
        })
    });
    if read.is_err() || size != Some(names) {
        return Ok(false);
    }
    Ok(!look_like_links(&first_names) || NameIndex::new(graph).find(&first_names[0]).is_some())
}

/// Whether each row starts with two words, and these are all numbers or one of them is in both columns.
fn look_like_links(rows: &[String]) -> bool {
    let mut firsts = HashSet::new();
    let mut seconds = HashSet::new();
    for row in rows {
        let mut words = row.split([' ', '\t', ',', ';']).filter(|word| !word.is_empty());
        let (Some(first), Some(second)) = (words.next(), words.next()) else { return false };
        firsts.insert(first);
        seconds.insert(second);
    }
    let are_numbers = firsts.union(&seconds).all(|word| digits(word.as_bytes()).is_some());
    !rows.is_empty() && (are_numbers || !firsts.is_disjoint(&seconds))
}

/// Reads a solution from a stream.
pub fn read_from(source: &mut dyn Read, graph: &Graph) -> Result<Vec<Node>> {
    let read = &mut |content: unwrap::Content, _: &str| parse(&mut Text::open(content.text()?, None)?, graph);
    Ok(unwrap::with_content(source, "", None, read)?.0)
}

fn parse(text: &mut Text, graph: &Graph) -> Result<Vec<Node>> {
    let index = NameIndex::new(graph);
    let mut size = None;
    let mut servers = Vec::new();
    let mut listed = vec![false; graph.nodes()];
    for_each_line(text, |_, line| {
        let line = String::from_utf8_lossy(line);
        let cell = as_cell(&line);
        let line = line.trim();
        // A name wins over a comment: a node may well be called `c` or `#1`.
        let node = size.and_then(|_| index.find(line).or_else(|| index.find(&cell)));
        let is_comment =
            line.starts_with(['#', '%']) || matches!(line.split_whitespace().next(), Some("c" | "C"));
        match (node, size) {
            (Some(node), _) if listed[node as usize] => {
                fail!(Input, "node {} is listed twice", excerpt(line))
            }
            (Some(node), _) => {
                listed[node as usize] = true;
                servers.push(node);
            }
            _ if cell.is_empty() || is_comment => {}
            (_, Some(_)) => fail!(Input, "the graph has no node named `{}`", excerpt(line)),
            (_, None) if digits(cell.as_bytes()).is_some() => size = digits(cell.as_bytes()),
            (_, None) if index.find(&cell).is_none() && !cell.starts_with(|c: char| c.is_ascii_digit()) => {} // A title.
            (_, None) => fail!(Input, "a set starts with its size, not `{}`", excerpt(line)),
        }
        Ok(())
    })?;
    let Some(size) = size else {
        fail!(Input, "there is no size line; a set is its size, then one node a line")
    };
    check_count("servers", size, servers.len() as u64).at("the size line")?;
    Ok(servers)
}

/// Reads a list of nodes, one name a line. It may have a heading, or start with its size as a set does.
/// `find` looks a name up. The nodes come back ascending, each once, with a note if the first line was left out.
pub(crate) fn read_list(
    path: &Path,
    find: impl Fn(&str) -> Option<Node>,
) -> Result<(Vec<Node>, Option<String>)> {
    const HEADINGS: &[&str] =
        &["node", "nodes", "node_id", "name", "id", "osmid", "gene", "site", "place", "server", "x"];
    let mut lines = Vec::new();
    let read = &mut |content: unwrap::Content, _: &str| {
        for_each_line(&mut Text::open(content.text()?, None)?, |number, line| {
            let line = String::from_utf8_lossy(line);
            let cell = as_cell(&line);
            let node = find(line.trim()).or_else(|| find(&cell)).or_else(|| find(&plain_spelling(&cell)?));
            if node.is_some() || !cell.is_empty() && !cell.starts_with(['#', '%']) {
                lines.push((number, node, cell));
            }
            Ok(())
        })
    };
    unwrap::with_content(&mut super::open(path)?, "", None, read).in_file(path)?;
    let mut note = None;
    if let Some((_, node, first)) = lines.first() {
        let is_size = digits(first.as_bytes()) == Some(lines.len() as u64 - 1) && lines.len() > 1;
        // pandas gives an unnamed column the heading `0`.
        if node.is_some() && (is_size || first == "0" && lines.len() > 1) {
            let path = path.display();
            note = Some(format!(
                "{path}: the first line, {first}, was read as a node; remove it if it is a heading, or the size of a set"
            ));
        } else if node.is_none() && (is_size || HEADINGS.contains(&first.to_lowercase().as_str())) {
            note = Some(format!(
                "{}: the first line, `{}`, is no node and was left out",
                path.display(),
                excerpt(first)
            ));
            lines.remove(0);
        }
    }
    if lines.is_empty() {
        note = Some(format!("{} lists no node", path.display()));
    }
    let mut nodes = Vec::new();
    for (number, node, name) in lines {
        let unknown = || {
            Error::Input(format!(
                "the graph has no node named `{}`; give one name a line, under no heading but `node`",
                excerpt(name)
            ))
        };
        nodes.push(node.ok_or_else(unknown).on_line(number).in_file(path)?);
    }
    nodes.sort_unstable();
    nodes.dedup();
    Ok((nodes, note))
}

/// The line without the quotes and empty cells that a spreadsheet adds.
fn as_cell(line: &str) -> String {
    let cell = line.trim().trim_end_matches([',', ';', '\t', ' ']);
    match cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(quoted) => quoted.replace("\"\"", "\"").trim().into(),
        None => cell.into(),
    }
}
