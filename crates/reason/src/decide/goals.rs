//! The goals of one component, narrowed by solutions that need no solver.

use laceplus_model::{Budget, Halt, Labels, MemberId, SourceId, sets};
use laceplus_presolve::Component;
use laceplus_presolve::component::{Pair, Role};

use super::{Mode, cannot_link, one_to_one};
use crate::greedy::{self, Order};
use crate::maximal::First;
use crate::{Candidate, Mark, Watches};

/// Something that holds in a state or not, and stays true as merges are added.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Goal {
    /// Two members are merged; the smaller is first.
    Pair(MemberId, MemberId),
    /// A goal instance with this source is active.
    Answer(SourceId),
}

/// The answers that a component has goal instances for.
pub fn answers(component: &Component) -> Vec<Goal> {
    sets::sorted(component.instances.iter().filter(|i| i.role == Role::Goal).map(|i| Goal::Answer(i.source)))
}

pub struct Goals<'a> {
    pub component: &'a Component,
    pub mode: Mode,
    /// Not decided yet, sorted.
    pub open: Vec<Goal>,
    pub holding: Vec<Goal>,
    /// For certainty: pairs that every maximal solution merges, each active after those before it.
    pub derived: Vec<Pair>,
    /// For certainty: the members that every maximal solution seen so far has merged.
    agreed: Labels<MemberId>,
}

impl<'a> Goals<'a> {
    /// Starts with what one maximal solution shows.
    pub fn new(component: &'a Component, mode: Mode, mut open: Vec<Goal>, first: &First) -> Self {
        open.sort_unstable();
        let (holding, derived) = Default::default();
        let mut goals = Goals { component, mode, open, holding, derived, agreed: first.labels.clone() };
        if !goals.open.is_empty() {
            let watches = Watches::new(component);
            let mut candidate = Candidate::new(component, &watches);
            first.labels.links().for_each(|pair| candidate.merge(pair));
            goals.witness(&candidate);
        }
        if first.only {
            goals.close();
        }
        goals
    }

    /// Some other goals, on a component with the same members and maximal solutions.
    pub fn others<'b>(&self, component: &'b Component, open: Vec<Goal>) -> Goals<'b> {
        let (holding, derived) = Default::default();
        Goals { component, mode: self.mode, open, holding, derived, agreed: self.agreed.clone() }
    }

    /// A solution shows its goals possible; a maximal one shows the others not certain.
    pub fn witness(&mut self, candidate: &Candidate) {
        if self.mode == Mode::Possible {
            return self.hold(candidate);
        }
        self.open.retain(holds_in(candidate));
        let mut firsts = hashbrown::HashMap::new();
        for (label, member) in self.agreed.iter_mut().zip(candidate.roots().ids()) {
            *label = *firsts.entry((*label, candidate.root(member))).or_insert(member);
        }
    }

    /// Takes the goals of a state as holding: a solution for possibility, certain merges for certainty.
    pub fn hold(&mut self, candidate: &Candidate) {
        let holds = holds_in(candidate);
        self.holding.extend(self.open.extract_if(.., |goal| holds(goal)));
    }

    /// Whether a maximal solution was seen that keeps two members apart.
    pub fn is_refuted(&self, (a, b): Pair) -> bool {
        self.agreed[a] != self.agreed[b]
    }

    /// Whether a pair is a goal that is not decided.
    pub fn is_open(&self, (a, b): Pair) -> bool {
        self.open.binary_search(&Goal::Pair(a, b)).is_ok()
    }

    /// Decides the open goals, once no maximal solution could show more.
    pub fn close(&mut self) {
        let rest = std::mem::take(&mut self.open);
        if self.mode == Mode::Certain {
            self.holding.extend(rest);
        }
    }

    /// Decides what greedy solutions and the cannot-link graph can.
    pub fn narrow(&mut self, budget: &Budget) -> Result<(), Halt> {
        let watches = Watches::new(self.component);
        let base = Candidate::new(self.component, &watches);
        let (mut seed, mut idle) = (0, 0);
        while !self.open.is_empty() && idle < budget.thresholds.idle_shuffles {
            let (mut candidate, before) = (base.clone(), self.open.len());
            if greedy::repair(&mut candidate, Mark::default()) {
                self.complete(&mut candidate, seed, budget)?;
            }
            seed += 1;
            idle = if (before - self.open.len()) * 100 > before { 0 } else { idle + 1 };
        }
        one_to_one::narrow(self, &base, budget)?;
        cannot_link::narrow(self, base, budget)
    }

    /// Grows a solution, and takes it as a witness if it can serve as one.
    pub fn complete(&mut self, candidate: &mut Candidate, seed: u64, budget: &Budget) -> Result<(), Halt> {
        let grown = greedy::grow(candidate, Order::Shuffled(seed), budget)?;
        if self.mode == Mode::Possible || grown.undecided(candidate).is_empty() {
            self.witness(candidate);
        }
        Ok(())
    }
}

/// Whether each goal holds in a state.
pub fn holds_in<'a>(candidate: &'a Candidate) -> impl Fn(&Goal) -> bool + 'a {
    let active = candidate.active.iter().map(|&at| &candidate.component.instances[at]);
    let answers = sets::sorted(active.filter(|instance| instance.role == Role::Goal).map(|goal| goal.source));
    move |goal| match *goal {
        Goal::Pair(a, b) => candidate.same((a, b)),
        Goal::Answer(number) => answers.binary_search(&number).is_ok(),
    }
}
