//! Recognises unsupported tables that could be mistaken for links, so that the error can say what they are.

use super::{Fit, Guess, TableStart, column::Kind, headings::key};
use super::{grid::WIDEST_LINK, preview::Row};
use crate::formats::{NameKind, ReadOptions};
use foldhash::HashSet;
use locus_core::base::error::{Result, fail};

/// The most rows of an array with one link a column: headings, sources, targets and weights.
pub(super) const TALLEST_ARRAY: usize = 4;
const NO_BREAK_SPACE: char = '\u{a0}';

pub(super) fn guess(table: &TableStart) -> Option<Guess> {
    let rows = &table.preview.rows;
    if let Some(row) = joined_row(rows).filter(|_| table.named_ends().is_none()) {
        let why =
            format!("line {} (`{}`) has no-break spaces; replace them by plain ones", row.line, row.shown());
        return Some(Guess::refusal(Fit::Certain, why));
    }
    let why = if is_wide_array(rows) {
        "this is a 2 × m array, with the links in its columns; transpose it, as `np.savetxt(path, links.T, '%s')` does"
    } else if is_cytoscape_edges(rows) {
        "this is Cytoscape's table of edges, with no column for each end; export the network as SIF"
    } else {
        return None;
    };
    Some(Guess::refusal(Fit::Suspected, why))
}

/// Refuses printed lists of pairs and multiline adjacency lists, which no choice of columns reads correctly.
pub(super) fn refuse_broken_rows(rows: &[Row], options: &ReadOptions) -> Result<()> {
    if options.names != Some(NameKind::Text) && is_printed_pairs(rows) {
        fail!(
            Input,
            "this is a printed list of pairs, or its names are tuples that run into each other (`{}`); write one link a row \
             without brackets, as `nx.write_edgelist(G, path, delimiter='\\t', data=False)` does",
            rows[0].shown()
        );
    }
    if rows.iter().any(|row| row.width() == 2 && row.cell(1) == "{}") {
        fail!(
            Input,
            "this is a multiline adjacency list, which is not read; write an edge list or a plain adjlist"
        );
    }
    Ok(())
}

/// Whether this is Cytoscape's table of edges, which has the ends only within names like `oak (pp) ash`.
fn is_cytoscape_edges(rows: &[Row]) -> bool {
    let Some((top, data)) = rows.split_first() else { return false };
    let is_link = |cell: &str| cell.split_once(" (").is_some_and(|(_, rest)| rest.contains(") "));
    let holds_links = |at: usize| {
        ["name", "sharedname"].contains(&key(top.cell(at)).as_str())
            && data.iter().all(|row| is_link(row.cell(at)))
    };
    !data.is_empty() && (0..top.width()).any(holds_links)
}

/// Finds a row whose cells are separated by no-break spaces. It would be misread as a lone node.
fn joined_row(rows: &[Row]) -> Option<&Row> {
    let seconds: HashSet<&str> = rows.iter().flat_map(|row| row.cells_from(1).take(1)).collect();
    let is_joined =
        |cell: &str| cell.split(NO_BREAK_SPACE).nth(1).is_some_and(|piece| seconds.contains(piece));
    rows.iter().find(|row| row.width() == 1 && is_joined(row.cell(0)))
}

/// Whether a row of sources stands above a row of targets, as in PyTorch's `edge_index`, or all are in one row.
fn is_wide_array(rows: &[Row]) -> bool {
    let Some(last) = rows.last().filter(|_| rows.len() <= TALLEST_ARRAY) else { return false };
    let width = last.width();
    let is_of_one_kind = |row: &Row| {
        let kind = Kind::of(row.cell(1));
        kind != Kind::Measure && row.cells_from(1).all(|cell| Kind::of(cell) == kind)
    };
    let are_ends = |two: &[Row]| {
        let [sources, targets] = [&two[0], &two[1]].map(|row| row.cells_from(0).collect::<HashSet<_>>());
        let loops = (0..width).filter(|&at| two[0].cell(at) == two[1].cell(at)).count();
        let shared = sources.intersection(&targets).count();
        let has_repeats = sources.len().min(targets.len()) < width;
        two.iter().all(|row| row.width() == width && is_of_one_kind(row))
            && 4 * loops < width
            && (shared >= 2 || has_repeats || width > WIDEST_LINK)
    };
    match rows {
        [only] => width > 3 && is_of_one_kind(only) && Kind::of(only.cell(1)) == Kind::Whole,
        _ => width >= rows.len() + 2 && rows.windows(2).any(are_ends),
    }
}

/// Whether most rows look like `(1, 2)` or `[1 2]`, as Python and R print pairs.
fn is_printed_pairs(rows: &[Row]) -> bool {
    let is_left_open = |row: &&Row| {
        let cell = row.cell(0);
        ["()", "[]", "{}", "<>"].iter().any(|pair| cell.starts_with(&pair[..1]) && !cell.contains(&pair[1..]))
    };
    2 * rows.iter().filter(is_left_open).count() > rows.len()
}
