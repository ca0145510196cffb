//! Internal to `laceplus`, with no stable API: the checked specification, and the types that every
//! crate shares.

mod budget;
mod definition;
mod diagnostic;
mod excerpt;
mod failure;
mod formula;
mod id_vec;
mod ids;
mod lists;
mod names;
mod options;
mod order;
mod pick;
mod rings;
mod score;
pub mod sets;
mod spec;
mod statistics;
mod thresholds;
mod union_find;

pub use budget::{Budget, Halt, Stage};
pub use definition::{Cleaner, Definition, Measure, Test, WordList};
pub use diagnostic::{Diagnostic, Severity};
pub use failure::Failure;
pub use formula::{Filter, FilterSign, FilterTerm, Formula, Function, Joint};
pub use id_vec::IdVec;
pub use ids::*;
pub use lists::Lists;
pub use names::{ESCAPES, is_invisible, quote_text, suggest};
pub use options::{DateOrder, DateStyle, Format, ReadOptions, ValueType};
pub use order::{Order, Scale};
pub use pick::{Choice, Pick, Picking};
pub use rings::{Rings, Union};
pub use score::*;
pub use spec::*;
pub use statistics::{Conventions, Counts, Statistics, TableStatistics};
pub use thresholds::Thresholds;
pub use union_find::{Labels, UnionFind, connect};
