//! Picks the sets of tests that many more pairs pass than chance explains.
//!
//! A set's false matches are estimated in two ways, and the worse counts. If its columns were independent,
//! the product of their chances would give them. Columns such as a postcode and a town are not, so the set's
//! matches must also agree on the columns that it does not test, about as often as the surest pairs do.

use std::collections::BTreeSet;

use super::column::Kind;
use super::likeness::Likeness;
use super::survey::{Pattern, Survey, Tests, members, total};
use super::witness::{Witness, doubt};

const MOST_TESTS: u32 = 4;
const MOST_RULES: usize = 10;
/// Up to this many pairs, a similarity's index can start a rule. Beyond, it takes an equality.
const INDEXED_PAIRS: f64 = 4e8;
/// The share of the matches so far that a further rule must add.
const LEAST_GAIN: f64 = 0.002;
/// The false share that the worst witness may claim without effect, as true matches vary in quality too.
const SLACK: f64 = 0.15;
/// The same for a rule of one test.
const SLACK_ALONE: f64 = 0.08;
/// The same for all witnesses together.
const SLACK_JOINT: f64 = 0.003;
/// A rule of one test is taken to have at least this false share, so that a rule of two wins a tie.
const FALSE_ALONE: f64 = 0.01;

/// A rule's body.
#[derive(Clone, Copy)]
pub struct Choice {
    pub tests: Tests,
    /// The sampled pairs that pass.
    pub matches: f64,
    /// How many of those are estimated to be false.
    pub false_matches: f64,
}

struct Chooser<'a> {
    survey: &'a Survey,
    /// For each field, the tests of it and of the rest of its family.
    kin: &'a [Tests],
    /// For each test, the chance that two different things pass it, when both have a value.
    chances: Vec<f64>,
    witnesses: Vec<Witness>,
    /// How many true matches it takes to make up for a false one.
    penalty: f64,
}

/// By how much one of the many sets that are tried may exceed its expected matches by luck alone: the count
/// is about Poisson, and luck ends at one in a thousand. A pair is counted from both of its rows.
fn luck(expected: f64) -> f64 {
    let mean = expected / 2.0;
    if mean > 5.0 {
        return 6.0 * mean.sqrt();
    }
    let (mut count, mut chance) = (0.0, (-mean).exp() * mean);
    while chance > 1e-3 {
        count += 1.0;
        chance *= mean / (count + 1.0);
    }
    2.0 * (count - mean).max(0.0)
}

pub fn covers(rules: &[Choice], pattern: &Pattern) -> bool {
    rules.iter().any(|rule| pattern.passed & rule.tests == rule.tests)
}

/// The rules for a survey, surest first, and the loosest test of each field that true matches usually agree on.
pub fn rules(survey: &Survey, kin: &[Tests]) -> (Vec<Choice>, Tests) {
    // Duplicates make agreement look likelier than it is between different things, so each round leaves out
    // those that the round before found.
    let mut rules = Vec::new();
    for _ in 0..3 {
        let chooser = Chooser::new(survey, kin, &rules);
        let mut candidates = Vec::new();
        chooser.extend(0, &survey.patterns.iter().collect::<Vec<_>>(), &mut candidates);
        rules = chooser.cover(candidates);
    }
    rules.sort_by(|a, b| (a.false_matches / a.matches).total_cmp(&(b.false_matches / b.matches)));
    let found: Vec<&Pattern> = survey.patterns.iter().filter(|pattern| covers(&rules, pattern)).collect();
    let loosest = (0..kin.len()).filter_map(|field| members(survey.of_field(field)).last());
    let most = 0.7 * total(found.iter().copied());
    let usual = |t: &usize| total(found.iter().copied().filter(|p| p.passed >> t & 1 == 1)) > most;
    let fullest: Tests = loosest.filter(usual).map(|t| 1 << t).sum();
    // It only ranks matches, so it must have none of its own.
    let fullest = if rules.iter().any(|rule| rule.tests & !fullest == 0) { fullest } else { 0 };
    (rules, fullest)
}

impl<'a> Chooser<'a> {
    fn new(survey: &'a Survey, kin: &'a [Tests], known: &[Choice]) -> Chooser<'a> {
        let found: Vec<&Pattern> = survey.patterns.iter().filter(|pattern| covers(known, pattern)).collect();
        let chances = survey.tests.iter().enumerate().map(|(t, test)| {
            let duplicates = total(found.iter().copied().filter(|pattern| pattern.passed >> t & 1 == 1));
            // Some of what was found is false, so some always stays.
            (test.passed - 0.9 * duplicates).max(0.5) / survey.filled[test.field].max(1.0)
        });
        // A false match joins two whole classes, so it costs more where classes are large.
        let class = 1.0 + total(found.iter().copied()) / survey.sampled.max(1.0);
        let penalty = (2.0 * class).min(20.0);
        let mut chooser = Chooser { survey, kin, chances: chances.collect(), witnesses: Vec::new(), penalty };
        let families = BTreeSet::from_iter(kin);
        chooser.witnesses = families
            .into_iter()
            .filter_map(|&tests| Witness::new(survey, tests, |t| chooser.chance(t)))
            .collect();
        chooser
    }

    /// The chance of passing all of these tests, where each family of fields counts once.
    fn chance(&self, mut tests: Tests) -> f64 {
        let mut product = 1.0;
        while let Some(first) = members(tests).next() {
            let family = self.kin[self.survey.tests[first].field];
            product *= members(tests & family).map(|t| self.chances[t]).fold(1.0, f64::min);
            tests &= !family;
        }
        product
    }

    fn judge(&self, tests: Tests, patterns: &[&Pattern]) -> Option<Choice> {
        let survey = self.survey;
        let all_pairs = survey.rows[0] as f64 * survey.rows[1] as f64;
        let equalities = tests & survey.select(|test| test.likeness == Likeness::Equal);
        let quick = all_pairs <= INDEXED_PAIRS || self.chance(equalities) <= 0.02;
        if !quick || !members(tests).any(|t| survey.tests[t].leads) {
            return None;
        }
        let matches = total(patterns.iter().copied());
        let alone = tests.count_ones() == 1;
        let filled = members(tests).map(|t| survey.filled[survey.tests[t].field] / survey.pairs);
        let by_chance = if alone { 0.0 } else { survey.pairs * filled.product::<f64>() * self.chance(tests) };
        if by_chance * self.penalty >= matches {
            return None;
        }
        let apart: Vec<&Witness> =
            self.witnesses.iter().filter(|witness| witness.tests & tests == 0).collect();
        let doubt = doubt(&apart, patterns);
        let first = &survey.tests[tests.trailing_zeros() as usize];
        let share = if alone && first.kind != Kind::Email {
            // One column cannot be likelier than itself, so the witnesses must prove it.
            let doubt =
                doubt.filter(|_| first.likeness.is_strict() && apart.iter().any(|w| w.sure >= 0.7))?;
            (doubt.worst[1] - SLACK_ALONE).max(doubt.joint).max(FALSE_ALONE)
        } else {
            doubt.map_or(0.0, |doubt| (doubt.worst[0] - SLACK).max(doubt.joint - SLACK_JOINT - 2.0 / matches))
        };
        Some(Choice { tests, matches, false_matches: by_chance.max(share * matches) })
    }

    /// Judges each set that adds later tests to `tests`, given the patterns that pass those.
    fn extend(&self, tests: Tests, patterns: &[&Pattern], found: &mut Vec<Choice>) {
        let next = (Tests::BITS - tests.leading_zeros()) as usize;
        for (t, test) in self.survey.tests.iter().enumerate().skip(next) {
            if self.kin[test.field] & tests != 0 {
                continue;
            }
            let passing: Vec<&Pattern> =
                patterns.iter().copied().filter(|p| p.passed >> t & 1 == 1).collect();
            let choice = self.judge(tests | 1 << t, &passing);
            found.extend(choice);
            let settled = choice.is_some_and(|c| c.false_matches * self.penalty <= 0.01 * c.matches);
            if !settled && !passing.is_empty() && tests.count_ones() + 1 < MOST_TESTS {
                self.extend(tests | 1 << t, &passing, found);
            }
        }
    }

    /// Takes the set that gains most, again and again, while the gain is worth a rule.
    fn cover(&self, candidates: Vec<Choice>) -> Vec<Choice> {
        let cost = |c: &Choice| c.false_matches * self.penalty + luck(c.false_matches);
        let mut open: Vec<(f64, Choice)> =
            candidates.into_iter().map(|c| (c.matches - cost(&c), c)).collect();
        let mut left: Vec<&Pattern> = self.survey.patterns.iter().collect();
        let (mut rules, mut gained) = (Vec::<Choice>::new(), 0.0);
        while rules.len() < MOST_RULES {
            let least = LEAST_GAIN * gained;
            // Gains only fall, so a set whose last gain is below the best needs no new count.
            open.retain(|(gain, _)| *gain > least);
            open.sort_by(|a, b| b.0.total_cmp(&a.0));
            let mut best = (least, None);
            for (gain, choice) in &mut open {
                if *gain <= best.0 {
                    break;
                }
                *gain =
                    total(left.iter().copied().filter(|pattern| covers(&[*choice], pattern))) - cost(choice);
                if *gain > best.0 {
                    best = (*gain, Some(*choice));
                }
            }
            let (gain, Some(choice)) = best else { break };
            gained += gain;
            left.retain(|pattern| !covers(&[choice], pattern));
            rules.push(choice);
        }
        rules
    }
}
