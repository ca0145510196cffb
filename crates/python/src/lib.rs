//! `laceplus._laceplus`, the extension module under the Python package. `python/laceplus/_laceplus.pyi` has its
//! types. Tables cross as Arrow streams, and small results as JSON.

mod call;
mod daily;
mod error;
mod frame;
mod learner;
mod lookup;
mod problem;
mod solution;
mod specification;
mod tied;
mod truth;

use pyo3::prelude::*;

/// Runs the `laceplus` command, and ends the process.
#[pyfunction]
fn command(py: Python<'_>, arguments: Vec<std::ffi::OsString>) {
    py.detach(|| laceplus_cli::main(arguments))
}

#[pymodule]
fn _laceplus(module: &Bound<'_, PyModule>) -> PyResult<()> {
    call::wind_down_at_exit(module.py());
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<frame::Frame>()?;
    module.add_class::<learner::Learner>()?;
    module.add_class::<lookup::Lookup>()?;
    module.add_class::<problem::Problem>()?;
    module.add_class::<solution::Solution>()?;
    module.add_class::<solution::Solutions>()?;
    module.add_class::<specification::Specification>()?;
    module.add_function(wrap_pyfunction!(call::panic_on_purpose, module)?)?;
    module.add_function(wrap_pyfunction!(command, module)?)?;
    module.add_function(wrap_pyfunction!(daily::cluster, module)?)?;
    module.add_function(wrap_pyfunction!(daily::golden, module)?)?;
    module.add_function(wrap_pyfunction!(daily::history, module)?)?;
    module.add_function(wrap_pyfunction!(daily::merge_table, module)?)?;
    module.add_function(wrap_pyfunction!(specification::draft, module)?)?;
    module.add_function(wrap_pyfunction!(specification::save, module)?)
}
