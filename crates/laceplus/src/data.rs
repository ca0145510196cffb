//! Where the rows come from.

use std::collections::BTreeMap;
use std::path::PathBuf;

use laceplus_data::{Keep, Memory};
use laceplus_model::{Formula, Head, Picking, Spec, Table};

/// Where the rows come from. By default that is the files that the specification names, beside it.
#[derive(Clone, Debug, Default)]
pub struct Data {
    pub(crate) directory: Option<PathBuf>,
    pub(crate) tables: BTreeMap<String, Memory>,
    pub(crate) decisions: Vec<PathBuf>,
    pub(crate) decided: Vec<Memory>,
    pub(crate) optional_decisions: bool,
    pub(crate) skip_gone: bool,
    pub(crate) lasting_names: bool,
    pub(crate) tolerate: bool,
    pub(crate) statistics: Option<PathBuf>,
    pub(crate) keep: Keep,
    pub(crate) types: bool,
    pub(crate) previous: Option<PathBuf>,
}

impl Data {
    /// The files that the specification names.
    pub fn new() -> Data {
        Data::default()
    }

    /// Looks for the files in this folder.
    #[must_use]
    pub fn directory(self, directory: impl Into<PathBuf>) -> Data {
        Data { directory: Some(directory.into()), ..self }
    }

    /// Uses these rows in place of the file of a table or listed similarity. An empty cell is missing.
    #[must_use]
    pub fn table(
        mut self,
        name: &str,
        header: impl IntoIterator<Item = impl Into<String>>,
        rows: impl IntoIterator<Item = impl IntoIterator<Item = impl Into<String>>>,
    ) -> Data {
        let rows = rows.into_iter().map(|row| row.into_iter().map(Into::into).collect()).collect();
        let header = header.into_iter().map(Into::into).collect();
        self.tables.insert(name.to_owned(), Memory::Rows { header, rows });
        self
    }

    /// Applies a decision file too: its accepted pairs must be merged and its rejected ones must not.
    #[must_use]
    pub fn decisions(mut self, path: impl Into<PathBuf>) -> Data {
        self.decisions.push(path.into());
        self
    }

    /// Keeps the cluster ids of a folder that [`Solution::write`](crate::Solution::write) wrote. The clusters
    /// themselves do not depend on it. A folder that is damaged, or is about other data, is refused.
    #[must_use]
    pub fn previous(self, directory: impl Into<PathBuf>) -> Data {
        Data { previous: Some(directory.into()), ..self }
    }

    /// Whether a decision file may be absent or empty, as before the first answer is saved in it.
    #[must_use]
    pub fn optional_decisions(self, optional: bool) -> Data {
        Data { optional_decisions: optional, ..self }
    }

    /// Whether a decision that names a record which the data lacks is skipped with a warning. By default it is an
    /// error, as the name may be mistyped.
    #[must_use]
    pub fn skip_gone(self, skip: bool) -> Data {
        Data { skip_gone: skip, ..self }
    }

    /// Whether to keep the [undeclared](Data::undeclared) columns after all if a rule merges cells or an id is
    /// `= row`. The names of those that do not move when rows do are hashes of whole rows.
    #[must_use]
    pub fn lasting_names(self, keep: bool) -> Data {
        Data { lasting_names: keep, ..self }
    }

    /// Takes TF-IDF weights, frequencies and the conventions of numbers and dates from a file of
    /// [`Statistics`](crate::Statistics), and not from the rows.
    #[must_use]
    pub fn statistics(self, path: impl Into<PathBuf>) -> Data {
        Data { statistics: Some(path.into()), ..self }
    }

    /// Whether to exempt exactly those matches of denials that hold before any merge.
    #[must_use]
    pub fn tolerate(self, tolerate: bool) -> Data {
        Data { tolerate, ..self }
    }

    /// Whether to keep the columns that the specification does not declare, as is the default. Without them a
    /// problem takes less memory and has the same solutions, but [`Solution::write`](crate::Solution::write)
    /// is refused.
    #[must_use]
    pub fn undeclared(self, keep: bool) -> Data {
        Data { keep: if keep { Keep::All } else { Keep::Wanted }, ..self }
    }

    /// Whether to keep every column with its type too, as [`ExportFormat::TypedParquet`](crate::ExportFormat)
    /// and merged frames need. For Parquet and Arrow files that takes about their unpacked size in memory.
    #[must_use]
    pub fn types(self, types: bool) -> Data {
        Data { types, ..self }
    }

    /// The columns to store. A `= row` object is known from one run to the next by all its cells, and a
    /// `pick` statement may name any column.
    pub(crate) fn keep(&self, spec: &Spec) -> Keep {
        let is_numbered = |table: &Table| table.columns.iter().any(|column| column.formula == Formula::Row);
        let mut heads = spec.rules.iter().flat_map(|rule| &rule.clauses).map(|clause| clause.head);
        let hashes_objects =
            (self.previous.is_some() || self.lasting_names) && spec.tables.iter().any(is_numbered);
        let hashes_cells = self.lasting_names && heads.any(|head| matches!(head, Head::Cells(..)));
        let is_undeclared = |pick: &Picking| {
            pick.names().any(|name| spec.tables[pick.table].columns.iter().all(|column| column.name != *name))
        };
        match () {
            () if self.types => Keep::Typed,
            () if hashes_objects || hashes_cells || spec.picks.iter().any(is_undeclared) => Keep::All,
            () => self.keep,
        }
    }
}
