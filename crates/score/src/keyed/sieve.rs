//! Weighs the candidates of one part, and keeps those that belong to it and reach the threshold.

use laceplus_model::Weight;

use super::Part;
use crate::Scorer;
use crate::cells::{EMPTY, LISTED};
use crate::item::Item;
use crate::pairs::Scored;

/// Items are compared so many at a time, which compiles to vector instructions.
const LANES: usize = 4;
type Lanes<T> = [T; LANES];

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

/// The codes of each record side by side, so that a candidate costs one cache miss.
pub struct Codes {
    width: usize,
    /// For each side, unless the second is as the first.
    sides: Vec<Vec<Lanes<u32>>>,
}

impl Codes {
    pub fn new(scorer: &Scorer) -> Codes {
        let width = scorer.items.len().div_ceil(LANES);
        let side = |side: usize| {
            let columns: Vec<&[u32]> = scorer.items.iter().map(|item| &item.own[side].codes[..]).collect();
            let mut codes = Vec::with_capacity(scorer.records(side) * width);
            for record in 0..scorer.records(side) {
                let lanes = |columns: &[&[u32]]| {
                    std::array::from_fn(|at| columns.get(at).map_or(EMPTY, |it| it[record]))
                };
                codes.extend(columns.chunks(LANES).map(lanes));
            }
            codes
        };
        let alike = scorer.is_symmetric() && scorer.items.iter().all(Item::has_one_column);
        Codes { width, sides: (0..if alike { 1 } else { 2 }).map(side).collect() }
    }

    #[inline]
    fn of(&self, side: usize, record: u32) -> &[Lanes<u32>] {
        &self.sides[side.min(self.sides.len() - 1)][record as usize * self.width..][..self.width]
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
        let mut bounds = vec![Bounds::default(); codes.width];
        for (at, (item, &cap)) in scorer.items.iter().zip(&part.caps).enumerate() {
            let (bounds, lane) = (&mut bounds[at / LANES], at % LANES);
            let has_lists = item.own.iter().any(|own| own.has_lists());
            bounds.same[lane] = cap;
            bounds.different[lane] = if has_lists { cap } else { cap.min(item.different) };
            bounds.same_passes[lane] = i32::from(!has_lists && item.least_same > cap);
        }
        let promise = |at: usize| {
            let item = &scorer.items[at];
            let loss = bounds[at / LANES].different[at % LANES] - foot(part, at).unwrap_or(item.least_cap());
            f64::from(loss) / item.sifting_cost() * if foot(part, at).is_some() { KEY_LOSS } else { 1.0 }
        };
        let mut order: Vec<usize> = (0..scorer.items.len()).collect();
        order.sort_by(|&a, &b| promise(b).total_cmp(&promise(a)));
        Sieve { scorer, codes, part, threshold, within, bounds, order }
    }

    /// No less than the score, unless equal values show that the pair is another part's.
    #[inline]
    fn bound(&self, [a, b]: [u32; 2]) -> Option<Weight> {
        let (mut sums, mut passed) = ([0; LANES], [0; LANES]);
        for ((a, b), bounds) in self.codes.of(0, a).iter().zip(self.codes.of(1, b)).zip(&self.bounds) {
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
        let ends = |side, record| {
            self.codes.of(side, record)[0][0] ^ self.codes.of(side, record)[self.codes.width - 1][LANES - 1]
        };
        std::hint::black_box(pairs.clone().fold(0, |all, [a, b]| all ^ ends(0, a) ^ ends(1, b)));
        for pair in pairs {
            let bound = self.bound(pair).unwrap_or(Weight::MIN);
            out[kept] = (bound, pair);
            kept += usize::from((bound >= self.threshold) & (!symmetric | (pair[0] < pair[1])));
        }
        for &at in &self.order {
            let (item, bounds) = (&self.scorer.items[at], &self.bounds[at / LANES]);
            let weights = foot(self.part, at).map_or(Weight::MIN, |foot| foot + 1)..=self.part.caps[at];
            if !item.is_quick() && self.part.caps[at] > item.least_cap() {
                let codes = |&(_, pair): &Scored| {
                    [0, 1].map(|side| self.codes.of(side, pair[side])[at / LANES][at % LANES])
                };
                item.fetch(out[from..kept].iter().map(codes));
            }
            for next in from..std::mem::replace(&mut kept, from) {
                let (mut bound, pair) = out[next];
                let [a, b] = [0, 1].map(|side| self.codes.of(side, pair[side])[at / LANES][at % LANES]);
                if a != EMPTY && b != EMPTY {
                    let weight = match a.max(b) < LISTED {
                        true => item.weight_under(a, b, self.part.caps[at]),
                        false => self.scorer.own_weight(at, pair),
                    };
                    if !weights.contains(&weight) {
                        continue;
                    }
                    bound = bound - if a == b { bounds.same } else { bounds.different }[at % LANES] + weight;
                }
                out[kept] = (bound, pair);
                kept += usize::from(bound >= self.threshold);
            }
        }
        // The few that are left may still meet a case above a cap, and so be another part's.
        for (at, (item, &cap)) in self.scorer.items.iter().zip(&self.part.caps).enumerate() {
            if item.is_quick() || cap >= item.different {
                continue;
            }
            for next in from..std::mem::replace(&mut kept, from) {
                let [a, b] =
                    [0, 1].map(|side| self.codes.of(side, out[next].1[side])[at / LANES][at % LANES]);
                out[kept] = out[next];
                kept += usize::from(a == EMPTY || b == EMPTY || item.weight(a, b) <= cap);
            }
        }
        out.truncate(kept);
    }
}

/// The foot of an item's band, if it is one of the part's keys.
fn foot(part: &Part, item: usize) -> Option<Weight> {
    part.second.iter().chain([&part.first]).find(|band| band.item == item).map(|band| band.foot)
}
