//! Internal to `laceplus`, with no stable API: finds the contested part of a problem.
//!
//! Between the [`Bounds`], a [`Split`] says which classes are contested, and [`ground`] turns those
//! into self-contained [`Component`]s.

mod ahead;
mod bounds;
pub mod component;
mod dependency;
pub mod ground;
mod split;
mod tighten;

pub use bounds::Bounds;
pub use component::Component;
pub use dependency::Dependency;
pub use split::{Counted, Part, Split, Standing};
pub use tighten::tighten;
