//! Tables in which several rows become one: an input table with one row an entity, or with links that are not
//! repeated, and the golden records of several.

mod cells;
mod own;
mod picker;
mod standing;
mod tally;

use std::sync::Arc;

use hashbrown::HashMap;
use laceplus_data::Texts;
use laceplus_model::{Choice, Diagnostic, Failure, Lists, Pick, Row, ValueType};
use laceplus_store::{Column, Content, Database, TableColumn};
use rayon::prelude::*;

use self::cells::Cells;
use self::own::Own;
use self::picker::{Governed, Method, Picker, refine};
use self::standing::{Standings, misordered};
use crate::Tables;
use crate::layout::{Layout, Origin};
use crate::picks::{Group, Setting, groups};

/// The columns of a merged table.
pub struct Shape {
    /// The input tables that its rows come from.
    pub sources: Vec<usize>,
    pub columns: Vec<Lined>,
}

/// A column that is made from at most one of each source.
pub struct Lined {
    pub header: String,
    /// For each source, a place in its layout's merged columns.
    pub parts: Vec<Option<usize>>,
}

/// A row of one of a shape's sources.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Member {
    pub source: u32,
    pub row: Row,
}

/// A column of a merged table.
pub struct Filled {
    pub texts: Texts,
    /// Whether each of those is a set.
    pub sets: bool,
    /// The type that reads them, if they are canonical values and not spellings.
    pub uniform: Option<ValueType>,
}

impl Shape {
    /// That of one table.
    pub fn of(layout: &Layout) -> Shape {
        let lined = |(at, column): (usize, &crate::layout::Merged)| Lined {
            header: column.header.clone(),
            parts: vec![Some(at)],
        };
        Shape { sources: vec![layout.table], columns: layout.merged.iter().enumerate().map(lined).collect() }
    }

    /// For each source, its table and what a column is made from there.
    pub fn origins(&self, layouts: &[Layout], column: usize) -> Vec<Option<(usize, Origin)>> {
        let parts = self.sources.iter().zip(&self.columns[column].parts);
        parts.map(|(&t, &part)| Some((t, layouts[t].merged[part?].origin))).collect()
    }

    /// The same for a column that ranks rows: what is lined up with that of `table`, or else has its name.
    fn key(&self, layouts: &[Layout], table: Option<usize>, name: &str) -> Vec<Option<(usize, Origin)>> {
        let mut own = self.sources.iter().enumerate().filter(|(_, t)| table.is_none_or(|table| table == **t));
        let lined = own.find_map(|(source, &t)| {
            let at = layouts[t].named(name).next()?;
            self.columns.iter().find(|column| column.parts[source] == Some(at))
        });
        let origin = |(source, &t): (usize, &usize)| match lined.and_then(|lined| lined.parts[source]) {
            Some(at) => Some((t, layouts[t].merged[at].as_key?)),
            None => Some((t, layouts[t].key(name)?)),
        };
        self.sources.iter().enumerate().map(origin).collect()
    }
}

/// The rules of a shape's columns, with all that they need of the data.
pub struct Rules<'a> {
    groups: Vec<(Method, Vec<Read<'a>>)>,
    pub warnings: Vec<Diagnostic>,
}

/// A column that was read for a rule.
struct Read<'a> {
    /// Its place in the shape.
    place: usize,
    own: Own<'a>,
    /// Whether it is written as sets.
    sets: bool,
}

impl<'a> Rules<'a> {
    /// `has_sets` says whether the rule `all` can find several objects in an object column. With `only_ordered`, the
    /// columns that cannot cause an error are left out.
    pub fn new(
        db: &'a Database,
        layouts: &[Layout],
        settings: &[Setting],
        shape: &Shape,
        has_sets: impl Fn(&Column) -> bool + Sync,
        only_ordered: bool,
    ) -> Result<Rules<'a>, Failure> {
        let (mut warnings, mut standings, mut planned) = (Vec::new(), HashMap::new(), Vec::new());
        let is_list = |c: usize| {
            shape.origins(layouts, c).into_iter().flatten().any(|(t, origin)| match origin {
                Origin::Declared(c) => {
                    db.spec.tables[t].columns[c].formula.is_list() && !db.tables[t].columns[c].holds_objects()
                }
                Origin::Undeclared(_) => false,
            })
        };
        for Group { columns, setting } in groups(settings, layouts, shape) {
            let method = match setting.map(|at| (at, settings[at].choice)) {
                None => Method::Values(is_list(columns[0]).then_some(Pick::All)),
                Some((_, &Choice::Value(pick))) if columns.len() == 1 => Method::Values(Some(pick)),
                Some((_, &Choice::Value(pick))) => Method::Cells(pick),
                Some((at, Choice::Latest(key) | Choice::Earliest(key) | Choice::Prefer(key, _))) => {
                    if !standings.contains_key(&at) {
                        let new = Standings::new(db, layouts, shape, &settings[at], key, &mut warnings)?;
                        standings.insert(at, Arc::new(new));
                    }
                    Method::Standing(standings[&at].clone())
                }
            };
            planned.extend((!only_ordered || orders(&method, 0)).then_some((method, columns)));
        }
        let read = |(method, columns): (Method, Vec<usize>)| -> Result<_, Failure> {
            let column = |(nth, c): (usize, usize)| -> Result<_, Failure> {
                let own = Own::new(db, &shape.origins(layouts, c), orders(&method, nth))?;
                let objects = own.columns().find(|column| column.holds_objects());
                let sets = match method {
                    Method::Values(pick) if objects.is_some() => {
                        pick == Some(Pick::All) && objects.is_some_and(&has_sets)
                    }
                    Method::Values(None) => {
                        own.columns().any(|column| matches!(column.content, Content::Cells(_)))
                    }
                    Method::Values(pick) => pick == Some(Pick::All),
                    Method::Cells(_) | Method::Standing(_) => is_list(c),
                };
                Ok(Read { place: c, own, sets })
            };
            let columns: Vec<_> = columns.into_iter().enumerate().map(column).collect::<Result<_, _>>()?;
            Ok((method, columns))
        };
        let groups = planned
            .into_par_iter()
            .map(read)
            .collect::<Vec<_>>()
            .into_iter()
            .collect::<Result<Vec<_>, _>>()?;
        for (_, columns) in groups.iter().filter(|(method, _)| orders(method, 0)) {
            warnings.extend(misordered(&columns[0].own, &shape.columns[columns[0].place].header));
        }
        Ok(Rules { groups, warnings })
    }

    /// Applies them to a solution.
    pub fn on(self, tables: &'a Tables<'a>) -> Pickers<'a> {
        let picker = |(method, columns): (Method, Vec<Read<'a>>)| {
            let governed = |(nth, Read { place, own, sets })| Governed {
                place,
                cells: Cells::new(tables, own, orders(&method, nth)),
                sets,
            };
            Picker { columns: columns.into_iter().enumerate().map(governed).collect(), method }
        };
        Pickers(self.groups.into_par_iter().map(picker).collect())
    }
}

/// Whether a rule needs the order of the values in its `nth` column.
fn orders(method: &Method, nth: usize) -> bool {
    let (Method::Values(Some(pick)) | Method::Cells(pick)) = method else { return false };
    nth == 0 && matches!(pick, Pick::Least | Pick::Greatest)
}

/// What fills all the columns of a shape.
pub struct Pickers<'a>(Vec<Picker<'a>>);

impl<'a> Pickers<'a> {
    /// The rows of one table that become each merged row, in the order of their first.
    pub fn rows_of(&mut self, tables: &Tables, t: usize, records: Option<&Column>) -> Lists<u32, Member> {
        let rows = tables.db.tables[t].all_rows();
        let mut groups = vec![0; rows.len()];
        match records {
            // A record without an id is an entity of its own.
            Some(ids) => {
                refine(&mut groups, |row| ids.node(row).some().map(|it| tables.state.root(it)).ok_or(row))
            }
            None => self.0.iter_mut().for_each(|picker| picker.tell_apart(&mut groups)),
        }
        let count = groups.iter().max().map_or(0, |last| last + 1);
        Lists::new(count as usize, groups.iter().copied().zip(rows.map(|row| Member { source: 0, row })))
    }

    /// The columns of the merged table.
    pub fn fill(self, merged: &Lists<u32, Member>) -> Vec<Filled> {
        self.each(|picker| picker.fill(merged))
    }

    /// The same with the rows that the values came from.
    pub fn trace(self, db: &Database, shape: &Shape, merged: &Lists<u32, Member>) -> Vec<Filled> {
        self.each(|picker| picker.trace(db, &shape.sources, merged))
    }

    fn each(self, texts: impl Fn(&mut Picker<'a>) -> Vec<Texts> + Sync) -> Vec<Filled> {
        let fill = |mut picker: Picker<'a>| {
            let columns = texts(&mut picker).into_iter().zip(picker.columns);
            columns
                .map(|(texts, it)| (it.place, Filled { texts, sets: it.sets, uniform: it.cells.own.uniform }))
        };
        let mut columns: Vec<(usize, Filled)> = self.0.into_par_iter().flat_map_iter(fill).collect();
        columns.sort_by_key(|column| column.0);
        columns.into_iter().map(|column| column.1).collect()
    }
}

/// The id column, if the table's rows are an entity's records: it is that entity's home, and describes it.
pub fn record_column(db: &Database, t: usize) -> Option<&Column> {
    let first = db.tables[t].columns.iter().position(Column::holds_objects)?;
    let ids = &db.tables[t].columns[first];
    let Content::Objects(entity) = ids.content else { return None };
    let at_home = ids.is_numbered() || db.home(entity) == Some(TableColumn { table: t, column: first });
    (at_home && describes(db, t, first)).then_some(ids)
}

/// Whether a table's rows describe the objects of its first object column. A table that links objects never
/// does, even when an entity has no other: all but one link of each object would be lost.
pub fn describes(db: &Database, t: usize, first: usize) -> bool {
    let table = &db.tables[t];
    let ids = &table.columns[first];
    let others: Vec<&Column> = table.columns[first + 1..].iter().filter(|c| c.holds_objects()).collect();
    let makes_object = |source: usize| {
        let objects =
            db.spec.tables[t].columns.iter().zip(&table.columns).filter(|(_, held)| held.holds_objects());
        let mut headers = objects.flat_map(|(declared, _)| declared.formula.headers());
        headers.any(|(header, _)| header == table.sheet.columns[source].header)
    };
    let is_object = |source| {
        others.iter().chain([&ids]).any(|column| column.source == Some(source)) || makes_object(source)
    };
    let has_values = others.is_empty() || !(0..table.sheet.columns.len()).all(is_object);
    let determined = |other: &&Column| {
        let mut seen = HashMap::new();
        let mut links = ids.data.iter().zip(&other.data).filter(|link| link.0.is_some() && link.1.is_some());
        links.all(|(id, object)| *seen.entry(id).or_insert(object) == object)
    };
    has_values && others.iter().all(determined)
}
