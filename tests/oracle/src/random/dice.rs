//! The seeded source of every random choice.

use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub struct Dice(ChaCha8Rng);

impl Dice {
    pub fn new(seed: u64) -> Self {
        Self(ChaCha8Rng::seed_from_u64(seed))
    }

    /// A number from `least` to `most`, both included.
    pub fn between(&mut self, least: usize, most: usize) -> usize {
        self.0.random_range(least..=most)
    }

    pub fn chance(&mut self, percent: usize) -> bool {
        self.between(1, 100) <= percent
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.between(0, items.len() - 1)].clone()
    }

    /// The items at two different places, when there are two.
    pub fn two<T: Clone>(&mut self, items: &[T]) -> Option<(T, T)> {
        let mut items = self.shuffled(items.to_vec());
        items.pop().zip(items.pop())
    }

    /// One of `texts`, or with the given chance a missing cell.
    pub fn cell<'a>(&mut self, texts: &[&'a str], missing: usize) -> &'a str {
        if self.chance(missing) { "" } else { self.pick(texts) }
    }

    /// The keyword of a rule that is hard with the given chance.
    pub fn strength(&mut self, hard: usize) -> &'static str {
        if self.chance(hard) { "hard" } else { "soft" }
    }

    pub fn shuffled<T>(&mut self, mut items: Vec<T>) -> Vec<T> {
        items.shuffle(&mut self.0);
        items
    }
}
