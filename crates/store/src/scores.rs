//! Readies the scores, and gives them the rows of a state.

use std::sync::Arc;

use laceplus_model::{
    Agreement, Average, Budget, Comparison, Counts, Diagnostic, Key, Row, Scale, Score, Span, Value,
    ValueType, written,
};
use laceplus_score::{Groups, Held, Scorer, Source};
use laceplus_similarity::JoinError;
use rayon::prelude::*;

use crate::{Column, Content, Database, Domain, State, TableColumn, ranks};

impl Database {
    /// The column that one side of a score's item reads.
    #[inline]
    pub fn scored_column(&self, score: usize, item: usize, side: usize) -> &Column {
        let score = &self.spec.scores[score];
        &self.tables[score.tables[side]].columns[score.items[item].columns[side]]
    }

    /// The group of a row on one side of one of the specification's averages, unless the row is alone.
    #[inline]
    pub fn group(&self, average: usize, side: usize, row: Row) -> Option<u32> {
        let scorer = &self.scores[self.spec.averages[average].score];
        self.groups[average].of(side, scorer.record(side, row))
    }
}

/// The groups of each `on average`. A limit that ends the work stays reached, for the caller to report.
pub(crate) fn groups(db: &Database, budget: &Budget) -> Result<Vec<Arc<Groups>>, Diagnostic> {
    let most = budget.ground.max(Budget::GROUND);
    let groups = db.spec.averages.iter().enumerate().map(|(at, &Average { score, threshold, floor })| {
        db.scores[score].groups(threshold, floor, most, &|| budget.check().is_err()).map_err(|error| {
            let mut literals = db.spec.bodies().flat_map(|body| &body.literals);
            let asking = literals
                .find(|it| matches!(&it.comparison, Comparison::Scored(test) if test.average == Some(at)));
            let message = match error {
                JoinError::Stopped => "the run was stopped while it took this average".to_owned(),
                JoinError::TooManyPairs => format!(
                    "more than {most} pairs of rows reach {}, which is too many to average",
                    written(threshold)
                ),
            };
            let span = asking.map_or(&db.spec.scores[score].span, |literal| &literal.span);
            Diagnostic::error("limit", message)
                .at(span.clone(), "")
                .help("raise the threshold, or the ground limit")
        })
    });
    groups.collect()
}

impl Column {
    /// What a row holds in a state, as a score takes it.
    #[inline]
    pub fn held<'a>(&'a self, row: Row, state: &'a State) -> Held<'a> {
        match self.content {
            Content::Fixed => Held::Own,
            Content::Objects(_) => Held::Class(self.key(row, state).node()),
            // A merged set includes the own one.
            Content::Cells(_) => match self.values(row, state) {
                values if values.len() == self.own(row).len() => Held::Own,
                values => Held::Values(values),
            },
        }
    }
}

/// The database, once its similarities are ready.
struct Cells<'a>(&'a Database);

impl Source for Cells<'_> {
    fn rows(&self, table: usize) -> usize {
        self.0.tables[table].rows as usize
    }

    fn holds_objects(&self, table: usize, column: usize) -> bool {
        self.0.tables[table].columns[column].holds_objects()
    }

    fn own(&self, table: usize, column: usize, row: Row) -> &[Value] {
        let column = &self.0.tables[table].columns[column];
        if column.holds_objects() { column.data[row].lone_value() } else { column.own(row) }
    }

    fn reachable(&self, table: usize, column: usize) -> Vec<Value> {
        self.0.domain_values(&[self.0.tables[table].columns[column].domain()])
    }

    fn ranks(&self, table: usize, column: usize, values: &[Value]) -> Vec<Option<u32>> {
        let numbers = matches!(self.0.tables[table].columns[column].kind, ValueType::Number { .. });
        ranks::of(self.0, if numbers { Scale::Number } else { Scale::Time }, values)
    }

    fn text(&self, value: Value) -> &str {
        self.0.values.get(value)
    }

    fn name(&self, object: Value) -> String {
        self.0.name(Key::from(object).node())
    }

    fn listed(&self, similarity: usize, values: &[Value]) -> Vec<(Value, Value)> {
        self.0.similarities[similarity].join(values, None, usize::MAX, &|| false).unwrap_or_default()
    }

    fn frozen_corpus(&self, columns: [(usize, usize); 2]) -> Option<Vec<String>> {
        let domains = columns.map(|(table, column)| self.0.tables[table].columns[column].domain());
        self.0.frozen.as_ref().map(|_| self.0.corpus(&domains))
    }

    fn frozen_counts(&self, table: usize, column: usize) -> Option<&Counts> {
        self.0.frozen_counts(TableColumn { table, column })
    }
}

/// Readies each score. After an error, those that failed are left out.
pub(crate) fn prepare(db: &Database, diagnostics: &mut Vec<Diagnostic>) -> Vec<Scorer> {
    let one = |score: &Score| {
        let scorer = Scorer::new(score, &Cells(db), db.thresholds);
        scorer.map_err(|cause| Diagnostic::error("similarity", cause).at(score.span.clone(), "in this score"))
    };
    let prepared: Vec<_> = db.spec.scores.par_iter().map(one).collect();
    prepared.into_iter().filter_map(|scorer| scorer.map_err(|error| diagnostics.push(error)).ok()).collect()
}

/// Each case's condition with the domains of its item's columns, and the item's place.
pub(crate) fn conditions(db: &Database) -> impl Iterator<Item = (&Agreement, [Domain; 2], &Span)> {
    db.spec.scores.iter().flat_map(move |score| {
        score.items.iter().flat_map(move |item| {
            let domains =
                [0, 1].map(|side| db.tables[score.tables[side]].columns[item.columns[side]].domain());
            item.cases.iter().filter_map(move |case| Some((case.agreement.as_ref()?, domains, &item.span)))
        })
    })
}
