//! Reads a Parquet file.

use std::fs::File;
use std::path::Path;

use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::Type;

use super::damage::{ReaderError, library};
use super::parquet_cell::cell;
use crate::builder::{Builder, Cell, Unit};
use crate::clean::is_blank;
use crate::error::{DataError, excerpt};
use crate::read::Request;
use crate::sheet::Sheet;

pub(super) fn read(path: &Path, request: &Request<'_>) -> Result<Sheet, ReaderError> {
    let file = SerializedFileReader::new(File::open(path).map_err(library)?).map_err(library)?;
    let fields = file.metadata().file_metadata().schema().get_fields();
    let headers: Vec<&str> = fields.iter().map(|field| field.name()).collect();
    let start = || Builder::new(request.origin, Unit::Row, None, &headers, request.wanted, request.keep);
    let mut builder = start()?;
    let stored = builder.stored();
    // The library finds columns by name, and would give the cells of one for both.
    let shared = |place: &&usize| headers.iter().filter(|header| **header == headers[**place]).count() > 1;
    if let Some(&place) = stored.iter().find(shared) {
        let message = format!("{}: two columns are named {}", request.origin, excerpt(headers[place]));
        return Err(DataError::new(message).help("rename one of them in the file").into());
    }
    if stored.is_empty() || !collect(&file, &stored, &mut builder)? {
        builder = start()?;
        collect(&file, &(0..fields.len()).collect::<Vec<_>>(), &mut builder)?;
    }
    Ok(builder.finish())
}

/// Reads only the columns at `places`. Gives up at a row that only the other columns can show to be empty.
fn collect(file: &dyn FileReader, places: &[usize], builder: &mut Builder) -> Result<bool, ReaderError> {
    let schema = file.metadata().file_metadata().schema();
    let fields = schema.get_fields();
    let chosen = places.iter().map(|&place| fields[place].clone()).collect();
    let projection = Type::group_type_builder(schema.name()).with_fields(chosen).build().map_err(library)?;
    let partial = places.len() < fields.len();
    let mut cells = vec![Cell::EMPTY; fields.len()];
    for (number, row) in (1..).zip(file.get_row_iter(partial.then_some(projection)).map_err(library)?) {
        let row = row.map_err(library)?;
        for (&place, (_, field)) in places.iter().zip(row.get_column_iter()) {
            cells[place] = cell(field, fields[place].get_basic_info().logical_type_ref());
        }
        if partial && places.iter().all(|&place| is_blank(cells[place].as_ref())) {
            return Ok(false);
        }
        builder.push_typed(number, &cells)?;
    }
    Ok(true)
}
