//! Finds a body's matches, and after a change only the new ones.

use std::ops::{ControlFlow, Range};
use std::sync::atomic::AtomicBool;

use laceplus_model::{Body, Budget, Halt, Key, Node, Place, Row};
use laceplus_store::{Database, State};
use rayon::prelude::*;
use smallvec::SmallVec;

use crate::index::{Index, Link};
use crate::pairs::Pairs;
use crate::plan::{Estimate, JoinKey, Plan, Planner};
use crate::relation::{Changed, Refinement, Relation, States};
use crate::shape::{Purpose, Shape};
use crate::walk::Walk;

/// A table with more rows than so many tasks take is too large for the cache.
pub(crate) const LARGE_TABLE: usize = 8;

/// Receives matches.
pub trait Visitor: Send {
    /// Whether no match with these head nodes is wanted. Only their groups may be asked for.
    fn skips(&mut self, _hit: &Hit) -> bool {
        false
    }

    /// Whether no match with this group at this atom is wanted.
    #[inline]
    fn prunes(&mut self, _atom: usize, _group: u32) -> bool {
        false
    }

    /// Whether a rule's matches of one row with itself are needed, though they merge nothing.
    fn wants_self_matches(&self) -> bool {
        true
    }

    /// Whether it reads more rows of a group than the first.
    fn reads_all_rows(&self) -> bool {
        false
    }

    /// Brings into the cache what it will read of these rows of an atom, which are about to match.
    fn read_ahead(&self, _atom: usize, _rows: &[Row]) {}

    /// Takes one match, or ends the search.
    fn visit(&mut self, hit: &Hit) -> Result<ControlFlow<()>, Halt>;
}

impl<F: FnMut(&Hit) -> Result<ControlFlow<()>, Halt> + Send> Visitor for F {
    fn visit(&mut self, hit: &Hit) -> Result<ControlFlow<()>, Halt> {
        self(hit)
    }
}

/// A match: a group for each atom. Any choice of one row from each group matches too.
pub struct Hit<'a> {
    pub(crate) matcher: &'a Matcher<'a>,
    pub(crate) state: &'a State,
    pub(crate) plan: &'a Plan,
    pub(crate) groups: &'a [u32],
    pub(crate) keys: &'a [Key],
}

impl Hit<'_> {
    /// The number of an atom's group, below [`Matcher::groups`]'s count.
    #[inline]
    pub fn group(&self, atom: usize) -> u32 {
        self.groups[atom]
    }

    /// The rows of an atom's group, in order.
    #[inline]
    pub fn rows(&self, atom: usize) -> &[Row] {
        self.matcher.relation(atom).rows.get(self.groups[atom])
    }

    /// The first row of each group.
    #[inline]
    pub fn first_rows(&self) -> SmallVec<[Row; 4]> {
        (0..self.groups.len()).map(|atom| self.rows(atom)[0]).collect()
    }

    /// The node at a place, in the first row of its group.
    #[inline]
    pub fn node(&self, place: Place) -> Node {
        self.matcher.db.column(self.matcher.shape.body, place).node(self.rows(place.atom)[0])
    }

    /// Whether the literals that [`Purpose::Potential`] leaves out hold too.
    pub fn violates(&self) -> bool {
        self.plan.deferred.iter().all(|check| check.passes(self.matcher.db, self.state, self.keys))
    }

    pub(crate) fn united(&self, atom: usize) -> &AtomicBool {
        &self.matcher.relation(atom).united[self.groups[atom] as usize]
    }
}

/// One body with its groups and indexes.
pub struct Matcher<'a> {
    pub(crate) db: &'a Database,
    pub(crate) shape: Shape<'a>,
    pub(crate) relations: Vec<Relation>,
    pub(crate) indexes: Vec<Index>,
    /// The plan that starts from each atom, with the index of each later step.
    plans: Vec<Option<(Plan, Vec<usize>)>>,
    /// The passes of this round, once they are planned.
    round: Option<Vec<Pass>>,
    /// Rough nanoseconds that later rounds have spent in joins on two keys, once the first round has made one.
    paired: Option<f64>,
}

/// The matches that start from the new groups of one atom.
struct Pass {
    driver: usize,
    /// The keys on which its first two atoms are joined together, if they are.
    keys: Option<[JoinKey; 2]>,
    /// The key whose sketches that join compares, if any.
    sketched: Option<JoinKey>,
}

impl<'a> Matcher<'a> {
    /// Groups the rows as they stand in `state`.
    pub fn new(
        db: &'a Database,
        body: &'a Body,
        purpose: Purpose<'a>,
        state: &State,
        refinement: Refinement,
    ) -> Self {
        let mut matcher = Matcher::unread(db, body, purpose);
        matcher.read(state, refinement, None);
        matcher
    }

    pub(crate) fn unread(db: &'a Database, body: &'a Body, purpose: Purpose<'a>) -> Self {
        let shape = Shape::new(db, body, purpose);
        let relations = shape.projections.iter().cloned().map(Relation::new).collect();
        Matcher {
            db,
            shape,
            relations,
            indexes: Vec::new(),
            plans: body.atoms.iter().map(|_| None).collect(),
            round: None,
            paired: None,
        }
    }

    /// Whether merges can change a body's matches.
    pub fn is_recursive(db: &Database, body: &Body, purpose: Purpose) -> bool {
        let shape = Shape::new(db, body, purpose);
        shape.projections.iter().any(|projection| projection.changing(db).next().is_some())
    }

    /// Starts a round: reads the rows that `changed` lists for each table and column, or all.
    pub(crate) fn read(&mut self, state: &State, refinement: Refinement, changed: Option<&[Changed]>) {
        let within = if let Purpose::MergeWithin(_, within) = self.shape.purpose { within } else { state };
        self.round = None;
        let (db, state) = (self.db, States { now: state, within });
        match changed {
            None => {
                self.relations.par_iter_mut().for_each(|relation| relation.read(db, state, refinement, None))
            }
            _ => self.relations.iter_mut().for_each(|relation| relation.read(db, state, refinement, changed)),
        }
    }

    #[inline]
    pub(crate) fn relation(&self, atom: usize) -> &Relation {
        &self.relations[self.shape.atoms[atom].relation]
    }

    /// Whether an atom's table is too large for the cache.
    pub(crate) fn is_large(&self, atom: usize) -> bool {
        self.db.tables[self.shape.body.atoms[atom].table].rows as usize
            > LARGE_TABLE * self.db.thresholds.task_rows
    }

    /// The rows of each group of an atom.
    pub fn groups(&self, atom: usize) -> impl Iterator<Item = &[Row]> {
        self.relation(atom).rows.iter()
    }

    /// The nodes that merges can change in each group of an atom, as its first row has them.
    pub fn nodes(&self, atom: usize) -> impl Iterator<Item = impl Iterator<Item = Node>> {
        self.groups(atom).map(move |rows| self.relation(atom).projection.nodes(self.db, rows[0]))
    }

    /// Where a rule's two merged nodes stand.
    pub fn heads(&self) -> Option<[Place; 2]> {
        self.shape.heads
    }

    /// Whether each match also holds with its two rows swapped, and is found only one way round.
    pub fn is_symmetric(&self) -> bool {
        self.shape.symmetric
    }

    /// What finding all matches should cost.
    pub fn estimate(&self, state: &State) -> Estimate {
        let mut estimate = self.cheapest(state).estimate;
        if self.shape.symmetric {
            estimate.comparisons /= 2.0;
            estimate.nanoseconds /= 2.0;
        }
        estimate
    }

    fn cheapest(&self, state: &State) -> Plan {
        let planner = Planner::new(self.db, state, &self.shape, &self.relations);
        let others = (1..self.plans.len()).filter(|_| !self.shape.symmetric).map(|atom| planner.plan(atom));
        others.fold(planner.plan(0), |best, plan| {
            if plan.estimate.nanoseconds < best.estimate.nanoseconds { plan } else { best }
        })
    }

    /// Visits each new match on all threads, with one visitor for each stretch of the work. The
    /// order of the matches may vary from run to run.
    pub fn visit_all<V: Visitor>(
        &mut self,
        state: &State,
        budget: &Budget,
        visitor: impl Fn() -> V + Sync,
    ) -> Result<Vec<V>, Halt> {
        let mut visitors = Vec::new();
        for pass in self.take_round(state, budget)? {
            let (driver, pairs) = (pass.driver, self.ready(&pass, state, budget)?);
            let groups = self.new_groups(driver);
            let groups = if pairs.is_some() { groups.collect() } else { self.visiting_order(driver, groups) };
            let walk = |groups: &[u32]| {
                let mut visitor = visitor();
                self.walk((driver, pairs.as_ref()), state, budget, &mut visitor, groups.iter().copied())
                    .map(|_| visitor)
            };
            let stretch = (groups.len() / 64).clamp(self.db.thresholds.task_groups, 4096);
            if groups.len() <= stretch {
                visitors.push(walk(&groups)?);
            } else {
                visitors.extend(
                    groups.par_chunks(stretch).with_max_len(1).map(walk).collect::<Result<Vec<V>, Halt>>()?,
                );
            }
        }
        Ok(visitors)
    }

    /// In a self-join, groups that share a key are taken together, while their partners are in the cache.
    fn visiting_order(&self, driver: usize, groups: Range<u32>) -> Vec<u32> {
        let index = self.plans[driver]
            .as_ref()
            .and_then(|(_, indexes)| indexes.first())
            .filter(|_| self.shape.symmetric);
        match index.and_then(|&index| self.indexes[index].segments.last()) {
            Some(segment) if segment.groups == groups => {
                groups.filter(|&group| segment.is_first(group)).chain(segment.repeats()).collect()
            }
            _ => groups.collect(),
        }
    }

    /// Visits each new match on this thread, until the visitor ends the search.
    pub fn visit(&mut self, state: &State, budget: &Budget, visitor: &mut impl Visitor) -> Result<(), Halt> {
        for pass in self.take_round(state, budget)? {
            let (driver, pairs) = (pass.driver, self.ready(&pass, state, budget)?);
            if self
                .walk((driver, pairs.as_ref()), state, budget, visitor, self.new_groups(driver))?
                .is_break()
            {
                break;
            }
        }
        Ok(())
    }

    fn walk(
        &self,
        (driver, pairs): (usize, Option<&Pairs>),
        state: &State,
        budget: &Budget,
        visitor: &mut impl Visitor,
        groups: impl Iterator<Item = u32>,
    ) -> Result<ControlFlow<()>, Halt> {
        match &self.plans[driver] {
            Some((plan, indexes)) => {
                Walk::new(self, plan, (indexes, pairs), state, budget, visitor).over(groups)
            }
            None => Ok(ControlFlow::Continue(())),
        }
    }

    fn new_groups(&self, atom: usize) -> Range<u32> {
        self.relation(atom).old..self.relation(atom).len()
    }

    /// Whether any group was matched in an earlier round.
    pub(crate) fn is_later_round(&self) -> bool {
        self.relations.iter().any(|relation| relation.old > 0)
    }

    fn take_round(&mut self, state: &State, budget: &Budget) -> Result<Vec<Pass>, Halt> {
        budget.check()?;
        self.plan_round(state);
        Ok(self.round.take().unwrap_or_default())
    }

    /// Chooses the atoms to start from, and their plans. A new match is found from the first of its atoms that has a
    /// new group.
    pub(crate) fn plan_round(&mut self, state: &State) {
        let atoms = 0..self.plans.len();
        if self.round.is_some() || self.relations.iter().any(|relation| relation.len() == 0) {
            return;
        }
        let drivers: Vec<usize> = if !self.is_later_round() {
            let plan = self.cheapest(state);
            vec![self.adopt(plan)]
        } else {
            let fresh = atoms.filter(|&atom| self.relation(atom).old < self.relation(atom).len());
            fresh.filter(|&atom| atom == 0 || !self.shape.symmetric).collect()
        };
        for &driver in &drivers {
            // A round that changes a good part of the groups may change which plan is best.
            let (old, all) = (self.relation(driver).old, self.relation(driver).len());
            if self.plans[driver].is_none()
                || (old > 0 && all - old > self.db.thresholds.replanned_groups.max(all / 16))
            {
                let plan = Planner::new(self.db, state, &self.shape, &self.relations).plan(driver);
                self.adopt(plan);
            }
        }
        let pass = |driver| {
            let (keys, sketched) = self.two_keys(driver).unzip();
            Pass { driver, keys, sketched: sketched.flatten() }
        };
        self.round = Some(drivers.into_iter().map(pass).collect());
    }

    /// A join on two keys starts anew in each round, and an index serves them all. So later rounds make such joins
    /// only until they have cost as much as the index would.
    fn two_keys(&mut self, driver: usize) -> Option<([JoinKey; 2], Option<JoinKey>)> {
        let (plan, indexes) = self.plans[driver].as_ref()?;
        let (pairing, index) = (plan.pairing?, &self.indexes[indexes[0]]);
        let (new, all) = (self.new_groups(driver).len() as f64, self.relation(plan.steps[1].atom).len());
        let is_halved = self.shape.symmetric && !self.is_later_round();
        let (drivers, filed) = if is_halved { (new / 2.0, new) } else { (new, new + f64::from(all)) };
        let cost = filed * pairing.per_group + drivers * pairing.per_driver;
        let unindexed = all - index.segments.last().map_or(0, |last| last.groups.end);
        let by_step = f64::from(unindexed) * pairing.step_per_group + drivers * pairing.step_per_driver;
        if cost + self.paired.unwrap_or(pairing.listing) > by_step * self.db.thresholds.two_keys {
            return None;
        }
        self.paired = Some(self.paired.map_or(0.0, |spent| spent + cost));
        Some((pairing.keys, pairing.sketched(drivers * self.db.thresholds.two_keys, filed)))
    }

    /// Lists the similar values that the planned round will ask for. Matchers that run side by side would each list
    /// them otherwise.
    pub(crate) fn list_values(&self, budget: &Budget) -> Result<(), Halt> {
        for pass in self.round.iter().flatten() {
            for &key in pass.keys.iter().flatten() {
                if let JoinKey::Similar { similarity, domains, .. } = key {
                    self.db.similar_key(similarity, domains, budget)?;
                }
            }
            let steps = self.plans[pass.driver].iter().flat_map(|(plan, _)| &plan.steps[1..]);
            for access in steps.skip(pass.keys.iter().len()).map(|step| &step.access) {
                let groups = &self.relations[access.relation];
                if let Some((_, Link::Similar(similarity, domains))) = access.link
                    && access.key.is_empty()
                    && (groups.len() - groups.old) as usize > self.db.thresholds.heavy_key
                {
                    self.db.neighbours(similarity, domains, budget)?;
                }
            }
        }
        Ok(())
    }

    /// Joins a pass's first two atoms if it has two keys, and brings the indexes of its other steps up to date.
    fn ready(&mut self, pass: &Pass, state: &State, budget: &Budget) -> Result<Option<Pairs>, Halt> {
        let Some((plan, indexes)) = &self.plans[pass.driver] else { return Ok(None) };
        let pairs = pass
            .keys
            .map_or(Ok(None), |keys| Pairs::new(self, plan, (keys, pass.sketched), state, budget))?;
        for &index in &indexes[pairs.iter().len()..] {
            self.indexes[index].catch_up(self.db, state, (&self.shape, &self.relations), budget)?;
        }
        if pass.keys.is_some() && pairs.is_none() {
            self.paired = Some(f64::INFINITY);
        }
        Ok(pairs)
    }

    fn adopt(&mut self, plan: Plan) -> usize {
        let indexes = plan.steps[1..].iter().map(|step| {
            self.indexes.iter().position(|index| index.access == step.access).unwrap_or_else(|| {
                self.indexes.push(Index::new(step.access.clone()));
                self.indexes.len() - 1
            })
        });
        let (driver, indexes) = (plan.steps[0].atom, indexes.collect());
        self.plans[driver] = Some((plan, indexes));
        driver
    }
}
