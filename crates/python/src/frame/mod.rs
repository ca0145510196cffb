//! Tables and columns on their way in and out. A column is a frame that has only one.

mod columns;
mod stream;
mod values;

use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{
    ArrayRef, LargeStringArray, RecordBatch, RecordBatchOptions, StringArray, new_empty_array,
};
use arrow_schema::{ArrowError, DataType, Field, FieldRef, Schema};
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;
use pyo3::types::{PyCapsule, PyList};

use crate::error;

#[pyclass(frozen, module = "laceplus._laceplus")]
pub struct Frame(pub laceplus::Frame);

impl Frame {
    /// `batches` has the number of rows and the arrays of each.
    fn build(
        py: Python<'_>,
        fields: Vec<FieldRef>,
        batches: impl IntoIterator<Item = (usize, Vec<ArrayRef>)>,
    ) -> PyResult<Frame> {
        let schema = Arc::new(Schema::new(fields));
        let batch = |(rows, arrays)| {
            let options = RecordBatchOptions::new().with_row_count(Some(rows));
            RecordBatch::try_new_with_options(schema.clone(), arrays, &options)
        };
        let batches: Result<Vec<_>, _> = batches.into_iter().map(batch).collect();
        let frame = laceplus::Frame::new(schema, batches.map_err(|cause| unfit(py, cause))?);
        frame.map(Frame).map_err(|cause| error::raised(py, &cause))
    }

    fn column(py: Python<'_>, field: Field, chunks: Vec<ArrayRef>) -> PyResult<Frame> {
        let batches = chunks.into_iter().map(|chunk| (chunk.len(), vec![chunk]));
        Frame::build(py, vec![field.with_nullable(true).into()], batches)
    }

    /// Rows of text. With none, it has no columns.
    pub fn of_rows(py: Python<'_>, rows: &[Vec<String>]) -> PyResult<Frame> {
        let width = rows.first().map_or(0, Vec::len);
        let column = |at| {
            Arc::new(LargeStringArray::from_iter_values(rows.iter().map(|row: &Vec<String>| &row[at])))
                as ArrayRef
        };
        let fields = (0..width).map(|_| Field::new("", DataType::LargeUtf8, true).into()).collect();
        Frame::build(py, fields, [(rows.len(), (0..width).map(column).collect())])
    }

    fn field(&self, place: usize) -> PyResult<&FieldRef> {
        self.0.schema().fields().get(place).ok_or_else(|| PyIndexError::new_err("there is no such column"))
    }

    /// The first column as one array.
    fn whole(&self, py: Python<'_>) -> PyResult<ArrayRef> {
        let empty = new_empty_array(self.field(0)?.data_type());
        let chunks = self.0.batches().iter().map(|batch| &**batch.column(0));
        arrow_select::concat::concat(&Vec::from_iter(chunks.chain([&*empty])))
            .map_err(|cause| unfit(py, cause))
    }
}

fn unfit(py: Python<'_>, cause: ArrowError) -> PyErr {
    error::input(py, format!("the frame cannot be read: {cause}"))
}

#[pymethods]
impl Frame {
    /// Reads the capsule of a stream of batches, or of one column's chunks.
    #[staticmethod]
    fn of_stream(capsule: &Bound<'_, PyCapsule>, is_column: bool) -> PyResult<Frame> {
        stream::read(capsule, is_column)
    }

    /// A column of Python objects. `plain` says what one of another type than `str`, `bool`, `int` or `float` is.
    #[staticmethod]
    fn of_objects(objects: &Bound<'_, PyAny>, plain: &Bound<'_, PyAny>) -> PyResult<Frame> {
        let (field, array) = columns::of_objects(objects, plain)?;
        Frame::column(objects.py(), field, vec![array])
    }

    /// A column from the bytes of a NumPy array, with a byte for each cell that is 1 where it is missing.
    #[staticmethod]
    fn of_bytes(
        py: Python<'_>,
        cells: &[u8],
        missing: &[u8],
        dtype: &str,
        zone: Option<&str>,
    ) -> PyResult<Frame> {
        let array = columns::of_bytes(cells, missing, dtype, zone).map_err(|cause| unfit(py, cause))?;
        Frame::column(py, Field::new("", array.data_type().clone(), true), vec![array])
    }

    /// A column whose cells are those of `values` at the places in `codes`.
    #[staticmethod]
    fn of_codes(py: Python<'_>, codes: &Frame, values: &Frame) -> PyResult<Frame> {
        let array = arrow_select::take::take(&values.whole(py)?, &codes.whole(py)?, None);
        Frame::column(py, Field::clone(values.field(0)?), vec![array.map_err(|cause| unfit(py, cause))?])
    }

    /// The columns of some frames, side by side. No array is copied: a batch ends wherever one of theirs does.
    #[staticmethod]
    fn beside(py: Python<'_>, frames: Vec<PyRef<'_, Frame>>) -> PyResult<Frame> {
        let rows = frames.first().map_or(0, |frame| frame.0.rows());
        if let Some(other) = frames.iter().map(|frame| frame.0.rows()).find(|&other| other != rows) {
            return Err(error::input(py, format!("one column has {rows} rows, and another {other}")));
        }
        let filled = |frame: &PyRef<Frame>| {
            Vec::from_iter(frame.0.batches().iter().rev().filter(|batch| batch.num_rows() > 0).cloned())
        };
        let (mut stacks, mut batches): (Vec<_>, _) = (frames.iter().map(filled).collect(), Vec::new());
        while let Some(count) = stacks.iter().filter_map(|stack| Some(stack.last()?.num_rows())).min() {
            let mut arrays = Vec::new();
            for stack in &mut stacks {
                let Some(batch) = stack.pop() else { continue };
                arrays.extend(batch.columns().iter().map(|array| array.slice(0, count)));
                stack
                    .extend((count < batch.num_rows()).then(|| batch.slice(count, batch.num_rows() - count)));
            }
            batches.push((count, arrays));
        }
        let fields = frames.iter().flat_map(|frame| frame.0.schema().fields().iter().cloned());
        Frame::build(py, fields.collect(), batches)
    }

    fn names(&self) -> Vec<&str> {
        self.0.schema().fields().iter().map(|field| field.name().as_str()).collect()
    }

    fn rows(&self) -> usize {
        self.0.rows()
    }

    /// Its first rows.
    fn head(&self, py: Python<'_>, mut rows: usize) -> PyResult<Frame> {
        let first = |batch: &RecordBatch| {
            let count = rows.min(batch.num_rows());
            rows -= count;
            (count, batch.slice(0, count).columns().to_vec())
        };
        Frame::build(py, self.0.schema().fields().to_vec(), self.0.batches().iter().map(first))
    }

    /// The columns at some places, each with a name.
    fn select(&self, py: Python<'_>, columns: Vec<(usize, String)>) -> PyResult<Frame> {
        let field =
            |(place, name): &(usize, String)| Ok(Field::clone(self.field(*place)?).with_name(name).into());
        let fields = columns.iter().map(field).collect::<PyResult<_>>()?;
        let batch = |batch: &RecordBatch| {
            (batch.num_rows(), columns.iter().map(|(place, _)| batch.column(*place).clone()).collect())
        };
        Frame::build(py, fields, self.0.batches().iter().map(batch))
    }

    /// A column of text, with the prefix and the row's number in place of each null.
    fn filled(&self, py: Python<'_>, prefix: &str) -> PyResult<Frame> {
        let (field, mut before) = (Field::clone(self.field(0)?), 0);
        let fill = |batch: &RecordBatch| {
            let (array, first) = (batch.column(0), before + 1);
            before += array.len();
            let Some(texts) = array.as_string_opt::<i32>().filter(|_| array.null_count() > 0) else {
                return array.clone();
            };
            let text = |(text, row): (Option<&str>, usize)| {
                text.map_or_else(|| format!("{prefix}{row}"), String::from)
            };
            Arc::new(StringArray::from_iter_values(texts.iter().zip(first..).map(text)))
        };
        Frame::column(py, field, self.0.batches().iter().map(fill).collect())
    }

    /// Whether a column holds lists, structs or maps.
    fn is_nested(&self, place: usize) -> PyResult<bool> {
        Ok(self.field(place)?.data_type().is_nested())
    }

    /// The cells of a column, as Python objects.
    fn values<'py>(&self, py: Python<'py>, place: usize) -> PyResult<Bound<'py, PyList>> {
        let (_, cells) = (self.field(place)?, py.import("laceplus._cells")?);
        let chunks = self.0.batches().iter().map(|batch| values::of(batch.column(place), &cells));
        PyList::new(py, chunks.collect::<PyResult<Vec<_>>>()?.concat())
    }

    #[pyo3(signature = (requested_schema = None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        // The protocol lets a producer keep its own schema.
        drop(requested_schema);
        stream::write(py, &self.0)
    }
}
