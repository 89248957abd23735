//! Builds graphs from data in memory, with the same node order, names and notes as if they were read from a file.

use super::loaded::{IGNORED_VALUES, Loaded};
use super::names::{Texts, checked_name};
use super::numbered::{Numbered, row_of_each_entry};
use super::parsed::{Links, Parsed};
use super::{Format, ReadOptions, interner::Interner, sides, values::USUAL_NAMES};
use locus_core::base::error::{Result, fail};
use locus_core::graph::{Graph, Names, Node};

/// A sparse matrix's entries, by rows.
pub struct SparseRows<'m> {
    pub rows: u64,
    pub columns: u64,
    pub offsets: &'m [u32],
    pub targets: &'m [u32],
    /// The value of each entry. Empty if all are 1.
    pub values: &'m [f64],
    /// The names of the rows and of the columns, if this is a dense two-sided matrix.
    pub labels: Option<[Vec<String>; 2]>,
}

pub fn of_matrix(
    SparseRows { rows, columns, offsets, targets, values, labels }: SparseRows,
    options: &ReadOptions,
) -> Result<Loaded> {
    let row_of_each = row_of_each_entry(offsets, rows, targets.len())?;
    if ![0, targets.len()].contains(&values.len()) {
        fail!(Input, "the arrays of the matrix differ in length");
    }
    if rows == columns
        && !options.wants_values()
        && !options.wanted.is_any()
        && values.iter().all(|&value| value > 0.0)
        && let Some(graph) = Graph::from_simple_rows(offsets, targets)
    {
        let are_ignored = !values.is_empty() && options.leaves_values_open();
        let notes = Vec::from_iter(are_ignored.then(|| IGNORED_VALUES.into()));
        return Ok(Loaded { notes, ..Loaded::of(graph, Format::Npz) });
    }
    let mut entries = Numbered::of_matrix(rows, columns, options)?;
    for (at, (row, &column)) in row_of_each.zip(targets).enumerate() {
        entries.entry(row, column, values.get(at).copied().unwrap_or(1.0))?;
    }
    if let Some(labels) = labels {
        entries.links.values.varied =
            values.iter().any(|&value| value != values[0]).then(|| USUAL_NAMES[0].into());
        for (side, count) in labels.iter().zip([rows, columns]) {
            let distinct: Texts =
                side.iter().map(|name| checked_name(name).map(Box::from)).collect::<Result<_>>()?;
            if [side.len(), distinct.len()] != [count as usize; 2] {
                fail!(Input, "a label occurs twice in this matrix; rename one");
            }
        }
        return Loaded::build(sides::join(labels, entries.links)?, Format::Npz, options);
    }
    Loaded::build(entries.finish(["row", "column"])?, Format::Npz, options)
}

/// Builds a graph from links whose ends are node numbers.
pub fn of_numbers(links: &[[i64; 2]], options: &ReadOptions) -> Result<Loaded> {
    let mut interner = Interner::default();
    let [mut first, mut second] = [itoa::Buffer::new(); 2];
    for &[a, b] in links {
        interner.link(first.format(a).as_bytes(), second.format(b).as_bytes())?;
    }
    Loaded::build(interner.finish()?, Format::Edges, options)
}

/// A graph whose links hold indices into a list of nodes.
pub struct Listed {
    pub nodes: usize,
    pub names: Option<Vec<String>>,
    pub links: Vec<(Node, Node)>,
    /// None for a plain list of pairs, which does not say whether it is directed.
    pub is_directed: Option<bool>,
    /// Each attribute's name, and its value for each link. NaN means that the link has none.
    pub values: Vec<(String, Vec<f64>)>,
    /// The indices of nodes that are known to be places.
    pub known_places: Vec<Node>,
}

/// Returns the graph, and each node's index in the list. If the names are not distinct or not valid in a file, the
/// nodes are named by those indices.
pub fn of_list(
    Listed { nodes, names, links: mut ends, is_directed, values, known_places }: Listed,
    options: &ReadOptions,
) -> Result<(Loaded, Vec<u32>)> {
    let mut links = Links::new(options);
    links.direct_all(is_directed);
    links.values.are_present = !values.is_empty();
    let column_of =
        |name: Option<&str>| values.iter().find(|column| column.0 == name.unwrap_or(USUAL_NAMES[0]));
    for at in (0..ends.len()).filter(|_| !values.is_empty()) {
        links.values.add_numbers(|name| column_of(name).and_then(|column| column.1.get(at).copied()));
    }
    let (names, nodes_at) = names
        .and_then(|names| arranged(&names))
        .unwrap_or_else(|| (Names::numbered(0), (0..nodes as Node).collect()));
    for link in &mut ends {
        let Some((&a, &b)) = nodes_at.get(link.0 as usize).zip(nodes_at.get(link.1 as usize)) else {
            fail!(Input, "link {} {} leaves the {nodes} nodes of the graph", link.0, link.1);
        };
        *link = (a, b);
    }
    links.ends = ends;
    let mut parsed = Parsed::new(nodes, names, links);
    if options.wanted.two_sided {
        let places =
            Vec::from_iter(known_places.iter().filter_map(|&index| nodes_at.get(index as usize).copied()));
        parsed = sides::part(parsed, [&[], &places], options)?;
    }
    let mut places = vec![0; nodes_at.len()];
    for (place, &node) in (0..).zip(&nodes_at) {
        places[node as usize] = place;
    }
    Ok((Loaded::build(parsed, Format::Edges, options)?, places))
}

/// Orders `names` as reading an edge list would. Also returns the node number that each name gets.
fn arranged(names: &[String]) -> Option<(Names, Vec<Node>)> {
    let mut interner = Interner::default();
    for name in names {
        interner.link(name.as_bytes(), name.as_bytes()).ok()?;
    }
    let parsed = interner.finish().ok().filter(|parsed| parsed.nodes == names.len())?;
    let nodes = Vec::from_iter(parsed.links.ends.iter().map(|link| link.0));
    let are_unchanged = nodes.iter().zip(names).all(|(&node, name)| parsed.names.get(node) == **name);
    are_unchanged.then_some((parsed.names, nodes))
}
