//! A similarity made ready for a fixed set of values.

use std::cell::Cell;

use laceplus_model::{Definition, Id, Measure, Test};
use rayon::slice::ParallelSliceMut;

use crate::combined::{All, Any};
use crate::comparison::{Access, Comparison, Everything, Finder, Reading, Stop, Wrapper, bound};
use crate::equal::Equal;
use crate::gauge::Gauge;
use crate::geo::Points;
use crate::join::{Join, JoinError};
use crate::line::{Absolute, Line, Relative, Seconds};
use crate::listed::Listed;
use crate::names::Names;
use crate::quantities::{read_day, read_instant, read_number};
use crate::sets::{Corpus, Sets};
use crate::sketch::Sketch;
use crate::spelling::Spelling;
use crate::texts::Texts;

/// The slot of a value that was not given.
const ABSENT: u32 = u32::MAX;

/// Indexes of at most this many values are plain lists.
const FEW: usize = 8;

/// A symmetric relation on value ids. An id that it was not given is similar to nothing.
pub struct Prepared<I> {
    comparison: Box<dyn Comparison>,
    slot_of_id: Vec<u32>,
    id_of_slot: Vec<I>,
    /// The bytes of the longest text.
    longest: usize,
}

/// Values arranged for [`Prepared::probe`]. It is only meaningful to the similarity that built it.
pub struct Index(Box<dyn Finder>);

thread_local! {
/// The slots of one probe, kept so that probing allocates nothing.
static SLOTS: Cell<Vec<u32>> = const { Cell::new(Vec::new()) };
}

impl<I: Id> Prepared<I> {
    /// Cleans each text once. `values` holds every distinct value that will be asked about, with ids below
    /// `universe`; its texts are also TF-IDF's corpus. No result depends on their order or ids.
    ///
    /// # Errors
    /// When a `replace` pattern is not a regular expression.
    pub fn new(definition: &Definition, universe: usize, values: &[(I, &str)]) -> Result<Self, String> {
        Prepared::with_corpus(definition, universe, values, None)
    }

    /// The same, with the distinct texts that TF-IDF counts in place of the values, if those are frozen.
    ///
    /// # Errors
    /// As [`Prepared::new`].
    pub fn with_corpus(
        definition: &Definition,
        universe: usize,
        values: &[(I, &str)],
        corpus: Option<&[String]>,
    ) -> Result<Self, String> {
        let id_of_slot: Vec<I> = values.iter().map(|&(id, _)| id).collect();
        let longest = values.iter().map(|(_, text)| text.len()).max().unwrap_or(0);
        let numbered: Vec<(u32, &str)> = values.iter().map(|&(id, text)| (id.number(), text)).collect();
        Ok(Prepared::assemble(compile(definition, &numbered, corpus)?, universe, id_of_slot, longest))
    }

    /// The same with no text cleaned again, if `gauge` has one for each test that can share its texts. It must have been
    /// made of these values, in this order.
    pub fn sharing<'g>(
        definition: &Definition,
        universe: usize,
        values: &[(I, &str)],
        gauge: &impl Fn(&Test) -> Option<&'g Gauge>,
    ) -> Option<Self> {
        let comparison = shared(definition, gauge)?;
        let longest = values.iter().map(|(_, text)| text.len()).max().unwrap_or(0);
        Some(Prepared::assemble(comparison, universe, values.iter().map(|&(id, _)| id).collect(), longest))
    }

    /// The symmetric and reflexive relation that holds these pairs.
    pub fn listed(universe: usize, pairs: &[(I, I)]) -> Self {
        let pairs: Vec<(u32, u32)> = pairs.iter().map(|(a, b)| (a.number(), b.number())).collect();
        let ids = (0..=u32::MAX).take(universe).map(I::from_number).collect();
        Prepared::assemble(Box::new(Listed::new(&pairs)), universe, ids, 0)
    }

    fn assemble(
        comparison: Box<dyn Comparison>,
        universe: usize,
        id_of_slot: Vec<I>,
        longest: usize,
    ) -> Self {
        // Ids above the greatest one given need no entry.
        let used = id_of_slot.iter().max().map_or(0, |&id| id.number() as usize + 1);
        debug_assert!(used <= universe, "a value id is outside the universe");
        let mut slot_of_id = vec![ABSENT; used];
        for (&id, slot) in id_of_slot.iter().zip(0..) {
            slot_of_id[id.number() as usize] = slot;
        }
        Prepared { comparison, slot_of_id, id_of_slot, longest }
    }

    #[inline]
    fn slot(&self, id: I) -> Option<u32> {
        self.slot_of_id.get(id.number() as usize).copied().filter(|&slot| slot != ABSENT)
    }

    fn sorted_slots(&self, ids: &[I]) -> Vec<u32> {
        let mut slots: Vec<u32> = ids.iter().filter_map(|&id| self.slot(id)).collect();
        slots.par_sort_unstable();
        slots.dedup();
        slots
    }

    /// Whether the two values are similar.
    #[inline]
    pub fn holds(&self, a: I, b: I) -> bool {
        self.slot(a).zip(self.slot(b)).is_some_and(|(a, b)| self.comparison.holds(a, b))
    }

    /// Brings these values into the cache, which is quicker for many at once.
    pub fn fetch(&self, values: impl Iterator<Item = I>) {
        let mut slots = SLOTS.take();
        slots.extend(values.filter_map(|value| self.slot(value)));
        self.comparison.fetch(&slots);
        slots.clear();
        SLOTS.set(slots);
    }

    /// Whether [`Prepared::sketches`] can rule any pair out.
    pub fn has_sketches(&self) -> bool {
        !self.id_of_slot.is_empty() && self.comparison.sketch(0).is_some()
    }

    /// The sketch of each value, and [`Sketch::ANY`] where there is none. It is quickest for a few hundred at a time.
    pub fn sketches(&self, values: impl Iterator<Item = Option<I>>) -> impl Iterator<Item = Sketch> {
        let slots: Vec<Option<u32>> = values.map(|value| self.slot(value?)).collect();
        self.comparison.fetch(&Vec::from_iter(slots.iter().flatten().copied()));
        slots
            .into_iter()
            .map(|slot| slot.and_then(|slot| self.comparison.sketch(slot)).unwrap_or(Sketch::ANY))
    }

    /// Evidence in `0..=1` for ranking, whether or not the similarity holds. It is the score, or for a distance
    /// a falling function that is 1 at zero and one half at the threshold. `and` takes the mean, `or` the best.
    pub fn strength(&self, a: I, b: I) -> f64 {
        self.slot(a).zip(self.slot(b)).map_or(0.0, |(a, b)| self.comparison.strength(a, b))
    }

    /// What each test says, in the order written. A listed similarity has no tests.
    pub fn readings(&self, a: I, b: I) -> Vec<Reading> {
        let mut readings = Vec::new();
        if let Some((a, b)) = self.slot(a).zip(self.slot(b)) {
            self.comparison.read(a, b, &mut readings);
        }
        readings
    }

    /// All similar pairs `(l, r)`, sorted, found on all rayon threads. Without `right` it is the self-join of
    /// `left`: each unordered pair once, as `l <= r`, with `(v, v)` when that holds.
    ///
    /// # Errors
    /// When `stop` says so, or there are more than `max_pairs` pairs.
    pub fn join(
        &self,
        left: &[I],
        right: Option<&[I]>,
        max_pairs: usize,
        stop: Stop,
    ) -> Result<Vec<(I, I)>, JoinError> {
        let join = Join::new(self.comparison.as_ref(), self.longest, max_pairs, stop);
        let left = self.sorted_slots(left);
        let pairs = match right {
            None => join.within(&left)?,
            Some(right) => join.between(&left, &self.sorted_slots(right))?,
        };
        let named = |(l, r): (u32, u32)| {
            let (l, r) = (self.id_of_slot[l as usize], self.id_of_slot[r as usize]);
            if right.is_none() { (l.min(r), l.max(r)) } else { (l, r) }
        };
        // Slots and ids have one layout, so this reuses the list.
        let mut pairs: Vec<(I, I)> = pairs.into_iter().map(named).collect();
        pairs.par_sort_unstable_by_key(|&(l, r)| u64::from(l.number()) << 32 | u64::from(r.number()));
        Ok(pairs)
    }

    /// A lossless index over these values.
    pub fn index(&self, values: &[I]) -> Index {
        let slots = self.sorted_slots(values);
        Index(if slots.len() <= FEW { Box::new(Everything(slots)) } else { self.comparison.finder(&slots) })
    }

    /// Appends each indexed value that is similar to `value`, once, in order of id. `value` need not be indexed.
    pub fn probe(&self, index: &Index, value: I, out: &mut Vec<I>) {
        let Some(slot) = self.slot(value) else { return };
        let (from, mut slots) = (out.len(), SLOTS.take());
        index.0.candidates(slot, &mut slots);
        let similar = slots.drain(..).filter(|&other| self.comparison.holds(slot, other));
        out.extend(similar.map(|other| self.id_of_slot[other as usize]));
        out[from..].sort_unstable();
        SLOTS.set(slots);
    }

    /// How a join finds its pairs.
    pub fn access(&self) -> Access {
        self.comparison.access()
    }

    /// Rough nanoseconds of CPU time for a join of so many values.
    pub fn join_cost(&self, left: usize, right: usize) -> f64 {
        let (cost, left, right) = (self.comparison.cost(), left as f64, right as f64);
        cost.per_value * (left + right) + cost.per_pair * left * right
    }
}

fn compile(
    definition: &Definition,
    values: &[(u32, &str)],
    corpus: Option<&[String]>,
) -> Result<Box<dyn Comparison>, String> {
    let each = |parts: &[Definition]| {
        parts.iter().map(|part| compile(part, values, corpus)).collect::<Result<_, _>>()
    };
    let test = match definition {
        Definition::All(parts) => return Ok(Box::new(All::new(each(parts)?))),
        Definition::Any(parts) => return Ok(Box::new(Any(each(parts)?))),
        Definition::Test(test) => test,
    };
    let corpus = Corpus::of(test.measure, &test.cleaners, corpus)?;
    Ok(scorer(test.measure, &Texts::cleaned(values, &test.cleaners)?, corpus.as_ref(), bound(test), test))
}

fn shared<'g>(
    definition: &Definition,
    gauge: &impl Fn(&Test) -> Option<&'g Gauge>,
) -> Option<Box<dyn Comparison>> {
    let each = |parts: &[Definition]| parts.iter().map(|part| shared(part, gauge)).collect::<Option<_>>();
    match definition {
        Definition::All(parts) => Some(Box::new(All::new(each(parts)?))),
        Definition::Any(parts) => Some(Box::new(Any(each(parts)?))),
        Definition::Test(test) => gauge(test)?.0.tested(test),
    }
}

/// What `wrapper` makes of a measure's scorer, which passes values within `bound`.
pub(crate) fn scorer<W: Wrapper>(
    measure: Measure,
    texts: &Texts,
    corpus: Option<&Corpus>,
    bound: f64,
    wrapper: W,
) -> W::Output {
    match measure {
        Measure::Equal => wrapper.wrap(Equal::new(texts, bound)),
        Measure::SameName => wrapper.wrap(Names::new(texts, bound)),
        Measure::Jaro
        | Measure::JaroWinkler
        | Measure::Levenshtein
        | Measure::Damerau
        | Measure::EditDistance
        | Measure::DamerauDistance => wrapper.wrap(Spelling::new(texts, measure, bound)),
        Measure::Jaccard
        | Measure::Trigram
        | Measure::TfIdf
        | Measure::TrigramTfIdf
        | Measure::Containment => wrapper.wrap(Sets::new(texts, corpus, measure, bound)),
        Measure::NumberDistance => wrapper.wrap(Line::<Absolute>::new(texts, read_number, bound)),
        Measure::RelativeDistance => wrapper.wrap(Line::<Relative>::new(texts, read_number, bound)),
        Measure::DateDistance => wrapper.wrap(Line::<Absolute>::new(texts, read_day, bound)),
        Measure::TimeDistance => wrapper.wrap(Line::<Seconds>::new(texts, read_instant, bound)),
        Measure::GeoDistance => wrapper.wrap(Points::new(texts, bound)),
    }
}
