//! Extends one group to the matches that it has in the present state.
//!
//! The order of the atoms is planned once. Classes and sets change with every merge, so the way to
//! each next atom's groups is chosen on the spot, by how many it gives.

use std::cell::RefCell;
use std::ops::ControlFlow::{self, Break, Continue};
use std::sync::Arc;

use hashbrown::HashMap;
use laceplus_model::{Halt, Key, Node, Value, sets};
use laceplus_similarity::Index;
use smallvec::{SmallVec, smallvec};

use super::watch::Watch;
use super::{Groups, Incremental, Setting};
use crate::index::Link;
use crate::plan::Plan;
use crate::relation::States;
use crate::shape::{Register, Shape};

/// A way to the groups that can extend a partial match.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Way {
    /// They have the class in a register at a column.
    Class { column: usize, source: Register },
    /// They hold one of a register's values there.
    Value { column: usize, source: Register },
    /// They hold a value there that is similar to one of those.
    Similar { column: usize, source: Register, similarity: usize },
    /// They are on one side of a literal's score, which passes under the upper bound.
    Scored { literal: usize, side: usize },
}

/// A plan, with the ways to each of its steps, cheapest first.
pub struct JoinPlan {
    plan: Plan,
    ways: Vec<Vec<Way>>,
}

impl JoinPlan {
    pub fn new(shape: &Shape, plan: Plan) -> JoinPlan {
        let ways = plan.steps.iter().enumerate().map(|(depth, step)| {
            let is_bound = |r: &&Register| {
                plan.steps[..depth].iter().any(|earlier| shape.registers[**r].atom == Some(earlier.atom))
            };
            let mut ways = Vec::new();
            for registers in &shape.variables {
                let Some(&source) =
                    registers.iter().filter(is_bound).min_by_key(|&&r| shape.registers[r].set)
                else {
                    continue;
                };
                let here =
                    registers.iter().map(|&r| shape.registers[r]).filter(|r| r.atom == Some(step.atom));
                ways.extend(here.filter_map(|holding| match (holding.column?, holding.object) {
                    (column, true) => Some(Way::Class { column, source }),
                    (column, false) => Some(Way::Value { column, source }),
                }));
            }
            if let Some((slot, Link::Similar(similarity, _))) = step.access.link {
                let column = shape.registers[shape.atoms[step.atom].first + slot].column;
                ways.extend(column.map(|column| Way::Similar { column, source: step.source, similarity }));
            }
            if let Some((_, Link::Scored { literal, side })) = step.access.link {
                ways.push(Way::Scored { literal, side });
            }
            sets::sorted(ways)
        });
        JoinPlan { ways: ways.collect(), plan }
    }
}

/// For an atom, a column and a similarity: an index of the values that can stand there, and its answers.
#[derive(Default)]
pub struct SimilarValues(RefCell<HashMap<(usize, usize, usize), Probed>>);

struct Probed {
    index: Index,
    found: HashMap<Value, Arc<[Value]>>,
}

/// For a literal and a side of its score: an index of that side's groups under the upper bound, and the
/// partners of the other side's groups that have asked.
#[derive(Default)]
pub struct ScoredGroups(RefCell<HashMap<(usize, usize), Partners>>);

struct Partners {
    index: laceplus_score::Index,
    found: HashMap<u32, Vec<u32>>,
}

/// The entries of one value in a sorted list.
pub fn entries_of<T>(entries: &[(Value, T)], value: Value) -> &[(Value, T)] {
    let rest = &entries[entries.partition_point(|entry| entry.0 < value)..];
    &rest[..rest.partition_point(|entry| entry.0 == value)]
}

pub struct Join<'j, F> {
    candidate: &'j Incremental<'j>,
    watch: &'j Watch<'j>,
    take: &'j mut F,
    groups: Groups,
    keys: SmallVec<[Key; 16]>,
    taken: usize,
    /// The last start, as its atom with its keys and head classes, if it had no match.
    fruitless: Option<(usize, SmallVec<[Key; 8]>)>,
}

impl<'j, F: FnMut(&[u32]) -> ControlFlow<()>> Join<'j, F> {
    pub fn new(candidate: &'j Incremental<'j>, watch: &'j Watch<'j>, take: &'j mut F) -> Self {
        let shape = &watch.shape;
        let mut keys: SmallVec<_> = smallvec![Key::NONE; shape.registers.len()];
        shape.load_constants(&candidate.state, &mut keys);
        Join {
            candidate,
            watch,
            take,
            groups: smallvec![0; shape.atoms.len()],
            keys,
            taken: 0,
            fruitless: None,
        }
    }

    /// Hands over each match that has a group at an atom.
    pub fn start(&mut self, atom: usize, group: u32) -> Result<ControlFlow<()>, Halt> {
        let (watch, Incremental { setting, state, .. }) = (self.watch, self.candidate);
        let summary = watch.summary(atom);
        // The groups at a soft rule's head are all kept, though a class of cells makes many of them alike.
        if watch.is_denial() || summary.is_retired(group) {
            return self.bind(&watch.routes[atom], 0, group);
        }
        let (projection, row) = (&summary.relation.projection, summary.row(group));
        let mut keys: SmallVec<[Key; 8]> = smallvec![Key::NONE; projection.slots.len()];
        if !projection.load(setting.db, States { now: state, within: setting.upper }, row, &mut keys) {
            return Ok(Continue(()));
        }
        let columns = &setting.db.tables[projection.table].columns;
        keys.extend(projection.heads.iter().map(|&column| Key::from(state.root(columns[column].node(row)))));
        let start = (summary.relation.rows.get(group).len() == 1).then_some((atom, keys));
        if start.is_some() && start == self.fruitless {
            return Ok(Continue(()));
        }
        let before = self.taken;
        let flow = self.bind(&watch.routes[atom], 0, group)?;
        self.fruitless = start.filter(|_| self.taken == before);
        Ok(flow)
    }

    fn bind(&mut self, route: &'j JoinPlan, depth: usize, group: u32) -> Result<ControlFlow<()>, Halt> {
        let Incremental { setting: Setting { db, upper, budget, .. }, state, looks, .. } = self.candidate;
        looks.set(looks.get().wrapping_add(1));
        if looks.get() % (1 << 12) == 0 {
            budget.check()?;
        }
        let step = &route.plan.steps[depth];
        let (summary, first) = (self.watch.summary(step.atom), self.watch.shape.atoms[step.atom].first);
        let (projection, states) = (&summary.relation.projection, States { now: state, within: upper });
        if summary.is_retired(group)
            || !projection.load(db, states, summary.row(group), &mut self.keys[first..])
        {
            return Ok(Continue(()));
        }
        self.groups[step.atom] = group;
        if depth == route.plan.heads_bound && self.merges_nothing() {
            return Ok(Continue(()));
        }
        if !step.checks.iter().all(|check| check.passes(db, state, &self.keys)) {
            return Ok(Continue(()));
        }
        let Some(next) = route.plan.steps.get(depth + 1) else {
            self.taken += 1;
            return Ok((self.take)(&self.groups));
        };
        let mut gathered = Vec::new();
        let all = self.watch.summary(next.atom).len();
        let listed = self.fewest(next.atom, &route.ways[depth + 1], &mut gathered);
        let rest = 0..if listed.is_some() { 0 } else { all };
        for group in listed.unwrap_or_default().iter().copied().chain(rest) {
            if self.bind(route, depth + 1, group)?.is_break() {
                return Ok(Break(()));
            }
        }
        Ok(Continue(()))
    }

    /// Whether a rule's head is one pair that is merged already.
    fn merges_nothing(&self) -> bool {
        let (db, state) = (self.candidate.setting.db, &self.candidate.state);
        let lone = |side| {
            let mut nodes = self.watch.heads(db, &self.groups, side);
            nodes.next().filter(|_| self.watch.statement.hard || nodes.next().is_none())
        };
        lone(0).zip(lone(1)).is_some_and(|(a, b)| state.same(a, b))
    }

    /// The groups that the best of some ways gives, unless that is no fewer than all.
    fn fewest<'g>(&self, atom: usize, ways: &[Way], gathered: &'g mut Vec<u32>) -> Option<&'g [u32]>
    where
        'j: 'g,
    {
        let (summary, state) = (self.watch.summary(atom), &self.candidate.state);
        let (mut most, mut listed, mut is_gathered) = (summary.len() as usize, None, false);
        for &way in ways {
            let values = match way {
                Way::Class { column, source } => {
                    let groups = summary.in_class(column, self.keys[source].node());
                    if groups.len() < most {
                        (most, listed) = (groups.len(), Some(groups));
                    }
                    continue;
                }
                _ if most <= self.candidate.setting.db.thresholds.heavy_key => break,
                Way::Scored { literal, side } => {
                    if let Some(groups) = self.scored(literal, side).filter(|groups| groups.len() < most) {
                        (most, *gathered, is_gathered) = (groups.len(), groups, true);
                    }
                    continue;
                }
                Way::Value { source, .. } | Way::Similar { source, .. } => state.set(&self.keys[source]),
            };
            // Each value costs a look-up, which a set larger than the best list does not repay.
            if let Some(groups) =
                (values.len() < most).then(|| self.gather(atom, way, values, most)).flatten()
            {
                (most, *gathered, is_gathered) = (groups.len(), groups, true);
            }
        }
        if is_gathered { Some(gathered) } else { listed }
    }

    /// The groups that hold one of some values, or a similar one; `None` if they are `most` or more.
    fn gather(&self, atom: usize, way: Way, values: &[Value], most: usize) -> Option<Vec<u32>> {
        let (Way::Value { column, .. } | Way::Similar { column, .. }) = way else { return None };
        let similar;
        let values = match way {
            Way::Similar { similarity, .. } => {
                similar = self.similar_values(atom, column, similarity, values);
                &similar
            }
            _ => values,
        };
        let (candidate, summary) = (self.candidate, self.watch.summary(atom));
        let mergeable = summary.relation.projection.changing(candidate.setting.db).any(|c| c == column);
        let (mut groups, mut roots) = (Vec::new(), Vec::new());
        for &value in values {
            let own = summary.with_value(candidate.setting, column, value);
            if groups.len() + own.len() >= most {
                return None;
            }
            groups.extend(own.iter().map(|entry| entry.1));
            if mergeable {
                let holders = entries_of(candidate.holders(), value).iter();
                roots.extend(holders.map(|entry| candidate.state.root(entry.1)));
            }
        }
        groups.extend(sets::sorted(roots).into_iter().flat_map(|root| summary.in_class(column, root)));
        Some(sets::sorted(groups)).filter(|groups| groups.len() < most)
    }

    /// The groups on one side of a score that can come to pass with the bound one on the other. `None` once the
    /// run is stopped.
    fn scored(&self, literal: usize, side: usize) -> Option<Vec<u32>> {
        let (Setting { db, upper, budget, .. }, shape) = (self.candidate.setting, &self.watch.shape);
        let (check, stop) = (shape.scored[literal].as_deref()?, || budget.check().is_err());
        let [own, other] = [side, 1 - side].map(|side| shape.registers[check.rows[side].record].atom);
        let (summary, asking, group) =
            (self.watch.summary(own?), self.watch.summary(other?), self.groups[other?]);
        let (scorer, mut known) = (&db.scores[check.score], self.watch.scored.0.borrow_mut());
        if !known.contains_key(&(literal, side)) {
            let mut entries = scorer.entries(side);
            for (record, held) in
                (0..summary.len()).map(|group| check.row(db, upper, side, summary.row(group)))
            {
                scorer.push(&mut entries, record, held);
            }
            let index = scorer.index(entries, check.least, asking.len() as usize, &stop).ok()?;
            known.insert((literal, side), Partners { index, found: HashMap::new() });
        }
        let Partners { index, found } = known.get_mut(&(literal, side))?;
        if !found.contains_key(&group) {
            let ((record, held), mut reaching) =
                (check.row(db, upper, 1 - side, asking.row(group)), Vec::new());
            scorer.probe(index, record, held, 0, &stop, &mut reaching).ok()?;
            found.insert(group, reaching.iter().map(|found| found.entry).collect());
        }
        found.get(&group).cloned()
    }

    fn similar_values(&self, atom: usize, column: usize, similarity: usize, values: &[Value]) -> Vec<Value> {
        let (Setting { db, upper, .. }, summary) = (self.candidate.setting, self.watch.summary(atom));
        let (prepared, mut known) = (&db.similarities[similarity], self.watch.similar.0.borrow_mut());
        let Probed { index, found } = known.entry((atom, column, similarity)).or_insert_with(|| {
            let column = &db.tables[summary.relation.projection.table].columns[column];
            let keys = sets::sorted((0..summary.len()).map(|group| column.key(summary.row(group), upper)));
            let values = sets::sorted(keys.iter().flat_map(|key| upper.set(key)).copied());
            Probed { index: prepared.index(&values), found: HashMap::new() }
        });
        let mut similar = Vec::new();
        for &value in values {
            similar.extend_from_slice(found.entry(value).or_insert_with(|| {
                let mut near = Vec::new();
                prepared.probe(index, value, &mut near);
                near.into()
            }));
        }
        sets::sorted(similar)
    }
}

impl Incremental<'_> {
    /// Each value with a class of the base that holds it and can be merged, sorted.
    fn holders(&self) -> &[(Value, Node)] {
        let Setting { db, base, wanted, .. } = self.setting;
        self.holders.get_or_init(|| {
            let cells = Node::below(db.nodes())
                .skip(db.objects())
                .filter(|&cell| base.root(cell) == cell && wanted(cell));
            sets::sorted(
                cells.flat_map(|cell| base.cell_values(cell).iter().map(move |&value| (value, cell))),
            )
        })
    }
}
