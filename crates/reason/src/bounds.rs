//! The bounds, and the contested part between them.

use laceplus_model::{Halt, Node};
use laceplus_presolve::ground::{Only, Scope};
use laceplus_presolve::{Bounds, Component, Split, Standing, tighten};
use laceplus_remainder::Remainder;
use laceplus_store::State;
use laceplus_translate::{Models, Program};

use crate::Reasoner;

impl<'a> Reasoner<'a> {
    /// The bounds, by the evaluator.
    pub fn bounds(&self) -> Result<&'a Bounds, Halt> {
        if let Some(bounds) = self.cache.bounds.get() {
            return Ok(bounds);
        }
        let bounds = Bounds::new(self.db, &self.budget)?;
        Ok(self.cache.bounds.get_or_init(|| bounds))
    }

    /// The bounds, if some task has computed them.
    pub fn known_bounds(&self) -> Option<&'a Bounds> {
        self.cache.bounds.get()
    }

    /// The lower bound.
    pub fn lower(&self) -> Result<State, Halt> {
        if !self.presolve {
            return self.plain_bound(Models::Lower);
        }
        self.known_bounds()
            .map_or_else(|| Bounds::lower(self.db, &self.budget), |bounds| Ok(bounds.lower.clone()))
    }

    /// The upper bound.
    pub fn upper(&self) -> Result<State, Halt> {
        if self.presolve { Ok(self.bounds()?.upper.clone()) } else { self.plain_bound(Models::Upper) }
    }

    /// The upper bound that splits are made under, which may be tighter than the closure under all rules.
    pub fn reachable(&self) -> Result<&'a State, Halt> {
        let Bounds { lower, upper, .. } = self.bounds()?;
        if self.cache.tightened.get().is_none() {
            _ = self
                .cache
                .tightened
                .set(self.budget.stage("split", || tighten(self.db, lower, upper, &self.budget))?);
        }
        Ok(self.cache.tightened.get().and_then(Option::as_ref).unwrap_or(upper))
    }

    /// The split above the lower bound; `None` if it shows that there is no solution.
    pub fn split(&self) -> Result<Option<&'a Split>, Halt> {
        if let Some(split) = self.cache.split.get() {
            return Ok(split.as_ref());
        }
        let split =
            if self.refutation()?.is_some() { None } else { self.split_above(&self.bounds()?.lower)? };
        Ok(self.cache.split.get_or_init(|| split).as_ref())
    }

    pub(crate) fn split_above(&self, lower: &State) -> Result<Option<Split>, Halt> {
        let upper = self.reachable()?;
        let split = self.budget.stage("split", || Split::new(self.db, lower, upper, &self.budget))?;
        if let Some(split) = &split {
            self.budget.count("split", "contested classes", split.contested);
            self.budget.count("split", "downstream classes", split.downstream);
        }
        Ok(split)
    }

    /// The classes that `wanted` picks, between two states.
    pub(crate) fn scope<'s>(
        &'s self,
        base: &'s State,
        upper: &'s State,
        wanted: &'s (dyn Fn(Node) -> bool + Sync),
    ) -> Scope<'s> {
        Scope {
            db: self.db,
            base,
            upper,
            wanted,
            only: None,
            idle_matches: false,
            evidence: true,
            budget: &self.budget,
        }
    }

    /// Runs a grounding of the classes that `wanted` picks, as a stage.
    pub fn ground<T>(
        &self,
        base: &State,
        wanted: &(dyn Fn(Node) -> bool + Sync),
        work: impl FnOnce(Scope) -> Result<(Vec<Component>, T), Halt>,
    ) -> Result<(Vec<Component>, T), Halt> {
        let (scope, budget) = (self.scope(base, &self.bounds()?.upper, wanted), &self.budget);
        let (components, rest) = budget.stage("components", || work(scope))?;
        budget.count("components", "components", components.len());
        budget.count("components", "members", components.iter().map(|c| c.members.len()).sum());
        budget.count("components", "matches", components.iter().map(|c| c.instances.len()).sum());
        Ok((components, rest))
    }

    /// The components of the classes whose standing is at least `from`.
    pub fn components(&self, split: &Split, from: Standing) -> Result<Vec<Component>, Halt> {
        if split.contested == 0 {
            return Ok(Vec::new());
        }
        let (wanted, upper) = (|node| split.standing(node) >= from, self.reachable()?);
        Ok(self.ground(&split.base, &wanted, |scope| Ok((Scope { upper, ..scope }.components()?, ())))?.0)
    }

    /// The same for some of a split's parts, under the upper bound that it was made for.
    pub fn components_of(&self, only: Only, upper: &State, from: Standing) -> Result<Vec<Component>, Halt> {
        self.ground_parts(only, upper, from, true)
    }

    /// The same, with the soft matches' `evidence` or without.
    pub(crate) fn ground_parts(
        &self,
        only: Only,
        upper: &State,
        from: Standing,
        evidence: bool,
    ) -> Result<Vec<Component>, Halt> {
        if !only.parts.contains(&true) {
            return Ok(Vec::new());
        }
        let wanted = |node| only.split.standing(node) >= from;
        let work =
            |scope: Scope| Ok((Scope { upper, only: Some(only), evidence, ..scope }.components()?, ()));
        Ok(self.ground(&only.split.base, &wanted, work)?.0)
    }

    /// The program for the contested components.
    pub fn remainder(&self) -> Result<Program, Halt> {
        let (components, base) = match self.split()? {
            Some(split) => (self.components(split, Standing::Contested)?, &split.base),
            None => (vec![Component::contradiction()], &self.bounds()?.lower),
        };
        let remainder = Remainder { legend: Some((self.db, base)), ..Remainder::default() };
        Ok(self.budget.stage("translate", || remainder.translate(&components.iter().collect::<Vec<_>>())))
    }
}
