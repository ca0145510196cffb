//! The preferred solutions of one component, found as they are asked for.

use hashbrown::HashSet;
use laceplus_model::{Halt, Labels, MemberId};
use laceplus_presolve::Component;
use laceplus_remainder::{Remainder, ground_size};
use laceplus_translate::{Criterion, Whole};

use super::stream::Stream;
use super::{Prefer, matching};
use crate::greedy::{self, Order};
use crate::maximal::First;
use crate::{Candidate, Effort, Mark, Reasoner, Watches, batch};

pub struct Choices {
    /// `None` stands for the whole Π_Sol.
    component: Option<Component>,
    prefer: Prefer,
    size: usize,
    found: Vec<Labels<MemberId>>,
    seen: HashSet<Labels<MemberId>>,
    stream: Option<Stream>,
    /// Whether the first of `found` is known to be preferred.
    proved: bool,
    complete: bool,
    shuffles: u64,
}

/// How many searches of a brief count may take more than a moment.
const PATIENCE: u32 = 3;

impl Choices {
    /// Starts from the default solution.
    pub fn new(component: Component, first: First, prefer: Prefer) -> Choices {
        // The upper bound has every merge and no flaw. Only for flaws can another solution match it.
        let complete = first.only
            && matches!(prefer, Prefer::Maximal | Prefer::By(Criterion::Merges | Criterion::Support));
        let mut choices = Choices::starting(component.instances.len(), first.labels, prefer);
        (choices.proved, choices.complete) = (choices.proved || first.only, complete);
        if prefer == Prefer::By(Criterion::Merges)
            && !choices.proved
            && let Some(best) = matching::most_merges(&component, &choices.found[0])
        {
            (choices.found[0], choices.proved) = (best, true);
        }
        Choices { component: Some(component), ..choices }
    }

    fn starting(size: usize, first: Labels<MemberId>, prefer: Prefer) -> Choices {
        let (proved, seen) = (!matches!(prefer, Prefer::By(_)), HashSet::new());
        Choices {
            component: None,
            prefer,
            size,
            found: vec![first],
            seen,
            stream: None,
            proved,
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
        let Some((first, proved)) = stream.best(hint.as_ref(), false)? else { return Ok(None) };
        Ok(Some(Choices { stream: Some(stream), proved, ..Choices::starting(size, first, prefer) }))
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
        self.proved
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
                batch::ground(&[component], Remainder { criterion, saturated, legend: None }, budget)?
            }
            None => reasoner.whole(Whole { criterion, ..Whole::default() })?,
        };
        Stream::new(space, self.prefer)
    }

    fn optimise(&mut self, prove: bool, reasoner: &Reasoner) -> Result<(), Halt> {
        let mut stream = self.take_stream(reasoner)?;
        if let Some((best, proved)) = stream.best(self.found.first(), prove)? {
            (self.found[0], self.proved) = (best, proved);
        }
        // Thousands of components cannot each keep a solver.
        self.stream = (self.component.is_none() || !self.proved).then_some(stream);
        Ok(())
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

/// Makes the first solution of each part a preferred one. Every part is improved before any long
/// proof starts, so a limit leaves the best that was found. Returns the limit, if one was reached.
pub fn perfect(parts: &mut [Choices], reasoner: &Reasoner) -> Option<Halt> {
    let mut cut = None;
    for prove in [false, true] {
        for part in parts.iter_mut().filter(|part| !part.proved) {
            match part.optimise(prove, reasoner) {
                Err(halt @ Halt::Size(_)) => cut = Some(halt),
                Err(halt) => return Some(halt),
                Ok(()) => {}
            }
        }
    }
    cut
}
