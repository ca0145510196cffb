//! A normal distribution over some numbers, and how verdicts on their weighted sums change it.

use std::f64::consts::{FRAC_1_SQRT_2, TAU};

/// Each verdict is weighed again in the light of the others, in so many passes.
const PASSES: usize = 4;
/// The share of verdicts that no weights could explain: slips of the hand, and pairs that only look alike.
pub const ODD_VERDICTS: f64 = 0.03;

#[derive(Clone)]
pub struct Gaussian {
    pub mean: Vec<f64>,
    /// Row by row.
    covariance: Vec<f64>,
}

/// That a weighted sum, with noise, is positive or is not.
pub struct Verdict<'a> {
    pub features: &'a [f32],

    pub positive: bool,
    /// The chance that a positive sum is reported as one. Under 1, a negative verdict may mean "not listed".
    pub coverage: f64,
    /// The deviation of its noise, beside that of the others.
    pub noise: f64,
}

/// The standard normal distribution function.
pub fn below(z: f64) -> f64 {
    libm::erfc(-z * FRAC_1_SQRT_2) / 2.0
}

pub fn density(z: f64) -> f64 {
    (-z * z / 2.0).exp() / TAU.sqrt()
}

pub fn dot(features: &[f32], numbers: &[f64]) -> f64 {
    features.iter().zip(numbers).map(|(&feature, number)| f64::from(feature) * number).sum()
}

impl Gaussian {
    /// Certain of these numbers.
    pub fn at(mean: Vec<f64>) -> Gaussian {
        Gaussian { covariance: vec![0.0; mean.len().pow(2)], mean }
    }

    /// Adds `scale` times the outer product of a direction with itself to the covariance.
    pub fn widen(&mut self, direction: &[f64], scale: f64) {
        let rows = self.covariance.chunks_mut(self.mean.len()).zip(direction);
        for (row, along) in rows.filter(|(_, along)| **along != 0.0) {
            row.iter_mut().zip(direction).for_each(|(entry, across)| *entry += scale * along * across);
        }
    }

    /// The covariance of each number with a weighted sum.
    pub fn leverage(&self, features: &[f32]) -> Vec<f64> {
        let mut sums = vec![0.0; self.mean.len()];
        let rows = self.covariance.chunks(self.mean.len()).zip(features);
        for (row, &feature) in rows.filter(|(_, feature)| **feature != 0.0) {
            sums.iter_mut().zip(row).for_each(|(sum, entry)| *sum += f64::from(feature) * entry);
        }
        sums
    }

    /// Takes a weighted sum to be certain of its mean.
    pub fn hold(&mut self, features: &[f32]) {
        let leverage = self.leverage(features);
        let variance = dot(features, &leverage);
        if variance > 0.0 {
            self.widen(&leverage, -1.0 / variance);
        }
    }

    /// The one with the mean and the covariance of a mixture. The shares add up to 1.
    pub fn mixture(parts: &[(f64, Gaussian)]) -> Gaussian {
        let size = parts.first().map_or(0, |(_, part)| part.mean.len());
        let mean =
            (0..size).map(|at| parts.iter().map(|(share, part)| share * part.mean[at]).sum()).collect();
        let mut whole = Gaussian::at(mean);
        for (share, part) in parts {
            whole.covariance.iter_mut().zip(&part.covariance).for_each(|(sum, entry)| *sum += share * entry);
            whole.widen(&Vec::from_iter(part.mean.iter().zip(&whole.mean).map(|(a, b)| a - b)), *share);
        }
        whole
    }

    /// Takes in the verdicts by expectation propagation. Gives the logarithm of how likely they were.
    pub fn observe(&mut self, verdicts: &[Verdict], noise: f64) -> f64 {
        // For each verdict, the precision and the precision times the mean of the normal factor that stands for it.
        let (mut factors, mut likelihood) = (vec![(0.0, 0.0); verdicts.len()], 0.0);
        for pass in 0..PASSES {
            for (verdict, factor) in verdicts.iter().zip(&mut factors) {
                let leverage = self.leverage(verdict.features);
                let (mean, variance) = (dot(verdict.features, &self.mean), dot(verdict.features, &leverage));
                // What the others say of this sum.
                let rest = 1.0 - factor.0 * variance;
                if rest <= f64::EPSILON {
                    continue;
                }
                let (others_mean, others_variance) = ((mean - factor.1 * variance) / rest, variance / rest);
                let deviation = (others_variance + (noise * verdict.noise).powi(2)).sqrt();
                let z = others_mean / deviation;
                let span = verdict.coverage * (1.0 - 2.0 * ODD_VERDICTS);
                let positive = verdict.coverage * ODD_VERDICTS + span * below(z);
                let (chance, sign) = if verdict.positive { (positive, 1.0) } else { (1.0 - positive, -1.0) };
                let slope = sign * span * density(z) / (chance * deviation);
                // A surprising verdict would widen the distribution, which a normal factor cannot do safely.
                let curve = (slope * (slope + z / deviation)).max(0.0);
                let kept = 1.0 - curve * others_variance;
                let next = (curve / kept, (slope + others_mean * curve) / kept);
                let (precision, pull) = (next.0 - factor.0, next.1 - factor.1);
                let scale = 1.0 / (1.0 + precision * variance);
                self.shift(&leverage, (pull - precision * mean) * scale);
                self.widen(&leverage, -precision * scale);
                *factor = next;
                if pass == 0 {
                    likelihood += chance.ln();
                }
            }
        }
        likelihood
    }

    fn shift(&mut self, direction: &[f64], by: f64) {
        self.mean.iter_mut().zip(direction).for_each(|(mean, along)| *mean += by * along);
    }

    /// The likeliest numbers within bounds, roughly: the furthest out is fixed at its bound, and the others follow it.
    pub fn within(&self, bounds: &[[f64; 2]]) -> Vec<f64> {
        let (mut given, size) = (self.clone(), self.mean.len());
        for _ in 0..size {
            let gap = |at: usize| given.mean[at].clamp(bounds[at][0], bounds[at][1]) - given.mean[at];
            let variance = |at: usize| given.covariance[at * size + at];
            let outside = (0..size).filter(|&at| gap(at) != 0.0 && variance(at) > 1e-12);
            let strain = |at: usize| gap(at).powi(2) / variance(at);
            let Some(at) = outside.max_by(|&a, &b| strain(a).total_cmp(&strain(b))) else { break };
            let (leverage, gap, variance) =
                (given.covariance[at * size..][..size].to_vec(), gap(at), variance(at));
            given.shift(&leverage, gap / variance);
            given.widen(&leverage, -1.0 / variance);
        }
        given.mean.iter().zip(bounds).map(|(mean, &[least, most])| mean.clamp(least, most)).collect()
    }
}
