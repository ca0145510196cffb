//! A file's column with its types, kept to be written out again.

use arrow_array::{ArrayRef, new_empty_array};
use arrow_schema::Field;

use super::Column;
use super::plain::{Plain, plain};

/// So few rows of any likely size fit an array with offsets of 32 bits.
const CHUNK_ROWS: usize = 1024;

/// Every row of a column of one file, the empty ones too.
#[derive(Debug)]
pub(crate) struct Stored {
    /// The column as the file's Arrow schema has it, if there is one.
    pub(super) declared: Option<Field>,
    /// Each run of rows, with its first row. There is none if Parquet has no type for some cell.
    pub(super) chunks: Option<Vec<(usize, Plain)>>,
    rows: usize,
}

impl Stored {
    pub(super) fn new(column: &Column) -> Stored {
        Stored { declared: column.declared.clone(), chunks: Some(Vec::new()), rows: 0 }
    }

    pub(super) fn push(&mut self, column: &Column, array: &ArrayRef) {
        for first in (0..array.len()).step_by(CHUNK_ROWS) {
            self.push_chunk(column, &array.slice(first, CHUNK_ROWS.min(array.len() - first)));
        }
    }

    fn push_chunk(&mut self, column: &Column, array: &ArrayRef) {
        self.chunks = self.chunks.take().and_then(|mut chunks| {
            chunks.push((self.rows, plain(&column.field, array, &mut column.meanings.iter().copied())?));
            Some(chunks)
        });
        self.rows += array.len();
    }

    /// A file with no rows still has types.
    pub(super) fn finish(mut self, column: &Column) -> Stored {
        if self.rows == 0 {
            self.push_chunk(column, &new_empty_array(column.field.data_type()));
        }
        self
    }
}
