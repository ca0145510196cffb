//! Arrow batches that a program hands over, or takes.

use std::io::{self, Write};
use std::panic::{RefUnwindSafe, UnwindSafe};

use arrow_array::RecordBatch;
use arrow_ipc::writer::StreamWriter;
use arrow_schema::{Field, FieldRef, SchemaRef};

use super::meaning::Meaning;
use super::{Batches, Column};
use crate::binary::damage::{ReaderError, library};
use crate::error::DataError;
use crate::request::Request;
use crate::sheet::Sheet;

/// A table as Arrow batches.
#[derive(Clone, Debug)]
pub struct ArrowTable {
    /// Its columns.
    pub schema: SchemaRef,
    /// Its rows. Each batch has that schema.
    pub batches: Vec<RecordBatch>,
}

// Arrays never change, though their trait does not say so.
impl UnwindSafe for ArrowTable {}
impl RefUnwindSafe for ArrowTable {}

impl ArrowTable {
    pub(crate) fn sheet(&self, request: &Request<'_>) -> Result<Sheet, Vec<DataError>> {
        let column = |field: &FieldRef| Column {
            field: field.clone(),
            declared: Some(Field::clone(field)),
            meanings: Meaning::of_leaves(field),
        };
        let columns: Vec<Column> = self.schema.fields().iter().map(column).collect();
        let open = |places: &[usize]| {
            let places = places.to_vec();
            Ok(Box::new(self.batches.iter().map(move |batch| batch.project(&places).map_err(library)))
                as Batches<'_>)
        };
        super::read(&columns, request, open).map_err(|error| match error {
            ReaderError::Data(errors) => errors,
            ReaderError::Library(cause) => vec![
                DataError::new(format!("{}: the frame cannot be read: {cause}", request.origin))
                    .help("convert the column to text"),
            ],
        })
    }

    /// Writes it as Arrow's stream.
    pub fn write(&self, out: impl Write) -> io::Result<()> {
        let mut writer = StreamWriter::try_new_buffered(out, &self.schema).map_err(io::Error::other)?;
        self.batches.iter().try_for_each(|batch| writer.write(batch)).map_err(io::Error::other)?;
        writer.finish().map_err(io::Error::other)
    }
}
