//! The merges that every solution above a state has, whether or not a rule can derive them.
//!
//! Where a violation can be repaired only by merging the two objects of one `!=`, every solution above merges
//! them, and then meets the hard rules. If that leads to a violation beyond repair, there is none. This matches
//! the denials in a few states, where grounding would list their matches under the upper bound.

use laceplus_eval::{Closure, Derivation, Match, Requirement, Violation, violations};
use laceplus_model::{Halt, Node};
use laceplus_store::State;

use crate::Reasoner;

/// How many violations of each body one round looks at.
const ROUND: usize = 256;

/// Why a pair is merged in every solution.
#[derive(Clone)]
pub enum Forcing {
    /// A hard rule matches.
    Rule(Derivation),
    /// Nothing else repairs a violation.
    Repair(Violation, (Node, Node)),
}

/// What no solution has.
#[derive(Clone)]
pub enum Breach {
    /// A violation that the upper bound has too.
    Violated(Violation),
    /// The merge that this one of the database's decisions rejects.
    Rejected(usize),
}

/// A proof that there is no solution.
pub struct Refutation {
    /// Each follows from the accepted pairs and those before it.
    pub forced: Vec<Forcing>,
    /// What they lead to.
    pub breach: Breach,
}

/// The merges that a state forces.
pub struct Forced {
    pub state: State,
    pub steps: Vec<Forcing>,
    pub breach: Option<Breach>,
    pub rounds: usize,
}

impl Reasoner<'_> {
    /// Follows what a state that meets the hard rules forces.
    pub(crate) fn forced(&self, state: State) -> Result<Forced, Halt> {
        let (db, upper, exempt) = (self.db, &self.bounds()?.upper, self.db.exempt());
        let mut forced = Forced { state, steps: Vec::new(), breach: None, rounds: 0 };
        loop {
            let (state, known) = (&mut forced.state, forced.steps.len());
            if let Some((decision, _)) = db.rejected().find(|&(_, (a, b))| state.same(a, b)) {
                return Ok(Forced { breach: Some(Breach::Rejected(decision)), ..forced });
            }
            forced.rounds += 1;
            for violation in violations(db, state, exempt.as_ref(), ROUND, &self.budget)? {
                let repairs: Vec<Requirement> = repairs(self.matched(&violation, upper)).collect();
                match repairs[..] {
                    [] => return Ok(Forced { breach: Some(Breach::Violated(violation.clone())), ..forced }),
                    [Requirement::Apart { objects: [a, b], .. }] if state.unite(a, b).is_some() => {
                        forced.steps.push(Forcing::Repair(violation.clone(), (a, b)));
                    }
                    _ => {}
                }
            }
            if forced.steps.len() == known {
                return Ok(forced);
            }
            let mut closure = Closure::new(db, forced.state, &self.budget).logged();
            closure.apply(|_, rule| rule.hard)?;
            let (state, derivations) = closure.finish();
            forced.state = state;
            forced.steps.extend(derivations.into_iter().map(Forcing::Rule));
        }
    }

    pub(crate) fn matched<'m>(&'m self, violation: &'m Violation, state: &'m State) -> Match<'m> {
        let body = &self.db.spec.denials[violation.denial].bodies[violation.body];
        Match { db: self.db, state, body, rows: &violation.rows }
    }
}

/// The `!=` and `not` of a violation that fail in the state that it is matched in.
pub fn repairs<'m>(found: Match<'m>) -> impl Iterator<Item = Requirement<'m>> {
    found.literals(true).filter(move |requirement| !found.meets(requirement))
}
