//! Finds the rows that are most like a row, roughly. They are the pairs that weights are learned from.
//!
//! A row is a sparse vector of tokens. Texts give the same tokens in any column, so a misplaced value is still found.

use laceplus_model::Lists;
use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::{Cells, Sides, mix};

/// Tokens are hashed to so many numbers.
const TOKENS: usize = 1 << 19;
/// A search follows a row's rarest tokens until it has met so many rows.
const VISITS: usize = 3000;
/// For each neighbour that is wanted, so many of those rows get their exact cosine.
const SHORTLIST: usize = 4;
/// The part of a cell's weight that goes to its whole value, and not to the value's pieces.
const WHOLE: f32 = 0.25;
/// A text's later characters, and a cell's later values, would only slow the search.
const MOST_PIECES: usize = 400;
/// Ordered values are cut into so many ranges of equal count, finely and coarsely.
const RANGES: [usize; 2] = [128, 16];

/// What makes two different values near each other.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Spelling,
    /// Their order, as numbers or else as text.
    Order,
    Nothing,
}

/// A column that the search looks at.
pub struct Signal<'a> {
    pub(super) cells: &'a Cells,
    pub(super) shape: Shape,
    pub(super) weight: f64,
}

impl Signal<'_> {
    /// `novelty` is the part of what the column tells that no other does. Texts need none, as they share their tokens.
    pub fn new(cells: &Cells, shape: Shape, novelty: f64) -> Signal<'_> {
        // Numbers and categories are less often the same in two sources than texts are.
        Signal { cells, shape, weight: if shape == Shape::Spelling { 1.0 } else { novelty / 2.0 } }
    }
}

#[derive(Clone, Copy)]
pub struct Neighbour {
    pub row: u32,
    pub cosine: f32,
}

type Term = (u32, f32);

struct Side {
    /// The tokens of each row, with a length of 1.
    vectors: Lists<u32, Term>,
    /// The rows of each token.
    postings: Lists<u32, Term>,
}

pub struct Search(Vec<Side>);

fn token(hash: u64) -> u32 {
    (hash % TOKENS as u64) as u32
}

/// The distinct runs of three characters in a text's words, as tokens.
pub fn trigrams(text: &str) -> Vec<u32> {
    let letters = text.chars().take(MOST_PIECES).flat_map(char::to_lowercase);
    let mut spaced: Vec<char> = vec![' '];
    spaced.extend(letters.map(|c| if c.is_alphanumeric() { c } else { ' ' }).chain([' ']));
    spaced.dedup_by(|a, b| *a == ' ' && *b == ' ');
    let packed = |run: &[char]| run.iter().fold(0, |packed, &c| packed << 21 | u64::from(c));
    let mut tokens: Vec<u32> = spaced.windows(3).map(|run| token(mix(packed(run)))).collect();
    tokens.sort_unstable();
    tokens.dedup();
    tokens
}

/// For each value, the ranges that it lies in. Each cut is made twice, half a range apart.
fn ranges(cells: &Cells, seed: u64) -> Vec<Vec<u32>> {
    let key = |text: &str| text.split(',').next().and_then(|number| number.parse().ok()).unwrap_or(f64::MAX);
    let mut sorted: Vec<(f64, &str, u32)> =
        cells.values.iter().zip(0..).map(|(t, v)| (key(t), t, v)).collect();
    sorted.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(b.1)));
    let total: usize = sorted.iter().map(|entry| cells.count(entry.2) as usize).sum();
    let (mut pieces, mut below) = (vec![Vec::new(); sorted.len()], 0);
    for (.., value) in sorted {
        for (parts, shift) in RANGES.into_iter().flat_map(|parts| [(parts, 0), (parts, 1)]) {
            let range = (2 * below * parts / total + shift) / 2;
            pieces[value as usize].push(token(mix(mix(seed) ^ ((parts * 2 + shift) << 32 | range) as u64)));
        }
        below += cells.count(value) as usize;
    }
    pieces
}

fn scale(terms: &mut [Term], length: f32) {
    let norm = terms.iter().map(|(_, weight)| weight * weight).sum::<f32>().sqrt().max(f32::MIN_POSITIVE);
    terms.iter_mut().for_each(|(_, weight)| *weight *= length / norm);
}

/// The terms of each value of each signal. A rarer value is longer, and a rarer piece has more of that length.
fn terms(signals: &[Signal]) -> Vec<Vec<Vec<Term>>> {
    let pieces = |(index, signal): (usize, &Signal)| match signal.shape {
        Shape::Spelling => signal.cells.values.iter().map(trigrams).collect(),
        Shape::Order => ranges(signal.cells, index as u64),
        Shape::Nothing => vec![Vec::new(); signal.cells.values.len()],
    };
    let pieces: Vec<Vec<Vec<u32>>> = signals.par_iter().enumerate().map(pieces).collect();
    let (mut holders, mut total) = (vec![0u32; TOKENS], 0.0);
    for (signal, values) in signals.iter().zip(&pieces) {
        for (tokens, value) in values.iter().zip(0..) {
            tokens.iter().for_each(|&token| holders[token as usize] += signal.cells.count(value));
        }
        total = f32::max(total, signal.cells.greatest_entropy().exp2() as f32);
    }
    let of_signal = |(index, (signal, values)): (usize, (&Signal, &Vec<Vec<u32>>))| {
        let of_value = |(tokens, value): (&Vec<u32>, u32)| {
            let bits = (signal.cells.rarity(signal.cells.count(value)).max(0.1) * signal.weight) as f32;
            let weighed = |&token: &u32| (token, (1.0 + total / holders[token as usize] as f32).ln());
            let mut terms: Vec<Term> = tokens.iter().map(weighed).collect();
            scale(&mut terms, (bits * (1.0 - WHOLE)).sqrt());
            let seed = if signal.shape == Shape::Spelling { 0 } else { index as u64 + 1 };
            let whole = token(xxh3_64_with_seed(signal.cells.values.get(value).as_bytes(), seed));
            terms.push((whole, (bits * if terms.is_empty() { 1.0 } else { WHOLE }).sqrt()));
            terms
        };
        values.iter().zip(0..).map(of_value).collect()
    };
    signals.par_iter().zip(&pieces).enumerate().map(of_signal).collect()
}

impl Search {
    pub fn new(signals: &[Signal], sides: Sides) -> Search {
        let terms = terms(signals);
        let vector = |side: usize, row: u32| {
            let mut vector: Vec<Term> = Vec::new();
            for (signal, terms) in signals.iter().zip(&terms) {
                let cell = signal.cells.get(side, row);
                let cell = &cell[..cell.len().min(MOST_PIECES)];
                let own = cell.iter().flat_map(|&value| &terms[value as usize]);
                vector.extend(own.map(|&(token, weight)| (token, weight / (cell.len() as f32).sqrt())));
            }
            vector.sort_unstable_by_key(|&(token, weight)| (token, weight.to_bits()));
            vector.dedup_by(|next, kept| {
                let same = next.0 == kept.0;
                if same {
                    kept.1 = kept.1.hypot(next.1);
                }
                same
            });
            scale(&mut vector, 1.0);
            vector
        };
        let side = |side: usize| {
            let rows = (0..sides.rows(side) as u32).into_par_iter();
            let vectors = rows.fold(Lists::default, |mut vectors, row| {
                vectors.push(&vector(side, row));
                vectors
            });
            let vectors: Lists<u32, Term> = vectors.reduce(Lists::default, |mut all, more| {
                all.append(more);
                all
            });
            let entries = vectors
                .iter()
                .zip(0..)
                .flat_map(|(terms, row)| terms.iter().map(move |&(t, w)| (t, (row, w))));
            Side { postings: Lists::new(TOKENS, entries), vectors }
        };
        Search((0..if matches!(sides, Sides::One(_)) { 1 } else { 2 }).map(side).collect())
    }

    /// For each of these rows of a side, its nearest rows on the other side, nearest first.
    pub fn nearest(&self, side: usize, rows: &[u32], count: usize) -> Vec<Vec<Neighbour>> {
        self.ranked(side, rows, &Vec::from_iter(0..count))
    }

    /// The same, but only the rows at these rising ranks. Beyond the first few, the order is rough.
    pub fn ranked(&self, side: usize, rows: &[u32], ranks: &[usize]) -> Vec<Vec<Neighbour>> {
        self.between([side, 1 - side].map(|side| side % self.0.len()), rows, ranks)
    }

    /// For each of these rows of one of two tables, the nearest others in that table.
    pub fn nearest_within(&self, side: usize, rows: &[u32], count: usize) -> Vec<Vec<Neighbour>> {
        self.between([side; 2], rows, &Vec::from_iter(0..count))
    }

    fn between(&self, sides: [usize; 2], rows: &[u32], ranks: &[usize]) -> Vec<Vec<Neighbour>> {
        let shortlist = SHORTLIST * ranks.iter().enumerate().filter(|&(place, &rank)| place == rank).count();
        let kept = ranks.last().map_or(0, |last| last + 1).max(shortlist);
        let [from, to] = sides.map(|side| &self.0[side]);
        let scratch = || (vec![0.0f32; to.vectors.len()], vec![0.0f32; TOKENS]);
        let search = |(sums, spread): &mut (Vec<f32>, Vec<f32>), &row: &u32| {
            let vector = from.vectors.get(row);
            let mut rarest = vector.to_vec();
            rarest.sort_by_cached_key(|&(token, _)| to.postings.get(token).len());
            let (mut met, mut left) = (Vec::new(), VISITS);
            for (token, weight) in rarest {
                let holders = to.postings.get(token);
                for &(other, theirs) in &holders[..holders.len().min(left)] {
                    if sums[other as usize] == 0.0 {
                        met.push(other);
                    }
                    sums[other as usize] += weight * theirs + f32::MIN_POSITIVE;
                }
                left = left.saturating_sub(holders.len());
            }
            let taken = |row: u32| Neighbour { row, cosine: std::mem::take(&mut sums[row as usize]) };
            let mut found: Vec<Neighbour> = met.into_iter().map(taken).collect();
            found.retain(|other| sides[0] != sides[1] || other.row != row);
            let nearer = |a: &Neighbour, b: &Neighbour| b.cosine.total_cmp(&a.cosine).then(a.row.cmp(&b.row));
            if found.len() > kept {
                found.select_nth_unstable_by(kept, nearer);
                found.truncate(kept);
            }
            found.sort_unstable_by(nearer);
            let shortlist = shortlist.min(found.len());
            vector.iter().for_each(|&(token, weight)| spread[token as usize] = weight);
            for other in &mut found[..shortlist] {
                other.cosine = to.vectors.get(other.row).iter().map(|&(t, w)| spread[t as usize] * w).sum();
            }
            vector.iter().for_each(|&(token, _)| spread[token as usize] = 0.0);
            found[..shortlist].sort_unstable_by(nearer);
            ranks.iter().map_while(|&rank| found.get(rank).copied()).collect()
        };
        rows.par_iter().with_min_len(256).map_init(scratch, search).collect()
    }
}
