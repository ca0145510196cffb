//! Internal to `laceplus`, with no stable API: learns scores from the data, writes a first specification with
//! them, and scores solutions against a truth.
//!
//! `evidence` says how two rows agree, `fit` turns that into weights and a threshold, and `starter` decides what to
//! compare and prints the result. `refit` asks about pairs, and fits a written score to the answers.

mod evidence;
mod fit;
pub mod refit;
pub mod scoring;
pub mod starter;
