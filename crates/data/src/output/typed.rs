//! What only output with types asks of a source.

use foldhash::{HashMap, HashMapExt};

use super::{Held, Source};
use crate::binary::Stored;
use crate::cell::is_error;
use crate::clean::{clean, shows_nothing};
use crate::texts::Texts;

/// A spelling in one of a column's sources, and a row that has it.
#[derive(Clone, Copy)]
pub(crate) struct Spot {
    pub(crate) source: usize,
    pub(crate) code: u32,
    pub(crate) row: usize,
}

impl<'a> Source<'a> {
    /// The number of the table's files.
    pub(crate) fn files(&self) -> usize {
        self.sheet.parts.len()
    }

    /// The column's arrays in one of those.
    pub(crate) fn stored(&self, file: usize) -> Option<&'a Stored> {
        let Held::Column(place) = self.held else { return None };
        self.sheet.parts[file].stored.get(place)?.as_deref()
    }

    /// For each spelling, whether it is blank, a marker or a spreadsheet's error.
    pub(crate) fn missing(&self) -> Vec<bool> {
        let markers: Vec<_> = self.markers.iter().map(|marker| clean(marker)).collect();
        let is_missing = |(text, code)| {
            let text = clean(text);
            shows_nothing(&text) || markers.contains(&text) || is_error(self.kind(code), &text)
        };
        let is_read = matches!(self.held, Held::Column(_));
        self.spellings().iter().zip(0..).map(|cell| is_read && is_missing(cell)).collect()
    }

    /// The value of each spelling, if the declared type reads all of every one.
    pub(crate) fn whole_values(&self) -> Option<Texts> {
        let values = match self.held {
            Held::Column(place) => self.sheet.typed(place, self.declared, self.markers, None),
            Held::Derived(derived) => derived.values(self.sheet, "", self.declared, None),
        };
        values.ok().filter(|values| values.is_whole).map(|values| values.canonical)
    }

    /// The first spot of each trimmed spelling, where this is the source with the number `source`.
    pub(crate) fn spots(&self, source: usize) -> HashMap<&'a str, Spot> {
        let (mut spots, mut seen) = (HashMap::new(), vec![false; self.spellings().len()]);
        for row in 0..self.sheet.rows {
            for &code in self.codes(row) {
                let text = self.spellings().get(code).trim();
                if !std::mem::replace(&mut seen[code as usize], true) && !text.is_empty() {
                    spots.entry(text).or_insert(Spot { source, code, row });
                }
            }
        }
        spots
    }
}
