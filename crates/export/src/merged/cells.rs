//! One column's cells in a solution.

use std::borrow::Cow;

use hashbrown::HashMap;
use laceplus_data::set;
use laceplus_model::sets::sorted;
use laceplus_model::{Key, Node, Pick};
use laceplus_store::{Column, Content, Position};

use super::Member;
use super::own::Own;
use super::tally::{Tally, by_length, picked, summed};
use crate::Tables;

pub struct Cells<'a> {
    tables: &'a Tables<'a>,
    pub own: Own<'a>,
    /// The places of the values in their order, if a rule needs them.
    pub ranks: HashMap<Key, u32>,
    /// The values of each class of cells met so far, by its root.
    classes: HashMap<Node, Vec<Tally<'a>>>,
    /// What the rule gives for one class alone. A large class can stand in as many rows as it has values.
    picked: HashMap<Node, Cow<'a, str>>,
    /// For each class met so far, its first cell with each spelling.
    lenders: HashMap<Node, HashMap<&'a str, Position>>,
}

impl<'a> Cells<'a> {
    pub fn new(tables: &'a Tables<'a>, own: Own<'a>, ordered: bool) -> Cells<'a> {
        let ranks = if ordered { own.ranks() } else { HashMap::new() };
        Cells { tables, own, ranks, classes: HashMap::new(), picked: HashMap::new(), lenders: HashMap::new() }
    }

    /// The cell of the merged row that these rows become. Every call must have the same rule.
    pub fn text(&mut self, pick: Option<Pick>, rows: &[Member]) -> Cow<'a, str> {
        match pick {
            None if self.is_mergeable() => self.most_frequent_set(rows),
            pick => self.apply(pick.unwrap_or(Pick::MostFrequent), rows),
        }
    }

    /// The most frequent of the sets that the rows hold in the induced database.
    fn most_frequent_set(&mut self, rows: &[Member]) -> Cow<'a, str> {
        let keyed =
            sorted(rows.iter().map(|&row| (self.key(row), row)).filter(|((key, _), _)| key.is_some()));
        let sets = || keyed.chunk_by(|a, b| a.0 == b.0);
        let most = sets().map(<[_]>::len).max();
        let shown = sets()
            .filter(|holders| Some(holders.len()) == most)
            .map(|holders| self.apply(Pick::All, &holders.iter().map(|&(_, row)| row).collect::<Vec<_>>()));
        shown.max_by(|a, b| by_length(a).cmp(&by_length(b))).unwrap_or_default()
    }

    /// What a row holds in the solution. A value that only undeclared columns have is marked, as its number may be a set's.
    pub fn key(&self, member: Member) -> (Key, bool) {
        if let Some(column) = self.own.column(member.source as usize) {
            return (column.key(member.row, self.tables.state), false);
        }
        let value = self.own.of(member).next().map_or(Key::NONE, |own| own.value);
        (value, value.is_some() && value.get() as usize >= self.tables.db.values.len())
    }

    fn apply(&mut self, rule: Pick, rows: &[Member]) -> Cow<'a, str> {
        if rule == Pick::First
            && let Some(own) = rows.iter().find_map(|&row| self.of(row).next())
        {
            return own.text.into();
        }
        if let [row] = *rows
            && self.class(row).is_none()
            && self.of(row).nth(1).is_none()
        {
            let text = self.of(row).next().map_or("", |own| own.text);
            return if rule == Pick::All { set(&[text]) } else { text.into() };
        }
        let roots = sorted(rows.iter().filter_map(|&row| self.class(row)));
        let lone: Vec<Tally> =
            rows.iter().filter(|&&row| self.class(row).is_none()).flat_map(|&row| self.of(row)).collect();
        for &root in &roots {
            let cells = || self.tables.state.members(root).flat_map(|cell| self.tables.db.positions(cell));
            self.classes.entry(root).or_insert_with(|| summed(cells().flat_map(|cell| self.own.at(cell))));
        }
        let of = |tally: &[Tally<'a>]| picked(rule, tally, &self.ranks);
        match (&roots[..], &lone[..]) {
            ([root], []) => self.picked.entry(*root).or_insert_with(|| of(&self.classes[root])).clone(),
            _ => of(&summed(roots.iter().flat_map(|root| &self.classes[root]).copied().chain(lone))),
        }
    }

    /// The first cell with a spelling among those that are merged with some rows' cells.
    pub fn lender(&mut self, rows: &[Member], text: &str) -> Option<Position> {
        let Tables { db, state, .. } = *self.tables;
        let roots = sorted(rows.iter().filter_map(|&row| self.class(row)));
        let lender = |root: Node| {
            let firsts = || {
                let cells = sorted(state.members(root).flat_map(|cell| db.positions(cell))).into_iter().rev();
                cells.flat_map(|cell| self.own.at(cell).map(move |own| (own.text, cell))).collect()
            };
            self.lenders.entry(root).or_insert_with(firsts).get(text).copied()
        };
        roots.into_iter().filter_map(lender).min()
    }

    /// Whether some of its cells can hold sets.
    pub fn is_mergeable(&self) -> bool {
        self.own.columns().any(holds_sets)
    }

    /// The root of a row's cell, if that is merged with another.
    fn class(&self, member: Member) -> Option<Node> {
        let (column, state) = (self.own.column(member.source as usize)?, self.tables.state);
        let cell = holds_sets(column).then(|| column.node(member.row))?;
        (state.size(cell) > 1).then(|| state.root(cell))
    }

    /// A row's cluster, or its values before any merge.
    pub fn of(&self, member: Member) -> impl Iterator<Item = Tally<'a>> + use<'a> {
        let Tables { state, clusters, .. } = *self.tables;
        let objects = self.own.column(member.source as usize).filter(|column| column.holds_objects());
        let object = objects.and_then(|column| column.node(member.row).some());
        let cluster =
            object.map(|it| Tally { value: state.root(it).into(), text: clusters.id(it), cells: 1 });
        cluster.into_iter().chain(self.own.of(member))
    }
}

fn holds_sets(column: &Column) -> bool {
    matches!(column.content, Content::Cells(_))
}
