//! The folder that a solution is written into, whole or not at all.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;

use laceplus_data::{Staged, TableFormat, visible, write_columns, write_table};
use laceplus_model::{Budget, Choice, Diagnostic, Failure, Halt};
use laceplus_store::{Database, State};

use crate::history::{self, CHANGES, Checked, MANIFEST, MEMBERS, Manifest, RETIRED};
use crate::names::Names;
use crate::{Clusters, Linked, Part, Plan, Previous, Remarks, Table};

pub(crate) const SOLUTION: &str = "solution.json";

/// How tables are written.
pub struct Options<'a> {
    /// The kind of file.
    pub format: TableFormat,
    /// Whether the files that are always CSV leave formulas as they are.
    pub raw: bool,
    /// Rules, each for `Table.column`, `Table.a,b`, `Table` or all tables.
    pub picks: Vec<(Option<&'a str>, Choice)>,
    /// Whether to write `golden/`.
    pub golden: bool,
    /// Whether to write `sources/`.
    pub sources: bool,
    /// Whether there will be a table of the merges.
    pub merges: bool,
    /// The run whose ids are kept.
    pub previous: Option<&'a Previous>,
    /// Whether lasting ids in the folder may be given up.
    pub fresh_ids: bool,
}

/// A folder whose files appear only once it is committed.
pub struct Folder<'a> {
    db: &'a Database,
    options: &'a Options<'a>,
    plan: Plan<'a>,
    directory: PathBuf,
    files: Files,
}

/// The files so far.
struct Files {
    staged: Staged,
    /// There is one if a later run needs more than the tables to know this one's clusters.
    manifest: Option<Manifest>,
}

impl<'a> Folder<'a> {
    /// Starts a folder that will overwrite none of `inputs`.
    pub fn new(
        db: &'a Database,
        options: &'a Options<'a>,
        directory: &Path,
        inputs: &[PathBuf],
    ) -> Result<Self, Failure> {
        let Options { format, raw, previous, .. } = *options;
        let (plan, staged) = (Plan::new(db, options)?, Staged::directory(directory, inputs)?);
        if previous.is_none() && !options.fresh_ids && history::holds_history(directory) {
            let shown = directory.to_string_lossy();
            let shown = visible(&shown);
            let error =
                Diagnostic::error("previous", format!("{shown} has lasting ids, which this run would lose"));
            let help = format!("keep them with `--previous {shown}`, or give them up with `--fresh-ids`");
            return Err(error.help(help).into());
        }
        let is_listed = previous.is_some() || !history::tells_members(db, format);
        let files = Files { staged, manifest: is_listed.then(|| Manifest::new(previous.is_some(), !raw)) };
        Ok(Folder { db, options, plan, directory: directory.to_owned(), files })
    }

    /// Tries to write each file with no rows, and leaves nothing behind.
    pub fn rehearse(mut self) -> Result<(), Failure> {
        let header = ["id".to_owned()];
        for (part, path, format) in self.parts() {
            self.plan.check(&part)?;
            self.files
                .write(&path, |out| write_table(out, format, &header, 0, &|_, _| "".into()).map(drop))?;
        }
        let listed = self.files.manifest.is_some().then_some([MEMBERS.0, MANIFEST]);
        let merges = self.options.merges.then(|| self.merges_path());
        merges.iter().try_for_each(|path| self.files.write(path, |_| Ok(())))?;
        [SOLUTION]
            .iter()
            .chain(listed.iter().flatten())
            .try_for_each(|path| self.files.write(path, |_| Ok(())))
    }

    /// Writes every table. It gives the warnings.
    pub fn write_tables(
        &mut self,
        state: &State,
        clusters: &Clusters,
        merges: Option<Table>,
        budget: &Budget,
    ) -> Result<Vec<Diagnostic>, Failure> {
        let (db, mut remarks) = (self.db, Remarks::default());
        let tables = self.plan.of(state, clusters);
        for (part, path, format) in self.parts() {
            check_cancelled(budget)?;
            tables.with(&part, |table| self.files.write_table(&path, format, &table, &mut remarks))??;
        }
        if let Some(table) = merges {
            self.files.write_table(&self.merges_path(), self.options.format, &table, &mut remarks)?;
        }
        if self.files.manifest.is_some() {
            let csv = self.csv();
            let write =
                |table: Table| self.files.write_table(MEMBERS.0, csv, &table, &mut Remarks::default());
            history::members(db, clusters, write)?;
        }
        Ok(remarks.warnings().into_iter().chain(clusters.fed_back(db)).collect())
    }

    /// Writes the solution file, and moves all files into place.
    pub fn commit(
        mut self,
        solution: impl FnOnce(&mut dyn Write) -> io::Result<()>,
        budget: &Budget,
    ) -> Result<(), Failure> {
        let written = self.files.write(SOLUTION, |out| solution(out));
        check_cancelled(budget)?;
        written?;
        if let Some(manifest) = self.files.manifest.take() {
            self.files.write(MANIFEST, |out| {
                serde_json::to_writer_pretty(&mut *out, &manifest)?;
                writeln!(out)
            })?;
        }
        self.stale().iter().for_each(|name| self.files.staged.remove(name));
        Ok(self.files.staged.commit()?)
    }

    /// The files of the folder's last run that go, unless this run writes them again. Where ids last, no table
    /// may stay that shows those of another day. A file that someone has changed since is theirs.
    fn stale(&self) -> Vec<String> {
        let mut stale =
            self.options.previous.map_or(&[][..], |previous| previous.tables_in(&self.directory)).to_vec();
        let old = Manifest::of(&self.directory);
        if old.is_some() || history::holds_history(&self.directory) {
            stale.extend([MANIFEST, MEMBERS.0].map(String::from));
        }
        if history::holds_history(&self.directory) {
            stale.extend([CHANGES.0, RETIRED.0].map(String::from));
        }
        if let Some(old) = old.filter(|old| old.lasting || self.options.previous.is_some()) {
            let goes = |name: &&String| {
                !self.files.staged.has(name) && old.is_unchanged(&self.directory, name).unwrap_or(false)
            };
            stale.extend(old.files.keys().filter(goes).cloned());
        }
        stale
    }

    /// The format of the files that are always CSV.
    fn csv(&self) -> TableFormat {
        TableFormat::Csv { raw: self.options.raw }
    }

    fn ending(&self) -> &'static str {
        if matches!(self.options.format, TableFormat::Csv { .. }) { "csv" } else { "parquet" }
    }

    fn merges_path(&self) -> String {
        format!("merges.{}", self.ending())
    }

    /// Each table to write, with its path in the folder.
    fn parts(&self) -> Vec<(Part, String, TableFormat)> {
        let (ending, &Options { format, golden, sources, .. }) = (self.ending(), self.options);
        let (mut names, mut parts) = (Names::default(), Vec::new());
        for (t, table) in self.db.spec.tables.iter().enumerate() {
            let file = format!("{}.{ending}", names.file(&table.name));
            parts.push((Part::Clustered(t), format!("clustered/{file}"), format));
            parts.push((Part::Merged(t), format!("merged/{file}"), format));
        }
        let mut names = Names::default();
        for linked in golden.then(|| Linked::all(self.db)).into_iter().flatten() {
            let file = format!("{}.{ending}", names.file(&linked.name(self.db)));
            parts.extend(sources.then(|| (Part::Sources(linked.clone()), format!("sources/{file}"), format)));
            parts.push((Part::Golden(linked), format!("golden/{file}"), format));
        }
        if self.options.previous.is_some() {
            parts.push((Part::Changes, CHANGES.0.to_owned(), self.csv()));
            parts.push((Part::Retired, RETIRED.0.to_owned(), self.csv()));
        }
        parts
    }
}

impl Files {
    fn write_table(
        &mut self,
        path: &str,
        format: TableFormat,
        Table { headers, rows, columns, warnings }: &Table,
        remarks: &mut Remarks,
    ) -> Result<(), Failure> {
        remarks.repeat(warnings);
        self.write(path, |out| {
            remarks.add(path, headers, &write_columns(out, format, headers, *rows, columns)?);
            Ok(())
        })
    }

    fn write(
        &mut self,
        path: &str,
        fill: impl FnOnce(&mut (dyn Write + Send)) -> io::Result<()>,
    ) -> Result<(), Failure> {
        let Some(manifest) = &mut self.manifest else { return Ok(self.staged.write(path, fill)?) };
        Ok(self.staged.write(path, |out| {
            // The sum is quick only on long pieces.
            let mut out = BufWriter::with_capacity(1 << 16, Checked::new(out));
            fill(&mut out)?;
            out.flush()?;
            manifest.files.insert(path.to_owned(), out.get_ref().checksum());
            Ok(())
        })?)
    }
}

/// No other limit stops the writing, so that the best solution found in the time allowed is kept.
fn check_cancelled(budget: &Budget) -> Result<(), Halt> {
    if budget.cancel.load(Relaxed) { Err(Halt::Cancelled) } else { Ok(()) }
}
