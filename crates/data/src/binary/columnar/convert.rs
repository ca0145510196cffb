//! Makes arrays of a given type. Each function gives `None` rather than change a value.

use std::sync::Arc;

use arrow_array::{
    Array, ArrayRef, BooleanArray, Decimal128Array, Decimal256Array, Float64Array, Int32Array, Int64Array,
    make_array,
};
use arrow_buffer::i256;
use arrow_schema::DataType;
use jiff::civil::{DateTime, Time, date};

use super::cells::{self, counts, unit_of};
use super::meaning::Meaning;
use crate::values::number;

/// The same numbers under another type.
pub(super) fn retyped(array: &dyn Array, to: DataType) -> Option<ArrayRef> {
    array.to_data().into_builder().data_type(to).build().ok().map(make_array)
}

/// Dates, times or durations in another unit.
pub(super) fn recounted(array: &ArrayRef, to: &DataType) -> Option<ArrayRef> {
    let (from, count) = (unit_of(array.data_type())?, counts(array));
    if from == unit_of(to)? {
        return retyped(array, to.clone());
    }
    counted(to, &mut (0..array.len()).map(|row| array.is_valid(row).then(|| count(row) * from)))
}

/// Dates, times or durations from their nanoseconds.
pub(super) fn counted(to: &DataType, cells: &mut dyn Iterator<Item = Option<i128>>) -> Option<ArrayRef> {
    let unit = unit_of(to)?;
    let count = |nanoseconds: i128| (nanoseconds % unit == 0).then_some(nanoseconds / unit);
    if to.primitive_width() == Some(4) {
        retyped(&Int32Array::from(each(cells, |cell| count(cell)?.try_into().ok())?), to.clone())
    } else {
        retyped(&Int64Array::from(each(cells, |cell| count(cell)?.try_into().ok())?), to.clone())
    }
}

/// Numbers as another type of number.
pub(super) fn converted(array: &ArrayRef, meaning: Meaning, to: &DataType) -> Option<ArrayRef> {
    if array.data_type() == to {
        return Some(array.clone());
    }
    let cells = cells::of(array, &mut [meaning].into_iter())?;
    // A number that has no text is NaN.
    let text =
        |row| array.is_valid(row).then(|| cells(row).map_or_else(|| "NaN".to_owned(), |cell| cell.text));
    let texts: Vec<Option<String>> = (0..array.len()).map(text).collect();
    parsed(to, &mut texts.iter().map(Option::as_deref))
}

/// Cells from the text that the readers give for their type.
pub(super) fn parsed(to: &DataType, texts: &mut dyn Iterator<Item = Option<&str>>) -> Option<ArrayRef> {
    Some(match *to {
        DataType::Boolean => Arc::new(BooleanArray::from(each(texts, |text| text.parse().ok())?)),
        DataType::Int64 => {
            let whole = |text: &str| text.parse().ok().or_else(|| number::parse(text, '.')?.parse().ok());
            Arc::new(Int64Array::from(each(texts, whole)?))
        }
        DataType::Float64 => Arc::new(Float64Array::from(each(texts, float)?)),
        DataType::Decimal128(precision, scale) => {
            let units = each(texts, |text| units(text, precision, scale)?.parse().ok())?;
            Arc::new(Decimal128Array::from(units).with_precision_and_scale(precision, scale).ok()?)
        }
        DataType::Decimal256(precision, scale) => {
            let units = each(texts, |text| i256::from_string(&units(text, precision, scale)?))?;
            Arc::new(Decimal256Array::from(units).with_precision_and_scale(precision, scale).ok()?)
        }
        DataType::Date32 | DataType::Timestamp(..) => {
            let epoch = date(1970, 1, 1).to_datetime(Time::midnight());
            let moment = |text: &str| text.trim_end_matches('Z').parse::<DateTime>().ok();
            counted(
                to,
                &mut each(texts, |text| Some(moment(text)?.duration_since(epoch).as_nanos()))?.into_iter(),
            )?
        }
        DataType::Time64(_) => {
            let clock =
                |text: &str| Some(text.parse::<Time>().ok()?.duration_since(Time::midnight()).as_nanos());
            counted(to, &mut each(texts, clock)?.into_iter())?
        }
        _ => return None,
    })
}

fn each<A, B>(
    cells: impl Iterator<Item = Option<A>>,
    convert: impl Fn(A) -> Option<B>,
) -> Option<Vec<Option<B>>> {
    cells.map(|cell| cell.map_or(Some(None), |cell| convert(cell).map(Some))).collect()
}

/// The float that prints as the same number.
fn float(text: &str) -> Option<f64> {
    let value: f64 = text.parse().ok()?;
    (number::parse(&value.to_string(), '.') == number::parse(text, '.')).then_some(value)
}

/// A number's count of the last place of a decimal type.
fn units(text: &str, precision: u8, scale: i8) -> Option<String> {
    let text = number::parse(text, '.').filter(|text| !text.contains('e'))?;
    let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
    let zeros = usize::try_from(scale).ok()?.checked_sub(fraction.len())?;
    let units = [whole, fraction, &"0".repeat(zeros)].concat();
    (units.trim_start_matches(['-', '0']).len() <= precision.into()).then_some(units)
}
