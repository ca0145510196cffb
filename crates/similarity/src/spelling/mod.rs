//! Measures over the characters of two texts.

use std::sync::Arc;

use crate::Measure;
use crate::comparison::{Access, Cost, Everything, Finder, Scorer, Stop};
use crate::texts::Texts;

pub(crate) struct Spelling {
    texts: Texts,
    counts: Vec<[u8; 32]>,
    lengths: Vec<usize>,
    measure: Measure,
    bound: f64,
}

impl Spelling {
    pub fn new(texts: &Texts, measure: Measure, bound: f64) -> Spelling {
        let counts = texts.map(|text| {
            let mut counts = [0u8; 32];
            text.chars().for_each(|c| counts[c as usize % 32] = counts[c as usize % 32].saturating_add(1));
            counts
        });
        let lengths = texts.map(|text| text.chars().count());
        let texts = Texts::build(texts.len(), |slot, out| out.push_str(texts.get(slot)));
        Spelling { texts, counts, lengths, measure, bound }
    }
}

impl Scorer for Spelling {
    fn value(&self, a: u32, b: u32) -> Option<f64> {
        let longer = self.lengths[a as usize].max(self.lengths[b as usize]) as f64;
        let (a, b) = (self.texts.get(a), self.texts.get(b));
        (!a.is_empty() && !b.is_empty()).then(|| match self.measure {
            Measure::Jaro => strsim::jaro(a, b),
            Measure::JaroWinkler => strsim::jaro_winkler(a, b),
            Measure::Levenshtein => strsim::normalized_levenshtein(a, b),
            Measure::Damerau => 1.0 - strsim::osa_distance(a, b) as f64 / longer,
            Measure::EditDistance => strsim::levenshtein(a, b) as f64,
            _ => strsim::osa_distance(a, b) as f64,
        })
    }

    fn passes(&self, a: u32, b: u32, _stop: Stop) -> bool {
        let pairs = self.counts[a as usize].iter().zip(&self.counts[b as usize]);
        let apart: u32 = pairs.map(|(x, y)| u32::from(x.abs_diff(*y))).sum();
        let (x, y) = (self.lengths[a as usize] as f64, self.lengths[b as usize] as f64);
        let common = (x + y - f64::from(apart)) / 2.0 + 1e-6;
        let jaro = (common / x + common / y + 1.0) / 3.0;
        if self.measure.is_distance() {
            return x.max(y) - common <= self.bound
                && self.value(a, b).is_some_and(|value| value <= self.bound);
        }
        let best = match self.measure {
            Measure::Jaro => jaro,
            Measure::JaroWinkler => jaro + 0.4 * (1.0 - jaro),
            _ => common / x.max(y),
        };
        best >= self.bound && self.value(a, b).is_some_and(|value| value >= self.bound)
    }

    fn finder(self: Arc<Self>, slots: &[u32]) -> Box<dyn Finder> {
        Box::new(Everything(slots.to_vec()))
    }

    fn access(&self) -> Access {
        Access::Scanned
    }

    fn cost(&self) -> Cost {
        Cost { holds: 15.0, per_value: 200.0, per_pair: 0.1 }
    }
}
