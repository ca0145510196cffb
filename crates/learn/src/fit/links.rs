//! Learns a score that links two tables, when the rows of at least one have a single partner at most.
//!
//! That makes labels: if a row's best candidate is its partner, then its other candidates are not. The first labels
//! are the links that stand furthest above their rivals. After that, weights and labels are refined in turn.

use laceplus_model::{Budget, Halt};

use super::regression::{self, Example};
use super::{Basis, Model, Weights};
use crate::evidence::{Compared, Field, Pair, Search, Sides};

/// The candidates of so many rows are learned from.
const ANCHORS: usize = 4000;
const CANDIDATES: usize = 8;
/// So many of an anchor's candidates are asked for their own, which are the anchor's rivals.
const CONTESTED: usize = 2;
/// The share of the anchors that give the first labels.
const FIRST_LABELS: f64 = 0.3;
const ROUNDS: usize = 3;
/// A score that is fitted to its own labels grows stricter with each round. Multiplying the odds by this offsets that.
const BOLDNESS: f64 = 2.0;
/// The passes that share out belief among links that exclude each other.
const PASSES: usize = 20;
/// At least this share of a table's rows are taken to have no partner.
const FEWEST_SINGLE: f64 = 0.05;
/// A table has duplicates when this share of the links into it have a rival that is as good as the middle link.
const MOST_RIVALS: f64 = 0.07;

/// In large tables, a row may reach the threshold with so many rows on average.
const MOST_MATCHES: usize = 5;
/// That is judged from as many random pairs as so many rows have, within a limit.
const RANDOM_ROWS: usize = 5;
const MOST_RANDOM_PAIRS: usize = 300_000;

/// The candidate pairs of some rows of one side, whose rows have one partner at most.
struct Candidates {
    compared: Compared,
    cosines: Vec<f64>,
    sides: Sides,
    side: usize,
    anchors: usize,
    /// Whether the other side's rows have one partner at most, too.
    mutual: bool,
}

/// The two greatest of some numbers.
#[derive(Clone, Copy)]
struct Top([f64; 2]);

impl Top {
    fn without(self, number: f64) -> f64 {
        self.0[usize::from(number >= self.0[0])]
    }
}

impl Candidates {
    fn new(fields: &[Field], sides: Sides, search: &Search, clean: [bool; 2]) -> Candidates {
        let mutual = clean == [true; 2];
        let side = usize::from(if mutual { sides.rows(1) < sides.rows(0) } else { clean[0] });
        let anchors: Vec<u32> = (0..sides.rows(side).min(ANCHORS) as u32).collect();
        let forth = search.nearest(side, &anchors, CANDIDATES);
        let mut found: Vec<(Pair, f32)> = Vec::new();
        for (&anchor, near) in anchors.iter().zip(&forth) {
            found.extend(near.iter().map(|other| ([anchor, other.row], other.cosine)));
        }
        if mutual {
            let mut wanted: Vec<u32> =
                forth.iter().flat_map(|near| near.iter().take(CONTESTED)).map(|n| n.row).collect();
            wanted.sort_unstable();
            wanted.dedup();
            for (&other, near) in wanted.iter().zip(search.nearest(1 - side, &wanted, CANDIDATES / 2)) {
                found.extend(near.iter().map(|rival| ([rival.row, other], rival.cosine)));
            }
        }
        found.sort_by_key(|&(pair, _)| pair);
        found.dedup_by_key(|&mut (pair, _)| pair);
        let pairs = found.iter().map(|&([a, b], _)| if side == 0 { [a, b] } else { [b, a] }).collect();
        let cosines = found.iter().map(|&(_, cosine)| f64::from(cosine)).collect();
        Candidates {
            compared: Compared::new(fields, pairs),
            cosines,
            sides,
            side,
            anchors: anchors.len(),
            mutual,
        }
    }

    fn row(&self, pair: usize, side: usize) -> usize {
        self.compared.pairs[pair][side] as usize
    }

    /// The pairs of anchors. They come first.
    fn own(&self) -> std::ops::Range<usize> {
        0..self.compared.pairs.partition_point(|pair| (pair[self.side] as usize) < self.anchors)
    }

    /// For each pair, the best score of another pair with the same row on this side.
    fn rivals(&self, scores: &[f64], side: usize) -> Vec<f64> {
        let mut tops = vec![Top([f64::MIN; 2]); self.sides.rows(side)];
        for (pair, &score) in scores.iter().enumerate() {
            let Top([best, next]) = &mut tops[self.row(pair, side)];
            (*best, *next) = (best.max(score), next.max(best.min(score)));
        }
        scores.iter().enumerate().map(|(pair, &score)| tops[self.row(pair, side)].without(score)).collect()
    }

    /// Whether on both sides most of the strongest links have a rival that is nearly as near. A score that is fitted
    /// against such rivals would hide that they are duplicates.
    fn are_crowded(&self) -> bool {
        const NEARLY: f64 = 0.9;
        let mut links = self.links(&self.cosines);
        links.truncate(links.len() / 2);
        [0, 1].into_iter().all(|side| {
            let rivals = self.rivals(&self.cosines, side);
            2 * links.iter().filter(|&&pair| rivals[pair] >= NEARLY * self.cosines[pair]).count()
                > links.len()
        })
    }

    /// The links whose cosines stand furthest above their rivals', and the other pairs of their anchors.
    fn first_examples(&self) -> Vec<Example<'_>> {
        let rivals = [self.side, if self.mutual { 1 - self.side } else { self.side }]
            .map(|side| self.rivals(&self.cosines, side));
        let margin = |pair: usize| self.cosines[pair] - rivals[0][pair].max(rivals[1][pair]).max(0.0);
        let mut sure: Vec<usize> = self.own().filter(|&pair| margin(pair) > 0.0).collect();
        sure.sort_by(|&a, &b| margin(b).total_cmp(&margin(a)));
        let mut links = vec![None; self.anchors];
        let wanted = (FIRST_LABELS * self.anchors as f64).ceil() as usize;
        sure.into_iter().take(wanted).for_each(|pair| links[self.row(pair, self.side)] = Some(pair));
        let example = |pair: usize| {
            let link = links[self.row(pair, self.side)]?;
            Some(Example { agreements: self.compared.get(pair), label: f64::from(pair == link), count: 1.0 })
        };
        self.own().filter_map(example).collect()
    }

    /// The chance of each pair, from its odds against both rows being single: belief propagation.
    fn chances(&self, odds: &[f64]) -> Vec<f64> {
        // For each pair, how free its row on one side is of the row's other pairs.
        let freedom = |side: usize, from_other: &[f64]| {
            let mut sums = vec![1.0; self.sides.rows(side)];
            (0..odds.len()).for_each(|pair| sums[self.row(pair, side)] += odds[pair] * from_other[pair]);
            let of_pair =
                |pair: usize| 1.0 / (sums[self.row(pair, side)] - odds[pair] * from_other[pair]).max(1.0);
            Vec::from_iter((0..odds.len()).map(of_pair))
        };
        let mut theirs = vec![1.0; odds.len()];
        for _ in 0..if self.mutual { PASSES } else { 0 } {
            theirs = freedom(1 - self.side, &freedom(self.side, &theirs));
        }
        let ours = freedom(self.side, &theirs);
        (0..odds.len())
            .map(|pair| odds[pair] * ours[pair] * theirs[pair])
            .map(|odds| odds / (1.0 + odds))
            .collect()
    }

    /// The anchors' pairs that are linked when the best goes first, as in the default solution, in that order.
    fn links(&self, scores: &[f64]) -> Vec<usize> {
        let mut order: Vec<usize> = (0..scores.len()).collect();
        order.sort_by(|&a, &b| scores[b].total_cmp(&scores[a]));
        let mut taken = [0, 1].map(|side| vec![false; self.sides.rows(side)]);
        order.retain(|&pair| {
            let free = [0, 1].into_iter().all(|side| !taken[side][self.row(pair, side)]);
            for side in [0, 1].into_iter().filter(|&side| free && (self.mutual || side == self.side)) {
                taken[side][self.row(pair, side)] = true;
            }
            free && self.row(pair, self.side) < self.anchors
        });
        order
    }
}

/// A model, and for each side whether the links into it leave it looking free of duplicates.
fn fit(
    fields: &[Field],
    candidates: &Candidates,
    budget: &Budget,
) -> Result<Option<(Model, [bool; 2])>, Halt> {
    /// Odds beyond this power of e would lose the small ones beside them to rounding.
    const SUREST: f64 = 30.0;
    /// An anchor that is less likely than this to have a partner gives no examples.
    const NEGLIGIBLE: f64 = 0.01;
    if candidates.mutual && candidates.are_crowded() {
        return Ok(None);
    }
    let prior = Weights::prior(fields);
    let (mut examples, mut linked) = (candidates.first_examples(), 0.5);
    let (mut weights, mut chances) = (prior.clone(), Vec::new());
    let rows = |side| candidates.sides.rows(side) as f64;
    let (own_rows, other_rows) = (rows(candidates.side), rows(1 - candidates.side));
    for _ in 0..ROUNDS {
        budget.check()?;
        let (fitted, even) = regression::fit(fields, &prior, &examples);
        weights = fitted;
        let scores: Vec<f64> = candidates.compared.iter().map(|pair| weights.score(fields, pair)).collect();
        // The examples are of rows that have a partner. In the table, a row may have none, and so may its candidate.
        for _ in 0..ROUNDS {
            let single = |rows: f64| (1.0 - linked * own_rows / rows).max(FEWEST_SINGLE);
            let lift = BOLDNESS * linked
                / single(own_rows)
                / if candidates.mutual { single(other_rows) } else { 1.0 };
            let odds: Vec<f64> = scores.iter().map(|score| lift * (score - even).min(SUREST).exp()).collect();
            chances = candidates.chances(&odds);
            linked = chances[candidates.own()].iter().sum::<f64>() / candidates.anchors as f64;
        }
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
    let links = candidates.links(&scores);
    // The links to keep are those that give the best F1 that their chances let one expect.
    let (mut right, mut best) = (0.0, (0.0, 0));
    for (index, &pair) in links.iter().enumerate() {
        right += chances[pair];
        let f1 = right / (index as f64 + 1.0 + linked * candidates.anchors as f64);
        if f1 > best.0 {
            best = (f1, index + 1);
        }
    }
    let kept = &links[..best.1];
    let Some(&last) = kept.last().filter(|_| right >= 0.5) else { return Ok(None) };
    let threshold =
        (scores[last] + links.get(kept.len()).map_or(scores[last] - 1.0, |&next| scores[next])) / 2.0;
    let clean = [0, 1].map(|side| {
        let (rivals, middle) = (candidates.rivals(&scores, 1 - side), scores[kept[kept.len() / 2]]);
        let rivalled = kept.iter().filter(|&&pair| rivals[pair] >= middle).count();
        rivalled as f64 <= MOST_RIVALS * kept.len() as f64
    });
    Ok(Some((Model { weights, threshold, basis: Basis::Learned { apart: Vec::new() } }, clean)))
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
/// both sides have duplicates.
pub fn learn(
    fields: &[Field],
    sides: Sides,
    search: &Search,
    budget: &Budget,
) -> Result<Option<(Model, [bool; 2])>, Halt> {
    let assuming = |clean| fit(fields, &Candidates::new(fields, sides, search, clean), budget);
    let mut found = match assuming([true; 2])? {
        Some((_, [false, false])) => None,
        Some((_, clean)) if clean != [true; 2] => assuming(clean)?.map(|(model, _)| (model, clean)),
        found => found,
    };
    if let Some((model, _)) = found.as_mut().filter(|_| sides.is_large()) {
        model.threshold = model.threshold.max(least_threshold(fields, sides, &model.weights));
    }
    Ok(found)
}
