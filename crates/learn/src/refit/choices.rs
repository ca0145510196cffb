//! The choices that a score makes on a pool: which groups it joins, and which it leaves apart.
//!
//! A pair's own score does not say whether it is merged, as its rows may be in one group already, or have better
//! partners. So an answer is taken as a verdict on the choice that decided its pair.

use hashbrown::{HashMap, HashSet};

use super::gaussian::dot;
use super::pool::{Features, Pool};
use crate::evidence::{Pair, mix};

/// The mean over the cross pairs of two groups is taken from so many.
const CROSS_PAIRS: usize = 9;
/// A refusal that stands for fewer pairs than this is left out.
const NEGLIGIBLE: f64 = 1.0 / 16.0;

/// Whether to join two groups.
#[derive(Clone)]
pub struct Choice {
    /// A typical pair across the groups.
    pub pair: Pair,
    /// The mean over the cross pairs. Against a rival, the pair's less the rival's.
    pub features: Features,
    /// What the floor of an average adds to the margin.
    lift: f64,
    /// The pairs of rows that hang on it.
    pub stake: f64,
}

impl Choice {
    pub fn margin(&self, numbers: &[f64]) -> f64 {
        dot(&self.features, numbers)
    }
}

/// The places of some rows on each side. On one table, all are on side 0.
type Members = [Vec<u32>; 2];

/// The groups that some numbers give. A *unit* is a row of side 0, or after those one of side 1.
pub struct Grouping<'p> {
    pool: &'p Pool<'p>,
    pub numbers: &'p [f64],
    /// The first unit of the group of each unit that is not alone, and the members under that one.
    firsts: HashMap<u32, u32>,
    members: HashMap<u32, Members>,
    /// The joins in order, each with the later one that took in its group.
    joins: Vec<(Choice, Option<usize>)>,
    /// The first join of each unit, and the last of each group.
    first_joins: HashMap<u32, usize>,
    last_joins: HashMap<u32, usize>,
    /// The pool's pairs, best first.
    ranked: Vec<(f64, Pair)>,
}

impl<'p> Grouping<'p> {
    /// Takes the best pairs first, as the default solution does.
    pub fn new(pool: &'p Pool<'p>, numbers: &'p [f64]) -> Grouping<'p> {
        let pairs = pool.near.iter().chain(&pool.random);
        let mut ranked = Vec::from_iter(pairs.map(|(pair, features)| (dot(features, numbers), *pair)));
        ranked.sort_unstable_by(|a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)));
        let mut grouping = Grouping {
            pool,
            numbers,
            firsts: HashMap::new(),
            members: HashMap::new(),
            joins: Vec::new(),
            first_joins: HashMap::new(),
            last_joins: HashMap::new(),
            ranked: Vec::new(),
        };
        let mut refused = HashSet::new();
        for &(_, pair) in ranked.iter().take_while(|(margin, _)| *margin >= 0.0) {
            let groups = grouping.groups(pair);
            if groups[0] == groups[1] || grouping.rivals(pair).next().is_some() {
                continue;
            }
            // Groups that were refused are weighed again once one has grown.
            if refused.insert(groups.map(|group| (group, grouping.last_joins.get(&group).copied()))) {
                let choice = grouping.between(pair);
                if choice.margin(numbers) + choice.lift >= 0.0 {
                    grouping.join(pair, choice);
                }
            }
        }
        Grouping { ranked, ..grouping }
    }

    fn units(&self, [a, b]: Pair) -> [u32; 2] {
        [a, if self.pool.usage.is_link() { self.pool.sides.rows(0) as u32 + b } else { b }]
    }

    fn groups(&self, pair: Pair) -> [u32; 2] {
        self.units(pair).map(|unit| self.firsts.get(&unit).copied().unwrap_or(unit))
    }

    /// For each row of a pair, its group's rows on one side.
    fn rows<'s>(&'s self, pair: &'s Pair, of: usize, side: usize) -> &'s [u32] {
        match self.members.get(&self.groups(*pair)[of]) {
            Some(members) => &members[side],
            None if side == of * usize::from(self.pool.usage.is_link()) => &pair[of..=of],
            None => &[],
        }
    }

    /// The joins that gave a pair's rows other partners, where `one_to_one` allows only one.
    fn rivals(&self, pair: Pair) -> impl Iterator<Item = &Choice> {
        let taken = move |&side: &usize| {
            self.pool.usage.single[1 - side] && !self.rows(&pair, side, 1 - side).is_empty()
        };
        let joins =
            (0..2).filter(taken).filter_map(move |side| self.first_joins.get(&self.units(pair)[side]));
        joins.map(|&join| &self.joins[join].0)
    }

    /// The choice between the two groups of a pair, as if neither had a rival.
    fn between(&self, pair: Pair) -> Choice {
        let (pool, last) = (self.pool, usize::from(self.pool.usage.is_link()));
        let blocks = [[0, 1], [1, 0]].map(|[a, b]| [self.rows(&pair, a, 0), self.rows(&pair, b, last)]);
        let sizes = blocks.map(|[a, b]| a.len() * b.len());
        let size = sizes[0] + last * sizes[1];
        let Some(depth) = pool.usage.depth.filter(|_| size > 1) else {
            return Choice { pair, features: pool.features(pair), lift: 0.0, stake: size as f64 };
        };
        let cross = |index: usize| {
            let index = if size <= CROSS_PAIRS { index } else { mix(index as u64) as usize % size };
            let ([a, b], index) =
                if index < sizes[0] { (blocks[0], index) } else { (blocks[1], index - sizes[0]) };
            let pair = pool.sides.ordered([a[index / b.len()], b[index % b.len()]]);
            let features = pool.features(pair);
            (dot(&features, self.numbers), pair, features)
        };
        let mut cross = Vec::from_iter((0..size.min(CROSS_PAIRS)).map(cross));
        cross.sort_by(|a, b| b.0.total_cmp(&a.0));
        let count = cross.len() as f64;
        let mean = |at: usize| cross.iter().map(|(.., features)| features[at]).sum::<f32>() / count as f32;
        let lift = cross.iter().map(|(margin, ..)| (-depth - margin).max(0.0)).sum::<f64>() / count;

        Choice {
            pair: cross[(cross.len() - 1) / 2].1,
            features: (0..pool.numbers.len()).map(mean).collect(),
            lift,
            stake: size as f64,
        }
    }

    fn join(&mut self, pair: Pair, choice: Choice) {
        let (next, mut groups) = (self.joins.len(), self.groups(pair));
        let mut both = [0, 1].map(|of| [0, 1].map(|side| self.rows(&pair, of, side).to_vec()));
        for group in groups {
            self.members.remove(&group);
            match self.last_joins.remove(&group) {
                Some(last) => self.joins[last].1 = Some(next),
                None => _ = self.first_joins.insert(group, next),
            }
        }
        if both[0].iter().flatten().count() < both[1].iter().flatten().count() {
            both.swap(0, 1);
            groups.swap(0, 1);
        }
        let [mut members, more] = both;
        for (side, rows) in more.into_iter().enumerate() {
            for row in rows {
                self.firsts.insert(self.units([row; 2])[side], groups[0]);
                members[side].push(row);
            }
        }
        self.members.insert(groups[0], members);
        self.last_joins.insert(groups[0], next);
        self.joins.push((choice, None));
    }

    /// The joins that connect the rows of a pair, in order.
    fn path(&self, pair: Pair) -> Vec<usize> {
        let mut path = Vec::new();
        let mut at =
            self.units(pair).map(|unit| self.first_joins.get(&unit).copied().filter(|_| self.joins(pair)));
        while let [Some(a), Some(b)] = at {
            path.push(a.min(b));
            at = if a == b { [None; 2] } else { [self.joins[a.min(b)].1, Some(a.max(b))] };
        }
        path
    }

    /// The join that put the rows of a pair in one group.
    pub fn joining(&self, pair: Pair) -> Option<&Choice> {
        self.path(pair).last().map(|&join| &self.joins[join].0)
    }

    /// The choice that decided a pair: the weakest join that connects its rows, or else what keeps them apart.
    pub fn deciding(&self, pair: Pair) -> Choice {
        let weaker = |a: &&Choice, b: &&Choice| a.margin(self.numbers).total_cmp(&b.margin(self.numbers));
        if let Some(weakest) = self.path(pair).into_iter().map(|join| &self.joins[join].0).min_by(weaker) {
            return Choice { pair, ..weakest.clone() };
        }
        match self.rivals(pair).max_by(weaker) {
            None => Choice { pair, ..self.between(pair) },
            Some(rival) => {
                let own = self.pool.features(pair);
                let features =
                    own.iter().zip(rival.features.iter()).map(|(own, rival)| own - rival).collect();
                Choice { pair, features, lift: 0.0, stake: 1.0 }
            }
        }
    }

    /// The joins.
    pub fn made(&self) -> impl Iterator<Item = &Choice> {
        self.joins.iter().map(|(choice, _)| choice).filter(|choice| self.pool.is_anchored(choice.pair))
    }

    /// The joins, and the refusals that would be undone first.
    pub fn choices(&self) -> Vec<Choice> {
        let mut choices = Vec::from_iter(self.made().cloned());
        let (mut seen, mut refusals) = (HashSet::new(), HashMap::<u32, u32>::new());
        for &(_, pair) in &self.ranked {
            let [a, b] = self.groups(pair);
            if a == b || !seen.insert([a.min(b), a.max(b)]) {
                continue;
            }
            let earlier = [a, b].map(|group| {
                let count = refusals.entry(group).or_default();
                std::mem::replace(count, *count + 1)
            });
            // A row that has a partner would have to leave it, and that is as if it had met many refusals.
            let rank = f64::from(1 + earlier[0].min(earlier[1]) + self.rivals(pair).count() as u32);
            let size = |of| (0..2).map(|side| self.rows(&pair, of, side).len()).sum::<usize>() as f64;
            if size(0) * size(1) / rank.powi(2) >= NEGLIGIBLE {
                let is_free = self.rivals(pair).next().is_none();
                let choice = if is_free { self.between(pair) } else { self.deciding(pair) };
                choices.push(Choice { stake: choice.stake / rank.powi(2), ..choice });
            }
        }
        choices.retain(|choice| self.pool.is_anchored(choice.pair) && choice.stake >= NEGLIGIBLE);
        choices
    }

    pub fn joins(&self, pair: Pair) -> bool {
        let [a, b] = self.groups(pair);
        a == b
    }

    /// Each group of several rows.
    pub fn members(&self) -> impl Iterator<Item = &Members> {
        self.members.values()
    }
}
