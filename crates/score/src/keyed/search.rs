//! Looks for the cheapest order in which to lower the caps. The choice affects only speed.

use laceplus_model::Weight;
use smallvec::SmallVec;
use xxhash_rust::xxh3::xxh3_64;

use super::levels::{Level, Levels};
use super::{Band, Part};

/// Rough nanoseconds to file a record for one part, with the true matches that every part meets.
const RECORD_COST: f64 = 40.0;
/// To take a record into a block, to look up one neighbour of its second key there, and to find it on a line.
const BLOCK_COST: f64 = 10.0;
const LOOK_UP_COST: f64 = 1.5;
const LINE_COST: f64 = 40.0;
/// To bound a candidate by its codes.
const BOUND_COST: f64 = 20.0;
/// The search tries one change for so many nanoseconds of the best plan so far, and at most so many.
const COST_PER_CHANGE: f64 = 1e6;
const MOST_CHANGES: usize = 6000;

pub(crate) struct Plan {
    pub parts: Vec<Part>,
    /// Rough nanoseconds.
    pub cost: f64,
}

/// For each item, the place of one of its levels.
type Places = SmallVec<[usize; 16]>;

/// What a plan follows from.
#[derive(Clone)]
struct Choice {
    /// Each item with the place of each of its lower levels. They are taken in turn, where they lower a cap.
    steps: Vec<(usize, usize)>,
    /// No deeper level is listed.
    depths: Places,
}

/// Starts with the rarest agreements, and keeps each random change that costs no more. There is no plan if the caps
/// cannot be brought under the threshold. `limit` is the cost of another way.
pub(crate) fn plan(levels: &Levels, threshold: Weight, limit: f64) -> Option<Plan> {
    let items = levels.items.iter().enumerate();
    let mut steps: Vec<_> = items.flat_map(|(item, own)| (1..own.len()).map(move |at| (item, at))).collect();
    steps.sort_by(|a, b| levels.items[a.0][a.1].share.total_cmp(&levels.items[b.0][b.1].share));
    let mut best = Choice { steps, depths: levels.items.iter().map(|own| own.len() - 1).collect() };
    let follow = |choice: &Choice, parts| Following { levels, threshold, choice, parts }.plan();
    let (mut cost, mut drawn) = (follow(&best, None)?.cost, 0u64);
    let mut below = |bound: usize| {
        drawn += 1;
        xxh3_64(&drawn.to_le_bytes()) as usize % bound
    };
    for tried in 0..MOST_CHANGES {
        if best.steps.is_empty() || tried as f64 * COST_PER_CHANGE > cost.min(limit) {
            break;
        }
        let mut choice = best.clone();
        for _ in 0..=below(3) {
            let at = below(choice.steps.len());
            let (item, _) = choice.steps[at];
            if below(3) == 0 {
                choice.depths[item] = below(levels.items[item].len());
            } else {
                let step = choice.steps.remove(at);
                choice.steps.insert(below(choice.steps.len() + 1), step);
            }
        }
        if let Some(plan) = follow(&choice, None).filter(|plan| plan.cost <= cost) {
            (best, cost) = (choice, plan.cost);
        }
    }
    follow(&best, Some(Vec::new()))
}

/// An item's cap, lowered from one level to another.
#[derive(Clone, Copy)]
struct Lowering<'a> {
    item: usize,
    to: usize,
    levels: [&'a Level; 2],
    near: bool,
}

impl Lowering<'_> {
    fn of(&self, field: impl Fn(&Level) -> f64) -> f64 {
        field(self.levels[1]) - field(self.levels[0])
    }

    fn band(&self) -> Band {
        Band { item: self.item, foot: self.levels[1].cap, cap: self.levels[0].cap, near: self.near }
    }
}

struct Following<'a> {
    levels: &'a Levels,
    threshold: Weight,
    choice: &'a Choice,
    /// None if only the cost is wanted.
    parts: Option<Vec<Part>>,
}

impl<'a> Following<'a> {
    fn plan(mut self) -> Option<Plan> {
        let items = &self.levels.items;
        let mut places: Places = items.iter().map(|_| 0).collect();
        let (mut listed, mut cost) = (places.clone(), 0.0);
        let most: i64 = (0..items.len()).map(|item| self.most(item, 0)).sum();
        let mut excess = most - i64::from(self.threshold);
        for &(item, to) in &self.choice.steps {
            if excess < 0 {
                break;
            }
            let Some(first) = self.lowering(item, places[item], to).filter(|it| self.is_listed(it)) else {
                continue;
            };
            let first = Lowering { near: false, ..first };
            let room = self.room(&places, first.item);
            let alone = self.cost(first, None, room);
            match self.seconds(first, &places, excess, room).filter(|(_, cost)| *cost < alone) {
                None => {
                    cost += alone;
                    self.add(first, None, &places);
                }
                Some((seconds, together)) => {
                    cost += together;
                    let mut places = places.clone();
                    for second in seconds {
                        self.add(first, Some(second), &places);
                        places[second.item] = second.to;
                        if !second.near {
                            listed[second.item] = listed[second.item].max(second.to);
                        }
                    }
                }
            }
            excess -= self.gain(&first);
            (places[item], listed[item]) = (to, listed[item].max(to));
        }
        cost += listed.iter().zip(items).filter_map(|(&at, own)| own[at].listing).sum::<f64>();
        (excess < 0).then(|| Plan { parts: self.parts.unwrap_or_default(), cost })
    }

    /// The most that any two cells weigh under a level.
    fn most(&self, item: usize, place: usize) -> i64 {
        self.with_missing(item, &self.levels.items[item][place])
    }

    fn with_missing(&self, item: usize, level: &Level) -> i64 {
        i64::from(if self.levels.filled[item] < 1.0 { level.cap.max(0) } else { level.cap })
    }

    fn gain(&self, lowering: &Lowering) -> i64 {
        let [from, to] = lowering.levels.map(|level| self.with_missing(lowering.item, level));
        from - to
    }

    fn is_listed(&self, lowering: &Lowering) -> bool {
        lowering.to <= self.choice.depths[lowering.item] && lowering.levels[1].listing.is_some()
    }

    /// None if it gains nothing, or its pairs cannot be had.
    fn lowering(&self, item: usize, from: usize, to: usize) -> Option<Lowering<'a>> {
        let levels = [from, to].map(|at| &self.levels.items[item][at]);
        let lowering = Lowering { item, to, levels, near: false };
        let near = !self.is_listed(&lowering);
        (self.gain(&lowering) > 0 && (!near || levels[1].near)).then_some(Lowering { near, ..lowering })
    }

    /// Lowerings of other items that gain more than `excess`, with the cost of their parts.
    fn seconds(
        &self,
        first: Lowering,
        places: &Places,
        mut excess: i64,
        room: f64,
    ) -> Option<(Vec<Lowering<'a>>, f64)> {
        let mut offers = Vec::new();
        for (item, own) in self.levels.items.iter().enumerate().filter(|&(item, _)| item != first.item) {
            let lowerings =
                (places[item] + 1..own.len()).filter_map(|to| self.lowering(item, places[item], to));
            offers.extend(lowerings.map(|it| (it, self.gain(&it), self.cost(first, Some(it), room))));
        }
        // For each item, the gain and the cost of the offer taken. A deeper one replaces it.
        let mut taken: SmallVec<[(Option<Lowering>, i64, f64); 16]> =
            places.iter().map(|_| (None, 0, 0.0)).collect();
        while excess >= 0 {
            let priced = offers.iter().filter_map(|offer| {
                let (_, gain, cost) = taken[offer.0.item];
                (offer.1 > gain).then(|| ((offer.2 - cost) / (offer.1 - gain).min(excess + 1) as f64, offer))
            });
            let (_, &(lowering, gain, cost)) = priced.min_by(|a, b| a.0.total_cmp(&b.0))?;
            excess -= gain - taken[lowering.item].1;
            taken[lowering.item] = (Some(lowering), gain, cost);
        }
        taken.retain(|offer| offer.0.is_some());
        taken.sort_by(|a, b| b.2.total_cmp(&a.2));
        taken.retain(|&mut (_, gain, _)| {
            let is_needed = excess + gain >= 0;
            excess += if is_needed { 0 } else { gain };
            is_needed
        });
        // The dearest part comes last, when the other caps are lowest.
        Some((
            taken.iter().rev().filter_map(|offer| offer.0).collect(),
            taken.iter().map(|offer| offer.2).sum(),
        ))
    }

    /// What the codes of two unrelated records leave of an item's cap, on average.
    fn usual(&self, item: usize, level: &Level) -> f64 {
        self.levels.filled[item] * f64::from(level.cap.min(self.levels.different[item]))
    }

    /// How far the bound of two records that agree only on one item passes the threshold, on average.
    fn room(&self, places: &Places, agreeing: usize) -> f64 {
        let cap = |(item, &at): (usize, &usize)| {
            let level = &self.levels.items[item][at];
            if item == agreeing { f64::from(level.cap) } else { self.usual(item, level) }
        };
        places.iter().enumerate().map(cap).sum::<f64>() - f64::from(self.threshold)
    }

    fn cost(&self, first: Lowering, second: Option<Lowering>, room: f64) -> f64 {
        let Levels { records, pairs, item_cost, item_loss, .. } = *self.levels;
        let room =
            room + second.map_or(0.0, |it| f64::from(it.levels[0].cap) - self.usual(it.item, it.levels[0]));
        // How many items are weighed until the room is gone. Some candidates have room when the average has none.
        let losses = room / item_loss;
        let weighed = if losses > 0.0 { 0.7 + losses } else { 0.7 / (1.0 - losses).powi(2) };
        let candidate_cost = BOUND_COST + weighed * item_cost;
        let share = first.of(|level| level.share);
        let (finding, share) = second.map_or((0.0, share), |second| {
            let (finding, own) = match second.near {
                true => (LINE_COST, second.levels[1].share),
                false => (LOOK_UP_COST * second.of(|it| it.neighbours), second.of(|it| it.share)),
            };
            let both = share * own * self.levels.together(first.levels[1], second.levels[1]);
            (finding, both.min(share).min(own))
        });
        let blocks = 1.0 + first.of(|level| level.neighbours);
        records * (RECORD_COST + blocks * (BLOCK_COST + finding)) + pairs * share * candidate_cost
    }

    fn add(&mut self, first: Lowering, second: Option<Lowering>, places: &Places) {
        if let Some(parts) = &mut self.parts {
            let caps = places.iter().zip(&self.levels.items).map(|(&at, own)| own[at].cap).collect();
            parts.push(Part { first: first.band(), second: second.map(|second| second.band()), caps });
        }
    }
}
