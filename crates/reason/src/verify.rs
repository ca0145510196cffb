//! Rec and MaxRec.

use laceplus_eval::{Closure, Derivation, Violation, unmet_rule, violations};
use laceplus_model::{Halt, Node};
use laceplus_store::State;
use laceplus_translate::Whole;

use crate::{Reasoner, plain};

/// Why a state is not a solution, or not a maximal one.
pub enum Counterexample {
    /// No sequence of rule applications within the state merges this pair of it.
    Underived(Node, Node),
    /// A hard rule matches, and its pair is not merged.
    Unmet(Derivation),
    /// A denial matches.
    Violated(Violation),
    /// The state goes against this one of the database's decisions.
    Overruled(usize),
    /// This solution has strictly more merges.
    Larger(Box<State>),
}

impl Reasoner<'_> {
    /// The first violation in a state that is not tolerated, or else the first rejected pair that it merges.
    pub fn violation(&self, state: &State) -> Result<Option<Counterexample>, Halt> {
        let exempt = self.db.exempt();
        let violated = violations(self.db, state, exempt.as_ref(), 1, &self.budget)?.into_iter().next();
        let rejected = || {
            self.db
                .rejected()
                .find(|&(_, (a, b))| state.same(a, b))
                .map(|found| Counterexample::Overruled(found.0))
        };
        Ok(violated.map(Counterexample::Violated).or_else(rejected))
    }

    /// Rec, in polynomial time on either route: a state is a candidate when the rules, applied only
    /// where it agrees, rebuild it.
    pub fn verify(&self, state: &State) -> Result<Option<Counterexample>, Halt> {
        let (db, budget) = (self.db, &self.budget);
        budget.stage("verify", || {
            if let Some(at) = db.decisions.iter().position(|d| d.accept && !state.same(d.pair.0, d.pair.1)) {
                return Ok(Some(Counterexample::Overruled(at)));
            }
            let mut closure = Closure::from_decisions(db, budget).within(state);
            closure.apply(|_, _| true)?;
            if let Some((a, b)) = beyond(state, closure.state()) {
                return Ok(Some(Counterexample::Underived(a, b)));
            }
            match unmet_rule(db, state, budget)? {
                Some(unmet) => Ok(Some(Counterexample::Unmet(unmet))),
                None => self.violation(state),
            }
        })
    }

    /// MaxRec. Without `!=` and `not`, the greedy search proves each pair impossible or finds a larger
    /// solution, so clingo is never called.
    pub fn verify_maximal(&self, state: &State) -> Result<Option<Counterexample>, Halt> {
        if let Some(fault) = self.verify(state)? {
            return Ok(Some(fault));
        }
        let larger = if self.presolve {
            self.split_above(state)?.map(|split| self.default_above(&split)).transpose()?.flatten()
        } else {
            let mut space = self.whole(Whole::default())?;
            let (made, others): (Vec<_>, Vec<_>) = space.pairs.iter().copied().partition(|&(pair, _)| {
                let (a, b) = plain::nodes(pair);
                state.same(a, b)
            });
            let literals = |pairs: Vec<(_, _)>| pairs.into_iter().map(|entry| entry.1).collect();
            space
                .find(literals(made), Some(literals(others)))?
                .map(|model| self.state_of(&space.labels(&model)))
        };
        Ok(larger
            .filter(|larger| larger.merges() > state.merges())
            .map(|larger| Counterexample::Larger(larger.into())))
    }
}

/// The first pair that `larger` merges and `smaller` does not.
pub fn beyond(larger: &State, smaller: &State) -> Option<(Node, Node)> {
    let split = larger.classes().filter(|&class| smaller.size(class) < larger.size(class));
    let first = split.filter_map(|class| larger.members(class).min()).min()?;
    Some((first, larger.members(first).filter(|&other| !smaller.same(first, other)).min()?))
}
