//! `most-merges` on one-to-one blocks, where proof by search meets the pigeonhole principle.

use hashbrown::HashSet;
use laceplus_model::{Labels, Lists, MemberId, connect, sets};
use laceplus_presolve::Component;
use laceplus_presolve::component::Role;
use petgraph::algo::maximum_matching;
use petgraph::graph::UnGraph;

/// An optimal solution, if the component's solutions are just the matchings of a graph: its rules are
/// soft and unconditional, its denials are cannot-links, and any two edges that meet close one.
/// `start` is kept when it is optimal too.
pub fn most_merges(component: &Component, start: &Labels<MemberId>) -> Option<Labels<MemberId>> {
    let (mut cannot_links, mut edges) = (HashSet::new(), Vec::new());
    for instance in &component.instances {
        match component.cannot_link(instance) {
            Some(pair) => _ = cannot_links.insert(pair),
            None if instance.role == Role::Soft && instance.needs.is_empty() => edges.push(instance.pair),
            None => return None,
        }
    }
    let edges = sets::sorted(edges.into_iter().filter(|edge| !cannot_links.contains(edge)));
    let count = component.members.len();
    let neighbours = Lists::new(count, edges.iter().flat_map(|&(a, b)| [(a, b), (b, a)]));
    let exclusive = |near: &[MemberId]| {
        near.iter().all(|&a| near.iter().all(|&b| a >= b || cannot_links.contains(&(a, b))))
    };
    if component.members.iter().any(|member| member.weight != 1) || !neighbours.iter().all(exclusive) {
        return None;
    }
    let graph = UnGraph::<(), ()>::from_edges(edges.iter().map(|(a, b)| (a.get(), b.get())));
    let matching = maximum_matching(&graph);
    if matching.len() == start.links().count() {
        return Some(start.clone());
    }
    Some(connect(count, matching.edges().map(|(a, b)| (MemberId::at(a.index()), MemberId::at(b.index())))))
}
