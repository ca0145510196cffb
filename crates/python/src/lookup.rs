//! Looking up new records beside a solution.

use std::sync::Arc;

use pyo3::prelude::*;
use serde_json::json;

use crate::call::Call;
use crate::tied::Tied;
use crate::truth::Source;

#[pyclass(frozen, module = "laceplus._laceplus")]
pub struct Lookup(pub Arc<Tied<laceplus::Lookup<'static>>>);

#[pymethods]
impl Lookup {
    /// What was found, as JSON.
    fn record(
        &self,
        py: Python<'_>,
        table: &str,
        cells: Vec<(String, String)>,
        call: Call,
    ) -> PyResult<String> {
        call.run_here(py, |run| Ok(json!(self.0.value.record(table, cells, run)?).to_string()))
    }

    /// The same for each row that is not empty.
    fn records(&self, py: Python<'_>, table: String, rows: Source, call: Call) -> PyResult<String> {
        let rows = match rows {
            Source::Frame(frame) => Ok(frame.0.clone()),
            Source::File(path) => Err(path),
        };
        let tied = self.0.clone();
        call.run_warning(py, move |run, warnings| {
            let records = match rows {
                Ok(frame) => tied.problem().new_records_frame(&table, frame, run),
                Err(path) => tied.problem().new_records(&table, path, run),
            }?;
            warnings.extend_from_slice(records.warnings());
            Ok(json!(tied.value.all(&records, run)?).to_string())
        })
    }
}
