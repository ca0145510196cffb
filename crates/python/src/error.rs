//! The library's errors and warnings, as those of `laceplus._errors`.

use std::any::Any;

use laceplus::{Diagnostic, Error, ErrorKind, Limit};
use pyo3::prelude::*;

/// The fields of a Python `Diagnostic`.
type Fields = (bool, String, String, Option<String>, Option<usize>, String);

fn fields(diagnostics: &[Diagnostic]) -> Vec<Fields> {
    let one = |it: &Diagnostic| {
        let help = it.help().map(String::from);
        (it.is_error(), it.code().to_owned(), it.message().to_owned(), help, it.line(), it.to_string())
    };
    diagnostics.iter().map(one).collect()
}

fn exception(py: Python<'_>, kind: &str, text: String, diagnostics: Vec<Fields>) -> PyErr {
    let errors = py.import("laceplus._errors");
    let made = errors.and_then(|errors| errors.call_method1("exception", (kind, text, diagnostics)));
    made.map_or_else(|failure| failure, PyErr::from_value)
}

fn name(limit: Limit) -> &'static str {
    match limit {
        Limit::Time => "time",
        Limit::Memory => "memory",
        Limit::Ground => "ground",
        _ => "cancelled",
    }
}

pub fn raised(py: Python<'_>, error: &Error) -> PyErr {
    let kind = match error.kind() {
        ErrorKind::Input => "input",
        ErrorKind::Limit(limit) => name(limit),
        _ => "internal",
    };
    exception(py, kind, error.to_string(), fields(error.diagnostics()))
}

/// The same for the faults of a specification's text.
pub fn faulty_text(py: Python<'_>, error: &Error) -> PyErr {
    exception(py, "specification", error.to_string(), fields(error.diagnostics()))
}

/// The same as a value, for a result that a limit cut short.
pub fn value(py: Python<'_>, error: &Error) -> Py<PyAny> {
    raised(py, error).into_value(py).into_any()
}

pub fn input(py: Python<'_>, message: impl ToString) -> PyErr {
    exception(py, "input", message.to_string(), Vec::new())
}

pub fn internal(py: Python<'_>, message: impl ToString) -> PyErr {
    exception(py, "internal", message.to_string(), Vec::new())
}

/// For a limit that the work did not notice by itself.
pub fn limit(py: Python<'_>, limit: Limit) -> PyErr {
    let text = match limit {
        Limit::Cancelled => "error[limit]: the run was cancelled".to_owned(),
        _ => format!("error[limit]: the {} limit was reached", name(limit)),
    };
    exception(py, name(limit), text, Vec::new())
}

pub fn bug(py: Python<'_>, panic: &(dyn Any + Send)) -> PyErr {
    let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
    internal(py, format!("laceplus has a bug: {}", text.unwrap_or("standard error says where")))
}

/// Fails where the user has made warnings errors.
pub fn warn(py: Python<'_>, warnings: &[Diagnostic]) -> PyResult<()> {
    if !warnings.is_empty() {
        py.import("laceplus._errors")?.call_method1("warn_of", (fields(warnings),))?;
    }
    Ok(())
}
