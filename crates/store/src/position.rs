//! Where things stand in the tables.

use laceplus_model::{Body, Place, Row};

/// One column of one table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct TableColumn {
    /// Its table.
    pub table: usize,
    /// Its place in the table statement, from 0.
    pub column: usize,
}

impl TableColumn {
    /// The column at a place of a body.
    #[inline]
    pub fn of(body: &Body, place: Place) -> TableColumn {
        TableColumn { table: body.atoms[place.atom].table, column: place.column }
    }

    /// Its position in a row.
    #[inline]
    pub fn at(self, row: Row) -> Position {
        Position { table: self.table, column: self.column, row }
    }
}

/// One column of one row, which holds an object or a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Position {
    /// Its table.
    pub table: usize,
    /// Its place in the table statement, from 0.
    pub column: usize,
    /// Its row.
    pub row: Row,
}

impl Position {
    /// Whether it lies in a column.
    #[inline]
    pub fn is_in(self, column: TableColumn) -> bool {
        (self.table, self.column) == (column.table, column.column)
    }
}
