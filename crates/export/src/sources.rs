//! Where the cells of each written column come from.

use laceplus_data::{Held, Output, Picked, Sheet, Source};
use laceplus_model::sets::sorted;
use laceplus_model::{Failure, Row, ValueType};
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

/// A column of a merged table, which is made from these columns of its sources or else from its canonical `values`.
pub fn merged<'a>(
    db: &'a Database,
    origins: &[Option<(usize, Origin)>],
    filled: &'a Filled,
    values: Option<&'a Sheet>,
) -> Output<'a> {
    if let Some((sheet, declared)) = values.zip(filled.uniform) {
        return picked(filled, vec![Source { sheet, held: Held::Column(0), declared, markers: &[] }]);
    }
    let own: Vec<(usize, Origin)> = origins.iter().flatten().copied().collect();
    let family = |&(t, origin): &(usize, Origin)| match origin {
        Origin::Declared(c) if !db.tables[t].columns[c].holds_objects() => {
            Some(db.tables[t].columns[c].family)
        }
        _ => None,
    };
    let families: Vec<usize> = own.iter().filter_map(family).collect();
    let all =
        db.tables.iter().enumerate().flat_map(|(t, table)| (0..table.columns.len()).map(move |c| (t, c)));
    let is_related = |&(t, c): &(usize, usize)| {
        let column = &db.tables[t].columns[c];
        families.contains(&column.family) && matches!(column.content, Content::Cells(_))
    };
    let related =
        all.filter(is_related).map(|(t, c)| (t, Origin::Declared(c))).filter(|other| !own.contains(other));
    let sources = own.iter().copied().chain(related).filter_map(|(t, origin)| match origin {
        Origin::Undeclared(place) => Some(source(db, t, Held::Column(place), ValueType::Text)),
        Origin::Declared(c) if db.tables[t].columns[c].holds_objects() => None,
        Origin::Declared(c) => declared(db, t, c),
    });
    picked(filled, sources.collect())
}

/// A column whose values have the type of some sources, and are text if there are none.
pub fn picked<'a>(filled: &'a Filled, sources: Vec<Source<'a>>) -> Output<'a> {
    Output::Picked(Picked { texts: &filled.texts, sets: filled.sets, sources })
}

/// The distinct values of a column that has canonical ones, which no source spells so.
pub fn canonical_values(filled: &Filled) -> Result<Option<Sheet>, Failure> {
    if filled.uniform.is_none() {
        return Ok(None);
    }
    let column = Picked { texts: &filled.texts, sets: filled.sets, sources: Vec::new() };
    let values = sorted((0..filled.texts.len()).flat_map(|row| column.members(row)));
    let rows: Vec<Vec<String>> = values.into_iter().map(|value| vec![value.into_owned()]).collect();
    let sheet = Sheet::from_rows("the golden values", &["value".to_owned()], &rows, &["value"]);
    sheet.map(Some).map_err(|errors| Failure::Input(errors.into_iter().map(Into::into).collect()))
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
