//! The groups of an average that the new row would join. The groups of the other rows stay as they are.

use std::cmp::Reverse;
use std::rc::Rc;

use laceplus_model::{Average, Lists, Row, ScoreTest, Weight, sets};
use laceplus_store::{Database, TableColumn};

use crate::Overlay;

/// The rows of each group of one average, on each side.
pub(crate) struct Groups([Lists<u32, Row>; 2]);

impl Groups {
    pub fn new(db: &Database, average: usize) -> Groups {
        let score = &db.spec.scores[db.spec.averages[average].score];
        let grouped = [0, 1].map(|side| {
            let rows = db.tables[score.tables[side]].all_rows();
            Vec::from_iter(rows.filter_map(|row| Some((db.group(average, side, row)?, row))))
        });
        let count = grouped.iter().flatten().map(|(group, _)| *group as usize + 1).max().unwrap_or(0);
        Groups(grouped.map(|rows| Lists::new(count, rows.iter().copied())))
    }
}

/// The rows of the other side that the new row is grouped with, in order.
#[derive(Default)]
pub(crate) struct Joined {
    /// Those of each group with which its mean reaches the threshold.
    reached: Vec<Row>,
    /// Those of the groups that it joins when these are taken in turn, each against all that were joined before.
    chosen: Vec<Row>,
}

/// A group, or the rows of a record that is in none: those of each side.
type Unit = [Vec<Row>; 2];

impl Overlay<'_, '_> {
    /// Whether a row of each side are in one group.
    pub(super) fn are_grouped(&self, test: &ScoreTest, average: usize, rows: [Row; 2]) -> bool {
        let (record, db) = (self.record, self.record.db());
        let is_new = [0, 1].map(|side| record.is_row(db.spec.scores[test.score].tables[side], rows[side]));
        let Some(own) = is_new.iter().position(|&is_new| is_new) else {
            let [a, b] = [0, 1].map(|side| db.group(average, side, rows[side]));
            return a.is_some() && a == b;
        };
        let joined = self.joined(test, average, own);
        let others = if self.is_grouped { &joined.chosen } else { &joined.reached };
        if is_new[1 - own] { !others.is_empty() } else { others.binary_search(&rows[1 - own]).is_ok() }
    }

    /// The rows of one side that may be grouped with a row of the other, but for the new row.
    pub(super) fn grouped_with(&self, test: &ScoreTest, average: usize, side: usize, other: Row) -> Vec<Row> {
        let (record, db) = (self.record, self.record.db());
        if record.is_row(db.spec.scores[test.score].tables[1 - side], other) {
            return self.joined(test, average, 1 - side).reached.clone();
        }
        db.group(average, 1 - side, other)
            .map(|group| record.index.averages[average].0[side].get(group).to_vec())
            .unwrap_or_default()
    }

    /// `own` is the side of the new row. On one table, both sides give the same.
    fn joined(&self, test: &ScoreTest, average: usize, own: usize) -> Rc<Joined> {
        if let Some(known) = self.record.memory.borrow().averages.get(&average) {
            return Rc::clone(known);
        }
        let joined = Rc::new(Overlay::unmerged(self.record).link(test, average, own));
        Rc::clone(self.record.memory.borrow_mut().averages.entry(average).or_insert(joined))
    }

    fn link(&self, test: &ScoreTest, average: usize, own: usize) -> Joined {
        let (record, db, side) = (self.record, self.record.db(), 1 - own);
        let Average { threshold, floor, .. } = db.spec.averages[average];
        let is_symmetric = db.spec.scores[test.score].is_symmetric();
        let members = |group: u32| -> Unit {
            [0, 1].map(|side| record.index.averages[average].0[side].get(group).to_vec())
        };
        let excess =
            |rows| i64::from(self.total(test, rows).max(floor.unwrap_or(Weight::MIN))) - i64::from(threshold);
        let across = |a: &Unit, b: &Unit| {
            let pairs = a[own]
                .iter()
                .flat_map(|&a| b[side].iter().map(move |&b| if own == 0 { [a, b] } else { [b, a] }));
            pairs.map(excess).sum::<i64>()
        };
        let reaches = |a: &Unit, b: &Unit| across(a, b) + if is_symmetric { 0 } else { across(b, a) } >= 0;

        let scored = self.may_reach(test, side, record.row).into_iter().map(|row| {
            let rows = if own == 0 { [record.row, row] } else { [row, record.row] };
            (Reverse(self.total(test, rows)), db.scores[test.score].record(side, row), row)
        });
        let scored = sets::sorted(scored.filter(|(Reverse(total), ..)| *total >= threshold));
        // Equal rows always stay together, and the groups that theirs refused would be refused again.
        let twin = self.twin(test, own).and_then(|twin| db.group(average, own, twin));
        let mut alone = Unit::default();
        alone[own].push(record.row);
        let mut together = alone.clone();
        let mut joined = twin.map_or_else(Joined::default, |group| {
            let rows = members(group)[side].clone();
            Joined { reached: rows.clone(), chosen: rows }
        });
        let mut seen: hashbrown::HashSet<u32> = twin.into_iter().collect();
        for equal in scored.chunk_by(|a, b| a.1 == b.1) {
            let mut unit = Unit::default();
            match db.group(average, side, equal[0].2) {
                Some(group) if !seen.insert(group) => continue,
                Some(group) => unit = members(group),
                None => unit[side].extend(equal.iter().map(|it| it.2)),
            }
            if across(&alone, &unit) < 0 {
                continue;
            }
            joined.reached.extend(&unit[side]);
            if twin.is_none() && (joined.chosen.is_empty() || reaches(&together, &unit)) {
                joined.chosen.extend(&unit[side]);
                together[own].extend(&unit[if is_symmetric { side } else { own }]);
                together[side].extend(&unit[side]);
            }
        }
        Joined { reached: sets::sorted(joined.reached), chosen: sets::sorted(joined.chosen) }
    }

    /// A row that is equal to the new one in all the columns of a score.
    fn twin(&self, test: &ScoreTest, own: usize) -> Option<Row> {
        let (record, score) = (self.record, &self.record.db().spec.scores[test.score]);
        let sides = if score.is_symmetric() { 0..2 } else { own..own + 1 };
        let columns = score.items.iter().flat_map(|item| &item.columns[sides.clone()]);
        let columns: Vec<_> = columns.map(|&column| TableColumn { table: record.table, column }).collect();
        let holders = |&at: &TableColumn| match record.index.postings(at, true) {
            Some((family, postings)) => {
                let slot = family.slot(*record.values[at.column].first()?);
                Some(Vec::from_iter(slot.into_iter().flat_map(|slot| postings.of(slot))))
            }
            None => None,
        };
        let fewest = columns
            .iter()
            .filter_map(holders)
            .min_by_key(|lists| lists.iter().map(|it| it.len()).sum::<usize>());
        let is_equal = |&row: &Row| {
            columns.iter().all(|at| match record.db().tables[at.table].columns[at.column].holds_objects() {
                true => record.node(at.at(row)) == record.nodes[at.column],
                false => record.own_values(at.at(row)) == record.values[at.column],
            })
        };
        match fewest {
            Some(lists) => lists.into_iter().flatten().copied().find(is_equal),
            None => record.db().tables[record.table].all_rows().find(is_equal),
        }
    }
}
