//! Learns a score's weights and threshold.
//!
//! `duplicates` and `links` guess which pairs match, with no labels. `regression` fits `Weights` to any labels.
//! `convention` is for data that nothing can be learned from.

mod candidates;
mod control;
pub mod convention;
mod decoys;
pub mod duplicates;
mod graph;
mod kinds;
pub mod links;
mod mixture;
mod regression;
mod weights;

pub use weights::{ItemWeights, Weights};

use crate::evidence::{Compared, Field, Pair, Search, Sides};

/// The neighbours of so many rows are learned from.
pub const ANCHORS: usize = 4000;

/// A score, and the least value of it that makes a match.
#[derive(Clone)]
pub struct Model {
    pub weights: Weights,
    pub threshold: f64,
    pub basis: Basis,
}

/// What speaks for a model.
#[derive(Clone, PartialEq, Eq)]
pub enum Basis {
    /// Some pairs stand out as matches. Many that are otherwise alike differ in the fields `apart`, and were taken for
    /// different things.
    Learned { apart: Vec<usize> },
    /// One column cannot check itself, so the threshold is a convention.
    OneColumn,
    /// No pairs stand out, so the score asks for nearly full agreement.
    Strict,
}

impl Model {
    /// The first rows with so many of their nearest, and the score of each such pair, highest first.
    pub fn near_scores(
        &self,
        fields: &[Field],
        sides: Sides,
        search: &Search,
        rows: usize,
        neighbours: usize,
    ) -> Vec<(Pair, f64)> {
        let rows: Vec<u32> = (0..sides.rows(0).min(rows) as u32).collect();
        let nearest = search.nearest(0, &rows, neighbours);
        let pairs = rows
            .iter()
            .zip(&nearest)
            .flat_map(|(&a, near)| near.iter().map(move |b| sides.ordered([a, b.row])));
        let mut pairs: Vec<Pair> = pairs.collect();
        pairs.sort_unstable();
        pairs.dedup();
        let near = Compared::new(fields, pairs);
        let scores = near.iter().map(|agreements| self.weights.score(fields, agreements));
        let mut scored: Vec<(Pair, f64)> = near.pairs.iter().copied().zip(scores).collect();
        scored.sort_by(|a, b| b.1.total_cmp(&a.1));
        scored
    }
}
