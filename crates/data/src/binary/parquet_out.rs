//! Writes a table as Parquet.

use std::borrow::Cow;
use std::collections::HashSet;
use std::io::{self, Write};
use std::sync::Arc;

use parquet::basic::{Compression, LogicalType, Repetition, Type as Physical};
use parquet::data_type::{ByteArray, ByteArrayType};
use parquet::errors::{ParquetError, Result};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::Type;

pub(super) const ROWS_A_GROUP: usize = 1 << 17;

pub(crate) fn write<'a>(
    out: &mut (dyn Write + Send),
    headers: &[String],
    rows: usize,
    cell: &dyn Fn(usize, usize) -> Cow<'a, str>,
) -> io::Result<()> {
    write_groups(out, headers, rows, cell).map_err(io_error)
}

/// Callers tell a full disk from a closed pipe by the error's kind, so it is taken out of its wrapper.
pub(super) fn io_error(error: ParquetError) -> io::Error {
    match error {
        ParquetError::External(inner) => inner.downcast().map_or_else(io::Error::other, |error| *error),
        other => io::Error::other(other),
    }
}

fn write_groups<'a>(
    out: &mut (dyn Write + Send),
    headers: &[String],
    rows: usize,
    cell: &dyn Fn(usize, usize) -> Cow<'a, str>,
) -> Result<()> {
    let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
    let mut writer = SerializedFileWriter::new(out, Arc::new(schema(headers)?), Arc::new(properties))?;
    for first in (0..rows).step_by(ROWS_A_GROUP) {
        let mut group = writer.next_row_group()?;
        let mut place = 0;
        while let Some(mut column) = group.next_column()? {
            let (mut values, mut present) = (Vec::new(), Vec::new());
            for text in (first..rows.min(first + ROWS_A_GROUP)).map(|row| cell(row, place)) {
                present.push(i16::from(!text.is_empty()));
                if !text.is_empty() {
                    values.push(ByteArray::from(text.into_owned().into_bytes()));
                }
            }
            column.typed::<ByteArrayType>().write_batch(&values, Some(&present), None)?;
            column.close()?;
            place += 1;
        }
        group.close()?;
    }
    writer.close().map(drop)
}

/// Readers find columns by name, so a repeated header gets a suffix that no other column has.
pub(super) fn distinct(headers: &[String]) -> Vec<String> {
    let mut used = HashSet::new();
    let name = |header: &String| {
        let mut name = header.clone();
        let mut suffix = 1;
        while (suffix > 1 && headers.contains(&name)) || !used.insert(name.clone()) {
            suffix += 1;
            name = format!("{header}_{suffix}");
        }
        name
    };
    headers.iter().map(name).collect()
}

fn schema(headers: &[String]) -> Result<Type> {
    let fields = distinct(headers).into_iter().map(|name| {
        let field = Type::primitive_type_builder(&name, Physical::BYTE_ARRAY)
            .with_repetition(Repetition::OPTIONAL)
            .with_logical_type(Some(LogicalType::String));
        field.build().map(Arc::new)
    });
    Type::group_type_builder("schema").with_fields(fields.collect::<Result<_>>()?).build()
}
