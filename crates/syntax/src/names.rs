//! Writes names and texts as the language spells them, and guesses what a misspelt name meant.

use pest::unicode::{XID_CONTINUE, XID_START};

/// Longer names get no suggestion, as the edit distance is quadratic.
const LONGEST_SUGGESTED: usize = 128;

/// The known name closest to `name`, if one is close enough to be what was meant. The first wins a tie.
pub fn suggest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    if name.len() > LONGEST_SUGGESTED {
        return None;
    }
    let wanted = name.to_lowercase();
    let length = wanted.chars().count();
    // Any one-letter name is one edit from any other, so that says nothing.
    let allowed = if length < 2 { 0 } else { (length / 3).max(1) };
    known
        .into_iter()
        .filter(|candidate| candidate.chars().count().abs_diff(length) <= allowed)
        .map(|candidate| (strsim::osa_distance(&wanted, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= allowed)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}

/// A name as a specification writes it: in backticks unless it is one word.
pub fn quote_name(name: &str) -> String {
    let is_word = name.starts_with(starts_word) && name.chars().all(XID_CONTINUE) && name != "_";
    if is_word { name.to_owned() } else { format!("`{}`", name.replace('`', "``")) }
}

/// A text as a string in double quotes.
pub fn quote_text(text: &str) -> String {
    let mut quoted = String::from('"');
    for character in text.chars() {
        match ESCAPES.iter().find(|&&(_, meant)| meant == character) {
            Some(&(letter, _)) => quoted.extend(['\\', letter]),
            None => quoted.push(character),
        }
    }
    quoted + "\""
}

/// What may follow a backslash in a string, and what the two stand for.
pub(crate) const ESCAPES: [(char, char); 5] =
    [('"', '"'), ('\\', '\\'), ('t', '\t'), ('n', '\n'), ('r', '\r')];

pub(crate) fn starts_word(character: char) -> bool {
    XID_START(character) || character == '_'
}

/// "Did you mean" with the closest known name, or else the given advice.
pub(crate) fn suggest_or<'a>(
    name: &str,
    known: impl IntoIterator<Item = &'a str>,
    advice: impl Into<String>,
) -> String {
    suggest(name, known).map_or_else(|| advice.into(), |found| format!("did you mean `{found}`?"))
}

/// The first few names, for a help line.
pub(crate) fn list<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    let mut names = names.into_iter();
    let shown: Vec<String> = names.by_ref().take(16).map(|name| format!("`{name}`")).collect();
    shown.join(", ") + if names.next().is_some() { ", …" } else { "" }
}

/// A number with its noun, as in "1 column" and "2 columns".
pub(crate) fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
