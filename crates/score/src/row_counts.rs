//! How many rows hold each cleaned text, by counts that were taken apart from the rows at hand.

use laceplus_model::{Cleaner, Counts, sets};
use laceplus_similarity::Pipeline;
use rustc_hash::FxHashMap;

use crate::readers::bits;

/// The rows of some columns, by their cleaned texts.
pub struct RowCounts {
    /// The cleaners.
    pub pipeline: Pipeline,
    rows: u64,
    holders: FxHashMap<Box<str>, u64>,
}

impl RowCounts {
    /// Counts the columns together.
    ///
    /// # Errors
    /// When a cleaner cannot be used.
    pub fn new(cleaners: &[Cleaner], columns: &[&Counts]) -> Result<RowCounts, String> {
        let (pipeline, mut holders) = (Pipeline::new(cleaners)?, FxHashMap::<Box<str>, u64>::default());
        for (values, rows) in columns.iter().flat_map(|counts| &counts.cells) {
            for text in sets::sorted(values.iter().map(|value| pipeline.apply(value))) {
                *holders.entry(text.into()).or_default() += rows;
            }
        }
        Ok(RowCounts { pipeline, rows: columns.iter().map(|counts| counts.rows).sum(), holders })
    }

    /// The rows that hold a cleaned text.
    pub fn holders(&self, text: &str) -> u64 {
        self.holders.get(text).copied().unwrap_or(0)
    }

    /// The rarity of a cleaned text with itself.
    pub fn rarity(&self, text: &str) -> f64 {
        bits(text, self.rows, self.holders(text))
    }
}
