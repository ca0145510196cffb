//! Parquet and Arrow, which both arrive as batches of Arrow arrays.

pub(super) mod arrow;
mod cells;
mod convert;
mod meaning;
pub(super) mod out;
pub(super) mod parquet;
mod plain;
mod rows;
mod stored;
pub(super) mod table;
mod wide;

use arrow_array::RecordBatch;
use arrow_schema::{Field, FieldRef};

use self::meaning::Meaning;
use self::rows::collect;
pub(crate) use self::stored::Stored;
use super::damage::ReaderError;
use crate::builder::{Builder, Unit};
use crate::request::Request;
use crate::sheet::{Keep, Sheet};

/// A column at the top of a schema.
#[derive(Clone, Debug)]
struct Column {
    /// As the library reads it.
    field: FieldRef,
    /// As the file's Arrow schema has it, if there is one.
    declared: Option<Field>,
    /// One for each of its leaves, depth first.
    meanings: Vec<Meaning>,
}

type Batches<'a> = Box<dyn Iterator<Item = Result<RecordBatch, ReaderError>> + 'a>;

/// Reads a table whose `open` gives the batches of the columns at some places.
fn read<'a>(
    columns: &[Column],
    request: &Request<'_>,
    open: impl Fn(&[usize]) -> Result<Batches<'a>, ReaderError>,
) -> Result<Sheet, ReaderError> {
    let headers: Vec<&str> = columns.iter().map(|column| column.field.name().as_str()).collect();
    let start = || Builder::new(request, Unit::Row, None, &headers);
    let mut builder = start()?;
    let all: Vec<usize> = (0..columns.len()).collect();
    let needed: Vec<usize> = all.iter().copied().filter(|&place| builder.needs(place)).collect();
    if request.keep == Keep::Typed && !all.is_empty() {
        let mut kept = vec![Vec::new(); columns.len()];
        let batches = open(&all)?.inspect(|batch| {
            let arrays = batch.iter().flat_map(RecordBatch::columns);
            kept.iter_mut().zip(arrays).for_each(|(kept, array)| kept.push(array.clone()));
        });
        collect(Box::new(batches), &all, columns, &mut builder)?;
        builder.keep_arrays(columns.iter().zip(kept).map(|(column, arrays)| Stored::new(column, arrays)));
    } else if !all.is_empty()
        && (needed.is_empty() || !collect(open(&needed)?, &needed, columns, &mut builder)?)
    {
        builder = start()?;
        collect(open(&all)?, &all, columns, &mut builder)?;
    }
    Ok(builder.finish())
}
