//! What each class holds, as far as one atom of a body can tell.
//!
//! The atom's rows are grouped once, in the base. Each class lists the groups that stand in it, and
//! a group is retired when a merge makes it the same as another. So a class of any size has one entry
//! for a functional dependency that it meets, and one for each distinct value under a `not`.

use std::sync::OnceLock;

use fixedbitset::FixedBitSet;
use hashbrown::HashMap;
use laceplus_model::{Node, Row, Union, Value, sets};
use laceplus_store::{Database, Merge, State};
use smallvec::SmallVec;

use super::Setting;
use crate::relation::{Constant, Relation, Slot};

/// How many of a class's latest groups a newcomer is compared with. A repeat that is missed only costs time.
const COMPARED: usize = 512;

/// The groups in each class, at one column that merges can change.
struct Listing {
    column: usize,
    /// Whether the body reads the column. A hard rule's head is listed only to retire groups.
    read: bool,
    by_root: HashMap<Node, SmallVec<[u32; 4]>>,
}

/// What tells two groups apart, beside their present classes and sets.
pub struct Distinctions {
    /// The groups that are like no other: those whose very rows matter, and those at a soft rule's head.
    pub unique: FixedBitSet,
    /// Whether the groups keep their sets in the base, which a soft rule's evidence is about.
    pub evidence: bool,
}

/// One change to a summary.
#[derive(Clone, Copy)]
pub struct Edit {
    pub summary: usize,
    kind: EditKind,
}

#[derive(Clone, Copy)]
enum EditKind {
    Retired(u32),
    Moved { listing: usize, union: Union<Node>, length: usize },
}

pub struct Summary {
    pub relation: Relation,
    pub distinctions: Distinctions,
    retired: FixedBitSet,
    listings: Vec<Listing>,
    /// For each column, each value with a group that holds it in the base.
    by_value: Vec<OnceLock<Vec<(Value, u32)>>>,
}

impl Summary {
    pub fn new(setting: Setting, relation: Relation, distinctions: Distinctions) -> Summary {
        let (db, projection) = (setting.db, &relation.projection);
        let read = sets::sorted(projection.changing(db));
        let heads = projection.heads.iter().copied().filter(|_| !distinctions.evidence);
        let listing = |column| Listing { column, read: read.contains(&column), by_root: HashMap::new() };
        let mut summary = Summary {
            listings: sets::sorted(read.iter().copied().chain(heads)).into_iter().map(listing).collect(),
            retired: FixedBitSet::with_capacity(relation.len() as usize),
            by_value: db.tables[projection.table].columns.iter().map(|_| OnceLock::new()).collect(),
            relation,
            distinctions,
        };
        for at in 0..summary.listings.len() {
            let column = &db.tables[summary.relation.projection.table].columns[summary.listings[at].column];
            let mut by_root = HashMap::<Node, SmallVec<[u32; 4]>>::with_capacity(summary.len() as usize);
            for group in
                (0..summary.len()).filter(|&group| !summary.retired[group as usize]).collect::<Vec<_>>()
            {
                // A score accepts a missing object.
                let Some(node) = column.node(summary.row(group)).some() else { continue };
                let listed = by_root.entry(setting.base.root(node)).or_default();
                match db.tolerate && summary.repeats(setting, setting.base, group, listed) {
                    true => summary.retired.insert(group as usize),
                    false => listed.push(group),
                }
            }
            summary.listings[at].by_root = by_root;
        }
        summary
    }

    pub fn len(&self) -> u32 {
        self.relation.len()
    }

    /// The row that stands for a group.
    #[inline]
    pub fn row(&self, group: u32) -> Row {
        self.relation.rows.get(group)[0]
    }

    #[inline]
    pub fn is_retired(&self, group: u32) -> bool {
        self.retired[group as usize]
    }

    /// The groups with a class at a column, retired ones among them.
    #[inline]
    pub fn in_class(&self, column: usize, root: Node) -> &[u32] {
        let listing = self.listings.iter().find(|listing| listing.column == column);
        listing.and_then(|listing| listing.by_root.get(&root)).map_or(&[], |groups| groups)
    }

    /// The groups that hold a value at a column in the base.
    pub fn with_value(&self, setting: Setting, column: usize, value: Value) -> &[(Value, u32)] {
        let held = self.by_value[column].get_or_init(|| {
            let column = &setting.db.tables[self.relation.projection.table].columns[column];
            let values = |group: u32| column.values(self.row(group), setting.base);
            sets::sorted((0..self.len()).flat_map(|group| values(group).iter().map(move |&v| (v, group))))
        });
        super::join::entries_of(held, value)
    }

    /// Follows a union that `state` has just made. Leaves in `changed` the groups that may have new matches.
    pub fn unite(
        &mut self,
        (number, setting): (usize, Setting),
        state: &State,
        merge: Merge,
        record: &mut impl FnMut(Edit),
        changed: &mut SmallVec<[u32; 8]>,
    ) {
        let (db, projection, union) = (setting.db, &self.relation.projection, merge.union);
        let (columns, objects) = (&db.tables[projection.table].columns, db.is_object(union.small));
        let mut record = |kind| record(Edit { summary: number, kind });
        for at in 0..self.listings.len() {
            let Listing { column, read, .. } = self.listings[at];
            if columns[column].holds_objects() != objects {
                continue;
            }
            // A constant's class may be the one that is relabelled, and then the other's rows come to match.
            let names_class = |id: &Constant| {
                id.column == column && id.key.is_some() && state.same(id.key.node(), union.large)
            };
            let [small_changed, large_changed] = match objects {
                true => [true, projection.constants.iter().any(names_class)],
                false => merge.grown(state),
            };
            if read && large_changed {
                changed.extend_from_slice(self.in_class(column, union.large));
            }
            let moving = SmallVec::<[u32; 8]>::from_slice(self.in_class(column, union.small));
            if moving.is_empty() {
                continue;
            }
            let length = self.in_class(column, union.large).len();
            record(EditKind::Moved { listing: at, union, length });
            for group in moving.into_iter() {
                if self.is_retired(group) {
                    continue;
                }
                if self.repeats(setting, state, group, &self.in_class(column, union.large)[..length]) {
                    self.retired.insert(group as usize);
                    record(EditKind::Retired(group));
                } else {
                    self.listings[at].by_root.entry(union.large).or_default().push(group);
                    changed.extend((read && small_changed).then_some(group));
                }
            }
        }
    }

    pub fn undo(&mut self, edit: Edit) {
        match edit.kind {
            EditKind::Retired(group) => self.retired.remove(group as usize),
            EditKind::Moved { listing, union, length } => {
                self.listings[listing].by_root.entry(union.large).or_default().truncate(length);
            }
        }
    }

    /// Frees what only an undo needed. A retired group was mostly the last to join its other classes.
    pub fn commit(&mut self, edit: Edit, db: &Database, state: &State) {
        match edit.kind {
            EditKind::Moved { listing, union, .. } => _ = self.listings[listing].by_root.remove(&union.small),
            EditKind::Retired(group) => {
                let (row, table) = (self.row(group), &db.tables[self.relation.projection.table]);
                for Listing { column, by_root, .. } in &mut self.listings {
                    let root = table.columns[*column].node(row).some().map(|node| state.root(node));
                    if let Some(groups) = root.and_then(|root| by_root.get_mut(&root)) {
                        while groups.last().is_some_and(|&last| self.retired[last as usize]) {
                            groups.pop();
                        }
                    }
                }
            }
        }
    }

    /// Whether one of `others` has the same matches as a group, in this state and in all above it.
    fn repeats(&self, setting: Setting, state: &State, group: u32, others: &[u32]) -> bool {
        let is_common = |group: u32| !self.distinctions.unique.contains(group as usize);
        let mut others = others.iter().rev().take(COMPARED).filter(|&&other| !self.is_retired(other));
        is_common(group)
            && others.any(|&other| {
                other != group && is_common(other) && self.agree(setting, state, [group, other])
            })
    }

    fn agree(&self, setting: Setting, state: &State, groups: [u32; 2]) -> bool {
        let (projection, base) = (&self.relation.projection, setting.base);
        let columns = &setting.db.tables[projection.table].columns;
        let [a, b] = groups.map(|group| self.row(group));
        let is_fixed = |cell: Node| base.cell_values(cell).len() == 1 && !setting.grows(cell);
        let in_column = |c: usize| {
            let (column, nodes) = (&columns[c], [a, b].map(|row| columns[c].node(row)));
            let is_cell = !column.holds_objects() && nodes[0].is_some();
            column.key(a, state) == column.key(b, state)
                && (!is_cell || state.same(nodes[0], nodes[1]) || nodes.into_iter().all(is_fixed))
                && (!is_cell || !self.distinctions.evidence || column.key(a, base) == column.key(b, base))
        };
        let in_head = |&c: &usize| state.same(columns[c].node(a), columns[c].node(b));
        let db = setting.db;
        let in_slot = |slot: &Slot| match *slot {
            Slot::Column(c) | Slot::Scored(c) => in_column(c),
            Slot::Record { score, side } => {
                db.scores[score].record(side, a) == db.scores[score].record(side, b)
            }
            Slot::Group { average, side } => db.group(average, side, a) == db.group(average, side, b),
            Slot::Within(_) | Slot::Row => true,
        };
        projection.slots.iter().all(in_slot)
            && self.listings.iter().all(|listing| !listing.read || in_column(listing.column))
            && projection.heads.iter().all(in_head)
    }
}
