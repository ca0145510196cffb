//! The columns of the written tables.

use laceplus_model::{Diagnostic, Formula, suggest};
use laceplus_store::Database;

use crate::Options;
use crate::Pick;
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
        // A column that is made from the header of its own name takes that header's place in the merged table.
        let remade = |c: usize| {
            let column = &statement.columns[c];
            let place = table.sheet.columns.iter().position(|other| other.header == column.name)?;
            let reads_it = column.formula.headers().any(|(header, _)| header == column.name);
            (reads_it && declared(Some(place)).next().is_none()).then_some(place)
        };
        let merged = |header, c: usize| {
            let lists = statement.columns[c].formula.is_list() && !table.columns[c].holds_objects();
            Merged { header, origin: Origin::Declared(c), pick: pick.or(lists.then_some(Pick::All)) }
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
                layout.merged.push(Merged { header: column.header.clone(), origin, pick });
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

fn no_column<'a>(name: &str, known: impl Iterator<Item = &'a str> + Clone) -> Diagnostic {
    let unqualified = || known.clone().find(|known| known.split_once('.').is_some_and(|part| part.1 == name));
    let help = match unqualified().or_else(|| suggest(name, known.clone())) {
        Some(near) => format!("did you mean `{near}`?"),
        None => "write a table's name and one of its file's headers, as in `Author.name`".to_owned(),
    };
    Diagnostic::error("name", format!("there is no column `{name}` to pick a value for")).help(help)
}
