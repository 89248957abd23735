//! A table of nodes that comes with the links. It adds the isolated nodes to the graph.

use super::guess::preview::{Preview, Row};
use super::guess::{column::Kind, header::without_number, headings, separator};
use super::records::{Separator, for_each_record};
use crate::formats::lines::plain_spelling;
use crate::formats::{
    Loaded, ReadOptions, collect::Remarks, interner::Interner, missing, text::Head, text::Text, unsupported,
};
use foldhash::{HashMap, HashSet};
use locus_core::base::error::{Result, fail};
use locus_core::base::wording::excerpt;
use locus_core::graph::{Graph, NameIndex, Node};
use std::io::Read;

const MOST_COLUMNS: usize = 16;

/// Adds the nodes that `source` lists and the graph lacks. `is_packed` says that the list was found in the graph's
/// archive, and not given by the user.
pub(in crate::formats) fn add(
    loaded: &mut Loaded,
    source: &mut dyn Read,
    is_packed: bool,
    options: &ReadOptions,
) -> Result<()> {
    let mut text = Text::open(source, options.encoding.as_deref())?;
    unsupported::refuse_impostors(&text.head)?;
    let graph = &loaded.graph;
    let finder = Finder::of(graph);
    let separator = match separator::of(&text.head, false, &ReadOptions::default())? {
        // The list has one name a line, and some names contain spaces.
        Separator::Space if has_whole_lines(&text.head, &finder) => Separator::Byte(b'\t'),
        separator => separator,
    };
    let preview = Preview::of(&text.head, separator);
    let first_line = preview.line_of(is_headed(&preview.rows, &finder)?.into());
    let mut columns: Vec<Listed> = Vec::new();
    for_each_record(&mut text, separator, |record| {
        columns.resize_with(columns.len().max(record.width().min(MOST_COLUMNS)), Listed::default);
        for (column, cell) in columns.iter_mut().zip(record.fields()).filter(|_| record.line >= first_line) {
            column.add(&String::from_utf8_lossy(cell), &finder);
        }
        Ok(())
    })?;

    let (at, listed) = match column_of_names(&columns, graph) {
        // Ignore a list from the archive that uses other names, if it has no more nodes than the graph.
        Err(_) if is_packed && columns.iter().all(|column| column.len() <= graph.nodes()) => return Ok(()),
        outcome => outcome?,
    };
    let unlisted = graph.nodes() - listed.known.len();
    let mut note = format!("the node list adds {} isolated nodes", listed.new.len());
    if columns.len() > 1 {
        note += &format!(", from its column {}", at + 1);
    }
    if let Some(first) = listed.new.first() {
        note += &format!(", such as `{}`", excerpt(first));
    }
    if unlisted > 0 {
        note += &format!("; {unlisted} nodes of the graph are not in the list");
    }
    if !listed.new.is_empty() {
        loaded.graph = with_nodes(graph, &listed.new)?;
    }
    if !listed.new.is_empty() || unlisted > 0 {
        loaded.notes.push(note);
    }
    Ok(())
}

/// Finds a graph's nodes by name, with `2` and `2.0` alike.
struct Finder<'g> {
    index: NameIndex<'g>,
    respelt: HashMap<String, Node>,
}

impl<'g> Finder<'g> {
    fn of(graph: &'g Graph) -> Finder<'g> {
        let mut respelt = HashMap::default();
        for node in graph.adjacency().all_nodes().filter(|_| graph.names().first_number().is_none()) {
            let name = graph.names().get(node);
            respelt.extend(
                plain_spelling(&name).filter(|plain| *plain != name).map(|plain| (plain.into(), node)),
            );
        }
        Finder { index: NameIndex::new(graph), respelt }
    }

    fn find(&self, name: &str) -> Option<Node> {
        self.index.find(name).or_else(|| {
            let plain = plain_spelling(name)?;
            self.index.find(&plain).or(self.respelt.get(&*plain).copied())
        })
    }
}

/// One column of the list.
#[derive(Default)]
struct Listed {
    known: HashSet<Node>,
    new: indexmap::IndexSet<String>,
}

impl Listed {
    fn len(&self) -> usize {
        self.known.len() + self.new.len()
    }

    fn add(&mut self, name: &str, finder: &Finder) {
        match finder.find(name) {
            Some(node) => drop(self.known.insert(node)),
            None if missing::is_blank(name) => {}
            None => drop(self.new.insert(name.into())),
        }
    }
}

/// Whether spaces are part of the names: some line with spaces is a known node, or no word of such a line is.
fn has_whole_lines(head: &Head, finder: &Finder) -> bool {
    let spaced = || head.lines(&['#', '%']).filter(|line| line.contains(' '));
    let has_known_word =
        |line: &str| line.split(' ').any(|word| finder.find(word.trim_matches('"')).is_some());
    spaced().any(|line| finder.find(line).is_some())
        || spaced().next().is_some() && !spaced().any(has_known_word)
}

fn is_headed(rows: &[Row], finder: &Finder) -> Result<bool> {
    let Some((first, rest)) = rows.split_first() else { return Ok(false) };
    let is_word = |cell: &str| !missing::is_blank(cell) && Kind::of(cell) == Kind::Word;
    let is_known = |row: &Row| row.cells_from(0).any(|cell| is_word(cell) && finder.find(cell).is_some());
    let heads_numbers =
        |at| is_word(first.cell(at)) && !rest.is_empty() && !rest.iter().any(|row| is_word(row.cell(at)));
    // The default heading of a single column is `0` in pandas, and `x` or `V1` in R.
    let is_default = ["x", "V1"].contains(&first.cell(0))
        || first.cells == ["0"] && rest.iter().all(|row| is_word(row.cell(0)));
    if is_known(first) {
        return Ok(false);
    }
    if first.cell(0).is_empty()
        || is_default
        || first.cells_from(0).any(headings::is_common)
        || (0..first.width()).any(heads_numbers)
    {
        return Ok(true);
    }
    let is_like_others =
        |at| rest.iter().any(|row| without_number(row.cell(at)) == without_number(first.cell(at)));
    if rest.iter().any(is_known) && !(0..first.width()).any(is_like_others) {
        fail!(
            Input,
            "line {} (`{}`) may be a header or an isolated node; start the file with the header `id`, and list only nodes below it",
            first.line,
            first.shown()
        );
    }
    Ok(false)
}

/// The column that names most of the graph's nodes.
fn column_of_names<'c>(columns: &'c [Listed], graph: &Graph) -> Result<(usize, &'c Listed)> {
    let Some((at, best)) = columns.iter().enumerate().rev().max_by_key(|(_, column)| column.known.len())
    else {
        fail!(Input, "it lists no nodes");
    };
    // A list may hold just the isolated nodes. But if it has as many names as the graph and misses most
    // of the graph's nodes, it must use other names for them.
    if 2 * best.known.len() < graph.nodes() && best.len() >= graph.nodes() {
        let unlisted = graph.adjacency().all_nodes().find(|node| !best.known.contains(node)).unwrap_or(0);
        fail!(
            Input,
            "none of its columns names the nodes as the links do: the closest column lacks `{}`; use the same names as in the links",
            excerpt(&*graph.names().get(unlisted))
        );
    }
    Ok((at, best))
}

/// In the order that an edge list gives its nodes.
fn with_nodes(graph: &Graph, new: &indexmap::IndexSet<String>) -> Result<Graph> {
    let mut interner = Interner::default();
    interner.add_graph(graph)?;
    let are_plain_numbers = interner.texts().is_empty();
    for name in new {
        interner
            .lone(plain_spelling(name).filter(|_| are_plain_numbers).unwrap_or(name.into()).as_bytes())?;
    }
    let parsed = interner.finish(Remarks::default())?;
    Ok(Graph::build(parsed.nodes, parsed.links, parsed.names)?.0)
}
