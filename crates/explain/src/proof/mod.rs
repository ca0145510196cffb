//! Why a state merges a pair, and why it does not.
//!
//! Everything rests on a [`Forest`]: merges in the order that they were derived, of which each joins two
//! classes. A proof is the part of a forest that some goals need.

mod blocked;
mod conflict;
mod forest;
mod nearest;
mod obstacle;
mod shorten;
mod support;

use laceplus_eval::Violation;
use laceplus_model::{Body, NONE, Node, Place, Term};
use laceplus_store::Database;

pub use blocked::Blocked;
pub use conflict::Part;
pub use forest::{Cause, Forest, Link};
pub use nearest::{Attempt, Nearest, nearest};

pub use support::{Need, Support};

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

/// The objects and mergeable cells at the places that a body asks about.
fn asked_nodes<'a>(db: &'a Database, body: &'a Body, rows: &'a [u32]) -> impl Iterator<Item = Node> + 'a {
    let places = body.atoms.iter().enumerate().flat_map(|(atom, written)| {
        let asked = written.terms.iter().enumerate().filter(|(_, term)| **term != Term::Any);
        asked.map(move |(column, _)| Place { atom, column })
    });
    places.map(|place| db.column(body, place).node(rows[place.atom])).filter(|&node| node != NONE)
}
