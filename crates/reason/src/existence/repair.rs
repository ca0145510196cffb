//! Looks for any solution, by repairing one violation after another with as few merges as will do.
//!
//! Each state is a closure of the one before under the rules, so it is a candidate that meets the hard rules. The
//! search is not complete: where it fails, it starts again in another order, and in the end it gives up.

use hashbrown::HashMap;
use laceplus_eval::{Closure, Violation, asked_nodes, violations};
use laceplus_model::{Halt, Node, sets};
use laceplus_store::State;

use crate::Reasoner;
use crate::greedy::scramble;

/// The search matches the database at most this many times, and fewer where that would pass [`NODES`] in all.
const PASSES: usize = 1200;
const NODES: usize = 600_000;
/// How many ways to repair one violation are tried.
const WAYS: usize = 6;
/// How many times the search starts.
const STARTS: u64 = 12;

impl Reasoner<'_> {
    /// Whether a solution is found.
    pub(super) fn finds_repairs(&self) -> Result<bool, Halt> {
        let bounds = self.bounds()?;
        if self.violation(&bounds.upper)?.is_none() {
            return Ok(true);
        }
        let passes = PASSES.min(NODES / self.db.nodes().max(1));
        let mut search = Search { reasoner: self, upper: &bounds.upper, passes, seed: 0 };
        for _ in 0..STARTS {
            if search.repairs(bounds.lower.clone())? {
                self.budget.count("repairs", "solutions", 1);
                return Ok(true);
            }
        }
        Ok(false)
    }
}

struct Search<'a> {
    reasoner: &'a Reasoner<'a>,
    upper: &'a State,
    passes: usize,
    seed: u64,
}

impl Search<'_> {
    fn repairs(&mut self, mut state: State) -> Result<bool, Halt> {
        let Reasoner { db, budget, .. } = self.reasoner;
        let (exempt, mut forced) = (db.exempt(), self.forced(&state)?);
        while let Some(needed) = forced.take().filter(|_| self.passes > 0) {
            // What is needed anyway does no harm, so all of it that the rules derive is merged.
            state = self.closure(&state, &needed)?;
            let mut found = violations(db, &state, exempt.as_ref(), WAYS, budget)?;
            if found.is_empty() {
                return Ok(db.rejected().all(|(_, (a, b))| !state.same(a, b)));
            }
            self.seed += 1;
            let (violation, mut banned) =
                (found.swap_remove(scramble(self.seed, 0) as usize % found.len()), Vec::new());
            while forced.is_none() && banned.len() < WAYS {
                let Some((repaired, helpers)) = self.repair(&state, &needed, &violation, &banned)? else {
                    break;
                };
                forced = self.forced(&repaired)?;
                match (&forced, helpers.first()) {
                    (Some(_), _) => state = repaired,
                    (None, Some(&helper)) => banned.push(helper),
                    (None, None) => break,
                }
            }
        }
        Ok(false)
    }

    /// The merges that a state forces, unless they show that no solution is above it.
    fn forced(&mut self, state: &State) -> Result<Option<State>, Halt> {
        let forced = self.reasoner.forced(state.clone())?;
        self.passes = self.passes.saturating_sub(2 * forced.rounds);
        Ok(forced.breach.is_none().then_some(forced.state))
    }

    /// Applies the hard rules, and the soft ones where another state agrees.
    fn closure(&mut self, state: &State, allowed: &State) -> Result<State, Halt> {
        self.passes = self.passes.saturating_sub(1);
        let mut closure =
            Closure::new(self.reasoner.db, state.clone(), &self.reasoner.budget).soft_within(allowed);
        closure.apply(|_, _| true)?;
        Ok(closure.finish().0)
    }

    /// A state without a violation, by merges among a minimal set of nodes and those that are `needed`. Returns that
    /// set too.
    fn repair(
        &mut self,
        state: &State,
        needed: &State,
        violation: &Violation,
        banned: &[Node],
    ) -> Result<Option<(State, Vec<Node>)>, Halt> {
        let (reasoner, upper, mut chosen) = (self.reasoner, self.upper, Vec::new());
        let mut rest = self.nearest_first(needed, violation, banned);
        let attempt = |search: &mut Self, nodes: &[&[Node]]| -> Result<Option<State>, Halt> {
            let (nodes, mut firsts) = (nodes.concat(), HashMap::new());
            let allowed = needed
                .with(nodes.iter().map(|&node| (node, *firsts.entry(upper.root(node)).or_insert(node))));
            let closed = search.closure(state, &allowed)?;
            Ok((!reasoner.matched(violation, &closed).holds()).then_some(closed))
        };
        // The shortest prefix of the rest that is enough ends in a node that is needed.
        while self.passes > 0 {
            if let Some(repaired) = attempt(self, &[&chosen])? {
                return Ok(Some((repaired, chosen)));
            }
            let (mut too_few, mut enough) = (0, rest.len().min(2));
            while attempt(self, &[&chosen, &rest[..enough]])?.is_none() {
                if enough == rest.len() {
                    return Ok(None);
                }
                (too_few, enough) = (enough, rest.len().min(4 * enough));
            }
            while enough > too_few + 1 {
                let middle = too_few.midpoint(enough);
                match attempt(self, &[&chosen, &rest[..middle]])? {
                    Some(_) => enough = middle,
                    None => too_few = middle,
                }
            }
            rest.truncate(enough);
            let Some(last) = rest.pop() else { break };
            chosen.push(last);
        }
        Ok(None)
    }

    /// A node of each class that can still grow: those that a violation asks about, then those in the same rows as
    /// their classes, and then the others.
    fn nearest_first(&self, state: &State, violation: &Violation, banned: &[Node]) -> Vec<Node> {
        let (db, found) = (self.reasoner.db, self.reasoner.matched(violation, state));
        let own = sets::sorted(asked_nodes(db, found.body, found.rows).map(|node| state.root(node)));
        let rows = own.iter().flat_map(|&root| state.members(root)).flat_map(|node| db.positions(node));
        let near =
            rows.flat_map(|at| db.tables[at.table].columns.iter().filter_map(move |c| c.node(at.row).some()));
        let near = sets::sorted(near.map(|node| state.root(node)));
        let is_open = |&node: &Node| state.root(node) == node && state.size(node) < self.upper.size(node);
        let mut nodes: Vec<Node> =
            Node::below(db.nodes()).filter(is_open).filter(|node| !banned.contains(node)).collect();
        nodes.sort_by_cached_key(|node| {
            (
                own.binary_search(node).is_err(),
                near.binary_search(node).is_err(),
                scramble(self.seed, node.get().into()),
            )
        });
        nodes
    }
}
