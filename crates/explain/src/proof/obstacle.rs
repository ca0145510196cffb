//! What stands against a merge that the rules could make.

use laceplus_eval::{Closure, Match, violations};
use laceplus_model::{Halt, Node};
use laceplus_store::State;

use super::{Forest, Goal, Link, violated};
use crate::Explainer;

/// How many violations of each denial body are compared, to show the plainest.
pub(super) const COMPARED: usize = 64;
/// A merge that the solution lacks weighs as much as this many that it has.
const UNMADE: u64 = 1_000;

/// How the rules would merge a pair on top of a solution, and what that would lead to.
pub struct Obstacle<'a> {
    /// The solution's merges that matter, then the further ones.
    pub proof: Forest<'a>,
    /// The violation or rejected pair. Only a solution that is not maximal can have none.
    pub breach: Option<Goal>,
    /// The soft links of the solution that the breach rests on.
    pub rivals: Vec<usize>,
}

impl<'a> Explainer<'a> {
    /// The rejected pairs that a state merges, and up to `most` of each denial body's violations.
    pub(super) fn breaches(&self, state: &State, most: usize) -> Result<Vec<Goal>, Halt> {
        let exempt = self.db.exempt();
        let found = violations(self.db, state, exempt.as_ref(), most, &self.budget)?;
        let rejected = self.db.rejected().filter(|&(_, (a, b))| state.same(a, b)).take(most);
        Ok(rejected.map(|(at, _)| Goal::Rejected(at)).chain(found.into_iter().map(Goal::Violation)).collect())
    }

    /// Whether a state has a breach.
    pub(super) fn has(&self, state: &State, goal: &Goal) -> bool {
        let (a, b) = match goal {
            Goal::Merge(a, b) => (*a, *b),
            Goal::Rejected(at) => self.db.decisions[*at].pair,
            Goal::Violation(found) => {
                return Match { db: self.db, state, body: violated(self.db, found), rows: &found.rows }
                    .holds();
            }
        };
        state.same(a, b)
    }

    /// Explains a pair that the upper bound merges and a solution does not.
    ///
    /// The solution with a derivation of the pair, closed under the hard rules, is a larger candidate.
    /// So if the solution is maximal, that candidate has a breach.
    pub(crate) fn obstacle(&self, solution: &State, (a, b): (Node, Node)) -> Result<Obstacle<'a>, Halt> {
        let (db, budget, upper) = (self.db, &self.budget, &self.bounds()?.upper);
        let (made, merge) = (self.forest(solution)?, Goal::Merge(a, b));
        let open = |node| solution.size(node) < upper.size(node);
        let close = |from: State, soft: bool| {
            let mut closure = Closure::new(db, from, budget).within(upper).among(&open).logged();
            closure.apply(|_, rule| soft || rule.hard).map(|()| closure.finish())
        };
        let is_made = |link: &Link| solution.same(link.pair.0, link.pair.1);
        let all = made.then(close(solution.clone(), true)?.1);
        let price = |link: &Link| if is_made(link) { 1 } else { UNMADE };
        let route = self.proof(&all, std::slice::from_ref(&merge), upper, price)?;
        let (state, forced) = close(solution.with(route.links().iter().map(|link| link.pair)), false)?;
        let forest = made.then(route.links().iter().cloned()).then(forced);

        // A violation that no merge repairs is the better reason, and then one with a short proof.
        let rank = |breach: Goal| {
            let size = forest.part(std::slice::from_ref(&breach), budget)?.links().len();
            Ok((!self.has(upper, &breach), size, breach))
        };
        let ranked =
            self.breaches(&state, COMPARED)?.into_iter().map(rank).collect::<Result<Vec<_>, Halt>>()?;
        let breach = ranked.into_iter().min().map(|ranked| ranked.2);
        let goals: Vec<Goal> = std::iter::once(merge).chain(breach.clone()).collect();
        let proof = self.proof(&forest, &goals, solution, |_| 1)?;

        let needs = proof.needs(&goals[1..]).unwrap_or_default();
        let mut rivals = proof.trace(needs, |link| !link.is_soft(db), budget)?;
        rivals.retain(|&at| proof.links()[at].is_soft(db) && is_made(&proof.links()[at]));
        Ok(Obstacle { proof, breach, rivals })
    }
}
