//! How the rows of one table, or of two, agree with each other.
//!
//! Rows are numbered in an order that depends only on their cells, and look shuffled. So the first rows are a fair
//! sample, and no result depends on the order of a file.

mod cells;
mod field;
mod neighbours;
mod sample;
mod test;

pub use cells::Cells;
pub use field::{Agreement, Field, Operand, Role};
pub use neighbours::{Neighbour, Search, Shape, Signal, trigrams};
use rayon::prelude::*;
pub use sample::{NEAR, Sample};
pub use test::{Likeness, Test};

/// A row of the first table and a row of the second, which may be the same table.
pub type Pair = [u32; 2];

/// The numbers of rows that are compared.
#[derive(Clone, Copy)]
pub enum Sides {
    One(usize),
    Two(usize, usize),
}

impl Sides {
    pub fn rows(self, side: usize) -> usize {
        match self {
            Sides::One(rows) => rows,
            Sides::Two(left, right) => [left, right][side],
        }
    }

    pub fn pairs(self) -> f64 {
        match self {
            Sides::One(rows) => rows as f64 * (rows as f64 - 1.0) / 2.0,
            Sides::Two(left, right) => left as f64 * right as f64,
        }
    }

    /// Whether there are too many pairs to look at them all, so that a score must suit an index.
    pub fn is_large(self) -> bool {
        self.pairs() > 4e8
    }

    /// Whether a side has so many rows that a [`Sample`] of them saves time.
    pub fn is_sampled(self, side: usize) -> bool {
        self.rows(side) > 200_000
    }

    /// So many first rows of a side are in any [`Sample`].
    pub fn fair_rows(self, side: usize) -> usize {
        if self.is_sampled(side) { 20_000 } else { self.rows(side) }
    }

    /// In one table, a pair is the same either way round.
    pub fn ordered(self, [a, b]: Pair) -> Pair {
        if matches!(self, Sides::One(_)) { [a.min(b), a.max(b)] } else { [a, b] }
    }

    /// About so many pairs, drawn evenly from all.
    pub fn random_pairs(self, count: usize) -> Vec<Pair> {
        if self.pairs() < 1.0 {
            return Vec::new();
        }
        let draw = |index: usize| {
            [0, 1].map(|side| (mix((2 * index + side) as u64) % self.fair_rows(side) as u64) as u32)
        };
        (0..count).map(draw).filter(|[a, b]| a != b || matches!(self, Sides::Two(..))).collect()
    }
}

/// A number that looks random, and depends only on the seed.
pub fn mix(seed: u64) -> u64 {
    xxhash_rust::xxh3::xxh3_64(&seed.to_le_bytes())
}

/// A number from 0 to 1 that looks random, and depends only on the pair.
pub fn lot([a, b]: Pair) -> f64 {
    mix(u64::from(a) << 32 | u64::from(b)) as f64 / u64::MAX as f64
}

/// Some pairs, with how each agrees in each field.
pub struct Compared {
    pub pairs: Vec<Pair>,
    agreements: Vec<Agreement>,
    width: usize,
}

impl Compared {
    pub fn new(fields: &[Field], pairs: Vec<Pair>) -> Compared {
        let of_pair = |&pair: &Pair| fields.iter().map(move |field| field.compare(pair));
        Compared { agreements: pairs.par_iter().flat_map_iter(of_pair).collect(), pairs, width: fields.len() }
    }

    /// One agreement for each field.
    pub fn get(&self, index: usize) -> &[Agreement] {
        &self.agreements[index * self.width..][..self.width]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[Agreement]> {
        (0..self.pairs.len()).map(|index| self.get(index))
    }
}
