//! Internal to `laceplus`, with no stable API: evaluates rules on tables and finds the contested part.
//!
//! A [`Database`] holds the interned tables. One evaluator ([`eval`]) gives the bounds, finds
//! violations and replays derivations. [`Split`] then says which classes are contested, and
//! [`ground`] turns those into self-contained [`Component`]s.

mod budget;
pub mod component;
pub mod database;
pub mod eval;
pub mod ground;
mod lists;
pub mod sets;
mod split;
mod state;
mod tighten;

pub use budget::{Budget, Halt, Stage};
pub use component::Component;
pub use database::{Database, Item, NONE, Node, Value};
pub use lists::Lists;
pub use split::{Split, Standing};
pub use state::State;
pub use tighten::tighten;
