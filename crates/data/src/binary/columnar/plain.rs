//! Brings arrays into their *plain* form: one layout for each type that Parquet has. Arrays from any file can
//! then be mixed.

use std::ops::Range;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::types::{Int16Type, Int32Type, Int64Type, RunEndIndexType};
use arrow_array::{
    Array, ArrayRef, BinaryArray, ListArray, MapArray, OffsetSizeTrait, StringArray, StructArray, UInt64Array,
};
use arrow_buffer::OffsetBuffer;
use arrow_schema::{DataType, Field, TimeUnit};
use arrow_select::take::take;

use super::convert::{converted, counted, recounted, retyped};
use super::meaning::{self, Meaning, Meanings};

/// An array with its field, whose metadata tells only what bytes and text stand for.
#[derive(Clone, Debug)]
pub(super) struct Plain {
    pub(super) field: Arc<Field>,
    pub(super) array: ArrayRef,
}

/// Takes a meaning for each leaf of the array. It is `None` if Parquet has no such type.
pub(super) fn plain(field: &Field, array: &ArrayRef, meanings: &mut Meanings<'_>) -> Option<Plain> {
    let mut meaning = Meaning::Plain;
    let array: ArrayRef = match array.data_type() {
        DataType::Dictionary(..) => {
            let dictionary = array.as_any_dictionary();
            return plain(field, &take(dictionary.values(), dictionary.keys(), None).ok()?, meanings);
        }
        DataType::RunEndEncoded(ends, _) => {
            let array = match ends.data_type() {
                DataType::Int16 => unrolled::<Int16Type>(array),
                DataType::Int32 => unrolled::<Int32Type>(array),
                _ => unrolled::<Int64Type>(array),
            };
            return plain(&field.clone().with_nullable(true), &array?, meanings);
        }
        DataType::List(item) => offset_list::<i32>(array, item, meanings)?,
        DataType::LargeList(item) => offset_list::<i64>(array, item, meanings)?,
        DataType::ListView(item) => list_view::<i32>(array, item, meanings)?,
        DataType::LargeListView(item) => list_view::<i64>(array, item, meanings)?,
        DataType::FixedSizeList(item, length) => {
            let (values, length) = (array.as_fixed_size_list().values(), usize::try_from(*length).ok()?);
            list(array, item, values, &|row| row * length..(row + 1) * length, meanings)?
        }
        DataType::Struct(fields) if !fields.is_empty() => {
            let members = fields.iter().zip(array.as_struct().columns());
            structure(array, members.map(|(field, array)| plain(field, array, meanings)))?
        }
        DataType::Map(..) => map(array.as_map(), meanings)?,
        DataType::Struct(_) | DataType::Union(..) | DataType::Interval(_) => return None,
        _ => {
            meaning = meanings.next().unwrap_or_default();
            leaf(array, meaning)?
        }
    };
    let nullable = field.is_nullable() || *array.data_type() == DataType::Null;
    let field = meaning.mark(Field::new(field.name(), array.data_type().clone(), nullable));
    Some(Plain { field: field.into(), array })
}

fn leaf(array: &ArrayRef, meaning: Meaning) -> Option<ArrayRef> {
    let utc = |is_zoned: bool| is_zoned.then(|| "UTC".into());
    let storable = |unit: TimeUnit| unit.max(TimeUnit::Millisecond);
    match (array.data_type(), meaning) {
        (_, Meaning::Decimal { precision, scale }) => {
            converted(array, meaning, &decimal(precision.try_into().ok()?, scale.try_into().ok()?)?)
        }
        (_, Meaning::Integer { .. }) => converted(array, meaning, &DataType::Decimal128(38, 0)),
        (_, Meaning::Int96) => int96(array),
        (DataType::Int64, Meaning::Duration(unit)) => retyped(array, DataType::Duration(unit)),
        (DataType::Int32, Meaning::Duration(unit)) => {
            leaf(&retyped(array, DataType::Time32(unit))?, Meaning::Plain)
        }
        (DataType::Int64, Meaning::Moment { unit, is_zoned }) => {
            leaf(&retyped(array, DataType::Timestamp(unit, utc(is_zoned)))?, Meaning::Plain)
        }
        (DataType::Timestamp(unit, zone), _) => {
            let is_zoned = zone.as_ref().is_some_and(|zone| !zone.is_empty());
            recounted(array, &DataType::Timestamp(storable(*unit), utc(is_zoned)))
        }
        (DataType::Time32(unit), _) => recounted(array, &DataType::Time32(storable(*unit))),
        (DataType::Date64, _) => recounted(array, &DataType::Date32)
            .or_else(|| recounted(array, &DataType::Timestamp(TimeUnit::Millisecond, None))),
        (
            DataType::Decimal32(precision, scale)
            | DataType::Decimal64(precision, scale)
            | DataType::Decimal128(precision, scale)
            | DataType::Decimal256(precision, scale),
            _,
        ) => converted(array, meaning, &decimal(*precision, *scale)?),
        (DataType::LargeUtf8, _) => strings(array.as_string::<i64>().iter()),
        (DataType::Utf8View, _) => strings(array.as_string_view().iter()),
        (DataType::LargeBinary, _) => bytes(array.as_binary::<i64>().iter()),
        (DataType::BinaryView, _) => bytes(array.as_binary_view().iter()),
        (DataType::Binary, Meaning::Text | Meaning::Json) => {
            Some(Arc::new(StringArray::try_from_binary(array.as_binary().clone()).ok()?))
        }
        (DataType::FixedSizeBinary(0), _) => {
            bytes(array.as_fixed_size_binary().iter().collect::<Vec<_>>().into_iter())
        }
        _ => Some(array.clone()),
    }
}

/// The plain type of decimals with so many digits, and so many of them after the point.
pub(super) fn decimal(precision: u8, scale: i8) -> Option<DataType> {
    let precision = precision.checked_add(scale.min(0).unsigned_abs())?.max(scale.max(1).unsigned_abs());
    match precision {
        ..=38 => Some(DataType::Decimal128(precision, scale.max(0))),
        39..=76 => Some(DataType::Decimal256(precision, scale.max(0))),
        _ => None,
    }
}

/// Microseconds reach every year. Nanoseconds do not, and are taken only where some cell needs them.
fn int96(array: &ArrayRef) -> Option<ArrayRef> {
    let moments = || array.as_fixed_size_binary().iter().map(|bytes| bytes.map(meaning::int96));
    let is_fine = moments().flatten().any(|moment| moment % 1000 != 0);
    let unit = if is_fine { TimeUnit::Nanosecond } else { TimeUnit::Microsecond };
    counted(&DataType::Timestamp(unit, None), &mut moments())
}

fn fits(lengths: impl Iterator<Item = usize>) -> bool {
    lengths.sum::<usize>() <= i32::MAX as usize
}

fn strings<'a>(cells: impl Iterator<Item = Option<&'a str>> + Clone) -> Option<ArrayRef> {
    fits(cells.clone().flatten().map(str::len)).then(|| Arc::new(cells.collect::<StringArray>()) as ArrayRef)
}

fn bytes<'a>(cells: impl Iterator<Item = Option<&'a [u8]>> + Clone) -> Option<ArrayRef> {
    fits(cells.clone().flatten().map(<[u8]>::len))
        .then(|| Arc::new(cells.collect::<BinaryArray>()) as ArrayRef)
}

fn unrolled<T: RunEndIndexType>(array: &ArrayRef) -> Option<ArrayRef> {
    let runs = array.as_run::<T>();
    let places: UInt64Array = (0..array.len()).map(|row| runs.get_physical_index(row) as u64).collect();
    take(runs.values(), &places, None).ok()
}

/// The members, with the nulls of `whole`.
pub(super) fn structure(whole: &dyn Array, members: impl Iterator<Item = Option<Plain>>) -> Option<ArrayRef> {
    let members = members.map(|member| member.map(|Plain { field, array }| (field, array)));
    let (fields, arrays): (Vec<_>, Vec<_>) = members.collect::<Option<_>>()?;
    Some(Arc::new(StructArray::try_new(fields.into(), arrays, whole.nulls().cloned()).ok()?))
}

fn offset_list<T: OffsetSizeTrait>(
    array: &ArrayRef,
    item: &Field,
    meanings: &mut Meanings<'_>,
) -> Option<ArrayRef> {
    let (lists, offsets) = (array.as_list::<T>(), array.as_list::<T>().value_offsets());
    list(array, item, lists.values(), &|row| offsets[row].as_usize()..offsets[row + 1].as_usize(), meanings)
}

fn list_view<T: OffsetSizeTrait>(
    array: &ArrayRef,
    item: &Field,
    meanings: &mut Meanings<'_>,
) -> Option<ArrayRef> {
    let lists = array.as_list_view::<T>();
    let start = |row| lists.value_offset(row).as_usize();
    list(
        array,
        item,
        lists.values(),
        &|row| start(row)..start(row) + lists.value_size(row).as_usize(),
        meanings,
    )
}

type Spans<'a> = dyn Fn(usize) -> Range<usize> + 'a;

/// The offsets of some lists laid end to end, and the places of their items.
fn packed(lists: &dyn Array, span: &Spans<'_>) -> Option<(OffsetBuffer<i32>, UInt64Array)> {
    let spans = || (0..lists.len()).map(|row| if lists.is_null(row) { 0..0 } else { span(row) });
    let lengths = || spans().map(|span| span.len());
    fits(lengths())
        .then(|| (OffsetBuffer::from_lengths(lengths()), spans().flatten().map(|at| at as u64).collect()))
}

fn list(
    lists: &ArrayRef,
    item: &Field,
    values: &ArrayRef,
    span: &Spans<'_>,
    meanings: &mut Meanings<'_>,
) -> Option<ArrayRef> {
    let (offsets, places) = packed(lists, span)?;
    let items = plain(&item.clone().with_name("element"), &take(values, &places, None).ok()?, meanings)?;
    Some(Arc::new(ListArray::try_new(items.field, offsets, items.array, lists.nulls().cloned()).ok()?))
}

fn map(maps: &MapArray, meanings: &mut Meanings<'_>) -> Option<ArrayRef> {
    let starts = maps.value_offsets();
    let (offsets, places) = packed(maps, &|row| starts[row] as usize..starts[row + 1] as usize)?;
    let sides = ["key", "value"].into_iter().zip(maps.entries().fields()).zip(maps.entries().columns());
    let side = |((name, field), array): ((&str, &Arc<Field>), &ArrayRef)| {
        plain(&Field::clone(field).with_name(name), &take(array, &places, None).ok()?, meanings)
    };
    let entries = structure(&places, sides.map(side))?;
    let field = Field::new("key_value", entries.data_type().clone(), false).into();
    let maps = MapArray::try_new(field, offsets, entries.as_struct().clone(), maps.nulls().cloned(), false);
    Some(Arc::new(maps.ok()?))
}
