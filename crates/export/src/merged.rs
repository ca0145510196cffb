//! A table with one row an entity, or with links that are not repeated.

use std::borrow::Cow;
use std::hash::Hash;

use hashbrown::HashMap;
use laceplus_data::{Interner, Texts, set};
use laceplus_model::sets::sorted;
use laceplus_model::{Failure, Key, Lists, Node, Row, ValueType};
use laceplus_store::{Column, Content, Database, Position, State, TableColumn};
use rayon::prelude::*;

use crate::clusters::Clusters;
use crate::layout::{Layout, Merged, Origin};
use crate::pick::{Pick, Tally, by_length, summed};

/// A column of a merged table.
pub struct Filled {
    pub texts: Texts,
    /// Whether each of those is a set.
    pub sets: bool,
}

/// The columns of a merged table. Its rows are in the order of their first input rows.
pub fn table(
    db: &Database,
    state: &State,
    clusters: &Clusters,
    layout: &Layout,
) -> Result<Vec<Filled>, Failure> {
    let cells = |column| Cells::new(db, state, clusters, layout.table, column);
    let mut columns: Vec<Cells> = layout.merged.par_iter().map(cells).collect::<Result<_, _>>()?;
    let rows = db.tables[layout.table].all_rows();
    let mut groups = vec![0; rows.len()];
    let records = record_column(db, layout.table);
    match records {
        // A record without an id is an entity of its own.
        Some(ids) => {
            refine(&mut groups, |row| ids.node(row).some().map(|object| state.root(object)).ok_or(row))
        }
        None => columns.iter_mut().for_each(|column| column.tell_apart(&mut groups)),
    }
    let count = groups.iter().max().map_or(0, |last| last + 1);
    let groups = Lists::new(count as usize, groups.iter().copied().zip(rows));
    let fill = |mut column: Cells| {
        let mut texts = Texts::new();
        groups.iter().for_each(|rows| _ = texts.push(&column.text(rows)));
        let sets = match (&column.held, column.pick) {
            // Rows that become one have one id, and links have the same objects.
            (Held::Declared(_, held), pick) if held.holds_objects() => {
                pick == Some(Pick::All) && records.is_some_and(|ids| !std::ptr::eq(ids, *held))
            }
            (_, None) => column.mergeable().is_some(),
            (_, pick) => pick == Some(Pick::All),
        };
        Filled { texts, sets }
    };
    Ok(columns.into_par_iter().map(fill).collect())
}

/// The id column, if the table's rows are an entity's records. A table that links objects is never
/// taken for one, even when an entity has no other: all but one link of each object would be lost.
fn record_column(db: &Database, t: usize) -> Option<&Column> {
    let table = &db.tables[t];
    let first = table.columns.iter().position(Column::holds_objects)?;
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
    let describes = others.is_empty() || !(0..table.sheet.columns.len()).all(is_object);
    let determined = |other: &&Column| {
        let mut seen = HashMap::new();
        let mut links = ids.data.iter().zip(&other.data).filter(|link| link.0.is_some() && link.1.is_some());
        links.all(|(id, object)| *seen.entry(id).or_insert(object) == object)
    };
    let Content::Objects(entity) = ids.content else { return None };
    let at_home = ids.is_numbered() || db.home(entity) == Some(TableColumn { table: t, column: first });
    (at_home && describes && others.iter().all(determined)).then_some(ids)
}

/// Splits the groups by a key, and numbers them in the order of their first rows.
fn refine<K: Eq + Hash>(groups: &mut [u32], mut key: impl FnMut(Row) -> K) {
    let mut numbers = HashMap::new();
    for (row, group) in Row::below(groups.len()).zip(groups) {
        let next = numbers.len() as u32;
        *group = *numbers.entry((*group, key(row))).or_insert(next);
    }
}

/// One column's cells in a solution.
struct Cells<'a> {
    db: &'a Database,
    state: &'a State,
    clusters: &'a Clusters,
    held: Held<'a>,
    pick: Option<Pick>,
    /// The values of each class of cells met so far, by its root.
    classes: HashMap<Node, Vec<Tally<'a>>>,
    /// What the rule gives for one class alone. A large class can stand in as many rows as it has values.
    picked: HashMap<Node, Cow<'a, str>>,
}

enum Held<'a> {
    Declared(TableColumn, &'a Column),
    /// With a number for the value of each spelling.
    Undeclared(&'a laceplus_data::Column, Vec<Key>),
}

impl<'a> Cells<'a> {
    fn new(
        db: &'a Database,
        state: &'a State,
        clusters: &'a Clusters,
        t: usize,
        column: &Merged,
    ) -> Result<Cells<'a>, Failure> {
        let table = &db.tables[t];
        let held = match column.origin {
            Origin::Declared(column) => {
                Held::Declared(TableColumn { table: t, column }, &table.columns[column])
            }
            Origin::Undeclared(source) => {
                let missing = &db.spec.tables[t].source.options.missing;
                let values = table.sheet.values(source, ValueType::Text, missing)?;
                let mut numbers = Interner::new();
                let number =
                    |text: &str| if text.is_empty() { Key::NONE } else { Key::new(numbers.intern(text)) };
                Held::Undeclared(&table.sheet.columns[source], values.canonical.iter().map(number).collect())
            }
        };
        let (classes, picked) = (HashMap::new(), HashMap::new());
        Ok(Cells { db, state, clusters, held, pick: column.pick, classes, picked })
    }

    /// Splits the groups until the rows of each hold the same in this column.
    fn tell_apart(&mut self, groups: &mut [u32]) {
        match (self.mergeable(), self.pick) {
            (Some(column), None | Some(Pick::All)) => refine(groups, |row| column.key(row, self.state)),
            // Different sets can give one value.
            (Some(_), _) => {
                let mut texts = Interner::new();
                refine(groups, |row| texts.intern(&self.text(&[row])));
            }
            (None, _) => refine(groups, |row| self.own(row).next().map_or(Key::NONE, |own| own.value)),
        }
    }

    /// The cell of the merged row that these rows become.
    fn text(&mut self, rows: &[Row]) -> Cow<'a, str> {
        match (self.pick, self.mergeable()) {
            (None, Some(column)) => self.most_frequent_set(column, rows),
            (pick, _) => self.apply(pick.unwrap_or(Pick::MostFrequent), rows),
        }
    }

    /// The most frequent of the sets that the rows hold in the induced database.
    fn most_frequent_set(&mut self, column: &Column, rows: &[Row]) -> Cow<'a, str> {
        let keyed = rows.iter().map(|&row| (column.key(row, self.state), row));
        let keyed = sorted(keyed.filter(|&(key, _)| key.is_some()));
        let sets = || keyed.chunk_by(|a, b| a.0 == b.0);
        let most = sets().map(<[_]>::len).max();
        let shown = sets()
            .filter(|holders| Some(holders.len()) == most)
            .map(|holders| self.apply(Pick::All, &holders.iter().map(|&(_, row)| row).collect::<Vec<_>>()));
        shown.max_by(|a, b| by_length(a).cmp(&by_length(b))).unwrap_or_default()
    }

    fn apply(&mut self, rule: Pick, rows: &[Row]) -> Cow<'a, str> {
        if let (Pick::First, Some(own)) = (rule, rows.iter().find_map(|&row| self.own(row).next())) {
            return own.text.into();
        }
        if let [row] = *rows
            && self.class(row).is_none()
            && self.own(row).nth(1).is_none()
        {
            let text = self.own(row).next().map_or("", |own| own.text);
            return if rule == Pick::All { set(&[text]) } else { text.into() };
        }
        let roots = sorted(rows.iter().filter_map(|&row| self.class(row)));
        let lone: Vec<Tally> =
            rows.iter().filter(|&&row| self.class(row).is_none()).flat_map(|&row| self.own(row)).collect();
        for &root in &roots {
            self.classes.entry(root).or_insert_with(|| class_tally(self.db, self.state, root));
        }
        match (&roots[..], &lone[..]) {
            ([root], []) => self.picked.entry(*root).or_insert_with(|| rule.of(&self.classes[root])).clone(),
            _ => rule.of(&summed(roots.iter().flat_map(|root| &self.classes[root]).copied().chain(lone))),
        }
    }

    /// The column, if its cells can hold sets.
    fn mergeable(&self) -> Option<&'a Column> {
        match self.held {
            Held::Declared(_, column) if matches!(column.content, Content::Cells(_)) => Some(column),
            _ => None,
        }
    }

    /// The root of a row's cell, if that is merged with another.
    fn class(&self, row: Row) -> Option<Node> {
        let cell = self.mergeable()?.node(row);
        (self.state.size(cell) > 1).then(|| self.state.root(cell))
    }

    /// A row's cluster, or its values before any merge.
    fn own(&self, row: Row) -> impl Iterator<Item = Tally<'a>> + use<'a> {
        let (one, cell) = match self.held {
            Held::Declared(_, column) if column.holds_objects() => {
                (Some((column.key(row, self.state), self.clusters.id(column.node(row)))), None)
            }
            Held::Declared(at, _) => (None, Some(at.at(row))),
            Held::Undeclared(column, ref values) => {
                (Some((values[column.codes[row.index()] as usize], column.text(row.index()).trim())), None)
            }
        };
        let db = self.db;
        let one =
            one.filter(|(value, _)| value.is_some()).map(|(value, text)| Tally { value, text, cells: 1 });
        one.into_iter().chain(cell.into_iter().flat_map(move |cell| cell_tally(db, cell)))
    }
}

fn cell_tally(db: &Database, Position { table, column, row }: Position) -> impl Iterator<Item = Tally<'_>> {
    db.tables[table].spelt(column, row).map(|(value, text)| Tally { value: value.into(), text, cells: 1 })
}

fn class_tally<'a>(db: &'a Database, state: &State, root: Node) -> Vec<Tally<'a>> {
    summed(state.members(root).flat_map(|cell| db.positions(cell)).flat_map(|cell| cell_tally(db, cell)))
}
