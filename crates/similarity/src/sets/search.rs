//! The finder for shares of sets: a prefix filter, or a scan of hashed members when a probe's lists are long.
//!
//! A set's *prefix* is long enough that its other members cannot reach the threshold alone, so the rarest member
//! that two partners share lies in the prefix.

use std::ops::Range;
use std::sync::Arc;

use laceplus_model::Measure;
use rayon::slice::ParallelSliceMut;

use super::Sets;
use crate::bits::kernel::Path;
use crate::bits::scan::{Key, MOST_FEATURES, Matrix, Probe};
use crate::comparison::{Finder, SLACK, dedup_from, retain_from};
use crate::postings::{Entry, Postings};

/// Below this many sets, no list is long enough for a scan to pay.
const SCAN_FROM: usize = 512;
/// Members are hashed to this many rows.
const ROWS: usize = 256;
/// Rough nanoseconds to fetch and filter one entry of a list.
const ENTRY_COST: usize = 20;

pub(super) struct Search {
    sets: Arc<Sets>,
    /// Sorted by size. The postings hold positions in this list, so a range of sizes is a slice of them.
    keys: Vec<Key>,
    prefixes: Postings,
    /// For containment, where only the smaller set's prefix is sure to hold a shared member.
    wholes: Option<Postings>,
    matrix: Option<(Matrix, Path)>,
}

fn key(sets: &Sets, slot: u32) -> Key {
    // Members are distinct `u32`s, so their number fits.
    Key { len: sets.heads[slot as usize].size as u32, opening: 0, slot }
}

fn prefix(sets: &Sets, slot: u32) -> &[u32] {
    let (head, least) = (&sets.heads[slot as usize], sets.least - SLACK);
    let rest = ((least * head.size as f64).ceil() as usize).saturating_sub(1);
    &sets.all(slot)[..head.size.saturating_sub(rest)]
}

impl Search {
    pub fn new(sets: Arc<Sets>, slots: &[u32]) -> Search {
        let mut keys: Vec<Key> = slots.iter().map(|&slot| key(&sets, slot)).collect();
        keys.par_sort_unstable();
        let file = |part: fn(&Sets, u32) -> &[u32]| {
            let mut entries = Vec::new();
            for (key, position) in keys.iter().zip(0..) {
                entries.extend(part(&sets, key.slot).iter().map(|&member| Entry::new(member, position)));
            }
            Postings::new(entries)
        };
        let (prefixes, wholes) =
            (file(prefix), (sets.measure == Measure::Containment).then(|| file(Sets::all)));
        let mark = |keys: &[Key], words: &mut [u64]| {
            for (bit, key) in keys.iter().enumerate() {
                sets.all(key.slot).iter().for_each(|&member| words[member as usize % ROWS] |= 1 << bit);
            }
        };
        let matrix = (keys.len() >= SCAN_FROM).then(|| (Matrix::new(&keys, ROWS, mark), Path::best()));
        Search { sets, keys, prefixes, wholes, matrix }
    }

    /// How many sets are smaller than this.
    fn below(&self, size: f64) -> usize {
        self.keys.partition_point(|key| f64::from(key.len) < size)
    }

    /// The lists that hold all partners among `positions`, unless they have more than `budget` entries.
    fn lists(&self, slot: u32, positions: &Range<usize>, mut budget: usize) -> Option<Vec<&[Entry]>> {
        let (sets, mut lists) = (self.sets.as_ref(), Vec::new());
        let (size, least) = (sets.all(slot).len() as f64, sets.least - SLACK);
        let mut look_up = |postings, member: u32, start: usize, end: usize| {
            let list = Postings::entries_among(postings, member, &(start.max(positions.start)..end));
            lists.push(list);
            budget.checked_sub(list.len()).map(|rest| budget = rest)
        };
        if let Some(wholes) = &self.wholes {
            let smaller = self.below(size);
            sets.all(slot).iter().try_for_each(|&member| look_up(&self.prefixes, member, 0, smaller))?;
            prefix(sets, slot)
                .iter()
                .try_for_each(|&member| look_up(wholes, member, smaller, positions.end))?;
        } else {
            for (rarer, &member) in prefix(sets, slot).iter().enumerate() {
                // If this is the rarest shared member, at most `shared` are shared, which bounds the partner's size.
                let shared = size - rarer as f64;
                let end = self.below(shared / least + shared - size);
                look_up(&self.prefixes, member, 0, end)?;
            }
        }
        Some(lists)
    }

    /// The candidates from position `first` on.
    fn gather(&self, slot: u32, first: usize, out: &mut Vec<u32>) {
        let (sets, from) = (self.sets.as_ref(), out.len());
        let (members, least) = (sets.all(slot), sets.least - SLACK);
        let size = members.len() as f64;
        let positions = match sets.measure {
            Measure::Jaccard | Measure::Trigram => {
                first.max(self.below(least * size))..self.below(size / least)
            }
            _ => first..self.keys.len(),
        };
        let matrix = self.matrix.as_ref().filter(|_| members.len() <= MOST_FEATURES);
        let budget =
            matrix.map_or(usize::MAX, |_| Matrix::scan_cost(positions.len(), members.len()) / ENTRY_COST);
        if let Some(lists) = self.lists(slot, &positions, budget) {
            out.extend(lists.into_iter().flatten().map(|entry| self.keys[entry.slot() as usize].slot));
            retain_from(out, from, |other| sets.may_pass(slot, other));
            dedup_from(out, from);
        } else if let Some((matrix, path)) = matrix {
            let least_shared = |other: u32| {
                let other = f64::from(other);
                let whole =
                    if self.wholes.is_some() { size.min(other) } else { (size + other) / (1.0 + least) };
                [(least * whole).ceil() as usize; _]
            };
            let features = members.iter().map(|&member| member as usize % ROWS);
            let probe = Probe { len: members.len() as u32, features, opening: None, least_shared };
            matrix.scan(*path, &self.keys, positions, probe, out);
        }
    }
}

impl Finder for Search {
    fn candidates(&self, slot: u32, out: &mut Vec<u32>) {
        self.gather(slot, 0, out);
    }

    fn later_candidates(&self, slot: u32, out: &mut Vec<u32>) {
        let own = key(&self.sets, slot);
        self.gather(slot, self.keys.partition_point(|&other| other < own), out);
    }

    fn arrange(&self, probes: &[u32]) -> Vec<u32> {
        Key::slots_in_order(probes.iter().map(|&slot| key(&self.sets, slot)).collect())
    }
}
