//! A union-find that threads share without locks.

use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use laceplus_model::Node;
use laceplus_store::State;

/// The merges found so far in a round, ahead of the [`State`] that the round matches in. Only a
/// root's parent is ever swapped, and always for a smaller root, so no cycle can form.
pub struct Partition(Vec<AtomicU32>);

impl Partition {
    pub fn of(state: &State, nodes: u32) -> Partition {
        Partition((0..nodes).map(|node| AtomicU32::new(state.root(node))).collect())
    }

    #[inline]
    fn find(&self, mut node: Node) -> Node {
        loop {
            let parent = self.0[node as usize].load(Relaxed);
            let grandparent = self.0[parent as usize].load(Relaxed);
            if parent == grandparent {
                return parent;
            }
            self.0[node as usize].store(grandparent, Relaxed);
            node = grandparent;
        }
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
            if low != high && self.0[high as usize].compare_exchange(high, low, Relaxed, Relaxed).is_ok() {
                return true;
            }
        }
        false
    }
}
