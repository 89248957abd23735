//! Lines, words and numbers.

use locus_core::base::error::{Error, Place, Result, fail};
use locus_core::{base::wording::excerpt, limits};
use std::{borrow::Cow, io::BufRead};

/// Calls `visit` with each line's number and text, and adds the number to its errors.
#[inline]
pub(super) fn for_each_line(
    text: &mut impl BufRead,
    mut visit: impl FnMut(u64, &[u8]) -> Result<()>,
) -> Result<()> {
    let mut number = 1;
    let mut cut = Vec::new();
    loop {
        let chunk = text.fill_buf()?;
        if chunk.is_empty() {
            return if cut.is_empty() { Ok(()) } else { visit(number, &cut).on_line(number) };
        }
        let mut start = 0;
        for end in memchr::memchr_iter(b'\n', chunk) {
            let mut line = &chunk[start..end];
            if !cut.is_empty() {
                cut.extend_from_slice(line);
                line = &cut;
            }
            visit(number, line).on_line(number)?;
            cut.clear();
            number += 1;
            start = end + 1;
        }
        cut.extend_from_slice(&chunk[start..]);
        if cut.len() > limits::LINE_BYTES {
            return Err(too_long("a line")).on_line(number);
        }
        let length = chunk.len();
        text.consume(length);
    }
}

pub(super) fn too_long(what: &str) -> Error {
    Error::Limit(format!("{what} is longer than the limit of {} MiB", limits::LINE_BYTES >> 20))
}

#[inline]
pub(super) fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    line.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty())
}

/// The value of a word made of digits alone, saturating.
#[inline]
pub(super) fn digits(word: &[u8]) -> Option<u64> {
    let append = |value: u64, byte: &u8| {
        byte.is_ascii_digit().then(|| value.saturating_mul(10).saturating_add(u64::from(byte - b'0')))
    };
    word.iter().try_fold(0, append).filter(|_| !word.is_empty())
}

/// The values of a line made of whole numbers alone.
pub(super) fn all_digits(line: &[u8]) -> Option<Vec<u64>> {
    words(line).map(digits).collect()
}

/// Parses a whole number. If it is missing or malformed, the error calls it `what`.
#[inline]
pub(super) fn expect_whole(word: Option<&[u8]>, what: &str) -> Result<u64> {
    match word.map(|word| (word, digits(word))) {
        Some((_, Some(value))) => Ok(value),
        Some((word, None)) => fail!(Input, "expected {what} as a whole number, found `{}`", excerpt(word)),
        None => fail!(Input, "{what} is missing"),
    }
}

/// Parses a number, which may have a decimal point or comma. Words such as `nan` are names, and give None.
pub(super) fn real(word: &[u8]) -> Option<f64> {
    if !word.iter().all(|byte| byte.is_ascii_digit() || b"+-.,eE".contains(byte)) {
        return None;
    }
    let text = str::from_utf8(word).ok()?;
    text.parse().or_else(|_| text.replace(',', ".").parse()).ok()
}

/// The plain spelling of a whole number: `2` for `2`, `2.0` and `2e+00`. Leading zeros, as in `007`, are kept.
pub(super) fn plain_spelling(name: &str) -> Option<Cow<'_, str>> {
    const LARGEST_EXACT: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;
    let is_whole = |text: &str| digits(text.strip_prefix('-').unwrap_or(text).as_bytes()).is_some();
    match name.split_once('.') {
        None if is_whole(name) => Some(name.into()),
        Some((whole, zeros)) if is_whole(whole) && zeros.bytes().all(|digit| digit == b'0') => {
            Some(whole.into())
        }
        _ if name.contains("e+") || name.contains("E+") => {
            let value: f64 = name.parse().ok()?;
            (value.fract() == 0.0 && value.abs() <= LARGEST_EXACT).then(|| (value as i64).to_string().into())
        }
        _ => None,
    }
}

pub(super) fn lowercase(word: &[u8]) -> String {
    String::from_utf8_lossy(word).to_lowercase()
}
