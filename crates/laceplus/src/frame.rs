//! Tables in and out as Arrow batches.

use std::collections::BTreeMap;

use arrow_array::{RecordBatch, RecordBatchOptions, RecordBatchReader};
use arrow_schema::{ArrowError, SchemaRef};
use laceplus_data::{ArrowTable, Keep, Memory};
use laceplus_export::{Added, Part, Remarks, Table, with_table};
use laceplus_model::{self as model, Failure};

use crate::problem::unknown;
use crate::{Data, Diagnostic, Error, Export, Solution};

/// A table as Arrow batches. Its cells are read as those of an Arrow or Parquet file are. Clones share the arrays.
///
/// ```
/// use laceplus::arrow_array::{ArrayRef, Int32Array, RecordBatch, StringArray};
/// use laceplus::{Data, Export, Frame, Problem, Run, Specification};
/// use std::sync::Arc;
///
/// let spec = Specification::parse(
///     "people.lace",
///     r#"entity person;
///        table Person(id: person, email) from "people.csv";
///        hard same_email: Person(x, e), Person(y, e) => x = y;"#,
/// )?;
/// let ids: ArrayRef = Arc::new(Int32Array::from(vec![1, 2]));
/// let emails: ArrayRef = Arc::new(StringArray::from(vec!["ann@example.org"; 2]));
/// let people = Frame::from(RecordBatch::try_from_iter([("id", ids), ("email", emails)])?);
/// let run = Run::new();
/// let problem = Problem::new(&spec, &Data::new().frame("Person", people).types(true), &run)?;
/// let solution = problem.solve(&run)?.expect("there is a solution");
///
/// let clustered = solution.clustered("Person", &Export::new())?.frame;
/// assert_eq!(*clustered.batches()[0]["id_cluster"], StringArray::from(vec!["person:1"; 2]));
/// assert_eq!(solution.merged("Person", &Export::new())?.frame.rows(), 1);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Frame(pub(crate) ArrowTable);

impl Frame {
    /// The rows of some batches, in order. It is an error if one has columns that do not fit the schema.
    pub fn new(schema: SchemaRef, batches: impl IntoIterator<Item = RecordBatch>) -> Result<Frame, Error> {
        let fitted = |(batch, number): (RecordBatch, usize)| {
            let refuse = |cause: String| {
                Error::input("frame", format!("batch {number} does not fit the frame's schema: {cause}"))
            };
            let mut names = batch.schema_ref().fields().iter().zip(schema.fields());
            if let Some((own, wanted)) = names.find(|(own, wanted)| own.name() != wanted.name()) {
                return Err(refuse(format!("it has `{}` in place of `{}`", own.name(), wanted.name())));
            }
            let options = RecordBatchOptions::new().with_row_count(Some(batch.num_rows()));
            RecordBatch::try_new_with_options(schema.clone(), batch.columns().to_vec(), &options)
                .map_err(|cause| refuse(cause.to_string()))
        };
        let batches = batches.into_iter().zip(1..).map(fitted).collect::<Result<_, _>>()?;
        Ok(Frame(ArrowTable { schema, batches }))
    }

    /// Reads a stream to its end.
    pub fn read(reader: impl RecordBatchReader) -> Result<Frame, Error> {
        let schema = reader.schema();
        let batches = reader.collect::<Result<Vec<_>, _>>();
        let failed = |cause| Error::input("frame", format!("the stream of batches failed: {cause}"));
        Frame::new(schema, batches.map_err(failed)?)
    }

    /// Its columns.
    pub fn schema(&self) -> &SchemaRef {
        &self.0.schema
    }

    /// Its rows. A frame without rows may have no batch.
    pub fn batches(&self) -> &[RecordBatch] {
        &self.0.batches
    }

    /// The number of its rows.
    pub fn rows(&self) -> usize {
        self.batches().iter().map(RecordBatch::num_rows).sum()
    }
}

impl From<RecordBatch> for Frame {
    fn from(batch: RecordBatch) -> Frame {
        Frame(ArrowTable { schema: batch.schema(), batches: vec![batch] })
    }
}

impl Data {
    /// Uses a frame in place of the file of a table or listed similarity. Of the options in the statement's
    /// `with (…)`, only `missing` applies.
    #[must_use]
    pub fn frame(mut self, name: &str, frame: Frame) -> Data {
        self.tables.insert(name.to_owned(), Memory::Arrow(frame.0));
        self
    }

    /// Applies a frame of decisions too, which has the columns of a [decision file](Data::decisions).
    #[must_use]
    pub fn decisions_frame(mut self, frame: Frame) -> Data {
        self.decided.push(Memory::Arrow(frame.0));
        self
    }

    pub(crate) fn frames(&self) -> Inputs {
        let frames = self.tables.iter().filter_map(|(name, table)| match table {
            Memory::Arrow(table) => Some((name.clone(), table.clone())),
            Memory::Rows { .. } => None,
        });
        frames.collect()
    }
}

pub(crate) type Inputs = BTreeMap<String, ArrowTable>;

/// A table with a cluster id beside each object column.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ClusteredTable {
    /// Its rows.
    pub frame: Frame,
    /// The places of the columns that the input lacks: cluster ids, and ids that a formula makes.
    pub added: Vec<usize>,
    /// The place of the cluster ids of the first object column in the table's statement, if it has one.
    pub cluster: Option<usize>,
    /// Which columns lost their types.
    pub warnings: Vec<Diagnostic>,
}

/// A table with one row an entity, or with links that are not repeated.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MergedTable {
    /// Its rows.
    pub frame: Frame,
    /// Which columns lost their types.
    pub warnings: Vec<Diagnostic>,
}

impl Solution<'_> {
    /// A table as [`Solution::write`] puts it in `clustered/`.
    ///
    /// One that came from a [`Frame`] shares that frame's arrays, and has all its rows: those that are empty, or
    /// that `where` leaves out, have no cluster. Any other has types as in [`Solution::merged`].
    pub fn clustered(&self, table: &str, export: &Export) -> Result<ClusteredTable, Error> {
        let (db, input) = (&self.problem.db, self.problem.frames.get(table));
        let t = self.table_to_give(table, input.is_none())?;
        let take = |columns: Table, added: Added| {
            let (frame, places, warnings) = match input {
                Some(input) => {
                    let widened = input.with(&db.tables[t].sheet, &columns.headers, &columns.columns);
                    widened.map(|(table, places)| (Frame(table), places, Vec::new())).map_err(failure)?
                }
                None => {
                    let (frame, warnings) = made(table, &columns)?;
                    (frame, (0..columns.headers.len()).collect(), warnings)
                }
            };
            let cluster = added.cluster.map(|at| places[at]);
            let added = added.places.iter().map(|&at| places[at]).collect();
            Ok(ClusteredTable { frame, added, cluster, warnings })
        };
        self.lend(Part::Clustered(t), export, take)
    }

    /// A table as [`Solution::write`] puts it in `merged/`. It needs data that was read with [`Data::types`].
    ///
    /// Its columns have the types of [`ExportFormat::TypedParquet`](crate::ExportFormat), whatever the export's
    /// format: text is `Utf8`, a dictionary becomes its values, and a set is a list.
    pub fn merged(&self, table: &str, export: &Export) -> Result<MergedTable, Error> {
        let t = self.table_to_give(table, true)?;
        let take = |columns: Table, _| {
            made(table, &columns).map(|(frame, warnings)| MergedTable { frame, warnings })
        };
        self.lend(Part::Merged(t), export, take)
    }

    fn table_to_give(&self, table: &str, needs_types: bool) -> Result<usize, Error> {
        let names = self.problem.db.spec.tables.iter().map(|table| table.name.as_str());
        let t = names.clone().position(|name| name == table).ok_or_else(|| unknown("table", table, names))?;
        self.problem.require(if needs_types { Keep::Typed } else { Keep::All }).map(|()| t)
    }

    pub(crate) fn lend<T: Send>(
        &self,
        part: Part,
        export: &Export,
        take: impl FnOnce(Table, Added) -> Result<T, Failure> + Send,
    ) -> Result<T, Error> {
        let (clusters, options) = (self.clusters(), export.options(self.problem));
        let work = || with_table(&self.problem.db, &self.state, clusters, &options, part, take);
        self.run.install(|| self.run.budget.stage("write", work)).map_err(Error::from_failure)
    }
}

pub(crate) fn made(name: &str, columns: &Table) -> Result<(Frame, Vec<Diagnostic>), Failure> {
    let (table, written) =
        ArrowTable::of(&columns.headers, columns.rows, &columns.columns).map_err(failure)?;
    let mut remarks = Remarks::default();
    remarks.repeat(&columns.warnings);
    remarks.add(name, &columns.headers, &written);
    Ok((Frame(table), Diagnostic::all(remarks.warnings(), "", "")))
}

fn failure(cause: ArrowError) -> Failure {
    Failure::Internal(model::Diagnostic::error("frame", format!("cannot make the table: {cause}")))
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use arrow_array::{ArrayRef, Int8Array, StringArray, TimestampMillisecondArray};

    use super::*;
    use crate::{Problem, Run, Specification};

    fn people() -> RecordBatch {
        let seen = TimestampMillisecondArray::from(vec![Some(5), None, None]).with_timezone("Asia/Tokyo");
        let columns: [(&str, ArrayRef); 2] =
            [("age", Arc::new(Int8Array::from(vec![Some(7), None, Some(7)]))), ("seen", Arc::new(seen))];
        RecordBatch::try_from_iter(columns).unwrap()
    }

    fn problem(data: Data) -> Problem {
        let text = r#"entity p; table P(id: p = key(age, row), age) from "p.csv"; hard same: P(x, a), P(y, a) => x = y;"#;
        let data = data.frame("P", people().into());
        Problem::new(&Specification::parse("", text).unwrap(), &data, &Run::new()).unwrap()
    }

    #[test]
    fn a_frame_comes_back_with_its_rows_and_types() {
        let (problem, export) = (problem(Data::new().types(true)), Export::new());
        let solution = problem.solve(&Run::new()).unwrap().unwrap();
        let clustered = solution.clustered("P", &export).unwrap();
        let batch = &clustered.frame.batches()[0];
        assert_eq!((&clustered.added[..], clustered.cluster), (&[0, 1][..], Some(1)));
        assert_eq!(*batch["id"], StringArray::from(vec![Some("7/1"), None, Some("7/2")]));
        assert_eq!(*batch["id_cluster"], StringArray::from(vec![Some("p:7/1"), None, Some("p:7/1")]));
        assert_eq!(batch.project(&[2, 3]).unwrap(), people());
        let merged = solution.merged("P", &export).unwrap().frame;
        assert_eq!(merged.batches()[0].columns()[1..], *people().slice(0, 1).columns());
    }

    #[test]
    fn a_table_needs_what_was_kept_of_it() {
        let given = |data| {
            let problem = problem(data);
            let solution = problem.solve(&Run::new()).unwrap().unwrap();
            (solution.clustered("P", &Export::new()).is_ok(), solution.merged("P", &Export::new()).is_ok())
        };
        assert_eq!(given(Data::new()), (true, false));
        assert_eq!(given(Data::new().undeclared(false)), (false, false));
    }

    #[test]
    fn a_batch_must_fit_the_schema() {
        let error = |batch| Frame::new(people().schema(), [people(), batch]).unwrap_err().to_string();
        assert!(error(people().project(&[1, 0]).unwrap()).contains("batch 2"));
        assert!(error(people().project(&[0]).unwrap()).contains("batch 2"));
    }
}
