//! Finds the columns in which duplicates never really differ. A denial on one stops weak matches that do.
//!
//! A column is judged on the pairs that match surely without it. If those differ in it by slips of the hand, a value
//! rule merges such cells first.

use crate::evidence::{Compared, Field, Likeness, Role, Test};
use crate::fit::Model;

/// So many sure pairs must have both cells.
const ENOUGH: usize = 50;
/// At most this share of them may differ.
const MOST_EXCEPTIONS: f64 = 0.005;
/// A denial is written if it stops so many matches.
const LEAST_STOPPED: usize = 3;
/// A match is weak if it passes the threshold by less than this part of what the middle one does.
const WEAK: f64 = 1.0 / 3.0;
/// At most this share of those that it stops may be better. People who moved differ in many columns, and are not weak.
const MOST_SURE: f64 = 0.25;

/// That an object has one value in a field.
pub struct Dependency {
    pub field: usize,
    /// The test under which two cells are spellings of one value, unless they are always equal.
    pub spelling: Option<Likeness>,
    /// The sure pairs that bear it out.
    pub support: usize,
}

/// `near` are some near pairs.
pub fn find(fields: &[Field], model: &Model, near: &Compared) -> Vec<Dependency> {
    let scores = Vec::from_iter(near.iter().map(|pair| model.weights.score(fields, pair)));
    let mut margins =
        Vec::from_iter(scores.iter().map(|score| score - model.threshold).filter(|&margin| margin >= 0.0));
    margins.sort_by(f64::total_cmp);
    let weak = model.threshold + WEAK * margins.get(margins.len() / 2).copied().unwrap_or_default();
    let of_field = |(index, field): (usize, &Field)| {
        let level = |pair: usize| near.get(pair)[index].level.map(usize::from);
        let own = model.weights.only(|other| {
            fields[other].operands[0].sources.iter().any(|it| field.operands[0].sources.contains(it))
        });
        let without = Vec::from_iter(
            scores.iter().zip(near.iter()).map(|(score, pair)| score - own.score(fields, pair)),
        );
        let mut matches = Vec::from_iter(
            (0..scores.len()).filter(|&pair| scores[pair] >= model.threshold && level(pair).is_some()),
        );
        matches.sort_by(|&a, &b| without[b].total_cmp(&without[a]));
        // The better half of the matches set the bar. A pair that reaches it counts, whatever this field took from it.
        let bar = without[*matches.get(matches.len() / 2)?];
        let sure = Vec::from_iter((0..scores.len()).filter(|&pair| without[pair] >= bar).filter_map(level));
        // A later test need not pass where an earlier one does, so only the one after equality can define a slip.
        let is_slip =
            |test: &Test| matches!(test, Test::Equal | Test::Like(Likeness::Typo | Likeness::Close));
        let allowed = (MOST_EXCEPTIONS * sure.len() as f64) as usize;
        let holds = |&(at, test): &(usize, &Test)| {
            is_slip(test) && sure.iter().filter(|&&level| level > at).count() <= allowed
        };
        let (at, test) =
            field.tests.iter().enumerate().take(2).find(holds).filter(|_| sure.len() >= ENOUGH)?;
        let stopped = Vec::from_iter(matches.iter().filter(|&&pair| level(pair) > Some(at)));
        let sure_ones = stopped.iter().filter(|&&&pair| scores[pair] >= weak).count();
        let is_useful =
            stopped.len() >= LEAST_STOPPED && sure_ones as f64 <= MOST_SURE * stopped.len() as f64;
        let spelling = if let Test::Like(likeness) = test { Some(*likeness) } else { None };
        is_useful.then_some(Dependency { field: index, spelling, support: sure.len() })
    };
    let is_own = |(_, field): &(usize, &Field)| {
        field.role == Role::Attribute && field.operands[0].declaration.is_none()
    };
    fields.iter().enumerate().filter(is_own).filter_map(of_field).collect()
}
