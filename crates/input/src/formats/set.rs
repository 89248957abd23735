//! Solution files, as in PACE: the size, then one node a line under the input's own names. Also plain lists of nodes.

use super::lines::{digits, for_each_line, plain_spelling};
use super::{counts::check_count, files, text::Text, unwrap::with_text};
use locus_core::base::error::{Error, Place, Result, fail};
use locus_core::base::wording::{FORMULA_STARTS, excerpt};
use locus_core::graph::{Graph, NameIndex, Node, SIDES};
use std::io::{self, Read, Write};
use std::path::Path;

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
    read_plan(path, graph, None)
}

/// Like [`read`]. If there is a place for `notes`, the file may also be a plain list of names.
pub fn read_plan(path: &Path, graph: &Graph, mut notes: Option<&mut Vec<String>>) -> Result<Vec<Node>> {
    let read = |text: Text| parse(text, graph, notes.as_deref_mut());
    if path == Path::new("-") {
        return with_text(&mut io::stdin().lock(), None, read).at("standard input");
    }
    with_text(&mut files::open(path)?, None, read).in_file(path)
}

/// Reads a solution from a stream.
pub fn read_from(source: &mut dyn Read, graph: &Graph) -> Result<Vec<Node>> {
    with_text(source, None, |text| parse(text, graph, None))
}

fn parse(mut text: Text, graph: &Graph, notes: Option<&mut Vec<String>>) -> Result<Vec<Node>> {
    let index = NameIndex::new(graph);
    let find = |name: &str| index.find(name).or_else(|| index.find(&format!("{}:{name}", SIDES[0])));
    let may_be_list = notes.is_some();
    let mut size = None;
    let (mut title, mut is_headed) = (None, false);
    let mut servers = Vec::new();
    let mut listed = vec![false; graph.nodes()];
    for_each_line(&mut text, |_, line| {
        let line = String::from_utf8_lossy(line);
        let cell = as_cell(&line);
        let line = line.trim();
        let is_begun = size.is_some() || !servers.is_empty();
        let is_comment =
            line.starts_with(['#', '%']) || matches!(line.split_whitespace().next(), Some("c" | "C"));
        // A name wins over a comment: a node may well be called `c` or `#1`.
        let may_be_name = is_begun || may_be_list && (is_headed || digits(cell.as_bytes()).is_none());
        match may_be_name.then(|| find(line).or_else(|| find(&cell))).flatten() {
            Some(node) if listed[node as usize] => fail!(Input, "node {} is listed twice", excerpt(line)),
            Some(node) => {
                listed[node as usize] = true;
                servers.push(node);
            }
            None if cell.is_empty() || is_comment => {}
            None if is_begun => fail!(Input, "the graph has no node named `{}`", excerpt(line)),
            None if digits(cell.as_bytes()).is_some() => size = digits(cell.as_bytes()),
            None if is_heading(&cell) && find(&cell).is_none() => is_headed = true,
            None if find(&cell).is_none() && !cell.starts_with(|c: char| c.is_ascii_digit()) => {
                title = title.take().or(Some(cell))
            }
            None => fail!(Input, "a set starts with its size, not `{}`", excerpt(line)),
        }
        Ok(())
    })?;
    let Some(size) = size else {
        return match title {
            _ if servers.is_empty() => {
                fail!(Input, "there is no size line; a set is its size, then one node a line")
            }
            Some(title) => fail!(Input, "the graph has no node named `{}`", excerpt(title)),
            None => Ok(servers),
        };
    };
    let as_node =
        find(&size.to_string()).filter(|&node| size != servers.len() as u64 && !listed[node as usize]);
    match notes.zip(as_node) {
        Some((notes, node)) => {
            notes.push(format!(
                "the first line, {size}, was read as a node, as it is not the number of lines that follow"
            ));
            servers.push(node);
        }
        None => check_count("servers", size, servers.len() as u64).at("the size line")?,
    }
    Ok(servers)
}

fn is_heading(cell: &str) -> bool {
    const HEADINGS: &[&str] =
        &["node", "nodes", "node_id", "name", "id", "osmid", "gene", "site", "place", "server", "x"];
    HEADINGS.contains(&cell.to_lowercase().as_str())
}

/// Reads a list of nodes, one name a line. It may have a heading, or start with its size as a set does.
/// `find` looks a name up. The nodes come back ascending, each once.
pub(crate) fn read_list(path: &Path, find: impl Fn(&str) -> Option<Node>) -> Result<Vec<Node>> {
    let mut lines = Vec::new();
    let read = |mut text: Text| {
        for_each_line(&mut text, |number, line| {
            let line = String::from_utf8_lossy(line);
            let cell = as_cell(&line);
            let node = find(line.trim()).or_else(|| find(&cell)).or_else(|| find(&plain_spelling(&cell)?));
            if node.is_some() || !cell.is_empty() && !cell.starts_with(['#', '%']) {
                lines.push((number, node, cell));
            }
            Ok(())
        })
    };
    with_text(&mut files::open(path)?, None, read).in_file(path)?;
    let place = path.display();
    let Some((_, first_node, first)) = lines.first() else {
        fail!(Input, "{place} lists no node; if that is meant, write the heading `node` into it");
    };
    let is_size = digits(first.as_bytes()) == Some(lines.len() as u64 - 1) && lines.len() > 1;
    // pandas gives an unnamed column the heading `0`.
    if first_node.is_some()
        && (is_size || first == "0" && lines[1..].iter().any(|line| digits(line.2.as_bytes()).is_none()))
    {
        fail!(
            Input,
            "{place}: the first line, {first}, may be a node, or the size of a set or a heading. Put the heading `node` \
             above it if it is a node, and else in its place"
        );
    }
    let heading = lines.iter().take_while(|line| line.1.is_none()).position(|line| is_heading(&line.2));
    lines.drain(..heading.map_or(is_size.into(), |heading| heading + 1));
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
    Ok(nodes)
}

/// The line without the quotes and empty cells that a spreadsheet adds, and without the `'` that keeps a name such as
/// `@hub` from being a formula there.
fn as_cell(line: &str) -> String {
    let cell = line.trim().trim_end_matches([',', ';', '\t', ' ']);
    let cell = match cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(quoted) => quoted.replace("\"\"", "\"").trim().into(),
        None => cell.to_string(),
    };
    cell.strip_prefix('\'').filter(|name| name.starts_with(FORMULA_STARTS)).unwrap_or(&cell).into()
}
