//! The finder for cosines, which adds them up in part.
//!
//! Members are ordered rarest first. A vector's *prefix* is long enough that the norm of its other members is
//! under the threshold, and only prefixes are filed and looked up. That gives the exact sum up to where the
//! first of two prefixes ends. By Cauchy-Schwarz, the members after that add at most the norm of its rest.

use std::cell::Cell;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Sets;
use crate::comparison::Finder;

/// Sums are kept in 32 bits. For each term, they are off by less than this.
const ROUNDING: f32 = 2.0 * f32::EPSILON;
/// Prefixes end at this share of the threshold. Longer ones cost more additions, but an addition is some
/// hundred times cheaper than the whole cosine of a candidate that it rules out.
const REST_SHARE: f64 = 0.8;

pub(super) struct Cosines {
    sets: Arc<Sets>,
    /// In order. The lists hold positions in this.
    slots: Vec<u32>,
    rests: Vec<Rest>,
    /// For each member, the positions with it in their prefix, in order, and its weight there.
    lists: FxHashMap<u32, Vec<(u32, f32)>>,
}

/// What follows a prefix.
#[derive(Clone, Copy)]
struct Rest {
    /// The first member, or the greatest number if there is none.
    first: u32,
    norm: f32,
}

thread_local! {
/// For each position its sum, which is zero between probes, and the positions that a probe has met.
static SUMS: Cell<(Vec<f32>, Vec<u32>)> = const { Cell::new((Vec::new(), Vec::new())) };
}

fn prefix(sets: &Sets, slot: u32) -> (impl Iterator<Item = (u32, f32)>, Rest) {
    let (members, weights) = (sets.all(slot), &sets.weights[sets.heads[slot as usize].range()]);
    let (mut length, mut squares) = (members.len(), 0.0);
    while length > 0 && squares + weights[length - 1].powi(2) < (REST_SHARE * sets.least).powi(2) {
        length -= 1;
        squares += weights[length].powi(2);
    }
    let rest = Rest { first: members.get(length).copied().unwrap_or(u32::MAX), norm: squares.sqrt() as f32 };
    (members[..length].iter().zip(weights).map(|(&member, &weight)| (member, weight as f32)), rest)
}

impl Cosines {
    pub fn new(sets: Arc<Sets>, slots: &[u32]) -> Cosines {
        let (mut lists, mut rests) = (FxHashMap::<u32, Vec<_>>::default(), Vec::with_capacity(slots.len()));
        for (&slot, position) in slots.iter().zip(0..) {
            let (filed, rest) = prefix(&sets, slot);
            filed.for_each(|(member, weight)| lists.entry(member).or_default().push((position, weight)));
            rests.push(rest);
        }
        Cosines { sets, slots: slots.to_vec(), rests, lists }
    }

    /// The candidates from position `first` on.
    fn gather(&self, slot: u32, first: u32, out: &mut Vec<u32>) {
        let (mut sums, mut met) = SUMS.take();
        sums.resize(sums.len().max(self.slots.len()), 0.0);
        let (filed, own) = prefix(&self.sets, slot);
        for (list, weight) in filed.filter_map(|(member, weight)| Some((self.lists.get(&member)?, weight))) {
            for &(position, other) in &list[list.partition_point(|entry| entry.0 < first)..] {
                let sum = &mut sums[position as usize];
                if *sum == 0.0 {
                    met.push(position);
                }
                *sum += (weight * other).max(f32::MIN_POSITIVE);
            }
        }
        let least = self.sets.least as f32 - ROUNDING * (self.sets.all(slot).len() + 4) as f32;
        for position in met.drain(..) {
            let (sum, other) = (std::mem::take(&mut sums[position as usize]), self.rests[position as usize]);
            // The other vector's norm from there on is at most 1.
            let rest = if own.first <= other.first { own.norm } else { other.norm };
            if sum + rest >= least {
                out.push(self.slots[position as usize]);
            }
        }
        SUMS.set((sums, met));
    }
}

impl Finder for Cosines {
    fn candidates(&self, slot: u32, out: &mut Vec<u32>) {
        self.gather(slot, 0, out);
    }

    fn later_candidates(&self, slot: u32, out: &mut Vec<u32>) {
        self.gather(slot, self.slots.partition_point(|&other| other < slot) as u32, out);
    }
}
