//! A label for each object, which does not move when rows do. Users store these, so their definition
//! must never change.

use hashbrown::HashMap;
use laceplus_data::{Sheet, Texts};
use laceplus_model::{Node, Row};
use laceplus_store::Database;
pub use laceplus_store::hash_of;

/// The label of each object, in node order: its name, or a hash of its row where it is a row's number.
pub fn labels(db: &Database) -> Texts {
    let (hashes, mut labels, mut twins) = (row_hashes(db, all_columns), Texts::new(), Twins::default());
    for (object, hash) in Node::below(db.objects()).zip(hashes) {
        match hash {
            Some(hash) => labels.push(&twins.label(&db.spec.entities[db.identity(object).0], hash)),
            None => labels.push(&db.name(object)),
        };
    }
    labels
}

/// Shorter ids come first, so that a cluster keeps its id when it gains a record with a later number.
pub fn rank(label: &str) -> (usize, &str) {
    (label.len(), label)
}

/// Tells apart the rows of an entity that agree in every cell, in the order that they are met.
#[derive(Default)]
pub struct Twins<'a>(HashMap<(&'a str, u64), u32>);

impl<'a> Twins<'a> {
    pub fn label(&mut self, entity: &'a str, hash: u64) -> String {
        match *self.0.entry((entity, hash)).and_modify(|seen| *seen += 1).or_insert(1) {
            1 => format!("{entity}~{hash:016x}"),
            seen => format!("{entity}~{hash:016x}-{seen}"),
        }
    }
}

/// The entity of a label that stands for a row.
pub fn entity_of_row(label: &str) -> Option<&str> {
    let (entity, rest) = label.rsplit_once('~')?;
    let hash = rest.split('-').next()?;
    (hash.len() == 16 && hash.bytes().all(|byte| byte.is_ascii_hexdigit())).then_some(entity)
}

/// For each object that is a row's number, a hash of the cells that the table statement reads.
pub fn declared_hashes(db: &Database) -> Vec<Option<u64>> {
    row_hashes(db, declared_columns)
}

/// The places of the columns that a table statement reads.
pub fn declared_columns(sheet: &Sheet) -> Vec<usize> {
    laceplus_model::sets::sorted(sheet.wanted.iter().copied())
}

fn all_columns(sheet: &Sheet) -> Vec<usize> {
    (0..sheet.columns.len()).collect()
}

fn row_hashes(db: &Database, places: fn(&Sheet) -> Vec<usize>) -> Vec<Option<u64>> {
    let mut hashes = vec![None; db.objects()];
    for table in &db.tables {
        let read: Vec<_> = places(&table.sheet).into_iter().map(|at| &table.sheet.columns[at]).collect();
        let cells = |row: Row| read.iter().map(move |column| (&column.header[..], column.text(row.index())));
        for column in table.columns.iter().filter(|column| column.is_numbered()) {
            for (object, row) in column.data.numbered() {
                let hash = hashes[object.node().index()].get_or_insert(0u64);
                *hash = hash.wrapping_add(hash_of(cells(row)));
            }
        }
    }
    hashes
}
