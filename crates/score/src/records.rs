//! The data that a score reads, and the records: rows that it cannot tell apart.

use std::borrow::Cow;
use std::collections::hash_map::Entry;

use laceplus_model::{Counts, IdVec, Row, Score, Value, sets};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use xxhash_rust::xxh3::xxh3_64_with_seed;

const ROWS_PER_TASK: usize = 1024;

/// The rows of one table whose own cells are equal in all the columns of a score's items. Records are numbered from
/// 0, and on one table both sides number them alike.
pub type Record = u32;

/// The cells of a specification's tables. Here an object is a [`Value`] with the number of its node.
pub trait Source: Sync {
    /// The number of rows of a table.
    fn rows(&self, table: usize) -> usize;

    /// Whether a column holds objects.
    fn holds_objects(&self, table: usize, column: usize) -> bool;

    /// What a cell holds before any merge, in order.
    fn own(&self, table: usize, column: usize, row: Row) -> &[Value];

    /// The values that merges can bring to the cells of a value column, with their own, in order.
    fn reachable(&self, table: usize, column: usize) -> Vec<Value>;

    /// For each of these values, its rank in the exact order of a typed column, if it has one. Equal ones share it.
    fn ranks(&self, table: usize, column: usize, values: &[Value]) -> Vec<Option<u32>>;

    /// The text of a value, which is never empty, and is that of no other.
    fn text(&self, value: Value) -> &str;

    /// The name of an object, which is its text once the specification is localized.
    fn name(&self, object: Value) -> String;

    /// The pairs of these values that a listed similarity relates, either way round.
    fn listed(&self, similarity: usize, values: &[Value]) -> Vec<(Value, Value)>;

    /// The distinct texts that TF-IDF counts for two columns, if those are frozen.
    fn frozen_corpus(&self, _columns: [(usize, usize); 2]) -> Option<Vec<String>> {
        None
    }

    /// The counts that `rarity` reads for a column, if those are frozen.
    fn frozen_counts(&self, _table: usize, _column: usize) -> Option<&Counts> {
        None
    }
}

/// The records of one table.
pub(crate) struct Records {
    pub of_row: IdVec<Row, Record>,
    /// For each record, its first row.
    pub first_rows: Vec<Row>,
    /// For each record, how many rows it has.
    pub sizes: Vec<u32>,
    /// For each record, a hash of its texts, which does not depend on the order of the rows.
    pub hashes: Vec<u64>,
}

impl Records {
    pub fn new(score: &Score, side: usize, source: &impl Source) -> Records {
        let table = score.tables[side];
        let sides = if score.is_symmetric() { 0..2 } else { side..side + 1 };
        let columns = sets::sorted(score.items.iter().flat_map(|item| &item.columns[sides.clone()]).copied());
        // A column at a time, and its texts before their hashes, so that the cache misses overlap.
        let hash = |(task, hashes): (usize, &mut [u64])| {
            for &column in &columns {
                let objects = source.holds_objects(table, column);
                let text = |&value: &Value| {
                    if objects { Cow::Owned(source.name(value)) } else { source.text(value).into() }
                };
                let own = |at: usize| source.own(table, column, Row::at(task * ROWS_PER_TASK + at));
                let firsts: Vec<Cow<str>> =
                    (0..hashes.len()).map(|at| own(at).first().map_or("".into(), text)).collect();
                std::hint::black_box(firsts.iter().filter_map(|text| text.bytes().next()).max());
                for (at, (seed, first)) in hashes.iter_mut().zip(firsts).enumerate() {
                    // A sum ignores the numbers of the values, which depend on the order of the rows.
                    let texts = own(at).iter().skip(1).map(text).chain([first]);
                    *seed = texts
                        .map(|text| xxh3_64_with_seed(text.as_bytes(), *seed))
                        .fold(0, u64::wrapping_add);
                }
            }
        };
        let same = |a, b| columns.iter().all(|&it| source.own(table, it, a) == source.own(table, it, b));
        let mut row_hashes = vec![side as u64; source.rows(table)];
        row_hashes.par_chunks_mut(ROWS_PER_TASK).enumerate().for_each(hash);

        let (mut first_rows, mut sizes, mut hashes) = (Vec::new(), Vec::new(), Vec::new());
        let mut known =
            FxHashMap::<u64, Record>::with_capacity_and_hasher(row_hashes.len(), Default::default());
        let record = |(row, hash): (Row, u64)| {
            // Different records with one hash take the next free keys.
            let mut key = hash;
            let record = loop {
                match known.entry(key) {
                    Entry::Occupied(found) if same(first_rows[*found.get() as usize], row) => {
                        break *found.get();
                    }
                    Entry::Occupied(_) => key = key.wrapping_add(1),
                    Entry::Vacant(free) => {
                        first_rows.push(row);
                        sizes.push(0);
                        hashes.push(hash);
                        break *free.insert(sizes.len() as Record - 1);
                    }
                }
            };
            sizes[record as usize] += 1;
            record
        };
        let of_row = Row::below(row_hashes.len()).zip(row_hashes).map(record).collect();
        Records { of_row, first_rows, sizes, hashes }
    }
}
