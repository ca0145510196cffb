//! Finds the few vertices whose merges are enough to join two others.

use fixedbitset::FixedBitSet;
use laceplus_model::{Budget, InstanceId, MemberId};
use laceplus_presolve::component::Pair;

use super::graph::{Connectors, Graph, Request, shortest};
use crate::{Candidate, Mark, greedy};

/// Searches a graph that was built over the roots of `base`, which is left as it was.
pub fn search(base: &mut Candidate, graph: &Graph, ends: &[(usize, usize)], budget: &Budget) -> Connectors {
    graph.connectors(ends, &mut |request| {
        // A path of active edges is a connector. A path of any edges is all that can be asked for
        // where merges outside a class can help it, or when there is no time for more.
        shortest(&graph.active, request).or_else(|| match graph.local && budget.check().is_ok() {
            true => derived(base, graph, request),
            false => shortest(&graph.edges, request),
        })
    })
}

/// The vertices that can share a solution's class with `from` while `avoided` does not, and perhaps more.
pub fn reach(base: &mut Candidate, graph: &Graph, from: usize, avoided: usize) -> FixedBitSet {
    let mut near = graph.reach(&graph.edges, from, avoided);
    if graph.local && near != graph.reach(&graph.active, from, avoided) {
        let (start, vertices): (_, Vec<usize>) = (base.mark(), near.ones().collect());
        close(base, graph, &vertices, None);
        vertices
            .into_iter()
            .for_each(|vertex| near.set(vertex, base.same((graph.members[from], graph.members[vertex]))));
        base.undo(start);
    }
    near
}

/// Merges each connector as far as the rules allow. Returns whether that gave a solution.
pub fn realise(candidate: &mut Candidate, graph: &Graph, connectors: &[Vec<usize>]) -> bool {
    connectors.iter().for_each(|connector| close(candidate, graph, connector, None));
    greedy::repair(candidate, Mark::default())
}

/// Makes the active soft merges among some vertices, ignoring denials, until `goal` is merged.
fn close(candidate: &mut Candidate, graph: &Graph, vertices: &[usize], goal: Option<Pair>) {
    let members: Vec<MemberId> =
        vertices.iter().flat_map(|&vertex| candidate.class(graph.members[vertex])).collect();
    let mut inside = FixedBitSet::with_capacity(candidate.roots().len());
    inside.extend(members.iter().map(|&member| member.index()));
    let (watches, instances) = (candidate.watches, &candidate.component.instances);
    // Each pair to merge has an end outside the largest class.
    let runs = members.chunk_by(|&a, &b| candidate.same((a, b)));
    let largest = runs.max_by_key(|run| run.len()).map(|run| candidate.root(run[0]));
    let ends = members.iter().filter(|&&member| Some(candidate.root(member)) != largest);
    let mut pending: Vec<InstanceId> = ends.flat_map(|&member| watches.soft.get(member)).copied().collect();
    while !pending.is_empty() {
        let seen = candidate.active.len();
        for at in pending {
            let instance = &instances[at];
            let (a, b) = instance.pair;
            if candidate.is_active(at)
                && inside.contains(a.index())
                && inside.contains(b.index())
                && !candidate.same((a, b))
            {
                candidate.merge((a, b));
                if goal.is_some_and(|goal| candidate.same(goal)) {
                    return;
                }
            }
        }
        pending = candidate.active[seen..].to_vec();
    }
}

/// A minimal set of allowed vertices among which the rules join the ends.
fn derived(base: &mut Candidate, graph: &Graph, request: &Request) -> Option<Vec<usize>> {
    let (start, (from, to)) = (base.mark(), request.ends);
    let goal = (graph.members[from], graph.members[to]);
    let mut joins = |vertices: &[usize]| {
        close(base, graph, vertices, Some(goal));
        let joined = base.same(goal);
        base.undo(start);
        joined
    };
    // The shortest prefix that joins the ends must end in a vertex that is needed.
    let mut connector = vec![from, to];
    let mut rest: Vec<usize> = request.allowed.ones().filter(|vertex| !connector.contains(vertex)).collect();
    joins(&[&connector[..], &rest].concat()).then_some(())?;
    while !joins(&connector) {
        let lengths: Vec<usize> = (1..rest.len()).collect();
        rest.truncate(1 + lengths.partition_point(|&length| !joins(&[&connector, &rest[..length]].concat())));
        connector.push(rest.pop()?);
    }
    Some(connector)
}
