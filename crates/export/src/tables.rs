//! The tables of a solution, for a file or for memory.

use laceplus_data::Output;
use laceplus_model::{Diagnostic, Failure};
use laceplus_store::{Database, State};

use crate::layout::{Field, Layout};
use crate::{Clusters, merged, sources};

/// Columns that are ready to be written.
pub struct Table<'a> {
    /// One for each column.
    pub headers: Vec<String>,
    /// The number of rows.
    pub rows: usize,
    /// The cells.
    pub columns: Vec<Output<'a>>,
}

impl<'a> Table<'a> {
    /// A table of texts, which are `cell(row, column)`.
    pub(crate) fn of_texts(
        headers: &[&str],
        rows: usize,
        cell: impl Fn(usize, usize) -> &'a str + Copy + Send + Sync + 'a,
    ) -> Table<'a> {
        let columns = (0..headers.len()).map(|at| Output::Text(Box::new(move |row| cell(row, at)))).collect();
        Table { headers: headers.iter().map(|&header| header.to_owned()).collect(), rows, columns }
    }
}

/// Which of a solution's tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// This input table, with cluster ids.
    Clustered(usize),
    /// This input table, merged.
    Merged(usize),
    /// What changed since the earlier run.
    Changes,
    /// The ids that are no longer used, and their successors.
    Retired,
}

/// All that a solution's tables are made from.
pub struct Tables<'a> {
    pub(crate) db: &'a Database,
    pub(crate) state: &'a State,
    pub(crate) clusters: &'a Clusters,
    pub(crate) layouts: &'a [Layout],
}

impl Tables<'_> {
    /// Makes one table, and lends it.
    pub fn with<T>(&self, part: Part, take: impl FnOnce(Table) -> T) -> Result<T, Failure> {
        let Tables { db, state, clusters, layouts } = *self;
        let history = || {
            let error = Diagnostic::error("previous", "there is no earlier run to compare with");
            clusters.history().ok_or(error.help("name its folder with `Data::previous`"))
        };
        Ok(match part {
            Part::Clustered(t) => {
                let column = |(header, field): &(String, Field)| {
                    (header.clone(), sources::clustered(db, clusters, t, *field))
                };
                let (headers, columns) = layouts[t].clustered.iter().map(column).unzip();
                take(Table { headers, rows: db.tables[t].rows as usize, columns })
            }
            Part::Merged(t) => {
                let filled = merged::table(db, state, clusters, &layouts[t])?;
                let (headers, columns) = (layouts[t].merged.iter().zip(&filled))
                    .map(|(column, filled)| {
                        (column.header.clone(), sources::merged(db, t, column.origin, filled))
                    })
                    .unzip();
                take(Table { headers, rows: filled.first().map_or(0, |column| column.texts.len()), columns })
            }
            Part::Changes => take(history()?.changes()),
            Part::Retired => take(history()?.retired()),
        })
    }
}
