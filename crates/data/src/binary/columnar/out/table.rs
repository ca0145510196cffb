//! Written columns as Arrow batches in memory.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{
    Array, ArrayRef, ListArray, RecordBatch, RecordBatchOptions, StructArray, UInt32Array, make_array,
};
use arrow_schema::{ArrowError, DataType, Field, FieldRef, Schema, SchemaRef};
use arrow_select::take::take;
use rayon::prelude::*;

use super::column::Column;
use super::spans;
use crate::binary::columnar::table::ArrowTable;
use crate::binary::parquet_out::distinct;
use crate::clean::trim;
use crate::output::{Held, Output, Written};
use crate::sheet::Sheet;

/// The most rows of a batch. Programs work fastest on long ones.
const BATCH_ROWS: usize = 1 << 17;

impl ArrowTable {
    /// A table of so many rows.
    pub fn of(
        headers: &[String],
        rows: usize,
        outputs: &[Output<'_>],
    ) -> Result<(ArrowTable, Written), ArrowError> {
        let columns: Vec<Column> = outputs.par_iter().map(Column::new).collect();
        let fields = columns.iter().zip(distinct(headers)).map(|(column, name)| column.named(name));
        let schema = Arc::new(Schema::new(fields.collect::<Result<Vec<_>, _>>()?));
        let make = |rows: Range<usize>| {
            let arrays = columns.par_iter().map(|column| column.rows(rows.clone()));
            batch(&schema, arrays.collect::<Result<_, _>>()?, rows.len())
        };
        let batches = spans(rows, BATCH_ROWS, outputs).map(make).collect::<Result<_, _>>()?;
        let untyped = (0..columns.len()).filter(|&place| columns[place].lost_types).collect();
        Ok((ArrowTable { schema, batches }, Written { untyped, ..Written::default() }))
    }

    /// This table, from which `sheet` was read, with those of the outputs that are not its own columns. They are
    /// null in the rows that the sheet lacks. It also gives the place that each output has in the result.
    pub fn with(
        &self,
        sheet: &Sheet,
        headers: &[String],
        outputs: &[Output<'_>],
    ) -> Result<(ArrowTable, Vec<usize>), ArrowError> {
        let (mut slots, mut places) = (Vec::new(), Vec::new());
        let mut own = self.schema.fields().iter().enumerate();
        for (header, output) in headers.iter().zip(outputs) {
            if matches!(output, Output::Whole(source) if matches!(source.held, Held::Column(_))) {
                // A sheet lacks the empty columns that have no header.
                for (place, field) in own.by_ref() {
                    slots.push((field.clone(), Slot::Own(place)));
                    if trim(field.name()) == header {
                        break;
                    }
                }
            } else {
                let column = Column::new(output);
                slots.push((column.named(header.clone())?, Slot::Added(column)));
            }
            places.push(slots.len().saturating_sub(1));
        }
        slots.extend(own.map(|(place, field)| (field.clone(), Slot::Own(place))));
        let (fields, slots): (Vec<FieldRef>, Vec<Slot>) = slots.into_iter().unzip();
        let schema = Arc::new(Schema::new_with_metadata(fields, self.schema.metadata().clone()));

        let widen = |(input, before, rows): (RecordBatch, usize, Range<usize>)| {
            let mut spread = vec![None; input.num_rows()];
            rows.clone().zip(0..).for_each(|(row, at)| spread[sheet.line(row) - 1 - before] = Some(at));
            let spread = (rows.len() < spread.len()).then(|| UInt32Array::from(spread));
            let array = |slot: &Slot| match (slot, &spread) {
                (Slot::Own(place), _) => Ok(input.column(*place).clone()),
                (Slot::Added(column), None) => column.rows(rows.clone()),
                (Slot::Added(column), Some(spread)) => take(&column.rows(rows.clone())?, spread, None),
            };
            batch(&schema, slots.iter().map(array).collect::<Result<_, _>>()?, input.num_rows())
        };
        let batches = self.slices(sheet).into_par_iter().map(widen).collect::<Result<_, _>>()?;
        Ok((ArrowTable { schema, batches }, places))
    }

    /// Its rows in batches, each with the number of rows before it, and with its rows in the sheet.
    fn slices(&self, sheet: &Sheet) -> Vec<(RecordBatch, usize, Range<usize>)> {
        let (mut slices, mut before, mut row) = (Vec::new(), 0, 0);
        for batch in &self.batches {
            for first in (0..batch.num_rows()).step_by(BATCH_ROWS) {
                let (count, start) = (BATCH_ROWS.min(batch.num_rows() - first), row);
                while row < sheet.rows && sheet.line(row) <= before + count {
                    row += 1;
                }
                slices.push((batch.slice(first, count), before, start..row));
                before += count;
            }
        }
        slices
    }
}

enum Slot<'a> {
    /// The table's column at this place.
    Own(usize),
    Added(Column<'a>),
}

fn batch(schema: &SchemaRef, arrays: Vec<ArrayRef>, rows: usize) -> Result<RecordBatch, ArrowError> {
    let options = RecordBatchOptions::new().with_row_count(Some(rows));
    RecordBatch::try_new_with_options(schema.clone(), arrays, &options)
}

impl Column<'_> {
    fn named(&self, name: String) -> Result<FieldRef, ArrowError> {
        let field = self.field.clone().with_name(name).with_nullable(true);
        Ok(field.with_data_type(self.rows(0..0)?.data_type().clone()).into())
    }

    fn rows(&self, rows: Range<usize>) -> Result<ArrayRef, ArrowError> {
        zoned(&(self.array)(rows)?, self.noted.data_type())
    }
}

/// A plain array with the zones that its input had.
fn zoned(array: &ArrayRef, noted: &DataType) -> Result<ArrayRef, ArrowError> {
    let member = |field: &FieldRef, array: &ArrayRef, noted: &FieldRef| {
        let array = zoned(array, noted.data_type())?;
        Ok::<_, ArrowError>((Arc::new(Field::clone(field).with_data_type(array.data_type().clone())), array))
    };
    Ok(match (array.data_type(), noted) {
        (DataType::Timestamp(..), DataType::Timestamp(..)) => {
            make_array(array.to_data().into_builder().data_type(noted.clone()).build()?)
        }
        (
            DataType::List(_),
            DataType::List(noted) | DataType::LargeList(noted) | DataType::FixedSizeList(noted, _),
        ) => {
            let (field, offsets, items, nulls) = array.as_list::<i32>().clone().into_parts();
            let (field, items) = member(&field, &items, noted)?;
            Arc::new(ListArray::try_new(field, offsets, items, nulls)?)
        }
        (DataType::Struct(fields), DataType::Struct(noted)) => {
            let members = fields.iter().zip(array.as_struct().columns()).zip(noted);
            let members = members.map(|((field, array), noted)| member(field, array, noted));
            let (fields, arrays): (Vec<_>, Vec<_>) = members.collect::<Result<_, _>>()?;
            Arc::new(StructArray::try_new(fields.into(), arrays, array.nulls().cloned())?)
        }
        _ => array.clone(),
    })
}
