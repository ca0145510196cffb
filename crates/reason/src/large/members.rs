//! The classes of the base that a search can merge, numbered in the order that breaks ties.

use laceplus_model::{IdVec, MemberId, Node};
use laceplus_presolve::component::Pair;
use laceplus_store::{Database, State};
use rayon::prelude::*;

pub fn pair(a: MemberId, b: MemberId) -> Pair {
    (a.min(b), a.max(b))
}

pub struct Members {
    /// A node of each.
    nodes: IdVec<MemberId, Node>,
    numbers: IdVec<Node, MemberId>,
}

impl Members {
    /// The order is that of a component's members, and ignores the order of the rows.
    pub fn new(db: &Database, base: &State, wanted: &(dyn Fn(Node) -> bool + Sync)) -> Members {
        let nodes = (0..db.nodes()).into_par_iter().map(Node::at);
        let least = |root| base.members(root).map(|node| (db.order_key(node), node)).min();
        let mut keyed: Vec<_> =
            nodes.filter(|&node| base.root(node) == node && wanted(node)).filter_map(least).collect();
        keyed.par_sort_unstable();
        let nodes: IdVec<MemberId, Node> = keyed.into_iter().map(|(_, node)| node).collect();
        let mut numbers = IdVec::filled(MemberId::NONE, db.nodes());
        for (&node, member) in nodes.numbered() {
            base.members(node).for_each(|node| numbers[node] = member);
        }
        Members { nodes, numbers }
    }

    pub fn len(&self) -> usize {
        self.nodes.len()
    }

    /// The member that holds a wanted node.
    #[inline]
    pub fn of(&self, node: Node) -> MemberId {
        self.numbers[node]
    }

    #[inline]
    pub fn node(&self, member: MemberId) -> Node {
        self.nodes[member]
    }

    #[inline]
    pub fn nodes(&self, (a, b): Pair) -> (Node, Node) {
        (self.node(a), self.node(b))
    }

    /// The members in a node's class.
    pub fn in_class<'s>(&'s self, state: &'s State, node: Node) -> impl Iterator<Item = MemberId> + 's {
        let numbered = state.members(node).map(|node| (node, self.of(node)));
        numbered.filter(|&(node, member)| member.is_some() && self.node(member) == node).map(|entry| entry.1)
    }
}
