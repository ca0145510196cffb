//! Finds solutions where there are too many candidates to list.
//!
//! A solution is closed under the hard rules, so it is reached by closing under them after every step. And
//! it has no *lasting* violation, one that even the upper bound does not repair, so neither has any state
//! on the way to it.

use std::collections::BTreeSet;

use crate::matching::Induced;
use crate::model::{Match, Model};
use crate::random::Dice;
use crate::state::State;

/// The matches of denials that nothing repairs.
pub struct Lasting<'a> {
    model: &'a Model,
    pub matches: Vec<Match<'a>>,
}

impl<'a> Lasting<'a> {
    pub fn new(model: &'a Model) -> Self {
        let upper = Induced::new(model, &model.upper);
        Self { model, matches: model.denial_matches().filter(|&found| !upper.repairs(found)).collect() }
    }

    /// Whether one of them, or a rejected pair, rules out every state from this one up.
    pub fn rule_out(&self, state: &State) -> bool {
        let induced = Induced::new(self.model, state);
        self.model.rejected.iter().any(|&pair| state.merges(pair))
            || self.matches.iter().any(|&found| induced.arises(found))
    }

    /// The upper bound without the soft merges that are ruled out even alone. It still holds every solution.
    pub fn tight_bound(&self) -> State {
        let lower = &self.model.lower;
        self.model.closure(lower.clone(), |rule, pair| rule.hard || !self.rule_out(&lower.with(pair)))
    }
}

impl Model {
    /// Candidates that include every solution from `start` up, unless that takes over `budget` states.
    /// `start` is a candidate that meets the hard rules.
    pub fn search(&self, start: &State, budget: usize) -> Option<BTreeSet<State>> {
        let lasting = Lasting::new(self);
        let (mut open, mut tried) = (vec![start.clone()], BTreeSet::new());
        let mut found = BTreeSet::from_iter(open.clone());
        while let Some(state) = open.pop() {
            for next in self.steps(&state).into_iter().map(|pair| state.with(pair)) {
                if !tried.insert(next.clone()) {
                    continue;
                }
                if tried.len() > budget {
                    return None;
                }
                let next = self.forced(next);
                if !lasting.rule_out(&next) && found.insert(next.clone()) {
                    open.push(next);
                }
            }
        }
        Some(found)
    }

    pub fn walk(&self, dice: &mut Dice) -> Vec<State> {
        let (lasting, mut refused) = (Lasting::new(self), vec![]);
        let mut way = vec![self.lower.clone()];
        loop {
            let state = &way[way.len() - 1];
            let barred: BTreeSet<_> = refused.iter().map(|&pair| state.classes(pair)).collect();
            let mut steps = dice.shuffled(Vec::from_iter(&self.steps(state) - &barred)).into_iter();
            let next = steps.find_map(|pair| {
                refused.push(pair);
                Some(self.forced(state.with(pair))).filter(|next| !lasting.rule_out(next))
            });
            match next {
                Some(next) => way.push(next),
                None => return way,
            }
        }
    }
}
