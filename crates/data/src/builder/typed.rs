//! Collects the rows of a format with types.

use super::Builder;
use crate::cell::{Cell, Kind};
use crate::error::{DataError, excerpt};

impl Builder {
    /// Adds a row.
    pub(crate) fn push_typed(&mut self, line: usize, cells: &[Cell]) -> Result<(), DataError> {
        self.refuse_invalid(line, |place| cells.get(place).map(|cell| cell.kind))?;
        if !self.push(line, cells)? {
            return Ok(());
        }
        for column in &mut self.columns {
            if let (Some(cell), Some(&code)) = (cells.get(column.place), column.codes.last()) {
                cell.kind.note(&mut column.kinds, code);
            }
        }
        Ok(())
    }

    fn refuse_invalid(&self, line: usize, kind: impl Fn(usize) -> Option<Kind>) -> Result<(), DataError> {
        let Some(&place) = self.checked.iter().find(|&&place| kind(place) == Some(Kind::Invalid)) else {
            return Ok(());
        };
        let (at, header) = (self.unit.place(&self.sheet.origin, line), excerpt(&self.headers[place]));
        Err(DataError::new(format!("{at}: the text in column {header} is not valid UTF-8"))
            .help("convert the data to UTF-8, and export it again"))
    }
}

#[cfg(feature = "parquet")]
mod columnar {
    use rayon::prelude::*;

    use crate::binary::Stored;
    use crate::builder::{Builder, Hashing, PROBED_ROWS};
    use crate::cell::CellRef;
    use crate::error::DataError;
    use crate::sheet::row_hash;

    impl Builder {
        /// Checks and counts a row, and says whether it is to be stored.
        pub(crate) fn admit_typed(&mut self, line: usize, cells: &[CellRef]) -> Result<bool, DataError> {
            self.refuse_invalid(line, |place| cells.get(place).map(|cell| cell.kind))?;
            self.admit(line, cells)
        }

        /// Stores the rows that were admitted, laid end to end and each as wide as the header.
        pub(crate) fn store_typed(&mut self, rows: &[CellRef]) {
            let width = self.headers.len().max(1);
            self.columns.par_iter_mut().with_max_len(1).for_each(|column| {
                for rows in rows.chunks(PROBED_ROWS * width) {
                    let (place, first) = (column.place, column.codes.len());
                    let cells = rows.chunks_exact(width).map(|row| row[place]);
                    column.spellings.intern_all(cells.clone().map(|cell| cell.text), &mut column.codes);
                    for (cell, &code) in cells.zip(&column.codes[first..]) {
                        cell.kind.note(&mut column.kinds, code);
                    }
                }
            });
            if self.hashing == Hashing::AsRead {
                let unhashed = &self.unhashed;
                let hash =
                    |row: &[CellRef]| row_hash(0, row.iter().map(|cell| cell.text).enumerate(), unhashed);
                self.sheet.hashes.par_extend(rows.par_chunks_exact(width).map(hash));
            }
        }

        /// Keeps the arrays of the first columns. Every column must be stored.
        pub(crate) fn keep_arrays(&mut self, arrays: impl Iterator<Item = Stored>) {
            self.columns
                .iter_mut()
                .zip(arrays)
                .for_each(|(column, stored)| column.stored = Some(stored.into()));
        }
    }
}
