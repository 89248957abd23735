//! Checks for cells that are probably not node names: stray words, marks of missing values and punctuation.

use crate::formats::table::layout::TableLayout;
use crate::formats::table::records::Record;
use crate::formats::{NameKind, ReadOptions, collect::Remarks, interner::Interner, missing};
use locus_core::base::error::{Result, fail};
use locus_core::base::wording::excerpt;

/// In a table of numbers, up to this many rows with a word are refused as mistakes. More are accepted as nodes.
const MOST_STRAY_ROWS: u64 = 5;
const PUNCTUATION: &[char] = &[',', ';', ':'];

#[derive(Default)]
pub(super) struct NameChecks {
    rows: u64,
    /// The number of rows with a name that is not a number. `first_worded` is the line and text of the first.
    worded_rows: u64,
    first_worded: Option<(u64, String)>,
    /// The first quoted name with spaces at an end.
    first_padded: Option<(u64, String)>,
}

impl NameChecks {
    /// Counts a row, whose names stand in `columns`.
    #[inline]
    pub fn row(&mut self, record: &Record, are_numbers: bool, columns: impl IntoIterator<Item = usize>) {
        self.rows += 1;
        if !are_numbers {
            self.worded_rows += 1;
            self.first_worded.get_or_insert_with(|| (record.line, record.shown()));
        }
        if record.may_be_padded() && self.first_padded.is_none() {
            let padded = columns.into_iter().find(|&column| record.is_padded(column));
            self.first_padded =
                padded.map(|column| (record.line, excerpt(record.field(column).trim_ascii())));
        }
    }

    pub fn has_words(&self) -> bool {
        self.worded_rows > 0
    }

    /// Refuses what is probably no name, and makes one node of `2` and `2.0`.
    pub fn finish(
        self,
        links: &mut Interner,
        layout: &TableLayout,
        options: &ReadOptions,
        remarks: &mut Remarks,
    ) -> Result<()> {
        if let Some((line, name)) = &self.first_padded {
            remarks.other.push(format!(
                "spaces at the ends of quoted names were dropped, as for `{name}` on line {line}, so names that differ only by them are one node"
            ));
        }
        if layout.is_ours || options.names == Some(NameKind::Text) {
            return Ok(());
        }
        missing::check(links.texts(), !layout.headings.is_empty(), remarks)?;
        self.check_stray_words(remarks)?;
        check_punctuation(links)?;
        if let Some(name) = links.merge_spellings() {
            remarks.other.push(format!(
                "whole numbers spelt like `{}` were merged with their plain spelling; --names text keeps them apart",
                excerpt(&*name)
            ));
        }
        Ok(())
    }

    /// Refuses a few words among many numbers. They are far more likely a typing error or a footer than nodes.
    fn check_stray_words(&self, remarks: &mut Remarks) -> Result<()> {
        let Some((line, row)) = &self.first_worded else { return Ok(()) };
        let numeric_rows = self.rows - self.worded_rows;
        if self.worded_rows <= MOST_STRAY_ROWS && numeric_rows >= 2 * self.worded_rows {
            fail!(
                Input,
                "line {line}: `{row}` has a word where the other rows have numbers; if it is a node give --names text"
            );
        }
        if numeric_rows > self.worded_rows {
            remarks.other.push(format!("most names are numbers, but some are words, as on line {line}"));
        }
        Ok(())
    }
}

/// Refuses rows such as `1 2;` or `1: 2 0.5`, which would make two nodes of `2` and `2;`, or of `1` and `1:`.
fn check_punctuation(links: &Interner) -> Result<()> {
    let twins = || {
        links
            .texts()
            .iter()
            .filter(|name| name.strip_suffix(PUNCTUATION).is_some_and(|bare| links.knows(bare)))
    };
    if let Some(name) = twins().next().filter(|_| 4 * twins().count() >= links.texts().len()) {
        fail!(
            Input,
            "names such as `{}` also occur without the punctuation at their end; remove it, or give --names text to keep both",
            excerpt(&**name)
        );
    }
    Ok(())
}
