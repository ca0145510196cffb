//! Arrow's arrays as text.

use std::fmt::Display;
use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::types::{self, ArrowPrimitiveType, DecimalType, RunEndIndexType};
use arrow_array::{Array, ArrayRef, OffsetSizeTrait};
use arrow_schema::{DataType, IntervalUnit, TimeUnit};

use super::meaning::{Meaning, Meanings, decimal};
use crate::binary::calendar::{self, NANOSECONDS_A_DAY};
use crate::binary::scalar;
use crate::cell::{Cell, Kind};

/// The cell in each row of an array, unless it is null.
pub(super) type Cells<'a> = Box<dyn Fn(usize) -> Option<Cell> + 'a>;

/// Takes a meaning for each leaf of the array.
pub(super) fn of<'a>(array: &'a ArrayRef, meanings: &mut Meanings<'_>) -> Option<Cells<'a>> {
    let cells: Cells<'a> = match array.data_type() {
        DataType::List(_) => offset_list::<i32>(array, meanings)?,
        DataType::LargeList(_) => offset_list::<i64>(array, meanings)?,
        DataType::ListView(_) => list_view::<i32>(array, meanings)?,
        DataType::LargeListView(_) => list_view::<i64>(array, meanings)?,
        DataType::FixedSizeList(_, length) => {
            let length = usize::try_from(*length).ok()?;
            list(of(array.as_fixed_size_list().values(), meanings)?, move |row| {
                row * length..(row + 1) * length
            })
        }
        DataType::Struct(fields) => {
            let columns = array.as_struct().columns().iter().map(|column| of(column, meanings));
            let columns: Vec<Cells<'a>> = columns.collect::<Option<_>>()?;
            Box::new(move |row| {
                nested(
                    '{',
                    fields.iter().zip(&columns).map(|(field, cells)| member(field.name(), cells(row))),
                    '}',
                )
            })
        }
        DataType::Map(..) => {
            let map = array.as_map();
            let (keys, values, offsets) =
                (of(map.keys(), meanings)?, of(map.values(), meanings)?, map.value_offsets());
            Box::new(move |row| {
                let entries = offsets[row] as usize..offsets[row + 1] as usize;
                nested('{', entries.map(|at| member(&keys(at).unwrap_or_default().text, values(at))), '}')
            })
        }
        DataType::Dictionary(..) => {
            let dictionary = array.as_any_dictionary();
            let values = of(dictionary.values(), meanings)?;
            let keys = if dictionary.values().is_empty() { Vec::new() } else { dictionary.normalized_keys() };
            Box::new(move |row| values(*keys.get(row)?))
        }
        DataType::RunEndEncoded(ends, _) => match ends.data_type() {
            DataType::Int16 => runs::<types::Int16Type>(array, meanings)?,
            DataType::Int32 => runs::<types::Int32Type>(array, meanings)?,
            _ => runs::<types::Int64Type>(array, meanings)?,
        },
        DataType::Union(fields, _) => {
            let union = array.as_union();
            let variants = fields.iter().map(|(id, _)| Some((id, of(union.child(id), meanings)?)));
            let variants: Vec<(i8, Cells<'a>)> = variants.collect::<Option<_>>()?;
            Box::new(move |row| {
                variants.iter().find(|(id, _)| *id == union.type_id(row))?.1(union.value_offset(row))
            })
        }
        _ => leaf(array, meanings.next().unwrap_or_default())?,
    };
    Some(match array.nulls() {
        Some(nulls) => Box::new(move |row| if nulls.is_null(row) { None } else { cells(row) }),
        None => cells,
    })
}

fn leaf(array: &ArrayRef, meaning: Meaning) -> Option<Cells<'_>> {
    Some(match array.data_type() {
        DataType::Null => Box::new(|_| None),
        DataType::Boolean => {
            let array = array.as_boolean();
            Box::new(|row| Some(Cell::boolean(array.value(row))))
        }
        DataType::Int8 => number::<types::Int8Type>(array),
        DataType::Int16 => number::<types::Int16Type>(array),
        data_type @ (DataType::Int32 | DataType::Int64) => match meaning {
            Meaning::Duration(unit) => temporal(array, nanoseconds(unit), Kind::Clock),
            Meaning::Moment { unit, .. } => temporal(array, nanoseconds(unit), Kind::Moment),
            _ if *data_type == DataType::Int32 => number::<types::Int32Type>(array),
            _ => number::<types::Int64Type>(array),
        },
        DataType::UInt8 => number::<types::UInt8Type>(array),
        DataType::UInt16 => number::<types::UInt16Type>(array),
        DataType::UInt32 => number::<types::UInt32Type>(array),
        DataType::UInt64 => number::<types::UInt64Type>(array),
        DataType::Float16 => number::<types::Float16Type>(array),
        DataType::Float32 => number::<types::Float32Type>(array),
        DataType::Float64 => number::<types::Float64Type>(array),
        DataType::Decimal32(..) => decimals::<types::Decimal32Type, _>(array, i32::to_be_bytes),
        DataType::Decimal64(..) => decimals::<types::Decimal64Type, _>(array, i64::to_be_bytes),
        DataType::Decimal128(..) => decimals::<types::Decimal128Type, _>(array, i128::to_be_bytes),
        DataType::Decimal256(..) => decimals::<types::Decimal256Type, _>(array, |value| value.to_be_bytes()),
        DataType::Date32 | DataType::Date64 | DataType::Timestamp(..) => {
            temporal(array, unit_of(array.data_type())?, Kind::Moment)
        }
        DataType::Time32(unit) | DataType::Time64(unit) | DataType::Duration(unit) => {
            temporal(array, nanoseconds(*unit), Kind::Clock)
        }
        DataType::Interval(IntervalUnit::YearMonth) => {
            primitive::<types::IntervalYearMonthType>(array, |months| {
                Cell::text(calendar::interval(months, 0, 0))
            })
        }
        DataType::Interval(IntervalUnit::DayTime) => primitive::<types::IntervalDayTimeType>(array, |span| {
            Cell::text(calendar::interval(0, span.days, i128::from(span.milliseconds) * 1_000_000))
        }),
        DataType::Interval(IntervalUnit::MonthDayNano) => {
            primitive::<types::IntervalMonthDayNanoType>(array, |span| {
                Cell::text(calendar::interval(span.months, span.days, span.nanoseconds.into()))
            })
        }
        DataType::Utf8 => Box::new(move |row| Some(meaning.text(array.as_string::<i32>().value(row)))),
        DataType::LargeUtf8 => Box::new(move |row| Some(meaning.text(array.as_string::<i64>().value(row)))),
        DataType::Utf8View => Box::new(move |row| Some(meaning.text(array.as_string_view().value(row)))),
        DataType::Binary => Box::new(move |row| Some(meaning.bytes(array.as_binary::<i32>().value(row)))),
        DataType::LargeBinary => {
            Box::new(move |row| Some(meaning.bytes(array.as_binary::<i64>().value(row))))
        }
        DataType::BinaryView => Box::new(move |row| Some(meaning.bytes(array.as_binary_view().value(row)))),
        DataType::FixedSizeBinary(_) => {
            Box::new(move |row| Some(meaning.bytes(array.as_fixed_size_binary().value(row))))
        }
        _ => return None,
    })
}

fn primitive<'a, T: ArrowPrimitiveType>(
    array: &'a ArrayRef,
    cell: impl Fn(T::Native) -> Cell + 'a,
) -> Cells<'a> {
    let values = array.as_primitive::<T>().values();
    Box::new(move |row| Some(cell(values[row])))
}

fn number<T: ArrowPrimitiveType<Native: Display>>(array: &ArrayRef) -> Cells<'_> {
    let values = array.as_primitive::<T>().values();
    Box::new(move |row| Some(scalar::number(values[row])).filter(|cell| !cell.text.is_empty()))
}

fn decimals<T: DecimalType, const N: usize>(array: &ArrayRef, bytes: fn(T::Native) -> [u8; N]) -> Cells<'_> {
    let scale = array.as_primitive::<T>().scale().into();
    primitive::<T>(array, move |value| decimal(&bytes(value), scale))
}

fn temporal(array: &ArrayRef, unit: i128, kind: Kind) -> Cells<'_> {
    let (count, text) =
        (counts(array), if kind == Kind::Clock { calendar::time } else { calendar::timestamp });
    Box::new(move |row| Some(Cell { kind, text: text(count(row) * unit) }))
}

/// Every date, time and duration is a count of some unit, in 32 or 64 bits.
pub(super) fn counts(array: &ArrayRef) -> impl Fn(usize) -> i128 + use<> {
    let data = array.to_data();
    let is_narrow = data.data_type().primitive_width() == Some(4);
    move |row| if is_narrow { data.buffer::<i32>(0)[row].into() } else { data.buffer::<i64>(0)[row].into() }
}

/// That unit, in nanoseconds.
pub(super) fn unit_of(data_type: &DataType) -> Option<i128> {
    match data_type {
        DataType::Date32 => Some(NANOSECONDS_A_DAY),
        DataType::Date64 => Some(nanoseconds(TimeUnit::Millisecond)),
        DataType::Timestamp(unit, _)
        | DataType::Time32(unit)
        | DataType::Time64(unit)
        | DataType::Duration(unit) => Some(nanoseconds(*unit)),
        _ => None,
    }
}

fn nanoseconds(unit: TimeUnit) -> i128 {
    match unit {
        TimeUnit::Second => 1_000_000_000,
        TimeUnit::Millisecond => 1_000_000,
        TimeUnit::Microsecond => 1_000,
        TimeUnit::Nanosecond => 1,
    }
}

fn runs<'a, T: RunEndIndexType>(array: &'a ArrayRef, meanings: &mut Meanings<'_>) -> Option<Cells<'a>> {
    let runs = array.as_run::<T>();
    let values = of(runs.values(), meanings)?;
    Some(Box::new(move |row| values(runs.get_physical_index(row))))
}

fn offset_list<'a, T: OffsetSizeTrait>(
    array: &'a ArrayRef,
    meanings: &mut Meanings<'_>,
) -> Option<Cells<'a>> {
    let lists = array.as_list::<T>();
    let offsets = lists.value_offsets();
    Some(list(of(lists.values(), meanings)?, |row| offsets[row].as_usize()..offsets[row + 1].as_usize()))
}

fn list_view<'a, T: OffsetSizeTrait>(array: &'a ArrayRef, meanings: &mut Meanings<'_>) -> Option<Cells<'a>> {
    let lists = array.as_list_view::<T>();
    Some(list(of(lists.values(), meanings)?, |row| {
        let start = lists.value_offset(row).as_usize();
        start..start + lists.value_size(row).as_usize()
    }))
}

fn list<'a>(items: Cells<'a>, span: impl Fn(usize) -> Range<usize> + 'a) -> Cells<'a> {
    Box::new(move |row| nested('[', span(row).map(|at| json(items(at))), ']'))
}

/// A nested value as compact JSON, the same text as a JSON file gives.
fn nested(open: char, parts: impl Iterator<Item = String>, close: char) -> Option<Cell> {
    Some(Cell { kind: Kind::Json, text: format!("{open}{}{close}", parts.collect::<Vec<_>>().join(",")) })
}

fn member(key: &str, value: Option<Cell>) -> String {
    format!("{}:{}", serde_json::Value::from(key), json(value))
}

fn json(cell: Option<Cell>) -> String {
    match cell {
        None => "null".to_owned(),
        Some(Cell { kind: Kind::Number, text }) if !text.ends_with("inf") => text,
        Some(Cell { kind: Kind::Boolean, text }) => text,
        Some(Cell { kind: Kind::Json, text })
            if serde_json::from_str::<serde::de::IgnoredAny>(&text).is_ok() =>
        {
            text
        }
        Some(Cell { text, .. }) => serde_json::Value::from(text).to_string(),
    }
}
