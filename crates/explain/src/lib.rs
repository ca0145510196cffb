//! Internal to `laceplus`, with no stable API: why a pair is merged, why it is not, and why
//! there is no solution.
//!
//! `proof` finds the merges and matches that an answer rests on, as numbers. The other modules give
//! them names, values and sentences, in the types that `laceplus::explain` exports.

mod bulk;
mod conflict;
mod describe;
mod evidence;
mod pair;
mod proof;
mod wording;

use std::ops::Deref;

use laceplus_reason::Reasoner;

pub use bulk::{BlockedMerge, Reasons};
pub use conflict::Conflict;
pub use describe::lookup::{Found, Match, look_up};
pub use evidence::{
    Addend, Breach, Evidence, Field, Finding, Premise, Reading, Row, Side, Step, StepKind, Sum, Test,
};
pub use pair::{Explanation, Obstacle, Status};
pub use proof::CrossMatches;

/// Explains the answers of a reasoner.
pub struct Explainer<'a>(pub Reasoner<'a>);

impl<'a> Deref for Explainer<'a> {
    type Target = Reasoner<'a>;

    fn deref(&self) -> &Reasoner<'a> {
        &self.0
    }
}
