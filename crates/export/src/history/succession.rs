//! Which cluster gets which earlier id.
//!
//! The rule reads only how many members each old cluster shares with each new one. Clusters that no chain of
//! overlaps connects do not affect each other, so it gives the same on any connected parts taken alone.

use std::cmp::Reverse;
use std::hash::Hash;

use hashbrown::{HashMap, HashSet};

/// What an old cluster and a new one have in common.
#[derive(Clone, Copy)]
pub struct Overlap<Old, New> {
    pub old: Old,
    pub new: New,
    /// At least 1.
    pub members: u32,
    /// Whether the old cluster was named after one of them.
    pub has_namesake: bool,
}

/// What becomes of the old cluster's id in the new cluster. Each old cluster has one overlap that is no `Split`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fate {
    /// The new cluster has it.
    Kept,
    /// It is retired, and leads to the new cluster.
    Merged,
    /// It goes or leads elsewhere.
    Split,
}

/// The fate of each overlap. Those of one old cluster must be next to each other.
///
/// An id can go only where most of its members went. Larger overlaps choose first, then those with the namesake,
/// then the least old id, then the least new name. An id that finds all such places taken is retired.
pub fn succession<Old: Copy + Eq + Hash, New: Copy + Eq + Hash, Rank: Ord>(
    overlaps: &[Overlap<Old, New>],
    old_rank: impl Fn(Old) -> Rank,
    new_rank: impl Fn(New) -> Rank,
) -> Vec<Fate> {
    let mut sources = HashMap::<New, u32>::with_capacity(overlaps.len());
    overlaps.iter().for_each(|overlap| *sources.entry(overlap.new).or_default() += 1);
    let (mut fates, mut claims) = (Vec::with_capacity(overlaps.len()), Vec::new());
    for parts in overlaps.chunk_by(|a, b| a.old == b.old) {
        if let [only] = parts
            && sources[&only.new] == 1
        {
            fates.push(Fate::Kept);
            continue;
        }
        let most = parts.iter().map(|part| part.members).max();
        for part in parts {
            claims.extend((Some(part.members) == most).then_some(fates.len()));
            fates.push(Fate::Split);
        }
    }
    claims.sort_by_cached_key(|&at| {
        let Overlap { old, new, members, has_namesake } = overlaps[at];
        (Reverse(members), !has_namesake, old_rank(old), new_rank(new))
    });
    let (mut placed, mut named) = (HashSet::new(), HashSet::new());
    for &at in &claims {
        if !placed.contains(&overlaps[at].old) && named.insert(overlaps[at].new) {
            placed.insert(overlaps[at].old);
            fates[at] = Fate::Kept;
        }
    }
    claims.into_iter().filter(|&at| placed.insert(overlaps[at].old)).for_each(|at| fates[at] = Fate::Merged);
    fates
}
