//! The new row, with numbers for what the database lacks.

use std::cell::RefCell;

use laceplus_data::NewCell;
use laceplus_model::{Budget, Formula, Node, Row, Value, sets};
use laceplus_store::{Content, Database, Position};

use crate::Index;
use crate::compare::Memory;

/// One new row of a table. It is the row after the table's last.
///
/// Its values and ids have the database's numbers where that has them. Other values are numbered after the
/// database's, and a new object or mergeable cell is the node that lies its column's number after the last.
pub struct Record<'a> {
    /// What it is looked up in.
    pub index: &'a Index<'a>,
    /// The number of its table.
    pub table: usize,
    pub(crate) budget: &'a Budget,
    pub(crate) row: Row,
    cells: &'a [NewCell],
    /// By column, its object or mergeable cell.
    pub(crate) nodes: Vec<Node>,
    /// By column, its values in order.
    pub(crate) values: Vec<Vec<Value>>,
    /// All of those, in order.
    own: Vec<Value>,
    /// The texts of the values that the database lacks.
    texts: Vec<&'a str>,
    pub(crate) memory: RefCell<Memory<'a>>,
}

impl<'a> Record<'a> {
    /// Takes a cell for each column of the table statement.
    ///
    /// The first object column names the record itself, which is a new object if that cell is empty. So is one
    /// whose id is made from the row's number.
    pub fn new(index: &'a Index<'a>, table: usize, cells: &'a [NewCell], budget: &'a Budget) -> Record<'a> {
        let (db, mut texts) = (index.db, Vec::<&str>::new());
        let columns = &db.tables[table].columns;
        let mut number = |text: &'a str| {
            db.values.find(text).unwrap_or_else(|| {
                let known = texts.iter().position(|known| *known == text);
                let at = known.unwrap_or(texts.len());
                texts.extend(known.is_none().then_some(text));
                Value::at(db.values.len() + at)
            })
        };
        let of_column = |column: usize| match columns[column].holds_objects() {
            true => Vec::new(),
            false => sets::sorted(cells[column].iter().map(|item| number(&item.value))),
        };
        let values: Vec<Vec<Value>> = (0..columns.len()).map(of_column).collect();
        let mut record = Record {
            index,
            table,
            budget,
            row: Row::new(db.tables[table].rows),
            cells,
            nodes: Vec::new(),
            own: sets::sorted(values.iter().flatten().copied()),
            values,
            texts,
            memory: RefCell::default(),
        };
        for (column, held) in columns.iter().enumerate() {
            let fresh = Node::at(db.nodes() + column);
            let node = match (held.content, record.id(column)) {
                (Content::Fixed, _) => Node::NONE,
                (Content::Objects(entity), Some(id)) => record.object(entity, id).unwrap_or(fresh),
                (Content::Objects(_), None)
                    if cells[column].is_empty() && record.own_column() != Some(column) =>
                {
                    Node::NONE
                }
                _ => fresh,
            };
            record.nodes.push(node);
        }
        record
    }

    /// The data.
    pub fn db(&self) -> &'a Database {
        self.index.db
    }

    /// The column whose object is the record itself.
    pub fn own_column(&self) -> Option<usize> {
        self.db().tables[self.table].columns.iter().position(|column| column.holds_objects())
    }

    /// That object, if the database has it.
    pub fn known_object(&self) -> Option<Node> {
        Some(self.nodes[self.own_column()?]).filter(|&node| !self.is_new(node))
    }

    fn id(&self, column: usize) -> Option<&'a str> {
        let formula = &self.db().spec.tables[self.table].columns[column].formula;
        self.cells[column]
            .first()
            .filter(|_| !formula.parts().contains(&&Formula::Row))
            .map(|item| &item.value[..])
    }

    /// The object with an id, in the database or in the row.
    pub(crate) fn object(&self, entity: usize, id: &str) -> Option<Node> {
        let columns = &self.db().tables[self.table].columns;
        let is_it = |&column: &usize| {
            columns[column].content == Content::Objects(entity) && self.id(column) == Some(id)
        };
        self.db().object(entity, id).or_else(|| Some(self.nodes[(0..self.nodes.len()).find(is_it)?]))
    }

    /// Whether a node is one that the database lacks.
    #[inline]
    pub fn is_new(&self, node: Node) -> bool {
        node.index() >= self.db().nodes()
    }

    /// Whether a row of a table is the new one.
    #[inline]
    pub fn is_row(&self, table: usize, row: Row) -> bool {
        row == self.row && table == self.table
    }

    /// Whether a value is one of the row's. The database may not have made those ready for comparing.
    #[inline]
    pub(crate) fn owns(&self, value: Value) -> bool {
        self.own.binary_search(&value).is_ok()
    }

    /// The canonical text of a value.
    #[inline]
    pub fn text(&self, value: Value) -> &'a str {
        let values = &self.db().values;
        value.index().checked_sub(values.len()).map_or_else(|| values.get(value), |at| self.texts[at])
    }

    /// The object or mergeable cell at a position, or [`Node::NONE`].
    #[inline]
    pub fn node(&self, Position { table, column, row }: Position) -> Node {
        if self.is_row(table, row) {
            self.nodes[column]
        } else {
            self.db().tables[table].columns[column].node(row)
        }
    }

    /// The values at a position of a value column, before any merge.
    #[inline]
    pub fn own_values(&self, Position { table, column, row }: Position) -> &[Value] {
        if self.is_row(table, row) {
            &self.values[column]
        } else {
            self.db().tables[table].columns[column].own(row)
        }
    }

    /// Whether the own cell at a position is empty.
    pub fn is_missing(&self, at: Position) -> bool {
        match self.db().tables[at.table].columns[at.column].holds_objects() {
            true => self.node(at).is_none(),
            false => self.own_values(at).is_empty(),
        }
    }

    /// Each position where a node stands.
    pub(crate) fn positions(&self, node: Node) -> impl Iterator<Item = Position> + '_ {
        let own = (0..self.nodes.len()).filter(move |&column| self.nodes[column] == node);
        let known = (!self.is_new(node)).then(|| self.db().positions(node));
        own.map(|column| Position { table: self.table, column, row: self.row })
            .chain(known.into_iter().flatten())
    }

    /// `Author#3`, or `Author#new`.
    pub fn row_name(&self, table: usize, row: Row) -> String {
        match self.is_row(table, row) {
            true => format!("{}#new", self.db().spec.tables[table].name),
            false => self.db().row_name(table, row),
        }
    }

    /// The name of an object. One with no id is `author:(new)`.
    pub fn object_name(&self, object: Node) -> String {
        let (db, Some(column)) = (self.db(), object.index().checked_sub(self.db().nodes())) else {
            return self.db().name(object);
        };
        let entity = match db.tables[self.table].columns[column].content {
            Content::Objects(entity) => &db.spec.entities[entity][..],
            _ => "",
        };
        format!("{entity}:{}", self.id(column).unwrap_or("(new)"))
    }

    /// Each value that a cell of a value column starts with, as it is spelt there.
    pub fn spelt(&self, Position { table, column, row }: Position) -> Vec<(Value, &'a str)> {
        if !self.is_row(table, row) {
            return self.db().tables[table].spelt(column, row).collect();
        }
        let value = |text: &str| self.values[column].iter().copied().find(|&value| self.text(value) == text);
        self.cells[column].iter().filter_map(|item| Some((value(&item.value)?, &item.spelling[..]))).collect()
    }
}
