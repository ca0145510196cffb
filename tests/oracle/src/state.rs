//! States, and which of them are bounds, candidates and solutions.

use std::collections::BTreeSet;

use crate::matching::Induced;
use crate::model::{Model, Pair, Rule};

/// The two equivalence relations, as the least member of each thing's class.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct State(Vec<usize>);

impl State {
    pub fn unmerged(model: &Model) -> Self {
        Self((0..model.things.len()).collect())
    }

    pub fn class(&self, thing: usize) -> usize {
        self.0[thing]
    }

    pub fn merges(&self, (a, b): Pair) -> bool {
        self.0[a] == self.0[b]
    }

    pub fn with(&self, (a, b): Pair) -> Self {
        let (kept, dropped) = (self.0[a].min(self.0[b]), self.0[a].max(self.0[b]));
        Self(self.0.iter().map(|&class| if class == dropped { kept } else { class }).collect())
    }

    pub fn pairs(&self) -> BTreeSet<Pair> {
        let later = (0..self.0.len()).filter(|&b| self.0[b] != b);
        later.flat_map(|b| (0..b).map(move |a| (a, b))).filter(|&pair| self.merges(pair)).collect()
    }
}

/// A denial, the rows that violate it, and the way in which they do.
pub type Violation<'a> = (usize, &'a [usize], usize);

impl Model {
    /// The states that one application of a chosen rule, or of an accepted decision, leads to.
    pub fn steps(&self, state: &State, chosen: fn(&Rule) -> bool) -> Vec<State> {
        let induced = Induced::new(self, state);
        let rules = self.rules.iter().filter(|rule| chosen(rule));
        let pairs = rules.flat_map(|rule| induced.pairs(rule, &rule.tuples)).chain(self.accepted.clone());
        let classes: BTreeSet<Pair> = pairs.map(|(a, b)| (state.class(a), state.class(b))).collect();
        classes.into_iter().filter(|(a, b)| a != b).map(|pair| state.with(pair)).collect()
    }

    pub fn closure(&self, mut state: State, chosen: fn(&Rule) -> bool) -> State {
        while let Some(next) = self.steps(&state, chosen).pop() {
            state = next;
        }
        state
    }

    /// The candidates; once more than `limit` are found, only those.
    pub fn candidates(&self, limit: usize) -> BTreeSet<State> {
        let mut open = vec![State::unmerged(self)];
        let mut found = BTreeSet::from_iter(open.clone());
        while found.len() <= limit
            && let Some(state) = open.pop()
        {
            for next in self.steps(&state, |_| true) {
                if !found.contains(&next) {
                    found.insert(next.clone());
                    open.push(next);
                }
            }
        }
        found
    }

    pub fn violations(&self, state: &State) -> BTreeSet<Violation<'_>> {
        let induced = Induced::new(self, state);
        let mut violations = BTreeSet::new();
        for (index, denial) in self.denials.iter().enumerate() {
            for rows in &denial.tuples {
                for way in induced.violations(denial, rows) {
                    violations.insert((index, &rows[..], way));
                }
            }
        }
        violations
    }

    /// Whether a candidate satisfies the hard rules and decisions, and has no violation but exempt ones.
    pub fn is_solution(&self, candidate: &State, exempt: &BTreeSet<Violation>) -> bool {
        self.steps(candidate, |rule| rule.hard).is_empty()
            && !self.rejected.iter().any(|&pair| candidate.merges(pair))
            && self.violations(candidate).is_subset(exempt)
    }

    /// The active pairs (p, r).
    pub fn active(&self, state: &State) -> Vec<(Pair, usize)> {
        let induced = Induced::new(self, state);
        let rules = self.rules.iter().enumerate();
        rules
            .flat_map(|(r, rule)| induced.pairs(rule, &rule.tuples).into_iter().map(move |p| (p, r)))
            .collect()
    }
}
