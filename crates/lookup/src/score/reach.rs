//! Finds the rows that may reach a threshold with one row.
//!
//! Each item gets a cap, and lists the values that weigh more. If the caps add up to less than the threshold, by the
//! *slack*, then a row that reaches it gains the slack from the lists that it is in. The rows that do are then weighed
//! an item at a time. Which caps are taken affects only speed.

use std::cell::Cell;
use std::cmp::Reverse;
use std::collections::BTreeMap;

use hashbrown::HashMap;
use laceplus_model::{Grade, Halt, Row, ScoreTest, Value, Weight, thousandths};
use laceplus_store::{Column, Position, State};

use super::ladder::{ROW_COST, Rung};
use super::{ItemIndex, Side};
use crate::index::{Family, Postings};
use crate::{Overlay, Record};

/// Rough nanoseconds to find that a row which gained the slack falls short.
const CANDIDATE_COST: f64 = 40.0;
/// In guessing how many rows gain the slack, weights are rounded down to this.
const GRAIN: Weight = 100;

thread_local! {
/// For each row what it has gained, which is zero between calls.
static GAINS: Cell<Vec<Weight>> = const { Cell::new(Vec::new()) };
}

/// One item on values, for the row at hand.
struct Climb<'a, 'r> {
    record: &'a Record<'r>,
    score: usize,
    item: usize,
    /// The side of the rows that are looked for, with its column.
    side: usize,
    column: &'a Column,
    /// The state that it is read in, unless own cells count.
    state: Option<&'a State>,
    family: &'a Family,
    postings: &'a Postings,
    rungs: &'a [Rung],
    /// What the row at hand holds, and whether its own cell is filled.
    own: &'a [Value],
    is_filled: bool,
    /// How many rungs were taken. No value that they do not list weighs more than `unlisted`.
    taken: usize,
    unlisted: Weight,
    listed: HashMap<Value, Weight>,
    /// How many rows those have, by their rough weight.
    rows: BTreeMap<Weight, f64>,
}

/// A way to take more rungs.
struct Step {
    climb: usize,
    taken: usize,
    gain: Weight,
    cost: f64,
    rows: f64,
}

impl<'a> Climb<'a, '_> {
    /// An empty own cell weighs at least 0.
    fn capped(&self, weight: Weight) -> Weight {
        if self.postings.has_missing || !self.is_filled { weight.max(0) } else { weight }
    }

    fn cap(&self) -> Weight {
        self.capped(self.unlisted)
    }

    fn weigh(&self, other: Value) -> Weight {
        let pair = |&own: &Value| if self.side == 1 { [own, other] } else { [other, own] };
        self.own
            .iter()
            .map(|own| self.record.value_weight(self.score, self.item, pair(own)))
            .max()
            .unwrap_or(0)
    }

    #[inline]
    fn values(&self, row: Row) -> &'a [Value] {
        self.state.map_or_else(|| self.column.own(row), |state| self.column.values(row, state))
    }

    /// Reads the cells of some rows in a loop whose cache misses overlap.
    fn fetch(&self, rows: &[(Row, i64)]) {
        std::hint::black_box(rows.iter().fold(0, |all, &(row, _)| all ^ self.column.data[row].get()));
    }

    fn count(&self, value: Value) -> f64 {
        self.family.slot(value).map_or(0, |slot| self.postings.count(slot)) as f64
    }

    fn steps(&self, climb: usize) -> impl Iterator<Item = Step> + '_ {
        let equal = if self.taken == 0 { self.own.iter().map(|&value| self.count(value)).sum() } else { 0.0 };
        let (mut cost, mut rows) = (0.0, equal);
        let steps = self.rungs.iter().zip(1..).skip(self.taken).map(move |(rung, taken)| {
            (cost, rows) = (cost + rung.cost * self.own.len() as f64, rows + rung.rows);
            Step {
                climb,
                taken,
                gain: self.cap() - self.capped(rung.cap),
                cost: cost + ROW_COST * rows + 1.0,
                rows,
            }
        });
        steps.filter(|step| step.gain > 0)
    }

    fn take(&mut self, taken: usize) {
        let mut values = if self.taken == 0 { self.own.to_vec() } else { Vec::new() };
        for &comparer in self.rungs[self.taken..taken].iter().flat_map(|rung| &rung.comparers) {
            self.own.iter().for_each(|&own| values.extend_from_slice(&self.record.partners(comparer, own)));
        }
        for value in values {
            if self.family.slot(value).is_some() && !self.listed.contains_key(&value) {
                let (weight, rows) = (self.weigh(value), self.count(value));
                self.listed.insert(value, weight);
                *self.rows.entry(weight.div_euclid(GRAIN) * GRAIN).or_default() += rows;
            }
        }
        (self.taken, self.unlisted) = (taken, self.rungs[taken - 1].cap);
    }

    /// What the gains took a row's values to weigh.
    fn gained(&self, values: &[Value]) -> i64 {
        let gains = values.iter().filter_map(|value| self.listed.get(value));
        i64::from(self.cap()) + gains.map(|&weight| i64::from((weight - self.cap()).max(0))).sum::<i64>()
    }

    /// No less than a row's weight, if `weigh` gives no less than each value's.
    fn bound(&self, row: Row, values: &[Value], weigh: impl FnMut(&Value) -> Weight) -> i64 {
        let is_missing = !self.is_filled || self.column.data[row].is_none();
        values.iter().map(weigh).chain(is_missing.then_some(0)).max().unwrap_or(0).into()
    }

    fn glanced(&self, row: Row, values: &[Value]) -> i64 {
        self.bound(row, values, |value| self.listed.get(value).copied().unwrap_or(self.unlisted))
    }
}

/// A guess at how many rows gain the slack, after a step. Agreements come together, so a gain that falls short
/// alone still counts in part.
fn candidates(climbs: &[Climb], slack: Weight, step: Option<&Step>) -> f64 {
    let slack = slack + step.map_or(0, |step| step.gain);
    let share = |gain: Weight| (f64::from(gain.max(0)) / f64::from(slack)).min(1.0).powi(4);
    let of_climb = |(at, climb): (usize, &Climb)| {
        let cap = climb.cap() - step.filter(|step| step.climb == at).map_or(0, |step| step.gain);
        climb.rows.iter().map(|(weight, rows)| rows * share(weight - cap)).sum::<f64>()
    };
    climbs.iter().enumerate().map(of_climb).sum::<f64>()
        + step.map_or(0.0, |step| step.rows * share(step.gain))
}

/// The step that gains most for its cost while there is no slack, and then the one that saves most, if any does.
fn best_step(climbs: &[Climb], slack: Weight) -> Option<Step> {
    let steps = climbs.iter().enumerate().flat_map(|(at, climb)| climb.steps(at));
    let before = if slack > 0 { candidates(climbs, slack, None) } else { 0.0 };
    let worth = |step: &Step| match slack > 0 {
        true => CANDIDATE_COST * (before - candidates(climbs, slack, Some(step))) - step.cost,
        false => f64::from(step.gain) / step.cost,
    };
    let steps = steps.map(|step| (worth(&step), step)).filter(|(worth, _)| *worth > 0.0);
    steps.max_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, step)| step)
}

impl<'r> Overlay<'_, 'r> {
    /// Rows of one side that include all that meet a test with a row of the other, but for the changed rows.
    pub(crate) fn reaching(&self, test: &ScoreTest, side: usize, other: Row) -> Result<Vec<Row>, Halt> {
        self.record.budget.check()?;
        Ok(match test.average {
            Some(average) => self.grouped_with(test, average, side, other),
            None => self.may_reach(test, side, other),
        })
    }

    /// The same for the threshold itself. For an average, that is on the rows' own cells.
    pub(super) fn may_reach(&self, test: &ScoreTest, side: usize, other: Row) -> Vec<Row> {
        let record = self.record;
        let (db, score) = (record.db(), &record.db().spec.scores[test.score]);
        let (mut climbs, mut classes, mut object_caps) = (Vec::new(), Vec::new(), 0);
        for (item, indexed) in
            (0..score.items.len()).filter_map(|item| Some((item, record.item(test.score, item)?)))
        {
            let (at, column) =
                (indexed.sides[1 - side].column.at(other), db.scored_column(test.score, item, side));
            if !column.holds_objects() {
                climbs.extend(self.climb(test, (item, indexed), side, at));
            } else if let Some(object) = record.node(at).some() {
                let cap = record.object_weight(test.score, item, false).max(0);
                let gain = record.object_weight(test.score, item, true) - cap;
                classes.push((gain, self.rows_of_class(indexed.sides[side].column, object)));
                object_caps += cap;
            }
        }
        let caps = |climbs: &[Climb]| object_caps + climbs.iter().map(Climb::cap).sum::<Weight>();
        while let Some(step) = best_step(&climbs, test.least() - caps(&climbs)) {
            climbs[step.climb].take(step.taken);
        }
        let table = &db.tables[score.tables[side]];
        let mut found = gather(&climbs, &classes, table.rows, test.least() - caps(&climbs));

        // From here on, each row has what its bound is above the threshold.
        let hides_weight = |climb: &Climb| climb.unlisted < climb.cap();
        climbs.sort_by_key(|climb| climb.unlisted);
        for climb in climbs.iter().filter(|climb| hides_weight(climb)) {
            climb.fetch(&found);
            found.retain_mut(|(row, excess)| {
                let values = climb.values(*row);
                *excess += climb.glanced(*row, values) - climb.gained(values);
                *excess >= 0
            });
        }
        climbs.sort_by_key(|climb| Reverse(climb.unlisted - db.scores[test.score].least(climb.item)));
        for climb in &climbs {
            let mut weights = HashMap::new();
            climb.fetch(&found);
            found.retain_mut(|(row, excess)| {
                let values = climb.values(*row);
                let before =
                    if hides_weight(climb) { climb.glanced(*row, values) } else { climb.gained(values) };
                let weigh = |&value: &Value| match climb.listed.get(&value) {
                    Some(&weight) => weight,
                    None => *weights.entry(value).or_insert_with(|| climb.weigh(value)),
                };
                *excess += climb.bound(*row, values, weigh) - before;
                *excess >= 0
            });
        }
        found.into_iter().map(|(row, _)| row).collect()
    }

    /// Nothing if the row at hand holds no value, as the item then weighs 0.
    fn climb<'c>(
        &'c self,
        test: &ScoreTest,
        (item, indexed): (usize, &'c ItemIndex),
        side: usize,
        at: Position,
    ) -> Option<Climb<'c, 'r>> {
        let (record, Side { column, ladder, .. }) = (self.record, &indexed.sides[side]);
        let own = if test.average.is_some() { record.own_values(at) } else { self.values(at) };
        let (family, postings) =
            record.index.postings(*column, test.average.is_some()).filter(|_| !own.is_empty())?;
        let rarest = |cleaners: &[_]| {
            let counts = indexed.rarities.iter().filter(|it| it.0 == cleaners).map(|it| &it.1);
            let rarities = counts
                .flat_map(|it| own.iter().map(|&value| it.rarity(&it.pipeline.apply(record.text(value)))));
            rarities.fold(0.0, f64::max)
        };
        let most = record.db().spec.scores[test.score].items[item].cases.iter().map(|case| {
            let terms = case
                .terms
                .iter()
                .map(|it| it.factor * if it.grade == Grade::Rarity { rarest(&it.cleaners) } else { 1.0 });
            thousandths(terms.fold(case.constant, |sum, term| sum + term))
        });
        Some(Climb {
            record,
            state: test.average.is_none().then_some(&*record.index.state),
            score: test.score,
            item,
            side,
            column: record.db().scored_column(test.score, item, side),
            family,
            postings,
            rungs: &ladder.0,
            own,
            is_filled: !record.is_missing(at),
            taken: 0,
            unlisted: most.fold(ladder.0[0].cap, Weight::max),
            listed: HashMap::new(),
            rows: BTreeMap::new(),
        })
    }
}

/// The rows that gain the slack, each with what it gains beyond. `classes` has the gains of the items on objects.
fn gather(climbs: &[Climb], classes: &[(Weight, Vec<Row>)], rows: u32, slack: Weight) -> Vec<(Row, i64)> {
    let (mut gains, mut met) = (GAINS.take(), Vec::new());
    // The new row has a place too.
    gains.resize(gains.len().max(rows as usize + 1), 0);
    let mut add = |list: &[Row], gain: Weight| {
        for &row in list {
            let sum = &mut gains[row.index()];
            if *sum == 0 {
                met.push(row);
            }
            *sum = sum.saturating_add(gain);
        }
    };
    classes.iter().filter(|(gain, _)| *gain > 0).for_each(|(gain, rows)| add(rows, *gain));
    for climb in climbs {
        for (&value, &weight) in climb.listed.iter().filter(|(_, weight)| **weight > climb.cap()) {
            let lists = climb.family.slot(value).into_iter().flat_map(|slot| climb.postings.of(slot));
            lists.for_each(|list| add(list, weight - climb.cap()));
        }
    }
    if slack <= 0 {
        met = Row::below(rows as usize + 1).collect();
    }
    let mut found = Vec::new();
    for row in met {
        let excess = match std::mem::take(&mut gains[row.index()]) {
            Weight::MAX => i64::MAX / 2,
            gain => i64::from(gain) - i64::from(slack),
        };
        if excess >= 0 && row.get() < rows {
            found.push((row, excess));
        }
    }
    GAINS.set(gains);
    found
}
