//! A score of two rows, item by item.

use laceplus_model::{
    Key, Place, RelatedColumn, RelatedItem, Row, Score, ScoreItem, ScoreTest, Weight, written,
};
use laceplus_store::Database;
use laceplus_syntax::print_literal;

use super::{Describer, Scene, finding};
use crate::proof::Lift;
use crate::{Addend, Finding, Side, Sum, Test};

impl Describer<'_> {
    /// Each item has its own weight, but those that are lifted.
    pub(super) fn sum(
        &self,
        scene: Scene,
        literal: usize,
        test: &ScoreTest,
        lifts: &[Lift],
        holds: bool,
    ) -> Finding {
        let (db, score) = (self.db, &self.db.spec.scores[test.score]);
        let rows = test.atoms.map(|atom| scene.rows[atom]);
        let records = [0, 1].map(|side| db.scores[test.score].record(side, rows[side]));
        let own = score.items.iter().enumerate().map(|(item, declared)| {
            let lift = lifts.iter().find(|lift| lift.item == item);
            let sides = [0, 1].map(|side| {
                let place = Place { atom: test.atoms[side], column: declared.columns[side] };
                match lift.and_then(|lift| lift.values) {
                    Some(values) => self.side(scene, place, &[values[side].into()]),
                    None => self.own_side(scene, place),
                }
            });
            let weight =
                lift.map_or_else(|| db.scores[test.score].own_weight(item, records), |lift| lift.weight);
            (item_name(db, score, declared), weight, sides.into())
        });
        let related =
            score.related.iter().enumerate().filter(|_| test.average.is_none()).map(|(item, declared)| {
                let met = test.related.iter().find(|met| met.item == item);
                let places =
                    met.iter().flat_map(|met| met.places).filter(|place| scene.rows[place.atom] != Row::NONE);
                (
                    related_name(db, declared),
                    met.map_or(0, |met| met.weight),
                    places.map(|place| self.own_side(scene, place)).collect(),
                )
            });
        let items: Vec<(String, Weight, Vec<Side>)> = own.chain(related).collect();
        let sum = Sum {
            score: score.name.clone(),
            rows: [0, 1].map(|side| db.row_name(score.tables[side], rows[side])),
            total: written(items.iter().map(|item| item.1).sum()),
            items: items
                .into_iter()
                .map(|(item, weight, sides)| Addend { item, weight: written(weight), sides })
                .collect(),
            threshold: written(test.threshold),
        };
        let literal = print_literal(&scene.body.literals[literal], scene.body, &db.spec);
        Finding { sum: Some(sum), ..finding(score_test(test), holds, &literal, Vec::new()) }
    }

    /// A place with what its row starts with.
    fn own_side(&self, scene: Scene, place: Place) -> Side {
        let (column, row) = (self.db.column(scene.body, place), scene.rows[place.atom]);
        let own = if column.holds_objects() { column.data[row].lone_value() } else { column.own(row) };
        self.side(scene, place, &own.iter().map(|&value| value.into()).collect::<Vec<Key>>())
    }
}

/// What a test of a score asks.
pub(super) fn score_test(test: &ScoreTest) -> Test {
    match test {
        ScoreTest { average: Some(_), .. } => Test::Grouped,
        ScoreTest { negated: true, .. } => Test::FallsShort,
        _ => Test::Reaches,
    }
}

pub(super) fn item_name(db: &Database, score: &Score, item: &ScoreItem) -> String {
    name([0, 1].map(|side| db.spec.tables[score.tables[side]].columns[item.columns[side]].name.clone()))
}

pub(super) fn related_name(db: &Database, item: &RelatedItem) -> String {
    name(item.columns.map(|RelatedColumn { table, column, .. }| {
        format!("{}.{}", db.spec.tables[table].name, db.spec.tables[table].columns[column].name)
    }))
}

fn name([first, second]: [String; 2]) -> String {
    if first == second { first } else { format!("{first} with {second}") }
}
