//! Decides pairs of large classes from their graphs, where grounding transitivity would be cubic.

use std::collections::BTreeMap;

use hashbrown::HashSet;
use laceplus_model::{Budget, Halt, MemberId, UnionFind, sets};
use laceplus_presolve::component::{Dependencies, Ownership, Pair};

use super::goals::{Goal, Goals};
use super::graph::{Connectors, Graph};
use super::{Mode, connector};
use crate::Candidate;
use crate::flat::relate;

pub fn narrow(goals: &mut Goals, mut base: Candidate, budget: &Budget) -> Result<(), Halt> {
    if goals.open.is_empty() {
        return Ok(());
    }
    let dependencies = goals.component.dependencies();
    match goals.mode {
        Mode::Possible => possible(goals, &mut base, &dependencies, budget),
        Mode::Certain => certain(goals, &mut base, &dependencies, budget),
    }
}

/// The graph of each class, over the roots of a state, by the first member of the class.
fn graphs(state: &Candidate, dependencies: &Dependencies, budget: &Budget) -> BTreeMap<MemberId, Graph> {
    let component = state.component;
    let local = component.local_classes(&dependencies.class);
    let roots = sets::sorted(state.roots().iter().map(|&root| (dependencies.class[root], root)));
    let classes = roots
        .chunk_by(|a, b| a.0 == b.0)
        .filter(|class| (2..=budget.thresholds.graph_members).contains(&class.len()));
    let mut graphs: BTreeMap<_, _> = classes
        .map(|class| (class[0].0, Graph::new(class.iter().map(|m| m.1).collect(), local[class[0].0])))
        .collect();
    for (instance, at) in component.instances.numbered() {
        let Some((a, b)) = component.cannot_link(instance).or(instance.is_rule().then_some(instance.pair))
        else {
            continue;
        };
        let Some(graph) = graphs.get_mut(&dependencies.class[a]).filter(|_| !state.same((a, b))) else {
            continue;
        };
        let Some(pair) = graph.vertices((state.root(a), state.root(b))) else { continue };
        relate(if instance.is_rule() { &mut graph.edges } else { &mut graph.cannot_links }, pair);
        if instance.is_rule() && state.is_active(at) {
            relate(&mut graph.active, pair);
        }
    }
    graphs
}

fn pairs(goals: &[Goal]) -> Vec<Pair> {
    goals.iter().filter_map(|goal| if let Goal::Pair(a, b) = *goal { Some((a, b)) } else { None }).collect()
}

/// A pair is impossible if merging it dooms the base, or if no path without a cannot-link joins it.
fn possible(
    goals: &mut Goals,
    base: &mut Candidate,
    dependencies: &Dependencies,
    budget: &Budget,
) -> Result<(), Halt> {
    let (mut graphs, start) = (graphs(base, dependencies, budget), base.mark());
    let ownerships: Vec<Ownership> = goals.component.ownerships();
    let owners: BTreeMap<MemberId, MemberId> =
        ownerships.into_iter().flat_map(|ownership| ownership.owners).collect();
    let (mut shown, mut refuted) = (HashSet::new(), HashSet::new());
    let mut decide = || -> Result<(), Halt> {
        for pair in pairs(&goals.open) {
            budget.check()?;
            let located = |(a, b): Pair, graph: &Graph| graph.vertices((base.root(a), base.root(b)));
            let graph = graphs.get_mut(&dependencies.class[pair.0]);
            let graph = graph.and_then(|graph| Some((located(pair, graph)?, graph)));
            if graph.as_ref().is_some_and(|((a, b), graph)| graph.cannot_links[*a][*b])
                || !base.try_merge(pair)
            {
                refuted.insert(pair);
                graph.into_iter().for_each(|(vertices, graph)| relate(&mut graph.cannot_links, vertices));
            }
            base.undo(start);
        }
        for pair in pairs(&goals.open) {
            budget.check()?;
            // Cells that merge only when their objects do are asked about through those.
            let (a, b) = owners.get(&pair.0).copied().zip(owners.get(&pair.1).copied()).unwrap_or(pair);
            let graph = graphs
                .get_mut(&dependencies.class[a])
                .filter(|_| !shown.contains(&pair) && !refuted.contains(&pair));
            let Some((ends, graph)) =
                graph.and_then(|g| Some((g.vertices((base.root(a), base.root(b)))?, g)))
            else {
                continue;
            };
            match connector::search(base, graph, &[ends], budget) {
                Connectors::Impossible => {
                    refuted.insert(pair);
                    relate(&mut graph.cannot_links, ends);
                }
                Connectors::Found(connectors) if connector::realise(base, graph, &connectors) => {
                    let class = sets::sorted(base.class(pair.0));
                    shown.extend(
                        class
                            .iter()
                            .enumerate()
                            .flat_map(|(at, &a)| class[at + 1..].iter().map(move |&b| (a, b))),
                    );
                }
                _ => {}
            }
            base.undo(start);
        }
        Ok(())
    };
    let result = decide();
    let among =
        |pairs: &HashSet<Pair>, goal: &Goal| matches!(*goal, Goal::Pair(a, b) if pairs.contains(&(a, b)));
    goals.holding.extend(goals.open.extract_if(.., |goal| among(&shown, goal)));
    goals.open.retain(|goal| !among(&refuted, goal));
    result
}

/// In a pairwise class, a maximal solution leaves an active pair apart only when a cannot-link lies between
/// their classes. If no two paths lead to one, the pair is certain, and joins the base.
fn certain(
    goals: &mut Goals,
    base: &mut Candidate,
    dependencies: &Dependencies,
    budget: &Budget,
) -> Result<(), Halt> {
    // The pairs that some maximal solution is known to keep apart, or that resisted this search.
    let mut tried = HashSet::new();
    loop {
        let (mut proved, mut joined) = (Vec::new(), UnionFind::new(base.roots().len()));
        for (class, graph) in graphs(base, dependencies, budget) {
            for (a, b) in (0..graph.members.len()).flat_map(|a| (0..a).map(move |b| (b, a))) {
                let pair = (graph.members[a], graph.members[b]);
                let provable = graph.active[a][b] && dependencies.pairwise[class];
                if goals.is_refuted(pair)
                    || joined.find(pair.0) == joined.find(pair.1)
                    || !(provable || goals.is_open(pair))
                    || !tried.insert((pair, provable))
                {
                    continue;
                }
                budget.check()?;
                if dependencies.harmless[class] && !provable {
                    continue;
                }
                if !separate(goals, base, &graph, (a, b), budget)? && provable {
                    joined.union(pair.0, pair.1);
                    proved.push(pair);
                }
            }
        }
        proved.iter().for_each(|&pair| base.merge(pair));
        goals.hold(base);
        goals.derived.extend(&proved);
        if proved.is_empty() || goals.open.is_empty() {
            return Ok(());
        }
    }
}

/// Looks for a maximal solution with a cannot-link between the classes of two vertices, and takes it as a
/// witness. Returns false only if there is surely none.
fn separate(
    goals: &mut Goals,
    base: &mut Candidate,
    graph: &Graph,
    (a, b): (usize, usize),
    budget: &Budget,
) -> Result<bool, Halt> {
    /// How many promising connectors are tried as solutions.
    const TRIES: u64 = 12;
    let (near_a, near_b, start) =
        (connector::reach(base, graph, a, b), connector::reach(base, graph, b, a), base.mark());
    let (mut perhaps, mut tries) = (false, 0);
    for (c, d) in near_a.ones().flat_map(|c| graph.cannot_links[c].intersection(&near_b).map(move |d| (c, d)))
    {
        budget.check()?;
        match connector::search(base, graph, &[(a, c), (b, d)], budget) {
            Connectors::Impossible => continue,
            Connectors::GaveUp => {}
            Connectors::Found(connectors) => {
                let realised = connector::realise(base, graph, &connectors);
                let outcome = if realised { goals.complete(base, tries, budget) } else { Ok(()) };
                base.undo(start);
                outcome?;
            }
        }
        (perhaps, tries) = (true, tries + 1);
        if tries >= TRIES || goals.is_refuted((graph.members[a], graph.members[b])) {
            break;
        }
    }
    Ok(perhaps)
}
