//! Weighs the candidates of one part, and keeps those that belong to it and reach the threshold.

use std::hint::select_unpredictable;

use laceplus_model::Weight;

use super::Part;
use super::codes::{Codes, Glance, LANES, Lanes, Most};
use crate::Scorer;
use crate::cells::{EMPTY, LISTED};
use crate::item::Item;
use crate::pairs::Scored;

/// Rough nanoseconds to read a weight from an item's table, and to fetch the texts for one that is not there.
const TABLE_COST: f64 = 8.0;
const FETCH_COST: f64 = 40.0;
/// A key's weight is known to lie in its band, and mostly falls short of its cap by no more than this share of it.
const KEY_LOSS: f64 = 0.3;

impl Item {
    /// Rough nanoseconds to weigh one candidate.
    pub fn sifting_cost(&self) -> f64 {
        TABLE_COST + if self.is_quick() { 0.0 } else { (1.0 - self.tabled_share) * (FETCH_COST + self.cost) }
    }
}

/// What the codes of two filled cells say of an item's weight in a part.
#[derive(Clone, Copy, Default)]
struct Bounds {
    same: Lanes<Weight>,
    different: Lanes<Weight>,
    /// 1 where equal values always pass the cap.
    same_passes: Lanes<i32>,
}

pub struct Sieve<'a> {
    scorer: &'a Scorer,
    codes: &'a Codes,
    part: &'a Part,
    threshold: Weight,
    /// Whether pairs come once, either way round. Otherwise those of one table come both ways.
    within: bool,
    pub glance: Glance,
    bounds: Vec<Bounds>,
    /// The items, first those that should take the most from a bound for their cost.
    order: Vec<usize>,
}

impl<'a> Sieve<'a> {
    pub fn new(
        scorer: &'a Scorer,
        codes: &'a Codes,
        part: &'a Part,
        threshold: Weight,
        within: bool,
    ) -> Self {
        let mut bounds = vec![Bounds::default(); scorer.items.len().div_ceil(LANES)];
        let mut most = Vec::new();
        for (at, (item, &cap)) in scorer.items.iter().zip(&part.caps).enumerate() {
            let (bounds, lane) = (&mut bounds[at / LANES], at % LANES);
            let has_lists = item.own.iter().any(|own| own.has_lists());
            bounds.same[lane] = cap;
            bounds.different[lane] = if has_lists { cap } else { cap.min(item.different) };
            bounds.same_passes[lane] = i32::from(!has_lists && item.least_same > cap);
            let different = bounds.different[lane];
            most.push(Most {
                different,
                same: if bounds.same_passes[lane] == 1 { different } else { cap },
                // Within one list, both records come with the sketch of side 0.
                is_seen: !within || item.has_one_column(),
            });
        }
        let promise = |at: usize| {
            let item = &scorer.items[at];
            let loss = bounds[at / LANES].different[at % LANES] - foot(part, at).unwrap_or(item.least_cap());
            f64::from(loss) / item.sifting_cost() * if foot(part, at).is_some() { KEY_LOSS } else { 1.0 }
        };
        let mut order: Vec<usize> = (0..scorer.items.len()).collect();
        order.sort_by(|&a, &b| promise(b).total_cmp(&promise(a)));
        let glance = Glance::new(codes, &most, threshold);
        Sieve { scorer, codes, part, threshold, within, glance, bounds, order }
    }

    /// No less than the score, unless equal values show that the pair is another part's.
    #[inline]
    fn bound(&self, [a, b]: [u32; 2]) -> Option<Weight> {
        let (mut sums, mut passed) = ([0; LANES], [0; LANES]);
        for ((a, b), bounds) in self.codes.of(0, a).zip(self.codes.of(1, b)).zip(&self.bounds) {
            for lane in 0..LANES {
                let filled = -i32::from((a[lane] != EMPTY) & (b[lane] != EMPTY));
                let same = -i32::from(a[lane] == b[lane]);
                sums[lane] += filled & (same & bounds.same[lane] | !same & bounds.different[lane]);
                passed[lane] |= filled & same & bounds.same_passes[lane];
            }
        }
        (passed == [0; LANES]).then(|| sums.iter().sum())
    }

    pub fn keep(&self, pairs: &[[u32; 2]], out: &mut Vec<Scored>) {
        let from = out.len();
        out.resize(from + pairs.len(), Scored::default());
        let (symmetric, mut kept) = (self.scorer.is_symmetric(), from);
        let pairs = pairs.iter().map(|&[a, b]| if self.within { [a.min(b), a.max(b)] } else { [a, b] });
        // A loop that only fetches has many cache misses under way at once.
        let [firsts, lasts] = [0, self.scorer.items.len() - 1].map(|item| self.codes.item(item));
        let ends = pairs.clone().map(|pair| (firsts(pair), lasts(pair)));
        std::hint::black_box(ends.fold(0, |all, ([a, b], [c, d])| all ^ a ^ b ^ c ^ d));
        for pair in pairs {
            let bound = self.bound(pair).unwrap_or(Weight::MIN);
            out[kept] = (bound, pair);
            kept += usize::from((bound >= self.threshold) & (!symmetric | (pair[0] < pair[1])));
        }
        out.truncate(kept);
        let mut space = vec![(0, [0; 2]); 2 * (kept - from)];
        for &at in &self.order {
            if out.len() == from {
                return;
            }
            self.weigh(at, &mut out[from..], &mut space);
            retain_from(out, from, |(bound, _)| bound >= self.threshold.max(Weight::MIN + 1));
        }
        // The few that are left may still meet a case above a cap, and so be another part's.
        for (at, (item, &cap)) in self.scorer.items.iter().zip(&self.part.caps).enumerate() {
            if item.is_quick() || cap >= item.different {
                continue;
            }
            let codes = self.codes.item(at);
            retain_from(out, from, |(_, pair)| {
                let [a, b] = codes(pair);
                a == EMPTY || b == EMPTY || item.weight(a, b) <= cap
            });
        }
    }

    /// Puts an item's weight in place of its bound. A pair that is outside the part gets the least bound of all.
    fn weigh(&self, at: usize, pairs: &mut [Scored], space: &mut [(u32, [u32; 2])]) {
        let (item, bounds, cap) = (&self.scorer.items[at], &self.bounds[at / LANES], self.part.caps[at]);
        let least = foot(self.part, at).map_or(Weight::MIN, |foot| foot + 1);
        // No branch can guess which cells are filled, or which are in the table. So the pairs are sorted without one.
        let (codes, (known, other)) = (self.codes.item(at), space.split_at_mut(pairs.len()));
        let (mut knowns, mut others) = (0, 0);
        for (&(_, pair), place) in pairs.iter().zip(0..) {
            let [a, b] = codes(pair);
            let (is_filled, is_known) = (a.max(b) != EMPTY, (a.max(b) < LISTED) & item.is_known(a, b));
            (known[knowns], other[others]) = ((place, [a, b]), (place, [a, b]));
            knowns += usize::from(is_known);
            others += usize::from(is_filled & !is_known);
        }
        let (known, other) = (&known[..knowns], &other[..others]);
        if !item.is_quick() && cap > item.least_cap() {
            item.fetch(other.iter().map(|it| it.1));
        }
        let (same, different) = (bounds.same[at % LANES], bounds.different[at % LANES]);
        let lower = |bound: &mut Weight, [a, b]: [u32; 2], weight: Weight| {
            let lowered = *bound - select_unpredictable(a == b, same, different) + weight;
            *bound = select_unpredictable((least <= weight) & (weight <= cap), lowered, Weight::MIN);
        };
        for &(place, [a, b]) in known {
            lower(&mut pairs[place as usize].0, [a, b], item.weight(a, b));
        }
        for &(place, [a, b]) in other {
            let (bound, pair) = &mut pairs[place as usize];
            let weight = match a.max(b) < LISTED {
                true => item.weight_under(a, b, cap),
                false => self.scorer.own_weight(at, *pair),
            };
            lower(bound, [a, b], weight);
        }
    }
}

/// Filters `pairs[from..]` without a branch.
#[inline]
fn retain_from(pairs: &mut Vec<Scored>, from: usize, keep: impl Fn(Scored) -> bool) {
    let mut kept = from;
    for at in from..pairs.len() {
        pairs[kept] = pairs[at];
        kept += usize::from(keep(pairs[at]));
    }
    pairs.truncate(kept);
}

/// The foot of an item's band, if it is one of the part's keys.
fn foot(part: &Part, item: usize) -> Option<Weight> {
    part.second.iter().chain([&part.first]).find(|band| band.item == item).map(|band| band.foot)
}
