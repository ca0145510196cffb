//! How often strangers would reach a score if their columns agreed independently.
//!
//! Columns do depend on each other, so real strangers reach it more often. That makes this a floor under the false
//! links, which holds where a few levels of agreement leave the decoys too low.

use super::Weights;
use crate::evidence::{Compared, Field};

/// Weights are counted in steps of this.
const STEP: f64 = 0.1;

/// For each step from `lowest` up, the share of the pairs that reach it.
pub struct Tail {
    lowest: i64,
    shares: Vec<f64>,
}

impl Tail {
    /// Adds up the weights that each field gives some random pairs.
    pub fn new(fields: &[Field], weights: &Weights, random: &Compared) -> Tail {
        let (mut lowest, mut shares) = (0, vec![1.0]);
        for field in 0..fields.len() {
            let own = weights.only(|other| other == field);
            let mut steps =
                Vec::from_iter(random.iter().map(|pair| (own.score(fields, pair) / STEP).round() as i64));
            steps.sort_unstable();
            let Some((&least, &most)) = steps.first().zip(steps.last()) else { break };
            let mut sums = vec![0.0; shares.len() + (most - least) as usize];
            for same in steps.chunk_by(|a, b| a == b) {
                let part = same.len() as f64 / steps.len() as f64;
                sums[(same[0] - least) as usize..]
                    .iter_mut()
                    .zip(&shares)
                    .for_each(|(sum, share)| *sum += part * share);
            }
            (lowest, shares) = (lowest + least, sums);
        }
        (1..shares.len()).rev().for_each(|step| shares[step - 1] += shares[step]);
        Tail { lowest, shares }
    }

    /// At most how many of so many rows have a partner, given the scores of their links in falling order. Each row
    /// without one meets so many strangers.
    pub fn partnered(&self, scores: impl Iterator<Item = f64>, rows: f64, strangers: f64) -> f64 {
        let chance = |score: f64| {
            // Rounding may have put pairs with this very score a step lower.
            let step = ((score / STEP).round() as i64 - 1 - self.lowest).max(0) as usize;
            1.0 - (-strangers * self.shares.get(step).copied().unwrap_or(0.0)).exp()
        };
        let beyond_chance = |(chance, links): (f64, i32)| (f64::from(links) - rows * chance) / (1.0 - chance);
        scores.map(chance).take_while(|&chance| chance <= 0.5).zip(1..).map(beyond_chance).fold(0.0, f64::max)
    }
}
