//! Classes of ids that only ever grow, and are read once at the end.

use crate::{Id, IdVec};

/// For each id, the first id of its class. Equal partitions have equal labels.
pub type Labels<I> = IdVec<I, I>;

impl<I: Id> Labels<I> {
    /// Pairs that generate the classes: each label with another member of its class.
    pub fn links(&self) -> impl Iterator<Item = (I, I)> + '_ {
        self.numbered().map(|(&first, id)| (first, id)).filter(|(first, id)| first != id)
    }
}

/// A forest in which each parent precedes its child, so that a root is the first of its class.
#[derive(Default)]
pub struct UnionFind<I> {
    parents: IdVec<I, I>,
}

impl<I: Id> UnionFind<I> {
    /// The first `count` ids, each alone.
    pub fn new(count: usize) -> Self {
        UnionFind { parents: (0..count as u32).map(I::from_number).collect() }
    }

    /// A further id, alone in its class.
    pub fn add(&mut self) -> I {
        self.parents.add(I::from_number(self.parents.len() as u32))
    }

    /// The first id of a class.
    #[inline]
    pub fn find(&mut self, mut id: I) -> I {
        while self.parents[id] != id {
            self.parents[id] = self.parents[self.parents[id]];
            id = self.parents[id];
        }
        id
    }

    /// Joins two classes. Returns whether they were two.
    #[inline]
    pub fn union(&mut self, a: I, b: I) -> bool {
        let (a, b) = (self.find(a), self.find(b));
        self.parents[a.max(b)] = a.min(b);
        a != b
    }

    /// The classes.
    pub fn into_labels(self) -> Labels<I> {
        // One pass in order flattens every chain.
        let mut labels = self.parents;
        for id in labels.ids() {
            labels[id] = labels[labels[id]];
        }
        labels
    }
}

/// The classes that some pairs make of the first `count` ids.
pub fn connect<I: Id>(count: usize, pairs: impl IntoIterator<Item = (I, I)>) -> Labels<I> {
    let mut classes = UnionFind::new(count);
    pairs.into_iter().for_each(|(a, b)| _ = classes.union(a, b));
    classes.into_labels()
}
