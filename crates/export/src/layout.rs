//! The columns of the written tables.

use laceplus_model::Formula;
use laceplus_store::Database;

use crate::names::Names;

/// A column of a clustered table.
#[derive(Clone, Copy)]
pub enum Field {
    /// This column of the file.
    Source(usize),
    /// The id in this column of the table statement, which the file does not have.
    Id(usize),
    /// The cluster of this column of the table statement.
    Cluster(usize),
}

/// What a column of a merged table is made from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    /// This column of the table statement.
    Declared(usize),
    /// This column of the file.
    Undeclared(usize),
}

/// A column of a merged table.
pub struct Merged {
    pub header: String,
    pub origin: Origin,
    /// Its name in the statement, which may be in another case.
    name: Option<String>,
    /// What it ranks rows by: an object by its id as the file spells it, if the file has it.
    pub as_key: Option<Origin>,
}

impl Merged {
    /// The names that it goes by.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        [&self.header].into_iter().chain(&self.name).map(String::as_str)
    }
}

/// The columns of one table's two files.
pub struct Layout {
    pub table: usize,
    pub clustered: Vec<(String, Field)>,
    pub merged: Vec<Merged>,
}

impl Layout {
    /// One for each table.
    pub fn all(db: &Database) -> Vec<Layout> {
        (0..db.tables.len()).map(|t| Layout::new(db, t)).collect()
    }

    /// The names of its merged columns.
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.merged.iter().flat_map(Merged::names)
    }

    /// The places of the merged columns that go by a name.
    pub fn named(&self, name: &str) -> impl Iterator<Item = usize> {
        (0..self.merged.len()).filter(move |&at| self.merged[at].names().any(|own| own == name))
    }

    /// The column of that name that can rank rows.
    pub fn key(&self, name: &str) -> Option<Origin> {
        self.named(name).find_map(|at| self.merged[at].as_key)
    }

    fn new(db: &Database, t: usize) -> Layout {
        let (table, statement) = (&db.tables[t], &db.spec.tables[t]);
        let mut names = Names::taken(table.sheet.columns.iter().map(|column| &column.header[..]));
        let mut layout = Layout { table: t, clustered: Vec::new(), merged: Vec::new() };
        let declared = |source| (0..table.columns.len()).filter(move |&c| table.columns[c].source == source);
        // A column that is made from the header of its own name takes that header's place in the merged table.
        let remade = |c: usize| {
            let column = &statement.columns[c];
            let place = table.sheet.columns.iter().position(|other| other.header == column.name)?;
            let reads_it = column.formula.headers().any(|(header, _)| header == column.name);
            (reads_it && declared(Some(place)).next().is_none()).then_some(place)
        };
        let merged = |header, c: usize| {
            let (column, origin) = (&table.columns[c], Origin::Declared(c));
            let as_key =
                if column.holds_objects() { column.source.map(Origin::Undeclared) } else { Some(origin) };
            Merged { header, origin, name: Some(statement.columns[c].name.clone()), as_key }
        };
        let remakers: Vec<(usize, usize)> = declared(None).filter_map(|c| Some((c, remade(c)?))).collect();
        let mut appended = Vec::new();
        for c in declared(None) {
            let (name, has_place) =
                (&statement.columns[c].name, remakers.iter().any(|remaker| remaker.0 == c));
            if table.columns[c].holds_objects() {
                let header = names.fresh(name);
                let cluster = names.fresh(&format!("{}_cluster", if has_place { name } else { &header }));
                layout.clustered.extend([(header.clone(), Field::Id(c)), (cluster, Field::Cluster(c))]);
                layout.merged.extend((!has_place).then(|| merged(header, c)));
            } else if !has_place {
                appended.push(merged(names.fresh(name), c));
            }
        }
        for (source, column) in table.sheet.columns.iter().enumerate() {
            layout.clustered.push((column.header.clone(), Field::Source(source)));
            if let Some(&(c, _)) = remakers.iter().find(|remaker| remaker.1 == source) {
                layout.merged.push(merged(column.header.clone(), c));
            } else if declared(Some(source)).next().is_none() {
                let origin = Origin::Undeclared(source);
                layout.merged.push(Merged {
                    header: column.header.clone(),
                    origin,
                    name: None,
                    as_key: Some(origin),
                });
            }
            // Several declared columns can read one column of the file.
            for (nth, c) in declared(Some(source)).enumerate() {
                let own = &statement.columns[c];
                let is_renamed = !matches!(&own.formula, Formula::Header(header, _) if *header == own.name);
                let name = if is_renamed { &own.name } else { &column.header };
                let header = if nth == 0 { column.header.clone() } else { names.fresh(name) };
                if table.columns[c].holds_objects() {
                    layout.clustered.push((names.fresh(&format!("{header}_cluster")), Field::Cluster(c)));
                }
                layout.merged.push(merged(header, c));
            }
        }
        layout.merged.extend(appended);
        layout
    }
}
