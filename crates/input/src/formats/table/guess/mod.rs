//! Guessing a table's layout from its first rows.
//!
//! `separator` finds what separates the columns, `preview` splits the first rows, and `header` finds where the data
//! begin. Then `matrix`, `lists`, `links` and `other_forms` each grade their readings with a [`Fit`] and a reason.
//! [`choose`] takes the best reading.

pub(super) mod column;
mod explain;
mod grid;
pub(super) mod header;
pub(super) mod headings;
mod links;
mod lists;
mod matrix;
mod other_forms;
mod pair;
pub(super) mod preview;
pub(super) mod separator;
mod sides;
mod values;

use super::layout::{ListStyle, Reading, TableLayout};
use super::records::Separator;
use crate::formats::{Format, ReadOptions, text::Head};
use header::Header;
use locus_core::base::error::{Result, fail};
use preview::{Preview, Row, usual_width};

/// How well a reading fits, from the worst to the best.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Fit {
    /// Two columns could be links, but something speaks against it.
    Possible,
    /// Two columns stand where links usually do, and nothing speaks against it.
    Usual,
    /// Two columns show a pattern that is typical of links, such as shared names.
    Likely,
    /// The rows do not look like links, but that may be chance. If this is the best fit, the table is refused.
    Suspected,
    /// The headings name the two ends.
    Named,
    /// The rows have a shape that is too regular to be chance, such as a symmetric matrix.
    Certain,
}

struct Guess {
    /// None if the table has a form that locus does not read.
    reading: Option<Reading>,
    fit: Fit,
    /// The reason for the fit. If `reading` is None, it is the whole error message.
    why: String,
}

impl Guess {
    fn of(reading: Reading, fit: Fit, why: &str) -> Guess {
        Guess { reading: Some(reading), fit, why: why.into() }
    }

    fn refusal(fit: Fit, why: impl Into<String>) -> Guess {
        Guess { reading: None, fit, why: why.into() }
    }
}

/// Returns the reading that fits better than all others. A tie, or a best fit of `Suspected`, is an error.
fn choose(table: &TableStart) -> Result<Reading> {
    let mut guesses = Vec::from_iter(matrix::guess(table));
    guesses.extend(lists::guess(table));
    guesses.extend(other_forms::guess(table));
    guesses.extend(links::guesses(table));
    guesses.sort_by_key(|guess| std::cmp::Reverse(guess.fit));
    let best = &guesses[0];
    let is_alone = guesses.get(1).is_none_or(|next| next.fit < best.fit);
    match best.reading {
        Some(reading) if is_alone && best.fit != Fit::Suspected => Ok(reading),
        _ => Err(explain::refusal(table, &guesses)),
    }
}

/// Guesses what the user's flags leave open. `named` is the format that the file's name suggests.
pub(super) fn layout(head: &Head, named: Format, options: &ReadOptions) -> Result<TableLayout> {
    let format = options.format.or((named == Format::Adjlist).then_some(named));
    let may_be_lists = format.is_none() && options.columns.is_none() || format == Some(Format::Adjlist);
    if may_be_lists && options.delimiter.is_none() && lists::follow_colons(head) {
        return Ok(TableLayout::new(Separator::Byte(b':'), Reading::Lists(ListStyle::Packed)));
    }
    let preview = Preview::of(head, separator::of(head, named == Format::Sif, options)?);
    other_forms::refuse_broken_rows(&preview.rows, options)?;
    let header = Header::of(&preview, options)?;
    let table = TableStart { data: &preview.rows[header.above..], preview: &preview, header, options, named };
    if let Some(labels) = sides::matrix(&table) {
        let notes = vec![sides::note(&table, labels)];
        return Ok(TableLayout { notes, ..table.layout(Reading::Matrix(labels))? });
    }
    let reading = match (format, &options.columns) {
        (Some(Format::Adjlist), _) if lists::are_packed(table.data) => Reading::Lists(ListStyle::Packed),
        (Some(Format::Adjlist), _) => Reading::Lists(ListStyle::Plain),
        (Some(Format::Sif), _) => Reading::Lists(ListStyle::Sif),
        (Some(Format::Matrix), _) => match matrix::Square::best(&table) {
            Some(square) => Reading::Matrix(square.labels),
            None => {
                fail!(
                    Input,
                    "this is not a matrix. Without --two-sided, a matrix has {}",
                    grid::WHAT_A_MATRIX_HAS
                )
            }
        },
        (Some(_), Some(columns)) => Reading::Links(table.header.find(columns)?),
        (None, Some(columns)) => lists::readings_of(&table, table.header.find(columns)?)[0],
        (Some(_), None) => Reading::Links(table.header.ends.unwrap_or(table.first_two())),
        (None, None) => choose(&table)?,
    };
    table.layout(reading)
}

struct TableStart<'s> {
    preview: &'s Preview<'s>,
    header: Header<'s>,
    /// The rows below the header.
    data: &'s [Row],
    options: &'s ReadOptions,
    named: Format,
}

impl TableStart<'_> {
    fn first_two(&self) -> (usize, usize) {
        (self.header.first, self.header.first + 1)
    }

    /// Whether the first two headings name the ends, but each row has one cell more than the header. The column without
    /// a heading may then be the first or the last.
    fn may_be_shifted(&self) -> bool {
        self.header.ends == Some((0, 1))
            && self.header.width().is_some_and(|width| self.data.iter().all(|row| row.width() == width + 1))
    }

    /// The ends of a link, if the headings leave no doubt.
    fn named_ends(&self) -> Option<(usize, usize)> {
        self.header.ends.filter(|_| !self.may_be_shifted())
    }

    /// The rows to read as lists of neighbours. Without a header, a lone name at the top is a node, not a title.
    fn rows_of_lists(&self) -> &[Row] {
        if self.header.row.is_some() { self.data } else { &self.preview.rows }
    }

    fn rows_of_matrix(&self) -> &[Row] {
        let rows = &self.preview.rows;
        let titles = rows.iter().take(self.header.above).take_while(|row| row.width() == 1).count();
        // Many programs write the size of a matrix on the line above it.
        let is_sized = rows.first().is_some_and(|row| {
            row.width() <= 2 && row.cells.iter().all(|cell| cell.parse() == Ok(rows.len() - 1))
        });
        &rows[titles.max((is_sized && usual_width(rows) > 2).into())..]
    }

    fn layout(&self, reading: Reading) -> Result<TableLayout> {
        let mut layout = TableLayout::new(self.preview.separator, reading);
        let all = &self.preview.rows;
        let rows = match reading {
            Reading::Links(_) => self.data,
            Reading::Lists(_) if self.options.header == Some(true) => {
                &all[self.header.above.max(1).min(all.len())..]
            }
            Reading::Lists(_) => self.rows_of_lists(),
            Reading::Matrix(_) => self.rows_of_matrix(),
        };
        let above = all.len() - rows.len();
        layout.first_line = self.preview.line_of(above);
        layout.usual_width = usual_width(rows);
        layout.notes.extend(explain::first_rows(self, reading, above));
        let Reading::Links(ends) = reading else { return Ok(layout) };
        let is_shifted = self.may_be_shifted() && ends == (1, 2);
        layout.headed_width = self.header.width().map(|width| width + usize::from(is_shifted));
        if let Some(row) =
            self.header.row.filter(|row| !row.is_number(ends.0.saturating_sub(self.header.unheaded)))
        {
            layout.headings.clone_from(&row.cells);
        }
        layout.notes.extend(explain::columns(self, ends, is_shifted));
        // Both notes tell how the top of the table was read.
        layout.notes =
            Vec::from_iter(layout.notes.into_iter().reduce(|first, second| format!("{first}; {second}")));
        layout.notes.extend(explain::headings(self, ends));
        layout.values = values::places(self, ends)?;
        Ok(layout)
    }
}
