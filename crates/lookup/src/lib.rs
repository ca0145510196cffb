//! Internal to `laceplus`, with no stable API: what the rules make of one new row beside a solution.
//!
//! An [`Index`] is built once and never changes. Each call has a [`Record`], which is the new row, and some
//! [`Overlay`]s, each of which is the solution with that row and a few more merges. Whether rows match is decided by
//! the evaluator's [`Match`](laceplus_eval::Match), in an overlay. The indexes only propose the rows.
//!
//! Every match that the solution lacks has the new row, or a row that a further merge changed. So each `search`
//! starts from such a row, and its cost follows what is near that row, not the size of the data.

mod answer;
mod compare;
mod index;
mod overlay;
mod record;
mod score;
mod search;
mod trial;

pub use answer::{Answer, Candidate, RuleMatch};
pub use index::Index;
pub use overlay::Overlay;
pub use record::Record;
pub use trial::{Block, Blocked};
