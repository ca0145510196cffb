//! The folder that a solution is written into, whole or not at all.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;

use laceplus_data::{Output, Staged, TableFormat, write_columns, write_table};
use laceplus_model::{Budget, Diagnostic, Failure, Halt};
use laceplus_store::{Database, State};

use crate::clusters::Clusters;
use crate::layout::{Field, Layout};
use crate::names::Names;
use crate::{Pick, Remarks, merged, sources};

const CLUSTERED: &str = "clustered";
const MERGED: &str = "merged";
const SOLUTION: &str = "solution.json";

/// How tables are written.
pub struct Options<'a> {
    /// The kind of file.
    pub format: TableFormat,
    /// The rule of every column that has none of its own.
    pub default: Option<Pick>,
    /// The rules of some columns, each named as `Table.column`.
    pub picks: Vec<(&'a str, Pick)>,
}

/// A folder whose files appear only once it is committed.
pub struct Folder<'a> {
    db: &'a Database,
    format: TableFormat,
    layouts: Vec<Layout>,
    staged: Staged,
}

impl<'a> Folder<'a> {
    /// Starts a folder that will overwrite none of `inputs`.
    pub fn new(
        db: &'a Database,
        options: &Options,
        directory: &Path,
        inputs: &[PathBuf],
    ) -> Result<Self, Failure> {
        let layouts = Layout::all(db, options)?;
        Ok(Folder { db, format: options.format, layouts, staged: Staged::directory(directory, inputs)? })
    }

    /// Tries to write each file with no rows, and leaves nothing behind.
    pub fn rehearse(mut self) -> Result<(), Failure> {
        let header = ["id".to_owned()];
        for path in [self.paths(CLUSTERED), self.paths(MERGED)].concat() {
            self.staged
                .write(&path, |out| write_table(out, self.format, &header, 0, &|_, _| "".into()).map(drop))?;
        }
        Ok(self.staged.write(SOLUTION, |_| Ok(()))?)
    }

    /// Writes each table with its cluster ids, and merged. It gives the warnings.
    pub fn write_tables(&mut self, state: &State, budget: &Budget) -> Result<Vec<Diagnostic>, Failure> {
        let paths = self.paths(CLUSTERED).into_iter().zip(self.paths(MERGED));
        let (db, format, staged) = (self.db, self.format, &mut self.staged);
        let (clusters, mut remarks) = (Clusters::new(db, state), Remarks::default());
        let mut write = |path: &str, headers: &[String], rows: usize, columns: &[Output]| {
            staged.write(path, |out| {
                remarks.add(path, headers, &write_columns(out, format, headers, rows, columns)?);
                Ok(())
            })
        };
        for (layout, (clustered_path, merged_path)) in self.layouts.iter().zip(paths) {
            check_cancelled(budget)?;
            let t = layout.table;
            let column = |(header, field): &(String, Field)| {
                (header.clone(), sources::clustered(db, &clusters, t, *field))
            };
            let (headers, columns): (Vec<_>, Vec<_>) = layout.clustered.iter().map(column).unzip();
            write(&clustered_path, &headers, db.tables[t].rows as usize, &columns)?;

            let filled = merged::table(db, state, &clusters, layout)?;
            let (headers, columns): (Vec<_>, Vec<_>) = (layout.merged.iter().zip(&filled))
                .map(|(column, filled)| {
                    (column.header.clone(), sources::merged(db, t, column.origin, filled))
                })
                .unzip();
            write(&merged_path, &headers, filled.first().map_or(0, |column| column.texts.len()), &columns)?;
        }
        Ok(remarks.warnings())
    }

    /// Writes the solution file, and moves all files into place.
    pub fn commit(
        mut self,
        solution: impl FnOnce(&mut dyn Write) -> io::Result<()>,
        budget: &Budget,
    ) -> Result<(), Failure> {
        let written = self.staged.write(SOLUTION, |out| solution(out));
        check_cancelled(budget)?;
        Ok(written.and_then(|()| self.staged.commit())?)
    }

    /// For each table, the path of its file in a folder.
    fn paths(&self, folder: &str) -> Vec<String> {
        let ending = if matches!(self.format, TableFormat::Csv { .. }) { "csv" } else { "parquet" };
        let (mut names, tables) = (Names::default(), self.db.spec.tables.iter());
        tables.map(|table| format!("{folder}/{}.{ending}", names.file(&table.name))).collect()
    }
}

/// No other limit stops the writing, so that the best solution found in the time allowed is kept.
fn check_cancelled(budget: &Budget) -> Result<(), Halt> {
    if budget.cancel.load(Relaxed) { Err(Halt::Cancelled) } else { Ok(()) }
}
