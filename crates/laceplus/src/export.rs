//! A solution written as tables.

use std::io::Write;
use std::path::Path;

use laceplus_data::{Keep, TableFormat, write_table};
use laceplus_export::{Folder, Options, Remarks, Table};

use crate::{Choice, Diagnostic, Error, Pick, Problem, Solution, SolutionFile};

/// The kind of file that tables are written as.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ExportFormat {
    /// UTF-8 with commas.
    #[default]
    Csv,
    /// Columns of strings. It needs the cargo feature `parquet`.
    Parquet,
    /// Parquet whose columns keep the types of the input, or else have the declared ones. Sets are lists.
    /// [`Solution::write`] needs data that was read with [`Data::types`](crate::Data::types).
    TypedParquet,
}

/// How [`Solution::write`] writes tables.
#[derive(Clone, Debug, Default)]
pub struct Export {
    format: ExportFormat,
    raw: bool,
    fresh_ids: bool,
    golden: bool,
    sources: bool,
    merges: bool,
    /// Each with its columns, or with none for all.
    picks: Vec<(Option<String>, Choice)>,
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

    /// Whether a folder with lasting ids may be written over by a problem that has no
    /// [`Data::previous`](crate::Data::previous). That loses them, so by default it is refused.
    #[must_use]
    pub fn fresh_ids(self, fresh_ids: bool) -> Export {
        Export { fresh_ids, ..self }
    }

    /// Sets the rule of one column, named as `Table.column`. The specification need not declare it.
    #[must_use]
    pub fn pick(self, column: impl Into<String>, rule: Pick) -> Export {
        self.choose(column, rule)
    }

    /// Sets the rule of every column that has none of its own.
    #[must_use]
    pub fn default_pick(self, rule: Pick) -> Export {
        self.default_choice(rule)
    }

    /// Sets any rule: for `Table.column`, for `Table.a,b`, which are then taken from one row, or for each column of
    /// `Table` that has none of its own. It overrides a `pick` statement for the same.
    #[must_use]
    pub fn choose(mut self, columns: impl Into<String>, rule: impl Into<Choice>) -> Export {
        self.picks.push((Some(columns.into()), rule.into()));
        self
    }

    /// Sets any rule for every column that has no other. One that names a column skips the tables that lack it.
    #[must_use]
    pub fn default_choice(mut self, rule: impl Into<Choice>) -> Export {
        self.picks.push((None, rule.into()));
        self
    }

    /// Whether to write `golden/`: one merged table over all the sources that rules link. A specification with
    /// `pick` statements always has it.
    #[must_use]
    pub fn golden(self, golden: bool) -> Export {
        Export { golden, ..self }
    }

    /// Whether to write that and `sources/`, which has the row that each golden value came from.
    #[must_use]
    pub fn sources(self, sources: bool) -> Export {
        Export { sources, ..self }
    }

    /// Whether to write the table `merges`, which has each merge with its rule and its score, and whether it is
    /// certain. That last takes a search, which gets half of the run's remaining time.
    #[must_use]
    pub fn merges(self, merges: bool) -> Export {
        Export { merges, ..self }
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
        Ok(self.encode_with_warnings(header, rows)?.0)
    }

    /// The same, with a warning if cells were escaped.
    pub fn encode_with_warnings<Cell: AsRef<str>>(
        &self,
        header: &[impl AsRef<str>],
        rows: &[impl AsRef<[Cell]>],
    ) -> Result<(Vec<u8>, Vec<Diagnostic>), Error> {
        if let Some(at) = rows.iter().position(|row| row.as_ref().len() != header.len()) {
            return Err(Error::input("table", format!("row {} is not as wide as the header", at + 1)));
        }
        let header: Vec<String> = header.iter().map(|name| name.as_ref().to_owned()).collect();
        let cell = |row: usize, column: usize| rows[row].as_ref()[column].as_ref().into();
        let (mut file, mut remarks) = (Vec::new(), Remarks::default());
        let written = write_table(&mut file, self.table_format(), &header, rows.len(), &cell)
            .map_err(|cause| Error::input("table", format!("cannot write the table: {cause}")))?;
        remarks.add("", &header, &written);
        Ok((file, Diagnostic::all(remarks.warnings(), "", "")))
    }

    fn table_format(&self) -> TableFormat {
        match self.format {
            ExportFormat::Csv => TableFormat::Csv { raw: self.raw },
            ExportFormat::Parquet => TableFormat::Parquet,
            ExportFormat::TypedParquet => TableFormat::TypedParquet,
        }
    }

    pub(crate) fn options<'p>(&'p self, problem: &'p Problem) -> Options<'p> {
        Options {
            format: self.table_format(),
            raw: self.raw,
            previous: problem.previous.as_ref(),
            fresh_ids: self.fresh_ids,
            picks: self
                .picks
                .iter()
                .map(|(columns, rule)| (columns.as_deref(), rule.clone().inner()))
                .collect(),
            golden: self.golden || self.sources || !problem.db.spec.picks.is_empty(),
            sources: self.sources,
            merges: self.merges,
        }
    }

    fn folder<'p>(
        &self,
        problem: &'p Problem,
        options: &'p Options,
        directory: &Path,
    ) -> Result<Folder<'p>, Error> {
        problem.require(if self.format == ExportFormat::TypedParquet { Keep::Typed } else { Keep::All })?;
        Folder::new(&problem.db, options, directory, problem.files()).map_err(Error::from_failure)
    }
}

impl Problem {
    /// Refuses to write tables from data of which less than this was kept.
    pub(crate) fn require(&self, keep: Keep) -> Result<(), Error> {
        if self.keep == Keep::Wanted {
            return Err(Error::input(
                "data",
                "the tables cannot be written, as their undeclared columns were not kept",
            )
            .help("read the data without `Data::undeclared(false)`"));
        }
        if keep == Keep::Typed && self.keep != Keep::Typed {
            return Err(Error::input(
                "data",
                "the tables cannot be written with types, as those were not kept",
            )
            .help("read the data with `Data::types(true)`"));
        }
        Ok(())
    }

    /// Gives the error that [`Solution::write`] would give for these arguments, as far as that is
    /// known before solving. It leaves nothing behind.
    pub fn check_export(&self, directory: impl AsRef<Path>, export: &Export) -> Result<(), Error> {
        export
            .folder(self, &export.options(self), directory.as_ref())?
            .rehearse()
            .map_err(Error::from_failure)
    }
}

impl Solution<'_> {
    /// Writes into a folder, whole or not at all, and never over an input:
    ///
    /// - `clustered/TABLE.csv`: each input table, with a cluster id beside each object column;
    /// - `merged/TABLE.csv`: the same with one row an entity, and links without duplicates;
    /// - `solution.json`: a [`SolutionFile`];
    /// - on request, [`golden/`](Export::golden), [`sources/`](Export::sources) and [`merges.csv`](Export::merges);
    /// - after [`Data::previous`](crate::Data::previous), `changes.csv`, `retired.csv` and `history/`.
    ///
    /// Of the run's limits only the cancel flag stops it, so that the best solution found in the
    /// time allowed can still be written.
    pub fn write(&self, directory: impl AsRef<Path>, export: &Export) -> Result<(), Error> {
        self.write_with_warnings(directory, export).map(drop)
    }

    /// The same, and it tells of cells that were escaped and of columns that lost their types.
    pub fn write_with_warnings(
        &self,
        directory: impl AsRef<Path>,
        export: &Export,
    ) -> Result<Vec<Diagnostic>, Error> {
        let (options, budget) = (export.options(self.problem), &self.run.budget);
        let (mut folder, clusters) =
            (export.folder(self.problem, &options, directory.as_ref())?, self.clusters());
        let mut write = |merges: Option<Table>| {
            self.run.install(|| {
                budget.stage("write", || folder.write_tables(&self.state, clusters, merges, budget))
            })
        };
        let written = if export.merges { self.with_merges(|table| write(Some(table)))? } else { write(None) };
        let warnings = written.map_err(Error::from_failure)?;

        let mut file = SolutionFile::new(self.problem.fingerprint(&self.run), vec![self.merges()]);
        file.incomplete = self.cut_off;
        let json = |out: &mut dyn Write| {
            serde_json::to_writer(&mut *out, &file)?;
            writeln!(out)
        };
        folder.commit(json, budget).map_err(Error::from_failure)?;
        Ok(Diagnostic::about(&self.problem.db.spec, warnings))
    }
}
