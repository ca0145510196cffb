//! The test of a score: on the rows of a match, and on the registers of a plan.

use laceplus_model::{Key, Place, Row, ScoreTest, Weight};
use laceplus_score::{Held, Record};
use laceplus_store::{Content, Database, State};

use crate::shape::Register;
use crate::{Match, StateView};

/// The evidence of a match whose scores add up to zero. Similarities never give as much as any score.
const ZERO: i64 = 1 << 31;
const LEAST_EVIDENCE: i64 = 1_000_001;

impl<'a, S: StateView> Match<'a, S> {
    /// The record of each row of a test.
    #[inline]
    pub fn records(&self, test: &ScoreTest) -> [Record; 2] {
        [0, 1].map(|side| self.db.scores[test.score].record(side, self.rows[test.atoms[side]]))
    }

    /// The weight of an own item. An average reads the rows' own cells.
    pub fn weight(&self, test: &ScoreTest, item: usize) -> Weight {
        let held = [0, 1].map(|side| self.held(test, item, side));
        self.db.scores[test.score].weight(item, self.records(test), held)
    }

    /// The whole score, with the related items that the body has.
    pub fn total(&self, test: &ScoreTest) -> Weight {
        let items = 0..self.db.spec.scores[test.score].items.len();
        items.map(|item| self.weight(test, item)).sum::<Weight>() + test.related_weight()
    }

    /// Whether the score reaches its threshold, or the rows are in one group of its average.
    pub fn reaches(&self, test: &ScoreTest) -> bool {
        if let Some(average) = test.average {
            let [a, b] = [0, 1].map(|side| self.db.group(average, side, self.rows[test.atoms[side]]));
            return a.is_some() && a == b;
        }
        let held = |item, side| self.held(test, item, side);
        self.db.scores[test.score].score(self.records(test), test.least(), held).is_some()
    }

    /// What ranks a match whose body tests scores: their sum, in an order that ignores the thresholds.
    pub fn scored_evidence(&self) -> Option<u32> {
        let totals = self.body.score_tests().map(|(_, test)| i64::from(self.total(test)));
        Some((ZERO + totals.reduce(|a, b| a + b)?).clamp(LEAST_EVIDENCE, u32::MAX.into()) as u32)
    }

    fn held(&self, test: &ScoreTest, item: usize, side: usize) -> Held<'a> {
        let columns = self.db.spec.scores[test.score].items[item].columns;
        let place = |side: usize| Place { atom: test.atoms[side], column: columns[side] };
        match self.db.column(self.body, place(side)).content {
            _ if test.average.is_some() => Held::Own,
            Content::Fixed => Held::Own,
            Content::Cells(_) => Held::Values(self.values(place(side))),
            Content::Objects(_) => match [0, 1].map(|side| self.node(place(side))) {
                [a, b] if a.is_some() && b.is_some() && self.state.same(a, b) => Held::Class(a),
                _ => Held::Own,
            },
        }
    }
}

/// Where a plan finds one row of a test.
#[derive(Clone, Debug)]
pub struct ScoredRow {
    pub record: Register,
    /// For each item whose column merges can change, its register and whether that holds a class.
    pub cells: Vec<Option<(Register, bool)>>,
}

impl ScoredRow {
    /// `keys` starts at the register `first`.
    #[inline]
    pub fn record(&self, keys: &[Key], first: Register) -> Record {
        keys[self.record - first].get()
    }

    #[inline]
    pub fn held<'a>(&self, item: usize, state: &'a State, keys: &'a [Key], first: Register) -> Held<'a> {
        match self.cells[item].map(|(register, object)| (&keys[register - first], object)) {
            Some((key, true)) if key.is_some() => Held::Class(key.node()),
            Some((key, false)) if key.is_some() => Held::Values(state.set(key)),
            _ => Held::Own,
        }
    }
}

/// A test that is no average, compiled to registers.
#[derive(Clone, Debug)]
pub struct ScoreCheck {
    pub score: usize,
    pub least: Weight,
    pub negated: bool,
    pub rows: [ScoredRow; 2],
}

impl ScoreCheck {
    pub fn passes(&self, db: &Database, state: &State, keys: &[Key]) -> bool {
        let records = self.rows.each_ref().map(|row| row.record(keys, 0));
        let held = |item, side: usize| self.rows[side].held(item, state, keys, 0);
        db.scores[self.score].score(records, self.least, held).is_some() != self.negated
    }

    /// The registers that merges can change.
    pub fn changing(&self) -> impl Iterator<Item = Register> + '_ {
        self.rows.iter().flat_map(|row| row.cells.iter().flatten().map(|cell| cell.0))
    }

    /// The record of a row of one side, with what it holds in a state.
    pub fn row<'a>(
        &self,
        db: &'a Database,
        state: &'a State,
        side: usize,
        row: Row,
    ) -> (Record, impl Fn(usize) -> Held<'a> + use<'a>) {
        let score = self.score;
        (db.scores[score].record(side, row), move |item| db.scored_column(score, item, side).held(row, state))
    }
}
