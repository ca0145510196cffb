//! A table with one row an entity, or with links that are not repeated.

use std::borrow::Cow;
use std::hash::Hash;

use hashbrown::HashMap;
use laceplus_data::{Interner, Texts};
use laceplus_model::sets::sorted;
use laceplus_model::{Failure, Key, Lists, Node, Row, ValueType};
use laceplus_store::{Column, Content, Database, Item, Position, State, TableColumn};
use rayon::prelude::*;

use crate::clusters::Clusters;
use crate::layout::{Layout, Merged, Origin};
use crate::pick::{Pick, Tally, by_length, set, summed};

/// The columns of a merged table. Its rows are in the order of their first input rows.
pub fn table(
    db: &Database,
    state: &State,
    clusters: &Clusters,
    layout: &Layout,
) -> Result<Vec<Texts>, Failure> {
    let cells = |column| Cells::new(db, state, clusters, layout.table, column);
    let mut columns: Vec<Cells> = layout.merged.par_iter().map(cells).collect::<Result<_, _>>()?;
    let rows = db.tables[layout.table].all_rows();
    let mut groups = vec![0; rows.len()];
    match record_column(db, layout.table) {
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
        texts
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
    let is_object = |source| others.iter().chain([&ids]).any(|column| column.source == Some(source));
    let describes = others.is_empty() || !(0..table.sheet.columns.len()).all(is_object);
    let determined = |other: &&Column| {
        let mut seen = HashMap::new();
        let mut links = ids.data.iter().zip(&other.data).filter(|link| link.0.is_some() && link.1.is_some());
        links.all(|(id, object)| *seen.entry(id).or_insert(object) == object)
    };
    let Content::Objects(entity) = ids.content else { return None };
    let at_home = ids.source.is_none() || db.home(entity) == Some(TableColumn { table: t, column: first });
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
    clusters: &'a Clusters<'a>,
    held: Held<'a>,
    pick: Option<Pick>,
    /// The values of each class of cells met so far, by its root.
    classes: HashMap<Node, Vec<Tally<'a>>>,
    /// What the rule gives for one class alone. A large class can stand in as many rows as it has values.
    picked: HashMap<Node, Cow<'a, str>>,
}

enum Held<'a> {
    Declared(usize, &'a Column),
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
            Origin::Declared(column) => Held::Declared(t, &table.columns[column]),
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
            (None, _) => refine(groups, |row| self.own(row).map_or(Key::NONE, |own| own.value)),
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
        if let (Pick::First, Some(own)) = (rule, rows.iter().find_map(|&row| self.own(row))) {
            return own.text.into();
        }
        if let [row] = *rows
            && self.class(row).is_none()
        {
            let text = self.own(row).map_or("", |own| own.text);
            return if rule == Pick::All { set(&[text]) } else { text.into() };
        }
        let roots = sorted(rows.iter().filter_map(|&row| self.class(row)));
        let lone: Vec<Tally> =
            rows.iter().filter(|&&row| self.class(row).is_none()).filter_map(|&row| self.own(row)).collect();
        for &root in &roots {
            self.classes.entry(root).or_insert_with(|| class_tally(self.db, self.state, root));
        }
        match (&roots[..], &lone[..]) {
            ([root], []) => self.picked.entry(*root).or_insert_with(|| rule.of(&self.classes[root])).clone(),
            _ => rule.of(&summed(roots.iter().flat_map(|root| &self.classes[root]).copied().chain(lone))),
        }
    }

    /// The column, if a rule can merge its cells.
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

    /// A row's cluster, or its value before any merge.
    fn own(&self, row: Row) -> Option<Tally<'a>> {
        let (value, text) = match self.held {
            Held::Declared(_, column) if column.holds_objects() => {
                (column.key(row, self.state), self.clusters.id(column.node(row)))
            }
            Held::Declared(table, column) => return cell_tally(self.db, table, column, row),
            Held::Undeclared(column, ref values) => {
                (values[column.codes[row.index()] as usize], column.text(row.index()).trim())
            }
        };
        (value.is_some()).then_some(Tally { value, text, cells: 1 })
    }
}

fn cell_tally<'a>(db: &'a Database, table: usize, column: &Column, row: Row) -> Option<Tally<'a>> {
    let value = Some(column.data[row]).filter(|&value| value.is_some())?;
    Some(Tally {
        value,
        text: db.tables[table].sheet.columns[column.source?].text(row.index()).trim(),
        cells: 1,
    })
}

fn class_tally<'a>(db: &'a Database, state: &State, root: Node) -> Vec<Tally<'a>> {
    summed(state.members(root).filter_map(|cell| match db.item(cell) {
        Item::Cell(Position { table, column, row }) => {
            cell_tally(db, table, &db.tables[table].columns[column], row)
        }
        Item::Object(_) => None,
    }))
}
