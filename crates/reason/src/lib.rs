//! Internal to `laceplus`, with no stable API: the reasoning tasks.
//!
//! Each task has two routes. With presolve, the evaluator makes the merges that are forced, a greedy search
//! proposes solutions for each contested component, and clingo decides what those leave open.
//! Without, the same searches run on clingo's grounding of the whole Π_Sol.

mod batch;
mod bounds;
mod candidate;
mod collapse;
mod decide;
mod default;
mod existence;
mod flat;
pub mod greedy;
mod implied;
mod large;
pub mod maximal;
mod optimum;
mod plain;
mod simplify;
mod solutions;
mod verify;

use std::sync::OnceLock;

use laceplus_model::Budget;
use laceplus_presolve::{Bounds, Split};
use laceplus_store::{Database, State};

pub use candidate::{Candidate, Mark, Watches};
pub use decide::{MergeVerdicts, Mode, Verdicts};
pub use existence::{Breach, Forcing, Refutation};
pub use large::Groups;
pub use solutions::{Count, Gap, Prefer, Solutions};
pub use verify::{Counterexample, beyond};

/// How hard a search tries.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effort {
    /// Up to the limits, as for what was asked.
    Full,
    /// Only where that is quick, as for what comes beside an answer.
    Brief,
}

/// What the tasks on one database have in common, computed when first needed.
#[derive(Default)]
pub struct Cache {
    bounds: OnceLock<Bounds>,
    tightened: OnceLock<Option<State>>,
    refutation: OnceLock<Option<Refutation>>,
    split: OnceLock<Option<Split>>,
    large: OnceLock<default::LargeSolution>,
}

/// Answers the tasks for one database, within one budget.
#[derive(Clone)]
pub struct Reasoner<'a> {
    /// The specification and its data.
    pub db: &'a Database,
    /// Belongs to `db`.
    pub cache: &'a Cache,
    /// The limits.
    pub budget: Budget,
    /// Whether to presolve, and not hand clingo the whole Π_Sol.
    pub presolve: bool,
}
