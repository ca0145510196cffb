//! Scores of the new row: the weights of its values, the rows that reach a threshold with it, and its groups.

mod average;
mod ladder;
mod reach;
mod weigh;

use laceplus_model::{Agreement, Case, Cleaner, Definition, Grade, Measure, Score, ScoreItem, Test, sets};
use laceplus_score::RowCounts;
use laceplus_store::{Database, Domain, TableColumn};

pub(crate) use self::average::{Groups, Joined};
pub(crate) use self::ladder::estimate;
use self::ladder::{Ladder, TERM_LEVELS};
use crate::index::{ComparerId, Orders};

pub(crate) struct ScoreIndex {
    items: Vec<ItemIndex>,
}

struct ItemIndex {
    /// The counts for each chain of cleaners that a `rarity` has.
    rarities: Vec<(Vec<Cleaner>, RowCounts)>,
    sides: [Side; 2],
}

/// What compares any value with those of one side's column.
struct Side {
    column: TableColumn,
    cases: Vec<CaseIndex>,
    ladder: Ladder,
}

struct CaseIndex {
    condition: Condition,
    /// For each term, its comparer, or its place among the rarities.
    terms: Vec<usize>,
}

#[derive(Clone, Copy, PartialEq)]
enum Condition {
    None,
    /// `a = b`, with no cleaner.
    Same,
    Agree(ComparerId),
}

/// Orders comparers for the values of one column of an item.
struct Ordering<'a> {
    orders: &'a mut Orders,
    family: usize,
    corpus: [Domain; 2],
}

impl Ordering<'_> {
    fn agreement(&mut self, agreement: &Agreement) -> ComparerId {
        self.orders.add(agreement.clone(), Some(self.family), &self.corpus)
    }

    fn test(&mut self, measure: Measure, cleaners: &[Cleaner], threshold: f64) -> ComparerId {
        self.agreement(&Agreement::Computed(Definition::Test(Test {
            measure,
            cleaners: cleaners.to_vec(),
            threshold,
        })))
    }
}

impl ScoreIndex {
    pub fn new(db: &Database, score: usize, orders: &mut Orders) -> Result<ScoreIndex, String> {
        let score = &db.spec.scores[score];
        let items = score.items.iter().map(|item| ItemIndex::new(db, score, item, orders));
        Ok(ScoreIndex { items: items.collect::<Result<_, _>>()? })
    }
}

impl ItemIndex {
    fn new(db: &Database, score: &Score, item: &ScoreItem, orders: &mut Orders) -> Result<ItemIndex, String> {
        let columns =
            [0, 1].map(|side| TableColumn { table: score.tables[side], column: item.columns[side] });
        let held = columns.map(|at| &db.tables[at.table].columns[at.column]);
        let mut rarities: Vec<(Vec<Cleaner>, RowCounts)> = Vec::new();
        for term in item.cases.iter().flat_map(|case| &case.terms).filter(|term| term.grade == Grade::Rarity)
        {
            if rarities.iter().all(|(cleaners, _)| *cleaners != term.cleaners) {
                let counts: Vec<_> = sets::sorted(columns).into_iter().map(|at| db.counts(at)).collect();
                let counts =
                    RowCounts::new(&term.cleaners, &Vec::from_iter(counts.iter().map(AsRef::as_ref)))?;
                rarities.push((term.cleaners.clone(), counts));
            }
        }
        let sides = [0, 1].map(|side| {
            let mut ordering =
                Ordering { orders, family: held[side].family, corpus: held.map(|it| it.domain()) };
            let case = |case: &Case| {
                let condition = match &case.agreement {
                    None => Condition::None,
                    Some(_) if held[side].holds_objects() => Condition::Same,
                    Some(Agreement::Computed(definition)) if definition.is_equality() => Condition::Same,
                    Some(agreement) => Condition::Agree(ordering.agreement(agreement)),
                };
                let terms = case.terms.iter().map(|term| match term.grade {
                    // The threshold does not change the score, and this one shares the index of the first rung.
                    Grade::Measure(measure) => ordering.test(measure, &term.cleaners, TERM_LEVELS[0]),
                    Grade::Rarity => rarities.iter().position(|it| it.0 == term.cleaners).unwrap_or(0),
                });
                CaseIndex { condition, terms: terms.collect() }
            };
            let cases: Vec<CaseIndex> = item.cases.iter().map(case).collect();
            Side { column: columns[side], ladder: Ladder::new(item, &cases, &mut ordering), cases }
        });
        Ok(ItemIndex { rarities, sides })
    }
}
