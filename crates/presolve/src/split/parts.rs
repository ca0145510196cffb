//! Cuts the classes that are not settled into parts, before anything is ground.

use fixedbitset::FixedBitSet;
use laceplus_model::{IdVec, Node, connect};
use laceplus_store::State;

use super::large::LargeClasses;
use super::{Dependence, Standing};

/// Classes that are not settled, of which no match depends on one and on a class of another part.
#[derive(Clone, Copy, Debug)]
pub struct Part {
    /// The pairs of members in its classes.
    pub pairs: u64,
    /// The number of members of its largest contested class.
    pub largest: u32,
    /// The first node of that class.
    pub node: Node,
    /// Whether that is a large class.
    pub large: bool,
}

/// The parts in the order of their first nodes, and each node's place among them, from the standings by root.
pub fn of(
    dependences: &[Dependence],
    standing: &IdVec<Node, Standing>,
    large: &LargeClasses,
    upper: &State,
) -> (Vec<Part>, IdVec<Node, u32>) {
    let is_open = |class: &Node| standing[*class] != Standing::Settled;
    let links = dependences.iter().flat_map(|dependence| {
        let mut open = dependence.classes.iter().copied().chain(dependence.head()).filter(is_open);
        open.next().into_iter().flat_map(move |first| open.clone().map(move |other| (first, other)))
    });
    let (first, count) = (connect(standing.len(), links), standing.len());
    let (mut parts, mut numbers) = (Vec::<Part>::new(), IdVec::<Node, Option<u32>>::filled(None, count));
    let (mut part, mut seen) = (IdVec::filled(0, count), FixedBitSet::with_capacity(count));
    for node in standing.ids().filter(|&node| is_open(&upper.root(node))) {
        let class = upper.root(node);
        part[node] = *numbers[first[class]].get_or_insert_with(|| {
            parts.push(Part { pairs: 0, largest: 0, node, large: false });
            parts.len() as u32 - 1
        });
        if !seen.put(class.index()) {
            let (own, members) = (&mut parts[part[node] as usize], large.members(class));
            own.pairs += u64::from(members) * u64::from(members - 1) / 2;
            if standing[class] == Standing::Contested && members > own.largest {
                *own = Part { largest: members, node, large: large.contains(class), ..*own };
            }
        }
    }
    (parts, part)
}
