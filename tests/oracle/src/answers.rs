//! The answers to every reasoning task, read off the list of all solutions.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value;

use crate::matching::Induced;
use crate::model::{Model, Pair};
use crate::state::State;

/// Merged pairs of objects and of cells together, each with the smaller name first.
pub type Pairs = BTreeSet<(String, String)>;

/// Everything that can be asked about a case.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Answers {
    /// The closure under the hard rules and accepted decisions.
    pub lower: Pairs,
    /// The closure under all rules and accepted decisions.
    pub upper: Pairs,
    /// The states that applying rules one at a time reaches. A search on a budget lists only some.
    pub candidates: Vec<Pairs>,
    /// Every solution.
    pub solutions: Vec<Pairs>,
    /// For each `--prefer` name, ascending indexes into `solutions`.
    pub preferred: BTreeMap<&'static str, Vec<usize>>,
    /// The pairs that some maximal solution merges.
    pub possible: Pairs,
    /// The pairs that every maximal solution merges; none when there is no solution.
    pub certain: Pairs,
    /// The answers to the query `ask` in some maximal solution.
    pub possible_answers: BTreeSet<Vec<String>>,
    /// Its answers in every maximal solution; none when there is no solution.
    pub certain_answers: BTreeSet<Vec<String>>,
}

/// The pairs in the groups of `{"objects": […], "cells": […]}`.
///
/// # Panics
///
/// When the JSON has another form, so that malformed output never passes for "no merges".
pub fn pairs_of(merges_json: &Value) -> Pairs {
    let mut pairs = Pairs::new();
    for kind in ["objects", "cells"] {
        let groups = serde_json::from_value::<Vec<Vec<String>>>(merges_json[kind].clone());
        assert!(groups.is_ok(), "`{kind}` is not a list of lists of names in {merges_json}");
        for group in groups.iter().flatten() {
            for a in group {
                pairs.extend(group.iter().filter(|&b| a < b).map(|b| (a.clone(), b.clone())));
            }
        }
    }
    pairs
}

impl Model {
    /// `candidates` must include every solution.
    pub fn answers(&self, candidates: &BTreeSet<State>) -> Answers {
        let solutions: Vec<&State> = candidates.iter().filter(|state| self.is_solution(state)).collect();
        let preferred = self.preferred(&solutions);
        let maximal = || preferred["maximal"].iter().map(|&index| solutions[index]);
        let (possible, certain) = in_some_and_in_all(maximal().map(State::pairs));
        let ask = self.queries.get("ask");
        let (possible_answers, certain_answers) =
            in_some_and_in_all(maximal().filter_map(|state| Some(Induced::new(self, state).answers(ask?))));
        Answers {
            lower: self.named(self.lower.pairs()),
            upper: self.named(self.upper.pairs()),
            candidates: candidates.iter().map(|state| self.named(state.pairs())).collect(),
            solutions: solutions.iter().map(|state| self.named(state.pairs())).collect(),
            preferred,
            possible: self.named(possible),
            certain: self.named(certain),
            possible_answers,
            certain_answers,
        }
    }

    pub fn named(&self, pairs: impl IntoIterator<Item = Pair>) -> Pairs {
        let names = pairs.into_iter().map(|(a, b)| (&self.things[a].name, &self.things[b].name));
        names.map(|(a, b)| (a.min(b).clone(), a.max(b).clone())).collect()
    }

    pub fn preferred(&self, solutions: &[&State]) -> BTreeMap<&'static str, Vec<usize>> {
        let (mut merged, mut support, mut absent, mut violations) = (vec![], vec![], vec![], vec![]);
        for state in solutions {
            let (met, unmet): (BTreeSet<_>, BTreeSet<_>) =
                self.active(state).into_iter().partition(|&(pair, _)| state.merges(pair));
            merged.push(state.pairs());
            support.push(met);
            absent.push(unmet.iter().map(|&(pair, _)| pair).collect::<BTreeSet<_>>());
            violations.push(unmet);
        }
        BTreeMap::from([
            ("none", (0..solutions.len()).collect()),
            ("maximal", unbeaten(&merged, |a, b| a.len() > b.len() && a.is_superset(b))),
            ("most-merges", unbeaten(&merged, |a, b| a.len() > b.len())),
            ("most-support", unbeaten(&support, |a, b| a.len() > b.len())),
            ("minimal-absent", unbeaten(&absent, |a, b| a.len() < b.len() && a.is_subset(b))),
            ("fewest-absent", unbeaten(&absent, |a, b| a.len() < b.len())),
            ("minimal-violations", unbeaten(&violations, |a, b| a.len() < b.len() && a.is_subset(b))),
            ("fewest-violations", unbeaten(&violations, |a, b| a.len() < b.len())),
        ])
    }
}

fn unbeaten<T>(items: &[T], beats: impl Fn(&T, &T) -> bool) -> Vec<usize> {
    (0..items.len()).filter(|&index| !items.iter().any(|other| beats(other, &items[index]))).collect()
}

/// The union and the intersection; both are empty when there are no sets.
fn in_some_and_in_all<T: Ord + Clone>(
    mut sets: impl Iterator<Item = BTreeSet<T>>,
) -> (BTreeSet<T>, BTreeSet<T>) {
    let first = sets.next().unwrap_or_default();
    sets.fold((first.clone(), first), |(some, all), set| (&some | &set, &all & &set))
}
