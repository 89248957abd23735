//! A table's first rows, kept as text while its reading is decided.

use super::records::{Record, Separator, for_each_record};
use crate::formats::lines::{plain_spelling, real};
use crate::formats::names::is_missing;
use foldhash::HashSet;
use locus_core::base::wording::excerpt;

/// Two columns, counted from 0.
pub(super) type Columns = (usize, usize);

pub(super) struct Row {
    pub line: u64,
    /// The cells, without the empty ones at the end of the row.
    pub cells: Vec<String>,
    pub full_width: usize,
    pub is_comment: bool,
}

/// What a cell holds. A column is of the highest kind among its cells.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    Missing,
    Whole,
    /// A number with decimals, or below zero.
    Amount,
    Word,
}

/// An error is ignored here. It occurs again, and is reported, when the whole table is read.
pub(super) fn rows_of(text: &str, separator: Separator, first_line: u64) -> Vec<Row> {
    let mut rows = Vec::new();
    let _ = for_each_record(&mut text.as_bytes(), separator, first_line, |record| {
        let Record { line, full_width, is_comment, .. } = *record;
        let cells = record.fields().map(|field| String::from_utf8_lossy(field).into()).collect();
        rows.push(Row { line, cells, full_width, is_comment });
        Ok(())
    });
    rows
}

impl Row {
    pub fn width(&self) -> usize {
        self.cells.len()
    }

    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }

    /// The cells from `first` on, without the empty ones.
    pub fn cells_from(&self, first: usize) -> impl Iterator<Item = &str> + Clone {
        self.cells.iter().skip(first).map(String::as_str).filter(|cell| !cell.is_empty())
    }

    pub fn kind(&self, column: usize) -> Kind {
        match self.cell(column) {
            cell if is_missing(cell) => Kind::Missing,
            cell if real(cell.as_bytes()).is_none() => Kind::Word,
            cell if plain_spelling(cell).is_some() && !cell.starts_with('-') => Kind::Whole,
            _ => Kind::Amount,
        }
    }

    /// Whether this row has a word in a `column` that has numbers `below`.
    pub fn heads_numbers(&self, below: &[Row], column: usize) -> bool {
        self.kind(column) == Kind::Word && is_numeric(below, column)
    }

    pub fn shown(&self) -> String {
        excerpt(self.cells.join(" ").trim())
    }
}

pub(super) fn kind(rows: &[Row], column: usize) -> Kind {
    rows.iter().map(|row| row.kind(column)).max().unwrap_or(Kind::Missing)
}

pub(super) fn is_numeric(rows: &[Row], column: usize) -> bool {
    matches!(kind(rows, column), Kind::Whole | Kind::Amount)
}

/// The cells of a column that are not empty.
pub(super) fn cells(rows: &[Row], column: usize) -> impl Iterator<Item = &str> + Clone {
    rows.iter().map(move |row| row.cell(column)).filter(|cell| !cell.is_empty())
}

pub(super) fn are_distinct<'c>(mut cells: impl Iterator<Item = &'c str>) -> bool {
    let mut seen = HashSet::default();
    cells.all(|cell| seen.insert(cell))
}

pub(super) fn repeats(rows: &[Row], column: usize) -> bool {
    !are_distinct(cells(rows, column))
}

/// How many names stand in both columns.
pub(super) fn shared_names(rows: &[Row], (one, other): Columns) -> usize {
    let plain = |cell| plain_spelling(cell).unwrap_or(cell.into());
    let mut names = HashSet::from_iter(cells(rows, one).filter(|cell| !is_missing(cell)).map(plain));
    cells(rows, other).filter(|&cell| names.remove(&plain(cell))).count()
}

pub(super) fn share_names(rows: &[Row], columns: Columns) -> bool {
    shared_names(rows, columns) > 0
}

/// Whether the cells are 0, 1, 2, … or 1, 2, 3, …
pub(super) fn count_up<'c>(cells: impl Iterator<Item = &'c str> + Clone) -> bool {
    (0..2).any(|first| cells.clone().zip(first..).all(|(cell, number)| cell.parse() == Ok(number)))
}

pub(super) fn widest(rows: &[Row]) -> usize {
    rows.iter().map(Row::width).max().unwrap_or(0)
}

/// The median width of the rows that have at least two cells, or 2 if there are none.
pub(super) fn usual_width(rows: &[Row]) -> usize {
    let mut widths: Vec<usize> = rows.iter().map(Row::width).filter(|&width| width > 1).collect();
    widths.sort_unstable();
    widths.get(widths.len() / 2).copied().unwrap_or(2)
}
