//! A state: the classes of objects and cells, and the values that each cell holds.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};
use laceplus_model::{Key, Labels, Lists, Node, Rings, Union, Value, sets};
use rayon::prelude::*;

use crate::Database;

/// The equivalence relations E and V, over the nodes of one database.
///
/// A set of values has a *key*: a lone value is its own key, the empty set is [`Key::NONE`], and larger
/// sets are numbered after the values. Equal sets have equal keys within one state.
#[derive(Clone)]
pub struct State {
    classes: Rings<Node>,
    objects: u32,
    values: u32,
    /// By cell, from the first.
    cell_keys: Vec<Key>,
    sets: Lists<u32, Value>,
    set_numbers: HashTable<u32>,
    hasher: DefaultHashBuilder,
    /// The nodes relabelled since the last [`State::rebuild`].
    moved: Vec<Node>,
    merges: usize,
}

/// Two classes that became one, with what it takes to part them again.
#[derive(Clone, Copy)]
pub struct Merge {
    /// Their roots.
    pub union: Union<Node>,
    /// For cells, the keys of the small class's set and of the large one's before.
    keys: Option<[Key; 2]>,
    sets: usize,
}

impl Merge {
    /// Whether the small class's cells, and the large one's, gained values by it.
    pub fn grown(&self, state: &State) -> [bool; 2] {
        self.keys.map_or([false; 2], |keys| keys.map(|key| key != state.cell_key(self.union.large)))
    }
}

impl State {
    /// The state with no merges.
    pub fn new(db: &Database) -> State {
        let mut state = State {
            classes: Rings::new(db.nodes()),
            objects: db.objects() as u32,
            values: db.values.len() as u32,
            cell_keys: Vec::with_capacity(db.nodes() - db.objects()),
            sets: Lists::default(),
            set_numbers: HashTable::new(),
            hasher: DefaultHashBuilder::default(),
            moved: Vec::new(),
            merges: 0,
        };
        for column in db.node_columns() {
            if column.made.is_none() {
                state.cell_keys.extend(&column.data);
                continue;
            }
            for row in column.data.ids() {
                let key = state.key_of(column.own(row));
                state.cell_keys.push(key);
            }
        }
        state
    }

    /// This state with further merges.
    pub fn with(&self, pairs: impl IntoIterator<Item = (Node, Node)>) -> State {
        let mut state = self.clone();
        for (a, b) in pairs {
            state.merge(a, b);
        }
        state.rebuild();
        state
    }

    /// The member that stands for a node's class. Which one it is may vary from run to run.
    #[inline]
    pub fn root(&self, node: Node) -> Node {
        self.classes.root(node)
    }

    /// Whether two nodes are merged.
    #[inline]
    pub fn same(&self, a: Node, b: Node) -> bool {
        self.root(a) == self.root(b)
    }

    /// The number of members of a node's class.
    #[inline]
    pub fn size(&self, node: Node) -> u32 {
        self.classes.size(node)
    }

    /// The number of nodes less the number of classes.
    pub fn merges(&self) -> usize {
        self.merges
    }

    /// The members of a node's class, itself first.
    #[inline]
    pub fn members(&self, node: Node) -> impl Iterator<Item = Node> + '_ {
        self.classes.members(node)
    }

    /// For each node, the first member of its class. Unlike a root, that is the same in every run.
    pub fn labels(&self) -> Labels<Node> {
        self.classes.labels()
    }

    /// The roots of the classes with two or more members.
    pub fn classes(&self) -> impl Iterator<Item = Node> + '_ {
        self.classes.roots().ids().filter(|&node| self.root(node) == node && self.size(node) > 1)
    }

    /// Pairs that generate this state.
    pub fn links(&self) -> impl Iterator<Item = (Node, Node)> + '_ {
        self.classes.roots().ids().map(|node| (node, self.root(node))).filter(|(node, root)| node != root)
    }

    /// The key of the set that a cell holds.
    #[inline]
    pub fn cell_key(&self, cell: Node) -> Key {
        self.cell_keys[(cell.get() - self.objects) as usize]
    }

    /// The set that a cell holds.
    #[inline]
    pub fn cell_values(&self, cell: Node) -> &[Value] {
        self.set(&self.cell_keys[(cell.get() - self.objects) as usize])
    }

    /// The set behind a key.
    #[inline]
    pub fn set<'a>(&'a self, key: &'a Key) -> &'a [Value] {
        match key.get().checked_sub(self.values) {
            Some(number) if key.is_some() => self.sets.get(number),
            _ => key.lone_value(),
        }
    }

    /// Joins two classes. Cells' sets lag behind until [`State::rebuild`].
    pub fn merge(&mut self, a: Node, b: Node) -> bool {
        let Some(union) = self.classes.union_of(a, b) else { return false };
        self.classes.unite(union, |node| self.moved.push(node));
        self.merges += 1;
        true
    }

    /// Joins two classes and their sets at once, unless they are one.
    pub fn unite(&mut self, a: Node, b: Node) -> Option<Merge> {
        let union @ Union { small, large } = self.classes.union_of(a, b)?;
        let keys = (small.get() >= self.objects).then(|| [small, large].map(|cell| self.cell_key(cell)));
        let merge = Merge { union, keys, sets: self.sets.len() };
        if let Some(keys) = keys.filter(|keys| keys[0] != keys[1]) {
            let key = self.key_of(&sets::union(self.set(&keys[0]), self.set(&keys[1])));
            [small, large].into_iter().for_each(|class| self.give(class, key));
        }
        self.classes.unite(union, |_| {});
        self.merges += 1;
        Some(merge)
    }

    /// Takes back the latest of those.
    pub fn undo(&mut self, Merge { union, keys, sets }: Merge) {
        self.classes.undo(union);
        self.merges -= 1;
        for (class, key) in [union.small, union.large].into_iter().zip(keys.into_iter().flatten()) {
            self.give(class, key);
        }
        if self.sets.len() > sets {
            let hash = self.hasher.hash_one(self.sets.get(sets as u32));
            _ = self
                .set_numbers
                .find_entry(hash, |&number| number as usize == sets)
                .map(|entry| entry.remove());
            self.sets.truncate(sets);
        }
    }

    /// Gives a set to all the cells of a class.
    fn give(&mut self, class: Node, key: Key) {
        if self.cell_key(class) != key {
            self.classes
                .members(class)
                .for_each(|cell| self.cell_keys[(cell.get() - self.objects) as usize] = key);
        }
    }

    /// Brings cells' sets up to date. Returns the objects with a new root and the cells with a new set.
    pub fn rebuild(&mut self) -> Vec<Node> {
        let (mut changed, cells): (Vec<Node>, Vec<Node>) =
            std::mem::take(&mut self.moved).into_iter().partition(|&node| node.get() < self.objects);
        // Walking the classes is the slow part, so threads do that, and only the numbering is left here.
        let roots = sets::sorted(cells.into_iter().map(|cell| self.root(cell)));
        let grown: Vec<_> = roots.par_chunks(4096).map(|roots| self.grown(roots)).collect();
        for (set, cells) in grown.iter().flat_map(|(sets, cells)| sets.iter().zip(cells.iter())) {
            let key = self.key_of(set);
            cells.iter().for_each(|&cell| self.cell_keys[(cell.get() - self.objects) as usize] = key);
            changed.extend(cells);
        }
        changed
    }

    /// For each of these classes whose cells hold different sets, their union and the cells that lack it.
    fn grown(&self, roots: &[Node]) -> (Lists<u32, Value>, Lists<u32, Node>) {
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

    fn key_of(&mut self, set: &[Value]) -> Key {
        if set.len() < 2 {
            return set.first().map_or(Key::NONE, |&value| value.into());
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
        Key::new(self.values + number)
    }
}
