//! Internal to `laceplus`, with no stable API: finds the matches of a body in a state.
//!
//! Each atom's rows are grouped by what the body can tell apart (`relation`), so rows that share a
//! value cost one group, not their pairs. A `plan` orders the atoms, an `index` finds each next
//! group, and the `matcher` walks the plan. Where one key leaves too many, `pairs` joins the first two atoms on two.
//! [`Match`] is the definition itself, for one tuple of rows,
//! and [`Predicate`] says what a literal means to both.

mod check;
mod closure;
mod grouping;
pub mod incremental;
mod index;
mod lifts;
mod matcher;
mod pairs;
mod partition;
mod plan;
mod predicate;
mod relation;
mod rows;
mod score_index;
mod scored;
mod shape;
mod sifter;
mod violation;
mod walk;

pub use closure::{Closure, Derivation};
pub use lifts::{Lifts, Step};
pub use matcher::{Hit, Matcher, Visitor};
pub use plan::{Estimate, Route};
pub use predicate::{Form, Predicate, is_repairable};
pub use relation::{Projection, Refinement};
pub use rows::{Binding, Compared, Match, Requirement, StateView, asked_nodes, mean_score};
pub use shape::{Purpose, is_symmetric};
pub use violation::{Violation, unmet_rule, violations};
