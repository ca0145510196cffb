//! The cells of a column, or of two that are compared, as sets of numbered values.

use laceplus_data::{Interner, Texts};
use laceplus_model::Lists;

pub struct Cells {
    pub values: Texts,
    /// The sorted values of each row, for one column or two.
    sides: Vec<Lists<u32, u32>>,
    /// For each value, the rows that have it.
    counts: Vec<u32>,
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
        let mut counts = vec![0; values.len()];
        let cells = || sides.iter().flat_map(Lists::iter);
        cells().flatten().for_each(|&value| counts[value as usize] += 1);
        let filled = cells().filter(|cell| !cell.is_empty()).count();
        let total: f64 = counts.iter().map(|&count| f64::from(count)).sum();
        let bits = |&count: &u32| f64::from(count) / total * (filled as f64 / f64::from(count)).log2();
        Cells { values: values.into_texts(), entropy: counts.iter().map(bits).sum(), sides, counts, filled }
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
        let repeated = self.counts.iter().filter(|&&count| count > 1 && passes(count));
        repeated.map(|&count| f64::from(count) * f64::from(count - 1)).sum::<f64>()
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
