//! Internal to `laceplus`, with no stable API: reads and writes tables.

mod options;

pub use options::{DateOrder, Format, ReadOptions, ValueType};
