//! A state: the classes of objects and cells, and the values that each cell holds.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};
use laceplus_model::{Lists, NONE, Node, Value, sets};
use rayon::prelude::*;

use crate::Database;

/// The equivalence relations E and V, over the nodes of one database.
///
/// A set of values has a *key*: a lone value is its own key, the empty set is [`NONE`], and larger
/// sets are numbered after the values. Equal sets have equal keys within one state.
#[derive(Clone)]
pub struct State {
    /// A merge relabels the smaller class, so a root is one read away and threads can share it.
    root: Vec<Node>,
    /// Each class is a ring.
    next: Vec<Node>,
    size: Vec<u32>,
    objects: u32,
    values: u32,
    cell_keys: Vec<u32>,
    sets: Lists<Value>,
    set_numbers: HashTable<u32>,
    hasher: DefaultHashBuilder,
    /// The nodes relabelled since the last [`State::settle`].
    moved: Vec<Node>,
    merges: usize,
}

impl State {
    /// The state with no merges.
    pub fn new(db: &Database) -> State {
        let nodes = db.nodes();
        State {
            root: (0..nodes).collect(),
            next: (0..nodes).collect(),
            size: vec![1; nodes as usize],
            objects: db.objects(),
            values: db.values.len() as u32,
            cell_keys: db.cell_values().collect(),
            sets: Lists::default(),
            set_numbers: HashTable::new(),
            hasher: DefaultHashBuilder::default(),
            moved: Vec::new(),
            merges: 0,
        }
    }

    /// This state with further merges.
    pub fn with(&self, pairs: impl IntoIterator<Item = (Node, Node)>) -> State {
        let mut state = self.clone();
        for (a, b) in pairs {
            state.merge(a, b);
        }
        state.settle();
        state
    }

    /// The member that stands for a node's class. Which one it is may vary from run to run.
    #[inline]
    pub fn root(&self, node: Node) -> Node {
        self.root[node as usize]
    }

    /// Whether two nodes are merged.
    #[inline]
    pub fn same(&self, a: Node, b: Node) -> bool {
        self.root(a) == self.root(b)
    }

    /// The number of members of a node's class.
    #[inline]
    pub fn size(&self, node: Node) -> u32 {
        self.size[self.root(node) as usize]
    }

    /// The number of nodes less the number of classes.
    pub fn merges(&self) -> usize {
        self.merges
    }

    /// The members of a node's class, itself first.
    pub fn members(&self, node: Node) -> impl Iterator<Item = Node> + '_ {
        std::iter::successors(Some(node), move |&at| Some(self.next[at as usize]).filter(|&n| n != node))
    }

    /// The roots of the classes with two or more members.
    pub fn classes(&self) -> impl Iterator<Item = Node> + '_ {
        (0..self.root.len() as u32).filter(|&node| self.root(node) == node && self.size[node as usize] > 1)
    }

    /// Pairs that generate this state.
    pub fn links(&self) -> impl Iterator<Item = (Node, Node)> + '_ {
        (0..self.root.len() as u32).map(|node| (node, self.root(node))).filter(|(node, root)| node != root)
    }

    /// The key of the set that a cell holds.
    #[inline]
    pub fn cell_key(&self, cell: Node) -> u32 {
        self.cell_keys[(cell - self.objects) as usize]
    }

    /// The set that a cell holds.
    pub fn cell_values(&self, cell: Node) -> &[Value] {
        self.set(&self.cell_keys[(cell - self.objects) as usize])
    }

    /// The set behind a key.
    #[inline]
    pub fn set<'a>(&'a self, key: &'a u32) -> &'a [Value] {
        match *key {
            value if value < self.values => std::slice::from_ref(key),
            NONE => &[],
            number => self.sets.get(number - self.values),
        }
    }

    /// Joins two classes. Cells' sets lag behind until [`State::settle`].
    pub fn merge(&mut self, a: Node, b: Node) -> bool {
        let (a, b) = (self.root(a) as usize, self.root(b) as usize);
        if a == b {
            return false;
        }
        let (large, small) = if self.size[a] >= self.size[b] { (a, b) } else { (b, a) };
        let mut member = small;
        loop {
            self.root[member] = large as Node;
            self.moved.push(member as Node);
            member = self.next[member] as usize;
            if member == small {
                break;
            }
        }
        self.next.swap(large, small);
        self.size[large] += self.size[small];
        self.merges += 1;
        true
    }

    /// Brings cells' sets up to date. Returns the objects with a new root and the cells with a new set.
    pub fn settle(&mut self) -> Vec<Node> {
        let (mut changed, cells): (Vec<Node>, Vec<Node>) =
            std::mem::take(&mut self.moved).into_iter().partition(|&node| node < self.objects);
        // Walking the classes is the slow part, so threads do that, and only the numbering is left here.
        let roots = sets::sorted(cells.into_iter().map(|cell| self.root(cell)));
        let grown: Vec<_> = roots.par_chunks(4096).map(|roots| self.grown(roots)).collect();
        for (set, cells) in grown.iter().flat_map(|(sets, cells)| sets.iter().zip(cells.iter())) {
            let key = self.key_of(set);
            cells.iter().for_each(|&cell| self.cell_keys[(cell - self.objects) as usize] = key);
            changed.extend(cells);
        }
        changed
    }

    /// For each of these classes whose cells hold different sets, their union and the cells that lack it.
    fn grown(&self, roots: &[Node]) -> (Lists<Value>, Lists<Node>) {
        let (mut unions, mut behind, mut members) = (Lists::default(), Lists::default(), Vec::new());
        for &root in roots {
            members.clear();
            members.extend(self.members(root));
            if members.iter().any(|&cell| self.cell_key(cell) != self.cell_key(root)) {
                let keys = sets::sorted(members.iter().map(|&cell| self.cell_key(cell)));
                let union = sets::sorted(keys.iter().flat_map(|key| self.set(key)).copied());
                members.retain(|&cell| self.cell_values(cell).len() < union.len());
                unions.push(&union);
                behind.push(&members);
            }
        }
        (unions, behind)
    }

    fn key_of(&mut self, set: &[Value]) -> u32 {
        if set.len() < 2 {
            return set.first().copied().unwrap_or(NONE);
        }
        let State { sets, hasher, .. } = self;
        let entry = self.set_numbers.entry(
            hasher.hash_one(set),
            |&number| sets.get(number) == set,
            |&number| hasher.hash_one(sets.get(number)),
        );
        let number = *entry.or_insert(sets.len() as u32).get();
        if number as usize == sets.len() {
            sets.push(set);
        }
        self.values + number
    }
}
