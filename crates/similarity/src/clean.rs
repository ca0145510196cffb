//! The cleaners.

use std::borrow::Cow;

use laceplus_model::Cleaner;
use regex::Regex;
use rphonetic::{DoubleMetaphone, Encoder, Soundex};
use unicode_general_category::{GeneralCategory as Category, get_general_category};
use unicode_normalization::UnicodeNormalization;

use crate::forms::{ascii_digit, plain_forms};
use crate::phone::Dialler;
use crate::substitute::Substitution;

type Step = Box<dyn Fn(&str) -> String + Send + Sync>;

/// Cleaners with their patterns compiled.
pub struct Pipeline(Vec<Step>);

impl Pipeline {
    /// The cleaners in this order, or why one cannot be used.
    pub fn new(cleaners: &[Cleaner]) -> Result<Pipeline, String> {
        cleaners.iter().map(step).collect::<Result<_, _>>().map(Pipeline)
    }

    /// The cleaned text.
    pub fn apply<'a>(&self, text: &'a str) -> Cow<'a, str> {
        self.0.iter().fold(Cow::Borrowed(text), |text, step| Cow::Owned(step(&text)))
    }
}

fn step(cleaner: &Cleaner) -> Result<Step, String> {
    Ok(match cleaner.clone() {
        Cleaner::Lower => Box::new(str::to_lowercase),
        Cleaner::Unaccent => Box::new(|text| unaccent(text).into_owned()),
        Cleaner::Unpunct => Box::new(unpunct),
        Cleaner::Fold => Box::new(fold),
        Cleaner::SortTokens => Box::new(sort_tokens),
        Cleaner::Digits => Box::new(|text| text.chars().filter_map(ascii_digit).collect()),
        Cleaner::Unhtml => Box::new(|text| html_escape::decode_html_entities(text).into_owned()),
        Cleaner::Soundex => phonetic(Soundex::default()),
        Cleaner::Metaphone => phonetic(DoubleMetaphone::default()),
        Cleaner::Prefix(length) => Box::new(move |text| text.chars().take(length).collect()),
        Cleaner::Latin => Box::new(|text| any_ascii::any_ascii(text).trim().to_owned()),
        Cleaner::Phone(region) => {
            let dialler = Dialler::new(&region)?;
            Box::new(move |text| dialler.international(text))
        }
        Cleaner::Substitute(list) => {
            let substitution = Substitution::new(&list.pairs);
            Box::new(move |text| substitution.apply(text))
        }
        Cleaner::Replace { pattern, with } => {
            let regex = Regex::new(&pattern).map_err(|error| {
                // The library draws the pattern over several lines, and ends with the cause.
                let report = error.to_string();
                let cause = report.lines().last().unwrap_or_default().trim_start_matches("error: ");
                format!("the pattern {pattern:?} is not a regular expression: {cause}")
            })?;
            Box::new(move |text| regex.replace_all(text, &with).into_owned())
        }
    })
}

/// The combining marks of Latin, Greek and Cyrillic. Other scripts' marks spell vowels and voicing, so they stay.
fn is_accent(c: char) -> bool {
    matches!(c, '\u{300}'..='\u{36f}' | '\u{1ab0}'..='\u{1aff}' | '\u{1dc0}'..='\u{1dff}' | '\u{fe20}'..='\u{fe2f}')
}

/// Latin letters that Unicode does not decompose.
fn plain_letters(c: char) -> Option<&'static str> {
    Some(match c {
        'ß' => "ss",
        'ẞ' => "SS",
        'æ' => "ae",
        'Æ' => "AE",
        'œ' => "oe",
        'Œ' => "OE",
        'þ' => "th",
        'Þ' => "TH",
        'ø' => "o",
        'Ø' => "O",
        'ł' => "l",
        'Ł' => "L",
        'đ' | 'ð' => "d",
        'Đ' | 'Ð' => "D",
        'ħ' => "h",
        'Ħ' => "H",
        'ı' => "i",
        _ => return None,
    })
}

fn unaccent(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        return Cow::Borrowed(text);
    }
    let mut plain = String::with_capacity(text.len());
    // A mark on anything but a letter is no accent: without its stroke, "≠" would be "=".
    let mut on_letter = false;
    for c in text.nfd() {
        if !is_accent(c) {
            on_letter = c.is_alphabetic();
        } else if on_letter {
            continue;
        }
        match plain_letters(c) {
            Some(letters) => plain.push_str(letters),
            None => plain.push(c),
        }
    }
    Cow::Owned(plain.nfc().collect())
}

/// White space or punctuation.
pub(crate) fn is_separator(c: char) -> bool {
    if c.is_ascii() {
        return c.is_ascii_punctuation() || c.is_whitespace();
    }
    c.is_whitespace()
        || matches!(
            get_general_category(c),
            Category::ConnectorPunctuation
                | Category::DashPunctuation
                | Category::OpenPunctuation
                | Category::ClosePunctuation
                | Category::InitialPunctuation
                | Category::FinalPunctuation
                | Category::OtherPunctuation
        )
}

fn fold(text: &str) -> String {
    if !text.is_ascii() {
        return unpunct(&unaccent(&plain_forms(text).to_lowercase()));
    }
    let mut folded = unpunct(text);
    folded.make_ascii_lowercase();
    folded
}

/// Whether a text is words of ASCII letters and digits, with one space between each two.
fn is_plain(text: &str) -> bool {
    let step = |(plain, after_word): (bool, bool), byte: u8| {
        (plain & (byte.is_ascii_alphanumeric() | (byte == b' ') & after_word), byte != b' ')
    };
    text.bytes().fold((true, false), step) == (true, true)
}

fn unpunct(text: &str) -> String {
    if is_plain(text) {
        return text.to_owned();
    }
    let mut spaced = String::with_capacity(text.len());
    for word in text.split(is_separator).filter(|word| !word.is_empty()) {
        if !spaced.is_empty() {
            spaced.push(' ');
        }
        spaced.push_str(word);
    }
    spaced
}

fn sort_tokens(text: &str) -> String {
    let mut tokens: Vec<&str> = text.split_whitespace().collect();
    tokens.sort_unstable();
    tokens.join(" ")
}

/// Codes each word of Latin letters. Any other word stays, lest all such words be alike.
fn phonetic(encoder: impl Encoder + Send + Sync + 'static) -> Step {
    Box::new(move |text| {
        let code = |word: &str| {
            let letters: String = unaccent(word).chars().filter(|&c| !is_separator(c)).collect();
            if letters.is_empty() {
                return None;
            }
            let code = letters.bytes().all(|b| b.is_ascii_alphabetic()).then(|| encoder.encode(&letters));
            Some(code.filter(|code| !code.is_empty()).unwrap_or_else(|| word.to_owned()))
        };
        text.split_whitespace().filter_map(code).collect::<Vec<_>>().join(" ")
    })
}
