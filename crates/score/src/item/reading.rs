//! What an item's weight is made of, for those who fit its numbers.

use laceplus_model::{Weight, sets};
use smallvec::SmallVec;

use super::{Item, Term};
use crate::cells::Cell;
use crate::readers::Limit;
use crate::{Held, Record, Scorer};

/// The case that gives an item's weight.
pub struct Reading {
    /// Its place among the item's cases.
    pub case: usize,
    /// What each of its factors multiplies.
    pub terms: SmallVec<[f64; 2]>,
}

impl Item {
    /// The two slots that give the weight of two cells.
    fn best_pair(&self, a: Cell, b: Cell) -> Option<[u32; 2]> {
        if let (&[x], &[y], true) = (a.slots, b.slots, a.filled && b.filled) {
            return Some([x, y]);
        }
        let wanted: Weight = self.cells_weight(a, b);
        let shared = sets::intersection([a.slots, b.slots]);
        let all = a.slots.iter().flat_map(|&x| b.slots.iter().map(move |&y| [x, y]));
        shared.iter().map(|&slot| [slot; 2]).chain(all).find(|&[x, y]| self.weight(x, y) == wanted)
    }

    fn reading(&self, [a, b]: [u32; 2]) -> Option<Reading> {
        let read = |reader: usize| self.readers[reader].gauge.value(a, b);
        let mut within = |limit: &Limit| read(limit.reader).is_some_and(|value| limit.admits(value));
        let case = self.cases.iter().position(|case| self.holds(case, a, b, &mut within))?;
        let value = |&(_, term): &(f64, Term)| match term {
            Term::Measure(reader) => read(reader).unwrap_or(0.0),
            Term::Rarity(rarity) => self.rarities[rarity].value(a, b),
        };
        Some(Reading { case, terms: self.cases[case].terms.iter().map(value).collect() })
    }
}

impl Scorer {
    /// How [`Scorer::weight`] comes about. Nothing if that is 0 for a missing cell, or because no case holds.
    pub fn reading(&self, item: usize, records: [Record; 2], held: [Held; 2]) -> Option<Reading> {
        let item = &self.items[item];
        let [a, b] = [0, 1].map(|side| item.resolve(side, records[side], held[side]));
        item.reading(item.best_pair(a.cell(), b.cell())?)
    }
}
