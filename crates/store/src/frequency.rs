//! How many rows start with each value, in the columns that `frequency` asks about.

use std::collections::BTreeMap;

use laceplus_model::{IdVec, Value};

use crate::{Database, TableColumn};

/// For each of the specification's frequencies, the counts of each of its columns.
#[derive(Default)]
pub(crate) struct Frequencies {
    counts: Vec<IdVec<Value, u32>>,
    /// Indexes into `counts`.
    columns: Vec<Vec<usize>>,
}

impl Frequencies {
    pub fn new(db: &Database) -> Frequencies {
        let (mut counts, mut known) = (Vec::new(), BTreeMap::new());
        let mut counted = |&(table, column): &(usize, usize)| {
            *known.entry((table, column)).or_insert_with(|| {
                let mut rows = IdVec::filled(0, db.values.len());
                let own = db.tables[table].columns[column].all_own();
                match db.frozen_counts(TableColumn { table, column }) {
                    None => own.for_each(|value| rows[value] += 1),
                    Some(frozen) => {
                        for (text, holders) in frozen.values() {
                            db.values.find(text).into_iter().for_each(|value| rows[value] += holders as u32);
                        }
                        // A value that came later counts as in one row.
                        own.for_each(|value| rows[value] = rows[value].max(1));
                    }
                }
                counts.push(rows);
                counts.len() - 1
            })
        };
        let frequencies = db.spec.frequencies.iter();
        let columns = frequencies.map(|it| it.columns.iter().map(&mut counted).collect()).collect();
        Frequencies { counts, columns }
    }
}

impl Database {
    /// The most rows that start with a value, in any one column of one of the specification's frequencies.
    #[inline]
    pub fn frequency(&self, frequency: usize, value: Value) -> u32 {
        let Frequencies { counts, columns } = &self.frequencies;
        columns[frequency].iter().map(|&column| counts[column][value]).max().unwrap_or(0)
    }

    /// Whether that is within its bound.
    #[inline]
    pub fn is_rare(&self, frequency: usize, value: Value) -> bool {
        self.frequency(frequency, value) <= self.spec.frequencies[frequency].most
    }
}
