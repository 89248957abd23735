//! A table's first rows, kept as text while its reading is chosen.

use crate::formats::table::records::{Separator, for_each_record};
use crate::formats::{lines::real, text::Head};
use locus_core::base::wording::excerpt;

pub struct Preview<'h> {
    pub head: &'h Head,
    pub separator: Separator,
    pub rows: Vec<Row>,
}

pub struct Row {
    pub line: u64,
    /// The cells, without the empty ones at the end of the row.
    pub cells: Vec<String>,
    /// Whether the row ended in empty cells.
    pub ends_empty: bool,
}

impl<'h> Preview<'h> {
    pub fn of(head: &'h Head, separator: Separator) -> Preview<'h> {
        let mut rows = Vec::new();
        // An error is ignored here. It occurs again, and is reported, when the whole table is read.
        let _ = for_each_record(&mut head.text.as_bytes(), separator, |record| {
            let cells = record.fields().map(|field| String::from_utf8_lossy(field).into()).collect();
            rows.push(Row { line: record.line, cells, ends_empty: record.leaves_empty(record.width()) });
            Ok(())
        });
        rows.retain(|row| !row.cell(0).get(..4).is_some_and(|start| start.eq_ignore_ascii_case("sep=")));
        Preview { head, separator, rows }
    }

    /// The line on which row `at` stands, or would stand.
    pub fn line_of(&self, at: usize) -> u64 {
        self.rows.get(at).map_or(self.rows.last().map_or(0, |row| row.line + 1), |row| row.line)
    }

    /// The text of a line, counted from 1.
    pub fn text_of(&self, line: u64) -> &str {
        line.checked_sub(1).and_then(|index| self.head.text.lines().nth(index as usize)).unwrap_or("")
    }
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

    pub fn is_number(&self, column: usize) -> bool {
        real(self.cell(column).as_bytes()).is_some()
    }

    pub fn is_numeric_link(&self) -> bool {
        self.is_number(0) && self.is_number(1)
    }

    pub fn shown(&self) -> String {
        excerpt(self.cells.join(" ").trim())
    }
}

/// The median width of the rows that have at least two cells, or 2 if there are none.
pub(super) fn usual_width(rows: &[Row]) -> usize {
    let mut widths: Vec<usize> = rows.iter().map(Row::width).filter(|&width| width > 1).collect();
    widths.sort_by(Ord::cmp);
    widths.get(widths.len() / 2).copied().unwrap_or(2)
}
