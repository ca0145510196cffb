//! What gives an item of a score its weight.

use laceplus_eval::{Match, StateView};
use laceplus_model::{Place, ScoreTest, Value, Weight};

/// A weight that an item has in some state.
#[derive(Clone, Copy, Debug)]
pub struct Lift {
    pub item: usize,
    pub weight: Weight,
    /// The two values that give it. Objects have none, and give it by being merged.
    pub values: Option<[Value; 2]>,
}

impl Lift {
    /// Each item that merges have brought above its own weight.
    pub fn all<S: StateView>(found: Match<S>, test: &ScoreTest) -> Vec<Lift> {
        let (scorer, records) = (&found.db.scores[test.score], found.records(test));
        let weights = (0..test.places(&found.db.spec).count()).map(|item| (item, found.weight(test, item)));
        let lifted = weights.filter(|&(item, weight)| weight > scorer.own_weight(item, records));
        lifted.filter_map(|(item, weight)| Lift::nearest(found, test, item, weight, |_, _| 0)).collect()
    }

    /// The item at a weight of `least` or more, by the two values that are nearest, as `links` counts for a side.
    pub fn nearest<S: StateView>(
        found: Match<S>,
        test: &ScoreTest,
        item: usize,
        least: Weight,
        links: impl Fn(usize, Value) -> usize,
    ) -> Option<Lift> {
        let columns = found.db.spec.scores[test.score].items[item].columns;
        let places = [0, 1].map(|side| Place { atom: test.atoms[side], column: columns[side] });
        if found.db.column(found.body, places[0]).holds_objects() {
            return Some(Lift { item, weight: found.weight(test, item), values: None });
        }
        let ([left, right], scorer) = (places.map(|place| found.values(place)), &found.db.scores[test.score]);
        let pairs = left.iter().flat_map(|&a| right.iter().map(move |&b| [a, b]));
        let weighed = pairs.filter_map(|[a, b]| {
            Some(([a, b], scorer.value_weight(item, a, b).filter(|&weight| weight >= least)?))
        });
        let (values, weight) =
            weighed.min_by_key(|&([a, b], weight)| (links(0, a) + links(1, b), -weight))?;
        Some(Lift { item, weight, values: Some(values) })
    }
}
