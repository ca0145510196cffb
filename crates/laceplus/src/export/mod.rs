//! A solution written as tables.

mod clusters;
mod layout;
mod merged;
pub(crate) mod names;
mod pick;

use std::borrow::Cow;
use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;

use laceplus_data::{Staged, TableFormat, write_table};
use laceplus_presolve::Halt;

use self::clusters::Clusters;
use self::layout::{Field, Layout};
use self::names::Names;
pub use self::pick::Pick;
use crate::{Error, Problem, Solution, SolutionFile};

const CLUSTERED: &str = "clustered";
const MERGED: &str = "merged";
const SOLUTION: &str = "solution.json";

/// The kind of file that tables are written as.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExportFormat {
    /// UTF-8 with commas.
    #[default]
    Csv,
    /// Columns of strings. It needs the cargo feature `parquet`.
    Parquet,
}

/// How [`Solution::write`] writes tables.
#[derive(Clone, Debug, Default)]
pub struct Export {
    format: ExportFormat,
    raw: bool,
    default: Option<Pick>,
    picks: Vec<(String, Pick)>,
}

impl Export {
    /// CSV with formulas escaped. A merged row takes the most frequent of its cells, and a locally
    /// merged cell shows its set of values.
    pub fn new() -> Export {
        Export::default()
    }

    /// Writes this kind of file.
    #[must_use]
    pub fn format(self, format: ExportFormat) -> Export {
        Export { format, ..self }
    }

    /// Whether to leave out the `'` that keeps a spreadsheet from running a CSV cell as a formula.
    #[must_use]
    pub fn raw(self, raw: bool) -> Export {
        Export { raw, ..self }
    }

    /// Sets the rule of one column, named as `Table.column`. The specification need not declare it.
    #[must_use]
    pub fn pick(mut self, column: impl Into<String>, rule: Pick) -> Export {
        self.picks.push((column.into(), rule));
        self
    }

    /// Sets the rule of every column that has none of its own.
    #[must_use]
    pub fn default_pick(self, rule: Pick) -> Export {
        Export { default: Some(rule), ..self }
    }

    /// Any table, such as a query's answers, as the bytes of a file in this format. Each row needs a cell
    /// for each name in the header.
    ///
    /// ```
    /// let file = laceplus::Export::new().encode(&["name", "sum"], &[["Lee, Ann", "=1+1"]])?;
    /// assert_eq!(file, b"name,sum\n\"Lee, Ann\",'=1+1\n");
    /// assert!(laceplus::Export::new().encode(&["name", "sum"], &[["Ann"]]).is_err());
    /// # Ok::<(), laceplus::Error>(())
    /// ```
    pub fn encode<Cell: AsRef<str>>(
        &self,
        header: &[impl AsRef<str>],
        rows: &[impl AsRef<[Cell]>],
    ) -> Result<Vec<u8>, Error> {
        if let Some(at) = rows.iter().position(|row| row.as_ref().len() != header.len()) {
            return Err(Error::input("table", format!("row {} is not as wide as the header", at + 1)));
        }
        let header: Vec<String> = header.iter().map(|name| name.as_ref().to_owned()).collect();
        let cell = |row: usize, column: usize| rows[row].as_ref()[column].as_ref().into();
        let mut file = Vec::new();
        write_table(&mut file, self.table_format(), &header, rows.len(), &cell)
            .map_err(|cause| Error::input("table", format!("cannot write the table: {cause}")))?;
        Ok(file)
    }

    fn table_format(&self) -> TableFormat {
        match self.format {
            ExportFormat::Csv => TableFormat::Csv { raw: self.raw },
            ExportFormat::Parquet => TableFormat::Parquet,
        }
    }

    /// For each table, the path of its file in a folder.
    fn paths(&self, folder: &str, problem: &Problem) -> Vec<String> {
        let ending = if self.format == ExportFormat::Csv { "csv" } else { "parquet" };
        let (mut names, tables) = (Names::default(), problem.db.spec.tables.iter());
        tables.map(|table| format!("{folder}/{}.{ending}", names.file(&table.name))).collect()
    }
}

impl Problem {
    /// Gives the error that [`Solution::write`] would give for these arguments, as far as that is
    /// known before solving. It leaves nothing behind.
    pub fn check_export(&self, directory: impl AsRef<Path>, export: &Export) -> Result<(), Error> {
        Layout::all(&self.db, export)?;
        let mut staged = Staged::directory(directory.as_ref(), self.files()).map_err(Error::from_data)?;
        let (format, header) = (export.table_format(), ["id".to_owned()]);
        for path in [CLUSTERED, MERGED].iter().flat_map(|folder| export.paths(folder, self)) {
            let written = staged.write(&path, |out| write_table(out, format, &header, 0, &|_, _| "".into()));
            written.map_err(Error::from_data)?;
        }
        staged.write(SOLUTION, |_| Ok(())).map_err(Error::from_data)
    }
}

impl Solution<'_> {
    /// Writes into a folder, whole or not at all, and never over an input:
    ///
    /// - `clustered/TABLE.csv`: each input table, with a cluster id beside each object column;
    /// - `merged/TABLE.csv`: the same with one row an entity, and links without duplicates;
    /// - `solution.json`: a [`SolutionFile`].
    ///
    /// Of the run's limits only the cancel flag stops it, so that the best solution found in the
    /// time allowed can still be written.
    pub fn write(&self, directory: impl AsRef<Path>, export: &Export) -> Result<(), Error> {
        let layouts = Layout::all(&self.problem.db, export)?;
        let mut staged =
            Staged::directory(directory.as_ref(), self.problem.files()).map_err(Error::from_data)?;
        let tables = || self.write_tables(&mut staged, export, &layouts);
        self.run.install(|| self.run.budget.stage("write", tables))?;

        let mut file = SolutionFile::new(self.problem.fingerprint(&self.run), vec![self.merges()]);
        file.incomplete = self.cut_off;
        let written = staged.write(SOLUTION, |out| {
            serde_json::to_writer(&mut *out, &file)?;
            writeln!(out)
        });
        self.check_cancelled()?;
        written.and_then(|()| staged.commit()).map_err(Error::from_data)
    }

    fn write_tables(&self, staged: &mut Staged, export: &Export, layouts: &[Layout]) -> Result<(), Error> {
        let (db, format) = (&self.problem.db, export.table_format());
        let clusters = Clusters::new(db, &self.state);
        let paths = export.paths(CLUSTERED, self.problem).into_iter().zip(export.paths(MERGED, self.problem));
        for (layout, (clustered_path, merged_path)) in layouts.iter().zip(paths) {
            self.check_cancelled()?;
            let table = &db.tables[layout.table];
            let (headers, fields): (Vec<String>, Vec<Field>) = layout.clustered.iter().cloned().unzip();
            let cell = |row: usize, column: usize| match fields[column] {
                Field::Source(source) => table.sheet.columns[source].text(row).into(),
                Field::Number => Cow::Owned((row + 1).to_string()),
                Field::Cluster(column) => clusters.id(table.columns[column].data[row]).into(),
            };
            staged
                .write(&clustered_path, |out| write_table(out, format, &headers, table.rows as usize, &cell))
                .map_err(Error::from_data)?;

            let columns = merged::table(db, &self.state, &clusters, layout)?;
            let headers: Vec<String> = layout.merged.iter().map(|column| column.header.clone()).collect();
            let rows = columns.first().map_or(0, |column| column.len());
            let cell = |row: usize, column: usize| columns[column].get(row as u32).into();
            staged
                .write(&merged_path, |out| write_table(out, format, &headers, rows, &cell))
                .map_err(Error::from_data)?;
        }
        Ok(())
    }

    fn check_cancelled(&self) -> Result<(), Error> {
        if self.run.budget.cancel.load(Relaxed) { Err(Error::from_halt(Halt::Cancelled)) } else { Ok(()) }
    }
}
