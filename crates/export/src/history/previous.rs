//! The folder of an earlier run.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Display;
use std::path::{Path, PathBuf};

use laceplus_data::{Interner, finish_interrupted, visible};
use laceplus_model::{Budget, ColumnKind, Diagnostic, Failure, IdVec, Node};
use laceplus_store::Database;
use serde::Deserialize;

use super::manifest::{MANIFEST, Manifest, holds_history};
use super::roll::Roll;
use super::{clustered, members};
use crate::Merges;
use crate::folder::SOLUTION;

/// The clusters of an earlier run, as they bear on one database.
pub struct Previous {
    /// The ids of its clusters, and then the retired ones.
    pub(super) ids: Interner,
    /// The number of members of each of its clusters.
    pub(super) sizes: Vec<u32>,
    /// For each retired id, the cluster that it led to.
    pub(super) successors: Vec<Option<u32>>,
    /// The cluster that each of today's objects was in, or stands for.
    pub(super) clusters: IdVec<Node, Option<u32>>,
    /// The objects that stand for a cluster, as their own id is its id.
    pub(super) stand_ins: Vec<Node>,
    pub(super) directory: PathBuf,
    /// The tables that its run wrote, if it has no manifest to list them.
    pub(super) tables: Vec<String>,
}

/// What is read of `solution.json`.
#[derive(Deserialize)]
pub(super) struct Stored<Solutions> {
    pub fingerprint: BTreeMap<String, String>,
    pub solutions: Solutions,
}

/// A folder that is being read.
#[derive(Clone, Copy)]
pub(super) struct Earlier<'a>(pub &'a Path);

impl Previous {
    /// Reads a folder, and refuses it if it is damaged or is about other data.
    pub fn open(db: &Database, directory: &Path, budget: &Budget) -> Result<Previous, Failure> {
        let (earlier, mut roll) = (Earlier(directory), Roll::new(db));
        finish_interrupted(directory)?;
        if !directory.is_dir() {
            let cause = if directory.exists() { "it is not a folder" } else { "there is no such folder" };
            let help = "name a folder that `solve --out` wrote; the first run needs no `--previous`";
            return Err(earlier.refusal(cause).help(help).into());
        }
        let (successors, tables) = if let Some(manifest) = Manifest::read(earlier)? {
            manifest.verify(earlier)?;
            let stored: Stored<serde::de::IgnoredAny> = earlier.solution()?;
            refuse_other_tables(db, earlier, &stored.fingerprint)?;
            members::read(earlier, &manifest, &mut roll, budget)?;
            (members::read_retired(earlier, &manifest, &mut roll)?, Vec::new())
        } else if holds_history(directory) {
            return Err(earlier.damaged(MANIFEST, "is missing").into());
        } else {
            let stored: Stored<[Merges; 1]> = earlier.solution()?;
            refuse_other_tables(db, earlier, &stored.fingerprint)?;
            (Vec::new(), clustered::read(db, earlier, &stored, &mut roll, budget)?)
        };
        let previous = roll.finish(successors, directory.to_owned(), tables);
        if !previous.sizes.is_empty() && db.objects() > 0 && previous.clusters.iter().all(Option::is_none) {
            let example = visible(previous.ids.get(0));
            let cause = format!("none of its records, such as `{example}`, is in today's data");
            return Err(earlier.unrelated(cause).into());
        }
        Ok(previous)
    }

    /// The tables of the earlier run, if `directory` is its folder.
    pub(crate) fn tables_in(&self, directory: &Path) -> &[String] {
        let paths = self.directory.canonicalize().ok().zip(directory.canonicalize().ok());
        if paths.is_some_and(|(own, other)| own == other) { &self.tables } else { &[] }
    }
}

/// Ids such as `1` are found in any data, so the two runs must also share the name of a table or of a value column.
fn refuse_other_tables(
    db: &Database,
    earlier: Earlier,
    fingerprint: &BTreeMap<String, String>,
) -> Result<(), Diagnostic> {
    let columns = || fingerprint.keys().filter_map(|name| name.split_once('.'));
    let is_shared = |table: &laceplus_model::Table| {
        let mut values = table.columns.iter().filter(|column| matches!(column.kind, ColumnKind::Value(_)));
        fingerprint.keys().any(|name| name.starts_with(&format!("{}.", table.name)))
            || values.any(|column| columns().any(|(_, name)| name == column.name))
    };
    if db.spec.tables.is_empty() || db.spec.tables.iter().any(is_shared) {
        return Ok(());
    }
    let tables: BTreeSet<String> = columns().map(|(table, _)| format!("`{}`", visible(table))).collect();
    let tables = Vec::from_iter(tables).join(", ");
    Err(earlier.unrelated(format!("its tables ({tables}) share no name and no value column with today's")))
}

impl Earlier<'_> {
    fn solution<T: for<'de> Deserialize<'de>>(self) -> Result<T, Diagnostic> {
        let bytes = std::fs::read(self.0.join(SOLUTION)).map_err(|error| {
            self.unreadable(SOLUTION, &error)
                .help("name a folder that `solve --out` wrote, with all its files")
        })?;
        serde_json::from_slice(&bytes)
            .map_err(|cause| self.damaged(SOLUTION, format!("cannot be read: {cause}")))
    }

    pub fn refusal(self, cause: impl Display) -> Diagnostic {
        let message = format!("cannot keep the ids of {}: {cause}", self.0.display());
        Diagnostic::error("previous", visible(&message))
    }

    pub fn damaged(self, file: &str, fault: impl Display) -> Diagnostic {
        self.refusal(format!("{file} {fault}")).help("restore the folder as its run wrote it")
    }

    pub fn unreadable(self, file: &str, error: &std::io::Error) -> Diagnostic {
        match error.kind() {
            std::io::ErrorKind::NotFound => self.damaged(file, "is missing"),
            kind => self.damaged(file, format!("cannot be read: {kind}")),
        }
    }

    fn unrelated(self, cause: String) -> Diagnostic {
        self.refusal(cause)
            .help("name the output of an earlier run on these tables, or start anew without `--previous`")
    }
}
