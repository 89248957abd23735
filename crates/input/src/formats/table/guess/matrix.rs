//! How well a table fits as an adjacency matrix. What is nearly one is refused, and never read as links.

use super::{Fit, Guess, TableStart, column::Kind, preview::Row};
use super::{grid, grid::WIDEST_LINK, other_forms::TALLEST_ARRAY};
use crate::formats::table::layout::{Labels, Reading};
use crate::formats::table::read::matrix::entry;
use foldhash::HashSet;

/// A column is taken as totals only if at least this many rows have three or more non-zero entries. `ROUNDING` is the
/// relative error allowed in a total.
const TELLING_SUMS: usize = 2;
const ROUNDING: f64 = 1e-3;

pub(super) fn guess(table: &TableStart) -> Option<Guess> {
    let square = Square::best(table);
    // Numeric labels can be mistaken for the entries of a larger matrix, so check the labels first.
    let has_all_labels =
        |square: &Square| square.labels.above && square.labels.beside && square.fit.is_some();
    if !square.as_ref().is_some_and(has_all_labels)
        && let Some(refusal) = grid::by_labels(table)
    {
        return Some(refusal);
    }
    let Some((fit, square)) = square.and_then(|square| Some((square.fit?, square))) else {
        return grid::by_entries(table);
    };
    Some(match (fit, square.place_of_totals()) {
        (fit, Some(place)) => Guess::refusal(
            fit,
            format!(
                "the {place} column of this matrix holds the sums of the others, or their means; remove the totals, or give \
                 --format matrix if they are a node"
            ),
        ),
        (Fit::Certain, _) => {
            Guess::of(Reading::Matrix(square.labels), Fit::Certain, "it looks like an adjacency matrix")
        }
        (fit, _) => Guess::refusal(
            fit,
            "this square matrix is not symmetric, so it may be an incidence matrix; give --format matrix if its rows and \
             columns are the same nodes, or --two-sided if they are sites and places",
        ),
    })
}

/// Rows that can be read as an adjacency matrix.
pub(super) struct Square {
    pub labels: Labels,
    /// The entries of the rows that are in the preview.
    entries: Vec<Vec<f64>>,
    /// None if nothing indicates that the rows are a matrix.
    pub fit: Option<Fit>,
}

impl Square {
    /// Tries labels both above and beside, none, beside only and above only. Returns the first of the best fits.
    pub fn best(table: &TableStart) -> Option<Square> {
        let places = [(true, true), (false, false), (false, true), (true, false)];
        let of =
            |(above, beside)| Square::of(table.rows_of_matrix(), above, beside, table.preview.head.is_all);
        places.into_iter().rev().filter_map(of).max_by_key(|square| square.fit)
    }

    /// None if the rows are no square, some entry is no number, or some label repeats.
    fn of(rows: &[Row], above: bool, beside: bool, is_all: bool) -> Option<Square> {
        let body = rows.get(usize::from(above)..)?;
        let first = usize::from(beside);
        let widest = body.iter().map(Row::width).max()?.saturating_sub(first);
        let has_corner = beside && (rows[0].width() > widest || rows[0].cell(0).is_empty());
        let size = match (is_all, above) {
            (true, _) => body.len(),
            (false, true) => rows[0].width().saturating_sub(has_corner.into()),
            (false, false) => widest,
        };
        let is_full = |row: &Row| row.width() == first + size || row.ends_empty && row.width() < first + size;
        let has_headings = !above || (size..=first + size).contains(&rows[0].width());
        if size < body.len() || !has_headings || !body.iter().all(is_full) {
            return None;
        }
        let values = |row: &Row| (first..first + size).map(|at| entry(row.cell(at).as_bytes())).collect();
        let entries: Vec<Vec<f64>> = body.iter().map(values).collect::<Option<_>>()?;
        let top: HashSet<&str> =
            rows[0].cells.iter().rev().take(size).map(String::as_str).filter(|_| above).collect();
        let side: HashSet<&str> = body.iter().map(|row| row.cell(0)).filter(|_| beside).collect();
        // A matrix of distances without labels also has an equal first row and column. Unlike node numbers, its values
        // are not sorted.
        let numbers: Option<Vec<f64>> = rows[0].cells.iter().map(|cell| cell.parse().ok()).collect();
        let is_dense = entries.iter().all(|row| row.iter().filter(|&&value| value == 0.0).count() <= 1);
        let are_distances =
            above && has_corner && is_dense && numbers.is_some_and(|numbers| !numbers.is_sorted());
        if above && top.len() < size || beside && side.len() < body.len() || are_distances {
            return None;
        }
        Some(Square { labels: Labels { above, beside, size }, fit: fit(&entries, &top, &side), entries })
    }

    /// Returns "first" or "last" if that column holds totals or means. Such a column is the sum of the others, or has a
    /// value in every non-empty row and the only non-zero entry on the diagonal.
    pub fn place_of_totals(&self) -> Option<&'static str> {
        let holds_totals = |at: usize| {
            let others = || self.entries.iter().enumerate().filter(move |&(row, _)| row != at);
            let is_sum =
                |row: &[f64]| (row.iter().sum::<f64>() - 2.0 * row[at]).abs() <= ROUNDING * row[at].abs();
            let filled = |row: &[f64]| row.iter().filter(|&&value| value != 0.0).count();
            let has_corner = self.entries.get(at).is_some_and(|row| ![0.0, 1.0].contains(&row[at]));
            let is_margin =
                |(node, row): (usize, &Vec<f64>)| row[node] == 0.0 && (row[at] != 0.0 || filled(row) == 0);
            others().filter(|(_, row)| filled(row) > 2).count() >= TELLING_SUMS
                && (others().all(|(_, row)| is_sum(row)) || has_corner && others().all(is_margin))
        };
        [(self.labels.size - 1, "last"), (0, "first")]
            .into_iter()
            .find(|&(at, _)| holds_totals(at))
            .map(|found| found.1)
    }
}

/// `top` and `side` are the labels, and are empty where there are none.
fn fit(entries: &[Vec<f64>], top: &HashSet<&str>, side: &HashSet<&str>) -> Option<Fit> {
    let (rows, size) = (entries.len(), entries[0].len());
    let is_symmetric = (0..rows).all(|i| (0..i).all(|j| entries[i][j] == entries[j][i]));
    let has_empty_diagonal = (0..rows).all(|i| entries[i][i] == 0.0);
    let is_bits = entries.iter().flatten().all(|&value| value == 0.0 || value == 1.0);
    let is_labelled_alike = !side.is_empty() && side.is_subset(top);
    // R and pandas make up labels such as `V1` and `0`.
    let is_counted = |labels: &HashSet<&str>| {
        labels.iter().all(|label| label.trim_start_matches(['V', 'X']).parse::<u32>().is_ok())
    };
    let has_two_sides = !is_labelled_alike && !is_counted(top) && !is_counted(side);
    let is_node_by_link = is_bits && (0..size).all(|j| entries.iter().map(|row| row[j]).sum::<f64>() == 2.0);
    let is_large = size > 3;
    let has_words = top.iter().chain(side).any(|label| Kind::of(label) == Kind::Word);

    let is_certain = if is_labelled_alike {
        size > 2 || has_words && is_symmetric
    } else if is_symmetric && has_empty_diagonal {
        is_large || !has_two_sides && (size == 3 || has_words && is_bits)
    } else if is_symmetric {
        is_large && !has_two_sides && (is_bits || size > TALLEST_ARRAY)
    } else {
        has_empty_diagonal && is_large && !has_two_sides && !is_node_by_link
    };
    let is_suspected = is_bits && size > 2 && !has_two_sides || size > WIDEST_LINK && rows == size;
    if is_certain { Some(Fit::Certain) } else { is_suspected.then_some(Fit::Suspected) }
}
