//! A checked `.lace` file.

use std::path::{Path, PathBuf};

use laceplus_model::{Relation, Spec};
use laceplus_syntax::MAX_SPEC_BYTES;
use laceplus_translate::Whole;

use crate::{Data, Diagnostic, Error, Problem, Run};

/// Rules, denials and queries that passed every check that needs no data.
#[derive(Clone, Debug)]
pub struct Specification {
    pub(crate) spec: Spec,
    pub(crate) path: Option<PathBuf>,
    /// The text with its file's byte-order mark and line ends, if the file has others than the text.
    pub(crate) written: Option<String>,
    warnings: Vec<Diagnostic>,
}

impl Specification {
    /// Reads and checks a file. Its data files are looked for beside it.
    pub fn open(path: impl AsRef<Path>) -> Result<Specification, Error> {
        let path = path.as_ref();
        // UTF-16 takes twice the bytes of the text that the limit is on.
        let text = laceplus_data::read_text(path, 2 * MAX_SPEC_BYTES as u64).map_err(Error::from_failure)?;
        Ok(Specification {
            path: Some(path.to_owned()),
            written: as_written(path, &text),
            ..Specification::parse(&path.to_string_lossy(), &text)?
        })
    }

    /// Checks a text, which diagnostics call `name`. The error lists every fault.
    pub fn parse(name: &str, text: &str) -> Result<Specification, Error> {
        match laceplus_syntax::parse(name, text) {
            Ok((spec, warnings)) => Ok(Specification {
                warnings: Diagnostic::about(&spec, warnings),
                spec,
                path: None,
                written: None,
            }),
            Err(faults) => Err(Error::refusal(Diagnostic::all(faults, name, text))),
        }
    }

    /// What is legal but probably not meant.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The data files, folders and patterns that it names, as written.
    pub fn files(&self) -> Vec<&Path> {
        let listed = self.spec.similarities.iter().filter_map(|similarity| match &similarity.relation {
            Relation::Listed(source) => Some(source),
            Relation::Computed(_) => None,
        });
        let sources =
            self.spec.tables.iter().map(|table| &table.source).chain(listed).chain(&self.spec.decisions);
        let lists = self.spec.word_lists().into_iter().filter_map(|(list, _)| list.path());
        sources.flat_map(|source| &source.paths).map(String::as_str).chain(lists).map(Path::new).collect()
    }

    /// Those of them that hold decisions.
    pub fn decision_files(&self) -> Vec<&Path> {
        self.spec.decisions.iter().flat_map(|source| &source.paths).map(Path::new).collect()
    }

    /// The text that was checked.
    pub fn text(&self) -> &str {
        &self.spec.text
    }

    /// The names of the tables.
    pub fn tables(&self) -> Vec<&str> {
        self.spec.tables.iter().map(|table| table.name.as_str()).collect()
    }

    /// The names of the entities.
    pub fn entities(&self) -> Vec<&str> {
        self.spec.entities.iter().map(String::as_str).collect()
    }

    /// Whether it has `pick` statements, and so always writes golden records.
    pub fn has_picks(&self) -> bool {
        !self.spec.picks.is_empty()
    }

    /// The names of the queries.
    pub fn queries(&self) -> Vec<&str> {
        self.spec.queries.iter().map(|query| query.name.as_str()).collect()
    }

    /// The names in a query's brackets, if there is such a query.
    pub fn query_columns(&self, query: &str) -> Option<&[String]> {
        self.spec.queries.iter().find(|known| known.name == query).map(|query| &query.columns[..])
    }

    /// Π_Sol without its facts. It reads no data.
    pub fn compile(&self) -> Result<String, Error> {
        let (mut bare, mut data, no_rows) = (self.clone(), Data::new(), || Vec::<Vec<String>>::new());
        bare.spec.decisions.clear();
        for table in &self.spec.tables {
            data = data.table(&table.name, table.columns.iter().map(|column| &column.name), no_rows());
        }
        for similarity in self.spec.similarities.iter().filter(|s| matches!(s.relation, Relation::Listed(_)))
        {
            data = data.table(similarity.name.as_deref().unwrap_or_default(), ["a", "b"], no_rows());
        }
        let run = Run::new();
        let db = Problem::new(&bare, &data, &run)?.db;
        run.attempt(|| {
            Ok(Whole { without_facts: true, ..Whole::default() }.translate(&db, &run.budget)?.into_text())
        })
    }
}

/// The content of a UTF-8 file that was read as `text`, if the two differ.
fn as_written(path: &Path, text: &str) -> Option<String> {
    // A pipe cannot be read twice.
    path.metadata().ok().filter(std::fs::Metadata::is_file)?;
    let written = std::fs::read_to_string(path).ok()?;
    let read = written.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
    (read == text && written != text).then_some(written)
}
