//! A table of nodes that comes with the links. It adds the isolated nodes to the graph.

use super::headings::{NODE_NAMES, is_among};
use super::preview::{Kind, Row, cells, is_numeric, rows_of, widest};
use super::{header::TOP_ROWS, name_checks, records::Separator, separator};
use crate::formats::finder::Finder;
use crate::formats::lines::{plain_spelling, real};
use crate::formats::names::{folded, tidy};
use crate::formats::{NameKind, ReadOptions, interner::Interner, loaded::Loaded, text::Text, unsupported};
use foldhash::{HashMap, HashSet};
use indexmap::IndexSet;
use locus_core::base::error::{Place, Result, fail};
use locus_core::{base::wording::excerpt, graph::Graph};

/// Adds the nodes that `text` lists and the graph lacks. `is_packed` says that the list was found in the graph's
/// archive, and not given by the user.
pub fn add(loaded: &mut Loaded, text: Text, is_packed: bool, options: &ReadOptions) -> Result<()> {
    unsupported::refuse_impostors(&text.head)?;
    let graph = &loaded.graph;
    let finder = Finder::of(graph);
    let has_known_word = |line: &str| {
        line.contains(' ')
            && finder.find(line).is_none()
            && line.split(' ').any(|word| finder.find(word.trim_matches('"')).is_some())
    };
    let separator = match separator::of(&text.head, &ReadOptions::default())? {
        // The list has one name a line, and names may contain spaces.
        Separator::Space if !text.head.lines(&['#', '%']).any(has_known_word) => Separator::Byte(b'\t'),
        separator => separator,
    };
    let mut rows = rows_of(&std::io::read_to_string(text)?, separator, 0);
    rows.retain(|row| !row.is_comment && !row.cell(0).starts_with("sep="));
    let (top, rows) = rows.split_at(rows_above(&rows, &finder)?);
    let column = column_of_names(top.last(), rows, &finder)?;

    let known = HashSet::from_iter(rows.iter().filter_map(|row| finder.find(row.cell(column))));
    let new = new_names(rows, column, &finder, options)?;
    // A list may hold just the isolated nodes. But if it has as many names as the graph and misses most of the graph's
    // nodes, it must use other names for them.
    if 2 * known.len() < graph.nodes() && known.len() + new.len() >= graph.nodes() {
        if is_packed && known.len() + new.len() == graph.nodes() {
            return Ok(());
        }
        let unlisted = graph.adjacency().all_nodes().find(|node| !known.contains(node)).unwrap_or(0);
        fail!(
            Input,
            "none of its columns names the nodes as the links do: it lacks `{}`; use the same names as in the links",
            excerpt(&*graph.names().get(unlisted))
        );
    }
    if let Some(first) = new.first() {
        loaded.notes.push(format!(
            "the node list adds {} isolated nodes, such as `{}`",
            new.len(),
            excerpt(first)
        ));
        loaded.graph = with_nodes(graph, &new)?;
    }
    Ok(())
}

/// How many rows are titles or the header.
fn rows_above(rows: &[Row], finder: &Finder) -> Result<usize> {
    let is_known = |row: &Row| {
        (0..row.width())
            .any(|column| row.kind(column) == Kind::Word && finder.find(row.cell(column)).is_some())
    };
    let is_header = |at: usize| {
        let (row, below) = (&rows[at], &rows[at + 1..]);
        // The default heading of a single column is `0` in pandas, and `x` or `V1` in R.
        row.cell(0).is_empty()
            || ["x", "V1"].contains(&row.cell(0))
            || row.cells == ["0"] && below.iter().all(|next| next.kind(0) == Kind::Word)
            || row.cells_from(0).any(|cell| is_among(cell, NODE_NAMES))
            || (0..row.width()).any(|column| row.heads_numbers(below, column))
    };
    if let Some(header) = (0..rows.len().min(TOP_ROWS))
        .take_while(|&at| {
            !is_known(&rows[at]) && rows[at].kind(0) != Kind::Whole || at == 0 && rows[0].cells == ["0"]
        })
        .find(|&at| is_header(at))
    {
        return Ok(header + 1);
    }
    let Some((first, rest)) = rows.split_first() else { fail!(Input, "it lists no nodes") };
    let stem = |row: &Row| row.cell(0).trim_end_matches(char::is_numeric).to_owned();
    if !is_known(first) && rest.iter().any(is_known) && rest.iter().all(|row| stem(row) != stem(first)) {
        fail!(
            Input,
            "line {} (`{}`) may be a header or an isolated node; start the file with the header `id`, and list only nodes below it",
            first.line,
            first.shown()
        );
    }
    Ok(0)
}

/// The column that names every node of the graph, or else the one with a heading such as `name`, or else the only one.
fn column_of_names(header: Option<&Row>, rows: &[Row], finder: &Finder) -> Result<usize> {
    let graph = finder.graph;
    let are_numbers = real(graph.names().get(0).as_bytes()).is_some();
    let columns = || {
        (0..widest(rows)).filter(|&column| {
            widest(rows) == 1 || is_numeric(&rows[..rows.len().div_ceil(2)], column) == are_numbers
        })
    };
    let names_all = |&column: &usize| {
        HashSet::from_iter(rows.iter().filter_map(|row| finder.find_alike(row.cell(column)))).len()
            == graph.nodes()
    };
    let is_headed = |&column: &usize| header.is_some_and(|header| is_among(header.cell(column), NODE_NAMES));
    let only = columns().next().filter(|_| columns().count() == 1);
    let complete = columns().filter(names_all).min_by_key(|column| !is_headed(column));
    match complete.or(columns().find(is_headed)).or(only) {
        Some(column) if cells(rows, column).next().is_some() => Ok(column),
        _ if rows.is_empty() => Ok(0),
        _ => fail!(
            Input,
            "no column names all nodes of the graph; give the heading `node` to the column of their names"
        ),
    }
}

fn new_names<'r>(
    rows: &'r [Row],
    column: usize,
    finder: &Finder,
    options: &ReadOptions,
) -> Result<IndexSet<&'r str>> {
    let mut new = IndexSet::new();
    let mut by_folded = HashMap::default();
    for (at, row) in rows.iter().enumerate() {
        let name = row.cell(column);
        if name.is_empty() || finder.find(name).is_some() {
            continue;
        }
        if !options.takes_any_name() {
            let is_units = at == 0 && (0..row.width()).any(|column| row.heads_numbers(&rows[1..], column));
            if is_units || at + 1 == rows.len() && name_checks::is_remark(name) {
                return Err(name_checks::no_node(name)).on_line(row.line);
            }
            name_checks::check(name).on_line(row.line)?;
            let earlier = *by_folded.entry(folded(name)).or_insert(name);
            let twin = finder.find_alike(name).map_or(earlier.into(), |node| finder.graph.names().get(node));
            if twin != name && (options.names == Some(NameKind::Folded) || tidy(&twin) == tidy(name)) {
                continue;
            } else if twin != name {
                return Err(name_checks::alike(&twin, name)).on_line(row.line);
            }
        }
        new.insert(name);
    }
    Ok(new)
}

/// In the order that an edge list gives its nodes.
fn with_nodes(graph: &Graph, new: &IndexSet<&str>) -> Result<Graph> {
    let mut interner = Interner::default();
    interner.add_graph(graph)?;
    let are_plain_numbers = interner.texts().is_empty();
    for &name in new {
        interner
            .lone(plain_spelling(name).filter(|_| are_plain_numbers).unwrap_or(name.into()).as_bytes())?;
    }
    let parsed = interner.finish()?;
    Ok(Graph::build(parsed.nodes, parsed.links.ends, parsed.names)?.0)
}
