//! Arrow's C stream interface, in the capsules that `__arrow_c_stream__` gives.

use std::ffi::CStr;
use std::panic::{AssertUnwindSafe, catch_unwind};

use arrow_array::ffi_stream::{ArrayStreamReader, FFI_ArrowArrayStream, RecordBatchStreamReader};
use arrow_array::{ArrayReader, RecordBatchIterator, RecordBatchReader};
use arrow_schema::{ArrowError, Field};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

use super::{Frame, unfit};
use crate::error;

const NAME: &CStr = c"arrow_array_stream";

/// Reads on the calling thread, as a producer may be bound to it, but without the GIL.
#[expect(unsafe_code, reason = "a capsule holds a bare pointer")]
pub fn read(capsule: &Bound<'_, PyCapsule>, is_column: bool) -> PyResult<Frame> {
    let (py, pointer) = (capsule.py(), capsule.pointer_checked(Some(NAME))?);
    // SAFETY: a capsule of this name holds a stream. This moves it out, and leaves one that is marked as released.
    let stream = unsafe { FFI_ArrowArrayStream::from_raw(pointer.cast().as_ptr()) };
    if is_column {
        let reader = step(py, || ArrayStreamReader::try_new(stream))?;
        return Frame::column(py, Field::clone(reader.field()), drain(py, reader)?);
    }
    let reader = step(py, || RecordBatchStreamReader::try_new(stream))?;
    let frame = laceplus::Frame::new(reader.schema(), drain(py, reader)?);
    frame.map(Frame).map_err(|cause| error::raised(py, &cause))
}

fn drain<T: Send>(
    py: Python<'_>,
    mut reader: impl Iterator<Item = Result<T, ArrowError>> + Send,
) -> PyResult<Vec<T>> {
    let mut items = Vec::new();
    while let Some(item) = step(py, || reader.next().transpose())? {
        items.push(item);
    }
    Ok(items)
}

fn step<T: Send>(py: Python<'_>, work: impl FnOnce() -> Result<T, ArrowError> + Send) -> PyResult<T> {
    let outcome = py.detach(|| catch_unwind(AssertUnwindSafe(work)));
    py.check_signals()?;
    let malformed = || Err(ArrowError::CDataInterface("its arrays do not fit its schema".to_owned()));
    outcome.unwrap_or_else(|_| malformed()).map_err(|cause| unfit(py, cause))
}

pub fn write<'py>(py: Python<'py>, frame: &laceplus::Frame) -> PyResult<Bound<'py, PyCapsule>> {
    // A panic in a callback of the stream would abort the process.
    if frame.schema().flattened_fields().iter().any(|field| field.name().contains('\0')) {
        return Err(error::input(py, "a column's name holds a zero byte, which Arrow cannot pass on"));
    }
    let batches = Vec::from_iter(frame.batches().iter().cloned().map(Ok));
    let stream =
        FFI_ArrowArrayStream::new(Box::new(RecordBatchIterator::new(batches, frame.schema().clone())));
    PyCapsule::new_with_value(py, stream, NAME)
}
