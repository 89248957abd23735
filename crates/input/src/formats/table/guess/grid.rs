//! Recognises incidence matrices and tables that are nearly an adjacency matrix, to refuse them with the cause. If they
//! were read as links, entries such as `0` and `1` would become nodes.

use super::preview::Row;
use super::{Fit, Guess, TableStart, column::Kind};
use crate::formats::table::read::matrix::entry;
use foldhash::HashSet;
use locus_core::base::wording::excerpt;

pub(super) const WHAT_A_MATRIX_HAS: &str =
    "as many rows as columns, numbers for entries, and at most one row and one column of distinct labels";
/// A table with fewer rows or columns than this may look like a matrix by chance.
const TELLING_SIZE: usize = 4;
/// A table of links is assumed to have at most this many columns that look like matrix entries.
pub(super) const WIDEST_LINK: usize = 8;
/// At most this many rows or columns at an edge of a matrix may hold something other than entries.
const WIDEST_MARGIN: usize = 3;

pub(super) fn by_entries(table: &TableStart) -> Option<Guess> {
    let why = if is_triangle(&table.preview.rows) {
        "this is one triangle of a matrix; write the whole square. If the rows are lists of neighbours, give --format adjlist"
    } else {
        let grid = Grid::of(table.rows_of_matrix())?;
        let is_incidence = grid.has_entries_for_ends() && table.header.hints().is_empty();
        if grid.has_square(is_incidence, table.preview.head.is_all) {
            let fault = "it has extra rows or columns; remove them, unless it is an incidence matrix";
            // The attributes of a few links can form a square by chance.
            let is_telling = is_incidence || grid.entries.len() >= WIDEST_LINK;
            return Some(near_miss(if is_telling { Fit::Suspected } else { Fit::Usual }, fault));
        } else if !is_incidence {
            return None;
        } else if grid.has_labels {
            "this is an incidence matrix, whose rows and columns are not the same nodes; give --two-sided if they are sites and places. \
             Otherwise write one link a row, as \
             `frame.add_prefix('column:').stack().loc[lambda entry: entry.abs() > 0].rename_axis(['source', 'target']).to_csv(path)` does"
        } else {
            "this is an incidence matrix, or a matrix with its labels last; give --two-sided if it has sites in rows \
             and places in columns. Otherwise write one link a row, as \
             `np.savetxt(path, np.argwhere(matrix), 'row%d column%d')` does for an incidence matrix"
        }
    };
    Some(Guess::refusal(Fit::Suspected, why))
}

fn near_miss(fit: Fit, fault: &str) -> Guess {
    Guess::refusal(
        fit,
        format!("this is nearly an adjacency matrix, but {fault}. A matrix has {WHAT_A_MATRIX_HAS}"),
    )
}

/// If most rows and columns have the same labels, returns a refusal that says why the table is not a matrix.
pub(super) fn by_labels(table: &TableStart) -> Option<Guess> {
    let headed = table.header.row.map(|top| (top, table.data));
    let (top, body) = headed.or(table.rows_of_matrix().split_first()).filter(|(top, _)| !top.is_number(0))?;
    // If the row labels are words, a number in the top row is an entry and not a label.
    let is_numbered = body.first()?.is_number(0);
    let may_be_label = |cell: &&str| is_numbered || Kind::of(cell) == Kind::Word;
    let headings: HashSet<&str> = top.cells_from(0).filter(may_be_label).collect();
    let column = |at| Vec::from_iter(body.iter().map(|row| row.cell(at)));
    let shared = |side: &Vec<&str>| headings.intersection(&side.iter().copied().collect()).count();
    let side = (0..WIDEST_MARGIN).chain([body[0].width() - 1]).map(column).max_by_key(shared)?;
    let shared = shared(&side);
    // Numbers match by chance more easily than words do, so more of them must match.
    let is_word = |cell: &&str| Kind::of(cell) == Kind::Word && entry(cell.as_bytes()).is_none();
    let fewest = if side.iter().any(is_word) { TELLING_SIZE - 1 } else { TELLING_SIZE };
    let is_repetitive = headings.len() + WIDEST_MARGIN < top.width();
    if is_repetitive || shared < fewest.max(body.len() / 2 + 1) {
        return None;
    }
    // The entries of a matrix may be two words, such as `yes` and `no`. More words, labels among the entries or many
    // short rows indicate lists of neighbours.
    let is_short = |row: &&Row| !row.ends_empty && row.width() <= shared;
    let labelled = (1..top.width()).filter(|&at| side.contains(&top.cell(at)));
    let entries: HashSet<&str> = labelled.flat_map(column).filter(|cell| !cell.is_empty()).collect();
    let words = Vec::from_iter(entries.iter().copied().filter(is_word));
    if entries.is_empty()
        || 2 * body.iter().filter(is_short).count() > body.len()
        || words.len() > 2
        || words.iter().any(|word| headings.contains(word))
    {
        return None;
    }
    let mut seen = HashSet::default();
    let repeated = side.iter().find(|label| !seen.insert(**label));
    let mut labels = top.cells_from(1).chain(side.iter().copied());
    let stray = labels.find(|label| !(side.contains(label) && headings.contains(label)));
    let fault = match (repeated, stray) {
        (Some(label), _) => format!("the label `{}` occurs twice; rename one", excerpt(label)),
        (_, Some(label)) => {
            format!("`{}` is not both a row and a column; remove it if it is not a node", excerpt(label))
        }
        _ => "some cells are missing or not numbers, or its labels are not in row 1 and column 1".into(),
    };
    Some(near_miss(Fit::Certain, &fault))
}

/// Whether the rows are one triangle of a matrix: they hold numbers, and their width grows or shrinks by one.
fn is_triangle(rows: &[Row]) -> bool {
    let steps =
        |holds: fn(usize, usize) -> bool| rows.windows(2).all(|two| holds(two[0].width(), two[1].width()));
    rows.len() >= TELLING_SIZE
        && (steps(|one, next| next == one + 1) || steps(|one, next| one == next + 1))
        && rows.iter().flat_map(|row| row.cells_from(1)).all(|cell| entry(cell.as_bytes()).is_some())
}

/// The columns that hold nothing but entries, below any headings.
struct Grid {
    /// The numbers, by row and then by column. Row labels that are numbers are included.
    entries: Vec<Vec<f64>>,
    /// Whether the first column holds row labels. `has_names` says that some of its cells are not numbers.
    has_labels: bool,
    has_names: bool,
    /// Whether the first two columns are entries, or labels and entries.
    starts_early: bool,
    is_headed: bool,
    /// Whether the top row is a blank cell and then words above numbers, as R and pandas write column names.
    has_named_columns: bool,
}

impl Grid {
    fn of(rows: &[Row]) -> Option<Grid> {
        let number = |row: &Row, at: usize| entry(row.cell(at).as_bytes());
        let (top, last) = (rows.first()?, rows.last()?);
        let heads_number = |at| number(top, at).is_none() && number(last, at).is_some();
        let is_headed = top.cell(0).is_empty() || (1..last.width()).any(heads_number);
        let body = &rows[usize::from(is_headed)..];
        let width = body.iter().map(Row::width).max()?.max(top.width());
        let is_full = |row: &Row| row.ends_empty || row.width() == width;
        let is_indented = body.iter().all(|row| row.cell(0).is_empty());
        if body.len() < 2 || is_indented || !body.iter().all(is_full) {
            return None;
        }
        let columns =
            Vec::from_iter((0..width).filter(|&at| body.iter().all(|row| number(row, at).is_some())));
        let has_names = columns.first() != Some(&0);
        let firsts: HashSet<&str> = body.iter().map(|row| row.cell(0)).collect();
        let is_bit = |row: &Row| number(row, 0).is_some_and(is_bit);
        let has_labels = firsts.len() + body.len() / WIDEST_LINK >= body.len() && !body.iter().all(is_bit);
        let starts_early = columns.contains(&1) && (has_labels || !has_names);
        let entries =
            body.iter().map(|row| columns.iter().filter_map(|&at| number(row, at)).collect()).collect();
        let has_named_columns = top.cell(0).is_empty() && (1..width).all(heads_number);
        Some(Grid { entries, has_labels, has_names, starts_early, is_headed, has_named_columns })
    }

    /// Whether the first two columns look like part of a matrix, whose entries are all 0 or ±1, or are often zero.
    fn has_entries_for_ends(&self) -> bool {
        let Grid { has_labels, has_names, .. } = self;
        let entries =
            Vec::from_iter(self.entries.iter().map(|row| &row[usize::from(*has_labels && !has_names)..]));
        let (rows, columns) = (entries.len(), entries[0].len());
        let cells = || entries.iter().copied().flatten().copied();
        if !self.starts_early || columns + usize::from(*has_labels) < 3 {
            return false;
        }
        if cells().all(is_bit) {
            // The weighted links of a star can look like this too, but they have a constant column.
            let varies = |at: usize| entries.iter().any(|row| row[at] != entries[0][at]);
            let all_vary = (columns > 2 || *has_names) && varies(0) && (1..columns).any(varies);
            return !has_labels || all_vary || *has_names && self.is_headed || columns > WIDEST_LINK;
        }
        let is_sparse = columns > 2 && 4 * cells().filter(|&value| value == 0.0).count() >= rows * columns;
        let ends = if *has_labels { 1 } else { 2 };
        let zero_ends = entries.iter().filter(|row| row[..ends].iter().all(|&value| value == 0.0)).count();
        match (has_names, has_labels) {
            (true, _) => is_sparse && zero_ends > 0 || self.has_named_columns,
            // The numeric labels may be the children in a tree, and the zeros beside them its root.
            (false, true) => is_sparse && 2 * zero_ends > rows && columns > WIDEST_LINK,
            (false, false) => {
                is_sparse && zero_ends >= (rows / WIDEST_LINK).max(if columns < TELLING_SIZE { 2 } else { 1 })
            }
        }
    }

    /// Whether the grid, without a few rows and columns at its edges, is a symmetric square. Unless `may_be_incidence`
    /// is set, a square with zeros on its diagonal counts too.
    fn has_square(&self, may_be_incidence: bool, is_all: bool) -> bool {
        let (rows, columns) = (self.entries.len(), self.entries[0].len());
        let is_square_from = |top: usize, left: usize| {
            // A last row or column may hold sums.
            let size = rows.saturating_sub(top).min(columns.saturating_sub(left)).saturating_sub(1);
            let at = |i: usize, j: usize| self.entries[top + i][left + j];
            let cells = || (0..size).flat_map(|i| (0..i).map(move |j| (i, j)));
            // The first columns may be links or ids, before attributes that are all zero.
            let has_links = || (0..size).any(|i| (WIDEST_MARGIN..size).any(|j| at(i, j) != at(j, j)));
            let is_symmetric = || cells().all(|(i, j)| at(i, j) == at(j, i));
            let has_empty_diagonal = || (0..size).all(|i| at(i, i) == 0.0);
            size >= TELLING_SIZE
                && has_links()
                && (is_symmetric() || !may_be_incidence && has_empty_diagonal())
        };
        (columns.abs_diff(rows) <= WIDEST_MARGIN || !is_all && columns > rows)
            && (0..WIDEST_MARGIN).any(|top| (0..WIDEST_MARGIN).any(|left| is_square_from(top, left)))
    }
}

fn is_bit(value: f64) -> bool {
    value == 0.0 || value.abs() == 1.0
}
