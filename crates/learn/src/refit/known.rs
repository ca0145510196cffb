//! What some answers settle, by themselves and by transitivity.

use hashbrown::{HashMap, HashSet};
use laceplus_model::{Node, UnionFind};

use super::Answer;

/// The pairs that some answers settle.
pub struct Known {
    /// A number for the class of each object that is the same as another.
    classes: HashMap<Node, u32>,
    /// The classes, or lone objects, that were answered for in another way.
    others: HashSet<[Result<u32, Node>; 2]>,
}

impl Known {
    /// Closes the answers under transitivity.
    pub fn new(answers: &[Answer]) -> Known {
        let (mut classes, mut joined) = (HashMap::new(), UnionFind::<u32>::new(0));
        for &Answer { pair: (a, b), .. } in answers.iter().filter(|answer| answer.same == Some(true)) {
            let [a, b] = [a, b].map(|object| *classes.entry(object).or_insert_with(|| joined.add()));
            joined.union(a, b);
        }
        classes.values_mut().for_each(|class| *class = joined.find(*class));
        let mut known = Known { classes, others: HashSet::new() };
        known.others = answers.iter().map(|answer| known.ends(answer.pair)).collect();
        known
    }

    fn ends(&self, (a, b): (Node, Node)) -> [Result<u32, Node>; 2] {
        let [a, b] = [a, b].map(|object| self.classes.get(&object).copied().ok_or(object));
        [a.min(b), a.max(b)]
    }

    /// Whether there is no point in asking.
    pub fn covers(&self, pair: (Node, Node)) -> bool {
        let ends = self.ends(pair);
        ends[0] == ends[1] || self.others.contains(&ends)
    }
}
