//! What a run takes from whole tables, and so what drifts as rows come and go.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};

/// By the name of the table.
pub type Statistics = BTreeMap<String, TableStatistics>;

/// For each column or side of a filter whose type leaves them open, the decimal marks or the orders of day and
/// month that read all its cells, by their words in a specification. With none, its cells mix them.
pub type Conventions = BTreeMap<String, BTreeSet<String>>;

/// Those of one table. Those of its parts [add up](TableStatistics::add) to them.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct TableStatistics {
    /// How its numbers and dates are written.
    pub conventions: Conventions,
    /// The columns that TF-IDF, `rarity` or `frequency` reads.
    pub columns: BTreeMap<String, Counts>,
}

/// How many rows start with each set of values in one column.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Counts {
    /// The column as its table statement declares it.
    pub column: String,
    /// All rows, with those whose cell is empty.
    pub rows: u64,
    /// Each filled cell once, in order: its values in order, and its rows.
    pub cells: Vec<(Vec<String>, u64)>,
}

impl Counts {
    /// Each value, once for each cell that has it, with the rows of that cell.
    pub fn values(&self) -> impl Iterator<Item = (&str, u64)> {
        self.cells.iter().flat_map(|(values, rows)| values.iter().map(|value| (value.as_str(), *rows)))
    }

    /// Whether a table could have them.
    pub fn is_consistent(&self) -> bool {
        let is_cell = |(values, rows): &(Vec<String>, u64)| {
            *rows > 0
                && values.first().is_some_and(|first| !first.is_empty())
                && values.is_sorted_by(|a, b| a < b)
        };
        let filled = self.cells.iter().try_fold(0u64, |sum, cell| sum.checked_add(cell.1));
        self.cells.iter().all(is_cell)
            && self.cells.is_sorted_by(|a, b| a.0 < b.0)
            && filled.is_some_and(|filled| filled <= self.rows && self.rows <= u32::MAX.into())
    }

    fn add(&mut self, other: &Counts) {
        self.rows += other.rows;
        self.cells.extend_from_slice(&other.cells);
        self.cells.sort();
        self.cells.dedup_by(|later, kept| {
            let is_same = later.0 == kept.0;
            kept.1 += if is_same { later.1 } else { 0 };
            is_same
        });
    }
}

impl TableStatistics {
    /// Adds those of other rows, which were counted in the same columns.
    pub fn add(&mut self, other: &TableStatistics) {
        for (name, fitting) in &other.conventions {
            self.conventions
                .entry(name.clone())
                .or_insert_with(|| fitting.clone())
                .retain(|it| fitting.contains(it));
        }
        for (counts, other) in self.columns.values_mut().zip(other.columns.values()) {
            counts.add(other);
        }
    }
}
