//! Picks the choices whose verdicts would settle the most pairs.
//!
//! A verdict narrows the belief along one direction, whatever it says. Its worth is the doubt that this takes from all
//! the close choices, by their stakes. Once one is picked, those like it are worth less, so a batch is varied.

use rayon::prelude::*;

use super::belief::Belief;
use super::choices::Choice;
use super::gaussian::{Gaussian, ODD_VERDICTS, below, density, dot};
use crate::evidence::lot;

/// So many choices are weighed for each question that is wanted, and at least the second number.
const CANDIDATES: [usize; 2] = [2, 300];
/// The part of a choice's own doubtful pairs that its verdict is expected to settle, beside what it teaches.
const OWN: f64 = 0.1;

struct Candidate {
    choice: Choice,
    chance: f64,
    /// The precision that its verdict is expected to add.
    precision: f64,
    /// The covariance of the numbers with its margin.
    leverage: Vec<f64>,
}

pub struct Design {
    candidates: Vec<Candidate>,
    /// As its covariance, the outer products of the features, each by the pairs that a shift of its margin would turn.
    stakes: Gaussian,
}

impl Design {
    pub fn new(choices: Vec<Choice>, belief: &Belief, wanted: usize) -> Design {
        let weigh = |choice: Choice| {
            let leverage = belief.numbers.leverage(&choice.features);
            let variance = dot(&choice.features, &leverage);
            let (z, deviation) = belief.standing(&choice, &leverage);
            let information = density(z).powi(2) / (below(z) * below(-z) + ODD_VERDICTS);
            let precision = information / (deviation.powi(2) - information * variance);
            let turned = choice.stake * density(z) / (2.0 * deviation.powi(2));
            (turned, Candidate { choice, chance: below(z), precision, leverage })
        };
        let weighed: Vec<(f64, Candidate)> = choices.into_par_iter().map(weigh).collect();
        let mut stakes = Gaussian::at(vec![0.0; belief.numbers.mean.len()]);
        for (turned, Candidate { choice, .. }) in &weighed {
            stakes.widen(&Vec::from_iter(choice.features.iter().map(|&value| f64::from(value))), *turned);
        }
        // The candidates are drawn by their stakes. Always taking the greatest would mislead, as two large groups are
        // less often the same than two small ones that are as alike.
        let draw =
            |(turned, candidate): (f64, Candidate)| (-lot(candidate.choice.pair).ln() / turned, candidate);
        let mut drawn: Vec<(f64, Candidate)> = weighed.into_iter().map(draw).collect();
        drawn.sort_by(|a, b| a.0.total_cmp(&b.0));
        drawn.truncate(wanted.saturating_mul(CANDIDATES[0]).max(CANDIDATES[1]));
        Design { candidates: drawn.into_iter().map(|(_, candidate)| candidate).collect(), stakes }
    }

    /// The place of the best candidate, and its worth.
    pub fn best(&self) -> Option<(usize, f64)> {
        let worth = |Candidate { choice, chance, precision, leverage }: &Candidate| {
            let along = Vec::from_iter(leverage.iter().map(|&value| value as f32));
            let settled = dot(&along, &self.stakes.leverage(&along));
            settled * precision / (1.0 + precision * dot(&choice.features, leverage))
                + OWN * choice.stake * chance.min(1.0 - chance)
        };
        let worths: Vec<f64> = self.candidates.par_iter().map(worth).collect();
        worths.into_iter().enumerate().max_by(|a, b| a.1.total_cmp(&b.1).then(b.0.cmp(&a.0)))
    }

    /// Takes a candidate as asked. Gives its choice, and the chance that its rows are the same.
    pub fn ask(&mut self, place: usize) -> (Choice, f64) {
        let Candidate { choice, chance, precision, leverage } = self.candidates.remove(place);
        let scale = precision / (1.0 + precision * dot(&choice.features, &leverage));
        for other in &mut self.candidates {
            let shared = scale * dot(&other.choice.features, &leverage);
            other.leverage.iter_mut().zip(&leverage).for_each(|(own, asked)| *own -= shared * asked);
        }
        (choice, chance)
    }
}
