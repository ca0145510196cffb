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

    /// Writes a row's key for each slot. Returns whether the row can match.
    #[inline]
    pub(crate) fn load(&self, db: &Database, states: States, row: Row, keys: &mut [Key]) -> bool {
        let (columns, state) = (&db.tables[self.table].columns, states.now);
        self.present.iter().all(|&c| columns[c].key(row, state).is_some())
            && self.own.iter().all(|&(c, filled)| columns[c].data[row].is_some() == filled)
            && self.constants.iter().all(|&Constant { column: c, key }| match columns[c].holds_objects() {
                true => key.is_some() && columns[c].key(row, state) == state.root(key.node()).into(),
                false => columns[c].values(row, state).binary_search(&key.value()).is_ok(),
            })
            && self.slots.iter().zip(keys).all(|(&slot, key)| {
                *key = match slot {
                    Slot::Column(c) | Slot::Scored(c) => columns[c].key(row, state),
                    Slot::Record { score, side } => Key::new(db.scores[score].record(side, row)),
                    Slot::Group { average, side } => db.group(average, side, row).map_or(Key::NONE, Key::new),
                    Slot::Within(c) => {
                        columns[c].node(row).some().map_or(Key::NONE, |node| states.within.root(node).into())
                    }
                    Slot::Row => row.into(),
                };
                key.is_some() || matches!(slot, Slot::Scored(_))
            })
    }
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

        let is_kept = |&&row: &&Row| {
            let mut heads = projection.heads.iter().map(|&c| columns[c].node(row));
            refinement.keep_rows.is_none_or(|keep| keep(projection, row))
                && refinement.keep_heads.is_none_or(|keep| heads.all(|node| node.is_some() && keep(node)))
        };
        let read = |rows: &[Row]| {
            let (mut signatures, mut kept) = (Vec::new(), Vec::new());
            for &row in rows.iter().filter(is_kept) {
                let start = signatures.len();
                signatures.resize(start + slots, Key::NONE);
                if !projection.load(db, states, row, &mut signatures[start..]) {
                    signatures.truncate(start);
                    continue;
                }
                // A score accepts a missing object.
                let splits = splits.iter().map(|&(c, split)| columns[c].node(row).some().map(split));
                signatures.extend(splits.map(|node| node.map_or(Key::NONE, Key::from)));
                kept.push(row);
            }
            (signatures, kept)
        };
        let (signatures, rows) = if rows.len() <= db.thresholds.task_rows {
            read(rows)
        } else {
            let (signatures, kept): (Vec<_>, Vec<_>) =
                rows.par_chunks(db.thresholds.task_rows).map(read).unzip();
            (signatures.concat(), kept.concat())
        };

        // Groups are numbered in the order of their first rows.
        let (mut numbers, mut groups) = (firsts(&signatures, rows.len(), db.thresholds.task_rows), 0);
        self.keys.reserve(rows.len() * slots);
        for at in 0..numbers.len() {
            if numbers[at] as usize == at {
                numbers[at] = groups;
                groups += 1;
                self.keys.extend_from_slice(&signatures[at * width..][..slots]);
            } else {
                numbers[at] = numbers[numbers[at] as usize];
            }
        }
        self.rows.append(Lists::new(groups as usize, numbers.iter().copied().zip(rows.iter().copied())));
    }
}
