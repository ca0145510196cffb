//! States, and which of them are candidates and solutions.

use std::collections::BTreeSet;

use crate::matching::Induced;
use crate::model::{Model, Pair, Rule};

/// The two equivalence relations, as the least member of each thing's class.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct State(Vec<usize>);

impl State {
    pub fn unmerged(model: &Model) -> Self {
        Self((0..model.things.len()).collect())
    }

    pub fn class(&self, thing: usize) -> usize {
        self.0[thing]
    }

    /// The classes of two things, the smaller first.
    pub fn classes(&self, (a, b): Pair) -> Pair {
        (self.0[a].min(self.0[b]), self.0[a].max(self.0[b]))
    }

    pub fn members(&self, thing: usize) -> impl Iterator<Item = usize> {
        (self.0[thing]..self.0.len()).filter(move |&other| self.merges((thing, other)))
    }

    pub fn merges(&self, (a, b): Pair) -> bool {
        self.0[a] == self.0[b]
    }

    pub fn merge(&mut self, pair: Pair) {
        let (kept, dropped) = self.classes(pair);
        if kept != dropped {
            self.0.iter_mut().filter(|class| **class == dropped).for_each(|class| *class = kept);
        }
    }

    pub fn with(&self, pair: Pair) -> Self {
        self.with_all([pair])
    }

    pub fn with_all(&self, pairs: impl IntoIterator<Item = Pair>) -> Self {
        let mut state = self.clone();
        pairs.into_iter().for_each(|pair| state.merge(pair));
        state
    }

    /// Pairs that generate the state: the least member of each class with each other one.
    pub fn links(&self) -> impl Iterator<Item = Pair> {
        (0..self.0.len()).map(|thing| (self.0[thing], thing)).filter(|(least, thing)| least != thing)
    }

    pub fn pairs(&self) -> BTreeSet<Pair> {
        self.links()
            .flat_map(|(least, b)| (least..b).map(move |a| (a, b)))
            .filter(|&pair| self.merges(pair))
            .collect()
    }
}

impl Model {
    /// The two classes of each merge that one application of a rule, or of an accepted decision, makes.
    pub fn steps(&self, state: &State) -> BTreeSet<Pair> {
        let induced = Induced::new(self, state);
        let mut pairs = self.accepted.clone();
        for rule in &self.rules {
            let matched = rule.matches().filter(|&found| induced.arises(found));
            pairs.extend(matched.filter_map(|found| self.head(rule, found.rows)));
        }
        pairs.into_iter().map(|pair| state.classes(pair)).filter(|(a, b)| a != b).collect()
    }

    /// Applies the accepted decisions, and the rules to the pairs that are `wanted`, until nothing changes.
    pub fn closure(&self, state: State, wanted: impl Fn(&Rule, Pair) -> bool) -> State {
        let mut state = state.with_all(self.accepted.iter().copied());
        loop {
            let (induced, mut changed) = (Induced::new(self, &state), false);
            for rule in &self.rules {
                for found in rule.matches() {
                    if let Some(pair) = self.head(rule, found.rows)
                        && !state.merges(pair)
                        && wanted(rule, pair)
                        && induced.arises(found)
                    {
                        state.merge(pair);
                        changed = true;
                    }
                }
            }
            if !changed {
                return state;
            }
        }
    }

    /// The closure under the hard rules.
    pub fn forced(&self, state: State) -> State {
        self.closure(state, |rule, _| rule.hard)
    }

    /// The candidates; once more than `limit` are found, only those.
    pub fn candidates(&self, limit: usize) -> BTreeSet<State> {
        let mut open = vec![State::unmerged(self)];
        let mut found = BTreeSet::from_iter(open.clone());
        while found.len() <= limit
            && let Some(state) = open.pop()
        {
            for next in self.steps(&state).into_iter().map(|pair| state.with(pair)) {
                if !found.contains(&next) {
                    found.insert(next.clone());
                    open.push(next);
                }
            }
        }
        found
    }

    /// Whether the rules, applied only where a state agrees, rebuild it. It must have the accepted pairs.
    pub fn is_candidate(&self, state: &State) -> bool {
        self.closure(State::unmerged(self), |_, pair| state.merges(pair)) == *state
    }

    /// Whether a state matches a denial or merges a rejected pair.
    pub fn violates(&self, state: &State) -> bool {
        let induced = Induced::new(self, state);
        self.rejected.iter().any(|&pair| state.merges(pair))
            || self.denial_matches().any(|found| induced.holds(found))
    }

    pub fn is_solution(&self, candidate: &State) -> bool {
        !self.violates(candidate) && self.forced(candidate.clone()) == *candidate
    }

    /// The pairs of two different things that a match with this head answers: for objects, all across the
    /// two classes. In a rule, a literal on objects holds for all members of a class or for none.
    pub fn answered(&self, state: &State, (x, y): Pair) -> Vec<Pair> {
        let pairs = match self.things[x].object {
            true => state.members(x).flat_map(|a| state.members(y).map(move |b| (a, b))).collect(),
            false => vec![(x, y)],
        };
        pairs.into_iter().filter(|(a, b)| a != b).map(|(a, b)| (a.min(b), a.max(b))).collect()
    }

    /// The active pairs (p, r).
    pub fn active(&self, state: &State) -> BTreeSet<(Pair, usize)> {
        let induced = Induced::new(self, state);
        let mut active = BTreeSet::new();
        for (r, rule) in self.rules.iter().enumerate() {
            let matched = rule.matches().filter(|&found| induced.arises(found));
            let heads = matched.filter_map(|found| self.head(rule, found.rows));
            let distinct =
                heads.map(|head| if self.things[head.0].object { state.classes(head) } else { head });
            for head in distinct.collect::<BTreeSet<_>>() {
                active.extend(self.answered(state, head).into_iter().map(|pair| (pair, r)));
            }
        }
        active
    }
}
