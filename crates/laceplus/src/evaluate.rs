//! Scores a solution against known duplicates.

use std::path::{Path, PathBuf};

use laceplus_learn::scoring::{
    Agreement, EntityScore, Key, Mistakes, RuleScore, Score, TruthFile, rule_scores,
};
use laceplus_store::Database;
use serde::Serialize;

use crate::{Diagnostic, Error, Solution};

/// Which objects are known to be the same. Each file has a header, and its first two columns are read.
///
/// The true pairs are the transitive closure of all the files. An object that no file names is the
/// same as no other. An id that the data lacks is in no scored pair, but still links its partners.
#[derive(Clone, Debug)]
pub struct Truth {
    files: Vec<TruthFile>,
    pub(crate) listed: usize,
}

impl Default for Truth {
    fn default() -> Truth {
        Truth { files: Vec::new(), listed: 10 }
    }
}

impl Truth {
    /// No files yet.
    pub fn new() -> Truth {
        Truth::default()
    }

    /// Adds a file with two ids of an entity in each row.
    #[must_use]
    pub fn pairs(self, entity: &str, path: impl Into<PathBuf>) -> Truth {
        self.links(entity, entity, path)
    }

    /// Adds a file with an id of each of two entities in each row. Only pairs across the two are scored.
    #[must_use]
    pub fn links(mut self, left: &str, right: &str, path: impl Into<PathBuf>) -> Truth {
        self.files.push(TruthFile { path: path.into(), entities: vec![left.to_owned(), right.to_owned()] });
        self
    }

    /// Adds a file with an id and the label of its cluster in each row. Labels hold within that file.
    #[must_use]
    pub fn clusters(mut self, entity: &str, path: impl Into<PathBuf>) -> Truth {
        self.files.push(TruthFile { path: path.into(), entities: vec![entity.to_owned()] });
        self
    }

    /// Lists up to this many false merges, and as many missed pairs. The default is 10.
    #[must_use]
    pub fn listing(self, most: usize) -> Truth {
        Truth { listed: most, ..self }
    }

    /// The files that it reads.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.files.iter().map(|file| file.path.as_path())
    }

    pub(crate) fn read(&self, db: &Database) -> Result<Key, Error> {
        Key::read(db, &self.files).map_err(Error::from_failure)
    }
}

/// How well a solution agrees with a [`Truth`].
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Evaluation {
    /// Merged pairs against true pairs, added up over the entities.
    pub pairs: Score,
    /// Classes against true classes, added up over the entities. A class is correct when it has exactly
    /// the members of a true one. Classes without a scored pair, such as lone objects, do not count.
    pub clusters: Score,
    /// Each scored entity, or pair of entities, in the order that the truth names them.
    pub entities: Vec<EntityScore>,
    /// Each rule, in the order of the specification.
    pub rules: Vec<RuleScore>,
    /// The pairs that are merged and not true.
    pub false_merges: Mistakes,
    /// The pairs that are true and not merged.
    pub missed_pairs: Mistakes,
    /// What is odd about the truth files, and the rules that never fire.
    #[serde(skip)]
    pub warnings: Vec<Diagnostic>,
}

impl Solution<'_> {
    /// Scores this solution and its rules. Only the entities that the truth names are scored.
    pub fn evaluate(&self, truth: &Truth) -> Result<Evaluation, Error> {
        self.evaluate_with(&self.run.install(|| truth.read(&self.problem.db))?, truth.listed)
    }

    pub(crate) fn evaluate_with(&self, key: &Key, listed: usize) -> Result<Evaluation, Error> {
        let db = &self.problem.db;
        let Agreement { pairs, clusters, entities, false_merges, missed_pairs } =
            Agreement::new(db, &self.state, key, listed);
        let rules = self.run.attempt(|| rule_scores(db, &self.state, key, &self.run.budget))?;
        let mut warnings = Diagnostic::all(key.warnings.clone(), "", "");
        warnings.extend(self.problem.rule_warnings(&self.run)?);
        Ok(Evaluation { pairs, clusters, entities, rules, false_merges, missed_pairs, warnings })
    }
}
