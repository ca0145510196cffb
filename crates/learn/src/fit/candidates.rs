//! The pairs that compete to be links, when the rows of at least one table have a single partner at most.

use laceplus_model::sets;

use super::regression::Example;
use super::{ANCHORS, decoys};
use crate::evidence::{Agreement, Compared, Field, Pair, Search, Sides};

const CANDIDATES: usize = 8;
/// So many of an anchor's candidates are asked for their own, which are the anchor's rivals.
const CONTESTED: usize = 2;
/// At most this share of the anchors give the first labels, and at least so many.
const FIRST_LABELS: f64 = 0.3;
const FEWEST_LABELS: usize = 5;
/// Two records of one thing agree in over this share of what they both tell. Long texts need not, as each source words
/// them in its own way.
const PLAUSIBLE: f64 = 0.55;
/// A few strangers agree that much by chance. So such rows count for at most so many times those that agree in this share.
const CONVINCING: (usize, f64) = (10, 0.75);
/// The passes that share out belief among links that exclude each other.
const PASSES: usize = 20;

/// The candidate pairs of some rows of one side, whose rows have one partner at most.
pub struct Candidates {
    pub compared: Compared,
    cosines: Vec<f64>,
    pub sides: Sides,
    pub side: usize,
    pub anchors: usize,
    /// Whether the other side's rows have one partner at most, too.
    pub mutual: bool,
    /// The anchors that have a candidate which agrees in enough to be their partner.
    pub plausible: usize,
}

/// The two greatest of some numbers.
#[derive(Clone, Copy)]
struct Top([f64; 2]);

impl Top {
    fn without(self, number: f64) -> f64 {
        self.0[usize::from(number >= self.0[0])]
    }
}

/// Whether a pair agrees in this share of what both its rows tell.
fn agrees(fields: &[Field], agreements: &[Agreement], share: f64) -> bool {
    let (mut told, mut agreed) = (0.0, 0.0);
    for (field, agreement) in fields.iter().zip(agreements).filter(|(field, _)| field.is_primary()) {
        if let Some(level) = agreement.level.map(usize::from) {
            told += field.information();
            agreed += if level < field.tests.len() { field.information() * field.worth(level) } else { 0.0 };
        }
    }
    agreed >= share * told
}

impl Candidates {
    pub fn new(fields: &[Field], sides: Sides, search: &Search, clean: [bool; 2]) -> Candidates {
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
        let compared = Compared::new(fields, pairs);
        let is_wordy = fields.iter().any(|field| field.is_primary() && field.is_wordy);
        let agreeing = |share: f64| {
            let rows = compared.pairs.iter().map(|pair| pair[side]).zip(compared.iter());
            let rows = rows.filter(|&(row, pair)| {
                (row as usize) < anchors.len() && (is_wordy || agrees(fields, pair, share))
            });
            sets::sorted(rows.map(|(row, _)| row)).len()
        };
        let plausible = agreeing(PLAUSIBLE).min(CONVINCING.0 * agreeing(CONVINCING.1));
        Candidates { compared, cosines, sides, side, anchors: anchors.len(), mutual, plausible }
    }

    pub fn row(&self, pair: usize, side: usize) -> usize {
        self.compared.pairs[pair][side] as usize
    }

    /// The pairs of anchors. They come first.
    pub fn own(&self) -> std::ops::Range<usize> {
        0..self.compared.pairs.partition_point(|pair| (pair[self.side] as usize) < self.anchors)
    }

    /// For each pair, the best score of another pair with the same row on this side.
    pub fn rivals(&self, scores: &[f64], side: usize) -> Vec<f64> {
        let mut tops = vec![Top([f64::MIN; 2]); self.sides.rows(side)];
        for (pair, &score) in scores.iter().enumerate() {
            let Top([best, next]) = &mut tops[self.row(pair, side)];
            (*best, *next) = (best.max(score), next.max(best.min(score)));
        }
        scores.iter().enumerate().map(|(pair, &score)| tops[self.row(pair, side)].without(score)).collect()
    }

    /// The share of the anchors that have a partner. A pair whose other row has a better one of these links is no rival.
    pub fn partnered(&self, scores: &[f64], links: &[usize]) -> f64 {
        let other = 1 - self.side;
        let mut taken = vec![f64::MIN; self.sides.rows(other)];
        links.iter().filter(|_| self.mutual).for_each(|&pair| taken[self.row(pair, other)] = scores[pair]);
        let own = Vec::from_iter(self.own());
        let contest = |pairs: &[usize]| {
            let is_open = |&&pair: &&usize| scores[pair] >= taken[self.row(pair, other)];
            let mut open = Vec::from_iter(pairs.iter().filter(is_open).map(|&pair| scores[pair]));
            open.sort_by(|a, b| b.total_cmp(a));
            let lowest = pairs.iter().map(|&pair| scores[pair]).fold(f64::MAX, f64::min);
            [0, 1, 2].map(|rank| open.get(rank).copied().unwrap_or(lowest))
        };
        let contests = Vec::from_iter(
            own.chunk_by(|&a, &b| self.row(a, self.side) == self.row(b, self.side)).map(contest),
        );
        // A handful of rows cannot show what a decoy is.
        let standing_out = (decoys::partnered(&contests) * contests.len() as f64).max(FEWEST_LABELS as f64);
        standing_out.min(self.plausible as f64) / self.anchors.max(1) as f64
    }

    /// The links whose cosines stand furthest above their rivals', and the other pairs of their anchors.
    pub fn first_examples(&self) -> Vec<Example<'_>> {
        let rivals = [self.side, if self.mutual { 1 - self.side } else { self.side }]
            .map(|side| self.rivals(&self.cosines, side));
        let margin = |pair: usize| self.cosines[pair] - rivals[0][pair].max(rivals[1][pair]).max(0.0);
        let mut sure: Vec<usize> = self.own().filter(|&pair| margin(pair) > 0.0).collect();
        sure.sort_by(|&a, &b| margin(b).total_cmp(&margin(a)));
        let share = self.partnered(&self.cosines, &[]).min(FIRST_LABELS);
        let mut links = vec![None; self.anchors];
        let wanted = (share * self.anchors as f64).ceil() as usize;
        sure.into_iter().take(wanted).for_each(|pair| links[self.row(pair, self.side)] = Some(pair));
        let example = |pair: usize| {
            let link = links[self.row(pair, self.side)]?;
            Some(Example { agreements: self.compared.get(pair), label: f64::from(pair == link), count: 1.0 })
        };
        self.own().filter_map(example).collect()
    }

    /// The chance of each pair, from its odds against both rows being single: belief propagation.
    pub fn chances(&self, odds: &[f64]) -> Vec<f64> {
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
    pub fn links(&self, scores: &[f64]) -> Vec<usize> {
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
