//! The objects that the scores learned so far would merge, so that later scores can compare keys as those merge.

use std::borrow::Cow;
use std::collections::BTreeSet;

use hashbrown::HashMap;
use laceplus_model::UnionFind;

use super::column::Kind;
use super::table::{Id, Table};
use crate::evidence::Pair;

pub struct Clusters {
    /// For each table, the number of each of its merged objects.
    numbers: Vec<HashMap<String, u32>>,
    classes: UnionFind<u32>,
    /// For each number, the name of its class.
    names: Vec<String>,
    /// The pairs of tables that have been looked at, with whether any of their objects merge.
    matched: BTreeSet<([usize; 2], bool)>,
}

impl Clusters {
    pub fn new(tables: &[Table]) -> Clusters {
        let (classes, names, matched) = (UnionFind::new(0), Vec::new(), BTreeSet::new());
        Clusters { numbers: vec![HashMap::new(); tables.len()], classes, names, matched }
    }

    /// Takes the matching rows of two tables, or of one.
    pub fn add(&mut self, tables: &[Table], both: [usize; 2], matches: impl Iterator<Item = Pair>) {
        let [Id::Column(left), Id::Column(right)] = both.map(|t| tables[t].id) else { return };
        let mut merges = false;
        for pair in matches {
            let [a, b] = [(0, left), (1, right)].map(|(side, id)| {
                let id = tables[both[side]].columns[id].plain.get(pair[side] as usize).unwrap_or_default();
                *self.numbers[both[side]].entry(id.to_owned()).or_insert_with(|| self.classes.add())
            });
            merges |= a != b;
            self.classes.union(a, b);
        }
        self.matched.insert((both, merges));
        let count: usize = self.numbers.iter().map(HashMap::len).sum();
        self.names = (0..count as u32).map(|number| format!("#{}", self.classes.find(number))).collect();
    }

    /// Whether two columns hold objects that can be the same.
    pub fn can_meet(&self, kinds: [Kind; 2]) -> bool {
        let [Kind::Reference(a), Kind::Reference(b)] = kinds else { return false };
        a == b || self.matched.contains(&([a.min(b), a.max(b)], true))
    }

    /// Whether a column holds objects that are merged, or whose table has yet to be looked at.
    pub fn may_merge(&self, kind: Kind) -> bool {
        let Kind::Reference(target) = kind else { return false };
        let mut known = self.matched.iter().filter(|(both, _)| both.contains(&target)).peekable();
        known.peek().is_none() || known.any(|&(_, merges)| merges)
    }

    /// One text for all the objects of a cluster. A value stands for itself.
    pub fn stand_in<'a>(&'a self, kind: Kind, text: &'a str) -> Cow<'a, str> {
        let Kind::Reference(target) = kind else { return text.into() };
        match self.numbers[target].get(text) {
            Some(&number) => self.names[number as usize].as_str().into(),
            None => format!("{target}:{text}").into(),
        }
    }
}
