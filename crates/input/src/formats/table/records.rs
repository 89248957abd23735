//! Splitting a table into rows of fields, at white space or at a delimiter, with quoting.

use crate::formats::lines::{for_each_line, too_long};
use locus_core::base::error::{Error, Place, Result, fail};
use locus_core::{base::wording::excerpt, limits};
use std::io::BufRead;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Separator {
    Space,
    Byte(u8),
}

/// One row that is not blank.
#[derive(Clone, Copy)]
pub(super) struct Record<'r> {
    pub line: u64,
    bytes: &'r [u8],
    spans: &'r [(usize, usize)],
    /// The number of fields, with the empty ones at the end.
    pub full_width: usize,
    /// Whether it starts with `#`, `%` or the fence of Markdown, outside quotes.
    pub is_comment: bool,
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

    /// Whether tabs that were taken as white space mark an empty field at `column`.
    pub fn has_gap_before(&self, column: usize) -> bool {
        let before = column.checked_sub(1).and_then(|before| self.spans.get(before));
        before.is_some_and(|&(_, end)| matches!(self.bytes[end..], [b'\t'] | [b'\t', b'\t', ..]))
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

/// Calls `visit` on each row from `first_line` on.
#[inline]
pub(super) fn for_each_record(
    text: &mut impl BufRead,
    separator: Separator,
    first_line: u64,
    mut visit: impl FnMut(&Record) -> Result<()>,
) -> Result<()> {
    let mut spans = Vec::new();
    let mut quoted = Quoted::default();
    let mut row_line = 0;
    for_each_line(text, |line, bytes| {
        let is_continued = quoted.open.is_some();
        let is_comment =
            !is_continued && matches!(bytes.trim_ascii_start(), [b'#' | b'%', ..] | [b'`', b'`', b'`', ..]);
        row_line = if is_continued { row_line } else { line };
        let bytes = if !is_continued && split_plain(bytes, separator, &mut spans) || is_comment {
            bytes
        } else if quoted.split(bytes, separator, &mut spans)? {
            &quoted.bytes
        } else {
            return Ok(());
        };
        let full_width = spans.len();
        while spans.pop_if(|(start, end)| start == end).is_some() {}
        if spans.is_empty() || row_line < first_line {
            return Ok(());
        }
        visit(&Record { line: row_line, bytes, spans: &spans, full_width, is_comment })
    })?;
    match quoted.open {
        Some(_) => {
            Err(Error::Input("a quote is never closed: is the file cut short?".into())).on_line(row_line)
        }
        None => Ok(()),
    }
}

/// Whether `byte` starts a comment after a link, or the attributes that NetworkX writes there.
fn starts_trailer(fields_so_far: usize, byte: u8) -> bool {
    fields_so_far >= 2 && matches!(byte, b'#' | b'%' | b'{')
}

/// Splits `line` into `spans`. Returns false, with `spans` incomplete, if a field starts with a quote.
#[inline]
fn split_plain(line: &[u8], separator: Separator, spans: &mut Vec<(usize, usize)>) -> bool {
    spans.clear();
    let mut at = 0;
    if let Separator::Byte(delimiter) = separator {
        for field in line.split(|&byte| byte == delimiter) {
            let span = trimmed(line, at, at + field.len());
            if line[span.0..span.1].starts_with(b"\"") {
                return false;
            }
            spans.push(span);
            at += field.len() + 1;
        }
        return true;
    }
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

#[inline]
fn trimmed(bytes: &[u8], start: usize, end: usize) -> (usize, usize) {
    let start = end - bytes[start..end].trim_ascii_start().len();
    (start, start + bytes[start..end].trim_ascii_end().len())
}

/// A row with quotes, which may go on over several lines.
#[derive(Default)]
struct Quoted {
    /// Its fields without their quotes, end to end.
    bytes: Vec<u8>,
    /// Where the field starts whose quote is still open.
    open: Option<usize>,
}

impl Quoted {
    /// Splits one more line. Returns whether the row is whole.
    fn split(
        &mut self,
        mut rest: &[u8],
        separator: Separator,
        spans: &mut Vec<(usize, usize)>,
    ) -> Result<bool> {
        let is_spaced = separator == Separator::Space;
        let ends_field =
            |&byte: &u8| separator == Separator::Byte(byte) || is_spaced && byte.is_ascii_whitespace();
        if self.open.is_none() {
            spans.clear();
            self.bytes.clear();
        }
        loop {
            let mut is_in_quotes = self.open.is_some();
            let start = self.open.take().unwrap_or(self.bytes.len());
            if !is_in_quotes {
                let is_padding =
                    |byte: &&u8| byte.is_ascii_whitespace() && separator != Separator::Byte(**byte);
                rest = &rest[rest.iter().take_while(is_padding).count()..];
                if is_spaced && rest.first().is_none_or(|&byte| starts_trailer(spans.len(), byte)) {
                    return Ok(true);
                }
                is_in_quotes = rest.starts_with(b"\"");
                rest = &rest[is_in_quotes.into()..];
            }
            while is_in_quotes {
                let Some(quote) = memchr::memchr(b'"', rest) else {
                    if is_spaced {
                        fail!(Input, "a quote is left open; close it on the same line");
                    } else if self.bytes.len() > limits::LINE_BYTES {
                        return Err(too_long("a row"));
                    }
                    self.bytes.extend(rest.iter().chain(b"\n"));
                    self.open = Some(start);
                    return Ok(false);
                };
                // Two quotes stand for one.
                is_in_quotes = rest.get(quote + 1) == Some(&b'"');
                self.bytes.extend_from_slice(&rest[..quote + usize::from(is_in_quotes)]);
                rest = &rest[quote + 1 + usize::from(is_in_quotes)..];
            }
            let end = rest.iter().position(ends_field).unwrap_or(rest.len());
            self.bytes.extend_from_slice(&rest[..end]);
            spans.push(trimmed(&self.bytes, start, self.bytes.len()));
            let Some(after) = rest.get(end + 1..) else { return Ok(true) };
            rest = after;
        }
    }
}
