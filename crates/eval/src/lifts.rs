//! The steps by which merges can lift one item of a score, for two rows.

use laceplus_model::{Row, Value, Weight, sets};
use laceplus_store::{Database, State};

/// What merges can make of an item, above a weight that it has.
pub struct Lifts {
    from: Weight,
    /// The greater weights that it can come to have, in no order.
    levels: Vec<Weight>,
    /// The pairs of values that give those, with what each gives. An item that compares objects has none.
    pub values: Vec<(Value, Value, Weight)>,
}

/// An item gains this much, beyond the step before, once it weighs `level` or more.
pub struct Step {
    /// The weight to reach.
    pub level: Weight,
    /// What that adds.
    pub gain: Weight,
}

impl Lifts {
    /// The lifts of a score's item above `from`, by the merges of `upper`.
    pub fn new(
        db: &Database,
        upper: &State,
        (score, item): (usize, usize),
        rows: [Row; 2],
        from: Weight,
    ) -> Lifts {
        let (scorer, columns) = (&db.scores[score], [0, 1].map(|side| db.scored_column(score, item, side)));
        let records = [0, 1].map(|side| scorer.record(side, rows[side]));
        let greatest = scorer.weight(item, records, [0, 1].map(|side| columns[side].held(rows[side], upper)));
        if greatest <= from || columns[0].holds_objects() {
            return Lifts {
                from,
                levels: Vec::from_iter((greatest > from).then_some(greatest)),
                values: Vec::new(),
            };
        }
        let [left, right] = [0, 1].map(|side| columns[side].values(rows[side], upper));
        let weighed = left
            .iter()
            .flat_map(|&a| right.iter().filter_map(move |&b| Some((a, b, scorer.value_weight(item, a, b)?))));
        let values: Vec<_> = weighed.filter(|lift| lift.2 > from).collect();
        Lifts { from, levels: values.iter().map(|lift| lift.2).collect(), values }
    }

    /// The steps, lowest first. They end with the first that has gained `enough` in all, which is cut to that.
    pub fn steps(&self, enough: Weight) -> Vec<Step> {
        let gains = sets::sorted(self.levels.iter().map(|level| (level - self.from).min(enough)));
        let step = |(gain, before): (&Weight, &Weight)| Step { level: self.from + gain, gain: gain - before };
        gains.iter().zip([0].iter().chain(&gains)).map(step).collect()
    }
}
