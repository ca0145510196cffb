//! Average linkage: the fixed relation behind `on average`.
//!
//! The pairs of records that reach the threshold are taken strongest first. Each joins its two groups if the mean
//! score of their cross pairs of rows, each raised to the floor, reaches the threshold too. The rows of one record
//! always stay together. On two tables, a cross pair has a row of each.
//!
//! No group spans two connected components of those pairs, so each component is taken alone. Where all its cross pairs
//! reach the threshold, so does every mean, and it is one group in any order.

use std::cmp::Reverse;

use laceplus_model::{Labels, Weight, connect};
use laceplus_similarity::{JoinError, Stop};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use crate::pairs::{Scored, reaching_pairs};
use crate::{Held, Record, Scorer};

const PAIRS_PER_POLL: usize = 1024;
const ALONE: u32 = u32::MAX;

/// A partition of the rows of a score's tables.
pub struct Groups {
    /// For the records of side 0, and then on two tables for those of side 1.
    numbers: Vec<u32>,
    /// Where those of side 1 start.
    second: u32,
    count: usize,
}

impl Groups {
    /// The number of a record's group, below [`Groups::count`]. It is none if each of its rows is alone: it joined
    /// no other record, and it has one row, or is of one of two tables, or falls short with itself.
    #[inline]
    pub fn of(&self, side: usize, record: Record) -> Option<u32> {
        Some(self.numbers[(record + side as u32 * self.second) as usize]).filter(|&number| number != ALONE)
    }

    /// How many groups have several rows.
    pub fn count(&self) -> usize {
        self.count
    }
}

pub(crate) fn groups(
    scorer: &Scorer,
    threshold: Weight,
    floor: Option<Weight>,
    max_pairs: usize,
    stop: Stop,
) -> Result<Groups, JoinError> {
    let second = if scorer.is_symmetric() { 0 } else { scorer.records(0) as u32 };
    let units = second + scorer.records(1) as u32;
    let mut pairs = reaching_pairs(scorer, threshold, max_pairs, stop)?;
    let components = connect(units as usize, pairs.iter().map(|&(_, [a, b])| (a, second + b)));
    let complete = complete(&components, &pairs, second);
    pairs.retain(|&(_, [a, _])| !complete[components[a] as usize]);
    let open = |side: usize| {
        let unit = move |record: Record| record + side as u32 * second;
        let is_open = |&record: &Record| !complete[components[unit(record)] as usize];
        let records: Vec<Record> = (0..scorer.records(side) as Record).filter(is_open).collect();
        scorer.records[side].hashes(&scorer.items, &records).into_iter().zip(records.into_iter().map(unit))
    };
    let mut hashes = vec![0; units as usize];
    let sides = 0..if scorer.is_symmetric() { 1 } else { 2 };
    sides.flat_map(open).for_each(|(hash, unit)| hashes[unit as usize] = hash);
    let rank = |(score, [a, b]): Scored| {
        let hashes = [a, second + b].map(|unit| hashes[unit as usize]);
        (components[a], Reverse(score), hashes[0].min(hashes[1]), hashes[0].max(hashes[1]), [a, b])
    };
    let mut pairs: Vec<_> = pairs.into_iter().map(rank).collect();
    pairs.par_sort_unstable();
    let least = (0..scorer.items.len()).map(|item| scorer.least(item)).sum::<Weight>();
    let greatest = (0..scorer.items.len()).map(|item| scorer.greatest(item)).sum::<Weight>();
    let floor = floor.map_or(least, |floor| floor.max(least));
    let mut linkage = Linkage {
        scorer,
        second,
        threshold,
        floor,
        greatest: greatest.max(floor),
        group_of: (0..units).collect(),
        groups: Vec::new(),
        tallies: FxHashMap::default(),
        unpolled: 0,
    };
    linkage.groups =
        (0..units).map(|unit| Group { members: smallvec![unit], rows: linkage.rows(unit) }).collect();
    for (first, unit) in components.links().filter(|&(first, _)| complete[first as usize]) {
        linkage.unite(first, unit);
    }
    for (.., [a, b]) in pairs {
        linkage.consider(a, second + b, stop)?;
    }
    Ok(linkage.finish())
}

/// For the first unit of each component, whether all its cross pairs are among `pairs`.
fn complete(components: &Labels<u32>, pairs: &[Scored], second: u32) -> Vec<bool> {
    // The units before `second`, the others, and the pairs.
    let mut counts = vec![(0u32, 0u32, 0u64); components.len()];
    for (&first, unit) in components.numbered() {
        let (before, after, _) = &mut counts[first as usize];
        *(if unit < second { before } else { after }) += 1;
    }
    pairs.iter().for_each(|&(_, [a, _])| counts[components[a] as usize].2 += 1);
    let is_complete = |&(before, after, pairs): &(u32, u32, u64)| match second {
        0 => 2 * pairs == u64::from(after) * u64::from(after.saturating_sub(1)),
        _ => pairs == u64::from(before) * u64::from(after),
    };
    counts.iter().map(is_complete).collect()
}

/// Its *units* are the records of side 0, and then on two tables those of side 1.
struct Linkage<'a> {
    scorer: &'a Scorer,
    second: u32,
    threshold: Weight,
    /// Every cross pair counts for this much at least, and at most.
    floor: Weight,
    greatest: Weight,
    group_of: Vec<u32>,
    /// Each under the number of its first member.
    groups: Vec<Group>,
    /// For two groups that were refused, the lesser number first.
    tallies: FxHashMap<[u32; 2], Tally>,
    unpolled: usize,
}

#[derive(Default)]
struct Group {
    members: SmallVec<[u32; 2]>,
    /// Its rows as side 0, and as side 1. On one table, all count as side 0.
    rows: [u64; 2],
}

/// The cross pairs of the first members of two groups. A group that grows keeps its number and the order of its
/// members, and the smaller group always joins the larger. So no pair is weighed more than a logarithmic number of
/// times, however often its groups are refused.
#[derive(Clone, Copy, Default)]
struct Tally {
    members: [usize; 2],
    pairs: i128,
    /// The sum of their scores less the threshold.
    excess: i128,
}

impl Linkage<'_> {
    /// The side and record of a unit.
    fn record(&self, unit: u32) -> (usize, Record) {
        if !self.scorer.is_symmetric() && unit >= self.second { (1, unit - self.second) } else { (0, unit) }
    }

    fn rows(&self, unit: u32) -> [u64; 2] {
        let (side, record) = self.record(unit);
        let mut rows = [0; 2];
        rows[side] = self.scorer.records[side].sizes[record as usize].into();
        rows
    }

    /// How many cross pairs so many rows have.
    fn cross_pairs(&self, a: [u64; 2], b: [u64; 2]) -> i128 {
        (if self.scorer.is_symmetric() { a[0] * b[0] } else { a[0] * b[1] + a[1] * b[0] }).into()
    }

    fn consider(&mut self, a: u32, b: u32, stop: Stop) -> Result<(), JoinError> {
        let (a, b) = (self.group_of[a as usize], self.group_of[b as usize]);
        let size = |group: u32| self.groups[group as usize].members.len();
        let (sizes, pair) = ([size(a), size(b)], [a.min(b), a.max(b)]);
        if a == b || sizes != [1, 1] && !self.reaches(pair, stop)? {
            return Ok(());
        }
        let (larger, smaller) = if sizes[0] >= sizes[1] { (a, b) } else { (b, a) };
        self.unite(larger, smaller);
        Ok(())
    }

    fn unite(&mut self, larger: u32, smaller: u32) {
        let Group { members, rows } = std::mem::take(&mut self.groups[smaller as usize]);
        members.iter().for_each(|&member| self.group_of[member as usize] = larger);
        let group = &mut self.groups[larger as usize];
        group.members.extend(members);
        group.rows = [0, 1].map(|side| group.rows[side] + rows[side]);
    }

    /// Whether the mean of two groups' cross pairs reaches the threshold.
    fn reaches(&mut self, pair: [u32; 2], stop: Stop) -> Result<bool, JoinError> {
        let groups = pair.map(|group| &self.groups[group as usize]);
        let all = self.cross_pairs(groups[0].rows, groups[1].rows);
        let mut tally = self.tallies.remove(&pair).unwrap_or_default();
        let excess = |score: Weight| i128::from(score) - i128::from(self.threshold);
        loop {
            if tally.excess + (all - tally.pairs) * excess(self.floor) >= 0 {
                return Ok(true);
            }
            if tally.excess + (all - tally.pairs) * excess(self.greatest) < 0 {
                self.tallies.insert(pair, tally);
                return Ok(false);
            }
            // Some pairs are left, so one group has a member that is not counted.
            let left = [0, 1].map(|at| groups[at].members.len() - tally.members[at]);
            let next = usize::from(left[0] == 0 || left[1] > 0 && tally.members[1] < tally.members[0]);
            let unit = groups[next].members[tally.members[next]];
            for &other in &groups[1 - next].members[..tally.members[1 - next]] {
                let pairs = self.cross_pairs(self.rows(unit), self.rows(other));
                if pairs > 0 {
                    let records = [unit.min(other), unit.max(other) - self.second];
                    let score = self.scorer.score(records, self.floor, |_, _| Held::Own);
                    tally.excess += pairs * excess(score.unwrap_or(self.floor));
                    tally.pairs += pairs;
                }
                self.unpolled += 1;
                if self.unpolled.is_multiple_of(PAIRS_PER_POLL) && stop() {
                    return Err(JoinError::Stopped);
                }
            }
            tally.members[next] += 1;
        }
    }

    fn finish(self) -> Groups {
        let (mut numbers, mut count) = (vec![ALONE; self.group_of.len()], 0);
        for Group { members, rows } in &self.groups {
            let together = match **members {
                [only] if self.scorer.is_symmetric() && rows[0] > 1 => {
                    self.scorer.score([only; 2], self.threshold, |_, _| Held::Own).is_some()
                }
                _ => members.len() > 1,
            };
            if together {
                members.iter().for_each(|&member| numbers[member as usize] = count as u32);
                count += 1;
            }
        }
        Groups { numbers, second: self.second, count }
    }
}
