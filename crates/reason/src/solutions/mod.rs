//! The preferred solutions, one at a time. They are the combinations of each component's own, so the
//! product is walked and never built.

mod choices;
mod gap;
mod settle;
mod stream;

use laceplus_model::{Halt, Node};
use laceplus_presolve::ground::Only;
use laceplus_presolve::{Component, Split, Standing};
use laceplus_store::State;
use laceplus_translate::Criterion;

use crate::default::LargeSolution;
use crate::maximal::{self, First, node_links};
use crate::{Effort, Reasoner, plain};
use choices::Choices;
pub use gap::Gap;
use settle::Settled;

/// Which solutions to keep.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Prefer {
    /// All.
    None,
    /// Those with a maximal set of merges.
    Maximal,
    /// Those that are best by a criterion other than [`Criterion::None`].
    By(Criterion),
}

impl Prefer {
    fn criterion(self) -> Criterion {
        if let Prefer::By(criterion) = self { criterion } else { Criterion::None }
    }
}

/// How many preferred solutions there are.
pub struct Count {
    /// The number known for each component that has more than one.
    pub factors: Vec<usize>,
    /// Whether their product is all, not a lower limit.
    pub exact: bool,
}

/// An iterator over the preferred solutions.
pub struct Solutions<'a> {
    reasoner: Reasoner<'a>,
    prefer: Prefer,
    base: State,
    /// Whether the base is the default solution, which is preferred, and the components of the others are not ground.
    only_default: bool,
    /// Present when downstream classes are closed after each combination.
    split: Option<&'a Split>,
    parts: Vec<Choices>,
    /// The default solution of the parts with a large class, which are ground only to find another.
    large: Option<&'a LargeSolution>,
    /// Which choice of each part was given last; `None` before the first solution.
    position: Option<Vec<usize>>,
    finished: bool,
    /// What stopped the search for an optimum, if anything did.
    cut: Option<Halt>,
    /// The gap before that search.
    start: Option<Gap>,
}

/// Counting comes free below this many matches.
const QUICK_MATCHES: usize = 1000;
/// Classes are not ground for such a count, where they have more objects and cells than this.
const QUICK_NODES: usize = 100;

impl<'a> Reasoner<'a> {
    /// Finds the first preferred solution, and readies the others.
    pub fn solutions(&self, prefer: Prefer) -> Result<Solutions<'a>, Halt> {
        let mut solutions = Solutions {
            reasoner: self.clone(),
            prefer,
            base: State::new(self.db),
            only_default: false,
            split: None,
            parts: Vec::new(),
            large: None,
            position: None,
            finished: true,
            cut: None,
            start: None,
        };
        let parts = if self.presolve {
            match solutions.presolved(prefer) {
                // Where the optimum is out of reach, the default solution is the best that is found.
                Err(limit @ Halt::Size(_)) if prefer.criterion().optimises() => {
                    solutions.cut = Some(limit);
                    solutions.presolved(Prefer::Maximal)?
                }
                parts => parts?,
            }
        } else {
            Choices::whole(self, prefer)?.map(|part| vec![part])
        };
        if let Some(mut parts) = parts {
            // Small components come first, so that further solutions are quick to find.
            parts.sort_by_key(Choices::size);
            (solutions.parts, solutions.finished) = (parts, false);
            solutions.optimise();
        }
        Ok(solutions)
    }
}

impl<'a> Solutions<'a> {
    /// Grounds as much as the preference can tell apart.
    fn presolved(&mut self, prefer: Prefer) -> Result<Option<Vec<Choices>>, Halt> {
        let reasoner = &self.reasoner;
        let bounds = reasoner.bounds()?;
        let part = |(component, first): (Component, _)| Choices::new(component, first, prefer);
        if prefer == Prefer::Maximal {
            let Some(split) = reasoner.split()? else { return Ok(None) };
            let Some((small, large)) = reasoner.default_parts(split)? else { return Ok(None) };
            (self.base, self.split, self.large) = (split.base.clone(), Some(split), large);
            return Ok(Some(small.into_iter().map(part).collect()));
        }
        let criterion = prefer.criterion();
        if criterion.counts_active_pairs() && !criterion.optimises() {
            // A solution with no flaw beyond another's makes each of that one's merges in turn, as they become
            // active. So a maximal solution has a minimal set of flaws.
            let Some(split) = reasoner.split()? else { return Ok(None) };
            let Some(default) = reasoner.default_solution(split)? else { return Ok(None) };
            (self.only_default, self.base) = (default.merges() < bounds.upper.merges(), default);
            return Ok(Some(Vec::new()));
        }
        let Some(settled) = Settled::new(reasoner, criterion)? else { return Ok(None) };
        let components = settled.components(reasoner)?;
        self.base = settled.base;
        let firsts = maximal::first(&components, &reasoner.budget)?;
        Ok(firsts.map(|firsts| components.into_iter().zip(firsts).map(part).collect()))
    }

    /// Searches for the optimum, if one is asked for and in reach.
    fn optimise(&mut self) {
        if self.cut.is_none() && self.parts.iter().all(Choices::is_proved) {
            return;
        }
        // Past a limit there is no time to go through the data, so the values are taken first.
        let (reasoner, criterion) = (&self.reasoner, self.prefer.criterion());
        self.start = self.state().and_then(|start| Gap::of(reasoner, &start, criterion)).ok();
        if self.cut.is_none() {
            self.cut = gap::close(&mut self.parts, self.start, criterion, reasoner);
        }
    }

    /// Where only the default solution is known, grounds the components that the others differ in, unless
    /// they have more than `most` objects and cells.
    fn ground_others(&mut self, most: usize) -> Result<(), Halt> {
        let reasoner = &self.reasoner;
        let contested = |split: &Split| split.parts.iter().map(|part| part.largest as usize).sum::<usize>();
        if !self.only_default || reasoner.split()?.is_some_and(|split| contested(split) > most) {
            return Ok(());
        }
        let settled = Settled::new(reasoner, self.prefer.criterion())?;
        let Some(settled) = settled.filter(|settled| settled.open_nodes(reasoner) <= most) else {
            return Ok(());
        };
        let mut components = settled.components(reasoner)?;
        components.sort_by_key(|component| component.instances.len());
        for component in components {
            let first = First::within(&component, &self.base);
            self.parts.push(Choices::new(component, first, self.prefer));
        }
        self.position.iter_mut().for_each(|position| position.resize(self.parts.len(), 0));
        (self.base, self.only_default) = (settled.base, false);
        Ok(())
    }

    /// The split, if its parts with a large class may have solutions that are not known.
    fn unground(&self) -> Option<&'a Split> {
        self.split.filter(|_| self.large.as_ref().is_some_and(|large| !large.only))
    }

    /// Grounds the parts with a large class, and adds their components, each at the default solution.
    fn ground_large(&mut self) -> Result<(), Halt> {
        let (Some(split), Some(large)) = (self.unground(), self.large) else { return Ok(()) };
        let chosen: Vec<bool> = split.parts.iter().map(|part| part.large).collect();
        let only = Only { split, parts: &chosen };
        let mut components =
            self.reasoner.components_of(only, self.reasoner.reachable()?, Standing::Contested)?;
        components.sort_by_key(|component| component.instances.len());
        for component in components {
            let first = First::within(&component, &large.state);
            self.parts.push(Choices::new(component, first, Prefer::Maximal));
        }
        self.position.iter_mut().for_each(|position| position.resize(self.parts.len(), 0));
        self.large = None;
        Ok(())
    }

    /// What stopped the search for an optimum, with a node of each component where it is not proved.
    /// The one solution given is then the best found.
    pub fn unproved(&self) -> Option<(&Halt, Vec<Node>)> {
        let open = self.parts.iter().filter(|part| !part.is_proved()).filter_map(|part| part.component());
        let nodes = open.filter_map(|component| component.members.first()).map(|member| member.origin);
        let whole = self.split.iter().flat_map(|split| &split.parts).map(|part| part.node);
        self.cut.as_ref().map(|halt| (halt, nodes.chain(whole).collect()))
    }

    /// If a limit stopped the search for an optimum, how far from it the one solution given may be.
    pub fn gap(&self) -> Option<Gap> {
        let start = self.start.filter(|_| self.cut.is_some())?;
        // The parts of a split are those of the default solution, and say nothing of the optimum.
        Some(if self.split.is_some() { start } else { start.after(&self.parts, self.prefer.criterion()) })
    }

    /// Counts the solutions: in full if `thorough`, and otherwise only where that is quick.
    pub fn total(&mut self, thorough: bool) -> Result<Count, Halt> {
        if self.finished && self.position.is_none() {
            return Ok(Count { factors: vec![0], exact: true });
        }
        let pairs = |split: &Split| split.parts.iter().filter(|part| part.large).map(|part| part.pairs).sum();
        let unground: u64 = self.unground().map_or(0, pairs);
        if self.cut.is_none() && (thorough || unground <= QUICK_MATCHES as u64) {
            self.ground_large()?;
        }
        self.ground_others(if thorough { usize::MAX } else { QUICK_NODES })?;
        let left: usize = self.parts.iter().filter(|part| !part.is_complete()).map(Choices::size).sum();
        if self.cut.is_none() && (thorough || (left <= QUICK_MATCHES && self.unground().is_none())) {
            for part in &mut self.parts {
                let (most, effort) = if thorough {
                    (usize::MAX, Effort::Full)
                } else {
                    (part.quick_solutions(), Effort::Brief)
                };
                match part.reach(most, effort, &self.reasoner) {
                    Err(halt) if thorough => return Err(halt),
                    Err(_) => break,
                    Ok(_) => {}
                }
            }
        }
        Ok(self.counted())
    }

    /// The count so far.
    pub fn counted(&self) -> Count {
        let factors = self.parts.iter().map(Choices::known).filter(|&known| known > 1).collect();
        Count {
            factors,
            exact: self.cut.is_none()
                && self.unground().is_none()
                && !self.only_default
                && self.parts.iter().all(Choices::is_complete),
        }
    }

    /// Steps the position like an odometer. Returns whether there was a next one.
    fn advance(&mut self) -> Result<bool, Halt> {
        if self.position.is_none() {
            self.position = Some(vec![0; self.parts.len()]);
            return Ok(true);
        }
        if let Some(halt) = &self.cut {
            return Err(halt.clone());
        }
        self.reasoner.budget.check()?;
        self.ground_others(usize::MAX)?;
        let known = self.parts.len();
        Ok(self.step(0)? || self.ground_large().and_then(|()| self.step(known))?)
    }

    /// Steps the first part from `from` on that has another choice, and sets those before it back.
    fn step(&mut self, from: usize) -> Result<bool, Halt> {
        for (part, at) in self.parts.iter_mut().zip(self.position.iter_mut().flatten()).skip(from) {
            if part.reach(*at + 1, Effort::Full, &self.reasoner)? {
                *at += 1;
                return Ok(true);
            }
            *at = 0;
        }
        Ok(false)
    }

    fn state(&self) -> Result<State, Halt> {
        let mut pairs = Vec::new();
        for (part, &at) in self.parts.iter().zip(self.position.iter().flatten().chain(std::iter::repeat(&0)))
        {
            match part.component() {
                Some(component) => pairs.extend(node_links(component, part.get(at))),
                None => pairs.extend(part.get(at).links().map(plain::nodes)),
            }
        }
        let Some(split) = self.split else { return Ok(self.base.with(pairs)) };
        let large =
            self.large.iter().flat_map(|large| large.state.links()).filter(|link| split.is_large(link.0));
        let state = self.base.with(pairs.into_iter().chain(large));
        self.reasoner.close_downstream(split, self.reasoner.reachable()?, state)
    }
}

impl Iterator for Solutions<'_> {
    type Item = Result<State, Halt>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.finished {
            return None;
        }
        let next = self.advance().and_then(|more| more.then(|| self.state()).transpose()).transpose();
        self.finished = !matches!(next, Some(Ok(_)));
        next
    }
}
