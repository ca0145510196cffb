//! The truth in terms of nodes, and the counting of pairs without listing them.

use std::ops::Range;

use laceplus_presolve::{Database, NONE, Node, State, sets};

use super::{EntityScore, Score};
use crate::Diagnostic;

/// For each node, the first member of its class. Unlike a root, that is the same in every run.
pub struct Labels(pub Vec<Node>);

impl Labels {
    pub fn of(db: &Database, state: &State) -> Labels {
        Labels::by_root(db.nodes(), db.nodes() as usize, |node| state.root(node))
    }

    /// From a function that gives the members of a class one number below `roots`.
    pub fn by_root(nodes: u32, roots: usize, mut root: impl FnMut(Node) -> u32) -> Labels {
        let mut firsts = vec![NONE; roots];
        let label = |node: Node| {
            let first = &mut firsts[root(node) as usize];
            *first = node.min(*first);
            *first
        };
        Labels((0..nodes).map(label).collect())
    }

    pub fn get(&self, node: Node) -> Node {
        self.0[node as usize]
    }
}

/// What is true, and which pairs are scored.
pub struct Key {
    /// No pair is in two of them.
    pub scopes: Vec<Scope>,
    pub labels: Labels,
    pub warnings: Vec<Diagnostic>,
}

/// The pairs within one entity, or those across two.
pub struct Scope {
    pub entities: [usize; 2],
    pub sides: [Range<Node>; 2],
}

impl Scope {
    pub fn new(db: &Database, entities: [usize; 2]) -> Scope {
        Scope { entities, sides: entities.map(|entity| db.objects_of(entity)) }
    }

    fn is_one_sided(&self) -> bool {
        self.entities[0] == self.entities[1]
    }

    /// The objects, sorted by a label.
    fn sorted<L: Ord>(&self, label: impl Fn(Node) -> L) -> Vec<(L, Node)> {
        let sides = &self.sides[..if self.is_one_sided() { 1 } else { 2 }];
        sets::sorted(sides.iter().cloned().flatten().map(|node| (label(node), node)))
    }

    fn pairs_in<L>(&self, class: &[(L, Node)]) -> u64 {
        let (all, left) =
            (class.len(), class.iter().filter(|member| self.sides[0].contains(&member.1)).count());
        if self.is_one_sided() {
            all as u64 * (all as u64 - 1) / 2
        } else {
            left as u64 * (all - left) as u64
        }
    }

    /// The number of pairs that have one label.
    pub fn pairs<L: Ord>(&self, label: impl Fn(Node) -> L) -> u64 {
        self.sorted(label).chunk_by(|a, b| a.0 == b.0).map(|class| self.pairs_in(class)).sum()
    }

    /// The classes that have a pair, in order.
    fn classes(&self, labels: &Labels) -> Vec<Vec<Node>> {
        let sorted = self.sorted(|node| labels.get(node));
        let classes = sorted.chunk_by(|a, b| a.0 == b.0).filter(|class| self.pairs_in(class) > 0);
        sets::sorted(classes.map(|class| class.iter().map(|member| member.1).collect()))
    }

    pub fn score(&self, db: &Database, found: &Labels, truth: &Labels) -> EntityScore {
        let [left, right] = self.entities.map(|entity| &db.spec.entities[entity]);
        let (classes, expected) = (self.classes(found), self.classes(truth));
        let correct = classes.iter().filter(|class| expected.binary_search(class).is_ok()).count();
        EntityScore {
            entity: if self.is_one_sided() { left.clone() } else { format!("{left},{right}") },
            pairs: Score::new(
                self.pairs(|node| found.get(node)),
                self.pairs(|node| truth.get(node)),
                self.pairs(|node| (found.get(node), truth.get(node))),
            ),
            clusters: Score::new(classes.len() as u64, expected.len() as u64, correct as u64),
        }
    }

    /// Fills a list up to `most` with the pairs that one labelling has together and another apart.
    pub fn list(&self, together: &Labels, apart: &Labels, most: usize, list: &mut Vec<(Node, Node)>) {
        for class in self.classes(together) {
            let [left, right] = self.sides.each_ref().map(|side| {
                sets::sorted(
                    class.iter().filter(|node| side.contains(node)).map(|&node| (apart.get(node), node)),
                )
            });
            for (label, a) in left {
                // Within one entity, the pairs with earlier labels were listed from their other end.
                let before = if self.is_one_sided() { 0 } else { right.partition_point(|b| b.0 < label) };
                let others = right[..before].iter().chain(&right[right.partition_point(|b| b.0 <= label)..]);
                list.extend(others.take(most - list.len()).map(|&(_, b)| (a, b)));
            }
        }
    }
}
