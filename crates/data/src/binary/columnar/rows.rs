//! Hands the rows of some batches to a builder.

use arrow_array::ArrayRef;
use arrow_array::cast::AsArray;
use arrow_schema::DataType;

use super::cells::{self, Cells};
use super::meaning::Meaning;
use super::{Batches, Column};
use crate::binary::damage::{ReaderError, library};
use crate::builder::Builder;
use crate::cell::{Cell, CellRef, Kind};
use crate::clean::is_blank;
use crate::error::excerpt;

/// About so many cells are stored at a time: enough to share among threads, and few enough to stay in the cache.
const WINDOW_CELLS: usize = 1 << 16;

/// Gives up at a row that only the columns not at `places` can show to be empty.
pub(super) fn collect(
    batches: Batches<'_>,
    places: &[usize],
    columns: &[Column],
    builder: &mut Builder,
) -> Result<bool, ReaderError> {
    let (window, mut before) = (WINDOW_CELLS.div_ceil(columns.len()), 0);
    for batch in batches {
        let batch = batch?;
        for first in (0..batch.num_rows()).step_by(window) {
            let rows = batch.slice(first, window.min(batch.num_rows() - first));
            if !store(rows.columns(), before, places, columns, builder)? {
                return Ok(false);
            }
            before += rows.num_rows();
        }
    }
    Ok(true)
}

/// The same for the arrays of one window, with so many rows before it.
fn store(
    arrays: &[ArrayRef],
    before: usize,
    places: &[usize],
    columns: &[Column],
    builder: &mut Builder,
) -> Result<bool, ReaderError> {
    let (mut needed, mut others) = (Vec::new(), Vec::new());
    for (&place, array) in places.iter().zip(arrays) {
        let Column { field, meanings, .. } = &columns[place];
        let cells = cells::of(array, &mut meanings.iter().copied())
            .ok_or_else(|| library(format!("column {} has an unknown type", excerpt(field.name()))))?;
        match builder.needs(place) {
            true => needed.push((place, Strip::new(array, meanings, &cells))),
            false => others.push((place, cells)),
        }
    }
    let count = arrays.first().map_or(0, |array| array.len());
    let mut row = vec![CellRef::default(); columns.len()];
    let mut admitted = Vec::with_capacity(count * row.len());
    for index in 0..count {
        for (place, strip) in &needed {
            row[*place] = strip.get(index);
        }
        let number = before + index + 1;
        let is_stored = if needed.iter().any(|(place, _)| !is_blank(row[*place].text)) {
            builder.admit_typed(number, &row)?
        } else if places.len() < columns.len() {
            return Ok(false);
        } else {
            let rest: Vec<Cell> = others.iter().map(|(_, cells)| cells(index).unwrap_or_default()).collect();
            let mut whole = row.clone();
            others.iter().zip(&rest).for_each(|((place, _), cell)| whole[*place] = cell.borrowed());
            builder.admit_typed(number, &whole)?
        };
        if is_stored {
            admitted.extend_from_slice(&row);
        }
    }
    builder.store_typed(&admitted);
    Ok(true)
}

/// The cells of one array. Plain text is not copied.
enum Strip<'a> {
    Text(Vec<&'a str>),
    Made(Vec<Cell>),
}

impl<'a> Strip<'a> {
    fn new(array: &'a ArrayRef, meanings: &[Meaning], cells: &Cells<'_>) -> Strip<'a> {
        let filled = |text: Option<&'a str>| Some(text.unwrap_or_default());
        let texts = match (array.data_type(), meanings) {
            (DataType::Utf8, [Meaning::Plain]) => array.as_string::<i32>().iter().map(filled).collect(),
            (DataType::LargeUtf8, [Meaning::Plain]) => array.as_string::<i64>().iter().map(filled).collect(),
            (DataType::Utf8View, [Meaning::Plain]) => array.as_string_view().iter().map(filled).collect(),
            (DataType::Binary, [Meaning::Text]) => {
                let bytes = array.as_binary::<i32>().iter();
                bytes.map(|bytes| str::from_utf8(bytes.unwrap_or_default()).ok()).collect()
            }
            _ => None,
        };
        let made = || Strip::Made((0..array.len()).map(|row| cells(row).unwrap_or_default()).collect());
        texts.map_or_else(made, Strip::Text)
    }

    fn get(&self, row: usize) -> CellRef<'_> {
        match self {
            Strip::Text(texts) => CellRef { kind: Kind::Text, text: texts[row] },
            Strip::Made(cells) => cells[row].borrowed(),
        }
    }
}
