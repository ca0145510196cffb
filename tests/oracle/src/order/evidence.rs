//! How strongly the soft rules support each pair of the lower bound's classes.

use std::collections::BTreeMap;

use crate::matching::Induced;
use crate::model::{Match, Model, Pair, Place};
use crate::state::State;

/// Compared field by field.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Evidence {
    priority: i32,
    rules: usize,
    /// In millionths.
    score: i64,
}

/// Scores are promised to five decimals, so each may be off by this many millionths.
const ROUNDING: i64 = 3;

/// A match of a soft rule.
struct Support<'a> {
    rule: usize,
    found: Match<'a>,
    /// The pairs that it may count for. There are several when the places of a head variable lie in
    /// different classes of the lower bound.
    pairs: Vec<Pair>,
}

pub struct Ranking<'a> {
    model: &'a Model,
    supports: Vec<Support<'a>>,
}

impl<'a> Ranking<'a> {
    pub fn new(model: &'a Model) -> Self {
        let mut supports = vec![];
        for (index, rule) in model.rules.iter().enumerate().filter(|(_, rule)| !rule.hard) {
            for body in &rule.bodies {
                let [left, right] = rule.head.map(|head| -> Vec<Place> {
                    let holds_objects = model.tables[body.atoms[head.0].table].columns[head.1].1.is_some();
                    let variable = body.terms().find(|&(place, _)| holds_objects && place == head);
                    variable.map_or(vec![head], |(_, term)| body.places(term))
                });
                for found in body.matches() {
                    let pair = |a, b| {
                        Some(model.lower.classes((model.at(found.rows, a)?, model.at(found.rows, b)?)))
                    };
                    let mut pairs = Vec::from_iter(
                        left.iter().flat_map(|&a| right.iter().filter_map(move |&b| pair(a, b))),
                    );
                    pairs.dedup();
                    supports.push(Support { rule: index, found, pairs });
                }
            }
        }
        Self { model, supports }
    }

    /// The pairs that a state has not merged, with the least evidence that they have from that state up.
    pub fn at_least(&self, state: &State) -> BTreeMap<Pair, Evidence> {
        let sure = self.supports.iter().filter(|support| support.pairs.len() == 1);
        self.sum(sure, state, &self.model.lower, -ROUNDING)
    }

    /// The same, with the most evidence that they have in any state up to that one.
    pub fn at_most(&self, state: &State) -> BTreeMap<Pair, Evidence> {
        self.sum(self.supports.iter(), state, state, ROUNDING)
    }

    /// Counts the matches of `state`, and scores them on the values of `scored`.
    fn sum<'s>(
        &self,
        supports: impl Iterator<Item = &'s Support<'s>>,
        state: &State,
        scored: &State,
        error: i64,
    ) -> BTreeMap<Pair, Evidence> {
        let (induced, scored) = (Induced::new(self.model, state), Induced::new(self.model, scored));
        let mut best = BTreeMap::new();
        for support in supports {
            for &pair in
                support.pairs.iter().filter(|&&pair| !state.merges(pair) && induced.arises(support.found))
            {
                let score = best.entry((pair, support.rule)).or_insert(0);
                *score = ((scored.score(support.found) * 1e6) as i64).max(*score);
            }
        }
        let mut sums = BTreeMap::new();
        for ((pair, rule), score) in best {
            let sum = sums.entry(pair).or_insert(Evidence { priority: i32::MIN, rules: 0, score: 0 });
            sum.priority = sum.priority.max(self.model.rules[rule].priority);
            sum.rules += 1;
            sum.score += score + error;
        }
        sums
    }
}
