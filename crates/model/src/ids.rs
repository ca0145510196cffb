//! The numbers that stand for objects, cells and values.

/// Something that can be merged: objects come first, then the cells of columns that a rule merges.
pub type Node = u32;
/// An interned value.
pub type Value = u32;
/// A missing object or value.
pub const NONE: u32 = u32::MAX;
