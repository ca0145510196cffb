//! An atom's rows, grouped by what a body can tell apart.

use std::sync::atomic::AtomicBool;

use laceplus_model::{Key, Lists, Node, Row};
use laceplus_store::{Content, Database, State};
use rayon::prelude::*;

use crate::grouping::firsts;

/// One key of a group.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Slot {
    /// The class or set in a column.
    Column(usize),
    /// The class of a head column's node in the state that merges must stay within.
    Within(usize),
    /// The row's own number.
    Row,
    /// The same as `Column`, for a score, which accepts a missing cell.
    Scored(usize),
    /// The row's record, on one side of a score.
    Record { score: usize, side: usize },
    /// The row's group, on one side of an average.
    Group { average: usize, side: usize },
}

/// The object or value that a column must hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Constant {
    pub column: usize,
    pub key: Key,
}

/// For each column of a table, the rows whose class or set changed.
pub type Changed = Vec<Vec<Row>>;

/// What an atom reads from its table.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Projection {
    /// The table.
    pub table: usize,
    pub(crate) slots: Vec<Slot>,
    /// Columns that only must not be empty.
    pub present: Vec<usize>,
    /// Columns whose own cell must be missing, or else filled.
    pub(crate) own: Vec<(usize, bool)>,
    /// Columns that must hold an object or value.
    pub(crate) constants: Vec<Constant>,
    /// Columns where a rule's merged nodes stand. Unless also a slot, they vary within a group.
    pub heads: Vec<usize>,
}

impl Projection {
    /// The columns whose classes or sets a match compares.
    fn compared(&self) -> impl Iterator<Item = usize> + '_ {
        let slots = self.slots.iter().filter_map(|&slot| match slot {
            Slot::Column(column) | Slot::Scored(column) => Some(column),
            _ => None,
        });
        slots.chain(self.constants.iter().map(|constant| constant.column))
    }

    /// The columns whose classes or sets decide whether a row matches.
    pub fn columns(&self) -> impl Iterator<Item = usize> + '_ {
        self.compared().chain(self.present.iter().copied())
    }

    /// Those of them that merges can change. No merge fills a missing object.
    pub fn changing<'a>(&'a self, db: &'a Database) -> impl Iterator<Item = usize> + 'a {
        let content = |column: usize| db.tables[self.table].columns[column].content;
        let filled =
            self.present.iter().copied().filter(move |&column| matches!(content(column), Content::Cells(_)));
        self.compared().filter(move |&column| content(column) != Content::Fixed).chain(filled)
    }

    /// A row's nodes in those columns.
    pub fn nodes<'a>(&'a self, db: &'a Database, row: Row) -> impl Iterator<Item = Node> + 'a {
        self.changing(db).filter_map(move |column| db.tables[self.table].columns[column].node(row).some())
    }

    /// Whether a row passes the tests that need no slot.
    #[inline]
    fn admits(&self, db: &Database, state: &State, row: Row) -> bool {
        let columns = &db.tables[self.table].columns;
        self.own.iter().all(|&(c, filled)| columns[c].data[row].is_some() == filled)
            && self.constants.iter().all(|&Constant { column: c, key }| match columns[c].holds_objects() {
                true => key.is_some() && columns[c].key(row, state) == state.root(key.node()).into(),
                false => columns[c].values(row, state).binary_search(&key.value()).is_ok(),
            })
    }

    #[inline(always)]
    fn key(&self, db: &Database, states: States, slot: Slot, row: Row) -> Key {
        let columns = &db.tables[self.table].columns;
        match slot {
            Slot::Column(c) | Slot::Scored(c) => columns[c].key(row, states.now),
            Slot::Record { score, side } => Key::new(db.scores[score].record(side, row)),
            Slot::Group { average, side } => db.group(average, side, row).map_or(Key::NONE, Key::new),
            Slot::Within(c) => {
                columns[c].node(row).some().map_or(Key::NONE, |node| states.within.root(node).into())
            }
            Slot::Row => row.into(),
        }
    }

    /// Writes a row's key for each slot. Returns whether the row can match.
    #[inline]
    pub(crate) fn load(&self, db: &Database, states: States, row: Row, keys: &mut [Key]) -> bool {
        self.present.iter().all(|&c| self.key(db, states, Slot::Column(c), row).is_some())
            && self.admits(db, states.now, row)
            && self.slots.iter().zip(keys).all(|(&slot, key)| {
                *key = self.key(db, states, slot, row);
                key.is_some() || matches!(slot, Slot::Scored(_))
            })
    }

    /// Keeps the rows that can match. It takes a column at a time, as missing cells defeat the branch predictor.
    fn sift(&self, db: &Database, states: States, rows: &mut Vec<Row>) {
        let columns = &db.tables[self.table].columns;
        for slot in self.present.iter().map(|&c| Slot::Column(c)).chain(self.slots.iter().copied()) {
            match slot {
                Slot::Column(c) | Slot::Within(c) if !matches!(columns[c].content, Content::Cells(_)) => {
                    retain(rows, |row| columns[c].data[row].is_some())
                }
                Slot::Scored(_) | Slot::Record { .. } | Slot::Row => {}
                _ => retain(rows, |row| self.key(db, states, slot, row).is_some()),
            }
        }
        if !self.own.is_empty() || !self.constants.is_empty() {
            retain(rows, |row| self.admits(db, states.now, row));
        }
    }
}

/// As [`Vec::retain`], without a branch.
#[inline]
pub(crate) fn retain<T: Copy>(items: &mut Vec<T>, mut keep: impl FnMut(T) -> bool) {
    let mut kept = 0;
    for at in 0..items.len() {
        items[kept] = items[at];
        kept += usize::from(keep(items[at]));
    }
    items.truncate(kept);
}

/// Says whether an atom reads a row of its table.
pub type RowFilter<'a> = &'a (dyn Fn(&Projection, Row) -> bool + Sync);

/// A function of a node that worker threads share.
type OfNode<'a, T> = Option<&'a (dyn Fn(Node) -> T + Sync)>;

/// Narrows and splits the groups, for callers that need more than a body's own distinctions.
#[derive(Clone, Copy, Default)]
pub struct Refinement<'a> {
    /// Only the rows that pass are read.
    pub keep_rows: Option<RowFilter<'a>>,
    /// Only rows whose head nodes pass are read.
    pub keep_heads: OfNode<'a, bool>,
    /// The head nodes of a group's rows agree on this.
    pub split_heads: OfNode<'a, Node>,
    /// So do their nodes in the columns that merges can change.
    pub split_body: OfNode<'a, Node>,
}

/// The state that rows are read in, and the one for [`Slot::Within`].
#[derive(Clone, Copy)]
pub struct States<'a> {
    pub now: &'a State,
    pub within: &'a State,
}

/// Groups are only ever added. A row whose class or set changed is read again into a new group, and
/// its old group stays: rule bodies are monotone, so a match on older, smaller sets still holds.
pub struct Relation {
    pub projection: Projection,
    keys: Vec<Key>,
    pub rows: Lists<u32, Row>,
    /// The groups below this number were matched in an earlier round.
    pub old: u32,
    /// Whether a group's head nodes are known to be merged with each other.
    pub united: Vec<AtomicBool>,
    /// The roots of the constant objects when rows were last read.
    roots: Vec<Node>,
}

impl Relation {
    pub fn new(projection: Projection) -> Relation {
        Relation {
            projection,
            keys: Vec::new(),
            rows: Lists::default(),
            old: 0,
            united: Vec::new(),
            roots: Vec::new(),
        }
    }

    pub fn len(&self) -> u32 {
        self.rows.len() as u32
    }

    #[inline]
    pub fn keys(&self, group: u32) -> &[Key] {
        let width = self.projection.slots.len();
        &self.keys[group as usize * width..][..width]
    }

    /// Reads the rows that `changed` lists for a table and column, or else all rows.
    pub fn read(
        &mut self,
        db: &Database,
        states: States,
        refinement: Refinement,
        changed: Option<&[Changed]>,
    ) {
        let (table, state) = (&db.tables[self.projection.table], states.now);
        let objects = self
            .projection
            .constants
            .iter()
            .filter(|constant| table.columns[constant.column].holds_objects() && constant.key.is_some());
        let roots: Vec<Node> = objects.map(|constant| state.root(constant.key.node())).collect();
        self.old = self.len();
        // When a constant's class is relabelled, rows come to match without changing themselves.
        match changed.filter(|_| roots == self.roots) {
            None => self.group(db, states, refinement, &Vec::from_iter(table.all_rows())),
            Some(changed) => {
                let columns = &changed[self.projection.table];
                let rows = laceplus_model::sets::sorted(
                    self.projection.changing(db).flat_map(|c| &columns[c]).copied(),
                );
                self.group(db, states, refinement, &rows);
            }
        }
        self.roots = roots;
        self.united.resize_with(self.len() as usize, AtomicBool::default);
    }

    fn group(&mut self, db: &Database, states: States, refinement: Refinement, rows: &[Row]) {
        let projection = &self.projection;
        let columns = &db.tables[projection.table].columns;
        let heads =
            refinement.split_heads.iter().flat_map(|split| projection.heads.iter().map(move |&c| (c, split)));
        let body =
            refinement.split_body.iter().flat_map(|split| projection.changing(db).map(move |c| (c, split)));
        let splits: Vec<_> = heads.chain(body).collect();
        let (slots, width) = (projection.slots.len(), projection.slots.len() + splits.len());

        let sift = |rows: &[Row]| {
            let mut rows = rows.to_vec();
            projection.sift(db, states, &mut rows);
            for (keep, &c) in
                refinement.keep_heads.iter().flat_map(|keep| projection.heads.iter().map(move |c| (keep, c)))
            {
                retain(&mut rows, |row| columns[c].node(row).some().is_some_and(keep));
            }
            if let Some(keep) = refinement.keep_rows {
                retain(&mut rows, |row| keep(projection, row));
            }
            rows
        };
        let read = |(signatures, rows): (&mut [Key], &[Row])| {
            for (at, &slot) in projection.slots.iter().enumerate() {
                let keys = signatures.chunks_exact_mut(width).map(|keys| &mut keys[at]).zip(rows);
                match slot {
                    Slot::Column(c) if columns[c].content == Content::Fixed => {
                        keys.for_each(|(key, &row)| *key = columns[c].data[row])
                    }
                    _ => keys.for_each(|(key, &row)| *key = projection.key(db, states, slot, row)),
                }
            }
            for (&(c, split), at) in splits.iter().zip(slots..) {
                for (keys, &row) in signatures.chunks_exact_mut(width).zip(rows) {
                    // A score accepts a missing object.
                    keys[at] = columns[c].node(row).some().map_or(Key::NONE, |node| split(node).into());
                }
            }
        };
        let task = db.thresholds.task_rows;
        let rows = if rows.len() <= task {
            sift(rows)
        } else {
            rows.par_chunks(task).map(sift).collect::<Vec<_>>().concat()
        };
        let mut signatures = vec![Key::NONE; rows.len() * width];
        match rows.len() <= task || width == 0 {
            true => read((&mut signatures, &rows)),
            false => signatures.par_chunks_mut(task * width).zip(rows.par_chunks(task)).for_each(read),
        }

        // Groups are numbered in the order of their first rows.
        let (mut numbers, mut groups) = (firsts(&signatures, rows.len(), db.thresholds.task_rows), 0);
        for at in 0..numbers.len() {
            if numbers[at] as usize == at {
                numbers[at] = groups;
                (0..slots).for_each(|slot| {
                    signatures[groups as usize * slots + slot] = signatures[at * width + slot]
                });
                groups += 1;
            } else {
                numbers[at] = numbers[numbers[at] as usize];
            }
        }
        signatures.truncate(groups as usize * slots);
        if self.keys.is_empty() {
            signatures.shrink_to_fit();
            self.keys = signatures;
        } else {
            self.keys.extend(signatures);
        }
        self.rows.append(Lists::new(groups as usize, numbers.iter().copied().zip(rows.iter().copied())));
    }
}
