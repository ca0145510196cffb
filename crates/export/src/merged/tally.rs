//! The rules that choose a value from several cells.

use std::borrow::Cow;
use std::cmp::Reverse;

use hashbrown::HashMap;
use laceplus_data::set;
use laceplus_model::sets::sorted;
use laceplus_model::{Key, Pick};

/// The text that a rule gives. Cells without an order have no first, and give the most frequent. So do values that
/// have no place in `ranks`, which count for the least and the greatest only if no other does.
pub(crate) fn picked<'a>(rule: Pick, tally: &[Tally<'a>], ranks: &HashMap<Key, u32>) -> Cow<'a, str> {
    let values = tally.chunk_by(|a, b| a.value == b.value).filter_map(|spellings| {
        let usual = spellings.iter().max_by_key(|spelling| (spelling.cells, by_length(spelling.text)))?;
        Some(Tally { cells: spellings.iter().map(|spelling| spelling.cells).sum(), ..*usual })
    });
    let frequency = |value: &Tally<'a>| (value.cells, by_length(value.text));
    let chosen = match rule {
        Pick::MostFrequent | Pick::First => values.max_by_key(frequency),
        Pick::Longest => values.max_by_key(|value| by_length(value.text)),
        Pick::Least => values.max_by_key(|value| (ranks.get(&value.value).map(Reverse), frequency(value))),
        Pick::Greatest => values.max_by_key(|value| (ranks.get(&value.value), frequency(value))),
        Pick::All => return set(&sorted(values.map(|value| value.text))),
    };
    chosen.map_or("", |value| value.text).into()
}

/// How many cells hold a value in one spelling.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Tally<'a> {
    pub value: Key,
    pub text: &'a str,
    pub cells: u32,
}

/// Sorts by value, and adds up the entries of each spelling.
pub(crate) fn summed<'a>(entries: impl Iterator<Item = Tally<'a>>) -> Vec<Tally<'a>> {
    let mut tally: Vec<_> = entries.collect();
    tally.sort_unstable();
    tally.dedup_by(|next, kept| {
        let same = (next.value, next.text) == (kept.value, kept.text);
        kept.cells += if same { next.cells } else { 0 };
        same
    });
    tally
}

/// Greatest for the longest text, and among those for the first in code point order.
pub(crate) fn by_length(text: &str) -> (usize, Reverse<&str>) {
    (text.chars().count(), Reverse(text))
}
