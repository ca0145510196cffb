//! What a criterion counts in a state: of the whole database, or of one component.

use std::ops::ControlFlow::Continue;

use hashbrown::HashSet;
use laceplus_eval::{Hit, Matcher, Purpose, Refinement};
use laceplus_model::{Budget, Halt, Labels, MemberId, Node, sets};
use laceplus_presolve::Component;
use laceplus_store::{Database, State};
use laceplus_translate::Criterion;

use super::pairs;
use crate::{Candidate, Watches};

/// The active pairs that one match stands for, by the sizes of its two sides, if the criterion counts them.
/// A side is a class of objects, or one cell.
fn counted(criterion: Criterion, merged: bool, sides: Result<[u64; 2], u64>) -> u64 {
    u64::from(merged == (criterion == Criterion::Support)) * sides.map_or_else(pairs, |[a, b]| a * b)
}

/// The merged pairs, the merged active pairs or the flaws of a state.
pub fn value(db: &Database, state: &State, criterion: Criterion, budget: &Budget) -> Result<u64, Halt> {
    if !criterion.counts_active_pairs() {
        return Ok(state.classes().map(|class| pairs(state.size(class).into())).sum());
    }
    let side = |node: Node| if db.is_object(node) { state.root(node) } else { node };
    let size = |node: Node| if db.is_object(node) { state.size(node).into() } else { 1 };
    let (mut seen, mut total) = (HashSet::new(), 0);
    for rule in &db.spec.rules {
        if !matches!(criterion, Criterion::Absent { .. }) {
            seen.clear();
        }
        for clause in &rule.clauses {
            let purpose = match criterion {
                Criterion::Support => Purpose::MergeWithin(clause.head, state),
                _ => Purpose::Merge(clause.head),
            };
            let refinement = Refinement { split_heads: Some(&side), ..Refinement::default() };
            let mut matcher = Matcher::new(db, &clause.body, purpose, state, refinement);
            let Some(heads) = matcher.heads() else { continue };
            matcher.visit(state, budget, &mut |hit: &Hit| {
                let [a, b] = heads.map(|place| side(hit.node(place)));
                let added = counted(
                    criterion,
                    state.same(a, b),
                    if a == b { Err(size(a)) } else { Ok([a, b].map(size)) },
                );
                if added > 0 && seen.insert((a.min(b), a.max(b))) {
                    total += added;
                }
                match seen.len() > budget.ground {
                    true => Err(budget.too_large(&format!("the active pairs of `{}`", rule.name))),
                    false => Ok(Continue(())),
                }
            })?;
        }
    }
    Ok(total)
}

/// The same within a component, negated where more is better.
pub fn cost(component: &Component, state: &Labels<MemberId>, criterion: Criterion) -> i64 {
    let mut sizes = state.map(|_| 0);
    component.members.numbered().for_each(|(member, at)| sizes[state[at]] += u64::from(member.weight));
    if !criterion.counts_active_pairs() {
        return -(sizes.into_iter().map(pairs).sum::<u64>() as i64);
    }
    let watches = Watches::new(component);
    let mut candidate = Candidate::new(component, &watches);
    state.links().for_each(|pair| candidate.merge(pair));
    let side = |member: MemberId| if component.members[member].object { state[member] } else { member };
    let size = |member: MemberId| if component.members[member].object { sizes[member] } else { 1 };
    let active = component
        .instances
        .numbered()
        .filter(|&(i, at)| i.is_rule() && i.source.is_some() && candidate.is_active(at));
    let active = active.map(|(instance, _)| {
        let (a, b) = (side(instance.pair.0), side(instance.pair.1));
        (a.min(b), a.max(b), Some(instance.source).filter(|_| !matches!(criterion, Criterion::Absent { .. })))
    });
    let count = |(a, b, _)| {
        counted(criterion, state[a] == state[b], if a == b { Err(size(a)) } else { Ok([a, b].map(size)) })
    };
    let total = sets::sorted(active).into_iter().map(count).sum::<u64>() as i64;
    if criterion == Criterion::Support { -total } else { total }
}

/// What no solution of a component costs less than: the cost of its upper bound.
pub fn least_cost(component: &Component, criterion: Criterion) -> i64 {
    if criterion.maximises() { cost(component, &component.classes(), criterion) } else { 0 }
}
