//! The goals of one component, narrowed by solutions that need no solver.

use laceplus_model::{Budget, Halt, Labels, MemberId, SourceId, sets};
use laceplus_presolve::Component;
use laceplus_presolve::component::{Pair, Role};

use super::{Mode, conflicts};
use crate::greedy::{self, Order};
use crate::maximal::First;
use crate::{Mark, Trial, Watches};

/// Something that holds in a state or not, and stays true as merges are added.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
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

pub struct Inquiry<'a> {
    pub component: &'a Component,
    pub mode: Mode,
    /// Not decided yet, sorted.
    pub open: Vec<Goal>,
    pub holding: Vec<Goal>,
    /// For certainty: the members that every maximal solution seen so far has merged.
    agreed: Labels<MemberId>,
}

impl<'a> Inquiry<'a> {
    /// Starts with what one maximal solution shows.
    pub fn new(component: &'a Component, mode: Mode, mut open: Vec<Goal>, first: &First) -> Self {
        open.sort_unstable();
        let mut inquiry =
            Inquiry { component, mode, open, holding: Vec::new(), agreed: first.labels.clone() };
        if !inquiry.open.is_empty() {
            let watches = Watches::new(component);
            let mut trial = Trial::new(component, &watches);
            first.labels.links().for_each(|pair| trial.merge(pair));
            inquiry.witness(&trial);
        }
        if first.only {
            inquiry.close();
        }
        inquiry
    }

    /// A solution shows its goals possible; a maximal one shows the others not certain.
    fn witness(&mut self, trial: &Trial) {
        if self.mode == Mode::Possible {
            return self.hold(trial);
        }
        self.open.retain(holds_in(trial));
        let mut firsts = hashbrown::HashMap::new();
        for (label, member) in self.agreed.iter_mut().zip(trial.roots().ids()) {
            *label = *firsts.entry((*label, trial.root(member))).or_insert(member);
        }
    }

    /// Takes the goals of a state as holding: a solution for possibility, certain merges for certainty.
    pub fn hold(&mut self, trial: &Trial) {
        let holds = holds_in(trial);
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

    /// Ends the inquiry, once no maximal solution could show more.
    pub fn close(&mut self) {
        let rest = std::mem::take(&mut self.open);
        if self.mode == Mode::Certain {
            self.holding.extend(rest);
        }
    }

    /// Decides what greedy solutions and the conflict graph can.
    pub fn narrow(&mut self, budget: &Budget) -> Result<(), Halt> {
        let watches = Watches::new(self.component);
        let base = Trial::new(self.component, &watches);
        let (mut seed, mut idle) = (0, 0);
        while !self.open.is_empty() && idle < 6 {
            let (mut trial, before) = (base.clone(), self.open.len());
            if greedy::repair(&mut trial, Mark::default()) {
                self.complete(&mut trial, seed, budget)?;
            }
            seed += 1;
            idle = if (before - self.open.len()) * 100 > before { 0 } else { idle + 1 };
        }
        conflicts::narrow(self, base, budget)
    }

    /// Grows a solution, and takes it as a witness if it can serve as one.
    pub fn complete(&mut self, trial: &mut Trial, seed: u64, budget: &Budget) -> Result<(), Halt> {
        let grown = greedy::grow(trial, Order::Shuffled(seed), budget)?;
        if self.mode == Mode::Possible || grown.doubts(trial).is_empty() {
            self.witness(trial);
        }
        Ok(())
    }
}

fn holds_in<'a>(trial: &'a Trial) -> impl Fn(&Goal) -> bool + 'a {
    let active = trial.active.iter().map(|&at| &trial.component.instances[at]);
    let answers = sets::sorted(active.filter(|instance| instance.role == Role::Goal).map(|goal| goal.source));
    move |goal| match *goal {
        Goal::Pair(a, b) => trial.same((a, b)),
        Goal::Answer(number) => answers.binary_search(&number).is_ok(),
    }
}
