//! Sets of merges, as groups of names.

use std::collections::BTreeMap;

use fixedbitset::FixedBitSet;
use laceplus_model::{Node, connect, sets};
use laceplus_store::{Database, State};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

/// Merged objects and cells. A group is a sorted list of two or more names, every two of which are
/// merged. Groups are disjoint, except for possible merges, which are not transitive.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Merges {
    /// Groups of names like `author:a1`.
    pub objects: Vec<Vec<String>>,
    /// Groups of names like `Author#3.name`.
    #[serde(default)]
    pub cells: Vec<Vec<String>>,
}

impl Merges {
    /// Merges from groups of object names and groups of cell names.
    pub fn new(objects: Vec<Vec<String>>, cells: Vec<Vec<String>>) -> Merges {
        Merges { objects, cells }
    }
}

/// The classes of a state that have two or more members.
pub fn merges_of(db: &Database, state: &State) -> Merges {
    named(db, state, state.classes().map(|class| vec![class]).collect())
}

/// Groups that cover exactly the pairs across each linked two classes and within each of `groups` of
/// classes. With `whole`, the state's other classes are listed too.
pub fn merges_covering(
    db: &Database,
    state: &State,
    links: &[(Node, Node)],
    mut groups: Vec<Vec<Node>>,
    whole: bool,
) -> Merges {
    // The least member names a class the same way on every run.
    let roots = sets::sorted(links.iter().flat_map(|&(a, b)| [state.root(a), state.root(b)]));
    let classes = sets::sorted(roots.iter().map(|&root| (state.members(root).min(), root)));
    let numbers: BTreeMap<Node, u32> = classes.iter().map(|class| class.1).zip(0..).collect();
    let links: Vec<_> =
        links.iter().map(|&(a, b)| (numbers[&state.root(a)], numbers[&state.root(b)])).collect();
    let part = connect(classes.len(), links.iter().copied());
    let links = sets::sorted(links.into_iter().map(|(a, b)| (part[a], a, b)));
    for links in links.chunk_by(|a, b| a.0 == b.0) {
        let named = |clique: Vec<u32>| clique.into_iter().map(|number| classes[number as usize].1).collect();
        groups.extend(cliques(links).into_iter().map(named));
    }
    let listed: FixedBitSet = groups.iter().flatten().map(|&node| state.root(node).index()).collect();
    groups.extend(
        state.classes().filter(|&root| whole && !listed.contains(root.index())).map(|root| vec![root]),
    );
    named(db, state, groups)
}

fn named(db: &Database, state: &State, groups: Vec<Vec<Node>>) -> Merges {
    let (objects, cells): (Vec<_>, Vec<_>) = groups.into_iter().partition(|group| db.is_object(group[0]));
    let name = |groups: Vec<Vec<Node>>| {
        let group = |classes: Vec<Node>| {
            sets::sorted(classes.into_iter().flat_map(|c| state.members(c)).map(|n| db.name(n)))
        };
        let mut groups: Vec<Vec<String>> = groups.into_par_iter().map(group).collect();
        groups.par_sort_unstable();
        groups.dedup();
        groups
    };
    Merges { objects: name(objects), cells: name(cells) }
}

/// Cliques that cover every edge of a graph, grown greedily from edges not yet covered.
fn cliques(edges: &[(u32, u32, u32)]) -> Vec<Vec<u32>> {
    let nodes = sets::sorted(edges.iter().flat_map(|&(_, a, b)| [a, b]));
    let mut adjacent = vec![FixedBitSet::with_capacity(nodes.len()); nodes.len()];
    for &(_, a, b) in edges {
        let [a, b] = [a, b].map(|node| nodes.partition_point(|&other| other < node));
        adjacent[a].insert(b);
        adjacent[b].insert(a);
    }
    let (mut uncovered, mut cliques) = (adjacent.clone(), Vec::new());
    for first in 0..nodes.len() {
        while !uncovered[first].is_clear() {
            let (mut clique, mut candidates) =
                (FixedBitSet::with_capacity(nodes.len()), adjacent[first].clone());
            clique.insert(first);
            while let Some(next) = candidates.intersection(&uncovered[first]).next().or(candidates.minimum())
            {
                clique.insert(next);
                candidates.intersect_with(&adjacent[next]);
            }
            clique.ones().for_each(|member| uncovered[member].difference_with(&clique));
            cliques.push(clique.ones().map(|member| nodes[member]).collect());
        }
    }
    cliques
}
