//! Internal to `laceplus`, with no stable API: parses and checks specifications.

mod model;

pub use model::*;
