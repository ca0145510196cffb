//! The truth in terms of nodes, and the counting of pairs without listing them.

use std::collections::{BTreeSet, VecDeque};
use std::ops::Range;
use std::rc::Rc;

use laceplus_model::{Diagnostic, Labels, Node, sets};
use laceplus_store::Database;

use super::{EntityScore, Score};

/// What is true, and which pairs are scored.
pub struct Key {
    /// No pair is in two of them.
    pub(crate) scopes: Vec<Scope>,
    /// The true class of each node.
    pub labels: Labels<Node>,
    /// For each node, whether some file has its id.
    pub named: Vec<bool>,
    /// What is odd about the files.
    pub warnings: Vec<Diagnostic>,
}

impl Key {
    /// The key that scores nothing.
    pub fn blank(db: &Database) -> Key {
        Key {
            scopes: Vec::new(),
            labels: Node::below(db.nodes()).collect(),
            named: vec![false; db.nodes()],
            warnings: Vec::new(),
        }
    }

    /// Whether a node's entity is scored.
    pub fn scores(&self, node: Node) -> bool {
        self.scopes.iter().flat_map(|scope| &scope.sides).any(|side| side.contains(&node))
    }

    /// Whether a pair is true, if it is scored.
    pub fn verdict(&self, a: Node, b: Node) -> Option<bool> {
        let across = |a, b| self.scopes.iter().any(|s| s.sides[0].contains(a) && s.sides[1].contains(b));
        (across(&a, &b) || across(&b, &a)).then(|| self.labels[a] == self.labels[b])
    }

    /// The classes of one labelling that another divides.
    fn divided(
        &self,
        together: &Labels<Node>,
        apart: &Labels<Node>,
    ) -> impl Iterator<Item = (&Scope, Vec<Node>)> {
        let classes = self.scopes.iter().flat_map(|s| s.classes(together).into_iter().map(move |c| (s, c)));
        classes.filter(|(_, class)| class.iter().any(|&node| apart[node] != apart[class[0]]))
    }

    /// The labels of the found classes with a false merge, and of those with an end of a missed pair.
    pub fn mistaken(&self, found: &Labels<Node>) -> [BTreeSet<Node>; 2] {
        [(found, &self.labels), (&self.labels, found)].map(|(together, apart)| {
            self.divided(together, apart).flat_map(|(_, class)| class).map(|node| found[node]).collect()
        })
    }

    /// Up to `most` of the pairs that one labelling has together and another apart. The classes take
    /// turns, so that one large mistake does not fill the list.
    pub fn list(&self, together: &Labels<Node>, apart: &Labels<Node>, most: usize) -> Vec<(Node, Node)> {
        let classes = self.divided(together, apart).take(most);
        let mut turns: VecDeque<_> = classes.map(|(scope, class)| scope.parted(&class, apart)).collect();
        let mut list = Vec::new();
        while let Some(mut pairs) = turns.pop_front().filter(|_| list.len() < most) {
            if let Some(pair) = pairs.next() {
                list.push(pair);
                turns.push_back(pairs);
            }
        }
        list
    }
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
        sets::sorted(sides.iter().cloned().flat_map(Node::range).map(|node| (label(node), node)))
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
    fn classes(&self, labels: &Labels<Node>) -> Vec<Vec<Node>> {
        let sorted = self.sorted(|node| labels[node]);
        let classes = sorted.chunk_by(|a, b| a.0 == b.0).filter(|class| self.pairs_in(class) > 0);
        sets::sorted(classes.map(|class| class.iter().map(|member| member.1).collect()))
    }

    pub fn score(&self, db: &Database, found: &Labels<Node>, truth: &Labels<Node>) -> EntityScore {
        let [left, right] = self.entities.map(|entity| &db.spec.entities[entity]);
        let (classes, expected) = (self.classes(found), self.classes(truth));
        let correct = classes.iter().filter(|class| expected.binary_search(class).is_ok()).count();
        EntityScore {
            entity: if self.is_one_sided() { left.clone() } else { format!("{left},{right}") },
            pairs: Score::new(
                self.pairs(|node| found[node]),
                self.pairs(|node| truth[node]),
                self.pairs(|node| (found[node], truth[node])),
            ),
            clusters: Score::new(classes.len() as u64, expected.len() as u64, correct as u64),
        }
    }

    /// The pairs of a class that another labelling has apart.
    fn parted(&self, class: &[Node], apart: &Labels<Node>) -> impl Iterator<Item = (Node, Node)> + use<> {
        let [left, right] = self.sides.each_ref().map(|side| {
            sets::sorted(class.iter().filter(|node| side.contains(node)).map(|&node| (apart[node], node)))
        });
        let (right, one_sided) = (Rc::new(right), self.is_one_sided());
        left.into_iter().flat_map(move |(label, a)| {
            // Within one entity, the pairs with earlier labels come from their other end.
            let before = if one_sided { 0 } else { right.partition_point(|b| b.0 < label) };
            let (after, right) = (right.partition_point(|b| b.0 <= label)..right.len(), right.clone());
            (0..before).chain(after).map(move |at| (a, right[at].1))
        })
    }
}
