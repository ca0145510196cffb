//! An id for each class of objects, which depends on nothing outside the class.

use hashbrown::HashMap;
use laceplus_data::Texts;
use laceplus_model::{IdVec, Node};
use laceplus_store::{Database, State};
use xxhash_rust::xxh3::xxh3_64_with_seed;

/// The cluster ids of a state.
pub struct Clusters<'a> {
    state: &'a State,
    /// A label for each object, which no other has.
    labels: Texts,
    /// For each root, the member whose label is the class's id.
    least: IdVec<Node, Node>,
}

impl<'a> Clusters<'a> {
    pub fn new(db: &Database, state: &'a State) -> Clusters<'a> {
        let (hashes, mut labels, mut twins) = (row_hashes(db), Texts::new(), HashMap::new());
        for object in Node::below(db.objects()) {
            let Some(hash) = hashes[object] else {
                labels.push(&db.name(object));
                continue;
            };
            let entity = db.identity(object).0;
            let seen = twins.entry((entity, hash)).and_modify(|seen| *seen += 1).or_insert(1u32);
            let suffix = if *seen > 1 { format!("-{seen}") } else { String::new() };
            labels.push(&format!("{}~{hash:016x}{suffix}", db.spec.entities[entity]));
        }
        // Shorter ids come first, so that a cluster keeps its id when it gains a record with a later number.
        let rank = |object: Node| {
            let label = labels.get(object.get());
            (&db.spec.entities[db.identity(object).0], label.len(), label)
        };
        let mut least: IdVec<Node, Node> = Node::below(db.objects()).collect();
        for object in Node::below(db.objects()) {
            let least = &mut least[state.root(object)];
            if *least != object && rank(object) < rank(*least) {
                *least = object;
            }
        }
        Clusters { state, labels, least }
    }

    /// The id of an object's class, and for a missing object the empty text.
    pub fn id(&self, object: Node) -> &str {
        if object.is_none() { "" } else { self.labels.get(self.least[self.state.root(object)].get()) }
    }
}

/// For each object that is a row's number, a hash of that row: the number changes when rows move.
/// Users store the ids, so this definition must never change.
fn row_hashes(db: &Database) -> IdVec<Node, Option<u64>> {
    let mut hashes = IdVec::filled(None, db.objects());
    for table in &db.tables {
        for column in table.columns.iter().filter(|column| column.is_numbered()) {
            for (object, row) in column.data.numbered() {
                let hash = hashes[object.node()].get_or_insert(0u64);
                let cells = table
                    .sheet
                    .columns
                    .iter()
                    .map(|column| (&column.header, column.text(row.index()).trim()));
                // A sum over the filled cells ignores the order of the columns.
                for (header, text) in cells.filter(|(_, text)| !text.is_empty()) {
                    let seed = xxh3_64_with_seed(header.as_bytes(), 0);
                    *hash = hash.wrapping_add(xxh3_64_with_seed(text.as_bytes(), seed));
                }
            }
        }
    }
    hashes
}
