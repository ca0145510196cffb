//! The default solution: maximal, and built from the strongest evidence first.

use hashbrown::HashMap;
use laceplus_model::{Budget, Halt, Labels, MemberId, Node, connect};
use laceplus_presolve::Component;
use laceplus_remainder::{Remainder, ground_size, offsets};
use laceplus_store::State;
use rayon::prelude::*;

use crate::batch::batches;
use crate::greedy::{self, Order};
use crate::{Candidate, Mark, Watches, batch};

/// A maximal solution of a component.
pub struct First {
    /// For each member, the first member of its class.
    pub labels: Labels<MemberId>,
    /// Whether it is the component's upper bound, and so its only maximal solution.
    pub only: bool,
}

impl First {
    /// What a maximal solution of the whole problem makes of a component.
    pub fn within(component: &Component, solution: &State) -> First {
        let mut firsts = HashMap::new();
        let labels = component.members.numbered().map(|(member, at)| match member.origin.some() {
            Some(origin) => *firsts.entry(solution.root(origin)).or_insert(at),
            None => at,
        });
        let labels: Labels<MemberId> = labels.collect();
        First { only: labels == component.classes(), labels }
    }
}

/// A maximal solution of each component; `None` if one of them has no solution.
pub fn first(components: &[Component], budget: &Budget) -> Result<Option<Vec<First>>, Halt> {
    let start = |component: &Component| -> Result<(First, Vec<Component>), Halt> {
        let watches = Watches::new(component);
        let mut candidate = Candidate::new(component, &watches);
        let base = candidate.mark();
        if !greedy::repair(&mut candidate, Mark::default()) {
            candidate.undo(base);
            return Ok((First { labels: candidate.labels(), only: false }, candidate.remainder(|_| false)));
        }
        let grown = greedy::grow(&mut candidate, Order::Evidence, budget)?;
        Ok((First { labels: candidate.labels(), only: grown.complete }, grown.undecided(&candidate)))
    };
    let started =
        budget.stage("greedy", || components.par_iter().map(start).collect::<Result<Vec<_>, Halt>>())?;
    let (mut firsts, undecided): (Vec<First>, Vec<Vec<Component>>) = started.into_iter().unzip();

    let parts: Vec<(usize, &Component)> = undecided
        .iter()
        .enumerate()
        .flat_map(|(owner, parts)| parts.iter().map(move |part| (owner, part)))
        .collect();
    budget.count("greedy", "pieces left for clingo", parts.len());
    if parts.iter().any(|(_, part)| part.members.is_empty()) {
        return Ok(None);
    }
    let mut additions = vec![Vec::new(); firsts.len()];
    for batch in batches(parts, budget.thresholds.solved_together, |(_, part)| ground_size(part)) {
        let parts: Vec<&Component> = batch.iter().map(|entry| entry.1).collect();
        let Some(labels) = strongest(&parts, budget)? else { return Ok(None) };
        for ((owner, part), offset) in batch.into_iter().zip(offsets(&parts)) {
            let origin = |member: MemberId| part.members[MemberId::new(member.get() - offset)].origin;
            let members = part.members.ids().map(|member| member.plus(offset));
            additions[owner]
                .extend(members.filter(|&m| labels[m] != m).map(|m| (origin(m), origin(labels[m]))));
        }
    }
    for ((first, component), added) in
        firsts.iter_mut().zip(components).zip(additions).filter(|(_, added)| !added.is_empty())
    {
        let members: HashMap<Node, MemberId> =
            component.members.numbered().map(|(member, id)| (member.origin, id)).collect();
        let added = added.into_iter().map(|(a, b)| (members[&a], members[&b]));
        first.labels = connect(first.labels.len(), first.labels.links().chain(added));
    }
    Ok(Some(firsts))
}

/// The solution that takes each pair, in order of evidence, whenever some solution allows it beside
/// those taken before. That is one maximal solution, whatever else shares the call.
fn strongest(parts: &[&Component], budget: &Budget) -> Result<Option<Labels<MemberId>>, Halt> {
    let mut space = batch::ground(parts, Remainder::default(), budget)?;
    let mut levels = Vec::new();
    for (part, offset) in parts.iter().zip(offsets(parts)) {
        let runs = part.instances.chunk_by(|a, b| a.pair == b.pair).filter(|run| run[0].is_rule());
        let mut ranked: Vec<_> =
            runs.map(|run| (std::cmp::Reverse(greedy::evidence(run.iter())), run[0].pair)).collect();
        ranked.sort_unstable();
        for (rank, (_, (a, b))) in ranked.into_iter().enumerate() {
            let level = (i16::MAX as usize).saturating_sub(rank).max(1) as i16;
            levels.extend(space.literal((a.plus(offset), b.plus(offset))).map(|literal| (literal, level)));
        }
    }
    space.favour(levels)?;
    let Some(model) = space.find(Vec::new(), None)? else { return Ok(None) };
    let model = space.improve(model, &space.merges())?;
    Ok(Some(space.labels(&model)))
}

/// A component's state as pairs of the nodes that its members stand for.
pub fn node_links<'a>(
    component: &'a Component,
    labels: &'a Labels<MemberId>,
) -> impl Iterator<Item = (Node, Node)> + 'a {
    labels.links().map(|(a, b)| (component.members[a].origin, component.members[b].origin))
}
