//! Replaces whole words from a list.

use std::ops::Range;

use rustc_hash::FxHashMap;
use unicode_normalization::char::is_combining_mark;

/// A list of words and phrases, ready to be looked up.
pub(crate) struct Substitution {
    /// By [`word_key`]. The beginning of a longer phrase is here too, perhaps with no replacement.
    entries: FxHashMap<String, Option<String>>,
}

fn is_in_word(c: char) -> bool {
    c.is_alphanumeric() || !c.is_ascii() && is_combining_mark(c)
}

/// The words of a text, and each other sign but spaces. An apostrophe between letters is part of its word.
fn tokens(text: &str) -> Vec<Range<usize>> {
    let mut tokens: Vec<Range<usize>> = Vec::new();
    let mut open = false;
    for (at, c) in text.char_indices() {
        let end = at + c.len_utf8();
        let joins = is_in_word(c) || open && matches!(c, '\'' | '’') && text[end..].starts_with(is_in_word);
        match tokens.last_mut() {
            Some(word) if open && joins => word.end = end,
            _ if c.is_whitespace() => {}
            _ => tokens.push(at..end),
        }
        open = joins;
    }
    tokens
}

/// What the spellings of one entry of a word list share: case and the amount of spacing do not count.
pub fn word_key(phrase: &str) -> String {
    tokens(phrase).into_iter().map(|token| phrase[token].to_lowercase()).collect::<Vec<_>>().join(" ")
}

impl Substitution {
    pub fn new(pairs: &[(String, String)]) -> Substitution {
        let mut entries = FxHashMap::default();
        for (phrase, replacement) in pairs {
            let key = word_key(phrase);
            for (end, _) in key.match_indices(' ') {
                entries.entry(key[..end].to_owned()).or_insert(None);
            }
            entries.insert(key, Some(replacement.clone()));
        }
        Substitution { entries }
    }

    /// Goes once from left to right, taking the longest phrase at each word.
    pub fn apply(&self, text: &str) -> String {
        let tokens = tokens(text);
        let (mut out, mut copied, mut next) = (String::with_capacity(text.len()), 0, 0);
        let mut key = String::with_capacity(text.len() + 1);
        while next < tokens.len() {
            let Some((count, replacement)) = self.longest(text, &tokens[next..], &mut key) else {
                next += 1;
                continue;
            };
            out.push_str(&text[copied..tokens[next].start]);
            next += count;
            copied = tokens[next - 1].end;
            if replacement.is_empty() {
                out.truncate(out.trim_end().len());
            }
            keep_apart(&mut out, replacement);
            out.push_str(replacement);
            keep_apart(&mut out, &text[copied..]);
        }
        out.push_str(&text[copied..]);
        if out.trim().len() == out.len() { out } else { out.trim().to_owned() }
    }

    /// How many tokens the longest phrase at the start has, and its replacement. `key` is only space to work in.
    fn longest(&self, text: &str, tokens: &[Range<usize>], key: &mut String) -> Option<(usize, &str)> {
        let mut found = None;
        key.clear();
        for (token, count) in tokens.iter().zip(1..) {
            match &text[token.clone()] {
                word if word.is_ascii() => {
                    key.extend(word.bytes().map(|it| char::from(it.to_ascii_lowercase())))
                }
                word => key.push_str(&word.to_lowercase()),
            }
            let Some(entry) = self.entries.get(key.as_str()) else { break };
            found = entry.as_deref().map(|replacement| (count, replacement)).or(found);
            key.push(' ');
        }
        found
    }
}

/// A replaced sign must not glue its neighbours together, as in `A&B`.
fn keep_apart(out: &mut String, next: &str) {
    if out.ends_with(is_in_word) && next.starts_with(is_in_word) {
        out.push(' ');
    }
}
