//! The caps that each item can be lowered to, with what a sample of pairs of records says of them.

use std::sync::Arc;

use laceplus_model::{Definition, Weight, sets, thousandths};
use laceplus_similarity::{Gauge, JoinError, Quantity, Stop, bound};
use rayon::prelude::*;

use super::Band;
use crate::Scorer;
use crate::cells::{Cells, EMPTY};
use crate::cover::cover;
use crate::item::Item;
use crate::plan::{Survey, spread};
use crate::readers::Check;

/// Only so many items serve as keys, each with so many caps among different values. That bounds the search.
const MOST_KEYS: usize = 16;
const MOST_CAPS: usize = 6;
/// One pair is sampled for so many records, within these bounds.
const RECORDS_PER_PAIR: usize = 8;
const SAMPLE_PAIRS: [usize; 2] = [1 << 12, 1 << 17];
const FETCHED_PAIRS: usize = 256;

pub(crate) struct Levels {
    /// For each item in falling order, from its greatest weight on.
    pub items: Vec<Vec<Level>>,
    /// For each item, the share of the pairs with two filled cells. The others weigh 0 whatever the cap.
    pub filled: Vec<f64>,
    /// For each item, the most that two different values weigh.
    pub different: Vec<Weight>,
    /// For each two levels, how many times more pairs pass both than if they were independent.
    together: Vec<Vec<f64>>,
    /// How many records a join files, and how many pairs they make.
    pub records: f64,
    pub pairs: f64,
    /// Rough nanoseconds to weigh an item of two unrelated records, and how far that lowers their bound.
    pub item_cost: f64,
    pub item_loss: f64,
}

#[derive(Clone, Default)]
pub(crate) struct Level {
    pub cap: Weight,
    /// The share of the pairs of records that pass it.
    pub share: f64,
    /// How many more common values pass it with that of an average record.
    pub neighbours: f64,
    /// Rough nanoseconds to list the pairs of values that pass it, if they can be.
    pub listing: Option<f64>,
    /// Whether those lie side by side on a line.
    pub near: bool,
    /// Its place among the levels of all items.
    number: usize,
    /// The pairs of the sample that pass it, in order.
    passing: Vec<u32>,
}

impl Levels {
    pub fn new(scorer: &Scorer, stop: Stop) -> Result<Levels, JoinError> {
        let (items, surveys) = (&scorer.items, scorer.surveys(stop)?);
        let sizes = [0, 1].map(|side| scorer.records(side));
        let count = ((sizes[0] + sizes[1]) / RECORDS_PER_PAIR).clamp(SAMPLE_PAIRS[0], SAMPLE_PAIRS[1]);
        let sample: Vec<(usize, usize)> = spread(count, sizes).collect();
        let mut keys: Vec<usize> = (0..items.len()).filter(|&item| items[item].can_be_key()).collect();
        keys.sort_by_key(|&item| items[item].least - items[item].greatest);
        keys.truncate(MOST_KEYS);
        let one = |(at, item): (usize, &Item)| match keys.contains(&at) {
            _ if stop() => Err(JoinError::Stopped),
            true => Ok(measured(item, caps(item, &surveys[at]), &sample)),
            false => Ok(vec![Level { cap: item.greatest, ..Level::default() }]),
        };
        let mut levels: Vec<Vec<Level>> = items.par_iter().enumerate().map(one).collect::<Result<_, _>>()?;
        levels.iter_mut().flat_map(|levels| &mut levels[1..]).zip(0..).for_each(|(it, at)| it.number = at);
        let lowered = || levels.iter().flat_map(|levels| &levels[1..]);
        let together = |a: &Level, b: &Level| {
            // One pair of the sample may be chance.
            let both = sets::intersection([&a.passing[..], &b.passing]).len().saturating_sub(1);
            (both as f64 / (sample.len() as f64 * a.share * b.share).max(1e-12)).max(1.0)
        };
        let sides = if scorer.is_symmetric() { 2.0 } else { 1.0 };
        let filled = |own: &Arc<Cells>| 1.0 - own.missing as f64 / own.codes.len().max(1) as f64;
        // The items that lose most are weighed first, and so count for more.
        let loss = |item: &Item| f64::from(item.different - item.least_cap()).max(1.0);
        let losses: f64 = items.iter().map(loss).sum();
        Ok(Levels {
            together: lowered().map(|a| lowered().map(|b| together(a, b)).collect()).collect(),
            items: levels,
            filled: items.iter().map(|item| item.own.iter().map(filled).product()).collect(),
            different: items.iter().map(|item| item.different).collect(),
            records: (sizes[0] + sizes[1]) as f64 / sides,
            pairs: sizes[0] as f64 * sizes[1] as f64 / sides,
            item_cost: items.iter().map(|item| loss(item) * item.sifting_cost()).sum::<f64>() / losses,
            item_loss: items.iter().map(|item| loss(item).powi(2)).sum::<f64>() / losses,
        })
    }

    pub fn together(&self, a: &Level, b: &Level) -> f64 {
        self.together[a.number][b.number]
    }

    /// Notes that the pairs of a band cannot be had in its way, nor those of any deeper one.
    pub fn give_up(&mut self, band: Band) {
        for level in self.items[band.item].iter_mut().filter(|level| level.cap <= band.foot) {
            if band.near { level.near = false } else { level.listing = None }
        }
    }
}

impl Item {
    /// Whether each record has at most one slot, and lists of slots say all about their weights.
    fn can_be_key(&self) -> bool {
        self.split.is_none() && !self.own.iter().any(|own| own.has_lists())
    }

    /// Whether both sides read the same cells, and can change places.
    pub fn has_one_column(&self) -> bool {
        Arc::ptr_eq(&self.own[0], &self.own[1]) && self.is_symmetric()
    }

    /// One more than the greatest slot of a key.
    pub fn nodes(&self) -> usize {
        let slots = self.own.iter().flat_map(|own| &own.codes).filter(|&&code| code != EMPTY);
        if self.objects { slots.max().map_or(0, |&slot| slot as usize + 1) } else { self.values.len() }
    }
}

/// A distance on a line and its greatest value, if every two values that pass a cap are that near.
pub(super) fn line_limit(item: &Item, cap: Weight) -> Option<(&Gauge, f64)> {
    let Definition::Test(test) = cover(item, cap)? else { return None };
    let reader = item.readers.iter().find(|it| it.measure == test.measure && it.cleaners == test.cleaners)?;
    // The cover says nothing of listed pairs, nor of a value that the distance cannot read.
    let is_covered = |slot: u32| item.same(slot) <= cap || reader.gauge.value(slot, slot).is_some();
    let is_line = Quantity::of(test.measure).is_some_and(|quantity| quantity != Quantity::Point);
    let listed = item.cases.iter().any(|case| matches!(case.check, Some(Check::Listed(_))));
    (is_line && !listed && (0..item.values.len() as u32).all(is_covered))
        .then(|| (&reader.gauge, bound(&test)))
}

/// An item's levels, as yet without a sample.
fn caps(item: &Item, survey: &Survey) -> Vec<Level> {
    let same = || (0..if item.objects { 1 } else { item.values.len() as u32 }).map(|slot| item.same(slot));
    let top = same().fold(item.different, Weight::max);
    let least_same = item.least_same.clamp(item.different, top);
    // With a rarity, the rare values are a band of their own.
    let equal = (0..3).map(|third| top - (top - least_same) / 3 * third).filter(|&cap| cap > item.different);
    let equal = equal.chain([item.different]).map(|cap| (cap, Some(0.0)));
    let depths = survey.depths.iter().filter(|depth| depth.cap < item.different);
    let stride = depths.clone().count().div_ceil(MOST_CAPS).max(1);
    let listed = depths.rev().step_by(stride).map(|depth| (depth.cap, Some(depth.cost)));
    let cases = item.cases.iter().map(|case| thousandths(case.constant)).chain([0]);
    let unlisted = cases.filter(|&cap| cap < item.different).take(MOST_CAPS).map(|cap| (cap, None));
    let level = |(cap, listing): (Weight, Option<f64>)| {
        let near = cap < item.different && line_limit(item, cap).is_some();
        (near || listing.is_some()).then(|| Level { cap, listing, near, ..Level::default() })
    };
    let mut levels: Vec<Level> = equal.chain(listed).chain(unlisted).filter_map(level).collect();
    levels.sort_by_key(|level| -level.cap);
    levels.dedup_by_key(|level| level.cap);
    levels
}

/// Equal values are counted exactly, as a few common ones make most of their pairs.
fn measured(item: &Item, mut levels: Vec<Level>, sample: &[(usize, usize)]) -> Vec<Level> {
    let counts = item.own.each_ref().map(|own| {
        let mut counts = vec![0u32; item.nodes()];
        own.codes.iter().filter(|&&code| code != EMPTY).for_each(|&slot| counts[slot as usize] += 1);
        counts
    });
    let sizes = item.own.each_ref().map(|own| own.codes.len().max(1) as f64);
    let one_column = Arc::ptr_eq(&item.own[0], &item.own[1]);
    for ((&left, &right), slot) in counts[0].iter().zip(&counts[1]).zip(0..) {
        let pairs = f64::from(left) * f64::from(right.saturating_sub(one_column.into()));
        if pairs > 0.0 {
            let passed = levels.iter_mut().filter(|level| level.cap < item.same(slot));
            passed.for_each(|level| level.share += pairs / (sizes[0] * sizes[1]));
        }
    }
    let lists_different = levels.last().is_some_and(|level| level.cap < item.different);
    let codes: Vec<[u32; 2]> =
        sample.iter().map(|&(a, b)| [item.own[0].codes[a], item.own[1].codes[b]]).collect();
    for (&[a, b], at) in codes.iter().zip(0..) {
        if lists_different && (at as usize).is_multiple_of(FETCHED_PAIRS) {
            item.fetch(codes[at as usize..].iter().take(FETCHED_PAIRS).copied());
        }
        if a == EMPTY || b == EMPTY || a != b && !lists_different {
            continue;
        }
        let weight = item.weight(a, b);
        for level in levels.iter_mut().filter(|level| level.cap < weight) {
            level.passing.push(at);
            if a != b {
                // A value is drawn as often as records hold it, but is one neighbour.
                let (side, common) = if a < b { (0, a) } else { (1, b) };
                level.neighbours +=
                    sizes[side] / f64::from(counts[side][common as usize]) / 2.0 / sample.len() as f64;
                level.share += 1.0 / sample.len() as f64;
            }
        }
    }
    levels
}
