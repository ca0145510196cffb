//! Finds a body's matches, and after a change only the new ones.

use std::ops::{ControlFlow, Range};
use std::sync::atomic::AtomicBool;

use laceplus_model::{Body, Budget, Halt, Key, Node, Place, Row};
use laceplus_store::{Database, State};
use rayon::prelude::*;
use smallvec::SmallVec;

use crate::index::Index;
use crate::plan::{Estimate, Plan, Planner};
use crate::relation::{Changed, Refinement, Relation, States};
use crate::shape::{Purpose, Shape};
use crate::walk::Walk;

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
        for (driver, groups) in self.passes(state, budget)? {
            let groups = self.visiting_order(driver, groups);
            let walk = |groups: &[u32]| {
                let mut visitor = visitor();
                self.walk(driver, state, budget, &mut visitor, groups.iter().copied()).map(|_| visitor)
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
        for (driver, groups) in self.passes(state, budget)? {
            if self.walk(driver, state, budget, visitor, groups)?.is_break() {
                break;
            }
        }
        Ok(())
    }

    fn walk(
        &self,
        driver: usize,
        state: &State,
        budget: &Budget,
        visitor: &mut impl Visitor,
        groups: impl Iterator<Item = u32>,
    ) -> Result<ControlFlow<()>, Halt> {
        match &self.plans[driver] {
            Some((plan, indexes)) => Walk::new(self, plan, indexes, state, budget, visitor).over(groups),
            None => Ok(ControlFlow::Continue(())),
        }
    }

    /// The atoms to start from and their new groups, with plans and indexes made ready. A new match
    /// is found from the first of its atoms that has a new group.
    fn passes(&mut self, state: &State, budget: &Budget) -> Result<Vec<(usize, Range<u32>)>, Halt> {
        budget.check()?;
        let atoms = 0..self.plans.len();
        if self.relations.iter().any(|relation| relation.len() == 0) {
            return Ok(Vec::new());
        }
        let drivers: Vec<usize> = if self.relations.iter().all(|relation| relation.old == 0) {
            let plan = self.cheapest(state);
            vec![self.adopt(plan)]
        } else {
            let fresh = atoms.filter(|&atom| self.relation(atom).old < self.relation(atom).len());
            fresh.filter(|&atom| atom == 0 || !self.shape.symmetric).collect()
        };
        let mut needed = Vec::new();
        for &driver in &drivers {
            // A round that changes a good part of the groups may change which plan is best.
            let (old, all) = (self.relation(driver).old, self.relation(driver).len());
            if self.plans[driver].is_none()
                || (old > 0 && all - old > self.db.thresholds.replanned_groups.max(all / 16))
            {
                let plan = Planner::new(self.db, state, &self.shape, &self.relations).plan(driver);
                self.adopt(plan);
            }
            needed.extend(self.plans[driver].iter().flat_map(|(_, indexes)| indexes.iter().copied()));
        }
        for index in needed {
            self.indexes[index].catch_up(self.db, state, (&self.shape, &self.relations), budget)?;
        }
        Ok(drivers
            .into_iter()
            .map(|atom| (atom, self.relation(atom).old..self.relation(atom).len()))
            .collect())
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
