//! One item of a score, made ready for its values: their weights, and bounds on those.

mod prepare;
pub(crate) mod reading;

use std::sync::atomic::{AtomicI32, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use laceplus_model::{FilterSign, Value, Weight, sets, thousandths};
use rustc_hash::FxHashMap;

use crate::cells::{Cell, CellBuffer, Cells, EMPTY, LISTED};
use crate::readers::{Check, Limit, Rarity, Reader};
use crate::{Held, Record};

/// In the table of weights, one that is not computed yet.
const UNKNOWN: Weight = Weight::MIN;

pub(crate) struct Item {
    pub objects: bool,
    /// The value of each slot, and once it is asked for, the slot of each value.
    pub values: Vec<Value>,
    slots: OnceLock<FxHashMap<Value, u32>>,
    /// The own cells of each side's records.
    pub own: [Arc<Cells>; 2],
    pub cases: Vec<Case>,
    pub readers: Vec<Reader>,
    pub rarities: Vec<Rarity>,
    /// For each slot its rank, if a case asks for an order.
    ranks: Vec<Option<u32>>,
    /// For each slot, its weight with itself. For objects, the one such weight.
    same: Vec<Weight>,
    /// The weights of all pairs of the first `tabled` slots.
    table: Vec<AtomicI32>,
    tabled: u32,
    /// The share of the pairs of filled cells that the table serves.
    pub tabled_share: f64,
    /// No two different slots weigh more.
    pub different: Weight,
    /// No slot weighs less with itself.
    pub least_same: Weight,
    /// No two cells weigh less, or more.
    pub least: Weight,
    pub greatest: Weight,
    pub split: Option<Split>,
    /// Rough nanoseconds for one weight.
    pub cost: f64,
    /// The slots that each side can hold, in order.
    pub domains: [Vec<u32>; 2],
    /// What TF-IDF counts in place of its values, if that is frozen.
    pub corpus: Option<Vec<String>>,
    /// The text of each slot, as bounds into one string.
    texts: (String, Vec<usize>),
}

pub(crate) struct Case {
    pub constant: f64,
    /// It gives no less.
    pub least: Weight,
    pub terms: Vec<(f64, Term)>,
    pub order: Option<FilterSign>,
    pub check: Option<Check>,
}

/// What a factor multiplies: an index into the item's readers, or its rarities.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Term {
    Measure(usize),
    Rarity(usize),
}

/// A cosine that the join adds up member by member, as few rows share a whole value. Two values weigh at most
/// the greater of `flat` and their [rest](Item::rest) plus `factor` times their cosine.
#[derive(Clone, Copy)]
pub(crate) struct Split {
    pub reader: usize,
    /// In thousandths.
    pub factor: f64,
    /// The least rest.
    pub base: Weight,
    /// The weight when no case with a condition or a term holds.
    pub flat: Option<Weight>,
}

impl Case {
    fn is_unconditional(&self) -> bool {
        self.order.is_none() && self.check.is_none()
    }

    pub fn is_flat(&self) -> bool {
        self.is_unconditional() && self.terms.is_empty()
    }

    #[inline]
    fn weight(&self, mut value: impl FnMut(Term) -> f64) -> Weight {
        thousandths(self.terms.iter().fold(self.constant, |sum, &(factor, term)| sum + factor * value(term)))
    }
}

impl Item {
    /// The weight of a slot of side 0 with one of side 1.
    #[inline]
    pub fn weight(&self, a: u32, b: u32) -> Weight {
        if a == b {
            return self.same(a);
        }
        if self.objects {
            return self.different;
        }
        if a.max(b) >= self.tabled {
            return self.compute(a, b, Weight::MAX);
        }
        // Without an order, a weight is the same either way round, and half the table serves.
        let (low, high) = (a.min(b), a.max(b));
        let place = if self.ranks.is_empty() { high * (high - 1) / 2 + low } else { a * self.tabled + b };
        let known = &self.table[place as usize];
        match known.load(Relaxed) {
            UNKNOWN => {
                let weight = self.compute(a, b, Weight::MAX);
                known.store(weight, Relaxed);
                weight
            }
            weight => weight,
        }
    }

    #[inline]
    pub fn same(&self, slot: u32) -> Weight {
        self.same[if self.objects { 0 } else { slot as usize }]
    }

    /// Brings what the weights of these pairs of codes will read into the cache.
    pub fn fetch(&self, pairs: impl ExactSizeIterator<Item = [u32; 2]>) {
        let (mut slots, mut kept) = (vec![[0; 2]; pairs.len()], 0);
        for [a, b] in pairs {
            slots[kept] = [a, b];
            kept += usize::from((a != b) & (self.tabled..LISTED).contains(&a.max(b)));
        }
        self.readers.iter().for_each(|reader| reader.gauge.fetch(slots[..kept].as_flattened()));
    }

    pub fn slot(&self, value: Value) -> Option<u32> {
        self.slots.get_or_init(|| self.values.iter().copied().zip(0..).collect()).get(&value).copied()
    }

    /// Whether the weight of two slots is looked up.
    #[inline]
    pub fn is_known(&self, a: u32, b: u32) -> bool {
        (a == b) | (a.max(b) < self.tabled)
    }

    /// Whether a weight costs no more than a look-up.
    pub fn is_quick(&self) -> bool {
        self.objects || self.values.len() <= self.tabled as usize || self.readers.is_empty()
    }

    /// The weight if that is at most `cap`, and otherwise any. It spares the conditions of the cases above the cap.
    #[inline]
    pub fn weight_under(&self, a: u32, b: u32, cap: Weight) -> Weight {
        if a == b || a.max(b) < self.tabled || self.is_quick() {
            self.weight(a, b)
        } else {
            self.compute(a, b, cap)
        }
    }

    fn compute(&self, a: u32, b: u32, cap: Weight) -> Weight {
        // A condition and a term mostly read the same measure.
        let last = std::cell::Cell::new((usize::MAX, None));
        let read = |reader: usize| {
            if last.get().0 != reader {
                last.set((reader, self.readers[reader].gauge.value(a, b)));
            }
            last.get().1
        };
        let mut within = |limit: &Limit| {
            let hopeful =
                || self.readers[limit.reader].gauge.best(a, b).is_none_or(|best| limit.admits(best));
            (last.get().0 == limit.reader || hopeful())
                && read(limit.reader).is_some_and(|it| limit.admits(it))
        };
        let Some(case) =
            self.cases.iter().find(|case| case.least <= cap && self.holds(case, a, b, &mut within))
        else {
            return 0;
        };
        case.weight(|term| match term {
            Term::Measure(reader) => read(reader).unwrap_or(0.0),
            Term::Rarity(rarity) => self.rarities[rarity].value(a, b),
        })
    }

    #[inline]
    fn holds(&self, case: &Case, a: u32, b: u32, within: &mut impl FnMut(&Limit) -> bool) -> bool {
        let ordered = |sign| match (self.ranks[a as usize].zip(self.ranks[b as usize]), sign) {
            (Some((a, b)), FilterSign::Less) => a < b,
            (Some((a, b)), FilterSign::AtMost) => a <= b,
            (Some((a, b)), FilterSign::Greater) => a > b,
            (Some((a, b)), FilterSign::AtLeast) => a >= b,
            _ => false,
        };
        case.order.is_none_or(ordered) && case.check.as_ref().is_none_or(|check| check.holds(a, b, within))
    }

    /// The weight of two cells: that of their best pair, and at least 0 if an own cell is missing.
    #[inline]
    pub fn cells_weight(&self, a: Cell, b: Cell) -> Weight {
        let mut best = if a.filled && b.filled { Weight::MIN } else { 0 };
        if let (&[a], &[b]) = (a.slots, b.slots) {
            return best.max(self.weight(a, b));
        }
        let shared = sets::intersection([a.slots, b.slots]);
        best = shared.iter().map(|&slot| self.same(slot)).fold(best, Weight::max);
        for &a in a.slots {
            for &b in b.slots.iter().filter(|&&b| b != a) {
                if best >= self.different {
                    return best;
                }
                best = best.max(self.weight(a, b));
            }
        }
        best
    }

    /// No less than the weight of a cell with any other.
    pub fn most(&self, cell: Cell) -> Weight {
        let different = if cell.slots.is_empty() { 0 } else { self.different.max(0) };
        cell.slots.iter().map(|&slot| self.same(slot)).fold(different, Weight::max)
    }

    /// No less than the own weight of two records, without reading a measure.
    #[inline]
    pub fn own_most(&self, [a, b]: [Record; 2]) -> Weight {
        match (self.own[0].codes[a as usize], self.own[1].codes[b as usize]) {
            (EMPTY, _) | (_, EMPTY) => 0,
            (a @ ..LISTED, b @ ..LISTED) => {
                if a == b {
                    self.same(a)
                } else {
                    self.different
                }
            }
            _ => self.greatest,
        }
    }

    /// What is left of a weight without its split cosine. With no split, it is the weight.
    pub fn rest(&self, a: u32, b: u32) -> Weight {
        match self.split {
            None => self.weight(a, b),
            Some(_) => self.bound(a, b, |reader| reader.gauge.value(a, b)),
        }
    }

    /// No less than the rest, by what the indexes of its measures see at a glance.
    pub fn hoped_rest(&self, a: u32, b: u32) -> Weight {
        self.bound(a, b, |reader| reader.gauge.best(a, b).or_else(|| reader.gauge.value(a, b)))
    }

    /// The greatest rest of the cases that might hold, if `read` errs only for the better.
    fn bound(&self, a: u32, b: u32, read: impl Fn(&Reader) -> Option<f64>) -> Weight {
        let mut within = |limit: &Limit| {
            self.is_split(limit.reader)
                || read(&self.readers[limit.reader]).is_some_and(|it| limit.admits(it))
        };
        let value = |term| match term {
            Term::Measure(reader) if self.is_split(reader) => 0.0,
            Term::Measure(reader) => read(&self.readers[reader]).unwrap_or(0.0),
            Term::Rarity(rarity) => self.rarities[rarity].value(a, b),
        };
        let cases = self.listed_cases().filter(|case| self.holds(case, a, b, &mut within));
        cases.map(|case| case.weight(value)).fold(self.least_cap(), Weight::max)
    }

    pub fn is_split(&self, reader: usize) -> bool {
        self.split.is_some_and(|split| split.reader == reader)
    }

    /// The cases that make up the rest.
    pub fn listed_cases(&self) -> impl Iterator<Item = &Case> {
        self.cases.iter().filter(|case| self.split.is_none() || !case.is_flat())
    }

    /// The weight when no case with a condition or a term holds, if that can be.
    fn flat(&self) -> Option<Weight> {
        match self.cases.last().filter(|last| last.is_unconditional()) {
            Some(last) => last.is_flat().then(|| thousandths(last.constant)),
            None => Some(0),
        }
    }

    /// Any two values might have a rest of this, so no list gives a lower cap.
    pub fn least_cap(&self) -> Weight {
        let last = self.cases.last().filter(|last| last.is_unconditional());
        self.split.map_or(last.map_or(0, |last| thousandths(last.constant)), |split| split.base)
    }

    /// The most that a case gives two different slots, with or without the split cosine.
    pub fn case_most(&self, case: &Case, whole: bool) -> Option<Weight> {
        case.check.as_ref().is_none_or(Check::admits_different).then(|| {
            case.weight(|term| match term {
                Term::Measure(reader) => f64::from(whole || !self.is_split(reader)),
                Term::Rarity(rarity) => self.rarities[rarity].greatest_shared,
            })
        })
    }

    /// No two different slots have a greater rest.
    pub fn different_rest(&self) -> Weight {
        self.listed_cases().filter_map(|case| self.case_most(case, false)).fold(self.least_cap(), Weight::max)
    }

    /// The cell of a record that holds this now.
    #[inline]
    pub fn resolve(&self, side: usize, record: Record, held: Held) -> CellBuffer {
        let Cell { slots, filled } = self.own[side].get(record);
        let mut cell = CellBuffer { slots: slots.into(), filled };
        match held {
            Held::Own => {}
            Held::Class(root) => cell.slots.iter_mut().for_each(|slot| *slot = root.get()),
            Held::Values(values) => {
                cell.slots.extend(values.iter().filter_map(|&value| self.slot(value)));
                cell.slots.sort_unstable();
                cell.slots.dedup();
            }
        }
        cell
    }

    /// The text of a slot, unless it is an object.
    #[inline]
    pub fn text(&self, slot: u32) -> &str {
        &self.texts.0[self.texts.1[slot as usize]..self.texts.1[slot as usize + 1]]
    }

    /// Each slot with its text.
    pub fn texts(&self) -> Vec<(u32, &str)> {
        let (joined, bounds) = &self.texts;
        (0..).zip(bounds.windows(2).map(|ends| &joined[ends[0]..ends[1]])).collect()
    }

    /// The mean bytes of a value.
    pub fn mean_length(&self) -> f64 {
        self.texts.0.len() as f64 / self.values.len().max(1) as f64
    }
}
