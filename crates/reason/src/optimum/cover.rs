//! The best way to share out the vertices among some classes, where a share need not be connected.
//!
//! The worth of a share is convex in its size. So in the best way each vertex goes to the *steepest* share whose
//! class has it: the first class is taken whole, the next takes all that is left of it, and so on.

use std::cmp::Reverse;

use fixedbitset::FixedBitSet;
use hashbrown::HashMap;
use laceplus_model::sets;

use super::{Steps, Worth, pairs};

/// Up to this many shares, those within another are looked for and dropped.
const COMPARED: usize = 400;

/// What is left of a class.
#[derive(Clone)]
pub struct Share {
    /// The place of the class.
    pub class: usize,
    pub vertices: FixedBitSet,
    size: u64,
    /// How often each of its pairs counts: as often as in the whole class.
    rules: u64,
}

impl Share {
    pub fn worth(&self) -> u64 {
        self.rules * pairs(self.size)
    }

    /// Twice the derivative of its worth.
    fn slope(&self) -> u64 {
        self.rules * (2 * self.size).saturating_sub(1)
    }
}

/// Some shares that have no vertex in common.
pub type Cover = Vec<Share>;

pub fn worth_of(cover: &Cover) -> u64 {
    cover.iter().map(Share::worth).sum()
}

pub struct Search<'a, 'b> {
    worth: &'a Worth<'a>,
    steps: &'a mut Steps<'b>,
    /// For a set of vertices: its best cover, or a worth that none reaches.
    known: HashMap<FixedBitSet, Result<Cover, u64>>,
}

impl<'a, 'b> Search<'a, 'b> {
    pub fn new(worth: &'a Worth<'a>, steps: &'a mut Steps<'b>) -> Self {
        Search { worth, steps, known: HashMap::new() }
    }

    /// Each class as a whole share.
    pub fn whole(&self, classes: &[FixedBitSet]) -> Vec<Share> {
        let share = |(class, vertices): (usize, &FixedBitSet)| Share {
            class,
            vertices: vertices.clone(),
            size: self.worth.size(vertices),
            rules: self.worth.rules(vertices),
        };
        classes.iter().enumerate().map(share).collect()
    }

    /// What no cover of some vertices is worth more than.
    pub fn bound(&self, vertices: &FixedBitSet, shares: &[Share]) -> u64 {
        Limits::new(vertices, shares, self.worth).bound(vertices, u64::MAX)
    }

    /// The best cover of some vertices, if it is worth `least` or more. The outer `None` says that the steps ran out.
    pub fn best(&mut self, vertices: &FixedBitSet, shares: &[Share], least: u64) -> Option<Option<Cover>> {
        match self.known.get(vertices) {
            Some(Ok(cover)) => return Some(Some(cover).filter(|cover| worth_of(cover) >= least).cloned()),
            Some(&Err(unreached)) if unreached <= least => return Some(None),
            _ => {}
        }
        let shares = self.left_of(shares, vertices)?;
        let found = match &islands(&shares)[..] {
            [_] => self.steepest_first(vertices, &shares, least)?,
            islands => self.one_by_one(islands, &shares, least)?,
        };
        self.known.insert(vertices.clone(), found.clone().ok_or(least));
        Some(found)
    }

    /// The shares among some vertices, the steepest first.
    fn left_of(&mut self, shares: &[Share], vertices: &FixedBitSet) -> Option<Vec<Share>> {
        let left = shares.iter().filter(|share| !share.vertices.is_disjoint(vertices)).map(|share| {
            let vertices = &share.vertices & vertices;
            Share { size: self.worth.size(&vertices), vertices, ..*share }
        });
        let mut left: Vec<Share> = left.collect();
        let listed: usize = left.iter().map(|share| 8 + share.vertices.count_ones(..)).sum();
        self.steps.take(64 + shares.len() + listed)?;
        left.sort_by(|a, b| (Reverse(a.slope()), &a.vertices).cmp(&(Reverse(b.slope()), &b.vertices)));
        left.dedup_by(|later, kept| later.vertices == kept.vertices);
        if left.len() > COMPARED {
            return Some(left);
        }
        let mut kept: Vec<Share> = Vec::new();
        for share in left {
            self.steps.take(kept.len() / 4)?;
            if !kept
                .iter()
                .any(|wider| wider.rules >= share.rules && share.vertices.is_subset(&wider.vertices))
            {
                kept.push(share);
            }
        }
        Some(kept)
    }

    fn one_by_one(&mut self, islands: &[FixedBitSet], shares: &[Share], least: u64) -> Option<Option<Cover>> {
        let limits =
            Limits::new(&islands.iter().fold(FixedBitSet::new(), |all, one| &all | one), shares, self.worth);
        let bounds: Vec<u64> = islands.iter().map(|island| limits.bound(island, u64::MAX)).collect();
        let (mut cover, mut hoped) = (Cover::new(), bounds.iter().sum::<u64>());
        for (island, bound) in islands.iter().zip(bounds) {
            let Some(part) = self.best(island, shares, least.saturating_sub(hoped - bound))? else {
                return Some(None);
            };
            hoped = hoped - bound + worth_of(&part);
            cover.extend(part);
        }
        Some((hoped >= least).then_some(cover))
    }

    fn steepest_first(
        &mut self,
        vertices: &FixedBitSet,
        shares: &[Share],
        mut least: u64,
    ) -> Option<Option<Cover>> {
        let (limits, mut best) = (Limits::new(vertices, shares, self.worth), None);
        let (bound, count) = (limits.bound(vertices, u64::MAX), vertices.count_ones(..));
        for share in shares {
            if bound < least {
                break;
            }
            self.steps.take(8 + 2 * count)?;
            let rest = vertices ^ &share.vertices;
            if share.worth() + limits.bound(&rest, share.slope()) >= least
                && let Some(mut cover) = self.best(&rest, shares, least.saturating_sub(share.worth()))?
            {
                cover.push(share.clone());
                (least, best) = (worth_of(&cover) + 1, Some(cover));
            }
        }
        Some(best)
    }
}

/// The sets of vertices that overlapping shares connect, the smallest first.
fn islands(shares: &[Share]) -> Vec<FixedBitSet> {
    let mut islands: Vec<FixedBitSet> = Vec::new();
    for share in shares {
        if !islands.iter().any(|island| share.vertices.is_subset(island)) {
            let met = islands.extract_if(.., |island| !island.is_disjoint(&share.vertices));
            let joined = met.fold(share.vertices.clone(), |all, island| &all | &island);
            islands.push(joined);
        }
    }
    islands.sort_by_key(|island| island.count_ones(..));
    islands
}

/// The most that any share with one vertex has.
#[derive(Clone, Copy, Default)]
struct Most {
    size: u64,
    rules: u64,
    /// Twice its worth for each object or cell.
    density: u64,
}

/// What some shares say of the sizes in a cover.
struct Limits<'a> {
    weights: &'a [u64],
    most: Vec<Most>,
    fewest_rules: u64,
    /// Lists of groups of vertices. A share meets at most one group of each list.
    rivals: Vec<Vec<Vec<usize>>>,
}

impl<'a> Limits<'a> {
    fn new(vertices: &FixedBitSet, shares: &[Share], worth: &Worth<'a>) -> Limits<'a> {
        let count = worth.weights.len();
        let (mut most, mut beside) = (vec![Most::default(); count], vec![FixedBitSet::new(); count]);
        for share in shares {
            for vertex in share.vertices.ones() {
                let Most { size, rules, density } = &mut most[vertex];
                (*size, *rules) = (share.size.max(*size), share.rules.max(*rules));
                *density = (share.rules * share.size.saturating_sub(1)).max(*density);
                beside[vertex].union_with(&share.vertices);
            }
        }
        let sorted = sets::sorted(vertices.ones().map(|v| (beside[v].count_ones(..), &beside[v], v)));
        let mut rivals: Vec<(FixedBitSet, Vec<Vec<usize>>)> = Vec::new();
        for group in sorted.chunk_by(|a, b| a.1 == b.1) {
            let (near, group) = (group[0].1, Vec::from_iter(group.iter().map(|entry| entry.2)));
            match rivals.iter_mut().find(|(met, _)| group.iter().all(|&vertex| !met.contains(vertex))) {
                Some((met, groups)) => {
                    met.union_with(near);
                    groups.push(group);
                }
                None => rivals.push((near.clone(), vec![group])),
            }
        }
        let fewest_rules = shares.iter().map(|share| share.rules).min().unwrap_or(1).max(1);
        Limits {
            weights: worth.weights,
            most,
            fewest_rules,
            rivals: rivals.into_iter().map(|list| list.1).collect(),
        }
    }

    /// What no cover of some of the vertices is worth more than, if no share in it is steeper than `slope`.
    ///
    /// The k largest shares together hold no more than the k heaviest groups of each list of rivals. Nor do they
    /// hold more than k shares filled in turn, each from the vertices that allow the largest, up to what the
    /// first of those allows. By convexity, sizes that reach these sums are worth most.
    fn bound(&self, vertices: &FixedBitSet, slope: u64) -> u64 {
        let largest = (slope / self.fewest_rules).div_ceil(2).max(1);
        let mut allowed: Vec<_> =
            vertices.ones().map(|v| (self.most[v].size.min(largest), self.weights[v])).collect();
        allowed.sort_unstable_by_key(|&entry| Reverse(entry));
        let (mut filled, mut seen, mut placed) = (Vec::new(), 0, 0);
        for (size, weight) in allowed {
            seen += weight;
            // No cover has more shares than vertices, which keeps this short where vertices are heavy.
            while placed < seen && filled.len() < self.weights.len() {
                placed += size;
                filled.push(placed);
            }
        }
        let (mut heaviest, mut weights) = (vec![0; filled.len()], Vec::new());
        for groups in &self.rivals {
            let weight = |group: &Vec<usize>| {
                group.iter().filter(|&&v| vertices[v]).map(|&v| self.weights[v]).sum::<u64>()
            };
            weights.clear();
            weights.extend(groups.iter().map(weight));
            weights.sort_unstable_by_key(|&weight: &u64| Reverse(weight));
            heaviest.iter_mut().zip(&weights).for_each(|(sum, weight)| *sum += weight);
        }
        let (mut merged, mut before, mut held) = (0, 0, 0);
        for (filled, heaviest) in filled.iter().zip(&heaviest) {
            held += heaviest;
            merged += pairs(held.min(*filled) - std::mem::replace(&mut before, held.min(*filled)));
        }
        // Whatever is left goes in shares no larger than the largest.
        let rest = (seen - before) * filled.first().map_or(0, |size| size - 1) / 2;
        let rules = vertices.ones().map(|vertex| self.most[vertex].rules).max().unwrap_or(0);
        let dense =
            vertices.ones().map(|v| self.weights[v] * self.most[v].density.min(slope / 2)).sum::<u64>() / 2;
        dense.min(rules * (merged + rest))
    }
}
