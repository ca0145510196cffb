//! The cells of a column as numbers.

use std::num::NonZeroU64;

use laceplus_data::{Interner, Texts};
use xxhash_rust::xxh3::xxh3_64;

/// The code of a missing cell.
const MISSING: u32 = u32::MAX;

/// The shape of a column is judged from about this many rows.
const SAMPLE: usize = 2000;

/// Cells as numbers that are equal when their values are.
#[derive(Clone)]
pub struct Coded {
    pub codes: Vec<u32>,
    pub values: Texts,
}

impl Coded {
    /// `values` has one for each spelling, and `order` lists the rows as they are to be numbered.
    pub fn new(column: &laceplus_data::Column, values: &Texts, order: &[u32]) -> Coded {
        let of_spelling = Coded::of_texts(values, *values == column.spellings);
        let codes = order.iter().map(|&row| of_spelling.codes[column.codes[row as usize] as usize]).collect();
        Coded { codes, ..of_spelling }
    }

    /// With a row for each text, which is empty for a missing cell.
    fn of_texts(texts: &Texts, all_differ: bool) -> Coded {
        let (filled, mut numbers) = (texts.iter().filter(|text| !text.is_empty()), Vec::new());
        let values = if all_differ {
            let mut values = Texts::new();
            numbers.extend(filled.map(|text| values.push(text)));
            values
        } else {
            let mut distinct = Interner::new();
            distinct.intern_all(filled, &mut numbers);
            distinct.into_texts()
        };
        let mut numbers = numbers.into_iter();
        let code = |text: &str| if text.is_empty() { None } else { numbers.next() }.unwrap_or(MISSING);
        Coded { codes: texts.iter().map(code).collect(), values }
    }

    /// From the text of each row, which is empty for a missing cell.
    pub fn from_texts(texts: impl Iterator<Item = String>) -> Coded {
        let mut all = Texts::new();
        texts.for_each(|text| _ = all.push(&text));
        Coded::of_texts(&all, false)
    }

    /// With each value replaced, where an empty text is a missing cell.
    pub fn map(&self, replace: impl Fn(&str) -> String) -> Coded {
        let of_value = Coded::from_texts(self.values.iter().map(replace));
        let code = |&code: &u32| of_value.codes.get(code as usize).copied().unwrap_or(MISSING);
        Coded { codes: self.codes.iter().map(code).collect(), values: of_value.values }
    }

    pub fn reorder(&mut self, order: &[u32]) {
        self.codes = order.iter().map(|&row| self.codes[row as usize]).collect();
    }

    /// A hash of each row's value.
    pub fn hashes(&self) -> Vec<Option<NonZeroU64>> {
        let of_value =
            Vec::from_iter(self.values.iter().map(|text| NonZeroU64::new(xxh3_64(text.as_bytes()))));
        self.codes.iter().map(|&code| of_value.get(code as usize).copied().flatten()).collect()
    }

    pub fn rows(&self) -> impl Iterator<Item = Option<&str>> {
        (0..self.codes.len()).map(|row| self.get(row))
    }

    pub fn get(&self, row: usize) -> Option<&str> {
        (self.codes[row] != MISSING).then(|| self.values.get(self.codes[row]))
    }

    pub fn filled(&self) -> usize {
        self.codes.iter().filter(|&&code| code != MISSING).count()
    }

    /// The filled cells of the first rows.
    pub fn sample(&self) -> Vec<&str> {
        (0..self.codes.len()).filter_map(|row| self.get(row)).take(SAMPLE).collect()
    }

    /// The chance that two rows have the same value.
    pub fn collision(&self) -> f64 {
        let mut counts = vec![0.0; self.values.len()];
        self.codes.iter().filter(|&&code| code != MISSING).for_each(|&code| counts[code as usize] += 1.0);
        let filled: f64 = counts.iter().sum();
        counts.iter().map(|count| count * (count - 1.0)).sum::<f64>() / (filled * (filled - 1.0)).max(1.0)
    }
}
