//! Looking up new records beside a solution.

use std::path::Path;

use laceplus_data::{Memory, NewRows, NewSource};
use laceplus_explain::look_up;
use laceplus_lookup::{Index, Record};
use laceplus_model::{Budget, Halt};
use rayon::prelude::*;

use crate::explain::Found;
use crate::problem::unknown;
use crate::{Diagnostic, Error, Problem, Run, Solution};

/// Says which clusters of a solution the rules would join a new record to. It changes nothing, and any number of
/// threads can call it at once.
///
/// ```
/// use laceplus::{Data, Problem, Run, Specification};
///
/// let spec = Specification::parse(
///     "people.lace",
///     r#"
///     entity person;
///     table Person(id: person, name, born) from "people.csv";
///     soft alike: Person(x, m, _), Person(y, n, _), jaro_winkler(m, n) >= 0.9 => x = y;
///     deny two_births: Person(id -> born);
///     "#,
/// )?;
/// let rows = [["1", "Ann Lee", "1970"], ["2", "Anne Lee", "1984"]];
/// let (data, run) = (Data::new().table("Person", ["id", "name", "born"], rows), Run::new());
/// let problem = Problem::new(&spec, &data, &run)?;
/// let lookup = problem.solve(&run)?.expect("there is a solution").lookup()?;
///
/// let found = lookup.record("Person", [("name", "Anne Lea"), ("born", "1970")], &run)?;
/// let said: Vec<_> = found.matches.iter().map(|it| (&it.cluster[..], it.blocked_by.as_deref())).collect();
/// assert_eq!(said, [("person:2", Some("two_births")), ("person:1", None)]);
/// # Ok::<(), laceplus::Error>(())
/// ```
pub struct Lookup<'p> {
    solution: Solution<'p>,
    index: Index<'p>,
}

/// New rows of one table of a problem, read and ready to [look up](Lookup::all).
pub struct NewRecords<'p> {
    problem: &'p Problem,
    table: usize,
    rows: NewRows,
    warnings: Vec<Diagnostic>,
}

impl NewRecords<'_> {
    /// What is odd about them, such as a column that they lack.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }
}

impl Problem {
    /// Reads new rows of a table from a file in any input format, by the table's formulas, filter and types. A
    /// column that the file lacks is missing in every row.
    pub fn new_records(
        &self,
        table: &str,
        path: impl AsRef<Path>,
        run: &Run,
    ) -> Result<NewRecords<'_>, Error> {
        let path = path.as_ref();
        run.install(|| self.new_rows(table, NewSource::File(path)))
    }

    /// The same from a frame. A row whose cells are all empty gets no answer, but counts in [`Found::row`].
    #[cfg(feature = "parquet")]
    pub fn new_records_frame(
        &self,
        table: &str,
        frame: crate::Frame,
        run: &Run,
    ) -> Result<NewRecords<'_>, Error> {
        run.install(|| self.new_rows(table, NewSource::Memory(&Memory::Arrow(frame.0))))
    }

    fn new_rows(&self, table: &str, source: NewSource) -> Result<NewRecords<'_>, Error> {
        let (db, names) = (&self.db, self.db.spec.tables.iter().map(|table| table.name.as_str()));
        let table =
            names.clone().position(|name| name == table).ok_or_else(|| unknown("table", table, names))?;
        let read = NewRows::read(&db.spec.tables[table], source, &db.words, &db.tables[table].conventions);
        let mut rows = read.map_err(|faults| Error::refusal(Diagnostic::about(&db.spec, faults)))?;
        let warnings = match rows.warnings.is_empty() {
            true => Vec::new(),
            false => Diagnostic::about(&db.spec, std::mem::take(&mut rows.warnings)),
        };
        Ok(NewRecords { problem: self, table, rows, warnings })
    }
}

impl<'p> Solution<'p> {
    /// Indexes it for looking up new records. That takes about as long as solving, so keep the result.
    ///
    /// Where ids are the numbers of rows, the cluster ids need the columns that
    /// [`Data::undeclared`](crate::Data::undeclared) can drop, and it is refused without them.
    pub fn lookup(&self) -> Result<Lookup<'p>, Error> {
        let (problem, budget) = (self.problem, &self.run.budget);
        if !problem.db.has_lasting_names() {
            let error = Error::input(
                "data",
                "the cluster ids of `= row` objects depend on columns that were not kept",
            );
            return Err(error.help("read the data with `Data::lasting_names(true)`"));
        }
        let index = self
            .run
            .install(|| budget.stage("index", || Index::new(&problem.db, self.state.clone(), budget)));
        let index = index.map_err(Error::from_failure)?;
        // The ids are made now, so that no call waits for them.
        self.clusters();
        Ok(Lookup { solution: self.clone(), index })
    }
}

impl Lookup<'_> {
    /// Looks up one record of a table, on the calling thread. It is given as the headers of the table's file, each
    /// with its cell; one that is left out is missing.
    pub fn record(
        &self,
        table: &str,
        cells: impl IntoIterator<Item = (impl Into<String>, impl Into<String>)>,
        run: &Run,
    ) -> Result<Found, Error> {
        let (header, row) = cells.into_iter().map(|(header, cell)| (header.into(), cell.into())).unzip();
        let records = self
            .solution
            .problem
            .new_rows(table, NewSource::Memory(&Memory::Rows { header, rows: vec![row] }))?;
        // A row whose cells are all empty is no row.
        let found = (!records.rows.numbers.is_empty()).then(|| self.one(&records, 0, &run.budget));
        let mut found = found.transpose().map_err(Error::from_halt)?.unwrap_or_default();
        found.row = 1;
        found.warnings = records.warnings.iter().map(|warning| warning.message().to_owned()).collect();
        Ok(found)
    }

    /// Looks up each of some records alone, on the run's threads.
    pub fn all(&self, records: &NewRecords, run: &Run) -> Result<Vec<Found>, Error> {
        if !std::ptr::eq(records.problem, self.solution.problem) {
            return Err(Error::input("data", "the records were read for another problem"));
        }
        let each = || {
            (0..records.rows.numbers.len())
                .into_par_iter()
                .map(|row| self.one(records, row, &run.budget))
                .collect()
        };
        run.attempt(|| run.budget.stage("look up", each))
    }

    fn one(&self, records: &NewRecords, row: usize, budget: &Budget) -> Result<Found, Halt> {
        budget.check()?;
        let mut found = Found::default();
        match records.rows.cells(row) {
            Some(cells) => {
                let record = Record::new(&self.index, records.table, &cells, budget);
                found = look_up(&record, &|object| self.solution.clusters().id(object).to_owned())?;
            }
            None => found.excluded = true,
        }
        found.row = records.rows.numbers[row];
        Ok(found)
    }
}
