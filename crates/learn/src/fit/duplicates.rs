//! Learns a score for rows that may have any number of duplicates, with no labels.
//!
//! `mixture` sorts near pairs into kinds, `kinds` says which are duplicates, and `regression` fits a score to that.

use laceplus_model::{Budget, Halt};
use rayon::prelude::*;

use super::graph::Graph;
use super::mixture::{Mixture, Patterns};
use super::regression::{self, Example};
use super::{ANCHORS, Basis, Model, Weights, kinds};
use crate::evidence::{Agreement, Compared, Field, Likeness, Pair, Search, Sides, Test};

/// The ranks of the neighbours that are looked at. The far ones show what strangers can have in common.
const RANKS: [usize; 14] = [0, 1, 2, 3, 4, 5, 7, 10, 14, 20, 30, 46, 78, 142];
/// A far neighbour stands for the ranks that were skipped, to this power. Under 1, a few huge groups do not decide all.
const DAMPING: f64 = 0.75;
/// So many random pairs are added, each standing for so many, so that common values alone never make a match.
const RANDOM_PAIRS: usize = 6000;
const RANDOM_COUNT: usize = 20;
/// In each pass, mixtures from so many starts are averaged. A pass corrects the chances that the next one uses.
const STARTS: [u64; 3] = [2, 2, 4];
/// Outside the core, a row may have the usual number of partners to this power. That allows for the few huge
/// groups that go with large ones.
const MOST_SPREAD: f64 = 2.7;
/// Even where duplicates come in twos, some come in threes.
const FEWEST_ALLOWED: f64 = 2.0;
/// Pairs are merged from these log-odds, as F1 is best somewhat under even odds.
const LEAST_ODDS: f64 = -0.5;
/// With more partners than this the odds fall further, as the average over a large group takes in its weakest pairs.
const FEW_PARTNERS: f64 = 6.0;

/// Each anchor with some of its neighbours, and how many pairs each such pair stands for.
fn near_pairs(search: &Search, sides: Sides, anchors: &[u32]) -> (Vec<Pair>, Vec<f64>) {
    let mut found: Vec<(Pair, f64)> = Vec::new();
    for (&anchor, near) in anchors.iter().zip(search.ranked(0, anchors, &RANKS)) {
        for (place, other) in near.iter().enumerate() {
            let skipped = RANKS[place] - RANKS[place.saturating_sub(1)];
            found.push((sides.ordered([anchor, other.row]), (skipped.max(1) as f64).powf(DAMPING)));
        }
    }
    let all_pairs = anchors.len() * sides.rows(1);
    let random = sides.random_pairs(RANDOM_PAIRS.min(all_pairs / (10 * RANDOM_COUNT)));
    found.extend(random.into_iter().map(|pair| (sides.ordered(pair), RANDOM_COUNT as f64)));
    found.sort_by_key(|&(pair, _)| pair);
    let joined = |same: &[(Pair, f64)]| (same[0].0, same.iter().map(|entry| entry.1).sum::<f64>());
    found.chunk_by(|a, b| a.0 == b.0).map(joined).unzip()
}

/// What some mixtures say on average.
#[derive(Default)]
struct Guess {
    /// For each pattern, the chance that it is a match.
    matching: Vec<f64>,
    /// The part of that which is in the core.
    core: Vec<f64>,
    apart: Vec<usize>,
}

fn guess(patterns: &Patterns, graph: Option<&Graph>, all_pairs: f64, seeds: std::ops::Range<u64>) -> Guess {
    let judged = |seed| {
        let mixture = Mixture::fit(patterns, all_pairs, seed);
        (kinds::judge(&mixture, patterns, graph), mixture)
    };
    let judged: Vec<_> = seeds.into_par_iter().map(judged).collect();
    let mean = |beliefs: fn(&kinds::Verdict) -> &[f64]| {
        let of_pattern = |pattern: usize| {
            let shares = judged
                .iter()
                .flat_map(|(verdict, mixture)| mixture.memberships[pattern].iter().zip(beliefs(verdict)));
            shares.map(|(share, belief)| share * belief).sum::<f64>() / judged.len() as f64
        };
        (0..patterns.len()).map(of_pattern).collect()
    };
    let apart = judged.first().map(|(verdict, _)| verdict.apart.clone()).unwrap_or_default();
    Guess { matching: mean(|verdict| &verdict.beliefs), core: mean(|verdict| &verdict.core), apart }
}

/// The label of each pair, and the partners that a row with duplicates usually has in the core.
///
/// Rows that say `unknown` everywhere are like many others and the same as none, so a row's
/// partners outside the core count for less when it has far more of them than duplicates come in.
fn labels(
    guess: &Guess,
    patterns: &Patterns,
    pairs: &[Pair],
    counts: &[f64],
    sides: Sides,
) -> (Vec<f64>, f64) {
    let offset = if matches!(sides, Sides::Two(..)) { sides.rows(0) } else { 0 };
    let rows = |pair: &Pair| [pair[0] as usize, offset + pair[1] as usize];
    let [mut inner, mut outer] = [(); 2].map(|()| vec![0.0; offset + sides.rows(1)]);
    for ((pair, count), &pattern) in pairs.iter().zip(counts).zip(&patterns.of_pair) {
        for row in rows(pair) {
            inner[row] += count * guess.core[pattern];
            outer[row] += count * (guess.matching[pattern] - guess.core[pattern]);
        }
    }
    // Across two tables, a row meets half of its group, and is not met in turn.
    let scale = if matches!(sides, Sides::Two(..)) { 4.0 } else { 1.0 };
    let usual = |partners: &dyn Fn(usize) -> f64| {
        let mut counts =
            Vec::from_iter((0..sides.rows(0).min(ANCHORS)).map(partners).filter(|&count| count >= 0.5));
        counts.sort_by(f64::total_cmp);
        scale * counts.get(counts.len() / 2).copied().unwrap_or_default()
    };
    let (usual, in_all) = (usual(&|row| inner[row]), usual(&|row| inner[row] + outer[row]));
    let most = usual.max(in_all).powf(MOST_SPREAD).max(FEWEST_ALLOWED);
    let label = |(pair, &pattern): (&Pair, &usize)| {
        let [a, b] = rows(pair).map(|row| outer[row]);
        guess.core[pattern]
            + (guess.matching[pattern] - guess.core[pattern]) * (most / a.max(b).max(most)).powi(2)
    };
    (pairs.iter().zip(&patterns.of_pair).map(label).collect(), usual)
}

/// The field of given names, if a pair differs in that and in no other. With swapped names, it would differ in two.
fn twins(fields: &[Field], agreements: &[Agreement]) -> Option<usize> {
    let differs = |&index: &usize| {
        let test = agreements[index].level.map(|level| fields[index].tests.get(usize::from(level)));
        fields[index].is_primary() && matches!(test, Some(None | Some(Test::Like(Likeness::Faint))))
    };
    let given = (0..fields.len()).filter(differs).find(|&index| fields[index].is_given_name)?;
    let is_other = |index: usize| fields[index].operands[0].sources != fields[given].operands[0].sources;
    let is_last_word =
        |index: usize| fields[given].last_word.as_ref() == Some(&fields[index].operands[0].name);
    (!(0..fields.len()).filter(differs).any(|index| is_other(index) || is_last_word(index))).then_some(given)
}

/// Nothing if no pairs stand out.
pub fn learn(
    fields: &[Field],
    sides: Sides,
    search: &Search,
    budget: &Budget,
) -> Result<Option<Model>, Halt> {
    let anchors: Vec<u32> = (0..sides.rows(0).min(ANCHORS) as u32).collect();
    let (pairs, counts) = near_pairs(search, sides, &anchors);
    let all_pairs = anchors.len() as f64 * sides.rows(1) as f64;
    budget.check()?;
    let near = Compared::new(fields, pairs);
    let mut patterns = Patterns::new(fields, near.iter().zip(counts.iter().copied()));
    patterns.count_rare_levels(all_pairs);
    let graph = matches!(sides, Sides::One(_)).then(|| Graph { pairs: &near.pairs, rows: sides.rows(0) });
    let (mut last, mut seed) = (Guess::default(), 0);
    for starts in STARTS {
        budget.check()?;
        patterns.discount(&last.matching, all_pairs);
        last = guess(&patterns, graph.as_ref(), all_pairs, seed..seed + starts);
        seed += starts;
    }
    let (mut labels, partners) = labels(&last, &patterns, &near.pairs, &counts, sides);
    let primary: Vec<usize> = (0..fields.len()).filter(|&field| fields[field].is_primary()).collect();
    let mut apart = Vec::from_iter(last.apart.iter().map(|&place| primary[place]));
    // Twins are too few to make a kind of their own.
    for (label, agreements) in labels.iter_mut().zip(near.iter()) {
        if let Some(given) = twins(fields, agreements)
            && std::mem::take(label) > 0.5
            && apart.is_empty()
        {
            apart.push(given);
        }
    }
    if labels.iter().all(|&label| label < 0.5) {
        return Ok(None);
    }
    let example = |((agreements, label), count)| Example { agreements, label, count };
    let examples: Vec<Example> = near.iter().zip(labels).zip(counts).map(example).collect();
    let (weights, even) = regression::fit(fields, &Weights::prior(fields), &examples);
    let least_odds = LEAST_ODDS - (partners / FEW_PARTNERS).log2().max(0.0);
    let basis = Basis::Learned { apart };
    Ok(Some(Model { weights: weights.rounded(fields), threshold: even + least_odds, basis }))
}
