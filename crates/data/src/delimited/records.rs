//! Splits text into records and cells. CSV libraries read on past a broken quote; this reports it.

use std::borrow::Cow;

use crate::decode::line_after;

/// How a file separates and quotes its cells. Both characters are ASCII.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Dialect {
    /// None for a file of one column.
    pub(super) delimiter: Option<u8>,
    pub(super) quote: Option<u8>,
    /// Whether a quote inside quotes is written `\"`, as Spark and MySQL do.
    pub(super) backslash: bool,
}

/// A quoted cell that cannot be read.
#[derive(Clone, Copy, Debug)]
pub(super) enum BadQuote {
    Unclosed { opened: usize },
    TextAfterQuote { opened: usize, closed: usize },
}

#[derive(Clone)]
pub(super) struct Records<'a> {
    text: &'a str,
    dialect: Dialect,
    ends_cell: [bool; 256],
    at: usize,
    /// The line that the next record starts on.
    pub(super) line: usize,
    /// Whether the last record had a cell like `"Weird Al" Yankovic`, which is kept as written.
    pub(super) stray_quote: bool,
}

impl<'a> Records<'a> {
    pub(super) fn new(text: &'a str, line: usize, dialect: Dialect) -> Self {
        let mut ends_cell = [false; 256];
        for byte in [b'\n', b'\r'].into_iter().chain(dialect.delimiter) {
            ends_cell[usize::from(byte)] = true;
        }
        Self { text, dialect, ends_cell, at: 0, line, stray_quote: false }
    }

    /// The text that is not read yet.
    pub(super) fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    /// Appends the next record's cells and returns its first line.
    pub(super) fn next(&mut self, cells: &mut Vec<Cow<'a, str>>) -> Result<Option<usize>, BadQuote> {
        let bytes = self.text.as_bytes();
        if self.at == bytes.len() {
            return Ok(None);
        }
        let first_line = self.line;
        self.stray_quote = false;
        loop {
            let start = self.skip_padding(self.at);
            let cell = match self.dialect.quote {
                Some(quote) if bytes.get(start) == Some(&quote) => self.quoted(start + 1, quote)?,
                _ => self.plain(),
            };
            cells.push(cell);
            if matches!(bytes.get(self.at), None | Some(b'\n' | b'\r')) {
                self.end_line();
                return Ok(Some(first_line));
            }
            self.at += 1;
        }
    }

    /// Moves to the start of the next line, whatever quotes are in the way.
    pub(super) fn skip_line(&mut self) {
        let rest = self.rest().as_bytes();
        self.at += memchr::memchr2(b'\n', b'\r', rest).unwrap_or(rest.len());
        self.end_line();
    }

    fn end_line(&mut self) {
        self.at += match self.rest().as_bytes() {
            [] => 0,
            [b'\r', b'\n', ..] => 2,
            _ => 1,
        };
        self.line += 1;
    }

    #[inline]
    fn skip_padding(&self, mut at: usize) -> usize {
        while self.text.as_bytes().get(at).is_some_and(|&b| matches!(b, b' ' | b'\t') && !self.ends(b)) {
            at += 1;
        }
        at
    }

    #[inline]
    fn ends(&self, byte: u8) -> bool {
        self.ends_cell[usize::from(byte)]
    }

    #[inline(always)]
    fn plain(&mut self) -> Cow<'a, str> {
        let rest = self.rest();
        let length = self.cell_length(rest.as_bytes());
        self.at += length;
        Cow::Borrowed(&rest[..length])
    }

    /// Looks at 16 bytes at a time. Most cells end within them, so the loop's branch is predictable, and
    /// they are too short to repay a call to `memchr`.
    #[inline]
    fn cell_length(&self, rest: &[u8]) -> usize {
        const ONES: u128 = u128::MAX / 0xff;
        let delimiter = ONES * u128::from(self.dialect.delimiter.unwrap_or(b'\n'));
        // Sets the top bit of the first zero byte, and of none before it.
        let zeros = |block: u128| block.wrapping_sub(ONES) & !block & (ONES << 7);
        let (blocks, tail) = rest.as_chunks::<16>();
        for (index, block) in blocks.iter().map(|&block| u128::from_le_bytes(block)).enumerate() {
            let found = zeros(block ^ delimiter)
                | zeros(block ^ (ONES * b'\n' as u128))
                | zeros(block ^ (ONES * b'\r' as u128));
            if found != 0 {
                return index * 16 + found.trailing_zeros() as usize / 8;
            }
        }
        blocks.len() * 16 + tail.iter().position(|&byte| self.ends(byte)).unwrap_or(tail.len())
    }

    /// Reads a cell whose text starts at `start`, just after its opening quote.
    fn quoted(&mut self, start: usize, quote: u8) -> Result<Cow<'a, str>, BadQuote> {
        let bytes = self.text.as_bytes();
        let escape = if self.dialect.backslash { b'\\' } else { quote };
        let mut unescaped = String::new();
        let (mut copied, mut at) = (start, start);
        let close = loop {
            at += memchr::memchr2(quote, escape, &bytes[at..])
                .ok_or(BadQuote::Unclosed { opened: self.line })?;
            if bytes[at] == escape && bytes.get(at + 1).is_some_and(|&next| next == quote || next == escape) {
                unescaped.push_str(&self.text[copied..at]);
                copied = at + 1;
                at += 2;
            } else if bytes[at] == quote {
                break at;
            } else {
                at += 1;
            }
        };
        let inside = &bytes[start..close];
        let closed = self.line + line_after(inside) - 1;
        let after = self.skip_padding(close + 1);
        if bytes.get(after).is_some_and(|&byte| !self.ends(byte)) {
            // Taking the quotes as text is safe only if they hide no cell's end and escape nothing.
            if inside.iter().any(|&byte| self.ends(byte)) || inside.ends_with(b"\\") {
                return Err(BadQuote::TextAfterQuote { opened: self.line, closed });
            }
            self.stray_quote = true;
            return Ok(self.plain());
        }
        (self.at, self.line) = (after, closed);
        let tail = &self.text[copied..close];
        Ok(if copied == start { Cow::Borrowed(tail) } else { Cow::Owned(unescaped + tail) })
    }
}
