//! The rules that choose a value from several cells.

use std::borrow::Cow;
use std::cmp::Reverse;
use std::str::FromStr;

use laceplus_presolve::sets::sorted;
use laceplus_syntax::suggest;

use crate::Error;

/// How a merged row gets one column's value from its cells and those merged with them. Missing cells
/// never count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pick {
    /// The value in the most cells. A tie goes to the longest.
    MostFrequent,
    /// The value with the most characters. A tie goes to the first in code point order.
    Longest,
    /// The value in the earliest row. Only this rule depends on the order of the rows.
    First,
    /// Every value. Two or more are written as a sorted JSON list of strings.
    All,
}

impl Pick {
    /// Every rule.
    pub const ALL: &'static [Pick] = &[Pick::MostFrequent, Pick::Longest, Pick::First, Pick::All];

    /// Its name on the command line, such as `most-frequent`.
    pub fn name(self) -> &'static str {
        match self {
            Pick::MostFrequent => "most-frequent",
            Pick::Longest => "longest",
            Pick::First => "first",
            Pick::All => "all",
        }
    }

    /// The text that this rule gives. Cells without an order have no first, and give the most frequent.
    pub(super) fn of<'a>(self, tally: &[Tally<'a>]) -> Cow<'a, str> {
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

impl FromStr for Pick {
    type Err = Error;

    fn from_str(name: &str) -> Result<Pick, Error> {
        Pick::ALL.iter().copied().find(|rule| rule.name() == name).ok_or_else(|| {
            let help = match suggest(name, Pick::ALL.iter().map(|rule| rule.name())) {
                Some(near) => format!("did you mean `{near}`?"),
                None => "the rules are `most-frequent`, `longest`, `first` and `all`".to_owned(),
            };
            Error::input("name", format!("there is no rule `{name}` to pick a value by")).help(help)
        })
    }
}

/// How many cells hold a value in one spelling.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Tally<'a> {
    pub value: u32,
    pub text: &'a str,
    pub cells: u32,
}

/// Sorts by value, and adds up the entries of each spelling.
pub(super) fn summed<'a>(entries: impl Iterator<Item = Tally<'a>>) -> Vec<Tally<'a>> {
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
pub(super) fn by_length(text: &str) -> (usize, Reverse<&str>) {
    (text.chars().count(), Reverse(text))
}

/// A set as one cell. A lone value is itself, unless it could be taken for a list.
pub(super) fn set<'a>(values: &[&'a str]) -> Cow<'a, str> {
    match values {
        [] => "".into(),
        [only] if !only.starts_with("[\"") => (*only).into(),
        _ => serde_json::Value::from(values).to_string().into(),
    }
}
