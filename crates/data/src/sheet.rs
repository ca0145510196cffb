//! A table as it was read, stored by column.

use crate::builder::{Builder, Unit};
use crate::error::{DataError, Notice};
use crate::texts::Texts;

/// Which columns of a file to store.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keep {
    /// Only the wanted ones.
    Wanted,
    /// Every one that has a header or a filled cell.
    All,
}

/// One column, with each distinct cell stored once.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Column {
    /// The header, trimmed.
    pub header: String,
    /// The distinct cells exactly as written, in the order of their first rows.
    pub spellings: Texts,
    /// For each row, the number of its spelling.
    pub codes: Vec<u32>,
}

impl Column {
    /// The cell in a row, counted from 0, exactly as written.
    #[inline]
    pub fn text(&self, row: usize) -> &str {
        self.spellings.get(self.codes[row])
    }
}

/// A table without its empty rows.
#[derive(Clone, Debug)]
pub struct Sheet {
    /// Where the table came from, for messages.
    pub origin: String,
    /// The number of rows.
    pub rows: usize,
    /// The stored columns, in the file's order.
    pub columns: Vec<Column>,
    /// For each wanted name, its index in `columns`.
    pub wanted: Vec<usize>,
    /// Warnings about the file.
    pub notices: Vec<Notice>,
    pub(crate) unit: Unit,
    /// A row and its line, for each row that is not on the line after the row before.
    pub(crate) jumps: Vec<(usize, usize)>,
    /// For each column, the spellings that the file stores as numbers, whose decimal mark is not in doubt.
    /// It ends at the last such spelling.
    pub(crate) numeric: Vec<Vec<bool>>,
}

impl Sheet {
    /// A table from memory, with all its columns.
    pub fn from_rows(
        origin: &str,
        headers: &[String],
        rows: &[Vec<String>],
        wanted: &[&str],
    ) -> Result<Sheet, Vec<DataError>> {
        let mut builder = Builder::new(origin, Unit::Row, None, headers, wanted, Keep::All)?;
        for (index, row) in rows.iter().enumerate() {
            builder.push(index + 1, row).map_err(|error| vec![error])?;
        }
        Ok(builder.finish())
    }

    /// The line, from 1, on which a row, from 0, starts. For a file without lines, its row there.
    pub fn line(&self, row: usize) -> usize {
        let after = self.jumps.partition_point(|&(first, _)| first <= row);
        self.jumps[..after].last().map_or(row + 1, |&(first, line)| line + (row - first))
    }

    /// The file and the line of a row, from 0, for a message.
    pub fn place(&self, row: usize) -> String {
        self.unit.place(&self.origin, self.line(row))
    }
}
