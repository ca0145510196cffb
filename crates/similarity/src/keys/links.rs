//! Which values of a join key go together. The values are numbered from 0, as *nodes*.

use std::cmp::Reverse;
use std::ops::Range;

use laceplus_model::Lists;

/// The node of a value that goes with none.
pub const NO_NODE: u32 = u32::MAX;

/// A symmetric relation on nodes, as lists. Each pair is kept in the direction of its lesser node.
///
/// Any numbering is right, but [`by_frequency`] is quick: a common value has many neighbours, few of which are more
/// common still. So most rows have short lists.
pub struct Links {
    /// For each node, whether it goes with itself.
    looped: Vec<bool>,
    /// For each node its lesser neighbours, and its greater ones. Both are empty if there are no pairs.
    lesser: Lists<u32, u32>,
    greater: Lists<u32, u32>,
}

impl Links {
    /// Each node goes with itself alone.
    pub fn equality(nodes: usize) -> Links {
        Links::new(vec![true; nodes], [].into_iter())
    }

    /// `pairs` has each two different nodes at most once, with the lesser first.
    pub fn new(looped: Vec<bool>, pairs: impl Iterator<Item = (u32, u32)> + Clone) -> Links {
        if pairs.clone().next().is_none() {
            return Links { looped, lesser: Lists::default(), greater: Lists::default() };
        }
        let lesser = Lists::new(looped.len(), pairs.clone().map(|(a, b)| (b, a)));
        Links { greater: Lists::new(looped.len(), pairs), lesser, looped }
    }

    /// The number of nodes.
    pub fn nodes(&self) -> usize {
        self.looped.len()
    }

    #[inline]
    pub(super) fn is_looped(&self, node: u32) -> bool {
        self.looped[node as usize]
    }

    #[inline]
    pub(super) fn lesser(&self, node: u32) -> &[u32] {
        if self.lesser.is_empty() { &[] } else { self.lesser.get(node) }
    }

    #[inline]
    pub(super) fn greater(&self, node: u32) -> &[u32] {
        if self.greater.is_empty() { &[] } else { self.greater.get(node) }
    }

    /// The other nodes that one goes with.
    pub fn neighbours(&self, node: u32) -> impl Iterator<Item = u32> {
        self.lesser(node).iter().chain(self.greater(node)).copied()
    }

    pub(super) fn has_pairs(&self) -> bool {
        !self.lesser.is_empty()
    }
}

/// The places in `counts`, the greatest count first.
pub fn by_frequency(counts: &[u32]) -> Vec<u32> {
    /// Nearly all counts are below this, and need no comparisons to be sorted.
    const FEW: u32 = 255;
    let dealt = counts.iter().zip(0..).map(|(&count, place)| (FEW - count.min(FEW), place));
    let dealt: Lists<u32, u32> = Lists::new(FEW as usize + 1, dealt);
    let mut places: Vec<u32> = dealt.iter().flatten().copied().collect();
    places[..dealt.get(0).len()].sort_by_key(|&place| Reverse(counts[place as usize]));
    places
}

/// A symmetric relation on points of a line, which needs no lists: the nodes are in the points' order.
pub struct Spans {
    /// The node of each text, or [`NO_NODE`].
    pub nodes: Vec<u32>,
    /// For each node, those that it goes with.
    pub(crate) near: Vec<Range<u32>>,
}
