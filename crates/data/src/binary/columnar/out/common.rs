//! One type for the plain arrays of several files.

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, ListArray, MapArray, new_null_array};
use arrow_schema::{DataType, Field, Fields, TimeUnit};

use crate::binary::columnar::convert::{converted, recounted};
use crate::binary::columnar::meaning::Meaning;
use crate::binary::columnar::plain::{Plain, decimal, structure};

/// A field that can hold the cells of two, unless they are of different sorts.
pub(super) fn widened(a: &Field, b: &Field) -> Option<Field> {
    let data_type = match (a.data_type(), b.data_type()) {
        (DataType::Null, _) => return Some(b.clone().with_nullable(true)),
        (_, DataType::Null) => return Some(a.clone().with_nullable(true)),
        (a, b) if a == b => a.clone(),
        (DataType::List(a), DataType::List(b)) => DataType::List(widened(a, b)?.into()),
        (DataType::Map(a, _), DataType::Map(b, _)) => DataType::Map(widened(a, b)?.into(), false),
        (DataType::Struct(a), DataType::Struct(b)) => DataType::Struct(members(a, b)?),
        (a, b) => times(a, b).or_else(|| numbers(a, b))?,
    };
    let field = Field::new(a.name(), data_type, a.is_nullable() || b.is_nullable());
    Some(if a.metadata() == b.metadata() { field.with_metadata(a.metadata().clone()) } else { field })
}

/// Members are matched by name, and one that only some files have is null in the others.
fn members(a: &Fields, b: &Fields) -> Option<Fields> {
    let repeats = |fields: &Fields| {
        fields
            .iter()
            .enumerate()
            .any(|(at, field)| fields.find(field.name()).is_some_and(|first| first.0 != at))
    };
    if repeats(a) || repeats(b) {
        return None;
    }
    let optional = |field: &Arc<Field>| Some(Field::clone(field).with_nullable(true));
    let shared = a.iter().map(|a| b.find(a.name()).map_or_else(|| optional(a), |(_, b)| widened(a, b)));
    shared.chain(b.iter().filter(|b| a.find(b.name()).is_none()).map(optional)).collect()
}

/// A time without a zone is in UTC, as it is for the type `time`.
fn times(a: &DataType, b: &DataType) -> Option<DataType> {
    use DataType::{Date32, Duration, Time32, Time64, Timestamp};
    Some(match (a, b) {
        (Timestamp(a, zone), Timestamp(b, other)) => Timestamp(*a.max(b), zone.clone().or(other.clone())),
        (Date32, timestamp @ Timestamp(..)) | (timestamp @ Timestamp(..), Date32) => timestamp.clone(),
        (Duration(a), Duration(b)) => Duration(*a.max(b)),
        (Time32(a) | Time64(a), Time32(b) | Time64(b)) => Time64(*a.max(b).max(&TimeUnit::Microsecond)),
        _ => return None,
    })
}

fn numbers(a: &DataType, b: &DataType) -> Option<DataType> {
    // The digits before and after the point.
    let digits = |data_type: &DataType| match *data_type {
        DataType::Decimal128(precision, scale) | DataType::Decimal256(precision, scale) => {
            Some((precision - scale.unsigned_abs(), scale))
        }
        _ => data_type.is_integer().then_some((20, 0)),
    };
    if !a.is_numeric() || !b.is_numeric() {
        None
    } else if a.is_floating() || b.is_floating() {
        Some(DataType::Float64)
    } else if [a, b].iter().all(|side| side.is_integer() && **side != DataType::UInt64) {
        Some(DataType::Int64)
    } else {
        let ((a, a_scale), (b, b_scale)) = (digits(a)?, digits(b)?);
        decimal(a.max(b) + a_scale.max(b_scale).unsigned_abs(), a_scale.max(b_scale))
    }
}

/// An array in a type that was widened for it, unless some value does not fit.
pub(super) fn conformed(array: &ArrayRef, to: &DataType) -> Option<ArrayRef> {
    Some(match (array.data_type(), to) {
        (from, to) if from == to => array.clone(),
        (DataType::Null, _) => new_null_array(to, array.len()),
        (_, DataType::List(item)) => {
            let (_, offsets, items, nulls) = array.as_list::<i32>().clone().into_parts();
            let items = conformed(&items, item.data_type())?;
            Arc::new(ListArray::try_new(item.clone(), offsets, items, nulls).ok()?)
        }
        (_, DataType::Map(entry, _)) => {
            let (_, offsets, entries, nulls, _) = array.as_map().clone().into_parts();
            let entries = conformed(&(Arc::new(entries) as ArrayRef), entry.data_type())?;
            Arc::new(
                MapArray::try_new(entry.clone(), offsets, entries.as_struct().clone(), nulls, false).ok()?,
            )
        }
        (_, DataType::Struct(fields)) => {
            let member = |field: &Arc<Field>| {
                let array = match array.as_struct().column_by_name(field.name()) {
                    Some(member) => conformed(member, field.data_type())?,
                    None => new_null_array(field.data_type(), array.len()),
                };
                Some(Plain { field: field.clone(), array })
            };
            structure(array, fields.iter().map(member))?
        }
        _ if to.is_temporal() => recounted(array, to)?,
        _ => converted(array, Meaning::Plain, to)?,
    })
}
