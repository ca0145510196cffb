//! A table as it was read, stored by column.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use laceplus_model::ReadOptions;
use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use crate::binary::Stored;
use crate::builder::{Builder, MAX_CELL_BYTES, Unit};
use crate::cell::Kind;
use crate::error::{DataError, Notice};
use crate::request::Request;
use crate::texts::Texts;

/// Which columns of a file to store.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Keep {
    /// Only the wanted ones.
    Wanted,
    /// Every one that has a header or a filled cell.
    #[default]
    All,
    /// The same, and the arrays of Parquet and Arrow too, to write them with their types.
    Typed,
}

/// One column, with each distinct cell stored once.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Column {
    /// The header, trimmed.
    pub header: String,
    /// The distinct cells exactly as written, in the order of their first rows. They are for output and for
    /// fingerprints; values are made from [`Sheet::content`].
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
#[derive(Clone, Debug, Default)]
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
    pub(crate) parts: Vec<Part>,
    /// A row and its line, for each row that is not on the line after the row before.
    pub(crate) jumps: Vec<(usize, usize)>,
    /// For each column, the kinds of its spellings, up to the last that is not plain text.
    pub(crate) kinds: Vec<Vec<Kind>>,
    /// One for each row, if they were asked for.
    pub(crate) hashes: Vec<u64>,
    /// The number of each row, if a filter left some out.
    pub(crate) numbers: Option<Vec<u32>>,
    /// The columns that some of the table's files lack.
    pub(crate) partial: Vec<usize>,
    /// The headers of the first file, stored or not.
    pub(crate) headers: Vec<String>,
    /// Whether that file names a column only in the rows that fill it, as JSON may.
    pub(crate) sparse: bool,
    /// The wanted names that such a file lacks, and leaves to the table's other files.
    pub(crate) absent: Vec<String>,
}

/// The rows that came from one file.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub(crate) first: usize,
    pub(crate) path: PathBuf,
    pub(crate) origin: String,
    pub(crate) unit: Unit,
    /// For each of the sheet's columns its arrays in this file, if they were kept.
    pub(crate) stored: Vec<Option<Arc<Stored>>>,
}

impl Sheet {
    pub(crate) fn empty(origin: &str) -> Sheet {
        Sheet { origin: origin.to_owned(), ..Sheet::default() }
    }

    /// A table from memory, with all its columns.
    pub fn from_rows(
        origin: &str,
        headers: &[String],
        rows: &[Vec<String>],
        wanted: &[&str],
    ) -> Result<Sheet, Vec<DataError>> {
        let options = ReadOptions::default();
        Sheet::from_memory(headers, rows, &Request { origin, ..Request::new(&options, wanted, Keep::All) })
    }

    pub(crate) fn from_memory(
        headers: &[String],
        rows: &[Vec<String>],
        request: &Request<'_>,
    ) -> Result<Sheet, Vec<DataError>> {
        let mut builder = Builder::new(request, Unit::Row, None, headers)?;
        for (index, row) in rows.iter().enumerate() {
            builder.push(index + 1, row).map_err(|error| vec![error])?;
        }
        Ok(builder.finish())
    }

    /// Does some work on all threads. For a lone row, such as one that is looked up, it wakes none.
    pub(crate) fn map_all<T: Send, U: Send>(
        &self,
        items: Vec<T>,
        work: impl Fn(T) -> U + Send + Sync,
    ) -> Vec<U> {
        if self.rows <= 1 {
            items.into_iter().map(work).collect()
        } else {
            items.into_par_iter().map(work).collect()
        }
    }

    /// The line, from 1, on which a row, from 0, starts in its file. For a file without lines, its row there.
    pub fn line(&self, row: usize) -> usize {
        let after = self.jumps.partition_point(|&(first, _)| first <= row);
        self.jumps[..after].last().map_or(row + 1, |&(first, line)| line + (row - first))
    }

    /// The file that a row came from: `a.zip/b.csv` in an archive, and the table's name for rows from memory.
    pub fn file(&self, row: usize) -> &Path {
        &self.part(row).path
    }

    /// The file of a row, with its sheet or table, for a message.
    pub fn origin_of(&self, row: usize) -> &str {
        &self.part(row).origin
    }

    /// The file and the line of a row, from 0, for a message.
    pub fn place(&self, row: usize) -> String {
        self.part(row).unit.place(self.origin_of(row), self.line(row))
    }

    /// A hash of the cells of a row, stored or not, if the table has a `= row` id. Cells that have other
    /// spellings of the same value are left out.
    pub fn row_hash(&self, row: usize) -> u64 {
        self.hashes.get(row).copied().unwrap_or_default()
    }

    /// The options that would confirm what was guessed about the file, as in `header = 3`.
    pub fn guesses(&self) -> impl Iterator<Item = &str> {
        self.notices.iter().filter_map(|notice| notice.guess.as_deref())
    }

    /// Why a specification that declared this column would be refused.
    pub fn flaw(&self, column: usize) -> Option<&'static str> {
        if self.partial.contains(&column) {
            Some("some of the files lack it")
        } else if self.kinds[column].contains(&Kind::Invalid) {
            let has_zero = self.columns[column].spellings.iter().any(|text| text.contains('\0'));
            Some(if has_zero { "it has a zero byte" } else { "its text is not valid Unicode" })
        } else {
            let is_long = self.columns[column].spellings.iter().any(|text| text.len() > MAX_CELL_BYTES);
            is_long.then_some("it has a cell of more than 1 MB")
        }
    }

    /// The number of a row's file, and its row there, from 0, if that file has no lines.
    #[cfg(feature = "parquet")]
    pub(crate) fn row_in_file(&self, row: usize) -> (usize, usize) {
        (self.file_number(row), self.line(row) - 1)
    }

    fn file_number(&self, row: usize) -> usize {
        self.parts.partition_point(|part| part.first <= row) - 1
    }

    fn part(&self, row: usize) -> &Part {
        &self.parts[self.file_number(row)]
    }
}

/// Hashes cells, each given with its place. Ties between rows are broken by this, so a change to it changes
/// default solutions.
pub(crate) fn row_hash<'a>(
    seed: u64,
    cells: impl IntoIterator<Item = (usize, &'a str)>,
    unhashed: &[usize],
) -> u64 {
    let cells = cells.into_iter().map(|(place, cell)| if unhashed.contains(&place) { "" } else { cell });
    cells.fold(seed, |seed, cell| xxh3_64_with_seed(cell.as_bytes(), seed))
}
