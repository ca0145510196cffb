//! The merges that every preferred solution has, and the components of the rest.

use laceplus_model::{Halt, Node};
use laceplus_presolve::ground::Scope;
use laceplus_presolve::{Component, Counted, Split, Standing};
use laceplus_store::State;
use laceplus_translate::Criterion;

use crate::Reasoner;

/// A base that a criterion has no need to look into.
pub struct Settled<'a> {
    pub base: State,
    /// The classes in which this has more are ground.
    upper: &'a State,
    criterion: Criterion,
}

impl<'a> Settled<'a> {
    /// `None` if it shows that there is no solution.
    pub fn new(reasoner: &Reasoner<'a>, criterion: Criterion) -> Result<Option<Settled<'a>>, Halt> {
        let (db, budget, bounds) = (reasoner.db, &reasoner.budget, reasoner.bounds()?);
        let settled = |base, upper| Settled { base, upper, criterion };
        let (counted, upper) = match criterion {
            Criterion::None => return Ok(Some(settled(bounds.lower.clone(), &bounds.upper))),
            // These are maximal solutions, so they hold the settled classes.
            Criterion::Merges => {
                let upper = reasoner.reachable()?;
                return Ok(reasoner.split()?.map(|split| settled(split.base.clone(), upper)));
            }
            Criterion::Support => (Counted::Merged, reasoner.reachable()?),
            // A pair that no solution merges is a flaw all the same.
            Criterion::Absent { .. } | Criterion::Violations { .. } => (Counted::Unmerged, &bounds.upper),
        };
        if reasoner.refutation()?.is_some() {
            return Ok(None);
        }
        let split = budget.stage("split", || Split::counting(counted, db, &bounds.lower, upper, budget))?;
        // In the other classes active pairs are counted one by one, so not even the hard merges are made.
        Ok(split.map(|split| {
            let whole = || upper.links().filter(|link| split.standing(link.0) == Standing::Settled);
            budget.count("split", "settled merges", whole().count());
            settled(State::new(db).with(whole()), upper)
        }))
    }

    fn is_open(&self, node: Node) -> bool {
        self.base.size(node) < self.upper.size(node)
    }

    /// The number of objects and cells in the classes to ground.
    pub fn open_nodes(&self, reasoner: &Reasoner) -> usize {
        Node::below(reasoner.db.nodes()).filter(|&node| self.is_open(node)).count()
    }

    pub fn components(&self, reasoner: &Reasoner) -> Result<Vec<Component>, Halt> {
        // Only a split has looked for the violations that no merge changes.
        if self.criterion != Criterion::None && self.base.merges() == self.upper.merges() {
            return Ok(Vec::new());
        }
        let work = |scope: Scope| {
            Ok((
                Scope { upper: self.upper, idle_matches: self.criterion.counts_active_pairs(), ..scope }
                    .components()?,
                (),
            ))
        };
        Ok(reasoner.ground(&self.base, &|node| self.is_open(node), work)?.0)
    }
}
