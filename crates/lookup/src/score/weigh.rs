//! The weights of a score's items, where a value or a row may be the new one.

use laceplus_eval::StateView;
use laceplus_model::{Case, FilterSign, Grade, Row, Scale, ScoreTest, Value, ValueType, Weight, thousandths};
use laceplus_store::TableColumn;

use super::{CaseIndex, Condition, ItemIndex};
use crate::{Overlay, Record};

impl<'a> Record<'a> {
    pub(super) fn item(&self, score: usize, item: usize) -> Option<&'a ItemIndex> {
        Some(&self.index.scores[score].as_ref()?.items[item])
    }

    /// An item's weight for a value of side 0 and one of side 1.
    pub(super) fn value_weight(&self, score: usize, item: usize, values: [Value; 2]) -> Weight {
        let (db, [a, b]) = (self.db(), values);
        let Some((own, indexed)) =
            values.iter().position(|&value| self.owns(value)).zip(self.item(score, item))
        else {
            return db.scores[score].value_weight(item, a, b).unwrap_or(0);
        };
        // Only an order tells the two sides apart.
        let (probe, other) = (values[own], values[1 - own]);
        let is_number = matches!(db.scored_column(score, item, 0).kind, ValueType::Number { .. });
        let is_ordered =
            |sign| match (self.order(if is_number { Scale::Number } else { Scale::Time }, a, b), sign) {
                (Some(order), FilterSign::Less) => order.is_lt(),
                (Some(order), FilterSign::AtMost) => order.is_le(),
                (Some(order), FilterSign::Greater) => order.is_gt(),
                (Some(order), FilterSign::AtLeast) => order.is_ge(),
                _ => false,
            };
        let holds = |(case, ready): &(&Case, &CaseIndex)| {
            case.order.is_none_or(is_ordered)
                && match ready.condition {
                    Condition::None => true,
                    Condition::Same => a == b,
                    Condition::Agree(comparer) => self.agrees(comparer, probe, other),
                }
        };
        let cases = &db.spec.scores[score].items[item].cases;
        let Some((case, ready)) = cases.iter().zip(&indexed.sides[1 - own].cases).find(holds) else {
            return 0;
        };
        let terms = case.terms.iter().zip(&ready.terms).map(|(term, &number)| match term.grade {
            Grade::Measure(_) => term.factor * self.grade(number, probe, other),
            Grade::Rarity => {
                let counts = &indexed.rarities[number].1;
                let [a, b] = values.map(|value| counts.pipeline.apply(self.text(value)));
                if a == b { term.factor * counts.rarity(&a) } else { 0.0 }
            }
        });
        thousandths(terms.fold(case.constant, |sum, term| sum + term))
    }

    /// An item's weight for two objects that are merged, or are not.
    pub(super) fn object_weight(&self, score: usize, item: usize, same: bool) -> Weight {
        let mut cases = self.db().spec.scores[score].items[item].cases.iter();
        cases.find(|case| same || case.is_unconditional()).map_or(0, |case| thousandths(case.constant))
    }
}

impl Overlay<'_, '_> {
    /// The weight of an own item for a row of each side, with the two values that give it, if any do. An average
    /// reads the rows' own cells.
    pub fn weight(&self, test: &ScoreTest, item: usize, rows: [Row; 2]) -> (Weight, Option<[Value; 2]>) {
        let (record, score, is_own) =
            (self.record, &self.record.db().spec.scores[test.score], test.average.is_some());
        let at = [0, 1].map(|side| {
            TableColumn { table: score.tables[side], column: score.items[item].columns[side] }.at(rows[side])
        });
        let is_missing = at.iter().any(|&at| record.is_missing(at));
        if record.db().scored_column(test.score, item, 0).holds_objects() {
            let [a, b] = at.map(|at| record.node(at));
            let weight = || record.object_weight(test.score, item, a == b || !is_own && self.same(a, b));
            return (if is_missing { 0 } else { weight() }, None);
        }
        let [left, right] = at.map(|at| if is_own { record.own_values(at) } else { self.values(at) });
        let pairs = left.iter().flat_map(|&a| right.iter().map(move |&b| [a, b]));
        let best =
            pairs.map(|pair| (record.value_weight(test.score, item, pair), Some(pair))).max_by_key(|it| it.0);
        best.filter(|best| !is_missing || best.0 > 0).unwrap_or((0, None))
    }

    /// The sum of the own items.
    pub(crate) fn total(&self, test: &ScoreTest, rows: [Row; 2]) -> Weight {
        (0..self.record.db().spec.scores[test.score].items.len())
            .map(|item| self.weight(test, item, rows).0)
            .sum()
    }

    /// Whether the score reaches its threshold, or the rows are in one group of its average.
    pub(crate) fn reaches(&self, test: &ScoreTest, rows: [Row; 2]) -> bool {
        match test.average {
            Some(average) => self.are_grouped(test, average, rows),
            None => self.total(test, rows) >= test.least(),
        }
    }
}
