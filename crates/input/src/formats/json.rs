//! A filter before the JSON parser. It enforces the limits, and replaces Python's `NaN` and `Infinity` by `null`.

use super::{lines::too_long, text::Text};
use locus_core::{Error, limits};
use std::io::{self, BufRead, Read};
use std::{cell::Cell, collections::VecDeque};

/// The depth of a node or a link: within a list, within the document.
const ITEM_DEPTH: usize = 3;

pub(super) struct Guarded<'t, 'r> {
    text: &'t mut Text<'r>,
    line: &'t Cell<u64>,
    scan: Scan,
    pub fault: Option<Error>,
}

#[derive(Default)]
struct Scan {
    ready: VecDeque<u8>,
    state: State,
    depth: usize,
    item_bytes: usize,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum State {
    #[default]
    Outside,
    /// After a minus sign, which is held back in case `Infinity` follows.
    Minus,
    /// Within `NaN` or `Infinity`.
    Word,
    Quoted,
    Escaped,
}

impl<'t, 'r> Guarded<'t, 'r> {
    /// `line` is kept at the number of the line being read.
    pub fn new(text: &'t mut Text<'r>, line: &'t Cell<u64>) -> Self {
        Guarded { text, line, scan: Scan::default(), fault: None }
    }
}

impl Read for Guarded<'_, '_> {
    /// Gives no more than a line at a time, so that the count of lines keeps step with the parser.
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        while self.scan.ready.is_empty() {
            let chunk = self.text.fill_buf()?;
            let Some(&first) = chunk.first() else { return Ok(0) };
            let length = 1 + memchr::memchr(b'\n', &chunk[1..]).unwrap_or(chunk.len() - 1);
            self.line.set(self.line.get() + u64::from(first == b'\n'));
            self.fault = chunk[..length].iter().try_for_each(|&byte| self.scan.take(byte)).err();
            if self.fault.is_some() {
                return Err(io::Error::other("past a limit"));
            }
            self.text.consume(length);
        }
        self.scan.ready.read(buffer)
    }
}

impl Scan {
    fn take(&mut self, byte: u8) -> locus_core::Result<()> {
        match self.state {
            State::Quoted | State::Escaped => {
                self.state = match (self.state, byte) {
                    (State::Quoted, b'"') => State::Outside,
                    (State::Quoted, b'\\') => State::Escaped,
                    _ => State::Quoted,
                };
                self.ready.push_back(byte);
            }
            State::Word if byte.is_ascii_alphabetic() => {}
            _ if byte == b'N' || byte == b'I' => {
                self.state = State::Word;
                self.ready.extend(b"null");
            }
            _ => self.take_outside(byte),
        }
        self.item_bytes += 1;
        if self.item_bytes > limits::LINE_BYTES {
            return Err(too_long("a node, a link or a value"));
        }
        if self.depth > limits::NESTING {
            return Err(Error::Limit(format!("the JSON nests deeper than the limit of {}", limits::NESTING)));
        }
        Ok(())
    }

    fn take_outside(&mut self, byte: u8) {
        if self.state == State::Minus {
            self.ready.push_back(b'-');
        }
        self.state = State::Outside;
        match byte {
            b'-' => self.state = State::Minus,
            b'"' => self.state = State::Quoted,
            b'[' | b'{' => self.depth += 1,
            b']' | b'}' => self.depth = self.depth.saturating_sub(1),
            b',' if self.depth < ITEM_DEPTH => self.item_bytes = 0,
            _ => {}
        }
        if self.state != State::Minus {
            self.ready.push_back(byte);
        }
    }
}
