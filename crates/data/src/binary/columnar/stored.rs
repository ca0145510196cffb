//! A file's column with its types, kept to be written out again.

use std::sync::{Mutex, OnceLock, PoisonError};

use arrow_array::{ArrayRef, new_empty_array};
use arrow_schema::Field;

use super::Column;
use super::plain::{Plain, plain};

/// So few rows of any likely size fit an array with offsets of 32 bits.
const CHUNK_ROWS: usize = 1024;

/// Every row of a column of one file, the empty ones too. It costs nothing beyond its arrays until it is written.
#[derive(Debug)]
pub(crate) struct Stored {
    column: Column,
    /// The arrays as they were read, until `chunks` takes their place.
    arrays: Mutex<Vec<ArrayRef>>,
    chunks: OnceLock<Option<Vec<(usize, Plain)>>>,
}

impl Stored {
    pub(super) fn new(column: &Column, mut arrays: Vec<ArrayRef>) -> Stored {
        arrays.retain(|array| !array.is_empty());
        Stored { column: column.clone(), arrays: arrays.into(), chunks: OnceLock::new() }
    }

    /// The column as the file's Arrow schema has it, if there is one.
    pub(super) fn declared(&self) -> Option<&Field> {
        self.column.declared.as_ref()
    }

    /// Each run of rows, with its first row. There is none if Parquet has no type for some cell.
    pub(super) fn chunks(&self) -> Option<&[(usize, Plain)]> {
        let Column { field, meanings, .. } = &self.column;
        let chunk = |array: &ArrayRef| plain(field, array, &mut meanings.iter().copied());
        let convert = || {
            let arrays = std::mem::take(&mut *self.arrays.lock().unwrap_or_else(PoisonError::into_inner));
            // A file with no rows still has types.
            if arrays.is_empty() {
                return Some(vec![(0, chunk(&new_empty_array(field.data_type()))?)]);
            }
            let (mut chunks, mut before) = (Vec::new(), 0);
            for array in arrays {
                for first in (0..array.len()).step_by(CHUNK_ROWS) {
                    let rows = array.slice(first, CHUNK_ROWS.min(array.len() - first));
                    chunks.push((before + first, chunk(&rows)?));
                }
                before += array.len();
            }
            Some(chunks)
        };
        self.chunks.get_or_init(convert).as_deref()
    }
}
