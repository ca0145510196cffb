//! The data that a score reads, and the records: rows that it cannot tell apart.

use std::hint::black_box;

use laceplus_model::{Counts, IdVec, Lists, Row, Score, Value, sets};
use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::item::Item;

/// So many rows are taken a column at a time.
pub(crate) const ROWS_AT_ONCE: usize = 1024;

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
    side: usize,
    /// Where the texts of each column are.
    columns: Vec<Texts>,
}

enum Texts {
    /// At one side of an item.
    Values { item: usize, side: usize },
    /// The name of each record's object, which is empty if it has none.
    Names(Lists<Record, u8>),
}

impl Records {
    pub fn new(score: &Score, side: usize, source: &impl Source) -> Records {
        let table = score.tables[side];
        let sides = if score.is_symmetric() { 0..2 } else { side..side + 1 };
        let places = sides
            .flat_map(|side| score.items.iter().zip(0..).map(move |(it, at)| (it.columns[side], at, side)));
        let mut places = sets::sorted(places);
        places.dedup_by_key(|place| place.0);
        let columns: Vec<usize> = places.iter().map(|place| place.0).collect();

        // Records are numbered in the order of their first rows.
        let mut of_row = first_equal_rows(source, table, &columns);
        let (mut first_rows, mut sizes) = (Vec::new(), Vec::new());
        for row in 0..of_row.len() {
            if of_row[row] as usize == row {
                of_row[row] = sizes.len() as Record;
                first_rows.push(Row::at(row));
                sizes.push(0);
            } else {
                of_row[row] = of_row[of_row[row] as usize];
            }
            sizes[of_row[row] as usize] += 1;
        }
        let texts = |&(column, item, side): &(usize, usize, usize)| {
            if !source.holds_objects(table, column) {
                return Texts::Values { item, side };
            }
            let mut names = Lists::default();
            for &row in &first_rows {
                let name = source.own(table, column, row).first().map(|&object| source.name(object));
                names.push(name.unwrap_or_default().as_bytes());
            }
            Texts::Names(names)
        };
        Records {
            columns: places.iter().map(texts).collect(),
            of_row: of_row.into(),
            first_rows,
            sizes,
            side,
        }
    }

    /// For each of some records, a hash of its texts, which does not depend on the order of the rows.
    pub fn hashes(&self, items: &[Item], records: &[Record]) -> Vec<u64> {
        let hash = |(hashes, records): (&mut [u64], &[Record])| {
            for column in &self.columns {
                let seeds = hashes.iter_mut().zip(records);
                let (item, side) = match *column {
                    Texts::Values { item, side } => (&items[item], side),
                    Texts::Names(ref names) => {
                        seeds.for_each(|(seed, &record)| *seed = xxh3_64_with_seed(names.get(record), *seed));
                        continue;
                    }
                };
                let slots = |record: Record| item.own[side].get(record).slots;
                // The texts are read before they are hashed, so that the cache misses overlap.
                let firsts: Vec<u32> = records.iter().filter_map(|&it| slots(it).first().copied()).collect();
                black_box(firsts.iter().fold(0, |all, &slot| all ^ item.text(slot).len()));
                for (seed, &record) in seeds {
                    // A sum ignores the numbers of the values, which depend on the order of the rows.
                    let hashes =
                        slots(record).iter().map(|&it| xxh3_64_with_seed(item.text(it).as_bytes(), *seed));
                    *seed = hashes.reduce(u64::wrapping_add).unwrap_or_else(|| xxh3_64_with_seed(&[], *seed));
                }
            }
        };
        let mut hashes = vec![self.side as u64; records.len()];
        hashes.par_chunks_mut(ROWS_AT_ONCE).zip(records.par_chunks(ROWS_AT_ONCE)).for_each(hash);
        hashes
    }
}

/// For each row, the first one with the same cells in some columns.
fn first_equal_rows(source: &impl Source, table: usize, columns: &[usize]) -> Vec<u32> {
    let mix =
        |hash: u64, word: u32| (hash.rotate_left(23) ^ u64::from(word)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    // A hash above each row.
    let hash = |(task, entries): (usize, &mut [u64])| {
        let rows = (task * ROWS_AT_ONCE..).map(Row::at).take(entries.len());
        for &column in columns {
            let cells: Vec<&[Value]> = rows.clone().map(|row| source.own(table, column, row)).collect();
            for (hash, cell) in entries.iter_mut().zip(cells) {
                *hash = cell.iter().fold(mix(*hash, 1), |hash, value| mix(hash, value.get()));
            }
        }
        entries.iter_mut().zip(rows).for_each(|(it, row)| *it = *it >> 32 << 32 | u64::from(row.get()));
    };
    let mut entries = vec![0; source.rows(table)];
    entries.par_chunks_mut(ROWS_AT_ONCE).enumerate().for_each(hash);
    entries.par_sort_unstable();

    let same = |a, b| {
        columns.iter().all(|&it| source.own(table, it, Row::new(a)) == source.own(table, it, Row::new(b)))
    };
    let (mut firsts, mut distinct) = (Vec::from_iter(0..entries.len() as u32), Vec::new());
    for run in entries.chunk_by(|a, b| a >> 32 == b >> 32).filter(|run| run.len() > 1) {
        distinct.clear();
        for row in run.iter().map(|&entry| entry as u32) {
            match distinct.iter().find(|&&first| same(first, row)) {
                Some(&first) => firsts[row as usize] = first,
                None => distinct.push(row),
            }
        }
    }
    firsts
}
