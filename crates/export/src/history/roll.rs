//! Finds the members of an earlier run among today's objects.

use std::path::PathBuf;

use hashbrown::HashMap;
use laceplus_data::Interner;
use laceplus_model::{IdVec, Node};
use laceplus_store::Database;

use super::Previous;
use crate::labels::{declared_hashes, entity_of_row, labels, rank};

/// The earlier members that were read so far.
pub(super) struct Roll<'a> {
    db: &'a Database,
    /// The labels of today's objects.
    labels: Interner,
    /// The node of each of those.
    nodes: Vec<Node>,
    pub ids: Interner,
    pub sizes: Vec<u32>,
    clusters: IdVec<Node, Option<u32>>,
    /// The rows that are not there today: a hash of the declared cells, the label and the cluster.
    gone: Vec<(u64, String, u32)>,
}

impl<'a> Roll<'a> {
    pub fn new(db: &'a Database) -> Roll<'a> {
        let (mut known, mut numbers) = (Interner::new(), Vec::new());
        known.intern_all(labels(db).iter(), &mut numbers);
        let mut nodes = vec![Node::NONE; known.len()];
        numbers.into_iter().zip(Node::below(db.objects())).for_each(|(at, node)| nodes[at as usize] = node);
        let clusters = IdVec::filled(None, db.objects());
        Roll { db, labels: known, nodes, ids: Interner::new(), sizes: Vec::new(), clusters, gone: Vec::new() }
    }

    /// The number of an earlier cluster.
    pub fn cluster(&mut self, id: &str) -> u32 {
        let cluster = self.ids.intern(id);
        self.sizes.resize(self.ids.len(), 0);
        cluster
    }

    /// Takes note of an earlier member. One that is a row comes with the hash of its declared cells.
    pub fn add(&mut self, label: &str, cluster: u32, declared: Option<u64>) {
        self.sizes[cluster as usize] += 1;
        match (self.labels.find(label), declared) {
            (Some(at), _) => self.clusters[self.nodes[at as usize]] = Some(cluster),
            // A hash of 0 is that of no cell at all, which says nothing of a row.
            (None, Some(hash @ 1..)) => self.gone.push((hash, label.to_owned(), cluster)),
            (None, _) => {}
        }
    }

    pub fn finish(
        mut self,
        successors: Vec<Option<u32>>,
        directory: PathBuf,
        tables: Vec<String>,
    ) -> Previous {
        self.follow_edits();
        let stand_ins = self.stand_ins();
        let Roll { ids, sizes, clusters, .. } = self;
        Previous { ids, sizes, successors, clusters, stand_ins, directory, tables }
    }

    /// A row that is gone and a new one are the same record if they differ only in cells that are not declared.
    /// Several of a kind are paired in the order of their labels.
    fn follow_edits(&mut self) {
        if self.gone.is_empty() {
            return;
        }
        self.gone.sort_unstable_by(|a, b| rank(&b.1).cmp(&rank(&a.1)));
        let mut waiting = HashMap::<_, Vec<u32>>::new();
        for (hash, label, cluster) in &self.gone {
            waiting.entry((entity_of_row(label), *hash)).or_default().push(*cluster);
        }
        let hashes = declared_hashes(self.db);
        let mut new: Vec<_> = (self.labels.texts().iter().zip(self.nodes.iter().copied()))
            .filter(|&(_, object)| self.clusters[object].is_none())
            .filter_map(|(label, object)| Some((rank(label), hashes[object.index()]?, object)))
            .collect();
        new.sort_unstable();
        for ((_, label), hash, object) in new {
            self.clusters[object] = waiting.get_mut(&(entity_of_row(label), hash)).and_then(Vec::pop);
        }
    }

    /// A merged table that is read back has cluster ids for ids. Such a record stands for its cluster, unless
    /// members of that are still there.
    fn stand_ins(&mut self) -> Vec<Node> {
        let mut is_left = vec![true; self.sizes.len()];
        self.clusters.iter().flatten().for_each(|&cluster| is_left[cluster as usize] = false);
        let mut stand_ins = Vec::new();
        for object in Node::below(self.db.objects()) {
            if self.clusters[object].is_none()
                && let Some(cluster) = self.ids.find(self.db.identity(object).1)
                && is_left.get(cluster as usize) == Some(&true)
            {
                self.clusters[object] = Some(cluster);
                stand_ins.push(object);
            }
        }
        stand_ins
    }
}
