//! How well a table fits as one node a row with its neighbours: adjacency lists and SIF.

use super::column::{Kind, MOST_CATEGORIES};
use super::preview::{Preview, Row};
use super::{Fit, Guess, TableStart, headings::is_relation};
use crate::formats::table::layout::{Columns, ListStyle, Reading};
use crate::formats::table::{read::lists::pieces, records::Separator};
use crate::formats::{Format, text::Head};
use foldhash::{HashMap, HashSet};

/// If at least this many arcs are all listed in both directions, that is taken as not accidental.
const TELLING_ARCS: usize = 6;
/// The ends of a link in SIF.
pub(super) const AROUND_RELATION: Columns = (0, 2);

pub(super) fn guess(table: &TableStart) -> Option<Guess> {
    let as_lists = fit_as_lists(table.rows_of_lists(), ListStyle::Plain, table.preview.head.is_all);
    let as_lists = as_lists.filter(|_| table.named_ends().is_none());
    let is_named_sif = table.named == Format::Sif;
    // A hub named 0 or 1 can be the first neighbour in every list, and then looks like the sign column of SIF.
    let may_be_sif = table.header.row.is_none() && (is_named_sif || as_lists != Some(Fit::Certain));
    let (style, fit, why) = if may_be_sif && is_plainly_sif(&table.preview.rows, is_named_sif) {
        (ListStyle::Sif, Fit::Certain, "column 2 holds a few kinds of relation, as in SIF")
    } else if as_lists != Some(Fit::Certain)
        && table.named_ends().is_none_or(|ends| ends == (0, 1))
        && are_packed(table.data)
    {
        (ListStyle::Packed, Fit::Certain, "column 2 holds several names in a cell")
    } else {
        (ListStyle::Plain, as_lists?, "each node has one row, and the further cells look like nodes")
    };
    Some(Guess::of(Reading::Lists(style), fit, why))
}

/// The possible readings if the ends are in these columns. Columns 1 and 3 may be SIF, which can have more targets.
pub(super) fn readings_of(table: &TableStart, ends: Columns) -> Vec<Reading> {
    let [links, sif] = [Reading::Links(ends), Reading::Lists(ListStyle::Sif)];
    if ends != AROUND_RELATION || table.header.row.is_some() {
        return vec![links];
    }
    let rows = &table.preview.rows;
    match fit_of_further_targets(rows) {
        Some(Fit::Suspected) if table.named != Format::Sif && !is_plainly_sif(rows, false) => {
            vec![links, sif]
        }
        Some(_) => vec![sif],
        // Further targets and lone nodes may come after the preview.
        None if table.options.columns.is_none() && table.data.iter().all(|row| row.width() == 3) => vec![sif],
        None => vec![links],
    }
}

/// The neighbours that a row of the preview lists.
pub(super) fn unpacked(row: &Row, style: ListStyle) -> Box<dyn Iterator<Item = &str> + '_> {
    match style {
        ListStyle::Packed => Box::new(pieces(row.cell(1))),
        _ => Box::new(row.cells_from(style.first_neighbour())),
    }
}

/// Whether the rows are like `1: 2 4 5`.
pub(super) fn follow_colons(head: &Head) -> bool {
    let is_list = |line: &str| {
        line.split_once(':').is_some_and(|(node, list)| {
            let is_numbers =
                node.parse::<u64>().is_ok() && pieces(list).all(|piece| piece.parse::<u64>().is_ok());
            !list.contains(':') && (list.is_empty() || list.starts_with([' ', '\t']) || is_numbers)
        })
    };
    let mut lines = head.lines(&['#', '%']).peekable();
    if lines.peek().is_none() || !lines.all(is_list) {
        return false;
    }
    let preview = Preview::of(head, Separator::Byte(b':'));
    let are_plain_names = preview.rows.iter().all(|row| pieces(row.cell(0)).count() == 1);
    are_plain_names || fit_as_lists(&preview.rows, ListStyle::Packed, head.is_all).is_some()
}

/// Whether each cell of the second column is a list of names from the first column, as in `1,"2;4"`.
pub(super) fn are_packed(rows: &[Row]) -> bool {
    let nodes: HashSet<&str> = rows.iter().map(|row| row.cell(0)).collect();
    if nodes.len() < rows.len() || rows.iter().any(|row| row.width() > 2) {
        return false;
    }
    let is_list =
        |cell: &&str| !nodes.contains(cell) && (cell.starts_with('[') || pieces(cell).nth(1).is_some());
    let listed: Vec<&str> = rows.iter().map(|row| row.cell(1)).filter(is_list).flat_map(pieces).collect();
    let known = listed.iter().filter(|piece| nodes.contains(*piece)).count();
    let are_all_numbers = listed.iter().chain(&nodes).all(|name| Kind::of(name) == Kind::Whole);
    // Spaces also stand within names, such as `TP53 pathway`.
    let is_marked = rows.iter().any(|row| row.cell(1).contains([',', ';', '|', '[']));
    known > 0 && (are_all_numbers || known == listed.len() || is_marked && 3 * known > listed.len())
}

/// How well the rows fit as lists of neighbours, with one node a row.
fn fit_as_lists(rows: &[Row], style: ListStyle, is_all: bool) -> Option<Fit> {
    let listed = |row| unpacked(row, style);
    let nodes: HashMap<&str, HashSet<&str>> =
        rows.iter().map(|row| (row.cell(0), listed(row).collect())).collect();
    let arcs = || nodes.iter().flat_map(|(&node, others)| others.iter().map(move |&other| (node, other)));
    let inner: Vec<(&str, &str)> = arcs().filter(|(_, other)| nodes.contains_key(other)).collect();
    let entries: usize = rows.iter().map(|row| listed(row).count()).sum();
    let is_simple =
        nodes.len() == rows.len() && arcs().count() == entries && arcs().all(|(node, other)| node != other);
    let is_closed = inner.len() == entries;
    let is_mutual = inner.iter().all(|(node, other)| nodes[other].contains(node));
    let is_ragged = rows.iter().any(|row| listed(row).count() != listed(&rows[0]).count());
    let has_a_list = rows.iter().any(|row| listed(row).count() > 1);
    // Rows also differ in width if some links lack a weight, or if each list starts with its length.
    let is_counted = rows.iter().all(|row| row.cell(1).parse() == Ok(row.width().saturating_sub(2)));
    let has_lone_node = rows.iter().any(|row| listed(row).count() == 0);
    let further: HashSet<&str> = rows.iter().flat_map(|row| listed(row).skip(1)).collect();
    let ends: HashSet<&str> =
        rows.iter().flat_map(|row| listed(row).take(1)).chain(nodes.keys().copied()).collect();
    let recurring = further.intersection(&ends).count();
    let recurs_tellingly = recurring > 1 || recurring == 1 && is_closed;

    // The leaves of a tree are each named once, which attributes seldom are.
    let is_like_a_node =
        |cell: &&str| Kind::of(cell) == Kind::Word && Kind::of(rows[0].cell(0)) == Kind::Word;
    let are_further_names = further.len() > 2
        && further.len() == rows.iter().flat_map(|row| listed(row).skip(1)).count()
        && further.iter().all(is_like_a_node)
        && rows.iter().any(|row| row.width() > 3)
        && rows.iter().all(|row| !row.ends_empty);
    let lists_both_ways = is_mutual && inner.len() >= TELLING_ARCS && (is_closed || !is_all);
    let has_long_list = rows.iter().any(|row| listed(row).count() > 2);
    let has_optional_weights =
        !has_long_list && !has_lone_node && further.iter().all(|cell| Kind::of(cell) != Kind::Word);
    let may_be_weighted_ring = is_ragged && has_optional_weights && entries < 2 * TELLING_ARCS;
    let lists_every_node = is_closed && (has_lone_node || is_ragged && has_long_list) && !is_counted;

    // In the first rows of a large table, few neighbours have their own row yet. In lists of neighbours, each column
    // has about equally many that do.
    let with_rows = |column| rows.iter().filter(|row| nodes.contains_key(row.cell(column))).count();
    let are_columns_alike = !is_all
        && has_long_list
        && (2..4).all(|column| (with_rows(1) / 2 + 1..=2 * with_rows(1)).contains(&with_rows(column)));

    let has_further_nodes = recurs_tellingly && !has_optional_weights || are_further_names;
    let are_ragged_lists = is_ragged && has_further_nodes && (is_simple || is_closed);
    let neighbours_have_rows = is_closed && !may_be_weighted_ring || are_columns_alike;
    let are_simple_lists = is_simple && neighbours_have_rows && 2 * further.len() > rows.len();

    // One column alone is more likely a list of nodes, or a file cut short, than a graph.
    if entries == 0 || !(has_a_list || has_lone_node) || nodes.len() < rows.len() {
        None
    } else if is_simple && (lists_both_ways || lists_every_node) {
        Some(Fit::Certain)
    } else {
        (are_ragged_lists || are_simple_lists).then_some(Fit::Suspected)
    }
}

/// Whether the rows are clearly SIF: the second column holds a few relations or signs. Unless the relations are well
/// known or the file is named `.sif`, some rows must have several targets, and some target must be a source.
fn is_plainly_sif(rows: &[Row], is_named: bool) -> bool {
    let links = || rows.iter().filter(|row| row.width() > 1);
    let relations: HashSet<&str> = links().map(|row| row.cell(1)).collect();
    let sources: HashSet<&str> = rows.iter().map(|row| row.cell(0)).collect();
    let targets: HashSet<&str> = links().flat_map(|row| row.cells_from(2)).collect();
    let is_sign = |relation: &str| ["1", "-1", "+1", "0"].contains(&relation);
    let is_no_node = |relation: &str| !sources.contains(relation) && !targets.contains(relation);
    let are_relations = relations.iter().all(|relation| is_sign(relation) || is_no_node(relation));
    let are_few = relations.len() <= MOST_CATEGORIES && relations.len() < targets.len();
    let has_lists = links().any(|row| row.width() > 3)
        && links().any(|row| row.width() != rows[0].width() && !row.ends_empty);
    let kinds: HashSet<bool> = sources.union(&targets).map(|name| Kind::of(name) == Kind::Word).collect();
    // A row of a matrix repeats its entries.
    let repeats = |row: &Row| 2 * HashSet::from_iter(row.cells_from(2)).len() < row.cells_from(2).count();
    let is_evident = has_lists && !links().any(repeats) && kinds.len() == 1 && !sources.is_disjoint(&targets);
    let are_usual = !relations.is_empty() && links().all(|row| row.width() == 3 && is_relation(row.cell(1)));
    links().all(|row| row.width() > 2) && are_relations && (are_usual || are_few && (is_named || is_evident))
}

/// How likely it is that the rows are SIF with more than columns 1 and 3 hold: further targets, or lone nodes.
fn fit_of_further_targets(rows: &[Row]) -> Option<Fit> {
    let ends: HashSet<&str> = rows.iter().flat_map(|row| [row.cell(0), row.cell(2)]).collect();
    let further: Vec<&str> = rows.iter().flat_map(|row| row.cells_from(3)).collect();
    let links = || rows.iter().filter(|row| row.width() > 2);
    let example = links().next()?;
    let kind = Kind::of(example.cell(2));
    let is_ragged = links().any(|row| row.width() != example.width() && !row.ends_empty);
    let recurring = further.iter().filter(|cell| ends.contains(*cell)).count();
    let has_repeats = links().any(|row| {
        let targets: HashSet<&str> = row.cells_from(2).collect();
        targets.len() < row.cells_from(2).count()
    });
    if further.is_empty() {
        rows.iter().any(|row| row.width() == 1).then_some(Fit::Certain)
    } else if !further.iter().all(|cell| Kind::of(cell) == kind) {
        (is_ragged && recurring > 0).then_some(Fit::Suspected)
    } else if recurring > 0
        && !has_repeats
        && (kind == Kind::Word || is_ragged && rows.iter().any(|row| row.width() > 4))
    {
        Some(Fit::Certain)
    } else {
        (is_ragged || recurring > 0 && !has_repeats).then_some(Fit::Suspected)
    }
}
