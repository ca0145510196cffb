//! `fewest-absent` and `fewest-violations` on flat components. A flaw is an active pair that is not merged.

use fixedbitset::FixedBitSet;
use hashbrown::HashMap;
use laceplus_model::{Budget, Labels, MemberId, sets};
use laceplus_translate::Criterion;

use super::{Found, pairs};
use crate::flat::{Flat, relate};

/// The flaws that each edge makes of a pair across it.
fn weighed_edges(flat: &Flat, criterion: Criterion) -> HashMap<(usize, usize), u64> {
    let runs = flat.matches.chunk_by(|a, b| a.0 == b.0).filter(|run| run[0].0.0 != run[0].0.1);
    let by_rules = matches!(criterion, Criterion::Violations { .. });
    runs.map(|run| (run[0].0, if by_rules { run.len() as u64 } else { 1 })).collect()
}

/// The flaws of each pair that is not merged, if that is one number. The fewest flaws are then the most merges.
pub fn for_each_pair(flat: &Flat, criterion: Criterion) -> Option<u64> {
    let rules = sets::sorted(flat.matches.iter().filter(|((a, b), _)| a != b).map(|found| found.1));
    let flaws = if matches!(criterion, Criterion::Violations { .. }) { rules.len() as u64 } else { 1 };
    let edges = weighed_edges(flat, criterion);
    (edges.len() as u64 == pairs(flat.len() as u64) && edges.values().all(|&edge| edge == flaws))
        .then_some(flaws)
}

/// In a one-to-one block of single objects on two sides, finds the merges that bring more flaws than they end.
///
/// A merge ends the flaws of its edge, but gives each end the flaws of the other's edges. Undo all merges of some
/// set at once. Each other edge at an end of one then saves at least half its weight for that merge, unless its far
/// end has a merge outside the set, whose own far end has an edge back. A merge that saves more than its own weight
/// is in no optimal solution.
pub fn without_needless_merges(
    flat: &Flat,
    criterion: Criterion,
    start: &Labels<MemberId>,
    budget: &Budget,
) -> Option<Found> {
    let mut needless = flat.one_to_one().filter(|_| flat.weights.iter().all(|&weight| weight <= 1))?;
    let (usable, weights) = (needless.len(), weighed_edges(flat, criterion));
    flat.sides(&sets::sorted(weights.keys().copied()))?;
    let weight = |a: usize, b: usize| weights[&(a.min(b), a.max(b))];
    let mut kept = vec![FixedBitSet::with_capacity(flat.len()); flat.len()];
    loop {
        budget.check().ok()?;
        let saved = |near: usize, other: usize| {
            let is_safe =
                |&far: &usize| far != other && kept[far].intersection(&flat.edges[other]).all(|v| v == near);
            flat.edges[near].ones().filter(is_safe).map(move |far| weight(near, far)).collect::<Vec<_>>()
        };
        let pays = |&mut (a, b): &mut (usize, usize)| {
            saved(a, b).iter().chain(&saved(b, a)).sum::<u64>() <= 2 * weight(a, b)
        };
        let paying: Vec<_> = needless.extract_if(.., pays).collect();
        if paying.is_empty() {
            break;
        }
        paying.into_iter().for_each(|edge| relate(&mut kept, edge));
    }
    budget.count("optimum", "needless merges", needless.len());
    let started = start.links().map(|(a, b)| (flat.vertex[a], flat.vertex[b]));
    let better = Some(flat.labels(started.filter(|&(a, b)| kept[a][b]))).filter(|labels| labels != start);
    let (gap, members) = ((needless.len() == usable).then_some(0), flat.members());
    Some(Found {
        better,
        gap,
        needless: needless.into_iter().map(|(a, b)| (members[a], members[b])).collect(),
    })
}
