//! A graph given as groups of nodes, with edges between whole groups.
//!
//! A value that n rows share is one group with an edge to itself, not n² pairs. Groups may overlap, so
//! the distinct pairs are counted by a sweep that moves from each node's neighbours to the next one's.

use std::cmp::Reverse;

use laceplus_model::{Budget, Halt, Lists, Node, sets};

/// Every member of a group is a neighbour of every member of the groups that it has an edge with.
#[derive(Default)]
pub struct Bicliques {
    pub groups: Lists<u32, Node>,
    pub edges: Vec<(u32, u32)>,
}

/// Follows the set of neighbours during a sweep.
pub trait Counter {
    /// A node enters the set, with 1, or leaves it, with -1.
    fn change(&mut self, node: Node, by: i64);
    /// The set now holds exactly the neighbours of this node, and not the node itself.
    fn count(&mut self, node: Node);
}

/// Adds to a count, and says whether it thereby left or reached zero.
fn turns(counts: &mut [i64], at: u32, by: i64) -> bool {
    counts[at as usize] += by;
    counts[at as usize] == by.max(0)
}

impl Bicliques {
    /// Shows the counter each node's neighbours, so it sees each pair from both ends.
    pub fn sweep(&self, nodes: usize, budget: &Budget, counter: &mut impl Counter) -> Result<(), Halt> {
        let groups = self.groups.len();
        let adjacent = Lists::new(groups, self.edges.iter().flat_map(|&(a, b)| [(a, b), (b, a)]));
        // Nodes beside the same large groups come in a row, so that those stay in the set meanwhile.
        let weight = |group: u32| adjacent.get(group).iter().map(|&g| (self.groups.get(g).len(), g)).max();
        let heavy_first = sets::sorted((0..groups as u32).filter_map(|g| Some((Reverse(weight(g)?), g))));
        let ranked = heavy_first.iter().zip(0u32..);
        let ranks = Lists::new(
            nodes,
            ranked
                .flat_map(|(&(_, group), rank)| self.groups.get(group).iter().map(move |&node| (node, rank))),
        );
        let order = sets::sorted(ranks.iter().zip(Node::below(nodes)).filter(|(own, _)| !own.is_empty()));

        let (mut entered, mut reached) = (vec![0; groups], vec![0; groups]);
        let mut covered = vec![0; nodes];
        let mut previous: &[u32] = &[];
        for (at, (own, node)) in order.into_iter().enumerate() {
            if at % 1024 == 0 {
                budget.check()?;
            }
            // Entering before leaving keeps whatever the two nodes share untouched.
            for (list, by) in [(own, 1), (std::mem::replace(&mut previous, own), -1)] {
                let own = list.iter().map(|&rank| heavy_first[rank as usize].1);
                own.filter(|&group| turns(&mut entered, group, by))
                    .flat_map(|group| adjacent.get(group))
                    .filter(|&&group| turns(&mut reached, group, by))
                    .flat_map(|&group| self.groups.get(group))
                    .filter(|&&member| turns(&mut covered, member.get(), by))
                    .for_each(|&member| counter.change(member, by));
            }
            let itself = i64::from(covered[node.index()] > 0);
            counter.change(node, -itself);
            counter.count(node);
            counter.change(node, itself);
        }
        Ok(())
    }
}
