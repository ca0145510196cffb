//! A brute-force LACE+ reasoner and a generator of cases, for differential tests.
//!
//! It shares no code with the product: it has its own reader, model and evaluator. It lists every
//! candidate of a small case, and follows a larger one as far as a budget of states allows.
//! Everything it returns is in the product's names: `p:1`, `A#2` and `A#2.u`.

mod answers;
mod case;
mod matching;
mod model;
mod order;
mod random;
mod read;
mod score;
mod search;
mod similarity;
mod state;
mod tuples;

pub use answers::{Answers, Pairs, pairs_of};
pub use case::Case;
pub use order::Order;
pub use random::{Medium, Shape};
