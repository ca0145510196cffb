//! Golden records, the merges made, and lasting ids.

use pyo3::prelude::*;

use crate::call::Call;
use crate::frame::Frame;
use crate::solution::{Options, Solution};

/// A golden table, or with `sources` the rows that its values came from.
#[pyfunction]
pub fn golden(
    py: Python<'_>,
    solution: &Solution,
    entity: String,
    sources: bool,
    options: Options,
    call: Call,
) -> PyResult<Frame> {
    let export = options.export(py)?;
    solution.task(py, &call, move |solution, warnings| {
        let table =
            if sources { solution.sources(&entity, &export) } else { solution.golden(&entity, &export) }?;
        warnings.extend(table.warnings);
        Ok(Frame(table.frame))
    })
}

#[pyfunction]
pub fn merge_table(py: Python<'_>, solution: &Solution, call: Call) -> PyResult<Frame> {
    solution.task(py, &call, |solution, warnings| {
        let table = solution.merge_table()?;
        warnings.extend(table.warnings);
        Ok(Frame(table.frame))
    })
}

/// The changes, or with `retired` the retired ids.
#[pyfunction]
pub fn history(py: Python<'_>, solution: &Solution, retired: bool, call: Call) -> PyResult<Frame> {
    solution.task(py, &call, move |solution, _| {
        if retired { solution.retired() } else { solution.change_table() }.map(Frame)
    })
}

#[pyfunction]
pub fn cluster(py: Python<'_>, solution: &Solution, object: String, call: Call) -> PyResult<String> {
    solution.task(py, &call, move |solution, _| solution.cluster(&object).map(str::to_owned))
}
