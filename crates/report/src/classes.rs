//! The classes that a page shows, with their records, in the order to review them.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use laceplus_learn::scoring::Key;
use laceplus_model::{Lists, Node, sets};
use laceplus_store::{Database, Item, Position, State, TableColumn};

use crate::model::{Class, Member, Record, Tally};

/// No class is added to a page that has this many members, so that a browser can still open it.
const MOST_MEMBERS: usize = 200_000;

pub struct Classes<'a> {
    pub shown: Vec<Class<'a>>,
    /// The node of each member of those, in order.
    pub nodes: Vec<Node>,
    pub omitted: usize,
    pub tallies: Vec<Tally>,
}

impl<'a> Classes<'a> {
    /// `contested` holds the ends of the blocked merges.
    pub fn new(db: &'a Database, state: &State, key: &Key, contested: impl Iterator<Item = Node>) -> Self {
        let labels = state.labels();
        let contested: BTreeSet<Node> = contested.map(|node| labels[node]).collect();
        let members = Lists::new(db.nodes(), Node::below(db.nodes()).map(|node| (labels[node], node)));
        let [wrong, partial] = key.mistaken(&labels);
        let homes: Vec<_> = (0..db.spec.entities.len()).map(|entity| db.home(entity)).collect();

        let firsts = Node::below(db.nodes()).filter(|&node| labels[node] == node);
        let order = firsts.filter_map(|first| {
            let (size, cells, calm) = (state.size(first), !db.is_object(first), !contested.contains(&first));
            let lone = calm && size == 1;
            (!(lone && cells)).then_some((lone, calm, cells, Reverse(size), first))
        });
        let (mut shown, mut nodes, mut omitted) = (Vec::new(), Vec::new(), 0);
        let mut tallies = BTreeMap::<(bool, String), (BTreeMap<usize, usize>, usize)>::new();
        for (_, calm, cells, _, first) in sets::sorted(order) {
            let (members, kind) = (members.get(first), kind(db, members.get(first)));
            let (sizes, contested) = tallies.entry((cells, kind.clone())).or_default();
            *sizes.entry(members.len()).or_default() += 1;
            *contested += usize::from(!calm);
            if nodes.len() >= MOST_MEMBERS {
                omitted += 1;
                continue;
            }
            nodes.extend(members);
            let member = |&node: &Node| Member {
                name: db.name(node),
                records: records(db, &homes, node),
                truth: key.scores(node).then(|| key.labels[node].get()),
            };
            let members = members.iter().map(member).collect();
            shown.push(Class {
                kind,
                members,
                contested: !calm,
                wrong: wrong.contains(&first),
                partial: partial.contains(&first),
            });
        }
        let tallies = tallies.into_iter().map(|((cells, kind), (sizes, contested))| Tally {
            kind,
            cells,
            sizes: sizes.into_iter().collect(),
            contested,
        });
        Classes { shown, nodes, omitted, tallies: tallies.collect() }
    }
}

/// The entities or columns of some members, which are in node order.
fn kind(db: &Database, members: &[Node]) -> String {
    let name = |&node: &Node| match db.item(node) {
        Item::Object(object) => db.spec.entities[db.identity(object).0].clone(),
        Item::Cell(Position { table, column, .. }) => {
            let table = &db.spec.tables[table];
            format!("{}.{}", table.name, table.columns[column].name)
        }
    };
    let mut names: Vec<String> = members.iter().map(name).collect();
    names.dedup();
    names.join(" + ")
}

/// An object's rows in its entity's own table and its other records, or else the first row where a node stands.
fn records<'a>(db: &'a Database, homes: &[Option<TableColumn>], node: Node) -> Vec<Record<'a>> {
    let home = db.is_object(node).then(|| homes[db.identity(node).0]).flatten();
    let mut places: Vec<_> =
        db.positions(node).filter(|at| home.is_some_and(|home| at.is_in(home))).collect();
    if db.is_object(node) {
        places.extend(db.repeats(node).filter(|at| !home.is_some_and(|home| at.is_in(home))));
    }
    places.extend(db.positions(node).take(usize::from(places.is_empty())));
    let record = |Position { table, column, row }| {
        let cells =
            (0..db.tables[table].columns.len()).map(|c| db.spelling(table, c, row).unwrap_or_default());
        Record(table, column, cells.collect())
    };
    places.into_iter().map(record).collect()
}
