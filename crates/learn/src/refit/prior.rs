//! How far a score's written numbers are doubted, and what some verdicts make of that.
//!
//! They may be nearly right, or may rest on a wrong idea of a duplicate. Each degree of doubt counts as far as it
//! explains the verdicts. So answers that the score gets right change little, and a few that it gets badly wrong can
//! overturn it.

use rayon::prelude::*;

use super::belief::Belief;
use super::choices::{Choice, Grouping};
use super::gaussian::{Gaussian, Verdict, dot};
use super::pool::{Features, Pool};
use crate::evidence::Pair;

/// The *unit* of a score is this part of the way from a random pair to one of the best.
const UNIT: f64 = 0.1;
/// The best are this share of the near pairs.
const BEST_PAIRS: f64 = 0.01;
const LEAST_SPAN: f64 = 0.01;
/// For a score that is good, fair or wrong: the chance of that, the deviation of each item as a share of its weights,
/// and that of the threshold in units.
const DOUBTS: [(f64, f64, f64); 3] = [(0.5, 0.1, 0.3), (0.4, 0.35, 0.8), (0.1, 1.0, 2.0)];
/// What the score does not see may have any of these deviations, in units.
const NOISES: [f64; 3] = [0.175, 0.35, 0.7];
/// That falls with this power of a choice's stake, as a mean over many pairs is steadier than one pair.
const AVERAGING: f64 = 0.1;
/// The distributions that are held at once.
pub const DISTRIBUTIONS: usize = DOUBTS.len() * (NOISES.len() + 1);

/// A verdict on a choice.
pub struct Example {
    pub choice: Choice,
    pub same: bool,
    /// See [`Verdict::coverage`].
    pub coverage: f64,
}

pub struct Prior {
    pub unit: f64,
    /// Each degree of doubt, with its chance.
    parts: Vec<(f64, Gaussian)>,
}

/// The mean features of the best pairs, less those of random pairs.
fn span(pool: &Pool, written: &[f64]) -> Vec<f32> {
    let mut best = Vec::from_iter(&pool.near);
    best.sort_by(|a, b| dot(&b.1, written).total_cmp(&dot(&a.1, written)));
    best.truncate((BEST_PAIRS * best.len() as f64).ceil() as usize);
    let mean = |pairs: &[&(Pair, Features)], at: usize| {
        pairs.iter().map(|pair| pair.1[at]).sum::<f32>() / pairs.len().max(1) as f32
    };
    let random = Vec::from_iter(&pool.random);
    (0..written.len()).map(|at| mean(&best, at) - mean(&random, at)).collect()
}

/// The mean features of the choices near the threshold.
fn typical(choices: &[Choice], written: &[f64], unit: f64) -> Vec<f64> {
    let (mut sums, mut total) = (vec![0.0; written.len()], f64::MIN_POSITIVE);
    for choice in choices.iter().filter(|choice| choice.features[written.len() - 1] != 0.0) {
        let weight = choice.stake.sqrt() / (1.0 + (choice.margin(written) / unit).powi(4));
        sums.iter_mut()
            .zip(choice.features.iter())
            .for_each(|(sum, &value)| *sum += weight * f64::from(value));
        total += weight;
    }
    sums.into_iter().map(|sum| sum / total).collect()
}

impl Prior {
    pub fn new(pool: &Pool) -> Prior {
        let (all, written) = (&pool.numbers.all, pool.numbers.written());
        let (span, last) = (span(pool, &written), all.len() - 1);
        // In a handful of rows, the best pairs may be no better than the others.
        let unit = UNIT * dot(&span, &written).max(written[last].abs() / 2.0).max(LEAST_SPAN);
        let typical = typical(&Grouping::new(pool, &written).choices(), &written, unit);
        // The threshold follows each change, so that a typical close choice stays as close.
        let balanced = |change: &dyn Fn(usize) -> f64| {
            let mut direction = Vec::from_iter((0..last).map(change));
            direction.push(direction.iter().zip(&typical).map(|(by, value)| by * value).sum());
            direction
        };
        let part = |(chance, weights, threshold): (f64, f64, f64)| {
            let mut part = Gaussian::at(written.clone());
            for item in laceplus_model::sets::sorted(all.iter().filter_map(|number| number.item)) {
                let whole = balanced(&|at| if all[at].item == Some(item) { written[at] } else { 0.0 });
                part.widen(&whole, weights.powi(2));
            }
            for (one, number) in all[..last].iter().enumerate() {
                let size = unit / number.reach;
                part.widen(&balanced(&|at| if at == one { size } else { 0.0 }), weights.powi(2));
            }
            // Scaling all numbers alike changes no choice, and would only put the score's other thresholds out of step.
            part.hold(&span);
            let alone = Vec::from_iter((0..=last).map(|at| f64::from(at == last)));
            part.widen(&alone, (threshold * unit).powi(2));
            (chance, part)
        };
        Prior { unit, parts: DOUBTS.into_iter().map(part).collect() }
    }

    pub fn given(&self, examples: &[Example]) -> Belief {
        let verdicts = Vec::from_iter(examples.iter().map(|example| Verdict {
            features: &example.choice.features,
            positive: example.same,
            coverage: example.coverage,
            noise: example.choice.stake.max(1.0).powf(-AVERAGING),
        }));
        let noises = NOISES.map(|noise| noise * self.unit);
        let starts = Vec::from_iter(self.parts.iter().flat_map(|part| noises.map(|noise| (part, noise))));
        let observe = |&((chance, part), noise): &(&(f64, Gaussian), f64)| {
            let mut part = part.clone();
            (chance.ln() + part.observe(&verdicts, noise), part)
        };
        let mut parts: Vec<(f64, Gaussian)> = starts.par_iter().map(observe).collect();
        let best = parts.iter().map(|(share, _)| *share).fold(f64::MIN, f64::max);
        let total: f64 = parts.iter().map(|(share, _)| (share - best).exp()).sum();
        parts.iter_mut().for_each(|(share, _)| *share = (*share - best).exp() / total);
        let noise = parts.iter().zip(&starts).map(|((share, _), (_, noise))| share * noise).sum();
        Belief { numbers: Gaussian::mixture(&parts), noise }
    }
}
