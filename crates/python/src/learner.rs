//! Questions, answers and refitting.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use laceplus::{Decision, Diagnostic, Error};
use pyo3::prelude::*;
use serde_json::json;

use crate::call::{Call, lock};
use crate::tied::Tied;
use crate::truth::{self, Known};

#[pyclass(frozen, module = "laceplus._laceplus")]
pub struct Learner(Arc<Mutex<Tied<laceplus::Learner<'static>>>>);

impl Learner {
    pub fn new(learner: Tied<laceplus::Learner<'static>>) -> Learner {
        Learner(Arc::new(learner.into()))
    }

    fn task<T: Send + 'static>(
        &self,
        py: Python<'_>,
        call: &Call,
        work: impl FnOnce(&mut laceplus::Learner, &mut Vec<Diagnostic>) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let learner = self.0.clone();
        call.run_warning(py, move |run, warnings| {
            let learner = &mut lock(&learner).value;
            learner.set_run(run);
            work(learner, warnings)
        })
    }
}

#[pymethods]
impl Learner {
    fn questions(&self, py: Python<'_>, count: usize, call: Call) -> PyResult<String> {
        self.task(py, &call, move |learner, _| Ok(json!(learner.questions(count)?).to_string()))
    }

    fn answer(&self, py: Python<'_>, a: String, b: String, same: Option<bool>, call: Call) -> PyResult<()> {
        let decision = match same {
            Some(true) => Decision::Accept,
            Some(false) => Decision::Reject,
            None => Decision::Unsure,
        };
        self.task(py, &call, move |learner, _| learner.answer(&a, &b, decision))
    }

    fn undo(&self, py: Python<'_>, call: Call) -> PyResult<Option<(String, String)>> {
        self.task(py, &call, |learner, _| Ok(learner.undo()?.map(|[a, b]| (a, b))))
    }

    fn save_to(&self, py: Python<'_>, path: PathBuf, call: Call) -> PyResult<()> {
        self.task(py, &call, |learner, _| learner.save_to(path))
    }

    /// The new text and the summary.
    fn refit(&self, py: Python<'_>, known: Vec<Known>, call: Call) -> PyResult<(String, String)> {
        let truth = truth::of(known);
        self.task(py, &call, move |learner, warnings| {
            let refit = learner.refit(truth.as_ref())?;
            warnings.extend(refit.warnings);
            Ok((refit.text, refit.summary))
        })
    }
}
