//! Weights as the manual defines them, through similarities, with no bound or index.

use std::collections::BTreeMap;

use laceplus_model::{
    Agreement, Case, Definition, FilterSign, Grade, GradedTerm, Measure, Score, ScoreItem, Test, Value,
    Weight, sets, thousandths,
};
use laceplus_similarity::Prepared;

use super::generate::{Data, Merged, OBJECTS};
use crate::Source;

pub struct Plain<'a> {
    score: &'a Score,
    data: &'a Data,
    /// For each item on values, the weight of every two.
    pub weights: Vec<BTreeMap<[Value; 2], Weight>>,
}

type Relation<'a, T> = Box<dyn Fn(Value, Value) -> T + 'a>;

fn weights(score: &Score, item: &ScoreItem, data: &Data) -> BTreeMap<[Value; 2], Weight> {
    let places = [0, 1].map(|side| (score.tables[side], item.columns[side]));
    let [left, right] = places.map(|(table, column)| data.reachable(table, column));
    let texts: Vec<_> =
        sets::union(&left, &right).into_iter().map(|value| (value, data.text(value))).collect();
    let prepare = |definition: &Definition| Prepared::new(definition, data.texts.len(), &texts).unwrap();
    let cells = sets::sorted(places)
        .into_iter()
        .flat_map(|(table, column)| data.tables[table].iter().map(move |row| &row[column]));
    let cells: &Vec<_> = &cells.collect();
    let term = |term: &GradedTerm| -> Relation<f64> {
        let measure = if let Grade::Measure(measure) = term.grade { measure } else { Measure::Equal };
        let test =
            prepare(&Definition::Test(Test { measure, cleaners: term.cleaners.clone(), threshold: 1.0 }));
        let factor = term.factor;
        Box::new(move |a, b| match measure {
            Measure::Equal if test.holds(a, b) => {
                let rows = cells.iter().filter(|cell| cell.iter().any(|&own| test.holds(own, a))).count();
                factor * (cells.len().max(1) as f64 / rows.max(1) as f64).log2()
            }
            _ => factor * test.strength(a, b),
        })
    };
    let agreement = |case: &Case| -> Relation<bool> {
        match &case.agreement {
            None => Box::new(|_, _| true),
            Some(Agreement::Listed(_)) => {
                Box::new(|a, b| a == b || data.listed.contains(&(a, b)) || data.listed.contains(&(b, a)))
            }
            Some(Agreement::Computed(definition)) => {
                let prepared = prepare(definition);
                Box::new(move |a, b| prepared.holds(a, b))
            }
        }
    };
    let ordered = |sign, a, b| {
        let [a, b] = [a, b].map(|value| data.text(value).parse().unwrap_or(f64::NAN));
        match sign {
            FilterSign::Less => a < b,
            FilterSign::AtMost => a <= b,
            FilterSign::Greater => a > b,
            _ => a >= b,
        }
    };
    let cases: Vec<_> = item
        .cases
        .iter()
        .map(|it| (it, agreement(it), it.terms.iter().map(term).collect::<Vec<_>>()))
        .collect();
    let weight = |[a, b]: [Value; 2]| {
        let holding = cases
            .iter()
            .find(|(case, agrees, _)| agrees(a, b) && case.order.is_none_or(|sign| ordered(sign, a, b)));
        holding.map_or(0, |(case, _, terms)| {
            thousandths(terms.iter().map(|term| term(a, b)).sum::<f64>() + case.constant)
        })
    };
    left.iter().flat_map(|&a| right.iter().map(move |&b| [a, b])).map(|pair| (pair, weight(pair))).collect()
}

impl<'a> Plain<'a> {
    pub fn new(score: &'a Score, data: &'a Data) -> Plain<'a> {
        let of = |item: &ScoreItem| {
            if item.columns[0] == OBJECTS { BTreeMap::new() } else { weights(score, item, data) }
        };
        Plain { score, data, weights: score.items.iter().map(of).collect() }
    }

    pub fn weight(&self, index: usize, rows: [&Merged; 2]) -> Weight {
        let item = &self.score.items[index];
        let own =
            [0, 1].map(|side| self.data.own(self.score.tables[side], item.columns[side], rows[side].row));
        if item.columns[0] == OBJECTS {
            let case = usize::from(rows[0].class != rows[1].class);
            return if own.contains(&&[][..]) { 0 } else { thousandths(item.cases[case].constant) };
        }
        let best = |[left, right]: [&[Value]; 2]| {
            left.iter().flat_map(|&a| right.iter().map(move |&b| self.weights[index][&[a, b]])).max()
        };
        let merged = [0, 1].map(|side| {
            sets::union(own[side], rows[side].values[item.columns[side]].as_deref().unwrap_or(&[]))
        });
        best(own).unwrap_or(0).max(best([&merged[0], &merged[1]]).unwrap_or(Weight::MIN))
    }

    pub fn score(&self, rows: [&Merged; 2]) -> Weight {
        (0..self.score.items.len()).map(|item| self.weight(item, rows)).sum()
    }
}
