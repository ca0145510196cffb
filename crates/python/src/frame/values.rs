//! Arrow's arrays as Python objects, for users who have no library of frames.

use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::types::{self, ArrowPrimitiveType, DecimalType};
use arrow_array::{Array, ArrayRef, OffsetSizeTrait, make_array};
use arrow_schema::{DataType, TimeUnit};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};

use super::unfit;

type Objects<'py> = PyResult<Vec<Bound<'py, PyAny>>>;

/// `cells` is the module that makes dates, times and decimals.
pub fn of<'py>(array: &ArrayRef, cells: &Bound<'py, PyModule>) -> Objects<'py> {
    let py = cells.py();
    py.check_signals()?;
    match array.data_type() {
        DataType::Null => Ok(vec![py.None().into_bound(py); array.len()]),
        DataType::Boolean => each(py, array.as_boolean()),
        DataType::Int8 => numbers::<types::Int8Type>(py, array),
        DataType::Int16 => numbers::<types::Int16Type>(py, array),
        DataType::Int32 => numbers::<types::Int32Type>(py, array),
        DataType::Int64 => numbers::<types::Int64Type>(py, array),
        DataType::UInt8 => numbers::<types::UInt8Type>(py, array),
        DataType::UInt16 => numbers::<types::UInt16Type>(py, array),
        DataType::UInt32 => numbers::<types::UInt32Type>(py, array),
        DataType::UInt64 => numbers::<types::UInt64Type>(py, array),
        DataType::Float16 => {
            each(py, array.as_primitive::<types::Float16Type>().iter().map(|it| it.map(f64::from)))
        }
        DataType::Float32 => numbers::<types::Float32Type>(py, array),
        DataType::Float64 => numbers::<types::Float64Type>(py, array),
        DataType::Decimal32(..) => decimals::<types::Decimal32Type>(array, cells),
        DataType::Decimal64(..) => decimals::<types::Decimal64Type>(array, cells),
        DataType::Decimal128(..) => decimals::<types::Decimal128Type>(array, cells),
        DataType::Decimal256(..) => decimals::<types::Decimal256Type>(array, cells),
        DataType::Utf8 => each(py, array.as_string::<i32>()),
        DataType::LargeUtf8 => each(py, array.as_string::<i64>()),
        DataType::Utf8View => each(py, array.as_string_view()),
        DataType::Binary => each(py, array.as_binary::<i32>()),
        DataType::LargeBinary => each(py, array.as_binary::<i64>()),
        DataType::BinaryView => each(py, array.as_binary_view()),
        DataType::FixedSizeBinary(_) => each(py, array.as_fixed_size_binary()),
        DataType::Date32 => counted(array, cells, "day", 86_400 * nanoseconds(TimeUnit::Second)),
        DataType::Date64 => counted(array, cells, "day", nanoseconds(TimeUnit::Millisecond)),
        DataType::Timestamp(unit, None) => counted(array, cells, "moment", nanoseconds(*unit)),
        DataType::Timestamp(unit, Some(_)) => counted(array, cells, "instant", nanoseconds(*unit)),
        DataType::Time32(unit) | DataType::Time64(unit) => counted(array, cells, "clock", nanoseconds(*unit)),
        DataType::Duration(unit) => counted(array, cells, "duration", nanoseconds(*unit)),
        DataType::List(_) => offset_lists::<i32>(array, cells),
        DataType::LargeList(_) => offset_lists::<i64>(array, cells),
        DataType::FixedSizeList(_, length) => {
            let (items, length) = (array.as_fixed_size_list().values(), *length as usize);
            lists(array, items, cells, |row| row * length..(row + 1) * length)
        }
        DataType::Map(..) => {
            let (map, starts) = (array.as_map(), array.as_map().value_offsets());
            let (keys, values) = (of(map.keys(), cells)?, of(map.values(), cells)?);
            filled(py, array, |row| {
                dict(py, (starts[row] as usize..starts[row + 1] as usize).map(|at| (&keys[at], &values[at])))
            })
        }
        DataType::Struct(fields) => {
            let members = array.as_struct().columns().iter().map(|member| of(member, cells));
            let members = members.collect::<PyResult<Vec<_>>>()?;
            let names = each(py, fields.iter().map(|field| field.name()))?;
            filled(py, array, |row| dict(py, names.iter().zip(members.iter().map(|member| &member[row]))))
        }
        DataType::Dictionary(..) => {
            let dictionary = array.as_any_dictionary();
            let values = arrow_select::take::take(dictionary.values(), dictionary.keys(), None);
            of(&values.map_err(|cause| unfit(py, cause))?, cells)
        }
        DataType::Union(..) => {
            (0..array.len()).map(|row| Ok(of(&array.as_union().value(row), cells)?.remove(0))).collect()
        }
        other => Err(PyTypeError::new_err(format!("a column of {other} needs pyarrow: use to_arrow()"))),
    }
}

fn each<'py>(py: Python<'py>, cells: impl IntoIterator<Item: IntoPyObject<'py>>) -> Objects<'py> {
    cells.into_iter().map(|cell| cell.into_bound_py_any(py)).collect()
}

fn numbers<'py, T: ArrowPrimitiveType<Native: IntoPyObject<'py>>>(
    py: Python<'py>,
    array: &ArrayRef,
) -> Objects<'py> {
    each(py, array.as_primitive::<T>())
}

/// Makes an object for each row that is not null.
fn filled<'py>(
    py: Python<'py>,
    array: &ArrayRef,
    make: impl Fn(usize) -> PyResult<Bound<'py, PyAny>>,
) -> Objects<'py> {
    (0..array.len())
        .map(|row| if array.is_null(row) { Ok(py.None().into_bound(py)) } else { make(row) })
        .collect()
}

fn dict<'a, 'py: 'a>(
    py: Python<'py>,
    mut items: impl Iterator<Item = (&'a Bound<'py, PyAny>, &'a Bound<'py, PyAny>)>,
) -> PyResult<Bound<'py, PyAny>> {
    let dict = PyDict::new(py);
    items.try_for_each(|(key, value)| dict.set_item(key, value))?;
    Ok(dict.into_any())
}

fn decimals<'py, T: DecimalType>(array: &ArrayRef, cells: &Bound<'py, PyModule>) -> Objects<'py> {
    filled(cells.py(), array, |row| {
        cells.call_method1("decimal", (array.as_primitive::<T>().value_as_string(row),))
    })
}

/// Dates, times or durations, which `maker` makes from their nanoseconds.
fn counted<'py>(array: &ArrayRef, cells: &Bound<'py, PyModule>, maker: &str, unit: i128) -> Objects<'py> {
    let is_narrow = array.data_type().primitive_width() == Some(4);
    let bare =
        array.to_data().into_builder().data_type(if is_narrow { DataType::Int32 } else { DataType::Int64 });
    let bare = make_array(bare.build().map_err(|cause| unfit(cells.py(), cause))?);
    let count = |row| match is_narrow {
        true => i128::from(bare.as_primitive::<types::Int32Type>().value(row)),
        false => i128::from(bare.as_primitive::<types::Int64Type>().value(row)),
    };
    filled(cells.py(), array, |row| cells.call_method1(maker, (count(row) * unit,)))
}

fn nanoseconds(unit: TimeUnit) -> i128 {
    match unit {
        TimeUnit::Second => 1_000_000_000,
        TimeUnit::Millisecond => 1_000_000,
        TimeUnit::Microsecond => 1_000,
        TimeUnit::Nanosecond => 1,
    }
}

fn offset_lists<'py, T: OffsetSizeTrait>(array: &ArrayRef, cells: &Bound<'py, PyModule>) -> Objects<'py> {
    let (items, starts) = (array.as_list::<T>().values(), array.as_list::<T>().value_offsets());
    lists(array, items, cells, |row| starts[row].as_usize()..starts[row + 1].as_usize())
}

fn lists<'py>(
    array: &ArrayRef,
    items: &ArrayRef,
    cells: &Bound<'py, PyModule>,
    span: impl Fn(usize) -> Range<usize>,
) -> Objects<'py> {
    filled(cells.py(), array, |row| {
        let items = of(&items.slice(span(row).start, span(row).len()), cells)?;
        Ok(PyList::new(cells.py(), items)?.into_any())
    })
}
