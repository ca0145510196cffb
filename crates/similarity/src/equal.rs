//! Equality of cleaned texts, and the hash index for any measure under which partners share a key.

use std::sync::Arc;

use laceplus_model::{Test, sets};
use rustc_hash::FxHashMap;

use crate::comparison::{Comparison, Cost, Finder, Scorer, Stop, Wrapper, bound};
use crate::postings::{Entry, Postings};
use crate::texts::Texts;

/// The key of a text that matches nothing.
pub(crate) const NO_KEY: u32 = u32::MAX;

/// Where there are more pairs than this for each text, an index finds them sooner.
const PAIRS_PER_TEXT: usize = 2;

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

    fn key(&self, slot: u32) -> Option<u32> {
        Some(self.keys[slot as usize])
    }

    fn tested(&self, test: &Test) -> Option<Box<dyn Comparison>> {
        Some(test.wrap(Equal { keys: Arc::clone(&self.keys), least: bound(test) }))
    }

    /// Most texts are alone, and only those that are not their own key need be sorted.
    fn all_candidates(&self, slots: &[u32], most: usize, _stop: Stop) -> Option<Vec<(u32, u32)>> {
        let keyed = slots.iter().map(|&slot| (self.keys[slot as usize], slot));
        let repeats = sets::sorted(keyed.filter(|&(key, slot)| key != slot && key != NO_KEY));
        let mut pairs = Vec::new();
        for run in repeats.chunk_by(|a, b| a.0 == b.0) {
            if pairs.len() + run.len() * (run.len() + 1) / 2 > most.min(PAIRS_PER_TEXT * slots.len()) {
                return None;
            }
            pairs.extend(slots.binary_search(&run[0].0).map_or(&[][..], |_| run));
            for (at, &(_, slot)) in run.iter().enumerate() {
                pairs.extend(run[..at].iter().map(|&(_, earlier)| (earlier, slot)));
            }
        }
        Some(pairs)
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
