//! The columns of the written tables.

use laceplus_model::{Diagnostic, suggest};
use laceplus_store::Database;

use crate::Options;
use crate::Pick;
use crate::names::Names;

/// A column of a clustered table.
#[derive(Clone, Copy)]
pub enum Field {
    /// This column of the file.
    Source(usize),
    /// The row's number.
    Number,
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
    pub pick: Option<Pick>,
}

/// The columns of one table's two files.
pub struct Layout {
    pub table: usize,
    pub clustered: Vec<(String, Field)>,
    pub merged: Vec<Merged>,
}

impl Layout {
    /// One for each table, or the error for a rule set for no column.
    pub fn all(db: &Database, options: &Options) -> Result<Vec<Layout>, Diagnostic> {
        let mut layouts: Vec<_> = (0..db.tables.len()).map(|t| Layout::new(db, t, options.default)).collect();
        let mut known = Vec::new();
        // A column goes by its header, and by its name in the statement, which may be in another case.
        for (t, (layout, statement)) in layouts.iter().zip(&db.spec.tables).enumerate() {
            for (c, column) in layout.merged.iter().enumerate() {
                known.push((format!("{}.{}", statement.name, column.header), t, c));
                if let Origin::Declared(declared) = column.origin {
                    known.push((format!("{}.{}", statement.name, statement.columns[declared].name), t, c));
                }
            }
        }
        for (name, rule) in &options.picks {
            let mut named = known.iter().filter(|known| known.0 == *name).peekable();
            if named.peek().is_none() {
                return Err(no_column(name, known.iter().map(|known| &known.0[..])));
            }
            named.for_each(|&(_, t, c)| layouts[t].merged[c].pick = Some(*rule));
        }
        Ok(layouts)
    }

    fn new(db: &Database, t: usize, pick: Option<Pick>) -> Layout {
        let (table, statement) = (&db.tables[t], &db.spec.tables[t]);
        let mut names = Names::taken(table.sheet.columns.iter().map(|column| &column.header[..]));
        let mut layout = Layout { table: t, clustered: Vec::new(), merged: Vec::new() };
        let declared = |source| (0..table.columns.len()).filter(move |&c| table.columns[c].source == source);
        for c in declared(None) {
            let header = names.fresh(&statement.columns[c].name);
            layout.clustered.push((header.clone(), Field::Number));
            layout.clustered.push((names.fresh(&format!("{header}_cluster")), Field::Cluster(c)));
            layout.merged.push(Merged { header, origin: Origin::Declared(c), pick });
        }
        for (source, column) in table.sheet.columns.iter().enumerate() {
            layout.clustered.push((column.header.clone(), Field::Source(source)));
            if declared(Some(source)).next().is_none() {
                let origin = Origin::Undeclared(source);
                layout.merged.push(Merged { header: column.header.clone(), origin, pick });
            }
            // Names that differ in case can read one column of the file twice.
            for (nth, c) in declared(Some(source)).enumerate() {
                let header = if nth == 0 { column.header.clone() } else { names.fresh(&column.header) };
                if table.columns[c].holds_objects() {
                    layout.clustered.push((names.fresh(&format!("{header}_cluster")), Field::Cluster(c)));
                }
                layout.merged.push(Merged { header, origin: Origin::Declared(c), pick });
            }
        }
        layout
    }
}

fn no_column<'a>(name: &str, known: impl Iterator<Item = &'a str> + Clone) -> Diagnostic {
    let unqualified = || known.clone().find(|known| known.split_once('.').is_some_and(|part| part.1 == name));
    let help = match unqualified().or_else(|| suggest(name, known.clone())) {
        Some(near) => format!("did you mean `{near}`?"),
        None => "write a table's name and one of its file's headers, as in `Author.name`".to_owned(),
    };
    Diagnostic::error("name", format!("there is no column `{name}` to pick a value for")).help(help)
}
