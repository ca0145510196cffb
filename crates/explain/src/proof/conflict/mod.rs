//! A minimal reason why there is no solution.
//!
//! Deleting a row or rule outright can destroy the very merge that repairs a violation, so "has no
//! solution" is not monotone in what is kept. Here nothing is deleted: every merge stays available, as
//! if its rule were soft. A set of hard rules, denials, decisions and rows *enforces* its decisions, and
//! its rules and denials on its rows. It is a conflict when no candidate respects all that. A larger set
//! enforces more, so dropping one part at a time reaches a minimal conflict.

mod forced;
mod relaxation;
mod seed;

use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use laceplus_model::{Body, Budget, Halt, Row};
use laceplus_reason::Reasoner;
use laceplus_store::{Database, State};

use super::{Cause, Forest, Goal, Link, violated};
use crate::Explainer;
use relaxation::Relaxation;

/// How long a conflict is shrunk, at most.
const PATIENCE: Duration = Duration::from_secs(1);
/// The most matches that it grounds for that, as more would take the whole time.
const MATCHES: usize = 200_000;

/// One thing in a conflict.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Part {
    /// A hard rule.
    Rule(usize),
    /// A denial.
    Denial(usize),
    /// A decision.
    Decision(usize),
    /// A table and its row.
    Row(usize, Row),
}

/// Parts that no candidate respects together.
pub struct Conflict<'a> {
    /// Sorted.
    pub parts: Vec<Part>,
    /// Whether every one of them was shown to be needed.
    pub minimal: bool,
    /// The forced merges that the breach rests on.
    pub proof: Forest<'a>,
    /// What those merges violate.
    pub breach: Goal,
    /// Whether further merges could repair it, though only at the cost of another breach.
    pub repairable: bool,
    /// In a minimal conflict, those other breaches.
    pub others: Vec<Goal>,
}

/// One thing that parts enforce.
#[derive(Clone)]
enum Demand {
    Make(Link),
    Avoid(Goal),
}

impl Demand {
    fn matched<'d>(&'d self, db: &'d Database) -> Option<(&'d Body, &'d [Row])> {
        match self {
            Demand::Make(Link { cause: Cause::Rule { rule, clause, rows }, .. }) => {
                Some((&db.spec.rules[*rule].clauses[*clause].body, rows))
            }
            Demand::Avoid(Goal::Violation(found)) => Some((violated(db, found), &found.rows)),
            _ => None,
        }
    }

    /// The parts that it takes to enforce it.
    fn parts(&self, db: &Database) -> Vec<Part> {
        let source = match self {
            Demand::Make(Link { cause: Cause::Rule { rule, .. }, .. }) => Some(Part::Rule(*rule)),
            Demand::Make(Link { cause: Cause::Accepted(at), .. }) | Demand::Avoid(Goal::Rejected(at)) => {
                Some(Part::Decision(*at))
            }
            Demand::Avoid(Goal::Violation(found)) => Some(Part::Denial(found.denial)),
            Demand::Avoid(Goal::Merge(..)) => None,
        };
        let rows = self.matched(db).into_iter().flat_map(|(body, rows)| body.atoms.iter().zip(rows));
        source.into_iter().chain(rows.map(|(atom, &row)| Part::Row(atom.table, row))).collect()
    }
}

/// Drops items for as long as the rest `suffice`, in ever shorter runs. A limit keeps the progress made.
fn shrink<T: Clone>(
    items: &mut Vec<T>,
    mut suffice: impl FnMut(&[T]) -> Result<bool, Halt>,
) -> Result<(), Halt> {
    let mut run = items.len();
    while run > 1 {
        run = run.div_ceil(2).min(items.len());
        let mut end = items.len();
        while end > 0 {
            let start = end.saturating_sub(run);
            let rest = [&items[..start], &items[end..]].concat();
            if suffice(&rest)? {
                *items = rest;
            }
            end = start;
        }
    }
    Ok(())
}

impl<'a> Explainer<'a> {
    /// A conflict, if there is no solution. Once one is known, a limit only leaves it less small.
    pub(crate) fn smallest_conflict(&self) -> Result<Option<Conflict<'a>>, Halt> {
        self.budget.stage("conflict", || {
            let Some((mut conflict, ceiling)) = self.seed()? else { return Ok(None) };
            let (mut hurried, soon) = (Reasoner::clone(self), Instant::now() + PATIENCE);
            hurried.budget.deadline = Some(self.budget.deadline.map_or(soon, |deadline| deadline.min(soon)));
            hurried.budget.ground = self.budget.ground.min(MATCHES);
            hurried.budget.renew();
            conflict.minimal = Explainer(hurried).minimise(&mut conflict, &ceiling).is_ok();
            Ok(Some(conflict))
        })
    }

    /// `ceiling` has every merge that can matter to the conflict.
    fn minimise(&self, conflict: &mut Conflict<'a>, ceiling: &State) -> Result<(), Halt> {
        let mut parts = conflict.parts.clone();
        let mut relaxation = Relaxation::new(self, &parts, ceiling)?;
        let shrunk = shrink(&mut parts, |parts| relaxation.is_conflict(&relaxation.enforced_by(parts)));
        let mut demands = relaxation.enforced_by(&parts);
        let shrunk = shrunk.and_then(|()| shrink(&mut demands, |demands| relaxation.is_conflict(demands)));

        let forced = relaxation.forced(&demands);
        let breaches = || relaxation.breaches(&demands).map(|(goal, _)| goal);
        if let Some((breach, repairable)) = relaxation.violated(&demands, &forced) {
            let others: BTreeSet<&Goal> =
                breaches().filter(|&goal| goal != breach && shrunk.is_ok()).collect();
            let proof = forced.part(std::slice::from_ref(breach), &Budget::default())?;
            let others = others.into_iter().cloned().collect();
            *conflict = Conflict { parts, minimal: false, proof, breach: breach.clone(), repairable, others };
        }
        shrunk
    }
}
