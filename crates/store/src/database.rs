//! The tables of a specification, with every id and value interned.

use laceplus_data::{Interner, Sheet};
use laceplus_model::{Body, Lists, NONE, Node, Operand, Place, Spec, Value, ValueType};
use laceplus_similarity::Prepared;

use crate::{Decision, Item, State, similar};

/// A checked specification with its data.
pub struct Database {
    /// The specification.
    pub spec: Spec,
    /// One for each table statement.
    pub tables: Vec<Table>,
    /// The canonical text of every value and constant.
    pub values: Interner,
    /// One for each of the specification's similarities.
    pub similarities: Vec<Prepared>,
    /// The must-link and cannot-link pairs.
    pub decisions: Vec<Decision>,
    /// Whether a denial's matches that hold before any merge are exempt.
    pub tolerate: bool,
    /// The ids of each entity.
    pub(crate) ids: Vec<Interner>,
    /// The first object of each entity, then the number of objects.
    pub(crate) first_objects: Vec<Node>,
    /// The first cell, table and column of each column that a rule merges.
    pub(crate) cell_columns: Vec<(Node, usize, usize)>,
    pub(crate) nodes: u32,
    /// For each object, the index into `object_columns` and the row of each place where it stands.
    pub(crate) occurrences: Lists<(u32, u32)>,
    pub(crate) object_columns: Vec<(usize, usize)>,
    pub(crate) neighbours: similar::Cache,
}

/// The rows of one table.
pub struct Table {
    /// The number of rows.
    pub rows: u32,
    /// In the order of the table statement.
    pub columns: Vec<Column>,
    /// The whole file, as written.
    pub sheet: Sheet,
}

/// One column of a table.
pub struct Column {
    /// For each row its object or value, or [`NONE`].
    pub data: Vec<u32>,
    /// What it holds.
    pub content: Content,
    /// Its place in the sheet, unless it numbers the rows.
    pub source: Option<usize>,
    /// Its type, with what the data settled.
    pub kind: ValueType,
    /// Columns whose cells can meet in one class have the same family.
    pub(crate) family: usize,
}

/// What a column holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Content {
    /// Objects of this entity.
    Objects(usize),
    /// Values whose cells can be merged; this is the node of the first.
    Cells(Node),
    /// Values that no merge changes.
    Fixed,
}

impl Column {
    /// The object or mergeable cell in a row, or [`NONE`].
    #[inline]
    pub fn node(&self, row: u32) -> Node {
        match self.content {
            Content::Objects(_) => self.data[row as usize],
            Content::Cells(first) => first + row,
            Content::Fixed => NONE,
        }
    }

    /// What a row holds in a state: a class's root or a set's key, and [`NONE`] for nothing.
    #[inline]
    pub fn key(&self, row: u32, state: &State) -> u32 {
        match self.content {
            Content::Objects(_) => match self.data[row as usize] {
                NONE => NONE,
                object => state.root(object),
            },
            Content::Cells(first) => state.cell_key(first + row),
            Content::Fixed => self.data[row as usize],
        }
    }

    /// The values that a row of a value column holds in a state.
    pub fn values<'a>(&'a self, row: u32, state: &'a State) -> &'a [Value] {
        match self.content {
            Content::Cells(first) => state.cell_values(first + row),
            _ => state.set(&self.data[row as usize]),
        }
    }

    /// Whether it holds objects.
    pub fn holds_objects(&self) -> bool {
        matches!(self.content, Content::Objects(_))
    }
}

impl Database {
    /// The number of nodes.
    pub fn nodes(&self) -> u32 {
        self.nodes
    }

    /// The number of objects; the nodes below it are objects.
    pub fn objects(&self) -> u32 {
        self.first_objects[self.ids.len()]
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
        self.ids[entity].find(id).map(|number| self.first_objects[entity] + number)
    }

    /// The column at a place of a body.
    #[inline]
    pub fn column(&self, body: &Body, place: Place) -> &Column {
        &self.tables[body.atoms[place.atom].table].columns[place.column]
    }

    /// The table, column and row of each place where a node stands.
    pub fn places(&self, node: Node) -> impl Iterator<Item = (usize, usize, u32)> + '_ {
        let (objects, cell) = match self.item(node) {
            Item::Object(_) => (self.occurrences.get(node), None),
            Item::Cell { table, column, row } => (&[][..], Some((table, column, row))),
        };
        let located = objects.iter().map(|&(column, row)| {
            let (table, column) = self.object_columns[column as usize];
            (table, column, row)
        });
        located.chain(cell)
    }

    /// A constant as a column would hold it: an object, [`NONE`] for an id that the data lacks, or a value.
    pub fn constant_in(&self, column: &Column, text: &str) -> u32 {
        match column.content {
            Content::Objects(entity) => self.object(entity, text),
            _ => self.values.find(&laceplus_data::canonical(text, column.kind)),
        }
        .unwrap_or(NONE)
    }

    /// A constant as it is read beside `other` in a comparison.
    pub fn constant_beside(&self, body: &Body, other: &Operand, text: &str) -> u32 {
        match other {
            Operand::Variable(z) => self.constant_in(self.column(body, body.variables[*z].places[0]), text),
            Operand::Constant(_) => self.values.find(text).unwrap_or(NONE),
        }
    }

    /// The value of each mergeable cell, in node order.
    pub(crate) fn cell_values(&self) -> impl Iterator<Item = Value> + '_ {
        let columns = self.cell_columns.iter();
        columns.flat_map(|&(_, table, column)| &self.tables[table].columns[column].data).copied()
    }
}
