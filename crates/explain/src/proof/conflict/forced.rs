//! The demands behind a proof by forced merges that there is no solution.

use laceplus_eval::Match;
use laceplus_model::{Halt, Node};
use laceplus_reason::{Breach, Forcing, Refutation};
use laceplus_store::State;

use super::{Demand, shrink};
use crate::Explainer;
use crate::proof::{Goal, Link};

impl Explainer<'_> {
    /// What the steps of a refutation enforce, without those that its breach does not need.
    pub(super) fn refuting_demands(&self, refutation: &Refutation) -> Result<Vec<Demand>, Halt> {
        let (db, unmerged) = (self.db, State::new(self.db));
        let breach = match &refutation.breach {
            Breach::Violated(violation) => Goal::Violation(violation.clone()),
            Breach::Rejected(decision) => Goal::Rejected(*decision),
        };
        let make = |link: Link| (link.pair, Demand::Make(link));
        let forced = refutation.forced.iter().map(|step| match step.clone() {
            Forcing::Rule(derivation) => make(derivation.into()),
            Forcing::Repair(violation, pair) => (pair, Demand::Avoid(Goal::Violation(violation))),
        });
        let steps: Vec<((Node, Node), Demand)> = self.accepted().map(make).chain(forced).collect();
        let mut needed: Vec<usize> = (0..steps.len()).collect();
        shrink(&mut needed, |kept| {
            let mut state = unmerged.clone();
            for ((a, b), demand) in kept.iter().map(|&at| &steps[at]) {
                if demand
                    .matched(db)
                    .is_none_or(|(body, rows)| Match { db, state: &state, body, rows }.holds())
                {
                    state.unite(*a, *b);
                }
            }
            self.budget.check().map(|()| self.has(&state, &breach))
        })?;
        Ok(needed.into_iter().map(|at| steps[at].1.clone()).chain([Demand::Avoid(breach)]).collect())
    }
}
