//! Findings, and the items of their scores in little space.
//!
//! What the sums of one test share is stored once, and a value that a merged member's record has is not repeated.

use std::sync::OnceLock;

use laceplus_explain::{self as explain, Side, Test};
use laceplus_model::{Score, Spec, Weight, thousandths};

use crate::model::{Addend, Finding, Member, Record, ScoreTest, Shown, Sign};

/// Each item's name, with its columns unless it is a related one.
type Items = Vec<(String, Option<[usize; 2]>)>;

/// The distinct tests of a specification's scores. Each takes its items from the first sum that it gets.
pub struct Sums<'a> {
    spec: &'a Spec,
    tests: Vec<(ScoreTest, OnceLock<Items>)>,
}

impl<'a> Sums<'a> {
    pub fn new(spec: &'a Spec) -> Self {
        let mut sums = Sums { spec, tests: Vec::new() };
        for (_, test) in spec.bodies().flat_map(|body| body.score_tests()) {
            let sign = match (test.average, test.negated) {
                (Some(_), _) => Sign::Average,
                (None, true) => Sign::Under,
                (None, false) => Sign::Reaches,
            };
            let (score, threshold) = (spec.scores[test.score].name.clone(), test.threshold);
            if sums.position(&score, threshold, sign).is_none() {
                sums.tests.push((ScoreTest { score, threshold, sign, items: Vec::new() }, OnceLock::new()));
            }
        }
        sums
    }

    pub fn into_tests(self) -> Vec<ScoreTest> {
        let tests = self.tests.into_iter();
        tests
            .map(|(test, items)| ScoreTest { items: items.into_inner().unwrap_or_default(), ..test })
            .collect()
    }

    fn position(&self, score: &str, threshold: Weight, sign: Sign) -> Option<usize> {
        self.tests
            .iter()
            .position(|(test, _)| (&test.score[..], test.threshold, test.sign) == (score, threshold, sign))
    }

    /// The findings about the merge of two members.
    pub fn findings(&self, findings: &[explain::Finding], pair: [&Member; 2]) -> Vec<Finding> {
        findings.iter().map(|finding| self.finding(finding, pair)).collect()
    }

    fn finding(&self, finding: &explain::Finding, pair: [&Member; 2]) -> Finding {
        let summed = finding.sum.as_ref().and_then(|sum| {
            let score = self.spec.scores.iter().find(|score| score.name == sum.score)?;
            Some((sum, score, self.position(&sum.score, thousandths(sum.threshold), sign(finding.test))?))
        });
        let Some((sum, score, test)) = summed else { return Finding::Plain(finding.to_string()) };
        self.tests[test].1.get_or_init(|| {
            let columns = |at: usize| score.items.get(at).map(|item| item.columns);
            sum.items.iter().enumerate().map(|(at, item)| (item.item.clone(), columns(at))).collect()
        });
        let addend = |(at, item): (usize, &explain::Addend)| {
            let weight = thousandths(item.weight);
            let [a, b] = &item.sides[..] else { return Addend::Alone([weight]) };
            match [(0, a), (1, b)].map(|(side, held)| shown(score, at, side, held, pair)) {
                [Shown::CellOf(0), Shown::CellOf(1)] => Addend::OfPair(weight),
                [a, b] => Addend::Of(weight, a, b),
            }
        };
        Finding::Summed(finding.to_string(), test, sum.items.iter().enumerate().map(addend).collect())
    }
}

fn sign(test: Test) -> Sign {
    match test {
        Test::Grouped => Sign::Average,
        Test::FallsShort => Sign::Under,
        _ => Sign::Reaches,
    }
}

/// One side of an item, as a member's cell if that reads the same.
fn shown(score: &Score, item: usize, side: usize, held: &Side, pair: [&Member; 2]) -> Shown {
    let has_it = |&member: &usize| {
        pair[member].records.first().zip(score.items.get(item)).is_some_and(
            |(Record(table, _, cells), item)| {
                *table == score.tables[side]
                    && match cells[item.columns[side]] {
                        "" => held.values.is_empty(),
                        cell => held.values == [cell],
                    }
            },
        )
    };
    [side, 1 - side]
        .into_iter()
        .find(has_it)
        .map_or_else(|| Shown::Values(held.values.clone()), Shown::CellOf)
}
