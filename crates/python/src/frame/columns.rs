//! Arrow arrays from what is not Arrow yet: NumPy's bytes and Python's objects.

use std::collections::HashMap;
use std::sync::Arc;

use arrow_array::builder::ArrayBuilder;
use arrow_array::builder::{
    BooleanBuilder, Date32Builder, Float64Builder, Int64Builder, LargeStringBuilder,
    TimestampMicrosecondBuilder,
};
use arrow_array::{Array, ArrayRef, BooleanArray, Int32Array, UnionArray, make_array, new_empty_array};
use arrow_buffer::{Buffer, NullBuffer};
use arrow_schema::extension::EXTENSION_TYPE_NAME_KEY;
use arrow_schema::{ArrowError, DataType, Field, TimeUnit, UnionFields};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyFloat, PyInt, PyString};

use super::unfit;

/// So many objects are read between two looks for a signal.
const BETWEEN_SIGNALS: usize = 1 << 14;

/// `dtype` is NumPy's name for it.
pub fn of_bytes(
    cells: &[u8],
    missing: &[u8],
    dtype: &str,
    zone: Option<&str>,
) -> Result<ArrayRef, ArrowError> {
    let nulls: NullBuffer = missing.iter().map(|&byte| byte == 0).collect();
    let unknown = || ArrowError::NotYetImplemented(format!("NumPy's type {dtype}"));
    let data_type = match dtype.split_once('[') {
        Some((sort, unit)) => {
            let unit = match unit {
                "s]" => TimeUnit::Second,
                "ms]" => TimeUnit::Millisecond,
                "us]" => TimeUnit::Microsecond,
                "ns]" => TimeUnit::Nanosecond,
                _ => return Err(unknown()),
            };
            if sort == "datetime64" {
                DataType::Timestamp(unit, zone.map(Arc::from))
            } else {
                DataType::Duration(unit)
            }
        }
        None if dtype == "bool" && cells.len() == missing.len() => {
            return Ok(Arc::new(BooleanArray::new(
                cells.iter().map(|&byte| byte != 0).collect(),
                Some(nulls),
            )));
        }
        None => dtype.replace("uint", "UInt").replace("int", "Int").replace("float", "Float").parse()?,
    };
    let data = new_empty_array(&data_type).to_data().into_builder();
    data.len(missing.len())
        .nulls(Some(nulls))
        .buffers(vec![Buffer::from_slice_ref(cells)])
        .build()
        .map(make_array)
}

/// The types that a column of objects can mix, in the order of [`Mixture::finish`].
#[derive(Clone, Copy)]
enum Variant {
    Text,
    Json,
    Boolean,
    Integer,
    Float,
    Day,
    Moment,
}

/// A dense union as it grows. A missing cell is a null among the texts.
#[derive(Default)]
struct Mixture {
    variants: Vec<i8>,
    offsets: Vec<i32>,
    texts: LargeStringBuilder,
    json: LargeStringBuilder,
    booleans: BooleanBuilder,
    integers: Int64Builder,
    floats: Float64Builder,
    days: Date32Builder,
    moments: TimestampMicrosecondBuilder,
}

/// The array has one type if the objects do, and is a union otherwise.
pub fn of_objects(objects: &Bound<'_, PyAny>, plain: &Bound<'_, PyAny>) -> PyResult<(Field, ArrayRef)> {
    let (py, mut mixture) = (objects.py(), Mixture::default());
    for (object, count) in objects.try_iter()?.zip(1usize..) {
        let object = object?;
        if !mixture.push_builtin(&object)? {
            let (sort, value): (String, Bound<PyAny>) = plain.call1((object,))?.extract()?;
            mixture.push_plain(&sort, &value)?;
        }
        if count % BETWEEN_SIGNALS == 0 {
            py.check_signals()?;
        }
    }
    mixture.finish().map_err(|cause| unfit(py, cause))
}

impl Mixture {
    /// Says whether it knew the object's type.
    fn push_builtin(&mut self, object: &Bound<'_, PyAny>) -> PyResult<bool> {
        if let Ok(text) = object.cast::<PyString>() {
            self.note(Variant::Text, self.texts.len())?;
            self.texts.append_value(text.to_string_lossy());
        } else if object.is_none() || object.cast::<PyFloat>().is_ok_and(|float| float.value().is_nan()) {
            self.note(Variant::Text, self.texts.len())?;
            self.texts.append_null();
        } else if let Ok(float) = object.cast::<PyFloat>() {
            self.note(Variant::Float, self.floats.len())?;
            self.floats.append_value(float.value());
        } else if let Ok(boolean) = object.cast::<PyBool>() {
            self.note(Variant::Boolean, self.booleans.len())?;
            self.booleans.append_value(boolean.is_true());
        } else if let Some(integer) = object.cast::<PyInt>().ok().and_then(|integer| integer.extract().ok()) {
            self.note(Variant::Integer, self.integers.len())?;
            self.integers.append_value(integer);
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    fn push_plain(&mut self, sort: &str, value: &Bound<'_, PyAny>) -> PyResult<()> {
        match sort {
            "json" => {
                self.note(Variant::Json, self.json.len())?;
                self.json.append_value(value.str()?.to_string_lossy());
            }
            "day" => {
                self.note(Variant::Day, self.days.len())?;
                self.days.append_value(value.extract()?);
            }
            "moment" => {
                self.note(Variant::Moment, self.moments.len())?;
                self.moments.append_value(value.extract()?);
            }
            _ if self.push_builtin(value)? => {}
            _ => _ = self.push_builtin(value.str()?.as_any())?,
        }
        Ok(())
    }

    fn note(&mut self, variant: Variant, offset: usize) -> PyResult<()> {
        self.variants.push(variant as i8);
        self.offsets.push(offset.try_into()?);
        Ok(())
    }

    fn finish(mut self) -> Result<(Field, ArrayRef), ArrowError> {
        let arrays: [ArrayRef; 7] = [
            Arc::new(self.texts.finish()),
            Arc::new(self.json.finish()),
            Arc::new(self.booleans.finish()),
            Arc::new(self.integers.finish()),
            Arc::new(self.floats.finish()),
            Arc::new(self.days.finish()),
            Arc::new(self.moments.finish()),
        ];
        let field = |at: usize| {
            let json =
                (at == Variant::Json as usize).then(|| (EXTENSION_TYPE_NAME_KEY.into(), "arrow.json".into()));
            Field::new("", arrays[at].data_type().clone(), true)
                .with_metadata(HashMap::<String, String>::from_iter(json))
        };
        let filled =
            Vec::from_iter((0..arrays.len()).filter(|&at| arrays[at].len() > arrays[at].null_count()));
        match filled[..] {
            [] | [0] => Ok((field(0), arrays[0].clone())),
            [only] => {
                let cells = self.variants.iter().zip(self.offsets);
                let places: Int32Array = cells.map(|(&variant, at)| (variant != 0).then_some(at)).collect();
                Ok((field(only), arrow_select::take::take(&arrays[only], &places, None)?))
            }
            _ => {
                let fields = UnionFields::try_new(0..arrays.len() as i8, (0..arrays.len()).map(field))?;
                let union = UnionArray::try_new(
                    fields,
                    self.variants.into(),
                    Some(self.offsets.into()),
                    arrays.into(),
                )?;
                Ok((Field::new("", union.data_type().clone(), true), Arc::new(union)))
            }
        }
    }
}
