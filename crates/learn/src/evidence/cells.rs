//! The cells of a column, or of two that are compared, as sets of numbered values.

use laceplus_data::{Interner, Texts};
use laceplus_model::Lists;

use super::Sample;

pub struct Cells {
    pub values: Texts,
    /// The sorted values of each row, for one column or two.
    sides: Vec<Lists<u32, u32>>,
    /// For each value, the rows that have it.
    counts: Vec<u32>,
    /// The counts, each with the number of values that have it.
    repeats: Vec<(u32, f64)>,
    filled: usize,
    entropy: f64,
}

impl Cells {
    /// Takes the rows of each column, and the texts of each row. An empty text is no value.
    pub fn new<Rows, Row>(columns: impl IntoIterator<Item = Rows>) -> Cells
    where
        Rows: IntoIterator<Item = Row>,
        Row: IntoIterator<Item: AsRef<str>>,
    {
        let (mut values, mut cell) = (Interner::new(), Vec::new());
        let mut sides = Vec::new();
        for rows in columns {
            let mut side = Lists::default();
            for row in rows {
                cell.clear();
                let filled = row.into_iter().filter(|text| !text.as_ref().is_empty());
                cell.extend(filled.map(|text| values.intern(text.as_ref())));
                cell.sort_unstable();
                cell.dedup();
                side.push(&cell);
            }
            sides.push(side);
        }
        Cells::counted(values.into_texts(), sides)
    }

    /// Takes for each column the number of each row's text, and the text of each number. Those beyond are missing.
    pub fn coded<'a, Text: AsRef<str>>(columns: impl IntoIterator<Item = (&'a [u32], Vec<Text>)>) -> Cells {
        let mut values = Interner::new();
        let side = |(codes, texts): (&[u32], Vec<Text>)| {
            let (mut numbers, mut side) = (Vec::new(), Lists::default());
            values.intern_all(texts.iter().map(AsRef::as_ref), &mut numbers);
            codes.iter().for_each(|&code| side.push(numbers.get(code as usize).copied().as_slice()));
            side
        };
        let sides = columns.into_iter().map(side).collect();
        Cells::counted(values.into_texts(), sides)
    }

    fn counted(values: Texts, sides: Vec<Lists<u32, u32>>) -> Cells {
        let mut counts = vec![0; values.len()];
        let cells = || sides.iter().flat_map(Lists::iter);
        cells().flatten().for_each(|&value| counts[value as usize] += 1);
        let filled = cells().filter(|cell| !cell.is_empty()).count();
        let total: f64 = counts.iter().map(|&count| f64::from(count)).sum();
        // Sums over the sorted counts do not depend on how the values are numbered.
        let mut sorted = Vec::from_iter(counts.iter().copied().filter(|&count| count > 0));
        sorted.sort_unstable();
        let repeats = Vec::from_iter(sorted.chunk_by(|a, b| a == b).map(|same| (same[0], same.len() as f64)));
        let bits = |&(count, values): &(u32, f64)| {
            values * f64::from(count) / total * (filled as f64 / f64::from(count)).log2()
        };
        Cells { values, entropy: repeats.iter().map(bits).sum(), sides, counts, repeats, filled }
    }

    /// Empties the cells of the other rows, and drops the values that only they have. All counts stay those of the whole.
    pub fn keep(&mut self, sample: &Sample) {
        let (mut numbers, mut values, mut counts) = (vec![None; self.values.len()], Texts::new(), Vec::new());
        let mut number = |&value: &u32| {
            *numbers[value as usize].get_or_insert_with(|| {
                counts.push(self.counts[value as usize]);
                values.push(self.values.get(value))
            })
        };
        for (index, side) in self.sides.iter_mut().enumerate() {
            let (mut kept, mut own) = (Lists::default(), Vec::new());
            for (cell, row) in side.iter().zip(0..) {
                own.clear();
                if sample.has(index, row) {
                    own.extend(cell.iter().map(&mut number));
                    own.sort_unstable();
                }
                kept.push(&own);
            }
            *side = kept;
        }
        (self.values, self.counts) = (values, counts);
    }

    /// With one column, both sides are that column.
    pub fn get(&self, side: usize, row: u32) -> &[u32] {
        self.sides[side.min(self.sides.len() - 1)].get(row)
    }

    fn rows(&self) -> usize {
        self.sides.iter().map(Lists::len).sum()
    }

    /// The share of the cells that have a value.
    pub fn fill(&self) -> f64 {
        self.filled as f64 / self.rows().max(1) as f64
    }

    pub fn count(&self, value: u32) -> u32 {
        self.counts[value as usize]
    }

    /// As the language's `rarity`, for a value that so many rows have.
    pub fn rarity(&self, count: u32) -> f64 {
        (self.rows() as f64 / f64::from(count)).log2()
    }

    /// The chance that another filled cell shares a value with this one, given that the rarest that it could share
    /// is in so many rows.
    pub fn chance_of_sharing(&self, count: u32) -> f64 {
        let others = f64::from(count.max(2) - 1) / (self.filled.max(2) - 1) as f64;
        others.min(1.0)
    }

    /// About the share of all pairs of rows that share a value whose count passes.
    pub fn share_of_pairs(&self, passes: impl Fn(u32) -> bool) -> f64 {
        let repeated = self.repeats.iter().filter(|&&(count, _)| count > 1 && passes(count));
        repeated.map(|&(count, values)| values * f64::from(count) * f64::from(count - 1)).sum::<f64>()
            / (self.rows() as f64).powi(2)
    }

    /// The bits that a value tells about its row, on average.
    pub fn entropy(&self) -> f64 {
        self.entropy
    }

    /// The most bits that a value could tell.
    pub fn greatest_entropy(&self) -> f64 {
        (self.filled.max(2) as f64).log2()
    }
}
