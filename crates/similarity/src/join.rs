//! Joins: index one side, probe it with the other on all threads, and verify each candidate.

use std::fmt;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use laceplus_model::sets;
use rayon::prelude::*;

use crate::comparison::{Comparison, Stop};

/// About this many bytes of text are compared between two looks at the stop signal.
const BYTES_PER_POLL: usize = 1 << 18;
const PROBES_PER_TASK: usize = 32;
/// Both sides are joined as one list only if neither is this many times longer than the other.
const LOPSIDED: usize = 8;
/// A pair is proposed up to about this many times.
const REPEATS: usize = 3;

/// Why a join has no answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum JoinError {
    /// The stop signal said so.
    Stopped,
    /// There are more pairs than the caller allows.
    TooManyPairs,
}

impl fmt::Display for JoinError {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            JoinError::Stopped => "the similarity join was stopped",
            JoinError::TooManyPairs => "the similarity holds for too many pairs",
        })
    }
}

impl std::error::Error for JoinError {}

type Pairs = Result<Vec<(u32, u32)>, JoinError>;

/// One join and its limits. Its pairs are slots, in no particular order.
pub(crate) struct Join<'a> {
    comparison: &'a dyn Comparison,
    pairs_per_poll: usize,
    max_pairs: usize,
    found: AtomicUsize,
    stop: Stop<'a>,
    /// Latched, because a scorer that was interrupted has given an arbitrary answer.
    stopped: AtomicBool,
}

impl<'a> Join<'a> {
    pub fn new(comparison: &'a dyn Comparison, longest: usize, max_pairs: usize, stop: Stop<'a>) -> Join<'a> {
        let pairs_per_poll = (BYTES_PER_POLL / longest.max(16)).max(1);
        Join { comparison, pairs_per_poll, max_pairs, found: 0.into(), stop, stopped: false.into() }
    }

    /// Each unordered pair once.
    pub fn within(&self, slots: &[u32]) -> Pairs {
        self.check()?;
        if let Some(parts) = self.comparison.alternatives() {
            let ordered =
                |pairs: Vec<(u32, u32)>| pairs.into_iter().map(|(a, b)| (a.min(b), a.max(b))).collect();
            return self.union(parts, |join| join.within(slots).map(ordered));
        }
        if let Some(pairs) = self.all_candidates(slots) {
            return self.verify(&pairs);
        }
        let finder = self.comparison.finder(slots);
        self.run(&finder.arrange(slots), |slot, out| finder.later_candidates(slot, out))
    }

    pub fn between(&self, left: &[u32], right: &[u32]) -> Pairs {
        self.check()?;
        if let Some(parts) = self.comparison.alternatives() {
            return self.union(parts, |join| join.between(left, right));
        }
        if left.len().max(right.len()) <= LOPSIDED * left.len().min(right.len())
            && let Some(pairs) = self.all_candidates(&sets::union(left, right))
        {
            let turned = pairs.iter().filter(|(a, b)| a != b).map(|&(a, b)| (b, a));
            let across =
                |(a, b): &(u32, u32)| left.binary_search(a).is_ok() && right.binary_search(b).is_ok();
            return self.verify(&Vec::from_iter(pairs.iter().copied().chain(turned).filter(across)));
        }
        // A probe costs more than an index entry, so the larger side is indexed.
        let swapped = left.len() > right.len();
        let (probes, indexed) = if swapped { (right, left) } else { (left, right) };
        let finder = self.comparison.finder(indexed);
        let mut pairs = self.run(&finder.arrange(probes), |slot, out| finder.candidates(slot, out))?;
        if swapped {
            pairs.iter_mut().for_each(|pair| *pair = (pair.1, pair.0));
        }
        Ok(pairs)
    }

    fn union(&self, parts: &[Box<dyn Comparison>], join: impl Fn(&Join) -> Pairs) -> Pairs {
        let mut pairs = Vec::new();
        for part in parts {
            pairs.extend(join(&Join {
                comparison: part.as_ref(),
                found: 0.into(),
                stopped: false.into(),
                ..*self
            })?);
            pairs.par_sort_unstable();
            pairs.dedup();
            if pairs.len() > self.max_pairs {
                return Err(JoinError::TooManyPairs);
            }
        }
        Ok(pairs)
    }

    /// With each slot and itself.
    fn all_candidates(&self, slots: &[u32]) -> Option<Vec<(u32, u32)>> {
        let mut pairs =
            self.comparison.all_candidates(slots, self.max_pairs.saturating_mul(REPEATS), &|| self.poll())?;
        pairs.extend(slots.iter().map(|&slot| (slot, slot)));
        Some(pairs)
    }

    fn verify(&self, candidates: &[(u32, u32)]) -> Pairs {
        let task = |candidates: &[(u32, u32)]| {
            self.comparison.fetch(&Vec::from_iter(candidates.iter().map(|pair| pair.0)));
            let holds = |&(a, b): &(u32, u32)| self.comparison.holds_until(a, b, &|| self.poll());
            let pairs: Vec<_> = candidates.iter().copied().filter(holds).collect();
            self.found.fetch_add(pairs.len(), Relaxed);
            self.check().map(|()| pairs)
        };
        let parts: Vec<_> = candidates.par_chunks(self.pairs_per_poll).map(task).collect::<Result<_, _>>()?;
        self.check().map(|()| parts.concat())
    }

    fn poll(&self) -> bool {
        if !self.stopped.load(Relaxed) && (self.stop)() {
            self.stopped.store(true, Relaxed);
        }
        self.stopped.load(Relaxed)
    }

    fn check(&self) -> Result<(), JoinError> {
        if self.poll() {
            Err(JoinError::Stopped)
        } else if self.found.load(Relaxed) > self.max_pairs {
            Err(JoinError::TooManyPairs)
        } else {
            Ok(())
        }
    }

    fn run(&self, probes: &[u32], propose: impl Fn(u32, &mut Vec<u32>) + Sync) -> Pairs {
        let task = |candidates: &mut Vec<u32>, probes: &[u32]| {
            let mut pairs = Vec::new();
            let mut unpolled = 0;
            for &slot in probes {
                candidates.clear();
                propose(slot, candidates);
                unpolled += 1;
                for &other in candidates.iter() {
                    if self.comparison.holds_until(slot, other, &|| self.poll()) {
                        pairs.push((slot, other));
                    }
                    unpolled += 1;
                    if unpolled >= self.pairs_per_poll {
                        unpolled = 0;
                        self.check()?;
                        if pairs.len() > self.max_pairs {
                            return Err(JoinError::TooManyPairs);
                        }
                    }
                }
            }
            self.found.fetch_add(pairs.len(), Relaxed);
            self.check().map(|()| pairs)
        };
        let per_task = PROBES_PER_TASK.min(self.pairs_per_poll).min(probes.len() / 16).max(1);
        let parts: Vec<_> = probes.par_chunks(per_task).map_init(Vec::new, task).collect::<Result<_, _>>()?;
        let mut pairs = Vec::with_capacity(self.found.load(Relaxed));
        parts.into_iter().for_each(|part| pairs.extend(part));
        if pairs.len() > self.max_pairs { Err(JoinError::TooManyPairs) } else { Ok(pairs) }
    }
}
