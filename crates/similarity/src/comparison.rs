//! What every measure provides. Texts are named by *slots*: their places in the list given to `Prepared::new`.

use std::sync::Arc;

use laceplus_model::{Measure, Test};

use crate::keys::Spans;
use crate::sketch::Sketch;

/// Says whether to give up. Long work asks it regularly, from any thread.
pub type Stop<'a> = &'a (dyn Fn() -> bool + Sync);

/// A value this close to the threshold meets it.
const TOLERANCE: f64 = 1e-9;

/// Filters are loosened by this much, so that their rounding never rejects what the exact test accepts.
pub(crate) const SLACK: f64 = 1e-10;

/// How a join finds its pairs, best first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Access {
    /// An index proposes far fewer than all pairs.
    Indexed,
    /// A cheap vectorised filter passes over all pairs of fitting lengths.
    Scanned,
    /// Every pair is scored.
    AllPairs,
}

/// What one test says about two values.
#[derive(Clone, Debug, PartialEq)]
pub struct Reading {
    /// The measure's name.
    pub measure: &'static str,
    /// The score or distance; none when a text is empty after cleaning, or unreadable.
    pub value: Option<f64>,
    /// The least score or greatest distance that passes.
    pub threshold: f64,
    /// Whether the value is a distance.
    pub distance: bool,
    /// Whether the test holds.
    pub passed: bool,
}

/// Rough nanoseconds, for planning only.
#[derive(Clone, Copy)]
pub(crate) struct Cost {
    /// To decide one pair.
    pub holds: f64,
    /// To index or look up one value.
    pub per_value: f64,
    /// Of a join, for each pair in the cross product.
    pub per_pair: f64,
}

/// A symmetric relation on slots.
pub(crate) trait Comparison: Send + Sync {
    fn holds(&self, a: u32, b: u32) -> bool;
    /// As `holds`, but the answer is arbitrary once `stop` has said yes.
    fn holds_until(&self, a: u32, b: u32, _stop: Stop) -> bool {
        self.holds(a, b)
    }
    /// As [`Scorer::fetch`].
    fn fetch(&self, _slots: &[u32]) {}
    fn strength(&self, a: u32, b: u32) -> f64;
    fn read(&self, a: u32, b: u32, out: &mut Vec<Reading>);
    /// `slots` is strictly increasing.
    fn finder(&self, slots: &[u32]) -> Box<dyn Finder>;
    /// As [`Scorer::all_candidates`].
    fn all_candidates(&self, _slots: &[u32], _most: usize, _stop: Stop) -> Option<Vec<(u32, u32)>> {
        None
    }
    /// As [`Scorer::key`].
    fn key(&self, _slot: u32) -> Option<u32> {
        None
    }
    /// As [`Scorer::sketch`].
    fn sketch(&self, _slot: u32) -> Option<Sketch> {
        None
    }
    /// The parts of an `or`, which are joined one by one.
    fn alternatives(&self) -> Option<&[Box<dyn Comparison>]> {
        None
    }
    fn access(&self) -> Access;
    fn cost(&self) -> Cost;
}

/// A lossless index over some slots.
pub(crate) trait Finder: Send + Sync {
    /// Appends, once each, indexed slots that include every partner of `slot`.
    fn candidates(&self, slot: u32, out: &mut Vec<u32>);

    /// For self-joins: only the candidates at or after the indexed `slot`, in a total order of the finder's choice.
    fn later_candidates(&self, slot: u32, out: &mut Vec<u32>) {
        let from = out.len();
        self.candidates(slot, out);
        retain_from(out, from, |other| other >= slot);
    }

    /// The order in which to take many probes, so that each finds the cache warm.
    fn arrange(&self, probes: &[u32]) -> Vec<u32> {
        probes.to_vec()
    }
}

/// The finder that rules nothing out.
pub(crate) struct Everything(pub Vec<u32>);

impl Finder for Everything {
    fn candidates(&self, _slot: u32, out: &mut Vec<u32>) {
        out.extend_from_slice(&self.0);
    }
}

/// Filters `list[from..]`.
pub(crate) fn retain_from(list: &mut Vec<u32>, from: usize, mut keep: impl FnMut(u32) -> bool) {
    let mut kept = from;
    for at in from..list.len() {
        let slot = list[at];
        list[kept] = slot;
        kept += usize::from(keep(slot));
    }
    list.truncate(kept);
}

/// Sorts `list[from..]` and drops its repeats.
pub(crate) fn dedup_from(list: &mut Vec<u32>, from: usize) {
    list[from..].sort_unstable();
    let mut last = None;
    retain_from(list, from, |slot| last.replace(slot) != Some(slot));
}

/// The threshold with its tolerance: exactly the least score or greatest distance that passes.
pub fn bound(test: &Test) -> f64 {
    if test.measure.is_distance() { test.threshold + TOLERANCE } else { test.threshold - TOLERANCE }
}

/// The evidence in `0..=1` that a test's score or distance gives.
#[inline]
pub(crate) fn strength(measure: Measure, threshold: f64, value: Option<f64>) -> f64 {
    match value {
        None => 0.0,
        // Scaled by the threshold, so that days, edits and kilometres rank alike: one half at the limit.
        Some(distance) if measure.is_distance() => {
            let scale = if threshold > 0.0 { threshold.min(f64::MAX) } else { 0.5 };
            1.0 / (1.0 + distance / scale)
        }
        Some(score) => score.clamp(0.0, 1.0),
    }
}

/// One measure over cleaned texts.
pub(crate) trait Scorer: Send + Sync + 'static {
    /// The score or distance, unless a text is empty or unreadable.
    fn value(&self, a: u32, b: u32) -> Option<f64>;
    /// Quickly, a score no lower than `value` or a distance no higher; none if that cannot be had quickly.
    fn best(&self, _a: u32, _b: u32) -> Option<f64> {
        None
    }
    /// Reads what a comparison first needs of these texts, in a loop whose cache misses overlap.
    fn fetch(&self, _slots: &[u32]) {}
    /// For a cosine, the members of a text, rarest first, and their weights in its unit vector.
    fn vector(&self, _slot: u32) -> Option<(&[u32], &[f64])> {
        None
    }
    /// For a distance on a line, the texts within `greatest` of each, if they lie side by side.
    fn spans(&self, _greatest: f64) -> Option<Spans> {
        None
    }
    /// A number that each partner of a text has too. Either all texts have one, or none.
    fn key(&self, _slot: u32) -> Option<u32> {
        None
    }
    /// Either all texts have one, or none.
    fn sketch(&self, slot: u32) -> Option<Sketch> {
        self.key(slot).map(Sketch::of_key)
    }
    /// Another test of this measure on these texts, if it can share what was made of them.
    fn tested(&self, _test: &Test) -> Option<Box<dyn Comparison>> {
        None
    }
    /// Whether `value` is within the test's [`bound`], often without computing it.
    fn passes(&self, a: u32, b: u32, stop: Stop) -> bool;
    /// Not called when a score of zero passes.
    fn finder(self: Arc<Self>, slots: &[u32]) -> Box<dyn Finder>;
    /// At most `most` pairs that include each two different slots that pass, once and with the lesser first, if
    /// that is quicker than asking a finder for each slot.
    fn all_candidates(&self, _slots: &[u32], _most: usize, _stop: Stop) -> Option<Vec<(u32, u32)>> {
        None
    }
    fn access(&self) -> Access {
        Access::Indexed
    }
    fn cost(&self) -> Cost;
}

/// Makes something of any scorer.
pub(crate) trait Wrapper {
    type Output;

    fn wrap(self, scorer: impl Scorer) -> Self::Output;
}

impl Wrapper for &Test {
    type Output = Box<dyn Comparison>;

    fn wrap(self, scorer: impl Scorer) -> Box<dyn Comparison> {
        Leaf::boxed(self, scorer)
    }
}

/// A scorer with its threshold.
struct Leaf<S> {
    scorer: Arc<S>,
    measure: Measure,
    threshold: f64,
    zero_passes: bool,
}

impl<S: Scorer> Leaf<S> {
    fn boxed(test: &Test, scorer: S) -> Box<dyn Comparison> {
        let zero_passes = !test.measure.is_distance() && bound(test) <= SLACK;
        Box::new(Leaf {
            scorer: Arc::new(scorer),
            measure: test.measure,
            threshold: test.threshold,
            zero_passes,
        })
    }
}

impl<S: Scorer> Comparison for Leaf<S> {
    fn holds(&self, a: u32, b: u32) -> bool {
        self.scorer.passes(a, b, &|| false)
    }

    fn holds_until(&self, a: u32, b: u32, stop: Stop) -> bool {
        self.scorer.passes(a, b, stop)
    }

    fn fetch(&self, slots: &[u32]) {
        self.scorer.fetch(slots);
    }

    fn strength(&self, a: u32, b: u32) -> f64 {
        strength(self.measure, self.threshold, self.scorer.value(a, b))
    }

    fn read(&self, a: u32, b: u32, out: &mut Vec<Reading>) {
        out.push(Reading {
            measure: self.measure.name(),
            value: self.scorer.value(a, b),
            threshold: self.threshold,
            distance: self.measure.is_distance(),
            passed: self.holds(a, b),
        });
    }

    fn finder(&self, slots: &[u32]) -> Box<dyn Finder> {
        if self.zero_passes {
            Box::new(Everything(slots.to_vec()))
        } else {
            Arc::clone(&self.scorer).finder(slots)
        }
    }

    fn all_candidates(&self, slots: &[u32], most: usize, stop: Stop) -> Option<Vec<(u32, u32)>> {
        if self.zero_passes { None } else { self.scorer.all_candidates(slots, most, stop) }
    }

    fn key(&self, slot: u32) -> Option<u32> {
        self.scorer.key(slot).filter(|_| !self.zero_passes)
    }

    fn sketch(&self, slot: u32) -> Option<Sketch> {
        self.scorer.sketch(slot).filter(|_| !self.zero_passes)
    }

    fn access(&self) -> Access {
        if self.zero_passes { Access::AllPairs } else { self.scorer.access() }
    }

    fn cost(&self) -> Cost {
        let cost = self.scorer.cost();
        if self.zero_passes { Cost { per_pair: cost.holds, ..cost } } else { cost }
    }
}
