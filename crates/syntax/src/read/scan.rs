//! A scanner that never fails. It finds where statements end, and what stands at a syntax error.
//! It must agree with the grammar on where strings, names in backticks and comments start and end.

use laceplus_model::Span;
use pest::unicode::XID_CONTINUE;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// Letters, digits and underscores.
    Word,
    Backticks,
    Text,
    UnclosedText,
    Symbol,
}

pub(super) struct Lexeme {
    pub kind: Kind,
    pub span: Span,
}

/// The lexemes in a part of the text, without spaces and comments.
pub(super) fn lexemes(text: &str, within: Span) -> impl Iterator<Item = Lexeme> {
    let mut rest = &text[within.clone()];
    std::iter::from_fn(move || {
        rest = rest.trim_start();
        while rest.starts_with('#') {
            rest = rest[rest.find(['\n', '\r'])?..].trim_start();
        }
        let (kind, length) = match rest.chars().next()? {
            '"' => string(rest, false),
            'r' if rest.starts_with("r\"") => string(rest, true),
            '`' => backticks(rest).map_or((Kind::Symbol, 1), |length| (Kind::Backticks, length)),
            first if XID_CONTINUE(first) => (Kind::Word, rest.find(|c| !XID_CONTINUE(c)).unwrap_or(rest.len())),
            _ if ["=>", "->", ">=", "<=", "!=", "==", ":-", "//"].iter().any(|sign| rest.starts_with(sign)) => {
                (Kind::Symbol, 2)
            }
            first => (Kind::Symbol, first.len_utf8()),
        };
        let start = within.end - rest.len();
        rest = &rest[length..];
        Some(Lexeme { kind, span: start..start + length })
    })
}

fn string(rest: &str, raw: bool) -> (Kind, usize) {
    let mut escaped = false;
    for (offset, byte) in rest.bytes().enumerate().skip(1 + usize::from(raw)) {
        match byte {
            b'\n' | b'\r' => return (Kind::UnclosedText, offset),
            b'"' if !escaped => return (Kind::Text, offset + 1),
            _ => escaped = byte == b'\\' && !escaped && !raw,
        }
    }
    (Kind::UnclosedText, rest.len())
}

fn backticks(rest: &str) -> Option<usize> {
    let mut length = 1;
    loop {
        length += rest[length..].find('`')? + 1;
        if !rest[length..].starts_with('`') {
            return Some(length);
        }
        length += 1;
    }
}
