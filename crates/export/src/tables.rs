//! The tables of a solution, for a file or for memory.

use laceplus_data::{Output, Sheet};
use laceplus_model::{Diagnostic, Failure, Lists};
use laceplus_store::{Column, Database, State};

use crate::golden::{Golden, Linked};
use crate::layout::{Field, Layout};
use crate::merged::{Filled, Member, Rules, Shape, record_column};
use crate::picks::{Setting, settings};
use crate::{Clusters, Options, sources};

/// Columns that are ready to be written.
pub struct Table<'a> {
    /// One for each column.
    pub headers: Vec<String>,
    /// The number of rows.
    pub rows: usize,
    /// The cells.
    pub columns: Vec<Output<'a>>,
    /// What is odd about them.
    pub warnings: Vec<Diagnostic>,
}

impl<'a> Table<'a> {
    /// A table of texts, which are `cell(row, column)`.
    pub fn of_texts(
        headers: &[&str],
        rows: usize,
        cell: impl Fn(usize, usize) -> &'a str + Copy + Send + Sync + 'a,
    ) -> Table<'a> {
        let columns = (0..headers.len()).map(|at| Output::Text(Box::new(move |row| cell(row, at)))).collect();
        let headers = headers.iter().map(|&header| header.to_owned()).collect();
        Table { headers, rows, columns, warnings: Vec::new() }
    }
}

/// Which of a solution's tables.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Part {
    /// This input table, with cluster ids.
    Clustered(usize),
    /// This input table, merged.
    Merged(usize),
    /// These sources, merged into one table.
    Golden(Linked),
    /// The rows that the values of that table came from.
    Sources(Linked),
    /// What changed since the earlier run.
    Changes,
    /// The ids that are no longer used, and their successors.
    Retired,
}

/// What is known of the tables before there is a solution.
pub struct Plan<'a> {
    pub(crate) db: &'a Database,
    pub(crate) layouts: Vec<Layout>,
    settings: Vec<Setting<'a>>,
}

impl<'a> Plan<'a> {
    /// It is an error if a rule names no column.
    pub fn new(db: &'a Database, options: &'a Options) -> Result<Plan<'a>, Diagnostic> {
        let layouts = Layout::all(db);
        Ok(Plan { db, settings: settings(db, &layouts, &options.picks)?, layouts })
    }

    /// Refuses a table whose rules need an order that the data leaves open.
    pub fn check(&self, part: &Part) -> Result<(), Failure> {
        let shape = match part {
            Part::Merged(t) => Shape::of(&self.layouts[*t]),
            Part::Golden(linked) => linked.golden(self.db, &self.layouts).shape,
            _ => return Ok(()),
        };
        Rules::new(self.db, &self.layouts, &self.settings, &shape, |_| true, true).map(drop)
    }

    fn rules(&self, shape: &Shape, has_sets: impl Fn(&Column) -> bool + Sync) -> Result<Rules<'a>, Failure> {
        Rules::new(self.db, &self.layouts, &self.settings, shape, has_sets, false)
    }

    /// The tables of a solution.
    pub fn of(&'a self, state: &'a State, clusters: &'a Clusters) -> Tables<'a> {
        Tables { db: self.db, state, clusters, plan: self }
    }
}

/// All that a solution's tables are made from.
pub struct Tables<'a> {
    pub(crate) db: &'a Database,
    pub(crate) state: &'a State,
    pub(crate) clusters: &'a Clusters,
    plan: &'a Plan<'a>,
}

impl Tables<'_> {
    /// Makes one table, and lends it.
    pub fn with<T>(&self, part: &Part, take: impl FnOnce(Table) -> T) -> Result<T, Failure> {
        let history = || {
            let error = Diagnostic::error("previous", "there is no earlier run to compare with");
            self.clusters.history().ok_or(error.help("name its folder as `previous` when the data is read"))
        };
        match part {
            Part::Clustered(t) => Ok(take(self.clustered(*t))),
            Part::Merged(t) => self.merged(*t, take),
            Part::Golden(linked) => self.golden(linked, take),
            Part::Sources(linked) => self.sources(linked, take),
            Part::Changes => Ok(take(history()?.changes())),
            Part::Retired => Ok(take(history()?.retired())),
        }
    }

    fn clustered(&self, t: usize) -> Table<'_> {
        let column = |(header, field): &(String, Field)| {
            (header.clone(), sources::clustered(self.db, self.clusters, t, *field))
        };
        let (headers, columns) = self.plan.layouts[t].clustered.iter().map(column).unzip();
        Table { headers, rows: self.db.tables[t].rows as usize, columns, warnings: Vec::new() }
    }

    fn merged<T>(&self, t: usize, take: impl FnOnce(Table) -> T) -> Result<T, Failure> {
        let (shape, records) = (Shape::of(&self.plan.layouts[t]), record_column(self.db, t));
        // Rows that become one have one id, and links have the same objects.
        let mut rules =
            self.plan.rules(&shape, |column| records.is_some_and(|ids| !std::ptr::eq(ids, column)))?;
        let (warnings, mut pickers) = (std::mem::take(&mut rules.warnings), rules.on(self));
        let merged = pickers.rows_of(self, t, records);
        let (filled, rows) = (pickers.fill(&merged), merged.len());
        drop(merged);
        let values = canonical_values(&filled)?;
        let (headers, columns) = self.picked(&shape, &filled, &values).unzip();
        Ok(take(Table { headers, rows, columns, warnings }))
    }

    fn golden<T>(&self, linked: &Linked, take: impl FnOnce(Table) -> T) -> Result<T, Failure> {
        let Golden { leading, shape } = linked.golden(self.db, &self.plan.layouts);
        let (merged, mut rules) = (linked.rows(self.db, self.state), self.plan.rules(&shape, |_| true)?);
        let (warnings, filled) = (std::mem::take(&mut rules.warnings), rules.on(self).fill(&merged));
        let counts = (0..shape.sources.len() as u32)
            .map(|source| Output::Counts(linked.counts(self.db, &merged, source)));
        let values = canonical_values(&filled)?;
        let added = leading.into_iter().zip([self.ids(linked, &merged)].into_iter().chain(counts));
        let (headers, columns) = added.chain(self.picked(&shape, &filled, &values)).unzip();
        Ok(take(Table { headers, rows: merged.len(), columns, warnings }))
    }

    fn sources<T>(&self, linked: &Linked, take: impl FnOnce(Table) -> T) -> Result<T, Failure> {
        let Golden { leading, shape } = linked.golden(self.db, &self.plan.layouts);
        let (merged, mut rules) = (linked.rows(self.db, self.state), self.plan.rules(&shape, |_| true)?);
        let (warnings, traced) =
            (std::mem::take(&mut rules.warnings), rules.on(self).trace(self.db, &shape, &merged));
        let headers = leading
            .into_iter()
            .take(1)
            .chain(shape.columns.into_iter().map(|column| column.header))
            .collect();
        let names = traced.iter().map(|filled| sources::picked(filled, Vec::new()));
        let columns = [self.ids(linked, &merged)].into_iter().chain(names).collect();
        Ok(take(Table { headers, rows: merged.len(), columns, warnings }))
    }

    fn ids<'t>(&'t self, linked: &'t Linked, merged: &'t Lists<u32, Member>) -> Output<'t> {
        Output::Text(Box::new(|row| self.clusters.id(linked.object(self.db, merged.get(row as u32)[0]))))
    }

    /// A shape's columns, each after its header.
    fn picked<'t>(
        &'t self,
        shape: &'t Shape,
        filled: &'t [Filled],
        values: &'t [Option<Sheet>],
    ) -> impl Iterator<Item = (String, Output<'t>)> {
        shape.columns.iter().enumerate().map(move |(c, column)| {
            let origins = shape.origins(&self.plan.layouts, c);
            (column.header.clone(), sources::merged(self.db, &origins, &filled[c], values[c].as_ref()))
        })
    }
}

fn canonical_values(filled: &[Filled]) -> Result<Vec<Option<Sheet>>, Failure> {
    filled.iter().map(sources::canonical_values).collect()
}
