//! Checks links against a control: the pairs within a table that has no duplicates, which are all strangers.
//!
//! A score that is fitted to its own labels can take each row's likest stranger for its partner. It then finds as many
//! matches within each table as between them.

use rayon::prelude::*;

use super::candidates::Candidates;
use super::{ANCHORS, Model, Weights};
use crate::evidence::{Field, Neighbour, Search};

const NEIGHBOURS: usize = 4;
/// Links stand out at a score that they reach so many times as often as the control, as the weights were fitted to them.
const MORE: f64 = 1.2;
/// The difference must also be so many standard deviations.
const DEVIATIONS: f64 = 3.0;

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

/// Whether the rows of two tables without duplicates match each other no more than strangers do.
pub fn explains(fields: &[Field], search: &Search, candidates: &Candidates, model: &Model) -> bool {
    let sides = candidates.sides;
    let [ours, theirs] =
        [0, 1].map(|side| best_within(fields, search, &model.weights, side, sides.rows(side)));
    let mut across = vec![f64::MIN; candidates.anchors];
    for pair in candidates.own() {
        let best = &mut across[candidates.row(pair, candidates.side)];
        *best = best.max(model.weights.score(fields, candidates.compared.get(pair)));
    }

    let [across, within @ ..] = [across, ours, theirs].map(|mut scores| {
        scores.sort_by(|a, b| b.total_cmp(a));
        scores
    });
    let reaching = |scores: &[f64], least: f64| scores.partition_point(|&score| score >= least) as f64;
    // One source words its own rows more alike, so the table with fewer matches is the better control.
    let counts = |least: f64| {
        let [left, right] = [0, 1].map(|side| {
            let alone = 1.0 - reaching(&within[side], least) / within[side].len() as f64;
            1.0 - alone.powf(sides.rows(1 - candidates.side) as f64 / sides.rows(side) as f64)
        });
        (reaching(&across, least), left.min(right) * across.len() as f64)
    };
    let stands_out = |&least: &f64| {
        let (links, control) = counts(least);
        links > MORE * control && links - control > DEVIATIONS * (links + control).sqrt()
    };
    let (links, control) = counts(model.threshold);
    2.0 * control > links && !across.iter().take_while(|&&score| score >= model.threshold).any(stands_out)
}
