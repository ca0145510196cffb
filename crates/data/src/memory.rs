//! A table that a program hands over in place of a file.

use laceplus_model::ReadOptions;

use crate::error::DataError;
use crate::request::Request;
use crate::sheet::{Keep, Sheet};

/// A table in memory.
#[derive(Clone, Debug)]
pub enum Memory {
    /// Cells as text, where an empty one is missing.
    Rows {
        /// The names of the columns.
        header: Vec<String>,
        /// The cells of each row.
        rows: Vec<Vec<String>>,
    },
    /// Arrow batches.
    #[cfg(feature = "parquet")]
    Arrow(crate::ArrowTable),
}

impl Memory {
    /// Reads all its columns. Messages call it `name`.
    pub fn read(&self, name: &str, options: &ReadOptions) -> Result<Sheet, Vec<DataError>> {
        // As with a file about which nothing is known, no column has to be fit to hold values.
        self.sheet(&Request { origin: name, may_lack_header: true, ..Request::new(options, &[], Keep::All) })
    }

    pub(crate) fn sheet(&self, request: &Request<'_>) -> Result<Sheet, Vec<DataError>> {
        match self {
            Memory::Rows { header, rows } => Sheet::from_memory(header, rows, request),
            #[cfg(feature = "parquet")]
            Memory::Arrow(table) => table.sheet(request),
        }
    }
}
