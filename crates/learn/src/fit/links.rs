//! Learns a score that links two tables, when the rows of at least one have a single partner at most.
//!
//! That makes labels: if a row's best candidate is its partner, then its other candidates are not. The first labels
//! are the links that stand furthest above their rivals. After that, weights and labels are refined in turn.

use laceplus_model::{Budget, Halt};

use super::candidates::Candidates;
use super::control::Control;
use super::regression::{self, Example};
use super::{Basis, Model, Weights};
use crate::evidence::{Compared, Field, Search, Sides};

const ROUNDS: usize = 3;
/// A score that is fitted to its own labels grows stricter with each round. Multiplying the odds by this offsets that.
const BOLDNESS: f64 = 2.0;
/// It can also come to take each row's best stranger for its partner. So at most this many times as many rows are
/// linked as stand out from their decoys, or as have a plausible candidate.
const SLACK: f64 = 1.15;
/// At least this share of a table's rows are taken to have no partner.
const FEWEST_SINGLE: f64 = 0.05;
/// Odds beyond this power of e would lose the small ones beside them to rounding.
const SUREST: f64 = 30.0;
/// An anchor that is less likely than this to have a partner gives no examples.
const NEGLIGIBLE: f64 = 0.01;

/// A score that allows for duplicates can tell whether a table has any, if it accepts this share of the links.
const AGREED: f64 = 0.7;
/// The table has, if that score finds a second match in it for more than this share of them.
const MOST_SECONDS: f64 = 0.25;
/// Failing that, it has if this share of the links into it have a rival that is as good as the middle link.
const MOST_RIVALS: f64 = 0.15;

/// In large tables, a row may reach the threshold with so many rows on average.
const MOST_MATCHES: usize = 5;
/// That is judged from as many random pairs as so many rows have, within a limit.
const RANDOM_ROWS: usize = 5;
const MOST_RANDOM_PAIRS: usize = 300_000;

/// The chance of each pair, from its log-odds among rows that have a partner. Updates the share of those, up to `most`.
fn chances(candidates: &Candidates, odds: &[f64], most: f64, linked: &mut f64) -> Vec<f64> {
    const HALVINGS: usize = 12;
    let lifted = |lift: f64| {
        let chances =
            candidates.chances(&Vec::from_iter(odds.iter().map(|odds| (odds + lift).min(SUREST).exp())));
        (chances[candidates.own()].iter().sum::<f64>() / candidates.anchors as f64, chances)
    };
    let [own, other] = [candidates.side, 1 - candidates.side].map(|side| candidates.sides.rows(side) as f64);
    let mut chances = Vec::new();
    // In the table, a row may have no partner, and so may its candidate.
    for _ in 0..ROUNDS {
        let single = |rows: f64| (1.0 - *linked * own / rows).max(FEWEST_SINGLE);
        let lift = BOLDNESS * *linked / single(own) / if candidates.mutual { single(other) } else { 1.0 };
        (*linked, chances) = lifted(lift.ln());
    }

    let (mut low, mut high) = (-SUREST, SUREST);
    for _ in 0..if *linked > most { HALVINGS } else { 0 } {
        let middle = (low + high) / 2.0;
        (*linked, chances) = lifted(middle);
        if *linked > most { high = middle } else { low = middle }
    }
    chances
}

/// A model, and the pairs that it links, best first.
fn fit(
    fields: &[Field],
    candidates: &Candidates,
    budget: &Budget,
) -> Result<Option<(Model, Vec<usize>)>, Halt> {
    if candidates.plausible == 0 {
        return Ok(None);
    }
    let prior = Weights::prior(fields);
    let (mut examples, mut linked) = (candidates.first_examples(), 0.5);
    let (mut weights, mut chances) = (prior.clone(), Vec::new());
    for _ in 0..ROUNDS {
        budget.check()?;
        let (fitted, even) = regression::fit(fields, &prior, &examples);
        weights = fitted;
        let scores = Vec::from_iter(candidates.compared.iter().map(|pair| weights.score(fields, pair)));
        let most = SLACK * candidates.partnered(&scores, &candidates.links(&scores));
        chances = self::chances(
            candidates,
            &Vec::from_iter(scores.iter().map(|score| score - even)),
            most,
            &mut linked,
        );
        let mut partnered = vec![0.0; candidates.anchors];
        candidates.own().for_each(|pair| partnered[candidates.row(pair, candidates.side)] += chances[pair]);
        let example = |pair: usize| {
            let count: f64 = partnered[candidates.row(pair, candidates.side)];
            (count > NEGLIGIBLE).then(|| Example {
                agreements: candidates.compared.get(pair),
                label: chances[pair] / count,
                count,
            })
        };
        examples = candidates.own().filter_map(example).collect();
    }
    let weights = weights.rounded(fields);
    let scores: Vec<f64> = candidates.compared.iter().map(|pair| weights.score(fields, pair)).collect();
    let mut links = candidates.links(&scores);
    // The links to keep are those that give the best F1 that their chances let one expect.
    let (mut right, mut best) = (0.0, (0.0, 0));
    for (index, &pair) in links.iter().enumerate() {
        right += chances[pair];
        let f1 = right / (index as f64 + 1.0 + linked * candidates.anchors as f64);
        if f1 > best.0 {
            best = (f1, index + 1);
        }
    }
    let Some(&last) = links[..best.1].last().filter(|_| right >= 0.5) else { return Ok(None) };
    let threshold = (scores[last] + links.get(best.1).map_or(scores[last] - 1.0, |&next| scores[next])) / 2.0;
    links.truncate(best.1);
    Ok(Some((Model { weights, threshold, basis: Basis::Learned { apart: Vec::new() } }, links)))
}

/// For each side, whether it seems to have no duplicates of its own. `model` gave these links.
///
/// A score that is fitted against rivals hides that they are duplicates, so `general` is asked first.
fn clean(
    fields: &[Field],
    candidates: &Candidates,
    links: &[usize],
    model: &Model,
    general: Option<&Model>,
) -> [bool; 2] {
    let scores = |model: &Model| {
        Vec::from_iter(candidates.compared.iter().map(|pair| model.weights.score(fields, pair)))
    };
    let rivalled = |scores: &[f64], links: &[usize], least: f64| {
        [1, 0].map(|side| {
            let rivals = candidates.rivals(scores, side);
            links.iter().filter(|&&pair| rivals[pair] >= least).count() as f64 / links.len() as f64
        })
    };
    if let Some(general) = general {
        let scores = scores(general);
        let agreed = Vec::from_iter(links.iter().copied().filter(|&pair| scores[pair] >= general.threshold));
        if agreed.len() as f64 >= AGREED * links.len() as f64 {
            return rivalled(&scores, &agreed, general.threshold).map(|share| share <= MOST_SECONDS);
        }
    }
    // With no other score to fall back on, at least the cleaner table is taken as clean.
    let scores = scores(model);
    let shares = rivalled(&scores, links, scores[links[links.len() / 2]]);
    [0, 1].map(|side| shares[side] <= MOST_RIVALS || shares[side] < shares[1 - side])
}

/// The least threshold that a row reaches with only a few random rows. In large tables, `one_to_one` hides a threshold
/// that is too low, but the pairs that it admits cannot be listed.
fn least_threshold(fields: &[Field], sides: Sides, weights: &Weights) -> f64 {
    let rows = sides.rows(0).max(sides.rows(1));
    let random = Compared::new(fields, sides.random_pairs((RANDOM_ROWS * rows).min(MOST_RANDOM_PAIRS)));
    let mut scores: Vec<f64> = random.iter().map(|pair| weights.score(fields, pair)).collect();
    scores.sort_by(|a, b| b.total_cmp(a));
    // Even a small sample must allow for a few true links.
    let allowed = (MOST_MATCHES * scores.len() / rows).max(MOST_MATCHES);
    scores.get(allowed).map_or(f64::MIN, |score| score + 0.1)
}

/// A model, and for each side whether it seems to have no duplicates of its own. Nothing if no links stand out, or
/// both sides have duplicates. `general` is a model that allows for those.
pub fn learn(
    fields: &[Field],
    sides: Sides,
    search: &Search,
    general: Option<&Model>,
    budget: &Budget,
) -> Result<Option<(Model, [bool; 2])>, Halt> {
    let mutual = Candidates::new(fields, sides, search, [true; 2]);
    let Some((model, links)) = fit(fields, &mutual, budget)? else { return Ok(None) };

    let clean = clean(fields, &mutual, &links, &model, general);
    let mut model = match clean {
        [true, true] => Some(model),
        [false, false] => None,
        _ => fit(fields, &Candidates::new(fields, sides, search, clean), budget)?.map(|(model, _)| model),
    };
    if let Some(own) = model.as_ref().map(|model| Control::new(fields, search, &mutual, model)) {
        let is_better = |general: &&Model| {
            matches!(general.basis, Basis::Learned { .. })
                && Control::new(fields, search, &mutual, general).beats(&own)
        };
        if clean == [true; 2] && own.is_chance() {
            model = None;
        } else if let Some(general) = general.filter(is_better) {
            model = Some(general.clone());
        }
    }
    if let Some(model) = model.as_mut().filter(|_| sides.is_large()) {
        model.threshold = model.threshold.max(least_threshold(fields, sides, &model.weights));
    }
    Ok(model.map(|model| (model, clean)))
}
