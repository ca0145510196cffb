//! Internal to `laceplus`, with no stable API: similarity measures and their lossless indexes.

mod definition;

pub use definition::{Cleaner, Definition, Measure, Test};
