//! Specifications: checked, compiled, and drafted from data.

use std::path::PathBuf;
use std::sync::Arc;

use laceplus::{Data, OutputFile, Starter};
use pyo3::prelude::*;

use crate::call::Call;
use crate::error;
use crate::frame::Frame;

#[pyclass(frozen, module = "laceplus._laceplus")]
pub struct Specification(pub Arc<laceplus::Specification>);

impl Specification {
    fn checked(
        py: Python<'_>,
        call: &Call,
        check: impl FnOnce() -> Result<laceplus::Specification, laceplus::Error> + Send + 'static,
    ) -> PyResult<Specification> {
        let checked = call.run(py, |_| Ok(check()))?;
        checked.map(|it| Specification(it.into())).map_err(|cause| error::faulty_text(py, &cause))
    }
}

#[pymethods]
impl Specification {
    #[staticmethod]
    fn parse(py: Python<'_>, name: String, text: String, call: Call) -> PyResult<Specification> {
        Specification::checked(py, &call, move || laceplus::Specification::parse(&name, &text))
    }

    #[staticmethod]
    fn open(py: Python<'_>, path: PathBuf, call: Call) -> PyResult<Specification> {
        Specification::checked(py, &call, || laceplus::Specification::open(path))
    }

    fn warn(&self, py: Python<'_>) -> PyResult<()> {
        error::warn(py, self.0.warnings())
    }

    fn text(&self) -> &str {
        self.0.text()
    }

    fn tables(&self) -> Vec<&str> {
        self.0.tables()
    }

    fn entities(&self) -> Vec<&str> {
        self.0.entities()
    }

    fn queries(&self) -> Vec<&str> {
        self.0.queries()
    }

    fn query_columns(&self, query: &str) -> Vec<String> {
        self.0.query_columns(query).unwrap_or_default().to_vec()
    }

    fn files(&self) -> Vec<PathBuf> {
        self.0.files().into_iter().map(PathBuf::from).collect()
    }

    fn compile(&self, py: Python<'_>, call: Call) -> PyResult<String> {
        let specification = self.0.clone();
        call.run(py, move |_| specification.compile())
    }
}

/// The text and summary of starter rules, for some files or else for some frames.
#[pyfunction]
pub fn draft(
    py: Python<'_>,
    files: Vec<PathBuf>,
    frames: Vec<(String, PyRef<'_, Frame>)>,
    link: bool,
    dedupe: bool,
    options: Option<String>,
    call: Call,
) -> PyResult<(String, String)> {
    let starter = options.into_iter().fold(Starter::new().link(link).dedupe(dedupe), Starter::file_options);
    let data = frames.iter().fold(Data::new(), |data, (name, frame)| data.frame(name, frame.0.clone()));
    let draft = call.run(py, move |run| match files.is_empty() {
        true => starter.draft_data(&data, run),
        false => starter.draft(&files, run),
    })?;
    Ok((draft.text, draft.summary))
}

/// Writes a file whole or not at all, and never over an input.
#[pyfunction]
pub fn save(py: Python<'_>, path: PathBuf, text: String, inputs: Vec<PathBuf>, call: Call) -> PyResult<()> {
    call.run(py, move |_| OutputFile::new(path, inputs)?.write(text))
}
