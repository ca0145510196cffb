//! A brute-force LACE+ reasoner and a generator of small cases, for differential tests.
//!
//! It shares no code with the product: it has its own reader, model and evaluator, and it lists every
//! candidate. Everything it returns is in the product's names: `p:1`, `A#2` and `A#2.u`.

mod answers;
mod case;
mod matching;
mod model;
mod random;
mod read;
mod similarity;
mod state;

pub use answers::{Answers, Pairs, pairs_of};
pub use case::Case;
pub use random::Shape;
