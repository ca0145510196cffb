//! The preferred solutions, one at a time. They are the combinations of each component's own, so the
//! product is walked and never built.

mod choices;
mod matching;
mod stream;

use laceplus_model::{Halt, Node};
use laceplus_presolve::{Component, Split, Standing};
use laceplus_store::State;
use laceplus_translate::Criterion;

use crate::maximal::{self, node_links};
use crate::{Reasoner, plain};
use choices::Choices;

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
    base: State,
    /// Present when downstream classes are closed after each combination.
    split: Option<&'a Split>,
    parts: Vec<Choices>,
    /// Which choice of each part was given last; `None` before the first solution.
    position: Option<Vec<usize>>,
    finished: bool,
    /// What stopped the search for an optimum, if anything did.
    cut: Option<Halt>,
}

/// Counting comes free below this many matches.
const QUICK_MATCHES: usize = 1000;
/// A count that comes free stops at this many solutions of one component.
const QUICK_SOLUTIONS: usize = 200;

impl<'a> Reasoner<'a> {
    /// Finds the first preferred solution, and readies the others.
    pub fn solutions(&self, prefer: Prefer) -> Result<Solutions<'a>, Halt> {
        let mut solutions = Solutions {
            reasoner: self.clone(),
            base: State::new(self.db),
            split: None,
            parts: Vec::new(),
            position: None,
            finished: true,
            cut: None,
        };
        let parts = if self.presolve {
            solutions.presolved(prefer)?
        } else {
            Choices::whole(self, prefer)?.map(|part| vec![part])
        };
        if let Some(mut parts) = parts {
            // Small components come first, so that further solutions are quick to find.
            parts.sort_by_key(Choices::size);
            solutions.cut = choices::perfect(&mut parts, self);
            (solutions.parts, solutions.finished) = (parts, false);
        }
        Ok(solutions)
    }
}

impl Solutions<'_> {
    /// Grounds as much as the preference can tell apart.
    fn presolved(&mut self, prefer: Prefer) -> Result<Option<Vec<Choices>>, Halt> {
        let reasoner = &self.reasoner;
        let bounds = reasoner.bounds()?;
        let components = if let Prefer::Maximal | Prefer::By(Criterion::Merges) = prefer {
            // These are maximal solutions, so they hold the settled classes. The number of merges
            // depends on the downstream ones too.
            let Some(split) = reasoner.split()? else { return Ok(None) };
            (self.base, self.split) = (split.base.clone(), Some(split).filter(|_| prefer == Prefer::Maximal));
            reasoner.components(
                split,
                if self.split.is_some() { Standing::Contested } else { Standing::Downstream },
            )?
        } else {
            // Active pairs are counted one by one, so for those criteria nothing is collapsed.
            let idle_matches = prefer != Prefer::None;
            if !idle_matches {
                self.base = bounds.lower.clone();
            }
            let base = &self.base;
            let open = |node| base.size(node) < bounds.upper.size(node);
            reasoner
                .ground(base, &open, |scope| {
                    Ok((laceplus_presolve::ground::Scope { idle_matches, ..scope }.components()?, ()))
                })?
                .0
        };
        let firsts = maximal::first(&components, &reasoner.budget)?;
        let part = |(component, first): (Component, _)| Choices::new(component, first, prefer);
        Ok(firsts.map(|firsts| components.into_iter().zip(firsts).map(part).collect()))
    }

    /// What stopped the search for an optimum, with a node of each component where it is not proved.
    /// The one solution given is then the best found.
    pub fn unproved(&self) -> Option<(&Halt, Vec<Node>)> {
        let open = self.parts.iter().filter(|part| !part.is_proved()).filter_map(|part| part.component());
        let nodes = open.filter_map(|component| component.members.first()).map(|member| member.origin);
        self.cut.as_ref().map(|halt| (halt, nodes.collect()))
    }

    /// Counts the solutions: in full if `thorough`, and otherwise only where that is quick.
    pub fn total(&mut self, thorough: bool) -> Result<Count, Halt> {
        if self.finished && self.position.is_none() {
            return Ok(Count { factors: vec![0], exact: true });
        }
        let left: usize = self.parts.iter().filter(|part| !part.is_complete()).map(Choices::size).sum();
        if self.cut.is_none() && (thorough || left <= QUICK_MATCHES) {
            for part in &mut self.parts {
                match part.reach(if thorough { usize::MAX } else { QUICK_SOLUTIONS }, &self.reasoner) {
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
        Count { factors, exact: self.parts.iter().all(Choices::is_complete) }
    }

    /// Steps the position like an odometer. Returns whether there was a next one.
    fn advance(&mut self) -> Result<bool, Halt> {
        let Some(position) = &mut self.position else {
            self.position = Some(vec![0; self.parts.len()]);
            return Ok(true);
        };
        if let Some(halt) = &self.cut {
            return Err(halt.clone());
        }
        self.reasoner.budget.check()?;
        for (part, at) in self.parts.iter_mut().zip(position) {
            if part.reach(*at + 1, &self.reasoner)? {
                *at += 1;
                return Ok(true);
            }
            *at = 0;
        }
        Ok(false)
    }

    fn state(&self) -> Result<State, Halt> {
        let mut pairs = Vec::new();
        for (part, &at) in self.parts.iter().zip(self.position.iter().flatten()) {
            match part.component() {
                Some(component) => pairs.extend(node_links(component, part.get(at))),
                None => pairs.extend(part.get(at).links().map(plain::nodes)),
            }
        }
        let state = self.base.with(pairs);
        match self.split {
            Some(split) => self.reasoner.close_downstream(split, state),
            None => Ok(state),
        }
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
