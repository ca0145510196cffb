//! Checks links against a control: the pairs within a table that has no duplicates, which are all strangers.
//!
//! A score that is fitted to its own labels can take a row's likest stranger for its partner, such as another member of
//! the household. It then finds such matches within each table too.

use rayon::prelude::*;

use super::candidates::Candidates;
use super::{ANCHORS, Model, Weights};
use crate::evidence::{Field, Neighbour, Search};

const NEIGHBOURS: usize = 4;
/// Links stand out at a score that they reach so many times as often as the control, as the weights were fitted to them.
const MORE: f64 = 1.2;
/// The difference must also be so many standard deviations.
const DEVIATIONS: f64 = 3.0;
/// The control counts too many false links where a source repeats its own wording, so a small difference in F1 says nothing.
const CLEARLY: f64 = 0.05;

/// For each of the first rows of a table, its best score with another row of that table.
fn best_within(fields: &[Field], search: &Search, weights: &Weights, side: usize, rows: usize) -> Vec<f64> {
    let rows = Vec::from_iter(0..rows.min(ANCHORS) as u32);
    let best = |(&row, near): (&u32, Vec<Neighbour>)| {
        let score = |other: &Neighbour| {
            let agreements = fields.iter().map(|field| field.compare_within(side, [row, other.row]));
            weights.score(fields, &Vec::from_iter(agreements))
        };
        near.iter().map(score).fold(f64::MIN, f64::max)
    };
    rows.par_iter().zip(search.nearest_within(side, &rows, NEIGHBOURS)).map(best).collect()
}

/// How often a model matches a row in the other table, and in its own.
pub struct Control {
    /// The best score of each anchor with a row of the other table, highest first.
    across: Vec<f64>,
    /// The same within each table, with the power that scales a chance there to the size of that other table.
    within: [(Vec<f64>, f64); 2],
    threshold: f64,
}

fn falling(mut scores: Vec<f64>) -> Vec<f64> {
    scores.sort_by(|a, b| b.total_cmp(a));
    scores
}

impl Control {
    pub fn new(fields: &[Field], search: &Search, candidates: &Candidates, model: &Model) -> Control {
        let sides = candidates.sides;
        let within = [0, 1].map(|side| {
            let scores = best_within(fields, search, &model.weights, side, sides.rows(side));
            (falling(scores), sides.rows(1 - candidates.side) as f64 / sides.rows(side) as f64)
        });
        let mut across = vec![f64::MIN; candidates.anchors];
        for pair in candidates.own() {
            let best = &mut across[candidates.row(pair, candidates.side)];
            *best = best.max(model.weights.score(fields, candidates.compared.get(pair)));
        }
        Control { across: falling(across), within, threshold: model.threshold }
    }

    /// The share of the anchors that reach a score, and the share that would among strangers alone.
    fn shares(&self, least: f64) -> (f64, f64) {
        let reaching =
            |scores: &[f64]| scores.partition_point(|&score| score >= least) as f64 / scores.len() as f64;
        // One source words its own rows more alike, so the table with fewer matches is the better control.
        let [left, right] =
            self.within.each_ref().map(|(scores, power)| 1.0 - (1.0 - reaching(scores)).powf(*power));
        (reaching(&self.across), left.min(right))
    }

    /// Whether the tables match each other no more than strangers do.
    pub fn is_chance(&self) -> bool {
        let stands_out = |&least: &f64| {
            let (links, control) = self.shares(least);
            links > MORE * control
                && links - control > DEVIATIONS * ((links + control) / self.across.len() as f64).sqrt()
        };
        let (links, control) = self.shares(self.threshold);
        2.0 * control > links
            && !self.across.iter().take_while(|&&score| score >= self.threshold).any(stands_out)
    }

    /// Whether its model seems to have a clearly better F1 than another's.
    pub fn beats(&self, other: &Control) -> bool {
        // An anchor is linked if it has a partner that is found, or else as often as a stranger is.
        let [ours, theirs] = [self, other].map(|model| {
            let (links, control) = model.shares(model.threshold);
            (links, ((links - control) / (1.0 - control)).max(0.0))
        });
        let f1 = |(links, right): (f64, f64)| 2.0 * right / (links + ours.1.max(theirs.1));
        f1(ours) > f1(theirs) + CLEARLY
    }
}
