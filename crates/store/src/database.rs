//! The tables of a specification, with every id and value interned.

use std::sync::Arc;

use laceplus_data::{Interner, Sheet, WordLists};
use laceplus_model::{
    Body, Conventions, IdVec, Key, Lists, Node, Operand, Place, Row, Spec, Statistics, Thresholds, Value,
    ValueType,
};
use laceplus_score::{Groups, Scorer};
use laceplus_similarity::Prepared;

use crate::frequency::Frequencies;
use crate::lists::Made;
use crate::ranks::Ranks;
use crate::{Decision, Dictionary, Domain, Item, Position, State, TableColumn, lasting, links, similar};

/// A checked specification with its data.
pub struct Database {
    /// The specification.
    pub spec: Spec,
    /// One for each table statement.
    pub tables: Vec<Table>,
    /// The canonical text of every value and constant.
    pub values: Dictionary,
    /// One for each of the specification's similarities.
    pub similarities: Vec<Prepared<Value>>,
    /// One for each of its scores.
    pub scores: Vec<Scorer>,
    /// The must-link and cannot-link pairs.
    pub decisions: Vec<Decision>,
    /// The lines of the decision files that name a record which is gone, if those are skipped.
    pub skipped: Vec<[String; 3]>,
    /// Whether a denial's matches that hold before any merge are exempt.
    pub tolerate: bool,
    /// The statistics that hold in place of those of the rows.
    pub frozen: Option<Arc<Statistics>>,
    /// Where the evaluator changes its methods: those of the run that read the data.
    pub thresholds: Thresholds,
    /// The word lists that formulas read.
    pub words: WordLists,
    /// For each similarity that is listed, its file.
    pub(crate) listed: Vec<Option<Sheet>>,
    /// The ids of each entity.
    pub(crate) ids: Vec<Interner>,
    /// The first object of each entity, then the number of objects.
    pub(crate) first_objects: Vec<Node>,
    /// Each column whose cells are nodes, after the node of its first cell.
    pub(crate) cell_columns: Vec<(Node, TableColumn)>,
    pub(crate) nodes: usize,
    /// Where each object stands.
    pub(crate) occurrences: Lists<Node, Occurrence>,
    pub(crate) object_columns: Vec<TableColumn>,
    /// The columns in which a repeated id stands on several records.
    pub(crate) repeating: Vec<TableColumn>,
    pub(crate) neighbours: similar::Cache,
    pub(crate) links: links::Cache,
    /// Whether the tables have their undeclared columns too.
    pub(crate) has_whole_rows: bool,
    pub(crate) lasting: lasting::Cache,
    pub(crate) ranks: Ranks,
    pub(crate) frequencies: Frequencies,
    /// One for each of the specification's averages.
    pub(crate) groups: Vec<Arc<Groups>>,
}

/// A [`Position`] of an object, in a third of the space.
#[derive(Clone, Copy, Default)]
pub(crate) struct Occurrence {
    /// An index into the database's columns of objects.
    pub column: u32,
    pub row: Row,
}

/// The rows of one table.
pub struct Table {
    /// The number of rows.
    pub rows: u32,
    /// In the order of the table statement.
    pub columns: Vec<Column>,
    /// The whole file, as written.
    pub sheet: Sheet,
    /// The conventions that fit its cells.
    pub conventions: Conventions,
}

impl Table {
    /// Its rows, in order.
    #[inline]
    pub fn all_rows(&self) -> impl ExactSizeIterator<Item = Row> + Clone + use<> {
        Row::below(self.rows as usize)
    }

    /// The values that a cell of a value column starts with, each as it is spelt there.
    pub fn spelt(&self, column: usize, row: Row) -> impl Iterator<Item = (Value, &str)> {
        let column = &self.columns[column];
        let plain = column.source.zip(column.data[row].value().some());
        let plain = plain.map(|(source, value)| (value, self.sheet.columns[source].text(row.index()).trim()));
        plain.into_iter().chain(column.made.iter().flat_map(move |made| made.items(row)))
    }
}

/// One column of a table.
pub struct Column {
    /// For each row its object or value, if it has one. Of several values it has only the first: see
    /// [`Column::own`].
    pub data: IdVec<Row, Key>,
    /// What it holds.
    pub content: Content,
    /// Its place in the sheet, if it is one of the file's columns.
    pub source: Option<usize>,
    /// Its cells, if a formula made them.
    pub(crate) made: Option<Made>,
    /// Its type, with the conventions that its cells show.
    pub kind: ValueType,
    /// Columns whose cells can meet in one class have the same family.
    pub family: usize,
}

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    /// Objects of this entity.
    Objects(usize),
    /// Values whose cells can be merged or start with several; this is the node of the first.
    Cells(Node),
    /// Values that no merge changes.
    Fixed,
}

impl Column {
    /// The object or mergeable cell in a row, or [`Node::NONE`].
    #[inline]
    pub fn node(&self, row: Row) -> Node {
        match self.content {
            Content::Objects(_) => self.data[row].node(),
            Content::Cells(first) => first.plus(row.get()),
            Content::Fixed => Node::NONE,
        }
    }

    /// The values in a row of a value column before any merge, in order.
    #[inline]
    pub fn own(&self, row: Row) -> &[Value] {
        match &self.made {
            Some(made) => made.set(row),
            None => self.data[row].lone_value(),
        }
    }

    /// The values of each row of a value column in turn, before any merge.
    pub fn all_own(&self) -> impl Iterator<Item = Value> + '_ {
        self.data.ids().flat_map(|row| self.own(row)).copied()
    }

    /// Its cells, if a formula made them.
    pub fn derived(&self) -> Option<&laceplus_data::Derived> {
        self.made.as_ref().map(|made| &made.cells)
    }

    /// The values that its cells can come to hold.
    pub fn domain(&self) -> Domain {
        Domain::Family(self.family)
    }

    /// Whether its ids are the numbers of the rows.
    pub fn is_numbered(&self) -> bool {
        self.source.is_none() && self.made.is_none()
    }

    /// What a row holds in a state: a class's root or a set's key, and [`Key::NONE`] for nothing.
    #[inline]
    pub fn key(&self, row: Row, state: &State) -> Key {
        match self.content {
            Content::Objects(_) => match self.data[row] {
                Key::NONE => Key::NONE,
                object => state.root(object.node()).into(),
            },
            Content::Cells(first) => state.cell_key(first.plus(row.get())),
            Content::Fixed => self.data[row],
        }
    }

    /// The values that a row of a value column holds in a state.
    #[inline]
    pub fn values<'a>(&'a self, row: Row, state: &'a State) -> &'a [Value] {
        match self.content {
            Content::Cells(first) => state.cell_values(first.plus(row.get())),
            _ => self.data[row].lone_value(),
        }
    }

    /// Whether it holds objects.
    #[inline]
    pub fn holds_objects(&self) -> bool {
        matches!(self.content, Content::Objects(_))
    }
}

impl Database {
    /// The number of nodes.
    pub fn nodes(&self) -> usize {
        self.nodes
    }

    /// The number of objects; the nodes below it are objects.
    #[inline]
    pub fn objects(&self) -> usize {
        self.first_objects[self.ids.len()].index()
    }

    /// Whether a node is an object, and not a cell.
    #[inline]
    pub fn is_object(&self, node: Node) -> bool {
        node.index() < self.objects()
    }

    /// The state whose matches of denials are exempt, if any are tolerated.
    pub fn exempt(&self) -> Option<State> {
        self.tolerate.then(|| State::new(self))
    }

    /// The objects of an entity.
    pub fn objects_of(&self, entity: usize) -> std::ops::Range<Node> {
        self.first_objects[entity]..self.first_objects[entity + 1]
    }

    /// The object with an id, if the data has it.
    pub fn object(&self, entity: usize, id: &str) -> Option<Node> {
        self.ids[entity].find(id).map(|number| self.first_objects[entity].plus(number))
    }

    /// The column at a place of a body.
    #[inline]
    pub fn column(&self, body: &Body, place: Place) -> &Column {
        &self.tables[body.atoms[place.atom].table].columns[place.column]
    }

    /// Each position where a node stands.
    #[inline]
    pub fn positions(&self, node: Node) -> impl Iterator<Item = Position> + '_ {
        let (objects, cell) = match self.item(node) {
            Item::Object(_) => (self.occurrences.get(node), None),
            Item::Cell(cell) => (&[][..], Some(cell)),
        };
        objects.iter().map(|found| self.object_columns[found.column as usize].at(found.row)).chain(cell)
    }

    /// A constant as a column would hold it: an object, [`Key::NONE`] for an id that the data lacks, or a value.
    pub fn constant_in(&self, column: &Column, text: &str) -> Key {
        match column.content {
            Content::Objects(entity) => self.object(entity, text).map(Key::from),
            _ => self.values.find(&laceplus_data::canonical(text, column.kind)).map(Key::from),
        }
        .unwrap_or(Key::NONE)
    }

    /// A constant as it is read beside `other` in a comparison.
    pub fn constant_beside(&self, body: &Body, other: &Operand, text: &str) -> Key {
        match other {
            Operand::Variable(z) => self.constant_in(self.column(body, body.variables[*z].places[0]), text),
            Operand::Constant(_) => self.values.find(text).map_or(Key::NONE, Key::from),
        }
    }

    /// The columns whose cells are nodes, in node order.
    pub(crate) fn node_columns(&self) -> impl Iterator<Item = &Column> {
        self.cell_columns
            .iter()
            .map(|&(_, TableColumn { table, column })| &self.tables[table].columns[column])
    }
}
