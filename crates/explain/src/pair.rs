//! Why a solution merges a pair, or why it does not.

use std::time::{Duration, Instant};

use laceplus_model::{Halt, Node};
use laceplus_reason::{Effort, Mode, Reasoner};
use laceplus_store::{Item, State};
use serde::Serialize;

use crate::describe::Describer;
use crate::proof::{Goal, nearest};
use crate::{Breach, Evidence, Explainer, Step};

/// How long an explanation searches for what is not its main answer, when the run has no time limit.
const PATIENCE: Duration = Duration::from_secs(5);

/// Why a solution merges two objects or two cells, or why it does not.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Explanation {
    /// The two.
    pub pair: [String; 2],
    /// Whether the solution merges them.
    pub merged: bool,
    /// What the other solutions do.
    pub status: Status,
    /// The steps that merge them, or would, and the steps that lead to the obstacle.
    pub proof: Vec<Step>,
    /// The numbers of the steps that lead from the first of the pair to the second.
    pub chain: Vec<usize>,
    /// Why they are not merged. `None` if they are.
    pub obstacle: Option<Obstacle>,
}

/// Which maximal solutions merge a pair.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Status {
    /// All.
    Certain,
    /// Some, but not all.
    Possible,
    /// None.
    Impossible,
    /// A limit was reached before this was known.
    Undecided,
}

/// Why a solution leaves a pair apart.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Obstacle {
    /// The proof's steps would merge the pair, but lead to a breach that the hard rules do not repair.
    #[non_exhaustive]
    Blocked {
        /// The denial or decision.
        breach: Breach,
        /// The numbers of the solution's own soft steps that the breach rests on.
        competes: Vec<usize>,
    },
    /// The rules never merge the pair, whatever else is merged.
    #[non_exhaustive]
    Unmatched {
        /// The rule and rows that come closest in this solution. `None` if no rule is about such a pair.
        nearest: Option<Evidence>,
    },
    /// The proof's steps would merge the pair and nothing is against them: the solution is not maximal.
    #[non_exhaustive]
    Unchosen {},
}

/// The same reasoner, with a time limit if it had none.
fn impatient<'a>(reasoner: &Reasoner<'a>) -> Reasoner<'a> {
    let mut reasoner = reasoner.clone();
    reasoner.budget.deadline.get_or_insert_with(|| Instant::now() + PATIENCE);
    reasoner.budget.renew();
    reasoner
}

/// The status of a pair that the upper bound merges.
fn status(reasoner: &Reasoner, (a, b): (Node, Node), merged: bool) -> Result<Status, Halt> {
    let holds = |mode| reasoner.decide_pair(mode, (a, b), Effort::Brief).map(|holds| holds == Some(true));
    Ok(if !merged && !holds(Mode::Possible)? {
        Status::Impossible
    } else if reasoner.bounds()?.lower.same(a, b) || holds(Mode::Certain)? {
        Status::Certain
    } else {
        Status::Possible
    })
}

impl Explainer<'_> {
    /// Why a solution merges two objects or two cells, or why it does not.
    pub fn explain(&self, state: &State, (a, b): (Item, Item)) -> Result<Explanation, Halt> {
        let db = self.db;
        let mut explanation = Explanation {
            pair: [db.item_name(a), db.item_name(b)],
            merged: a == b,
            status: if a == b { Status::Certain } else { Status::Impossible },
            proof: Vec::new(),
            chain: Vec::new(),
            obstacle: (a != b).then_some(Obstacle::Unmatched { nearest: None }),
        };
        let Some(pair @ (a, b)) = db.node(a).zip(db.node(b)).filter(|_| a != b) else {
            return Ok(explanation);
        };
        let describer = Describer::new(db);
        explanation.merged = state.same(a, b);
        let proof = if explanation.merged {
            explanation.obstacle = None;
            let forest = self.forest(state)?;
            self.budget.stage("proof", || self.proof(&forest, &[Goal::Merge(a, b)], state, |_| 1))?
        } else if self.bounds()?.upper.same(a, b) {
            let found = self.budget.stage("proof", || self.obstacle(state, pair))?;
            explanation.obstacle =
                Some(found.breach.map_or(Obstacle::Unchosen {}, |breach| Obstacle::Blocked {
                    breach: describer.breach(&found.proof, &breach),
                    competes: found.rivals.iter().map(|at| at + 1).collect(),
                }));
            found.proof
        } else {
            let nearest =
                nearest(db, state, pair, &self.budget)?.map(|found| describer.nearest(&found, state));
            return Ok(Explanation { obstacle: Some(Obstacle::Unmatched { nearest }), ..explanation });
        };
        explanation.proof = describer.steps(&proof, |link| state.same(link.pair.0, link.pair.1));
        explanation.chain = proof.path(pair).into_iter().flatten().map(|at| at + 1).collect();
        explanation.status = match status(&impatient(self), pair, explanation.merged) {
            Err(Halt::Time | Halt::Memory | Halt::Size(_)) => Status::Undecided,
            other => other?,
        };
        Ok(explanation)
    }
}
