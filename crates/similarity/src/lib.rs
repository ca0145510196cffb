//! Internal to `laceplus`, with no stable API: similarity measures and their lossless indexes.
//!
//! A [`Definition`](laceplus_model::Definition) and the texts it will be asked about make a [`Prepared`]. Inside, each test is a scorer,
//! which decides one pair exactly, and a finder, which proposes a superset of a value's partners.
//! A [`Catalogue`] does the same for texts that come later, one at a time.

mod bits;
mod catalogue;
mod clean;
mod combined;
mod comparison;
mod equal;
mod forms;
mod gauge;
mod geo;
mod join;
mod keys;
mod line;
mod listed;
mod names;
mod phone;
mod postings;
mod prepared;
mod quantities;
mod sets;
mod sketch;
mod spelling;
mod substitute;
mod texts;

pub use catalogue::{Catalogue, Library, Probe};
pub use clean::Pipeline;
pub use comparison::{Access, Reading, Stop, bound};
pub use forms::{ascii_digit, plain_forms};
pub use gauge::Gauge;
pub use join::JoinError;
pub use keys::{KeyJoin, Keyed, Links, NO_NODE, Second, Spans, by_frequency};
pub use prepared::{Index, Prepared};
pub use quantities::Quantity;
pub use sketch::Sketch;
pub use substitute::word_key;
