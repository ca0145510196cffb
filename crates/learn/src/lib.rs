//! Internal to `laceplus`, with no stable API: learns scores from the data, writes a first specification with
//! them, and scores solutions against a truth.
//!
//! `evidence` says how two rows agree, `fit` turns that into weights and a threshold, and `starter` decides what to
//! compare and prints the result.

mod evidence;
mod fit;
pub mod scoring;
pub mod starter;
