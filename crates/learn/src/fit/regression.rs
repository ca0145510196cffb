//! Fits weights to labelled pairs: a logistic regression, in which more agreement never lowers the score.
//!
//! Columns that depend on each other, such as a town and its postcode, come to share one weight.

use rayon::prelude::*;

use super::Weights;
use super::weights::Feature;
use crate::evidence::{Agreement, Field};

/// How firmly a coefficient is held to its prior: the inverse of its variance. It decides where labels are few.
const FIRMNESS: f64 = 0.5;
/// A rarity runs to about ten bits where other features run to 1, so its coefficient is held this much more firmly.
const RARITY_FIRMNESS: f64 = 100.0;
/// The log-odds of a pair that has no cell to compare are at most this. That keeps thresholds well above zero.
const NO_EVIDENCE: f64 = -4.0;
const NEWTON_STEPS: usize = 25;
/// The steps end when the loss falls by less than this part.
const SETTLED: f64 = 1e-4;
/// The passes over the coefficients that solve one step within their bounds.
const SWEEPS: usize = 200;
/// Sums are made over so many examples at a time, so that they do not depend on the threads.
const CHUNK: usize = 4096;

/// A pair, and how sure it is that it matches, from 0 to 1.
pub struct Example<'a> {
    pub agreements: &'a [Agreement],
    pub label: f64,
    /// The pairs that it stands for.
    pub count: f64,
}

/// The features of an example that are not zero, the last of which is the constant, its label and its count.
type Sparse = (Vec<(usize, f64)>, f64, f64);

struct Objective {
    examples: Vec<Sparse>,
    centre: Vec<f64>,
    firmness: Vec<f64>,
}

fn log_odds(features: &[(usize, f64)], at: &[f64]) -> f64 {
    features.iter().map(|&(index, value)| at[index] * value).sum()
}

impl Objective {
    fn loss(&self, at: &[f64]) -> f64 {
        let of_example = |(features, label, count): &Sparse| {
            let odds = log_odds(features, at);
            count * (odds.max(0.0) + (-odds.abs()).exp().ln_1p() - label * odds)
        };
        let sums: Vec<f64> =
            self.examples.par_chunks(CHUNK).map(|some| some.iter().map(of_example).sum()).collect();
        let strain = (0..at.len()).map(|i| self.firmness[i] * (at[i] - self.centre[i]).powi(2) / 2.0);
        sums.into_iter().chain(strain).sum()
    }

    /// For each coefficient, its row of the Hessian and then its part of the gradient.
    fn derivatives(&self, at: &[f64]) -> Vec<Vec<f64>> {
        let size = at.len();
        let of_chunk = |examples: &[Sparse]| {
            let mut rows = vec![vec![0.0; size + 1]; size];
            for (features, label, count) in examples {
                let chance = 1.0 / (1.0 + (-log_odds(features, at)).exp());
                for (place, &(i, x)) in features.iter().enumerate() {
                    let (row, curve) = (&mut rows[i], count * chance * (1.0 - chance) * x);
                    row[size] += count * (chance - label) * x;
                    features[..=place].iter().for_each(|&(j, y)| row[j] += curve * y);
                }
            }
            rows
        };
        let mut rows = vec![vec![0.0; size + 1]; size];
        for part in self.examples.par_chunks(CHUNK).map(of_chunk).collect::<Vec<_>>() {
            rows.iter_mut().flatten().zip(part.iter().flatten()).for_each(|(sum, more)| *sum += more);
        }
        for i in 0..size {
            (0..i).for_each(|j| rows[j][i] = rows[i][j]);
            rows[i][i] += self.firmness[i];
            rows[i][size] += self.firmness[i] * (at[i] - self.centre[i]);
        }
        rows
    }
}

/// The weights, and the score at which a match is as likely as not.
pub fn fit(fields: &[Field], prior: &Weights, examples: &[Example]) -> (Weights, f64) {
    let terms = &prior.0;
    let sparse = |example: &Example| {
        let values = terms.iter().map(|term| term.value(fields, example.agreements)).chain([1.0]);
        (values.enumerate().filter(|&(_, value)| value != 0.0).collect(), example.label, example.count)
    };
    let firmness = |feature| FIRMNESS * if feature == Feature::Rarity { RARITY_FIRMNESS } else { 1.0 };
    let objective = Objective {
        examples: examples.par_iter().map(sparse).collect(),
        centre: terms.iter().map(|term| term.coefficient).chain([0.0]).collect(),
        // The constant is all but free.
        firmness: terms.iter().map(|term| firmness(term.feature)).chain([1e-3]).collect(),
    };
    let size = terms.len() + 1;
    let mut at = vec![0.0; size];
    at[size - 1] = NO_EVIDENCE;
    let mut loss = objective.loss(&at);
    for _ in 0..NEWTON_STEPS {
        let (rows, mut step) = (objective.derivatives(&at), vec![0.0; size]);
        for i in (0..SWEEPS).flat_map(|_| 0..size) {
            let slope = rows[i][size] + rows[i].iter().zip(&step).map(|(curve, by)| curve * by).sum::<f64>();
            let free = at[i] + step[i] - slope / rows[i][i];
            step[i] = terms.get(i).map_or(free.min(NO_EVIDENCE), |term| term.allowed(free)) - at[i];
        }
        let tried = (0..8).map(|halvings| {
            let next: Vec<f64> =
                at.iter().zip(&step).map(|(at, by)| at + by / f64::from(1 << halvings)).collect();
            (objective.loss(&next), next)
        });
        let Some((lower, next)) = tried.into_iter().find(|(tried, _)| *tried < loss) else { break };
        let gain = (loss - lower) / loss;
        (loss, at) = (lower, next);
        if gain < SETTLED {
            break;
        }
    }
    let mut weights = prior.clone();
    weights.0.iter_mut().zip(&at).for_each(|(term, &fitted)| term.coefficient = fitted);
    (weights, -at[size - 1])
}
