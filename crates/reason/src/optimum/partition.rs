//! The best way to cut a flat component into connected classes, by branch and bound.
//!
//! Each class of a solution lies in a [maximal](classes::maximal) one, so the best [cover](cover) by those is a
//! bound. Cut into its connected pieces, that cover is a solution. If this loses worth, some share lacks a
//! neighbour that a steeper share took. Every solution either merges those two or does not.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use fixedbitset::FixedBitSet;
use laceplus_model::{Labels, MemberId};

use super::cover::{self, Share, worth_of};
use super::{Steps, Worth, classes};
use crate::flat::Flat;

/// Above this many vertices there is no search, whose depth is their number.
const VERTICES: usize = 1024;

pub struct Best {
    /// A solution that is better than the start.
    pub labels: Option<Labels<MemberId>>,
    /// The worth of that one, or else of the start.
    pub value: u64,
    /// What no solution is worth more than.
    pub bound: Option<u64>,
}

/// An edge of the graph as it then is, and whether it is merged or made a cannot-link.
type Branch = ((usize, usize), bool);

pub fn best(flat: &Flat, by_rules: bool, start: u64, steps: &mut Steps) -> Best {
    let mut best = Best { labels: None, value: start, bound: None };
    if flat.len() > VERTICES {
        return best;
    }
    let mut pending = BinaryHeap::from([(u64::MAX, Vec::<Branch>::new())]);
    while let Some((mut bound, branches)) = pending.pop().filter(|next| next.0 > best.value) {
        let Some(edge) = visit(flat, &branches, by_rules, &mut bound, &mut best, steps) else {
            let others = pending.peek().map_or(0, |next| next.0);
            return Best { bound: (bound < u64::MAX).then_some(bound.max(others).max(best.value)), ..best };
        };
        let sides = edge.into_iter().flat_map(|edge| [(edge, true), (edge, false)]);
        pending.extend(sides.map(|branch| (bound, [&branches[..], &[branch]].concat())));
        steps.budget.count("optimum", if branches.is_empty() { "covers" } else { "branches" }, 1);
    }
    Best { bound: Some(best.value), ..best }
}

/// Lowers the bound of one branch, and gives the edge to branch on if it may hold a better solution.
/// `None` if the steps ran out.
fn visit(
    flat: &Flat,
    branches: &[Branch],
    by_rules: bool,
    bound: &mut u64,
    best: &mut Best,
    steps: &mut Steps,
) -> Option<Option<(usize, usize)>> {
    steps.take((flat.matches.len() + flat.forbidden.len()) * 4)?;
    let flat = flat.restricted(branches);
    let (classes, worth) = (classes::maximal(&flat, steps)?, Worth::new(&flat, by_rules));
    let (mut search, all) = (cover::Search::new(&worth, steps), flat.set(0..flat.len()));
    let shares = search.whole(&classes);
    *bound = search.bound(&all, &shares).min(*bound);
    let Some(cover) = search.best(&all, &shares, best.value + 1)? else { return Some(None) };
    *bound = worth_of(&cover);

    let pieces: Vec<Vec<FixedBitSet>> = cover.iter().map(|share| flat.pieces(&share.vertices)).collect();
    let real = |pieces: &[FixedBitSet]| pieces.iter().map(|piece| worth.of(piece)).sum::<u64>();
    let value = pieces.iter().map(|pieces| real(pieces)).sum();
    if value > best.value {
        let links = pieces.iter().flatten().flat_map(|piece| piece.ones().zip(piece.ones().skip(1)));
        (best.labels, best.value) = (Some(flat.labels(links)), value);
    }
    let losses =
        cover.iter().zip(&pieces).map(|(share, pieces)| (share.worth() - real(pieces), share, pieces));
    let worst = losses.filter(|loss| loss.0 > 0).max_by_key(|loss| loss.0);
    Some(worst.and_then(|(_, share, pieces)| lost_edge(&flat, share, &classes[share.class], pieces)))
}

/// An edge from a share to a vertex of its class that it lacks, by preference one that would join its pieces.
fn lost_edge(
    flat: &Flat,
    share: &Share,
    class: &FixedBitSet,
    pieces: &[FixedBitSet],
) -> Option<(usize, usize)> {
    let met = |vertex: usize| pieces.iter().filter(move |piece| !piece.is_disjoint(&flat.edges[vertex]));
    let size = |piece: &&FixedBitSet| piece.count_ones(..);
    let lacking = class.difference(&share.vertices);
    let lost = lacking
        .max_by_key(|&vertex| (met(vertex).count(), Reverse(met(vertex).map(|piece| size(&piece)).min())))?;
    let near = met(lost).max_by_key(size)?.intersection(&flat.edges[lost]);
    Some((lost, near.max_by_key(|&vertex| flat.cannot_links[vertex].count_ones(..))?))
}
