//! Certainty where the solutions are the matchings of a graph, and a search would meet the pigeonhole principle.
//!
//! Let a goal hold just when one of some edges is taken. A maximal matching takes none of them exactly when
//! the other edges can match an end of each: any maximal matching above that one will do.

use hashbrown::HashMap;
use laceplus_model::{Budget, Halt, SourceId, sets};
use laceplus_presolve::component::{Instance, Role};
use petgraph::algo::maximum_matching;
use petgraph::graph::UnGraph;

use super::Mode;
use super::goals::{Goal, Goals};
use crate::Candidate;
use crate::flat::{Flat, together};

type Edge = (usize, usize);

/// How many matchings one goal may take. The edges of most have one end in common, and take two.
const PATIENCE: u32 = 200;

pub fn narrow(goals: &mut Goals, base: &Candidate, budget: &Budget) -> Result<(), Halt> {
    if goals.mode != Mode::Certain || goals.open.is_empty() {
        return Ok(());
    }
    let component = goals.component;
    let Some(flat) = Flat::of(base, false, budget.thresholds.graph_members) else { return Ok(()) };
    let Some(edges) = flat.one_to_one() else { return Ok(()) };
    goals.hold(base);

    let mut ways = HashMap::<SourceId, Vec<&Instance>>::new();
    for instance in component.instances.iter().filter(|instance| instance.role == Role::Goal) {
        ways.entry(instance.source).or_default().push(instance);
    }
    let mut verdicts = HashMap::new();
    let outcome = goals.open.iter().try_for_each(|&goal| {
        let classes = match goal {
            Goal::Pair(a, b) => Some(vec![vec![a, b]]),
            Goal::Answer(source) => {
                ways.get(&source).into_iter().flatten().map(|way| together(base, way)).collect()
            }
        };
        if let Some(classes) = classes {
            let edge =
                |class: Vec<_>| match sets::sorted(class.into_iter().map(|member| flat.vertex[member]))[..] {
                    [a, b] => edges.binary_search(&(a, b)).is_ok().then_some((a, b)),
                    _ => None,
                };
            let avoided = sets::sorted(classes.into_iter().filter_map(edge));
            let others = edges.iter().copied().filter(|edge| avoided.binary_search(edge).is_err()).collect();
            let mut search = Search { avoided, others, patience: PATIENCE };
            verdicts.extend(search.covers(vec![false; flat.len()]).map(|avoidable| (goal, !avoidable)));
        }
        budget.check()
    });
    budget.count("witnesses", "goals decided by matchings", verdicts.len());
    let decided = goals.open.extract_if(.., |goal| verdicts.contains_key(goal));
    goals.holding.extend(decided.filter(|goal| verdicts[goal]));
    outcome
}

struct Search {
    avoided: Vec<Edge>,
    others: Vec<Edge>,
    patience: u32,
}

impl Search {
    /// Whether the other edges can match the `chosen` vertices and an end of each avoided edge.
    fn covers(&mut self, chosen: Vec<bool>) -> Option<bool> {
        self.patience = self.patience.checked_sub(1)?;
        if !self.can_match(&chosen) {
            return Some(false);
        }
        let uncovered: Vec<Edge> =
            self.avoided.iter().copied().filter(|&(a, b)| !chosen[a] && !chosen[b]).collect();
        let mut degrees = vec![0; chosen.len()];
        uncovered.iter().flat_map(|&(a, b)| [a, b]).for_each(|end| degrees[end] += 1);
        let Some(vertex) = uncovered.iter().flat_map(|&(a, b)| [a, b]).max_by_key(|&end| degrees[end]) else {
            return Some(true);
        };
        let (mut with, mut without) = (chosen.clone(), chosen);
        with[vertex] = true;
        uncovered
            .iter()
            .filter(|&&(a, b)| a == vertex || b == vertex)
            .for_each(|(a, b)| without[a + b - vertex] = true);
        Some(self.covers(with)? || self.covers(without)?)
    }

    /// Two copies of the graph have a perfect matching, in which a vertex that is not chosen may take its own
    /// copy, just when one copy can match all that are.
    fn can_match(&self, chosen: &[bool]) -> bool {
        let count = chosen.len();
        let useful = self.others.iter().filter(|&&(a, b)| chosen[a] || chosen[b]);
        let copies = useful.flat_map(|&(a, b)| [(a, b), (count + a, count + b)]);
        let spare = (0..count).filter(|&vertex| !chosen[vertex]).map(|vertex| (vertex, count + vertex));
        let graph = UnGraph::<(), ()>::from_edges(copies.chain(spare).map(|(a, b)| (a as u32, b as u32)));
        maximum_matching(&graph).len() == count
    }
}
