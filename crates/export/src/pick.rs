//! The rules that choose a value from several cells.

use std::borrow::Cow;
use std::cmp::Reverse;

use laceplus_data::set;
use laceplus_model::Key;
use laceplus_model::sets::sorted;

/// How a merged row gets one column's value from its cells and those merged with them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pick {
    /// The value in the most cells.
    MostFrequent,
    /// The value with the most characters.
    Longest,
    /// The value in the earliest row.
    First,
    /// Every value.
    All,
}

impl Pick {
    /// The text that this rule gives. Cells without an order have no first, and give the most frequent.
    pub(crate) fn of<'a>(self, tally: &[Tally<'a>]) -> Cow<'a, str> {
        let values = tally.chunk_by(|a, b| a.value == b.value).filter_map(|spellings| {
            let usual = spellings.iter().max_by_key(|spelling| (spelling.cells, by_length(spelling.text)))?;
            Some((spellings.iter().map(|spelling| spelling.cells).sum::<u32>(), usual.text))
        });
        let chosen = match self {
            Pick::MostFrequent | Pick::First => values.max_by_key(|&(cells, text)| (cells, by_length(text))),
            Pick::Longest => values.max_by_key(|&(_, text)| by_length(text)),
            Pick::All => return set(&sorted(values.map(|(_, text)| text))),
        };
        chosen.map_or("", |(_, text)| text).into()
    }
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
