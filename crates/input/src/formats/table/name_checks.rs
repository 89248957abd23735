//! Refusing cells that are probably no nodes. `--names text` takes them all.

use super::{headings::is_sum, records::Record};
use crate::formats::lines::{plain_spelling, real};
use crate::formats::names::{folded, is_missing, tidy};
use crate::formats::{NameKind, ReadOptions, interner::Interner};
use locus_core::base::error::{Error, Place, Result, fail};
use locus_core::base::wording::excerpt;

/// In a table of numbers, up to this many rows with a word are refused as mistakes. More are accepted as nodes.
const MOST_STRAY_ROWS: u64 = 5;
/// A name that stands alone in the last row is a remark if it has more words than this.
const MOST_WORDS: usize = 3;

#[derive(Default)]
pub(super) struct NameChecks {
    rows: u64,
    /// The number of rows with a name that is not a number. `first_worded` is the line and text of the first.
    worded_rows: u64,
    first_worded: Option<(u64, String)>,
    last_line: u64,
    /// The interner's counts before the last row, and after it.
    counts: [(usize, usize); 2],
    /// How many times rows were skipped, as blank or as comments, and whether a link came after the last such gap.
    gaps: u64,
    is_linked_after_gap: bool,
    is_last_lone: bool,
}

impl NameChecks {
    /// Counts a row that `links` has just taken.
    #[inline]
    pub fn row(&mut self, record: &Record, links: &Interner, are_numbers: bool, is_lone: bool) {
        let follows_gap = self.rows > 0 && record.line > self.last_line + 1;
        self.gaps += u64::from(follows_gap);
        self.is_linked_after_gap = !is_lone || self.is_linked_after_gap && !follows_gap;
        self.is_last_lone = is_lone;
        self.last_line = record.line;
        self.counts = [self.counts[1], links.counts()];
        self.rows += 1;
        if !are_numbers {
            self.worded_rows += 1;
            self.first_worded.get_or_insert_with(|| (record.line, record.shown()));
        }
    }

    /// Makes one node of the spellings of one name, and refuses what is probably no name.
    pub fn finish(self, links: &mut Interner, options: &ReadOptions) -> Result<()> {
        links.catch_up()?;
        if options.takes_any_name() {
            return Ok(());
        }
        if let Some(name) = links.first_text_after(self.counts[0]) {
            let is_set_off = self.gaps == 1 && !self.is_linked_after_gap;
            if is_sum(name) || name.contains(": ") || self.is_last_lone && (is_set_off || is_remark(name)) {
                return Err(no_node(name)).on_line(self.last_line);
            }
        }
        links.texts().iter().try_for_each(|name| check(name))?;
        if let Some((line, row)) = self
            .first_worded
            .filter(|_| self.worded_rows <= MOST_STRAY_ROWS && self.rows >= 3 * self.worded_rows)
        {
            fail!(
                Input,
                "line {line}: `{row}` has a word where the other rows have numbers; if it is a node give --names text"
            );
        }
        check_punctuation(links)?;
        links.merge_spellings()?;
        if !links.twins(folded)?.is_empty() {
            links.merge(if options.names == Some(NameKind::Folded) { folded } else { tidy })?;
            if let Some((index, twin)) = links.twins(folded)?.pop_first() {
                return Err(alike(&twin, &links.texts()[index]));
            }
        }
        Ok(())
    }
}

/// Whether `record` is a comment. Among links between words, a row such as `#rust,#hpc` may be one of them.
#[inline]
pub(super) fn is_comment(
    record: &Record,
    width: usize,
    has_words: bool,
    options: &ReadOptions,
) -> Result<bool> {
    let is_plain = |next: &u8| !next.is_ascii_punctuation() && !next.is_ascii_whitespace();
    let may_be_data = || has_words && record.width() == width && record.field(0).get(1).is_some_and(is_plain);
    if !record.is_comment || !may_be_data() {
        return Ok(record.is_comment);
    }
    if !options.takes_any_name() {
        fail!(
            Input,
            "`{}` may be a comment or data; put a space after its first mark if it is a comment, or give --names text",
            record.shown()
        );
    }
    Ok(false)
}

/// Refuses a name that is a mark for a missing value, a measure, or a piece of a printed list.
pub(super) fn check(name: &str) -> Result<()> {
    let is_unmatched = |(open, close)| {
        name.matches(open).count() != name.matches(close).count()
            && (name.starts_with(open) || name.ends_with(close))
    };
    let is_measure =
        |part: &str| real(part.trim().as_bytes()).is_some() && plain_spelling(part.trim()).is_none();
    let fault = if is_missing(name) || name.starts_with('#') && name.ends_with(['!', '?']) {
        "usually marks a missing value; remove those rows, leave the target empty to keep the other node, pick other --columns"
    } else if is_measure(name) || name.split(',').all(is_measure) {
        "is a measure or a point, and hardly a name; pick other --columns"
    } else if name.starts_with('{') || [('(', ')'), ('[', ']')].into_iter().any(is_unmatched) {
        "is a piece of a printed list or tuple; write one link a row without brackets, or as GraphML"
    } else {
        return Ok(());
    };
    fail!(Input, "`{}` {fault}, or give --names text if it is a node", excerpt(name))
}

pub(super) fn is_remark(name: &str) -> bool {
    is_sum(name) || name.contains(": ") || name.ends_with(':') || name.split(' ').count() > MOST_WORDS
}

pub(super) fn no_node(name: &str) -> Error {
    Error::Input(format!(
        "`{}` looks like sums, means or a remark; remove it, or give --names text if it is a node",
        excerpt(name)
    ))
}

pub(super) fn alike(one: &str, other: &str) -> Error {
    let [one, other] = [one, other].map(excerpt);
    Error::Input(format!(
        "`{one}` and `{other}` differ only in letter case, leading zeros or the like; give --names folded if they are one node, or --names text if they are two"
    ))
}

/// Refuses rows such as `1 2;` or `1: 2 0.5`, which would make two nodes of `2` and `2;`, or of `1` and `1:`.
fn check_punctuation(links: &Interner) -> Result<()> {
    let is_twin = |name: &&str| name.strip_suffix([',', ';', ':']).is_some_and(|bare| links.knows(bare));
    let twins = Vec::from_iter(links.texts().iter().map(|name| &**name).filter(is_twin));
    if let Some(name) = twins.first().filter(|_| 4 * twins.len() >= links.texts().len()) {
        fail!(
            Input,
            "names such as `{}` also occur without the punctuation at their end; remove it, or give --names text to keep both",
            excerpt(name)
        );
    }
    Ok(())
}
