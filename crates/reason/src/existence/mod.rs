//! Existence where the lower bound has violations, and a class is too large to ground at once.
//!
//! Both searches here match the whole database many times, so they are for small ones.

mod forced;
mod repair;

use laceplus_eval::{Closure, is_repairable};
use laceplus_model::{Halt, IdVec, Node};
use laceplus_translate::Whole;

use crate::Reasoner;
pub use forced::{Breach, Forcing, Refutation};

impl<'a> Reasoner<'a> {
    /// Existence. Without `!=` and `not` a violation is never repaired, so the lower bound decides.
    pub fn exists(&self) -> Result<bool, Halt> {
        if !self.presolve {
            return Ok(self.whole(Whole::default())?.find(Vec::new(), None)?.is_some());
        }
        if self.violation(&self.lower()?)?.is_none() {
            return Ok(true);
        }
        if !self.can_repair() || self.refutation()?.is_some() {
            return Ok(false);
        }
        if self.cache.large.get().is_some()
            || (self.is_small_and_dense()? && self.budget.stage("repairs", || self.finds_repairs())?)
        {
            return Ok(true);
        }
        let Some(split) = self.split()? else { return Ok(false) };
        Ok(self.default_parts(split)?.is_some())
    }

    /// A proof that there is no solution, where one is looked for and the forced merges give it.
    pub fn refutation(&self) -> Result<Option<&'a Refutation>, Halt> {
        if self.cache.refutation.get().is_none() {
            let found = self.is_small_and_dense()?.then(|| self.budget.stage("repairs", || self.refute()));
            _ = self.cache.refutation.set(found.transpose()?.flatten());
        }
        Ok(self.cache.refutation.get().and_then(Option::as_ref))
    }

    fn refute(&self) -> Result<Option<Refutation>, Halt> {
        let found = self.forced(self.bounds()?.lower.clone())?;
        let Some(breach) = found.breach else { return Ok(None) };
        self.budget.count("repairs", "forced merges", found.steps.len());
        let mut closure = Closure::from_decisions(self.db, &self.budget).logged();
        closure.apply(|_, rule| rule.hard)?;
        let hard = closure.finish().1.into_iter().map(Forcing::Rule);
        Ok(Some(Refutation { forced: hard.chain(found.steps).collect(), breach }))
    }

    fn can_repair(&self) -> bool {
        self.db.spec.denials.iter().flat_map(|denial| &denial.bodies).any(is_repairable)
    }

    /// Whether the database is small, and the upper bound has a large class.
    fn is_small_and_dense(&self) -> Result<bool, Halt> {
        let (nodes, thresholds) = (self.db.nodes(), self.budget.thresholds);
        if nodes > thresholds.repaired_nodes || !self.can_repair() {
            return Ok(false);
        }
        let (bounds, mut members) = (self.bounds()?, IdVec::filled(0, nodes));
        let roots = Node::below(nodes).filter(|&node| bounds.lower.root(node) == node);
        roots.for_each(|node| members[bounds.upper.root(node)] += 1);
        Ok(members.iter().any(|&members: &u32| members >= thresholds.large_class))
    }
}
