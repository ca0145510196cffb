//! A specification with its data, and the tasks on it.

use std::path::PathBuf;
use std::sync::Arc;

use laceplus::{Data, Decided, Error, Merges, Mode, Prefer, Run, SolutionFile};
use pyo3::prelude::*;
use serde_json::json;

use crate::call::Call;
use crate::error;
use crate::frame::Frame;
use crate::learner::Learner;
use crate::solution::Solutions;
use crate::specification::Specification;
use crate::tied::Tied;
use crate::truth::Source;

/// The groups of objects, and those of cells.
pub type Groups = (Vec<Vec<String>>, Vec<Vec<String>>);

/// What holds, what is open, and the exception for the limit that left it so.
type Verdicts<T> = Option<(T, T, Option<Py<PyAny>>)>;

pub fn groups(merges: Merges) -> Groups {
    (merges.objects, merges.cells)
}

fn verdicts<T, U>(py: Python<'_>, decided: Option<Decided<T>>, convert: fn(T) -> U) -> Verdicts<U> {
    decided.map(|it| (convert(it.holding), convert(it.open), it.limit.map(|limit| error::value(py, &limit))))
}

fn mode(certain: bool) -> Mode {
    if certain { Mode::Certain } else { Mode::Possible }
}

/// Where the rows come from.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Inputs<'py> {
    frames: Vec<(String, PyRef<'py, Frame>)>,
    directory: PathBuf,
    decisions: Vec<Source<'py>>,
    skip_gone: bool,
    statistics: Option<PathBuf>,
    tolerate: bool,
    previous: Option<PathBuf>,
}

/// Merges to verify.
#[derive(FromPyObject)]
enum Claim {
    File(PathBuf),
    Groups(Groups),
}

#[pyclass(frozen, module = "laceplus._laceplus")]
pub struct Problem(Arc<laceplus::Problem>);

impl Problem {
    fn task<T: Send + 'static>(
        &self,
        py: Python<'_>,
        call: &Call,
        work: impl FnOnce(&laceplus::Problem, &Run) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let problem = self.0.clone();
        call.run(py, move |run| work(&problem, run))
    }
}

#[pymethods]
impl Problem {
    #[new]
    fn new(py: Python<'_>, specification: &Specification, inputs: Inputs, call: Call) -> PyResult<Problem> {
        let mut data = Data::new().directory(inputs.directory).tolerate(inputs.tolerate).types(true);
        data = inputs.previous.into_iter().fold(data, Data::previous);
        data = inputs.statistics.into_iter().fold(data.skip_gone(inputs.skip_gone), Data::statistics);
        data = inputs.frames.iter().fold(data, |data, (name, frame)| data.frame(name, frame.0.clone()));
        data = inputs.decisions.into_iter().fold(data, |data, source| match source {
            Source::File(path) => data.decisions(path),
            Source::Frame(frame) => data.decisions_frame(frame.0.clone()),
        });
        let specification = specification.0.clone();
        call.run_warning(py, move |run, warnings| {
            let problem = laceplus::Problem::new(&specification, &data, run)?;
            warnings.extend_from_slice(problem.warnings());
            Ok(Problem(problem.into()))
        })
    }

    fn files(&self) -> Vec<PathBuf> {
        self.0.files().to_vec()
    }

    /// With `warn`, it tells of rules that never fire or that chain far.
    fn solutions(&self, py: Python<'_>, prefer: &str, warn: bool, call: Call) -> PyResult<Solutions> {
        let prefer: Prefer = prefer.parse().map_err(|cause| {
            let names: Vec<&str> = Prefer::ALL.iter().map(|prefer| prefer.name()).collect();
            error::input(py, format!("{cause}\n  help: the preferences are {}", names.join(", ")))
        })?;
        let problem = Tied::new(self.0.clone());
        let search = call.run_warning(py, move |run, warnings| {
            if warn {
                warnings.extend(problem.value.rule_warnings(run)?);
            }
            Ok(problem.sibling(problem.value.solutions(prefer, run)?))
        })?;
        Ok(Solutions::new(search, call))
    }

    fn learner(&self, py: Python<'_>, call: Call) -> PyResult<Option<Learner>> {
        let problem = Tied::new(self.0.clone());
        call.run_warning(py, move |run, warnings| {
            let Some(learner) = problem.value.learner(run)? else { return Ok(None) };
            warnings.extend_from_slice(learner.warnings());
            Ok(Some(Learner::new(problem.sibling(learner))))
        })
    }

    fn exists(&self, py: Python<'_>, call: Call) -> PyResult<bool> {
        self.task(py, &call, laceplus::Problem::exists)
    }

    /// Its JSON, its sentence and its text.
    fn conflict(&self, py: Python<'_>, call: Call) -> PyResult<Option<(String, String, String)>> {
        let conflict = self.task(py, &call, laceplus::Problem::conflict)?;
        Ok(conflict.map(|it| (json!(it).to_string(), it.to_string(), laceplus_cli::conflict_text(&it))))
    }

    fn bound(&self, py: Python<'_>, upper: bool, call: Call) -> PyResult<Groups> {
        let bound = if upper { laceplus::Problem::upper_bound } else { laceplus::Problem::lower_bound };
        self.task(py, &call, bound).map(groups)
    }

    fn merges(&self, py: Python<'_>, certain: bool, call: Call) -> PyResult<Verdicts<Groups>> {
        let decided = self.task(py, &call, move |problem, run| problem.merges(mode(certain), run))?;
        Ok(verdicts(py, decided, groups))
    }

    fn is_merged(
        &self,
        py: Python<'_>,
        certain: bool,
        a: String,
        b: String,
        call: Call,
    ) -> PyResult<Option<bool>> {
        self.task(py, &call, move |problem, run| problem.is_merged(mode(certain), &a, &b, run))
    }

    fn answers(&self, py: Python<'_>, query: String, certain: bool, call: Call) -> PyResult<Verdicts<Frame>> {
        self.task(py, &call, move |problem, run| problem.answers(&query, mode(certain), run)).and_then(
            |decided| {
                let Some((holding, open, limit)) = verdicts(py, decided, |rows| rows) else {
                    return Ok(None);
                };
                Ok(Some((Frame::of_rows(py, &holding)?, Frame::of_rows(py, &open)?, limit)))
            },
        )
    }

    /// The JSON and the sentence of the fault, if there is one.
    fn verify(
        &self,
        py: Python<'_>,
        claim: Claim,
        maximal: bool,
        call: Call,
    ) -> PyResult<Option<(String, String)>> {
        let fault = self.task(py, &call, move |problem, run| {
            let merges = match claim {
                Claim::Groups((objects, cells)) => Some(Merges::new(objects, cells)),
                Claim::File(path) => SolutionFile::open(path, problem, run)?.solutions.into_iter().next(),
            };
            let judge = if maximal { laceplus::Problem::verify_maximal } else { laceplus::Problem::verify };
            merges.map(|merges| judge(problem, &merges, run)).transpose()
        })?;
        let fault = fault.ok_or_else(|| error::input(py, "the file holds no solution"))?;
        Ok(fault.map(|fault| (json!(fault).to_string(), fault.to_string())))
    }

    fn check(&self, py: Python<'_>, violations: usize, call: Call) -> PyResult<String> {
        let problem = self.0.clone();
        call.run_warning(py, move |run, warnings| {
            let (check, violations) = (problem.check(run)?, problem.initial_violations(violations, run)?);
            warnings.extend(check.warnings);
            Ok(json!({ "tables": check.tables, "rules": check.rules, "violations": violations }).to_string())
        })
    }

    fn compile(&self, py: Python<'_>, presolved: bool, call: Call) -> PyResult<String> {
        self.task(
            py,
            &call,
            if presolved { laceplus::Problem::compile_presolved } else { laceplus::Problem::compile },
        )
    }

    fn localize(&self, py: Python<'_>, directory: PathBuf, call: Call) -> PyResult<PathBuf> {
        self.task(py, &call, |problem, _| problem.localize(directory))
    }

    /// The text of a file of statistics.
    fn statistics(&self, py: Python<'_>, call: Call) -> PyResult<String> {
        self.task(py, &call, |problem, _| Ok(problem.statistics().to_json()))
    }

    fn lasting_name(&self, py: Python<'_>, name: &str) -> PyResult<String> {
        py.detach(|| self.0.lasting_name(name)).map_err(|cause| error::raised(py, &cause))
    }

    /// For each name, the columns and values of each of its records, as JSON.
    fn records(&self, py: Python<'_>, names: Vec<String>, call: Call) -> PyResult<String> {
        self.task(py, &call, move |problem, _| {
            let records = names.iter().map(|name| problem.records(name)).collect::<Result<Vec<_>, _>>()?;
            Ok(json!(records).to_string())
        })
    }
}
