//! Writes names as the language spells them, and as its messages list them.

use laceplus_model::suggest;
use pest::unicode::{XID_CONTINUE, XID_START};

/// A name as a specification writes it: in backticks unless it is one word.
pub fn quote_name(name: &str) -> String {
    let is_word = name.starts_with(starts_word) && name.chars().all(XID_CONTINUE) && name != "_";
    if is_word { name.to_owned() } else { format!("`{}`", name.replace('`', "``")) }
}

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
