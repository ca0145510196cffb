//! The preferred solutions of one component, found as they are asked for.

use hashbrown::HashSet;
use laceplus_model::{Budget, Halt, Labels, MemberId};
use laceplus_presolve::Component;
use laceplus_remainder::{Remainder, ground_size};
use laceplus_translate::Whole;

use super::Prefer;
use super::stream::{Best, Stream};
use crate::greedy::{self, Order};
use crate::maximal::First;
use crate::simplify::forbid;
use crate::{Candidate, Effort, Mark, Reasoner, Watches, batch, optimum};

pub struct Choices {
    /// `None` stands for the whole Π_Sol.
    component: Option<Component>,
    prefer: Prefer,
    size: usize,
    found: Vec<Labels<MemberId>>,
    seen: HashSet<Labels<MemberId>>,
    stream: Option<Stream>,
    /// How much better the first of `found` is than it was at the start, and how much better a solution could be.
    gained: u64,
    gap: u64,
    /// Whether the search without clingo can go on to its optimum.
    flat: bool,
    complete: bool,
    shuffles: u64,
}

/// How many searches of a brief count may take more than a moment.
const PATIENCE: u32 = 3;
/// A brief count stops at this many solutions of one component.
const QUICK_SOLUTIONS: usize = 200;
/// Under a criterion it stops sooner, once their number times the ground rules reaches this.
const QUICK_RULES: usize = 60_000;

impl Choices {
    /// Starts from the default solution.
    pub fn new(component: Component, first: First, prefer: Prefer) -> Choices {
        // The upper bound has every merge and no flaw, and no other solution has either.
        let complete = first.only && prefer != Prefer::None;
        let (criterion, mut choices) =
            (prefer.criterion(), Choices::starting(component.instances.len(), first.labels, prefer));
        if !complete && criterion.optimises() {
            let cost = optimum::cost(&component, &choices.found[0], criterion);
            choices.gap = cost.abs_diff(optimum::least_cost(&component, criterion));
        }
        Choices { component: Some(component), complete, ..choices }
    }

    /// Takes a solution as preferred. A maximal one is, unless the criterion counts.
    fn starting(size: usize, first: Labels<MemberId>, prefer: Prefer) -> Choices {
        Choices {
            component: None,
            prefer,
            size,
            found: vec![first],
            seen: HashSet::new(),
            stream: None,
            gained: 0,
            gap: 0,
            flat: false,
            complete: false,
            shuffles: 0,
        }
    }

    /// The choices of the whole Π_Sol, unless it has no model. Presolve's default solution is offered
    /// to clingo as a start, so both routes give the same one, and clingo still checks all of it.
    pub fn whole(reasoner: &Reasoner, prefer: Prefer) -> Result<Option<Choices>, Halt> {
        let space = reasoner.whole(Whole { criterion: prefer.criterion(), ..Whole::default() })?;
        let size = 10 * space.pairs.len() + reasoner.db.nodes();
        let mut stream = Stream::new(space, prefer)?;
        let hint = reasoner
            .split()
            .and_then(|split| split.map_or(Ok(None), |split| reasoner.default_solution(split)));
        let hint = hint.ok().flatten().map(|state| reasoner.labels_of(&state));
        let Some(Best { labels, gap, .. }) = stream.best(hint.as_ref(), false)? else { return Ok(None) };
        let gap = gap.unwrap_or(u64::MAX);
        Ok(Some(Choices { stream: Some(stream), gap, ..Choices::starting(size, labels, prefer) }))
    }

    pub fn component(&self) -> Option<&Component> {
        self.component.as_ref()
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn known(&self) -> usize {
        self.found.len()
    }

    pub fn is_complete(&self) -> bool {
        self.complete
    }

    pub fn is_proved(&self) -> bool {
        self.gap == 0
    }

    pub fn is_flat(&self) -> bool {
        self.flat
    }

    pub fn gained(&self) -> u64 {
        self.gained
    }

    pub fn gap(&self) -> u64 {
        self.gap
    }

    pub fn get(&self, at: usize) -> &Labels<MemberId> {
        &self.found[at]
    }

    fn take_stream(&mut self, reasoner: &Reasoner) -> Result<Stream, Halt> {
        if let Some(stream) = self.stream.take() {
            return Ok(stream);
        }
        let (criterion, budget) = (self.prefer.criterion(), &reasoner.budget);
        let space = match &self.component {
            Some(component) => {
                let saturated = self.prefer == Prefer::Maximal;
                batch::ground(
                    &[component],
                    Remainder { criterion, saturated, ..Remainder::default() },
                    budget,
                )?
            }
            None => reasoner.whole(Whole { criterion, ..Whole::default() })?,
        };
        Stream::new(space, self.prefer)
    }

    /// Looks for the optimum without clingo, where the component is flat.
    pub fn search_flat(&mut self, steps: u64, budget: &Budget) -> Result<(), Halt> {
        let (Some(component), criterion) = (&mut self.component, self.prefer.criterion()) else {
            return Ok(());
        };
        let Some(found) = optimum::search(component, criterion, &self.found[0], steps, budget)? else {
            return Ok(());
        };
        let labels = found.better.unwrap_or_else(|| self.found[0].clone());
        let [before, after] =
            [&self.found[0], &labels].map(|state| optimum::cost(component, state, criterion));
        self.flat = found.needless.is_empty();
        if !self.flat {
            // Where every merge is needless, one solution is left.
            self.complete = found.gap == Some(0);
            forbid(component, found.needless.into_iter());
            self.stream = None;
        }
        self.keep(Best { labels, gained: before.abs_diff(after), gap: found.gap });
        Ok(())
    }

    /// Asks clingo for a better solution, or with `prove` for the best.
    pub fn optimise(&mut self, prove: bool, reasoner: &Reasoner) -> Result<(), Halt> {
        let mut stream = self.take_stream(reasoner)?;
        if let Some(best) = stream.best(self.found.first(), prove)? {
            self.keep(best);
        }
        // Thousands of components cannot each keep a solver.
        self.stream = (self.component.is_none() || !self.is_proved()).then_some(stream);
        Ok(())
    }

    fn keep(&mut self, Best { labels, gained, gap }: Best) {
        (self.found[0], self.gained) = (labels, self.gained + gained);
        self.gap = (self.gap - gained).min(gap.unwrap_or(u64::MAX));
    }

    /// How many solutions a count that comes free may list. Each costs a search of the whole ground program.
    pub fn quick_solutions(&self) -> usize {
        let rules =
            self.component.as_ref().filter(|_| matches!(self.prefer, Prefer::By(_))).map_or(0, ground_size);
        QUICK_SOLUTIONS.min(QUICK_RULES / rules.max(1))
    }

    /// Finds solutions until the one numbered `at` is known. Returns whether there is one.
    pub fn reach(&mut self, at: usize, effort: Effort, reasoner: &Reasoner) -> Result<bool, Halt> {
        let mut patience = (effort == Effort::Brief).then_some(PATIENCE);
        while self.found.len() <= at && !self.complete {
            let starting = self.seen.is_empty();
            if starting {
                self.seen.insert(self.found[0].clone());
            }
            if self.stream.is_none() && self.shuffle(reasoner)? {
                continue;
            }
            let fresh = starting || self.stream.is_none();
            let mut stream = self.take_stream(reasoner)?;
            stream.space.patience = patience;
            if fresh {
                stream.bound_by(&self.found[0])?;
            }
            match stream.next()? {
                Some(labels) => {
                    self.add(labels);
                    patience = stream.space.patience.take();
                    self.stream = Some(stream);
                }
                None => self.complete = true,
            }
        }
        Ok(at < self.found.len())
    }

    fn add(&mut self, labels: Labels<MemberId>) -> bool {
        let new = self.seen.insert(labels.clone());
        self.found.extend(new.then_some(labels));
        new
    }

    /// Looks for a new maximal solution of a large component without grounding it.
    fn shuffle(&mut self, reasoner: &Reasoner) -> Result<bool, Halt> {
        let wanted = matches!(self.prefer, Prefer::Maximal | Prefer::None);
        let Some(component) = self
            .component
            .as_ref()
            .filter(|c| wanted && ground_size(c) > reasoner.budget.thresholds.shuffled_rules)
        else {
            return Ok(false);
        };
        let watches = Watches::new(component);
        let base = Candidate::new(component, &watches);
        for _ in 0..16 {
            self.shuffles += 1;
            let mut candidate = base.clone();
            if greedy::repair(&mut candidate, Mark::default())
                && greedy::grow(&mut candidate, Order::Shuffled(self.shuffles), &reasoner.budget)?
                    .undecided(&candidate)
                    .is_empty()
                && !self.seen.contains(&candidate.labels())
            {
                let labels = candidate.labels();
                return Ok(self.add(labels));
            }
        }
        Ok(false)
    }
}
