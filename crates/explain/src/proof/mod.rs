//! Why a state merges a pair, and why it does not.
//!
//! Everything rests on a [`Forest`]: merges in the order that they were derived, of which each joins two
//! classes. A proof is the part of a forest that some goals need.

mod blocked;
mod conflict;
mod forest;
mod justification;
mod lift;
mod nearest;
mod obstacle;
mod shorten;

use laceplus_eval::Violation;
use laceplus_model::{Body, Node};
use laceplus_store::Database;

pub use blocked::{Blocked, CrossMatches};
pub use conflict::Part;
pub use forest::{Cause, Forest, Link};
pub use lift::Lift;
pub use nearest::{Nearest, closest, nearest};

pub use justification::{Justification, Need};

/// Something that merges can bring about.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Goal {
    /// Two nodes are merged.
    Merge(Node, Node),
    /// A denial matches, but for its `!=` and `not`.
    Violation(Violation),
    /// The pair of this one of the database's decisions is merged, which rejects it.
    Rejected(usize),
}

/// The body that a violation matches.
pub fn violated<'a>(db: &'a Database, violation: &Violation) -> &'a Body {
    &db.spec.denials[violation.denial].bodies[violation.body]
}
