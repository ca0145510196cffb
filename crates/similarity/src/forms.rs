//! One form for characters that Unicode has in several.

use std::borrow::Cow;

use laceplus_model::is_invisible;
use unicode_general_category::{GeneralCategory as Category, get_general_category};
use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::decompose_compatible;

/// A text without differences of width, ligature, invisible characters, the script of digits, and Arabic
/// vowel marks and letter variants. It is in NFC.
pub fn plain_forms(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        return Cow::Borrowed(text);
    }
    let mut plain = String::with_capacity(text.len());
    for c in text.chars().filter(|&c| !is_invisible(c)) {
        if c.is_ascii() || keeps_its_form(c) {
            plain.push(c);
        } else {
            decompose_compatible(c, |part| plain.extend(ascii_digit(part).or_else(|| plain_arabic(part))));
        }
    }
    Cow::Owned(plain.nfc().collect())
}

/// Spelt out, these would mean something else: `10²` is not `102`, and `´` is no space.
fn keeps_its_form(c: char) -> bool {
    let is_wide = matches!(c, '\u{ff00}'..='\u{ffef}');
    matches!(c, '™' | '℠')
        || !is_wide && matches!(get_general_category(c), Category::OtherNumber | Category::ModifierSymbol)
}

/// The digit from `0` to `9` that a decimal digit of any script stands for.
pub fn ascii_digit(c: char) -> Option<char> {
    if c.is_ascii() {
        return c.is_ascii_digit().then_some(c);
    }
    // Unicode keeps each script's digits in order from zero, and some scripts follow each other directly.
    let is_digit = |c: &char| get_general_category(*c) == Category::DecimalNumber;
    let before = ('\0'..=c).rev().take_while(is_digit).count().checked_sub(1)?;
    char::from_digit(before as u32 % 10, 10)
}

/// Drops vowel marks, the hamza on a letter and the stretching stroke, and takes one of the letters that
/// writers and keyboards use for each other.
fn plain_arabic(c: char) -> Option<char> {
    match c {
        '\u{610}'..='\u{61a}' | '\u{640}' | '\u{64b}'..='\u{65f}' | '\u{670}' => None,
        '\u{6d6}'..='\u{6dc}' | '\u{6df}'..='\u{6e8}' | '\u{6ea}'..='\u{6ed}' => None,
        // Alef wasla is alef.
        '\u{671}' => Some('\u{627}'),
        // Alef maksura and the Persian yeh are yeh.
        '\u{649}' | '\u{6cc}' => Some('\u{64a}'),
        // Keheh is kaf.
        '\u{6a9}' => Some('\u{643}'),
        // Teh marbuta, and the Persian and Urdu final forms, are heh.
        '\u{629}' | '\u{6c1}' | '\u{6c3}' | '\u{6d5}' => Some('\u{647}'),
        _ => Some(c),
    }
}
