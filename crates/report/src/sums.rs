//! Findings, and the items of their scores in little space.
//!
//! What the sums of one test share is stored once, and a value that a merged member's record has is not repeated.

use laceplus_explain::{self as explain, Side, Test};
use laceplus_model::{Score, Spec, thousandths};

use crate::model::{Addend, Finding, Member, Record, ScoreTest, Shown, Sign};

/// The tests of the sums so far.
pub struct Sums<'a> {
    spec: &'a Spec,
    pub tests: Vec<ScoreTest>,
}

impl<'a> Sums<'a> {
    pub fn new(spec: &'a Spec) -> Self {
        Sums { spec, tests: Vec::new() }
    }

    /// The findings about the merge of two members.
    pub fn findings(&mut self, findings: &[explain::Finding], pair: [&Member; 2]) -> Vec<Finding> {
        findings.iter().map(|finding| self.finding(finding, pair)).collect()
    }

    fn finding(&mut self, finding: &explain::Finding, pair: [&Member; 2]) -> Finding {
        let named = |sum: &explain::Sum| self.spec.scores.iter().find(|score| score.name == sum.score);
        let Some((sum, score)) = finding.sum.as_ref().and_then(|sum| Some((sum, named(sum)?))) else {
            return Finding::Plain(finding.to_string());
        };
        let (threshold, sign) = (thousandths(sum.threshold), sign(finding.test));
        let is_it =
            |test: &ScoreTest| test.score == sum.score && (test.threshold, test.sign) == (threshold, sign);
        let test = self.tests.iter().position(is_it).unwrap_or_else(|| {
            let columns = |at: usize| score.items.get(at).map(|item| item.columns);
            let items = sum.items.iter().enumerate().map(|(at, item)| (item.item.clone(), columns(at)));
            self.tests.push(ScoreTest { score: sum.score.clone(), threshold, sign, items: items.collect() });
            self.tests.len() - 1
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
