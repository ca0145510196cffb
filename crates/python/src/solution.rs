//! Solutions, and the search that gives them.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use laceplus::{Choice, Diagnostic, Error, Export, ExportFormat, SolutionFile};
use pyo3::prelude::*;
use serde_json::json;

use crate::call::{Call, lock};
use crate::error;
use crate::frame::Frame;
use crate::lookup::Lookup;
use crate::problem::{Groups, groups};
use crate::tied::Tied;
use crate::truth::{self, Known};

/// The exception for a limit that stopped the search for an optimum, a name in each component where it did, and the
/// best value with its bound.
type Unproved = (Py<PyAny>, Vec<String>, Option<(u64, u64)>);

/// A search, whose steps all count towards the limits that it started with.
#[pyclass(frozen, module = "laceplus._laceplus")]
pub struct Solutions {
    search: Arc<Mutex<Tied<laceplus::Solutions<'static>>>>,
    call: Call,
}

impl Solutions {
    pub fn new(search: Tied<laceplus::Solutions<'static>>, call: Call) -> Solutions {
        Solutions { search: Arc::new(search.into()), call }
    }
}

#[pymethods]
impl Solutions {
    fn next(&self, py: Python<'_>) -> PyResult<Option<(Solution, Option<Unproved>)>> {
        let search = self.search.clone();
        let found = self.call.run(py, move |_| {
            let mut search = lock(&search);
            let Some(solution) = search.value.next().transpose()? else { return Ok(None) };
            Ok(Some((search.sibling(solution), search.value.unproved(), search.value.gap())))
        })?;
        Ok(found.map(|(solution, unproved, gap)| {
            let gap = gap.map(|gap| (gap.best, gap.bound));
            (Solution(solution.into()), unproved.map(|(limit, open)| (error::value(py, &limit), open, gap)))
        }))
    }

    /// The factors of their number.
    fn count(&self, py: Python<'_>) -> PyResult<Vec<u64>> {
        let search = self.search.clone();
        self.call.run(py, move |_| Ok(lock(&search).value.exact_count()?.factors))
    }
}

/// How tables are written.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Options {
    format: String,
    raw: bool,
    golden: bool,
    sources: bool,
    merges: bool,
    fresh_ids: bool,
    /// Each rule with its column, or with none for all others.
    picks: Vec<(Option<String>, String)>,
}

impl Options {
    pub fn export(self, py: Python<'_>) -> PyResult<Export> {
        let format = match &self.format[..] {
            "csv" => ExportFormat::Csv,
            "parquet" => ExportFormat::Parquet,
            "typed-parquet" => ExportFormat::TypedParquet,
            other => {
                let message =
                    format!("the format {other:?} is not \"csv\", \"parquet\" or \"typed-parquet\"");
                return Err(error::input(py, message));
            }
        };
        let pick = |export: Export, (column, rule): (Option<String>, String)| {
            Ok(match column {
                Some(column) => export.choose(column, rule.parse::<Choice>()?),
                None => export.default_choice(rule.parse::<Choice>()?),
            })
        };
        let export = Export::new().format(format).raw(self.raw).fresh_ids(self.fresh_ids);
        let export = export.golden(self.golden).sources(self.sources).merges(self.merges);
        let export = self.picks.into_iter().try_fold(export, pick);
        export.map_err(|cause| error::raised(py, &cause))
    }
}

#[pyclass(frozen, module = "laceplus._laceplus")]
pub struct Solution(Arc<Tied<laceplus::Solution<'static>>>);

impl Solution {
    pub fn task<T: Send + 'static>(
        &self,
        py: Python<'_>,
        call: &Call,
        work: impl FnOnce(&laceplus::Solution, &mut Vec<Diagnostic>) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        let tied = self.0.clone();
        call.run_warning(py, move |run, warnings| work(&tied.value.with_run(run), warnings))
    }
}

#[pymethods]
impl Solution {
    fn merges(&self, py: Python<'_>, call: Call) -> PyResult<Groups> {
        self.task(py, &call, |solution, _| Ok(groups(solution.merges())))
    }

    fn is_merged(&self, py: Python<'_>, a: &str, b: &str) -> PyResult<bool> {
        self.0.value.is_merged(a, b).map_err(|cause| error::raised(py, &cause))
    }

    /// With the places of the added columns, and of the table's own clusters.
    fn clustered(
        &self,
        py: Python<'_>,
        table: String,
        options: Options,
        call: Call,
    ) -> PyResult<(Frame, Vec<usize>, Option<usize>)> {
        let export = options.export(py)?;
        self.task(py, &call, move |solution, warnings| {
            let table = solution.clustered(&table, &export)?;
            warnings.extend(table.warnings);
            Ok((Frame(table.frame), table.added, table.cluster))
        })
    }

    fn merged(&self, py: Python<'_>, table: String, options: Options, call: Call) -> PyResult<Frame> {
        let export = options.export(py)?;
        self.task(py, &call, move |solution, warnings| {
            let table = solution.merged(&table, &export)?;
            warnings.extend(table.warnings);
            Ok(Frame(table.frame))
        })
    }

    fn write(&self, py: Python<'_>, directory: PathBuf, options: Options, call: Call) -> PyResult<()> {
        let export = options.export(py)?;
        self.task(py, &call, move |solution, warnings| {
            solution.write_with_warnings(directory, &export).map(|found| warnings.extend(found))
        })
    }

    fn lookup(&self, py: Python<'_>, call: Call) -> PyResult<Lookup> {
        let tied = self.0.clone();
        call.run(py, move |run| Ok(Lookup(tied.sibling(tied.value.with_run(run).lookup()?).into())))
    }

    /// The text of a solution file.
    fn file(&self, py: Python<'_>, incomplete: bool, call: Call) -> PyResult<String> {
        let tied = self.0.clone();
        call.run(py, move |run| {
            let merges = vec![tied.value.with_run(run).merges()];
            let mut file = SolutionFile::new(tied.problem().fingerprint(run), merges);
            file.incomplete = incomplete;
            Ok(format!("{}\n", json!(file)))
        })
    }

    /// Its JSON, its text and its graph.
    fn explain(
        &self,
        py: Python<'_>,
        a: String,
        b: String,
        call: Call,
    ) -> PyResult<(String, String, String)> {
        let why = self.task(py, &call, move |solution, _| solution.explain(&a, &b))?;
        Ok((
            json!(why).to_string(),
            laceplus_cli::explanation_text(&why),
            laceplus_cli::explanation_dot(&why),
        ))
    }

    fn evaluate(&self, py: Python<'_>, known: Vec<Known>, listed: usize, call: Call) -> PyResult<String> {
        let truth = truth::of(known).unwrap_or_default().listing(listed);
        self.task(py, &call, move |solution, warnings| {
            let evaluation = solution.evaluate(&truth)?;
            warnings.extend_from_slice(&evaluation.warnings);
            Ok(json!(evaluation).to_string())
        })
    }

    fn report(&self, py: Python<'_>, known: Vec<Known>, call: Call) -> PyResult<String> {
        let truth = truth::of(known);
        self.task(py, &call, move |solution, _| solution.report(truth.as_ref()))
    }
}
