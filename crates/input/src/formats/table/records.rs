//! Splitting a table into rows of fields, at white space or at a delimiter, with quoting.

use crate::formats::lines::{for_each_line, too_long};
use locus_core::base::error::{Error, Place, Result, fail};
use locus_core::base::wording::excerpt;
use locus_core::limits;
use std::io::{BufRead, Read};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Separator {
    Space,
    Byte(u8),
}

/// One row that is neither blank nor a comment.
pub(super) struct Record<'r> {
    pub line: u64,
    bytes: &'r [u8],
    spans: &'r [(usize, usize)],
    /// The number of delimited fields, including empty ones at the end. It is 0 if white space separates the fields.
    delimited: usize,
    /// Bit i is set if field i is in a row with quotes and has spaces at an end, which its name loses.
    padded: u64,
}

impl<'r> Record<'r> {
    #[inline]
    pub fn width(&self) -> usize {
        self.spans.len()
    }

    /// Empty if the row is too short.
    #[inline]
    pub fn field(&self, column: usize) -> &'r [u8] {
        self.spans.get(column).map_or(&[], |&(start, end)| &self.bytes[start..end])
    }

    pub fn fields(&self) -> impl Iterator<Item = &'r [u8]> {
        (0..self.width()).map(|column| self.field(column))
    }

    /// Whether the field at `column` is present but empty.
    pub fn leaves_empty(&self, column: usize) -> bool {
        column < self.delimited && self.field(column).is_empty() || self.has_gap_before(column)
    }

    /// Whether tabs that were taken as white space mark an empty field at `column`.
    pub fn has_gap_before(&self, column: usize) -> bool {
        let before = column.checked_sub(1).and_then(|before| self.spans.get(before));
        self.delimited == 0
            && before.is_some_and(|&(_, end)| matches!(self.bytes[end..], [b'\t'] | [b'\t', b'\t', ..]))
    }

    #[inline]
    pub fn may_be_padded(&self) -> bool {
        self.padded != 0
    }

    pub fn is_padded(&self, column: usize) -> bool {
        self.padded.checked_shr(column as u32).is_some_and(|bits| bits & 1 == 1)
    }

    /// The number under `key` in attributes such as `{'weight': 3}` or `{'weight': np.float64(0.5)}`.
    pub fn attribute(&self, key: &str) -> Option<&'r [u8]> {
        let is_key =
            |&at: &usize| self.bytes[..at].ends_with(b"'") && self.bytes[at + key.len()..].starts_with(b"':");
        let after = &self.bytes[memchr::memmem::find_iter(self.bytes, key).find(is_key)? + key.len() + 2..];
        let value = after.trim_ascii_start().split(|byte| b",}) ".contains(byte)).next()?;
        value.rsplit(|&byte| byte == b'(').next()
    }

    pub fn shown(&self) -> String {
        const MOST_FIELDS_SHOWN: usize = 20;
        excerpt(self.fields().take(MOST_FIELDS_SHOWN).collect::<Vec<_>>().join(&b' '))
    }
}

/// Calls `visit` on each row. Returns the last line that was skipped as a comment although it could
/// be a link, such as `#rust #hpc`.
#[inline]
pub(super) fn for_each_record(
    text: &mut impl BufRead,
    separator: Separator,
    mut visit: impl FnMut(&Record) -> Result<()>,
) -> Result<Option<u64>> {
    let Separator::Byte(delimiter) = separator else {
        let mut spans = Vec::new();
        let mut unquoted = Vec::new();
        let mut doubtful = None;
        for_each_line(text, |line, bytes| {
            if let [b'#' | b'%', rest @ ..] = bytes.trim_ascii_start() {
                doubtful = rest.first().filter(|byte| byte.is_ascii_alphabetic()).map(|_| line).or(doubtful);
                return Ok(());
            }
            let (bytes, padded) = if split_plain(bytes, &mut spans) {
                (bytes, 0)
            } else {
                let bytes = split_quoted(bytes, &mut spans, &mut unquoted)?;
                (bytes, padding(spans.iter().map(|&(start, end)| &bytes[start..end])))
            };
            if spans.is_empty() {
                Ok(())
            } else {
                visit(&Record { line, bytes, spans: &spans, delimited: 0, padded })
            }
        })?;
        return Ok(doubtful);
    };
    for_each_delimited(text, delimiter, &mut visit).map(|()| None)
}

/// Bit i is set if field i has white space at an end. Only the first 64 fields are covered.
fn padding<'f>(fields: impl Iterator<Item = &'f [u8]>) -> u64 {
    fields
        .zip(0..u64::BITS)
        .map(|(field, bit)| u64::from(field.trim_ascii().len() < field.len()) << bit)
        .sum()
}

/// Whether `byte` starts a comment after a link, or the attributes that NetworkX writes there.
fn starts_trailer(fields_so_far: usize, byte: u8) -> bool {
    fields_so_far >= 2 && matches!(byte, b'#' | b'%' | b'{')
}

/// Splits `line` at white space into `spans`. Returns false, with `spans` incomplete, if a field starts with a quote.
#[inline]
fn split_plain(line: &[u8], spans: &mut Vec<(usize, usize)>) -> bool {
    spans.clear();
    let mut at = 0;
    while let Some(&byte) = line.get(at) {
        if byte.is_ascii_whitespace() {
            at += 1;
        } else if starts_trailer(spans.len(), byte) {
            break;
        } else if byte == b'"' {
            return false;
        } else {
            let end =
                line[at..].iter().position(u8::is_ascii_whitespace).map_or(line.len(), |length| at + length);
            spans.push((at, end));
            at = end + 1;
        }
    }
    true
}

fn split_quoted<'u>(
    line: &[u8],
    spans: &mut Vec<(usize, usize)>,
    unquoted: &'u mut Vec<u8>,
) -> Result<&'u [u8]> {
    spans.clear();
    unquoted.clear();
    let mut bytes = line.iter().copied().peekable();
    while let Some(first) =
        bytes.find(|byte| !byte.is_ascii_whitespace()).filter(|&b| !starts_trailer(spans.len(), b))
    {
        let start = unquoted.len();
        if first == b'"' {
            loop {
                match bytes.next() {
                    None => fail!(Input, "a quote is left open; close it on the same line"),
                    Some(b'"') if bytes.next_if_eq(&b'"').is_none() => break,
                    Some(byte) => unquoted.push(byte),
                }
            }
        } else {
            unquoted.push(first);
        }
        unquoted.extend(bytes.by_ref().take_while(|byte| !byte.is_ascii_whitespace()));
        spans.push((start, unquoted.len()));
    }
    Ok(unquoted)
}

fn for_each_delimited(
    text: &mut impl BufRead,
    delimiter: u8,
    visit: &mut impl FnMut(&Record) -> Result<()>,
) -> Result<()> {
    // The text holds no zero byte, so this last row is missed only if an open quote swallows it.
    const LAST_ROW: &[u8] = b"\n\0\n";
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.chain(LAST_ROW).take(0));
    let mut row = csv::ByteRecord::new();
    let mut spans = Vec::new();
    loop {
        reader.get_mut().set_limit(limits::LINE_BYTES as u64);
        let start = reader.position().byte();
        reader.read_byte_record(&mut row).map_err(|error| Error::Input(error.to_string()))?;
        let bytes = row.as_slice();
        let swallowed_end = bytes.ends_with(LAST_ROW);
        let breaks = bytes.iter().filter(|&&byte| byte == b'\n').count() as u64;
        let line = reader.position().line().saturating_sub(breaks + u64::from(!swallowed_end)).max(1);
        if reader.get_ref().limit() == 0 {
            return Err(too_long("a row")).on_line(line);
        } else if swallowed_end {
            return Err(Error::Input("a quote is never closed: is the file cut short?".into())).on_line(line);
        } else if bytes == b"\0" || row.is_empty() {
            return Ok(());
        }
        spans.clear();
        spans.extend((0..row.len()).filter_map(|column| row.range(column)).map(|span| trimmed(bytes, span)));
        while spans.pop_if(|(start, end)| start == end).is_some() {}
        // The parser removes quotes, so detect them by comparing the bytes that it consumed with those that it
        // returned.
        let has_quotes = reader.position().byte() - start >= (bytes.len() + row.len() + 2) as u64;
        let padded = if has_quotes {
            padding(row.iter())
        } else {
            padding(spans.iter().map(|&(start, end)| &bytes[start..end]))
        };
        let record = Record { line, bytes, spans: &spans, delimited: row.len(), padded };
        // `#rust,#hpc` is a link, but `# links, by hand` is a comment.
        let is_comment = match record.field(0) {
            [b'#' | b'%', second, ..] => {
                record.width() == 1 || (second.is_ascii() && !second.is_ascii_alphanumeric())
            }
            [b'#' | b'%'] => true,
            _ => false,
        };
        if record.width() > 0 && !is_comment {
            visit(&record).on_line(line)?;
        }
    }
}

/// The field's span without surrounding spaces, and without quotes that a leading space hid from the CSV parser.
#[inline]
fn trimmed(bytes: &[u8], span: std::ops::Range<usize>) -> (usize, usize) {
    let start = span.end - bytes[span.clone()].trim_ascii_start().len();
    let field = bytes[start..span.end].trim_ascii_end();
    let quotes = usize::from(start > span.start && matches!(field, [b'"', .., b'"']));
    (start + quotes, start + field.len() - quotes)
}
