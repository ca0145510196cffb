//! A specification with its data.

use std::ops::Range;
use std::path::{Path, PathBuf};

use laceplus_data::{Inputs, Keep, Sheet, files_at, load};
use laceplus_export::{Previous, check_picks, merges_of};
use laceplus_model::Relation;
use laceplus_reason::{Cache, Reasoner};
use laceplus_store::{Database, Item, Position};
use laceplus_translate::Whole;

use crate::{Data, Diagnostic, Error, Merges, Run, Specification, Statistics};

/// A specification with its data, ready for any task. What one task learns, the next reuses.
pub struct Problem {
    pub(crate) db: Database,
    pub(crate) keep: Keep,
    pub(crate) previous: Option<Previous>,
    /// The pairs that the decision files call `unsure`.
    pub(crate) unsure: Vec<(Item, Item)>,
    /// The folder that the specification's paths start from.
    pub(crate) directory: PathBuf,
    /// See [`Specification::written`].
    pub(crate) written: Option<String>,
    /// The frames that it was given, by name.
    #[cfg(feature = "parquet")]
    pub(crate) frames: crate::frame::Inputs,
    files: Vec<PathBuf>,
    cache: Cache,
    warnings: Vec<Diagnostic>,
}

impl Problem {
    /// Reads a specification and the files beside it.
    pub fn open(path: impl AsRef<Path>) -> Result<Problem, Error> {
        Problem::new(&Specification::open(path)?, &Data::new(), &Run::new())
    }

    /// Reads the data of a specification. The error lists every fault.
    pub fn new(specification: &Specification, data: &Data, run: &Run) -> Result<Problem, Error> {
        let spec = &specification.spec;
        let listed = spec.similarities.iter().filter(|s| matches!(s.relation, Relation::Listed(_)));
        let known = spec
            .tables
            .iter()
            .map(|table| table.name.as_str())
            .chain(listed.filter_map(|s| s.name.as_deref()));
        if let Some(name) = data.tables.keys().find(|name| !known.clone().any(|known| known == *name)) {
            return Err(unknown("table or listed similarity", name, known));
        }
        let beside = specification.path.as_deref().and_then(Path::parent);
        let directory = data.directory.as_deref().or(beside).unwrap_or(Path::new(""));
        let is_read = |path: &Path| !(data.optional_decisions && is_unwritten(path));
        let decisions: Vec<PathBuf> = data.decisions.iter().filter(|path| is_read(path)).cloned().collect();
        let mut present = spec.clone();
        for source in &mut present.decisions {
            source.paths.retain(|path| path == "-" || is_read(&directory.join(path)));
        }
        present.decisions.retain(|source| !source.paths.is_empty());
        let frozen = data.statistics.as_deref().map(|path| Statistics::open_for(path, spec)).transpose()?;
        let inputs = Inputs {
            frozen: frozen.map(|statistics| statistics.0.into()),
            directory: directory.to_owned(),
            memory: data.tables.iter().map(|(name, table)| (&name[..], table)).collect(),
            decisions: &decisions,
            decided: &data.decided,
            keep: data.keep(spec),
            skip_gone: data.skip_gone,
        };
        let mut decided: Vec<Sheet> = Vec::new();
        let loaded = run.install(|| {
            let loaded = load(&present, &inputs, &run.budget)?;
            decided.extend(loaded.decisions.iter().filter_map(|file| file.sheet.clone()));
            Database::new(spec.clone(), loaded, &run.budget)
        });
        if loaded.is_err() && !spec.averages.is_empty() {
            run.budget.check().map_err(Error::from_halt)?;
        }
        let (mut db, warnings) = loaded.map_err(|faults| Error::refusal(Diagnostic::about(spec, faults)))?;
        db.tolerate = data.tolerate;
        check_picks(&db).map_err(|fault| Error::refusal(Diagnostic::about(spec, vec![fault])))?;
        let files = inputs
            .files(&present)
            .into_iter()
            .chain(specification.path.clone())
            .chain(data.statistics.clone())
            .collect();
        let open = |folder| {
            run.install(|| run.budget.stage("previous", || Previous::open(&db, folder, &run.budget)))
        };
        Ok(Problem {
            previous: data.previous.as_deref().map(open).transpose().map_err(Error::from_failure)?,
            unsure: decided.iter().flat_map(|sheet| db.unsure_in(sheet)).collect(),
            db,
            keep: inputs.keep,
            directory: inputs.directory,
            written: specification.written.clone(),
            #[cfg(feature = "parquet")]
            frames: data.frames(),
            files,
            cache: Cache::default(),
            warnings: Diagnostic::about(spec, warnings),
        })
    }

    /// What is odd about the data, such as a guessed encoding or a placeholder that many rows share.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// Every file that was read, the specification too.
    pub fn files(&self) -> &[PathBuf] {
        &self.files
    }

    /// Π_Sol with its facts: a commented program for clingo 5.6 or later.
    pub fn compile(&self, run: &Run) -> Result<String, Error> {
        let translate = || Whole::default().translate(&self.db, &run.budget);
        Ok(run.attempt(|| run.budget.stage("translate", translate))?.into_text())
    }

    /// What presolve leaves of Π_Sol: the program for the contested components.
    pub fn compile_presolved(&self, run: &Run) -> Result<String, Error> {
        Ok(run.attempt(|| self.reasoner(run).remainder())?.into_text())
    }

    /// The closure under the hard rules. Every solution has these merges.
    pub fn lower_bound(&self, run: &Run) -> Result<Merges, Error> {
        run.attempt(|| Ok(merges_of(&self.db, &self.reasoner(run).lower()?)))
    }

    /// The closure under all rules. No solution has other merges.
    pub fn upper_bound(&self, run: &Run) -> Result<Merges, Error> {
        run.attempt(|| Ok(merges_of(&self.db, &self.reasoner(run).upper()?)))
    }

    /// The values of an object's record, or the value of a cell, each with its column and as its file
    /// spells it. Missing ones are left out.
    pub fn values(&self, name: &str) -> Result<Vec<(&str, &str)>, Error> {
        Ok(self.records(name)?.into_iter().next().unwrap_or_default())
    }

    /// The same, followed by the values of each other record that has an object's id. Rows that only refer
    /// to the object are no records.
    pub fn records(&self, name: &str) -> Result<Vec<Vec<(&str, &str)>>, Error> {
        let db = &self.db;
        let values = |Position { table, row, .. }, columns: Range<usize>| {
            let values = columns.filter(|&column| !db.tables[table].columns[column].holds_objects());
            values
                .filter_map(|c| {
                    Some((&db.spec.tables[table].columns[c].name[..], db.spelling(table, c, row)?))
                })
                .collect()
        };
        Ok(match self.item(name)? {
            Item::Cell(cell) => vec![values(cell, cell.column..cell.column + 1)],
            Item::Object(object) => db
                .records(object)
                .into_iter()
                .map(|at| values(at, 0..db.tables[at.table].columns.len()))
                .collect(),
        })
    }

    /// A name for an object or cell that does not move when rows do, to store in a decision file: `entity~hash`
    /// for an id that is a row's number, and `Table~hash.column` for a cell. Every method takes these too.
    ///
    /// Without the [undeclared](Data::undeclared) columns, it is the name with the row's number.
    pub fn lasting_name(&self, name: &str) -> Result<String, Error> {
        Ok(self.db.lasting_name(self.item(name)?))
    }

    pub(crate) fn reasoner(&self, run: &Run) -> Reasoner<'_> {
        Reasoner { db: &self.db, cache: &self.cache, budget: run.budget.clone(), presolve: !run.plain }
    }

    pub(crate) fn item(&self, name: &str) -> Result<Item, Error> {
        self.db.lookup(name).map_err(|cause| Error::input("name", cause))
    }

    /// Two objects or two cells.
    pub(crate) fn pair(&self, a: &str, b: &str) -> Result<(Item, Item), Error> {
        let pair = (self.item(a)?, self.item(b)?);
        if matches!(pair.0, Item::Object(_)) != matches!(pair.1, Item::Object(_)) {
            return Err(Error::input(
                "name",
                format!("`{a}` and `{b}` are an object and a cell, which never merge"),
            ));
        }
        Ok(pair)
    }
}

/// Whether a path names nothing, or only empty files.
fn is_unwritten(path: &Path) -> bool {
    files_at(path).iter().all(|file| match file.metadata() {
        Ok(found) => found.is_file() && found.len() == 0,
        Err(error) => error.kind() == std::io::ErrorKind::NotFound,
    })
}

/// The error for a name that the specification lacks.
pub(crate) fn unknown<'a>(what: &str, name: &str, known: impl Iterator<Item = &'a str> + Clone) -> Error {
    Error::from_failure(laceplus_model::Diagnostic::unknown(what, name, known))
}
