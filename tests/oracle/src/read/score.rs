//! Reads scores, and their tests in bodies.

use super::body::Scope;
use super::tokens::Statement;
use super::{Reader, Result, comparison, find};
use crate::model::{Literal, Model, Set};
use crate::score::{Average, Item, Related, Score};
use crate::similarity::Similarity;

/// A number, times a measure or the rarity or neither.
type Addend = (f64, Option<String>);

/// A weight, with a named similarity or a test as its condition.
pub struct Case {
    addends: Vec<Addend>,
    condition: Option<std::result::Result<usize, Similarity>>,
}

/// The cases of each score's own items and related items, which can be weighed once all symbols are known.
pub type Cases = Vec<[Vec<std::rc::Rc<[Case]>>; 2]>;

fn signed(s: &mut Statement) -> Result<f64> {
    Ok(if s.eat("-") { -s.number::<f64>()? } else { s.number()? })
}

fn thousandths(number: f64) -> i64 {
    (number * 1000.0 + 1e-6).round() as i64
}

impl Reader<'_> {
    pub(super) fn score(&mut self, s: &mut Statement) -> Result<()> {
        let name = s.word()?;
        let tables = s.bracketed(|s| self.table_named(s))?;
        let mut score = Score { name, tables: [tables[0], tables[tables.len() - 1]], ..Score::default() };
        let mut cases = [vec![], vec![]];
        s.require(":")?;
        s.separated(",", |s| {
            if s.peek(1) == "(" {
                let table = self.table_named(s)?;
                s.require("(")?;
                let key = self.column_named(s, table)?;
                s.require(":")?;
                let own = self.column_named(s, score.tables[0])?;
                [")", "."].into_iter().try_for_each(|text| s.require(text))?;
                score.related.push(Related {
                    table,
                    key,
                    own,
                    column: self.column_named(s, table)?,
                    weights: vec![],
                });
                cases[1].push(self.cases(s)?);
                return Ok(());
            }
            let first = s.word()?;
            let names = [first.clone(), if s.eat("with") { s.word()? } else { first }];
            let column = |side: usize| {
                find(
                    "column",
                    self.model.tables[score.tables[side]].columns.iter().map(|it| &it.0),
                    &names[side],
                )
            };
            let (columns, read) = ([column(0)?, column(1)?], self.cases(s)?);
            let mirrored =
                (tables.len() == 1 && columns[0] != columns[1]).then_some([columns[1], columns[0]]);
            for columns in [columns].into_iter().chain(mirrored) {
                score.items.push(Item { columns, weights: vec![] });
                cases[0].push(read.clone());
            }
            Ok(())
        })?;
        self.model.scores.push(score);
        self.cases.push(cases);
        Ok(())
    }

    fn cases(&self, s: &mut Statement) -> Result<std::rc::Rc<[Case]>> {
        s.require(":")?;
        let cases = s.separated("else", |s| {
            let mut addends = vec![];
            while addends.is_empty() || s.eat("+") || s.peek(0) == "-" {
                let factor = signed(s)?;
                let measure = s.eat("*").then(|| s.word()).transpose()?;
                measure.is_some().then(|| s.bracketed(Statement::word)).transpose()?;
                addends.push((factor, measure));
            }
            if !s.eat("if") {
                return Ok(Case { addends, condition: None });
            }
            let condition = match self.similarities.iter().position(|(name, _)| name == s.peek(0)) {
                Some(named) => s.word().and_then(|_| s.bracketed(Statement::word)).map(|_| Ok(named))?,
                None => Err(comparison::test(s)?.0),
            };
            Ok(Case { addends, condition: Some(condition) })
        });
        cases.map(Into::into)
    }

    /// The test of a score, if one comes next.
    pub(super) fn score_test(
        &mut self,
        s: &mut Statement,
        scope: &Scope,
        not: bool,
    ) -> Result<Option<Literal>> {
        let Some(score) = self.model.scores.iter().position(|score| score.name == s.peek(0)) else {
            return Ok(None);
        };
        s.word()?;
        let atoms = s.bracketed(|s| scope.row(&s.word()?))?.try_into().map_err(|_| "expected two rows")?;
        let (negated, least) = (not != (s.word()? == "<"), thousandths(signed(s)?));
        if !s.eat("on") {
            return Ok(Some(Literal::Scored { score, atoms, least, negated }));
        }
        s.require("average")?;
        let mut floor = i64::MIN;
        if s.eat("with") {
            ["(", "floor", "="].into_iter().try_for_each(|text| s.require(text))?;
            floor = thousandths(signed(s)?);
            s.require(")")?;
        }
        self.model.averages.push(Average { score, least, floor, groups: vec![] });
        Ok(Some(Literal::Grouped(self.model.averages.len() - 1, atoms)))
    }
}

/// Gives each item its weights, and each average its groups.
pub fn weigh(model: &mut Model, cases: &Cases, similarities: &[(String, Similarity)]) {
    let mut scores = std::mem::take(&mut model.scores);
    for (score, [own, related]) in scores.iter_mut().zip(cases) {
        for (item, cases) in score.items.iter_mut().zip(own) {
            let mut columns = vec![(score.tables[0], item.columns[0]), (score.tables[1], item.columns[1])];
            columns.dedup();
            let cells = columns.into_iter().flat_map(|(table, column)| {
                let model = &*model;
                (0..model.rows.len())
                    .filter(move |&row| model.rows[row].table == table)
                    .map(move |row| model.own(row, column))
            });
            item.weights = weights(model, cases, similarities, &cells.collect::<Vec<_>>());
        }
        for (item, cases) in score.related.iter_mut().zip(related) {
            item.weights = weights(model, cases, similarities, &[]);
        }
    }
    model.scores = scores;
    for at in 0..model.averages.len() {
        let groups = model.groups(&model.averages[at]);
        model.is_tied |= groups.is_none();
        model.averages[at].groups = groups.unwrap_or_else(|| vec![None; model.rows.len()]);
    }
}

fn weights(
    model: &Model,
    cases: &[Case],
    similarities: &[(String, Similarity)],
    cells: &[Set],
) -> Vec<Vec<i64>> {
    let weight = |i: usize, j: usize| {
        let (a, b) = (&model.symbols[i], &model.symbols[j]);
        let holds = |case: &&Case| match &case.condition {
            None => true,
            Some(Ok(named)) => similarities[*named].1.compare(a, b).0,
            Some(Err(test)) => test.compare(a, b).0,
        };
        let grade = |measure: &Option<String>| match measure.as_deref() {
            None => 1.0,
            Some("rarity") if i == j => (cells.len().max(1) as f64
                / cells.iter().filter(|&cell| cell >> i & 1 == 1).count().max(1) as f64)
                .log2(),
            Some("rarity") => 0.0,
            Some("jaro") => strsim::jaro(a, b),
            Some(_) => strsim::normalized_levenshtein(a, b),
        };
        let sum = |case: &Case| case.addends.iter().map(|(factor, measure)| factor * grade(measure)).sum();
        cases.iter().find(holds).map_or(0, |case| thousandths(sum(case)))
    };
    (0..model.symbols.len()).map(|i| (0..model.symbols.len()).map(|j| weight(i, j)).collect()).collect()
}
