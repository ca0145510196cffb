//! Where the cells of each written column come from.

use laceplus_data::{Held, Output, Picked, Source};
use laceplus_model::{Row, ValueType};
use laceplus_store::{Content, Database};

use crate::clusters::Clusters;
use crate::layout::{Field, Origin};
use crate::merged::Filled;

/// A column of the clustered table of the table `t`.
pub fn clustered<'a>(db: &'a Database, clusters: &'a Clusters, t: usize, field: Field) -> Output<'a> {
    let table = &db.tables[t];
    match field {
        Field::Source(place) => {
            let readers = (0..table.columns.len()).filter(|&c| table.columns[c].source == Some(place));
            let mut types = readers.map(|c| db.spec.tables[t].columns[c].kind.value_type());
            let declared = types.find(|kind| !matches!(kind, ValueType::Text | ValueType::Folded));
            Output::Whole(source(db, t, Held::Column(place), declared.unwrap_or_default()))
        }
        Field::Id(c) => declared(db, t, c).map_or(Output::Numbers(&table.sheet), Output::Whole),
        Field::Cluster(c) => {
            Output::Text(Box::new(move |row| clusters.id(table.columns[c].node(Row::at(row)))))
        }
    }
}

/// A column of its merged table.
pub fn merged<'a>(db: &'a Database, t: usize, origin: Origin, filled: &'a Filled) -> Output<'a> {
    let sources = match origin {
        Origin::Undeclared(place) => vec![source(db, t, Held::Column(place), ValueType::Text)],
        Origin::Declared(c) if db.tables[t].columns[c].holds_objects() => Vec::new(),
        Origin::Declared(c) => {
            let family = db.tables[t].columns[c].family;
            let all = db
                .tables
                .iter()
                .enumerate()
                .flat_map(|(t, table)| (0..table.columns.len()).map(move |c| (t, c)));
            let is_related = |&(t, c): &(usize, usize)| {
                let column = &db.tables[t].columns[c];
                column.family == family && matches!(column.content, Content::Cells(_))
            };
            let others = all.filter(|&other| other != (t, c)).filter(is_related);
            [(t, c)].into_iter().chain(others).filter_map(|(t, c)| declared(db, t, c)).collect()
        }
    };
    Output::Picked(Picked { texts: &filled.texts, sets: filled.sets, sources })
}

/// A column of a table statement, unless it numbers the rows.
fn declared(db: &Database, t: usize, c: usize) -> Option<Source<'_>> {
    let column = &db.tables[t].columns[c];
    let held = column.source.map(Held::Column).or(column.derived().map(Held::Derived))?;
    Some(source(db, t, held, db.spec.tables[t].columns[c].kind.value_type()))
}

fn source<'a>(db: &'a Database, t: usize, held: Held<'a>, declared: ValueType) -> Source<'a> {
    Source { sheet: &db.tables[t].sheet, held, declared, markers: &db.spec.tables[t].source.options.missing }
}
