//! Removes the differences between texts that nobody can see, and those that `folded` ignores.

use std::borrow::Cow;

use laceplus_model::is_invisible;
use laceplus_similarity::{ascii_digit, plain_forms};
use unicode_normalization::{IsNormalized, UnicodeNormalization, is_nfc_quick};

/// Removes white space, zero-width spaces and stray byte-order marks from both ends.
pub(crate) fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{200b}' | '\u{feff}'))
}

pub(crate) fn is_blank(text: &str) -> bool {
    !text.as_bytes().first().is_some_and(u8::is_ascii_graphic) && trim(text).is_empty()
}

/// Whether a text shows nothing, as a lone direction mark does. Nobody means that as a value.
#[inline]
pub(crate) fn shows_nothing(text: &str) -> bool {
    text.chars().all(|c| !c.is_ascii_graphic() && (c.is_whitespace() || is_invisible(c)))
}

/// Turns CRLF and CR into LF.
pub(crate) fn unify_line_ends(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

/// Trimmed, in NFC, and with one kind of line end.
pub(crate) fn clean(text: &str) -> Cow<'_, str> {
    let text = trim(text);
    if text.bytes().all(|byte| byte.is_ascii() && byte != b'\r') {
        Cow::Borrowed(text)
    } else if text.contains('\r') {
        Cow::Owned(unify_line_ends(text).nfc().collect())
    } else if is_nfc_quick(text.chars()) == IsNormalized::Yes {
        Cow::Borrowed(text)
    } else {
        Cow::Owned(text.nfc().collect())
    }
}

/// Turns the digits of any script, and the full-width signs of East Asian keyboards, into ASCII, and drops
/// invisible characters.
pub(crate) fn narrow(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        return Cow::Borrowed(text);
    }
    let plain = |c: char| match c {
        '！'..='～' => char::from((u32::from(c) - 0xfee0) as u8),
        _ => ascii_digit(c).unwrap_or(c),
    };
    text.chars().filter(|&c| !is_invisible(c)).map(plain).collect()
}

/// Lower case in plain forms, without accents, and with plain spaces. Accents go only from Latin and Greek
/// letters and from `ё`: in other scripts they make a different letter or are its vowel.
pub(crate) fn fold(text: &str) -> String {
    if text.is_ascii() {
        return text.to_ascii_lowercase();
    }
    let mut folded = String::with_capacity(text.len());
    let mut drops_marks = false;
    for c in trim(&plain_forms(text)).nfd().flat_map(char::to_lowercase) {
        if matches!(c, '\u{300}'..='\u{36f}') {
            if !drops_marks {
                folded.push(c);
            }
            continue;
        }
        drops_marks = c.is_alphabetic() && (c < '\u{400}' || c == 'е');
        match c {
            _ if c.is_whitespace() && !c.is_ascii() => folded.push(' '),
            'ß' => folded.push_str("ss"),
            'ς' => folded.push('σ'),
            'ø' => folded.push('o'),
            'ł' => folded.push('l'),
            'đ' => folded.push('d'),
            'ħ' => folded.push('h'),
            'ı' => folded.push('i'),
            _ => folded.push(c),
        }
    }
    folded.nfc().collect()
}
