//! Measures over the characters of two texts: Jaro, Jaro-Winkler and the edit distances.
//!
//! Their scorers are written here, not taken from a library, because they work on shared byte arrays without
//! allocating, and because a long one can be stopped. Tests compare them with `strsim`.

mod counts;
mod deletions;
mod demand;
mod edits;
mod jaro;
mod lanes;
mod partitions;
mod search;
mod shelf;
mod single;
mod symbols;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use laceplus_model::{Measure, Test};

use self::demand::{Allowance, Demand};
use self::partitions::Cutter;
use self::search::Search;
pub(crate) use self::shelf::SpellingShelf;
use self::symbols::{AnyText, Head, Symbols};
use crate::bits::kernel::{Job, Path, Simd};
use crate::bits::pattern::{Matcher, Portable, Symbol, Text};
use crate::comparison::{Access, Comparison, Cost, Everything, Finder, SLACK, Scorer, Stop, Wrapper, bound};
use crate::sketch::Sketch;
use crate::texts::Texts;

/// Up to this many texts, filtering each is quicker than setting up a scan.
const FEW: usize = 24;
/// From this many texts on, those that are one edit apart are found without an index.
const MANY: usize = 512;

pub(crate) struct Spelling {
    symbols: Arc<Symbols>,
    measure: Measure,
    bound: f64,
    demand: Demand,
    mean_len: u32,
    path: Path,
}

impl Spelling {
    /// Rough nanoseconds to fetch and filter one candidate.
    const CANDIDATE_COST: usize = 12;

    pub fn new(texts: &Texts, measure: Measure, bound: f64) -> Spelling {
        let symbols = Arc::new(Symbols::new(texts));
        let total: u64 = symbols.heads.iter().map(|head| u64::from(head.len)).sum();
        let mean_len = (total / texts.len().max(1) as u64).max(1) as u32;
        Spelling {
            symbols,
            measure,
            bound,
            demand: Demand::new(measure, bound),
            mean_len,
            path: Path::best(),
        }
    }

    fn swaps(&self) -> bool {
        matches!(self.measure, Measure::Damerau | Measure::DamerauDistance)
    }

    fn allowance(&self) -> Option<Allowance> {
        match self.demand {
            Demand::Edits(allowance) => Some(allowance),
            Demand::Matches(_) => None,
        }
    }

    /// A guess at the share of unrelated pairs that get past the counts. It grows as less need be shared, and
    /// with length, since long texts in one language have much the same counts.
    fn survivors(&self) -> f64 {
        let len = f64::from(self.mean_len);
        let demanded = self.demand.least_shared(self.mean_len, self.mean_len)[0] as f64 / len;
        let by_chance = 1.0 - 2.0 / (len + 2.0).sqrt();
        1.0 / (1.0 + ((demanded - by_chance) * 5.0 * len.min(100.0).sqrt()).exp())
    }

    /// False only if the two cannot pass.
    #[inline(always)]
    fn may_pass(&self, a: &Head, b: &Head) -> bool {
        self.demand.is_met(a.most_shared(b), a.len, b.len, a.longest_prefix(b))
    }

    /// The score or distance. With `cut_off`, an edit distance that cannot pass gives none.
    #[inline(never)]
    fn compare(&self, a: &Head, b: &Head, cut_off: bool, stop: Stop) -> Option<f64> {
        if a.len == 0 || b.len == 0 {
            return None;
        }
        if std::ptr::eq(a, b) {
            return Some(if self.measure.is_distance() { 0.0 } else { 1.0 });
        }
        self.compare_texts(self.symbols.text(a), self.symbols.text(b), cut_off, stop)
    }

    /// The same for two texts that are not empty.
    #[inline(always)]
    fn compare_texts(&self, a: AnyText, b: AnyText, cut_off: bool, stop: Stop) -> Option<f64> {
        // The first text is read a symbol at a time, the second 64 at a time.
        let (a, b) = if (a.len() <= b.len()) == (a.len().max(b.len()) <= 64) { (a, b) } else { (b, a) };
        let scoring = Scoring { spelling: self, cut_off, stop };
        match (a, b) {
            (AnyText::Narrow(a), AnyText::Narrow(b)) => self.path.run(NarrowPair(scoring, a, b)),
            (AnyText::Narrow(a), AnyText::Wide(b)) | (AnyText::Wide(b), AnyText::Narrow(a)) => {
                scoring.wide(a, b)
            }
            (AnyText::Wide(a), AnyText::Wide(b)) => scoring.wide(a, b),
        }
    }
}

#[derive(Clone, Copy)]
struct Scoring<'a> {
    spelling: &'a Spelling,
    cut_off: bool,
    stop: Stop<'a>,
}

impl Scoring<'_> {
    #[inline(always)]
    fn score<A: Symbol, B: Symbol>(self, matcher: impl Matcher<B>, a: Text<A>, b: Text<B>) -> Option<f64> {
        let (measure, longer) = (self.spelling.measure, a.len.max(b.len));
        let Some(allowance) = self.spelling.allowance() else {
            return Some(jaro::jaro(matcher, a, b, measure == Measure::JaroWinkler));
        };
        let limit = if self.cut_off { allowance.edits(longer) } else { longer };
        let edits = if self.spelling.swaps() {
            edits::distance::<true, A, B>(matcher, a.symbols(), b, limit, self.stop)?
        } else {
            edits::distance::<false, A, B>(matcher, a.symbols(), b, limit, self.stop)?
        };
        Some(if measure.is_distance() { edits as f64 } else { 1.0 - edits as f64 / longer as f64 })
    }

    #[inline(never)]
    fn wide<A: Symbol>(self, a: Text<A>, b: Text<u32>) -> Option<f64> {
        self.score(Portable, a, b)
    }
}

struct NarrowPair<'a>(Scoring<'a>, Text<'a, u8>, Text<'a, u8>);

impl Job for NarrowPair<'_> {
    type Output = Option<f64>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Option<f64> {
        self.0.score(simd, self.1, self.2)
    }
}

impl Scorer for Spelling {
    fn value(&self, a: u32, b: u32) -> Option<f64> {
        self.compare(self.symbols.head(a), self.symbols.head(b), false, &|| false)
    }

    fn fetch(&self, slots: &[u32]) {
        let heads = slots.iter().map(|&slot| self.symbols.head(slot));
        std::hint::black_box(heads.fold(0, |all, head| all ^ head.opening ^ u32::from(head.counts[0])));
    }

    fn best(&self, a: u32, b: u32) -> Option<f64> {
        let (a, b) = (self.symbols.head(a), self.symbols.head(b));
        if a.len == 0 || b.len == 0 {
            return None;
        }
        let (shared, longer) = (a.most_shared(b) as f64, f64::from(a.len.max(b.len)));
        Some(match self.demand {
            Demand::Edits(_) if self.measure.is_distance() => longer - shared,
            Demand::Edits(_) => 1.0 - (longer - shared) / longer,
            Demand::Matches(_) => {
                let jaro = (shared / f64::from(a.len) + shared / f64::from(b.len) + 1.0) / 3.0 + SLACK;
                let boosted = self.measure == Measure::JaroWinkler && jaro > jaro::BOOST_ABOVE;
                let prefix = if boosted { a.longest_prefix(b) as f64 } else { 0.0 };
                jaro + jaro::BOOST * prefix * (1.0 - jaro)
            }
        })
    }

    fn sketch(&self, slot: u32) -> Option<Sketch> {
        let head = self.symbols.head(slot);
        let (len, text) = (head.len as usize, self.symbols.text(head));
        let edits = self.allowance()?.edits_to_any(len, Sketch::MOST_EDITS);
        Some(
            edits.map_or(Sketch::ANY, |edits| Sketch::of_spelling((0..len).map(|at| text.symbol(at)), edits)),
        )
    }

    fn tested(&self, test: &Test) -> Option<Box<dyn Comparison>> {
        let (symbols, bound) = (Arc::clone(&self.symbols), bound(test));
        Some(test.wrap(Spelling { symbols, bound, demand: Demand::new(self.measure, bound), ..*self }))
    }

    #[inline]
    fn passes(&self, a: u32, b: u32, stop: Stop) -> bool {
        let (a, b) = (self.symbols.head(a), self.symbols.head(b));
        let within =
            |value| if self.measure.is_distance() { value <= self.bound } else { value >= self.bound };
        self.may_pass(a, b) && self.compare(a, b, true, stop).is_some_and(within)
    }

    fn finder(self: Arc<Self>, slots: &[u32]) -> Box<dyn Finder> {
        if slots.len() <= FEW {
            Box::new(Everything(slots.to_vec()))
        } else {
            Box::new(Search::new(self, slots))
        }
    }

    fn all_candidates(&self, slots: &[u32], most: usize, stop: Stop) -> Option<Vec<(u32, u32)>> {
        if slots.len() < MANY {
            None
        } else {
            single::candidates(self, slots, (most, single::KEYS_PER_PASS), stop)
        }
    }

    fn access(&self) -> Access {
        let len = self.mean_len as usize;
        let pieces = self.allowance().and_then(|allowance| Cutter::new(allowance, self.swaps()).pieces(len));
        if pieces.is_some_and(|pieces| pieces <= 3 && len >= 3 * pieces) {
            Access::Indexed
        } else if self.survivors() < 0.5 {
            Access::Scanned
        } else {
            Access::AllPairs
        }
    }

    fn cost(&self) -> Cost {
        let len = f64::from(self.mean_len);
        let scored = self.survivors() * (15.0 + 2.0 * len);
        let scan = if self.access() == Access::Indexed { 0.005 } else { 0.001 * len.min(128.0) };
        Cost { holds: 6.0 + scored, per_value: 200.0 + 10.0 * len, per_pair: scan + scored }
    }
}
