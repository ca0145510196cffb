//! Equality of cleaned texts, and the hash index for any measure under which partners share a key.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::comparison::{Cost, Finder, Scorer, Stop};
use crate::postings::{Entry, Postings};
use crate::texts::Texts;

/// The key of a text that matches nothing.
pub(crate) const NO_KEY: u32 = u32::MAX;

pub(crate) struct Equal {
    /// The first slot with the same text.
    keys: Arc<[u32]>,
    least: f64,
}

impl Equal {
    pub fn new(texts: &Texts, least: f64) -> Equal {
        let mut first = FxHashMap::with_capacity_and_hasher(texts.len(), Default::default());
        first.insert("", NO_KEY);
        Equal {
            keys: texts.iter().zip(0..).map(|(text, slot)| *first.entry(text).or_insert(slot)).collect(),
            least,
        }
    }
}

impl Scorer for Equal {
    fn value(&self, a: u32, b: u32) -> Option<f64> {
        let (a, b) = (self.keys[a as usize], self.keys[b as usize]);
        (a != NO_KEY && b != NO_KEY).then_some(f64::from(a == b))
    }

    fn fetch(&self, slots: &[u32]) {
        std::hint::black_box(slots.iter().fold(0, |all, &slot| all ^ self.keys[slot as usize]));
    }

    fn passes(&self, a: u32, b: u32, _stop: Stop) -> bool {
        self.value(a, b).is_some_and(|score| score >= self.least)
    }

    fn finder(self: Arc<Self>, slots: &[u32]) -> Box<dyn Finder> {
        SameKey::boxed(&self.keys, slots)
    }

    fn cost(&self) -> Cost {
        Cost { holds: 3.0, per_value: 40.0, per_pair: 0.001 }
    }
}

/// Proposes the slots with the same key.
pub(crate) struct SameKey {
    keys: Arc<[u32]>,
    postings: Postings,
}

impl SameKey {
    pub fn boxed(keys: &Arc<[u32]>, slots: &[u32]) -> Box<dyn Finder> {
        let keyed = slots.iter().filter(|&&slot| keys[slot as usize] != NO_KEY);
        let postings = Postings::new(keyed.map(|&slot| Entry::new(keys[slot as usize], slot)).collect());
        Box::new(SameKey { keys: Arc::clone(keys), postings })
    }
}

impl Finder for SameKey {
    fn candidates(&self, slot: u32, out: &mut Vec<u32>) {
        out.extend(self.postings.slots(self.keys[slot as usize]));
    }
}
