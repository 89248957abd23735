//! Converts text to a plain form: UTF-8 with `\n` line ends and no byte-order mark.

use super::{files, unwrap::peek};
use encoding_rs::{Encoding, UTF_8};
use encoding_rs_io::DecodeReaderBytesBuilder;
use locus_core::base::error::{Place, Result, fail};
use locus_core::base::wording::excerpt;
use std::io::{self, BufRead, Read};

/// An XML declaration lies within so many first bytes.
const TELLING_BYTES: usize = 256;
const DOS_END_OF_FILE: u8 = 0x1a;
const CHUNK: usize = 1 << 18;

/// The start of a text in whole lines, for detection.
#[derive(Default)]
pub struct Head {
    pub text: String,
    /// Whether `text` is the whole file.
    pub is_all: bool,
}

impl Head {
    /// How many lines at the top of a file may say what it is.
    pub const OPENING_LINES: usize = 20;

    /// Trimmed lines, without blanks and those that start with one of `comments`.
    pub fn lines<'h>(&'h self, comments: &'h [char]) -> impl Iterator<Item = &'h str> + Clone {
        self.text.lines().map(str::trim).filter(move |line| !line.is_empty() && !line.starts_with(comments))
    }
}

/// A stream of plain text.
pub(crate) struct Text<'r> {
    pub head: Head,
    source: Box<dyn Read + 'r>,
    /// Bytes not yet made plain: the start of a character that the last chunk cut.
    raw: Vec<u8>,
    plain: Vec<u8>,
    consumed: usize,
    after_return: bool,
    at_end: bool,
    /// The lines before this chunk.
    lines: usize,
    /// Whether the source has another encoding than UTF-8. Its decoder puts U+FFFD for what it cannot decode.
    is_decoded: bool,
}

impl<'r> Text<'r> {
    pub fn open(source: &'r mut dyn Read, label: Option<&str>) -> Result<Text<'r>> {
        let (start, source) = peek(source, TELLING_BYTES)?;
        let encoding = encoding(&start, label)?;
        let mut decoder = DecodeReaderBytesBuilder::new();
        let source =
            Box::new(decoder.encoding(encoding).utf8_passthru(true).bom_override(true).build(source));
        let mut text = Text {
            head: Head::default(),
            source,
            raw: Vec::new(),
            plain: Vec::new(),
            consumed: 0,
            after_return: false,
            at_end: false,
            lines: 0,
            is_decoded: encoding.is_some(),
        };
        let first = String::from_utf8_lossy(text.fill_buf()?).into_owned();
        let whole_lines = first.rfind('\n').filter(|_| !text.at_end).map_or(first.len(), |last| last + 1);
        text.head = Head { text: first[..whole_lines].into(), is_all: text.at_end };
        Ok(text)
    }

    fn read_chunk(&mut self) -> io::Result<()> {
        self.at_end = self.source.by_ref().take(CHUNK as u64).read_to_end(&mut self.raw)? < CHUNK;
        self.lines += memchr::memchr_iter(b'\n', &self.plain).count();
        self.plain.clear();
        self.consumed = 0;
        if let Some(at) = memchr::memchr(0, &self.raw) {
            return Err(
                self.refusal(at, "holds a zero byte, so the file is binary, or in UTF-16 without its mark")
            );
        } else if self.raw.is_ascii() {
            std::mem::swap(&mut self.raw, &mut self.plain);
        } else {
            self.take_valid()?;
        }
        if self.at_end && self.plain.last() == Some(&DOS_END_OF_FILE) {
            self.plain.pop();
        }
        if self.after_return || memchr::memchr(b'\r', &self.plain).is_some() {
            self.plain.retain_mut(|byte| {
                let completes_return = self.after_return && *byte == b'\n';
                self.after_return = *byte == b'\r';
                if self.after_return {
                    *byte = b'\n';
                }
                !completes_return
            });
        }
        Ok(())
    }

    /// Moves the whole characters of `raw` to `plain`, without the byte-order marks that joined files have.
    fn take_valid(&mut self) -> io::Result<()> {
        let (valid, rest) =
            self.raw.utf8_chunks().next().map_or(("", &[][..]), |piece| (piece.valid(), piece.invalid()));
        let is_cut = !self.at_end && valid.len() + rest.len() == self.raw.len();
        if !rest.is_empty() && !is_cut {
            return Err(self.refusal(valid.len(), "is not UTF-8"));
        } else if let Some(at) = self.is_decoded.then(|| valid.find('\u{fffd}')).flatten() {
            return Err(self.refusal(at, "is not in the encoding that was named"));
        }
        valid.split('\u{feff}').for_each(|part| self.plain.extend_from_slice(part.as_bytes()));
        self.raw.drain(..valid.len());
        Ok(())
    }

    /// The error for the byte of `raw` that is `at` this place.
    fn refusal(&self, at: usize, fault: &str) -> io::Error {
        let line = 1 + self.lines + memchr::memchr_iter(b'\n', &self.raw[..at]).count();
        let advice = "save it as UTF-8, or give a graph's --encoding, such as windows-1252 or utf-16le";
        io::Error::other(format!("line {line} {fault}. If it is text, {advice}"))
    }
}

impl BufRead for Text<'_> {
    #[inline]
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        while self.consumed == self.plain.len() && !self.at_end {
            self.read_chunk()?;
        }
        Ok(&self.plain[self.consumed..])
    }

    #[inline]
    fn consume(&mut self, amount: usize) {
        self.consumed += amount;
    }
}

impl Read for Text<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.fill_buf()?.read(buffer)?;
        self.consume(length);
        Ok(length)
    }
}

/// The encoding that the user or the file itself names, unless that is UTF-8.
fn encoding(start: &[u8], label: Option<&str>) -> Result<Option<&'static Encoding>> {
    let named = |label: &[u8]| match Encoding::for_label_no_replacement(label) {
        Some(encoding) => Ok(encoding),
        None => fail!(Parameter, "unknown encoding `{}`; try utf-8, utf-16 or windows-1252", excerpt(label)),
    };
    let encoding = if start.starts_with(b"\xff\xfe\0\0") || start.starts_with(b"\0\0\xfe\xff") {
        fail!(Input, "this is UTF-32 text; save it as UTF-8");
    } else if let Some(label) = label {
        named(label.as_bytes())?
    } else if let Some((encoding, _)) = Encoding::for_bom(start) {
        encoding
    } else if let Some(label) = declared_in_xml(start) {
        // A declaration that can be read as single bytes is not in UTF-16, whatever it says.
        named(label)?.output_encoding()
    } else {
        UTF_8
    };
    Ok((encoding != UTF_8).then_some(encoding))
}

fn declared_in_xml(start: &[u8]) -> Option<&[u8]> {
    let declaration = start.strip_prefix(b"<?xml")?.split(|&byte| byte == b'>').next()?;
    declaration[memchr::memmem::find(declaration, b"encoding")?..].split(|byte| b"\"'".contains(byte)).nth(1)
}

/// A small file's whole text.
pub fn read_whole(path: &std::path::Path, most_bytes: u64) -> Result<String> {
    let mut whole = Vec::new();
    let mut file = files::open(path)?;
    Text::open(&mut file, None).in_file(path)?.take(most_bytes + 1).read_to_end(&mut whole).in_file(path)?;
    if whole.len() as u64 > most_bytes {
        fail!(Limit, "{} is past the limit of {most_bytes} bytes for such a file", path.display());
    }
    Ok(String::from_utf8_lossy(&whole).into())
}
