//! The default solution, put together from the parts of a split.

use hashbrown::HashMap;
use laceplus_eval::Closure;
use laceplus_model::{Halt, Node};
use laceplus_presolve::ground::Only;
use laceplus_presolve::{Component, Split, Standing};
use laceplus_store::State;

use crate::Reasoner;
use crate::large::{self, Grown};
use crate::maximal::{self, First, node_links};

/// Components, each with its part of the default solution.
pub type Solved = Vec<(Component, First)>;

/// A maximal solution of the parts that have a large class.
pub struct LargeSolution {
    /// It has the other parts' merges too.
    pub state: State,
    /// Whether those parts have no other.
    pub only: bool,
}

impl<'a> Reasoner<'a> {
    /// The default solution, from the split above the lower bound.
    pub fn default_solution(&self, split: &Split) -> Result<Option<State>, Halt> {
        let state = match self.cache.large.get() {
            Some(large) => large.state.clone(),
            None => match self.default_parts(split)? {
                Some((_, Some(large))) => large.state.clone(),
                Some((small, None)) => with_firsts(&split.base, &small),
                None => return Ok(None),
            },
        };
        self.close_downstream(split, self.reachable()?, state).map(Some)
    }

    /// The same on the contested classes, as the small parts and the large ones, if there are any.
    pub(crate) fn default_parts(
        &self,
        split: &Split,
    ) -> Result<Option<(Solved, Option<&'a LargeSolution>)>, Halt> {
        let Some(small) = self.solve_small(split)? else { return Ok(None) };
        if self.cache.large.get().is_none() && split.parts.iter().any(|part| part.large) {
            let Some(large) = self.solve_large(split, &small)? else { return Ok(None) };
            _ = self.cache.large.set(large);
        }
        Ok(Some((small, self.cache.large.get())))
    }

    /// The default one of the maximal solutions above any split's base.
    pub(crate) fn default_above(&self, split: &Split) -> Result<Option<State>, Halt> {
        let Some(small) = self.solve_small(split)? else { return Ok(None) };
        let Some(large) = self.solve_large(split, &small)? else { return Ok(None) };
        self.close_downstream(split, self.reachable()?, large.state).map(Some)
    }

    fn solve_small(&self, split: &Split) -> Result<Option<Solved>, Halt> {
        let small: Vec<bool> = split.parts.iter().map(|part| !part.large).collect();
        self.ground_and_solve(Only { split, parts: &small }, self.reachable()?)
    }

    fn solve_large(&self, split: &Split, small: &Solved) -> Result<Option<LargeSolution>, Halt> {
        let (base, upper) = (with_firsts(&split.base, small), self.reachable()?);
        let large: Vec<bool> = split.parts.iter().map(|part| part.large).collect();
        if !large.contains(&true) {
            return Ok(Some(LargeSolution { state: base, only: true }));
        }
        let wanted = |node: Node| split.standing(node) == Standing::Contested && split.is_large(node);
        let mut grown = large::grow(&self.scope(&base, upper, &wanted))?;
        let is_whole = !matches!(grown, Grown::Unrepaired { .. });
        if let Grown::Unrepaired { state, around } = &grown
            && let Some(repaired) = self.repair_within(state, around, &wanted)?
        {
            grown = large::grow(&self.scope(&repaired, upper, &wanted))?;
        }
        let (state, only) = match grown {
            Grown::Unsolvable => (None, false),
            Grown::Maximal { solution, only } => (Some(solution), only && is_whole),
            Grown::Bounded { solution, upper } => (self.ground_between(&solution, &upper)?, false),
            Grown::Unrepaired { .. } => {
                let solved = self.ground_and_solve(Only { split, parts: &large }, upper)?;
                (solved.map(|solved| with_firsts(&base, &solved)), false)
            }
        };
        Ok(state.map(|state| LargeSolution { state, only }))
    }

    /// A solution above a state whose further soft merges lie within one of some sets of nodes.
    fn repair_within(
        &self,
        state: &State,
        sets: &[Vec<Node>],
        wanted: &(dyn Fn(Node) -> bool + Sync),
    ) -> Result<Option<State>, Halt> {
        let upper = self.reachable()?;
        for nodes in sets {
            let mut firsts = HashMap::new();
            let allowed =
                state.with(nodes.iter().map(|&node| (node, *firsts.entry(upper.root(node)).or_insert(node))));

            let mut closure =
                Closure::new(self.db, state.clone(), &self.budget).among(wanted).soft_within(&allowed);
            self.budget.stage("repairs", || closure.apply(|_, _| true))?;
            if let Some(solution) = self.ground_between(state, closure.state())? {
                return Ok(Some(solution));
            }
        }
        Ok(None)
    }

    fn ground_and_solve(&self, only: Only, upper: &State) -> Result<Option<Solved>, Halt> {
        let components = self.components_of(only, upper, Standing::Contested)?;
        let firsts = maximal::first(&components, &self.budget)?;
        Ok(firsts.map(|firsts| components.into_iter().zip(firsts).collect()))
    }

    /// A maximal solution above a solution, from the few classes in which `upper` has more.
    fn ground_between(&self, solution: &State, upper: &State) -> Result<Option<State>, Halt> {
        let split = self.budget.stage("split", || Split::new(self.db, solution, upper, &self.budget))?;
        let Some(split) = split else { return Ok(None) };
        let all = vec![true; split.parts.len()];
        let Some(solved) = self.ground_and_solve(Only { split: &split, parts: &all }, upper)? else {
            return Ok(None);
        };
        self.close_downstream(&split, upper, with_firsts(&split.base, &solved)).map(Some)
    }

    /// Makes every merge that the rules derive in the downstream classes. No denial depends on those.
    pub(crate) fn close_downstream(&self, split: &Split, upper: &State, state: State) -> Result<State, Halt> {
        if split.downstream == 0 {
            return Ok(state);
        }
        let downstream = |node| split.standing(node) == Standing::Downstream;
        self.budget.stage("downstream", || {
            let mut closure = Closure::new(self.db, state, &self.budget).among(&downstream).within(upper);
            closure.apply(|_, _| true)?;
            Ok(closure.finish().0)
        })
    }
}

fn with_firsts(base: &State, components: &[(Component, First)]) -> State {
    base.with(components.iter().flat_map(|(component, first)| node_links(component, &first.labels)))
}
