//! Parquet and Arrow, which both arrive as batches of Arrow arrays.

pub(super) mod arrow;
mod cells;
mod convert;
mod meaning;
pub(super) mod out;
pub(super) mod parquet;
mod plain;
mod stored;
mod wide;

use arrow_array::RecordBatch;
use arrow_schema::{Field, FieldRef};

use self::meaning::Meaning;
pub(crate) use self::stored::Stored;
use super::damage::{ReaderError, library};
use crate::builder::{Builder, Unit};
use crate::cell::Cell;
use crate::clean::is_blank;
use crate::error::excerpt;
use crate::request::Request;
use crate::sheet::{Keep, Sheet};

/// A column at the top of a schema.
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
        let mut stored: Vec<Stored> = columns.iter().map(Stored::new).collect();
        let batches = open(&all)?.inspect(|batch| {
            let arrays = batch.iter().flat_map(RecordBatch::columns);
            stored
                .iter_mut()
                .zip(columns)
                .zip(arrays)
                .for_each(|((stored, column), array)| stored.push(column, array));
        });
        collect(Box::new(batches), &all, columns, &mut builder)?;
        builder.keep_arrays(stored.into_iter().zip(columns).map(|(stored, column)| stored.finish(column)));
    } else if !all.is_empty()
        && (needed.is_empty() || !collect(open(&needed)?, &needed, columns, &mut builder)?)
    {
        builder = start()?;
        collect(open(&all)?, &all, columns, &mut builder)?;
    }
    Ok(builder.finish())
}

/// Gives up at a row that only the columns not at `places` can show to be empty.
fn collect(
    batches: Batches<'_>,
    places: &[usize],
    columns: &[Column],
    builder: &mut Builder,
) -> Result<bool, ReaderError> {
    let mut row = vec![Cell::EMPTY; columns.len()];
    let mut number = 0;
    for batch in batches {
        let batch = batch?;
        let (mut needed, mut others) = (Vec::new(), Vec::new());
        for (&place, array) in places.iter().zip(batch.columns()) {
            let Column { field, meanings, .. } = &columns[place];
            let cells = cells::of(array, &mut meanings.iter().copied())
                .ok_or_else(|| library(format!("column {} has an unknown type", excerpt(field.name()))))?;
            if builder.needs(place) { &mut needed } else { &mut others }.push((place, cells));
        }
        for index in 0..batch.num_rows() {
            for (place, cells) in &needed {
                row[*place] = cells(index).unwrap_or_default();
            }
            let is_empty = needed.iter().all(|(place, _)| is_blank(&row[*place].text));
            if is_empty && places.len() < columns.len() {
                return Ok(false);
            }
            for (place, cells) in &others {
                row[*place] = if is_empty { cells(index).unwrap_or_default() } else { Cell::EMPTY };
            }
            number += 1;
            builder.push_typed(number, &row)?;
        }
    }
    Ok(true)
}
