//! Keeps the split from going through a denial's matches in a large class, which are its square.
//!
//! One violation makes such a class contested, and its other matches can then only make further classes
//! contested. So they are skipped, and every class that they could depend on is taken as contested:
//! all that the denial's rows reach from it through shared objects. More contested classes keep the
//! split's conditions true, and the classes reached do not depend on which violation came first.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use laceplus_eval::Matcher;
use laceplus_model::{Body, Budget, IdVec, Labels, Lists, Node, connect};
use laceplus_store::{Database, State};

/// The classes of the upper bound that join many of the lower bound's.
pub struct LargeClasses {
    /// By root, how many it joins.
    members: IdVec<Node, u32>,
    least: u32,
    /// By root, whether it is large and a violation depends on it. Empty if no class is large.
    violated: Vec<AtomicBool>,
}

impl LargeClasses {
    pub fn new(db: &Database, lower: &State, upper: &State, budget: &Budget) -> LargeClasses {
        let (mut members, least) = (IdVec::filled(0, db.nodes()), budget.thresholds.large_class.max(2));
        for node in Node::below(db.nodes()).filter(|&node| lower.root(node) == node) {
            members[upper.root(node)] += 1;
        }
        let count = if members.iter().any(|&members| members >= least) { members.len() } else { 0 };
        LargeClasses { members, least, violated: (0..count).map(|_| AtomicBool::default()).collect() }
    }

    pub fn any(&self) -> bool {
        !self.violated.is_empty()
    }

    pub fn members(&self, class: Node) -> u32 {
        self.members[class]
    }

    pub fn contains(&self, class: Node) -> bool {
        self.members(class) >= self.least
    }

    #[inline]
    pub fn is_violated(&self, class: Node) -> bool {
        self.violated.get(class.index()).is_some_and(|violated| violated.load(Relaxed))
    }

    /// Notes that a violation depends on a class. Returns whether that is news of a large one.
    pub fn violate(&self, class: Node) -> bool {
        self.contains(class) && !self.violated[class.index()].swap(true, Relaxed)
    }

    /// Each violated class with each class that a skipped match of it could depend on.
    pub fn around(&self, reaches: &[Reach]) -> Vec<[Node; 2]> {
        let nodes = self.members.len();
        let firsts: Vec<Labels<Node>> = reaches.iter().map(|reach| reach.connected(nodes)).collect();
        loop {
            let (mut pairs, mut spread) = (Vec::new(), false);
            for (reach, first) in reaches.iter().zip(&firsts) {
                let mut violated = IdVec::filled(Node::NONE, nodes);
                for class in reach.classes().filter(|&class| self.is_violated(class)) {
                    violated[first[class]] = class;
                }
                for class in Node::below(nodes).filter(|&class| self.members(class) > 1) {
                    let source = violated[first[class]];
                    if source.is_some() {
                        pairs.push([source, class]);
                        spread |= self.violate(class);
                    }
                }
            }
            if !spread {
                return pairs;
            }
        }
    }
}

/// The classes that each group of rows brings to a match of one denial's body.
pub struct Reach {
    atoms: Vec<Lists<u32, Node>>,
    /// Whether shared objects connect all the atoms. If not, any two rows may be in one match.
    joined: bool,
}

impl Reach {
    /// `class` gives the root of a node's class where a match can depend on it, and else [`Node::NONE`].
    pub fn new(body: &Body, matcher: &Matcher, class: impl Fn(Node) -> Node) -> Reach {
        let of_atom = |atom: usize| {
            let (mut lists, mut list) = (Lists::default(), Vec::new());
            for nodes in matcher.nodes(atom) {
                list.clear();
                list.extend(nodes.map(&class).filter(|&root| root.is_some()));
                lists.push(&list);
            }
            lists
        };
        let joins = body.variables.iter().filter(|variable| variable.object).flat_map(|variable| {
            variable.places.windows(2).map(|places| (places[0].atom as u32, places[1].atom as u32))
        });
        let joined = connect(body.atoms.len(), joins).iter().all(|&first| first == 0);
        Reach { atoms: (0..body.atoms.len()).map(of_atom).collect(), joined }
    }

    #[inline]
    pub fn of(&self, atom: usize, group: u32) -> &[Node] {
        self.atoms[atom].get(group)
    }

    fn classes(&self) -> impl Iterator<Item = Node> + Clone {
        self.atoms.iter().flat_map(Lists::iter).flatten().copied()
    }

    /// For each class, the first that a match could have beside it, or through others.
    fn connected(&self, nodes: usize) -> Labels<Node> {
        match self.joined {
            true => {
                let groups = self.atoms.iter().flat_map(Lists::iter);
                connect(nodes, groups.flat_map(|classes| classes.windows(2).map(|two| (two[0], two[1]))))
            }
            false => connect(nodes, self.classes().zip(self.classes().skip(1))),
        }
    }
}
