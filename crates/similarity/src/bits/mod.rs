//! Bit-parallel machinery that several measures share.

pub(crate) mod kernel;
pub(crate) mod pattern;
pub(crate) mod scan;
