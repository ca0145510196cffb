//! Writes a table with types, as Parquet or into memory. Its columns first become Arrow arrays.

mod cells;
mod column;
mod common;
mod inferred;
mod schema;
mod table;

use std::io::{self, Write};
use std::ops::Range;
use std::sync::Arc;

use arrow_array::RecordBatch;
use arrow_schema::{Field, Schema};
use parquet::arrow::arrow_writer::ArrowWriterOptions;
use parquet::arrow::{ARROW_SCHEMA_META_KEY, ArrowWriter, encode_arrow_schema};
use parquet::basic::Compression;
use parquet::errors::Result;
use parquet::file::metadata::KeyValue;
use parquet::file::properties::WriterProperties;
use rayon::prelude::*;

use self::column::Column;
use crate::binary::parquet_out::{ROWS_A_GROUP, distinct, io_error};
use crate::output::{Output, Written};

/// A batch ends at so many rows, or once the text of its cells has so many bytes. A row group ends likewise.
const BATCH_ROWS: usize = 1 << 13;
const BATCH_BYTES: usize = 16 << 20;
const GROUP_BYTES: usize = 128 << 20;

pub(crate) fn write(
    out: &mut (dyn Write + Send),
    headers: &[String],
    rows: usize,
    outputs: &[Output<'_>],
) -> io::Result<Written> {
    let columns: Vec<Column> = outputs.par_iter().map(Column::new).collect();
    write_batches(out, &distinct(headers), rows, outputs, &columns).map_err(io_error)?;
    let untyped = (0..columns.len()).filter(|&place| columns[place].lost_types).collect();
    Ok(Written { untyped, ..Written::default() })
}

fn write_batches(
    out: &mut (dyn Write + Send),
    names: &[String],
    rows: usize,
    outputs: &[Output<'_>],
    columns: &[Column<'_>],
) -> Result<()> {
    let named = |field: fn(&Column) -> Field| {
        Schema::new(
            columns.iter().zip(names).map(|(column, name)| field(column).with_name(name)).collect::<Vec<_>>(),
        )
    };
    let (plain, noted) =
        (Arc::new(named(|column| column.field.clone())), named(|column| column.noted.clone()));
    let properties =
        WriterProperties::builder().set_compression(Compression::SNAPPY).set_key_value_metadata(Some(vec![
            KeyValue::new(ARROW_SCHEMA_META_KEY.into(), encode_arrow_schema(&noted)),
        ]));
    let options = ArrowWriterOptions::new()
        .with_properties(properties.build())
        .with_skip_arrow_metadata(true)
        .with_parquet_schema(schema::annotated(&plain)?);
    let mut writer = ArrowWriter::try_new_with_options(out, plain.clone(), options)?;
    for rows in spans(rows, BATCH_ROWS, outputs) {
        let arrays: std::result::Result<_, _> =
            columns.par_iter().map(|column| (column.array)(rows.clone())).collect();
        writer.write(&RecordBatch::try_new(plain.clone(), arrays?)?)?;
        if writer.in_progress_rows() >= ROWS_A_GROUP || writer.in_progress_size() >= GROUP_BYTES {
            writer.flush()?;
        }
    }
    writer.close().map(drop)
}

/// The rows of each batch, which are at most so many.
fn spans(rows: usize, most: usize, outputs: &[Output<'_>]) -> impl Iterator<Item = Range<usize>> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let (first, mut bytes) = (end, 0);
        while end < rows.min(first + most) && bytes < BATCH_BYTES {
            bytes += outputs.iter().map(|output| output.text(end).len()).sum::<usize>();
            end += 1;
        }
        (first < end).then_some(first..end)
    })
}
