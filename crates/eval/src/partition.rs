//! A union-find that threads share without locks, which a [`UnionFind`](laceplus_model::UnionFind) cannot
//! be: even its look-ups need it exclusively.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use laceplus_model::{IdVec, Node};
use laceplus_store::State;

/// The merges found so far in a round, ahead of the [`State`] that the round matches in. Only a
/// root's parent is ever swapped, and always for a smaller root, so no cycle can form.
pub struct Partition(IdVec<Node, AtomicU32>);

impl Partition {
    pub fn of(state: &State, nodes: usize) -> Partition {
        Partition(Node::below(nodes).map(|node| AtomicU32::new(state.root(node).get())).collect())
    }

    #[inline]
    fn find(&self, mut node: Node) -> Node {
        loop {
            let parent = Node::new(self.0[node].load(Relaxed));
            let grandparent = Node::new(self.0[parent].load(Relaxed));
            if parent == grandparent {
                return parent;
            }
            self.0[node].store(grandparent.get(), Relaxed);
            node = grandparent;
        }
    }

    /// Brings the first steps from some nodes into the cache.
    pub fn fetch(&self, nodes: &[Node]) {
        let parent = |node: Node| Node::new(self.0[node].load(Relaxed));
        std::hint::black_box(nodes.iter().fold(0, |all, &node| all ^ parent(parent(node)).get()));
    }

    /// A true answer is final; a false one may already be out of date.
    #[inline]
    pub fn same(&self, a: Node, b: Node) -> bool {
        a == b || self.find(a) == self.find(b)
    }

    /// Whether this call is the one that joined the two classes.
    #[inline]
    pub fn union(&self, mut a: Node, mut b: Node) -> bool {
        while a != b {
            (a, b) = (self.find(a), self.find(b));
            let (low, high) = (a.min(b), a.max(b));
            if low != high && self.0[high].compare_exchange(high.get(), low.get(), Relaxed, Relaxed).is_ok() {
                return true;
            }
        }
        false
    }
}
