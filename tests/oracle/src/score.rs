//! Scores, as the manual defines them. Weights are in thousandths.

use std::collections::BTreeSet;

use crate::model::{Model, Set, members, symbol_of};

#[derive(Clone, Default)]
pub struct Score {
    pub name: String,
    pub tables: [usize; 2],
    pub items: Vec<Item>,
    pub related: Vec<Related>,
}

#[derive(Clone)]
pub struct Item {
    pub columns: [usize; 2],
    /// For each two symbols. Two objects are equal only if they are one.
    pub weights: Vec<Vec<i64>>,
}

/// `table(key: own).column`, the same on both sides.
#[derive(Clone)]
pub struct Related {
    pub table: usize,
    pub key: usize,
    pub own: usize,
    pub column: usize,
    pub weights: Vec<Vec<i64>>,
}

/// One `on average`.
#[derive(Clone)]
pub struct Average {
    pub score: usize,
    pub least: i64,
    pub floor: i64,
    /// For each row, the least row of its group, unless it is alone.
    pub groups: Vec<Option<usize>>,
}

fn best(weights: &[Vec<i64>], left: Set, right: Set) -> Option<i64> {
    members(left).flat_map(|a| members(right).map(move |b| weights[symbol_of(a)][symbol_of(b)])).max()
}

impl Model {
    /// What a row has in a column before any merge.
    pub fn own(&self, row: usize, column: usize) -> Set {
        self.rows[row].things[column].map_or(0, |thing| self.things[thing].content)
    }

    /// The sum of the own items, given the set at each row and column.
    pub fn own_items(&self, score: usize, [s, t]: [usize; 2], set: impl Fn(usize, usize) -> Set) -> i64 {
        let weight = |Item { columns: [c, d], weights }: &Item| {
            let own = best(weights, self.own(s, *c), self.own(t, *d)).unwrap_or(0);
            best(weights, set(s, *c), set(t, *d)).map_or(own, |merged| merged.max(own))
        };
        self.scores[score].items.iter().map(weight).sum()
    }

    /// The same with the related items.
    pub fn total(&self, score: usize, rows: [usize; 2], set: impl Fn(usize, usize) -> Set) -> i64 {
        let weight = |related: &Related| {
            let [left, right] = rows.map(|row| {
                let others = (0..self.rows.len()).filter(|&other| self.rows[other].table == related.table);
                let joined = others.filter(|&other| set(other, related.key) & set(row, related.own) != 0);
                joined.fold(0, |all, other| all | set(other, related.column))
            });
            best(&related.weights, left, right).unwrap_or(0)
        };
        self.own_items(score, rows, &set) + self.scores[score].related.iter().map(weight).sum::<i64>()
    }

    /// The groups of an average, unless the order of pairs with equal scores decides them.
    pub fn groups(&self, average: &Average) -> Option<Vec<Option<usize>>> {
        let score = &self.scores[average.score];
        let rows_of = |table| (0..self.rows.len()).filter(move |&row| self.rows[row].table == table);
        let mut pairs = vec![];
        for rows in rows_of(score.tables[0]).flat_map(|s| rows_of(score.tables[1]).map(move |t| [s, t])) {
            pairs.push((self.own_items(average.score, rows, |row, column| self.own(row, column)), rows));
        }
        let cells = |row: usize| {
            let table = self.rows[row].table;
            let columns = score.items.iter().flat_map(|item| {
                (0..2).filter(|&side| score.tables[side] == table).map(|side| item.columns[side])
            });
            (table, columns.map(|column| self.own(row, column)).collect::<Vec<_>>())
        };
        // Rows that the score cannot tell apart go together.
        let start =
            (0..self.rows.len()).map(|row| (0..row).find(|&other| cells(other) == cells(row)).unwrap_or(row));
        let start: Vec<usize> = start.collect();
        let reaching = pairs.iter().filter(|(total, [s, t])| {
            *total >= average.least
                && start[*s] == *s
                && start[*t] == *t
                && (s < t || score.tables[0] != score.tables[1])
        });
        let mut reaching: Vec<(i64, [usize; 2])> = reaching.copied().collect();
        reaching.sort();

        let (mut open, mut seen, mut ends) = (vec![(start, reaching)], BTreeSet::new(), BTreeSet::new());
        while let Some((group, mut left)) = open.pop() {
            left.retain(|(_, [s, t])| group[*s] != group[*t]);
            let Some(&(strongest, _)) = left.last() else {
                ends.insert(group);
                continue;
            };
            for at in (0..left.len()).filter(|&at| left[at].0 == strongest) {
                let (mut group, mut left) = (group.clone(), left.clone());
                let [a, b] = left.remove(at).1.map(|row| group[row]);
                let across =
                    pairs.iter().filter(|(_, [s, t])| [(a, b), (b, a)].contains(&(group[*s], group[*t])));
                if across.map(|(total, _)| total.max(&average.floor) - average.least).sum::<i64>() >= 0 {
                    group.iter_mut().filter(|group| **group == a.max(b)).for_each(|group| *group = a.min(b));
                }
                if seen.insert((group.clone(), left.clone())) {
                    open.push((group, left));
                }
            }
        }
        let group = ends.pop_first().filter(|_| ends.is_empty())?;
        let is_linked = |row: usize| {
            pairs.iter().any(|&(total, [s, t])| {
                total >= average.least && s != t && group[s] == group[row] && group[t] == group[row]
            })
        };
        Some((0..group.len()).map(|row| is_linked(row).then_some(group[row])).collect())
    }
}
