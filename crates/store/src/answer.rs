//! Answers to queries, as numbers.

use laceplus_model::{Node, Row, Value};
use smallvec::SmallVec;

/// One place of an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Field {
    /// An object.
    Object(Node),
    /// A value.
    Value(Value),
    /// A table and one of its rows.
    Row(u32, Row),
}

/// One answer to a query.
pub type Answer = SmallVec<[Field; 2]>;
