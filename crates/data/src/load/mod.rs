//! Reads all that a specification names: its tables, listed similarities and decision files.

mod new_rows;
mod table;
mod words;

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use laceplus_model::{Budget, Diagnostic, ReadOptions, Relation, Similarity, Source, Span, Spec, Statistics};
use rayon::prelude::*;

pub use new_rows::{NewCell, NewItem, NewRows, NewSource};
pub use table::{TypedColumn, TypedTable};
pub use words::WordLists;

use crate::files::located;
use crate::read::read_all;
use crate::request::Request;
use crate::{DataError, Keep, Memory, Notice, Sheet, files_at};

/// Where a specification's data comes from.
#[derive(Default)]
pub struct Inputs<'a> {
    /// The folder that the specification's paths are relative to.
    pub directory: PathBuf,
    /// Tables, by the name of the table or listed similarity whose file they replace.
    pub memory: BTreeMap<&'a str, &'a Memory>,
    /// Decision files, beside those that the specification names.
    pub decisions: &'a [PathBuf],
    /// Tables with the columns of such files.
    pub decided: &'a [Memory],
    /// Whether tables keep their undeclared columns too, which only writing them out needs.
    pub keep: Keep,
    /// Whether a decision that names a record which is gone is skipped, and is no error.
    pub skip_gone: bool,
    /// The statistics to use in place of those of the rows.
    pub frozen: Option<Arc<Statistics>>,
}

/// The columns of a specification's data.
pub struct Loaded {
    /// One for each table statement.
    pub tables: Vec<TypedTable>,
    /// The warnings about those.
    pub warnings: Vec<Diagnostic>,
    /// One for each similarity. A listed one has its pairs in the first two columns.
    pub listed: Vec<Pairs>,
    /// The word lists of `substitute`.
    pub words: WordLists,
    /// The decision files, whose wanted columns are `left`, `right` and `decision`.
    pub decisions: Vec<Pairs>,
    /// Which columns the tables have. A decision with a lasting name needs them all.
    pub keep: Keep,
    /// As in [`Inputs`].
    pub skip_gone: bool,
    /// As in [`Inputs`].
    pub frozen: Option<Arc<Statistics>>,
}

/// A file of pairs. Its errors wait, so that they are listed with those that only the database shows.
#[derive(Default)]
pub struct Pairs {
    /// Its rows, if they could be read.
    pub sheet: Option<Sheet>,
    /// Its errors and warnings.
    pub diagnostics: Vec<Diagnostic>,
}

/// Reads the data of a specification. If a table is faulty, it gives every error and warning about them.
pub fn load(spec: &Spec, inputs: &Inputs, budget: &Budget) -> Result<Loaded, Vec<Diagnostic>> {
    let loaded = budget.stage("read", || {
        let (words, mut warnings) = WordLists::read(spec, inputs)?;
        let decisions = inputs.decision_files(spec);
        let is_hashed = decisions.iter().any(Pairs::may_have_lasting_names);
        let keep = if inputs.keep == Keep::Wanted && is_hashed { Keep::All } else { inputs.keep };
        let read: Vec<_> =
            spec.tables.par_iter().map(|statement| table::read(statement, inputs, keep, &words)).collect();
        let mut tables = Vec::new();
        for result in read {
            let (table, diagnostics) =
                result.map_or_else(|errors| (None, errors), |(table, notes)| (Some(table), notes));
            tables.extend(table);
            warnings.extend(diagnostics);
        }
        if tables.len() < spec.tables.len() {
            return Err(warnings);
        }
        let listed = spec.similarities.par_iter().map(|similarity| inputs.listed(similarity)).collect();
        Ok(Loaded {
            tables,
            warnings,
            listed,
            words,
            decisions,
            keep,
            skip_gone: inputs.skip_gone,
            frozen: inputs.frozen.clone(),
        })
    })?;
    budget.count("read", "rows", loaded.tables.iter().map(|table| table.sheet.rows).sum());
    Ok(loaded)
}

impl Inputs<'_> {
    /// Every file that [`load`] reads.
    pub fn files(&self, spec: &Spec) -> Vec<PathBuf> {
        let listed = spec.similarities.iter().filter_map(|similarity| match &similarity.relation {
            Relation::Listed(source) => Some((similarity.name.as_deref()?, source)),
            Relation::Computed(_) => None,
        });
        let named = spec.tables.iter().map(|table| (table.name.as_str(), &table.source)).chain(listed);
        let on_disk = named.filter(|(name, _)| !self.memory.contains_key(name)).map(|(_, source)| source);
        let stated = on_disk.chain(&spec.decisions).flat_map(|source| self.paths(source));
        let lists = spec.word_lists().into_iter().filter_map(|(list, _)| list.path());
        let stated = stated.chain(lists.map(|path| located(&self.directory, path)));
        stated.chain(self.decisions.iter().cloned()).flat_map(|path| files_at(&path)).collect()
    }

    fn paths(&self, source: &Source) -> Vec<PathBuf> {
        source.paths.iter().map(|path| located(&self.directory, path)).collect()
    }

    /// Reads the files of a table or listed similarity, unless its rows are in memory.
    fn read(&self, name: &str, source: &Source, request: &Request) -> Result<Sheet, Vec<DataError>> {
        match self.memory.get(name) {
            Some(table) => table.sheet(&Request { origin: name, ..*request }),
            None => read_all(&self.paths(source), request),
        }
    }

    fn listed(&self, similarity: &Similarity) -> Pairs {
        let Relation::Listed(source) = &similarity.relation else { return Pairs::default() };
        let name = similarity.name.as_deref().unwrap_or_default();
        let request = Request::new(&source.options, &[], Keep::All);
        let mut pairs = Pairs::new(self.read(name, source, &request), Some(&source.span));
        if let Some(sheet) = pairs.sheet.take_if(|sheet| sheet.columns.len() < 2) {
            let error =
                Diagnostic::error("data", format!("{}: a listed similarity needs two columns", sheet.origin));
            pairs
                .diagnostics
                .push(error.at(source.span.clone(), "read here").help("write a header, then one pair a row"));
        }
        pairs
    }

    fn decision_files(&self, spec: &Spec) -> Vec<Pairs> {
        let guessed = ReadOptions::default();
        let stated = spec.decisions.iter().map(|s| (self.paths(s), &s.options, Some(&s.span)));
        let given = self.decisions.iter().map(|path| (vec![path.clone()], &guessed, None));
        let wanted = ["left", "right", "decision"];
        let held = self.decided.iter().zip(1..).map(|(table, number)| {
            let origin =
                if self.decided.len() == 1 { "decisions".into() } else { format!("decisions {number}") };
            let request = Request { origin: &origin, ..Request::new(&guessed, &wanted, Keep::Wanted) };
            Pairs::new(table.sheet(&request), None)
        });
        let files = stated.chain(given);
        files
            .map(|(paths, options, span)| {
                Pairs::new(read_all(&paths, &Request::new(options, &wanted, Keep::Wanted)), span)
            })
            .chain(held)
            .collect()
    }
}

impl Pairs {
    fn may_have_lasting_names(&self) -> bool {
        let mut names =
            self.sheet.iter().flat_map(|sheet| &sheet.columns).flat_map(|column| column.spellings.iter());
        names.any(|name| name.contains('~'))
    }

    fn new(read: Result<Sheet, Vec<DataError>>, span: Option<&Span>) -> Pairs {
        let diagnostics = match &read {
            Ok(sheet) => sheet.notices.iter().map(|notice| data_warning(notice.clone(), span)).collect(),
            Err(errors) => errors.iter().map(|error| data_error(error.clone(), span)).collect(),
        };
        Pairs { sheet: read.ok(), diagnostics }
    }
}

fn data_error(error: DataError, span: Option<&Span>) -> Diagnostic {
    annotate(Diagnostic::error("data", error.message), error.help, span)
}

fn data_warning(notice: Notice, span: Option<&Span>) -> Diagnostic {
    annotate(Diagnostic::warning("data", notice.message), notice.help, span)
}

fn annotate(mut diagnostic: Diagnostic, help: Option<String>, span: Option<&Span>) -> Diagnostic {
    diagnostic.help = help;
    diagnostic.labels.extend(span.map(|span| (span.clone(), "read here".to_owned())));
    diagnostic
}
