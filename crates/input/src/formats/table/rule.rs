//! The one rule that decides what a table is. `docs/formats.md` states it, in the same order.

use super::headings::{self, COORDINATES, NODE_NAMES, WEIGHTS, is_among, is_relation};
use super::lists::{ListStyle, pieces};
use super::preview::{Columns, Kind, Row, cells, kind, repeats, share_names, shared_names, widest};
use super::{header::Table, labels::Labels, records::Separator, separator::COLON};
use crate::formats::{Format, values::wanted_names};
use foldhash::HashSet;
use locus_core::base::error::{Error, Result, fail};

/// Without headings, a table of numbers that is wider than this may well be a matrix.
const WIDEST_BARE: usize = 4;

pub(super) enum Reading {
    /// Each row is a link between the nodes in two columns.
    Links(Columns),
    /// Each row is a node and its neighbours.
    Lists(ListStyle),
    /// Each row is a node, and each entry that is not zero a link.
    Matrix(Labels),
}

pub(super) fn reading(table: &Table) -> Result<Reading> {
    let (data, options) = (table.data(), table.options);
    let is_sif = || {
        let has_attributes = widest(data) > 3 && data.iter().all(|row| row.width() == widest(data));
        !has_attributes
            && cells(data, 1).next().is_some()
            && cells(data, 1).all(is_relation)
            && (kind(data, 0) == Kind::Word) == (kind(data, 2) == Kind::Word)
    };
    let is_packed = || {
        widest(data) == 2
            && (table.separator == COLON || cells(data, 1).any(|cell| cell.contains([',', ';', '|', '['])))
    };
    let columns = options.columns.as_deref().map(|names| table.columns(names)).transpose()?;
    match (options.format, columns) {
        (Some(Format::Adjlist), _) => {
            let is_packed = is_packed() || widest(data) == 2 && has_list_in_a_cell(data, (0, 1));
            return Ok(Reading::Lists(if is_packed { ListStyle::Packed } else { ListStyle::Plain }));
        }
        (Some(Format::Sif), _) => return Ok(Reading::Lists(ListStyle::Sif)),
        (Some(Format::Matrix), _) => return Labels::of_any_matrix(table).map(Reading::Matrix),
        (None, Some((0, 2))) if is_sif() => return Ok(Reading::Lists(ListStyle::Sif)),
        (_, Some(ends)) => return Ok(Reading::Links(ends)),
        _ => {}
    }
    let named = headings::ends(&table.headings).filter(|_| !table.has_short_header());
    if options.wanted.two_sided {
        return two_sided(table, named.is_some());
    }
    let used = used_columns(table);
    if options.format.is_some() {
        let first = used.first().copied().unwrap_or(0);
        return Ok(Reading::Links(named.unwrap_or((first, first + 1))));
    }
    if widest(data) <= 2 && (table.separator == COLON || has_list_in_a_cell(data, (0, 1))) {
        return Ok(Reading::Lists(ListStyle::Packed));
    }
    if let Some(labels) = Labels::of_square(table)?.filter(|labels| labels.beside || named.is_none()) {
        return Ok(Reading::Matrix(labels));
    }
    if let Some((a, b)) = named {
        if a > 1
            && is_among(&table.headings[a], "from")
            && kind(data, 0) == Kind::Word
            && share_names(data, (0, 1))
        {
            return Err(refusal(table, "`from` and `to` may be the ends, or times", ALL_FLAGS));
        }
        return alone(table, (a, b), used.iter().take_while(|&&column| column < a.min(b)));
    }
    refuse_other_tables(table)?;
    if is_packed() && are_lists(table, |row| pieces(row.cell(1)).collect()) {
        Ok(Reading::Lists(ListStyle::Packed))
    } else if is_sif() {
        Ok(Reading::Lists(ListStyle::Sif))
    } else if is_ragged(&table.rows[table.first_list()..])
        && are_lists(table, |row| row.cells_from(1).collect())
    {
        Ok(Reading::Lists(ListStyle::Plain))
    } else {
        alone(table, unnamed_ends(table, &used)?, used.iter())
    }
}

fn two_sided(table: &Table, has_named_ends: bool) -> Result<Reading> {
    if let Some(sides) = headings::sides(&table.headings).filter(|_| !table.has_short_header()) {
        return Ok(Reading::Links(sides));
    }
    if table.separator == COLON {
        return Ok(Reading::Lists(ListStyle::Packed));
    }
    if !has_named_ends && table.options.format.is_none() && Labels::is_two_sided(table, WIDEST_BARE) {
        return Labels::of_any_matrix(table).map(Reading::Matrix);
    }
    let advice = "--columns SITE,PLACE, by heading or by number, or --format matrix if the rows are sites and the columns places";
    Err(refusal(table, "no heading says which side serves", advice))
}

/// The columns that are not empty, without row numbers, NetworkX's attributes and the values that flags name.
fn used_columns(table: &Table) -> Vec<usize> {
    let data = table.data();
    let is_used = |&column: &usize| !cells(data, column).all(|cell| cell == "{}" || cell.starts_with("{'"));
    let mut used = Vec::from_iter((0..widest(data)).filter(is_used));
    if used.len() > 2 && table.has_row_numbers() {
        used.remove(0);
    }
    for name in wanted_names(table.options).into_iter().flatten() {
        used.retain(|&column| table.column(name).ok() != Some(column));
    }
    used
}

fn refuse_other_tables(table: &Table) -> Result<()> {
    let [first, second, ..] = &table.headings[..] else { return Ok(()) };
    if is_among(first, COORDINATES) && is_among(second, COORDINATES) {
        fail!(
            Input,
            "these are points, not links; the manual has a recipe for them. If each row is a link, give --columns 1,2"
        );
    }
    if is_among(first, "id nodeid osmid suid index")
        && (is_among(second, NODE_NAMES) || is_among(second, COORDINATES) || is_among(first, "index"))
    {
        fail!(
            Input,
            "this is a table of nodes; give it as --nodes, beside the links. If each row is a link, give --columns"
        );
    }
    Ok(())
}

/// Rows of two and three cells are not ragged if the third may be a weight.
fn is_ragged(rows: &[Row]) -> bool {
    let is_link = |row: &Row| row.width() == 2 || row.width() == 3 && row.kind(2) != Kind::Word;
    rows.iter().any(|row| row.full_width != rows[0].full_width) && !rows.iter().all(is_link)
}

/// Whether each node has one row, and each neighbour has one too. The reader checks the rest of a long table.
fn are_lists<'r>(table: &'r Table, neighbours: impl Fn(&'r Row) -> Vec<&'r str>) -> bool {
    let rows = &table.rows[table.first_list()..];
    let nodes = HashSet::from_iter(cells(rows, 0));
    nodes.len() == rows.len()
        && widest(rows) > 1
        && (!table.is_whole || rows.iter().flat_map(neighbours).all(|name| nodes.contains(name)))
}

/// Whether each node in column `own` has one row, and a cell of the `other` column lists such nodes.
fn has_list_in_a_cell(rows: &[Row], (own, other): Columns) -> bool {
    let (nodes, are_numbers) = (HashSet::from_iter(cells(rows, own)), kind(rows, own) == Kind::Whole);
    let is_node = |name: &str| nodes.contains(name) || are_numbers && name.parse::<u64>().is_ok();
    let has_nodes =
        |cell: &str| if cell.contains(';') { pieces(cell).any(is_node) } else { pieces(cell).all(is_node) };
    let is_list = |cell: &str| !nodes.contains(cell) && pieces(cell).count() > 1 && has_nodes(cell);
    nodes.len() == rows.len() && cells(rows, other).any(is_list)
}

/// The ends in a table whose headings do not name them.
fn unnamed_ends(table: &Table, used: &[usize]) -> Result<Columns> {
    let data = table.data();
    let (first, second) = match *used {
        [] | [_] => return Ok((0, 1)),
        [first, second] => return Ok((first, second)),
        [first, second, ..] => (first, second),
    };
    if (table.headings.is_empty() || table.separator == Separator::Space) && is_ragged(&data[1..]) {
        return Err(refusal(table, "its rows differ in width", ALL_FLAGS));
    }
    let kinds = Vec::from_iter(used.iter().map(|&column| (column, kind(data, column))));
    let only_two =
        |wanted: &[Kind]| match Vec::from_iter(kinds.iter().filter(|found| wanted.contains(&found.1)))[..] {
            [one, other] if one.1 == other.1 && other.0 <= used[2] => Some((one.0, other.0)),
            _ => None,
        };
    let share = share_names(data, (first, second));
    let are_sure = |&ends: &Columns| ends == (first, second) || !share && share_names(data, ends);
    if let Some(ends) = only_two(&[Kind::Word]).filter(are_sure).or(only_two(&[Kind::Whole, Kind::Word])
        .filter(|&ends| ends == (first, second) || share_names(data, ends)))
    {
        return Ok(ends);
    }
    let numeric = kinds.iter().take_while(|found| found.1 != Kind::Word).count();
    let has_few_names = HashSet::from_iter(cells(data, first).chain(cells(data, second))).len() <= 2;
    let may_be_matrix = numeric > 2 && (numeric > WIDEST_BARE || data.len() < numeric || has_few_names);
    // As in `year,student,friend`, where a few years are names by chance.
    let may_be_later = table.headings.get(used[2]).is_some_and(|heading| !is_among(heading, WEIGHTS))
        && shared_names(data, (second, used[2])) > 2 * shared_names(data, (first, second));
    // The row numbers of pandas repeat in tables that were joined.
    let is_unheaded =
        first == 0 && matches!(&table.headings[..], [own, next, ..] if own.is_empty() && !next.is_empty());
    let is_first_an_end = repeats(data, first) && !is_unheaded || kinds[0].1 == Kind::Word;
    if share && is_first_an_end && kinds[1].1 != Kind::Amount && !may_be_matrix && !may_be_later {
        return Ok((first, second));
    }
    Err(refusal(table, "it does not show which two columns are the ends of a link", ALL_FLAGS))
}

/// Takes `ends`, unless one of the `others` holds the same words, or the second holds lists.
fn alone<'c>(table: &Table, (a, b): Columns, others: impl Iterator<Item = &'c usize>) -> Result<Reading> {
    let data = table.data();
    if has_list_in_a_cell(data, (a, b)) {
        let advice = "a table with only the nodes and those lists, or --columns A,B if each cell is one name";
        return Err(refusal(table, "one of its columns seems to hold lists of neighbours", advice));
    }
    for &other in others.filter(|&&other| other != a && other != b && kind(data, other) == Kind::Word) {
        if share_names(data, (a, other)) || share_names(data, (b, other)) {
            return Err(refusal(table, "more than two of its columns hold the names of nodes", ALL_FLAGS));
        }
    }
    Ok(Reading::Links((a, b)))
}

const ALL_FLAGS: &str = "one of these:
  --columns A,B     if each row is a link between two columns, by heading or by number from 1
  --format adjlist  if each row is a node and its neighbours
  --format sif      if each row is a node, a relation and its targets
  --format matrix   if it is a square matrix of numbers
  --two-sided       if it is a matrix of sites against places
Any other format is not read: export it as an edge list";

fn refusal(table: &Table, cause: &str, advice: &str) -> Error {
    const ROWS_SHOWN: usize = 3;
    let rows =
        String::from_iter(table.rows.iter().take(ROWS_SHOWN).map(|row| format!("\n  {}", row.shown())));
    Error::Input(format!(
        "this table cannot be read without a flag, as {cause}. It begins:{rows}\nGive {advice}"
    ))
}
