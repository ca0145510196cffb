//! The numbers that an item reads from two values. Each measure with its cleaners is prepared once for all cases.

use std::borrow::Cow;

use laceplus_model::{Cleaner, Measure, Test};
use laceplus_similarity::{Gauge, Pipeline, bound};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

use crate::RowCounts;

/// A measure on an item's values.
pub(crate) struct Reader {
    pub measure: Measure,
    pub cleaners: Vec<Cleaner>,
    pub gauge: Gauge,
}

impl Reader {
    pub fn test(&self, threshold: f64) -> Test {
        Test { measure: self.measure, cleaners: self.cleaners.clone(), threshold }
    }
}

/// A condition on two slots.
#[derive(Clone, PartialEq)]
pub(crate) enum Check {
    /// They are one.
    Same,
    /// A reader's value is within a threshold.
    Within(Limit),
    /// They are one, or a pair of this list, which is sorted and has the lesser slot first.
    Listed(Vec<(u32, u32)>),
    All(Vec<Check>),
    Any(Vec<Check>),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Limit {
    pub reader: usize,
    pub threshold: f64,
    pub distance: bool,
    /// The threshold with its tolerance.
    bound: f64,
}

impl Limit {
    pub fn new(readers: &[Reader], reader: usize, threshold: f64) -> Limit {
        let test = Test { measure: readers[reader].measure, cleaners: Vec::new(), threshold };
        Limit { reader, threshold, distance: test.measure.is_distance(), bound: bound(&test) }
    }

    #[inline]
    pub fn admits(&self, value: f64) -> bool {
        if self.distance { value <= self.bound } else { value >= self.bound }
    }
}

impl Check {
    /// Whether it holds, given which limits do.
    pub fn holds(&self, a: u32, b: u32, within: &mut impl FnMut(&Limit) -> bool) -> bool {
        match self {
            Check::Same => a == b,
            Check::Within(limit) => within(limit),
            Check::Listed(pairs) => a == b || pairs.binary_search(&(a.min(b), a.max(b))).is_ok(),
            Check::All(parts) => parts.iter().all(|part| part.holds(a, b, within)),
            Check::Any(parts) => parts.iter().any(|part| part.holds(a, b, within)),
        }
    }

    /// Whether it might hold for two different slots.
    pub fn admits_different(&self) -> bool {
        match self {
            Check::Same => false,
            Check::Within(_) | Check::Listed(_) => true,
            Check::All(parts) => parts.iter().all(Check::admits_different),
            Check::Any(parts) => parts.iter().any(Check::admits_different),
        }
    }
}

/// The rarity of a cleaned text. One that no row holds, such as one that only merges bring, counts as in one.
pub(crate) fn bits(text: &str, rows: u64, holders: u64) -> f64 {
    if text.is_empty() { 0.0 } else { (rows.max(1) as f64 / holders.max(1) as f64).log2() }
}

/// How rare each of an item's values is, once cleaned.
pub(crate) struct Rarity {
    pub cleaners: Vec<Cleaner>,
    /// For each slot, the first one with the same cleaned text.
    classes: Vec<u32>,
    /// For each slot, log2(rows / rows with its text), or 0 if that text is empty.
    bits: Vec<f64>,
    /// The most that two different slots give.
    pub greatest_shared: f64,
}

impl Rarity {
    /// `cells` has the slots of each own cell of the item's columns, and how many rows have that cell.
    pub fn new<'a>(
        cleaners: &[Cleaner],
        texts: &[(u32, &str)],
        cells: impl Iterator<Item = (&'a [u32], u32)>,
        frozen: Option<RowCounts>,
    ) -> Result<Rarity, String> {
        let pipeline = Pipeline::new(cleaners)?;
        let cleaned: Vec<Cow<str>> =
            texts.par_iter().with_min_len(512).map(|it| pipeline.apply(it.1)).collect();
        let mut first = FxHashMap::<&str, u32>::default();
        let classes: Vec<u32> = match cleaners {
            [] => (0..texts.len() as u32).collect(),
            _ => cleaned.iter().zip(0..).map(|(text, slot)| *first.entry(text).or_insert(slot)).collect(),
        };
        // For each class, its rows, and the last cell that was counted.
        let (mut counts, mut rows) = (vec![(0u64, usize::MAX); texts.len()], 0u64);
        for (cell, (slots, copies)) in cells.enumerate() {
            rows += u64::from(copies);
            for &slot in slots {
                let (count, last) = &mut counts[classes[slot as usize] as usize];
                *count += u64::from(copies) * u64::from(std::mem::replace(last, cell) != cell);
            }
        }
        let bits = |(text, &class): (&Cow<str>, &u32)| match &frozen {
            Some(frozen) => frozen.rarity(text),
            None => bits(text, rows, counts[class as usize].0),
        };
        let bits: Vec<f64> = cleaned.iter().zip(&classes).map(bits).collect();
        let shared = (0..texts.len()).filter(|&slot| classes[slot] as usize != slot);
        let greatest_shared = shared.map(|slot| bits[slot]).fold(0.0, f64::max);
        Ok(Rarity { cleaners: cleaners.to_vec(), classes, bits, greatest_shared })
    }

    #[inline]
    pub fn value(&self, a: u32, b: u32) -> f64 {
        if self.classes[a as usize] == self.classes[b as usize] { self.bits[a as usize] } else { 0.0 }
    }
}
