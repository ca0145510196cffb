//! A solution written as tables.

use std::io::Write;
use std::path::Path;
use std::str::FromStr;

use laceplus_data::{Keep, TableFormat, write_table};
use laceplus_export::{self as export, Folder, Options, Remarks};
use laceplus_model::suggest;

use crate::{Diagnostic, Error, Problem, Solution, SolutionFile};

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

/// How a merged row gets one column's value from its cells and those merged with them. Missing cells
/// never count.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pick {
    /// The value in the most cells. A tie goes to the longest.
    MostFrequent,
    /// The value with the most characters. A tie goes to the first in code point order.
    Longest,
    /// The value in the earliest row. Only this rule depends on the order of the rows.
    First,
    /// Every value. Two or more are written as a sorted JSON list of strings.
    All,
}

impl Pick {
    /// Every rule.
    pub const ALL: &'static [Pick] = &[Pick::MostFrequent, Pick::Longest, Pick::First, Pick::All];

    /// Its name on the command line, such as `most-frequent`.
    pub fn name(self) -> &'static str {
        match self {
            Pick::MostFrequent => "most-frequent",
            Pick::Longest => "longest",
            Pick::First => "first",
            Pick::All => "all",
        }
    }

    fn inner(self) -> export::Pick {
        match self {
            Pick::MostFrequent => export::Pick::MostFrequent,
            Pick::Longest => export::Pick::Longest,
            Pick::First => export::Pick::First,
            Pick::All => export::Pick::All,
        }
    }
}

impl FromStr for Pick {
    type Err = Error;

    fn from_str(name: &str) -> Result<Pick, Error> {
        Pick::ALL.iter().copied().find(|rule| rule.name() == name).ok_or_else(|| {
            let help = match suggest(name, Pick::ALL.iter().map(|rule| rule.name())) {
                Some(near) => format!("did you mean `{near}`?"),
                None => "the rules are `most-frequent`, `longest`, `first` and `all`".to_owned(),
            };
            Error::input("name", format!("there is no rule `{name}` to pick a value by")).help(help)
        })
    }
}

/// How [`Solution::write`] writes tables.
#[derive(Clone, Debug, Default)]
pub struct Export {
    format: ExportFormat,
    raw: bool,
    fresh_ids: bool,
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

    /// Whether a folder with lasting ids may be written over by a problem that has no
    /// [`Data::previous`](crate::Data::previous). That loses them, so by default it is refused.
    #[must_use]
    pub fn fresh_ids(self, fresh_ids: bool) -> Export {
        Export { fresh_ids, ..self }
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
            default: self.default.map(Pick::inner),
            picks: self.picks.iter().map(|(column, rule)| (&column[..], rule.inner())).collect(),
        }
    }

    fn folder<'p>(&'p self, problem: &'p Problem, directory: &Path) -> Result<Folder<'p>, Error> {
        problem.require(if self.format == ExportFormat::TypedParquet { Keep::Typed } else { Keep::All })?;
        Folder::new(&problem.db, &self.options(problem), directory, problem.files())
            .map_err(Error::from_failure)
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
        export.folder(self, directory.as_ref())?.rehearse().map_err(Error::from_failure)
    }
}

impl Solution<'_> {
    /// Writes into a folder, whole or not at all, and never over an input:
    ///
    /// - `clustered/TABLE.csv`: each input table, with a cluster id beside each object column;
    /// - `merged/TABLE.csv`: the same with one row an entity, and links without duplicates;
    /// - `solution.json`: a [`SolutionFile`];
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
        let (mut folder, budget) = (export.folder(self.problem, directory.as_ref())?, &self.run.budget);
        let clusters = self.clusters();
        let warnings = self
            .run
            .install(|| budget.stage("write", || folder.write_tables(&self.state, clusters, budget)))
            .map_err(Error::from_failure)?;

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
