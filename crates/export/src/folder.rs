//! The folder that a solution is written into, whole or not at all.

use std::borrow::Cow;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;

use laceplus_data::{Staged, TableFormat, write_table};
use laceplus_model::{Budget, Failure, Halt, Row};
use laceplus_store::{Database, State};

use crate::clusters::Clusters;
use crate::layout::{Field, Layout};
use crate::names::Names;
use crate::{Pick, merged};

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
            self.staged.write(&path, |out| write_table(out, self.format, &header, 0, &|_, _| "".into()))?;
        }
        Ok(self.staged.write(SOLUTION, |_| Ok(()))?)
    }

    /// Writes each table with its cluster ids, and merged.
    pub fn write_tables(&mut self, state: &State, budget: &Budget) -> Result<(), Failure> {
        let paths = self.paths(CLUSTERED).into_iter().zip(self.paths(MERGED));
        let (db, format, staged) = (self.db, self.format, &mut self.staged);
        let clusters = Clusters::new(db, state);
        for (layout, (clustered_path, merged_path)) in self.layouts.iter().zip(paths) {
            check_cancelled(budget)?;
            let table = &db.tables[layout.table];
            let (headers, fields): (Vec<String>, Vec<Field>) = layout.clustered.iter().cloned().unzip();
            let cell = |row: usize, column: usize| match fields[column] {
                Field::Source(source) => table.sheet.columns[source].text(row).into(),
                Field::Id(column) => {
                    Cow::Borrowed(db.spelling(layout.table, column, Row::at(row)).unwrap_or_default())
                }
                Field::Cluster(column) => clusters.id(table.columns[column].node(Row::at(row))).into(),
            };
            staged.write(&clustered_path, |out| {
                write_table(out, format, &headers, table.rows as usize, &cell)
            })?;

            let columns = merged::table(db, state, &clusters, layout)?;
            let headers: Vec<String> = layout.merged.iter().map(|column| column.header.clone()).collect();
            let rows = columns.first().map_or(0, |column| column.len());
            let cell = |row: usize, column: usize| columns[column].get(row as u32).into();
            staged.write(&merged_path, |out| write_table(out, format, &headers, rows, &cell))?;
        }
        Ok(())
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
        let ending = if matches!(self.format, TableFormat::Parquet) { "parquet" } else { "csv" };
        let (mut names, tables) = (Names::default(), self.db.spec.tables.iter());
        tables.map(|table| format!("{folder}/{}.{ending}", names.file(&table.name))).collect()
    }
}

/// No other limit stops the writing, so that the best solution found in the time allowed is kept.
fn check_cancelled(budget: &Budget) -> Result<(), Halt> {
    if budget.cancel.load(Relaxed) { Err(Halt::Cancelled) } else { Ok(()) }
}
