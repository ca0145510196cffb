//! Finds the groups of a heavy key whose score with a bound row reaches its threshold.

use std::sync::Arc;

use laceplus_model::{Budget, Halt, Key, Lists, sets};
use laceplus_score::{Found, Reaching, Record};
use laceplus_store::{Database, State};

use crate::index::{Access, Link};
use crate::relation::Relation;
use crate::scored::ScoreCheck;
use crate::shape::Shape;

/// The join of all the records serves every later index. It is made for one that has at least one in so many of its
/// pairs to search, so it never costs much more than that index would.
const WHOLE_JOIN_SHARE: f64 = 4.0;

pub struct ScoreIndex {
    check: Arc<ScoreCheck>,
    /// The side of the score that the groups are on.
    side: usize,
    method: Method,
}

enum Method {
    /// No merge changes the score, so the records' pairs hold in every state.
    Kept { reaching: Arc<Reaching>, groups: Lists<Record, u32> },
    /// The same for the groups of one key, which are few. Each follows its record, in order.
    KeptFew { reaching: Arc<Reaching>, groups: Vec<(Record, u32)> },
    /// Its entries are the groups, last first, as a probe can leave out the first entries.
    Probed(laceplus_score::Index),
}

impl ScoreIndex {
    /// An index of some groups, which are in order. `None` if the link is no score.
    pub fn new(
        (db, state): (&Database, &State),
        (shape, relations): (&Shape, &[Relation]),
        access: &Access,
        groups: &[u32],
        budget: &Budget,
    ) -> Result<Option<ScoreIndex>, Halt> {
        let Some((_, Link::Scored { literal, side })) = access.link else { return Ok(None) };
        let Some(check) = shape.scored[literal].clone() else { return Ok(None) };
        let [own, other] = [side, 1 - side]
            .map(|side| shape.atoms[shape.registers[check.rows[side].record].atom.unwrap_or(0)]);
        let (scorer, row, stop) = (&db.scores[check.score], &check.rows[side], || budget.check().is_err());
        let keys = |group: u32| relations[own.relation].keys(group);
        let probes =
            if access.key.is_empty() { relations[other.relation].len() as usize } else { groups.len() };

        let all_pairs = scorer.records(0) as f64 * scorer.records(1) as f64;
        let is_most =
            access.key.is_empty() && groups.len() as f64 * probes as f64 * WHOLE_JOIN_SHARE >= all_pairs;
        let reaching = match check.changing().next() {
            None if is_most => scorer.reaching(check.least, &stop).map_err(|_| halted(budget))?,
            None => scorer.kept(check.least),
            Some(_) => None,
        };
        let method = if let Some(reaching) = reaching {
            let records = groups.iter().map(|&group| (row.record(keys(group), own.first), group));
            match access.key.is_empty() {
                true => Method::Kept { reaching, groups: Lists::new(scorer.records(side), records) },
                false => Method::KeptFew { reaching, groups: sets::sorted(records) },
            }
        } else {
            let mut entries = scorer.entries(side);
            for keys in groups.iter().rev().map(|&group| keys(group)) {
                let held = |item| row.held(item, state, keys, own.first);
                scorer.push(&mut entries, row.record(keys, own.first), held);
            }
            Method::Probed(scorer.index(entries, check.least, probes, &stop).map_err(|_| halted(budget))?)
        };
        Ok(Some(ScoreIndex { check, side, method }))
    }

    /// Of the `groups` that it was made from, leaves in `out` those below `end` whose score with the row in `keys`
    /// passes, in order. `found` is only space to work in.
    pub fn find(
        &self,
        (db, state): (&Database, &State),
        (groups, end): (&[u32], u32),
        keys: &[Key],
        budget: &Budget,
        (found, out): (&mut Vec<Found>, &mut Vec<u32>),
    ) -> Result<(), Halt> {
        let row = &self.check.rows[1 - self.side];
        let record = row.record(keys, 0);
        out.clear();
        match &self.method {
            Method::Kept { reaching, groups } => {
                for &partner in reaching.of(1 - self.side, record) {
                    out.extend(groups.get(partner).iter().take_while(|&&group| group < end));
                }
                out.sort_unstable();
            }
            Method::KeptFew { reaching, groups } => {
                for &partner in reaching.of(1 - self.side, record) {
                    let from = &groups[groups.partition_point(|&(record, _)| record < partner)..];
                    out.extend(from.iter().take_while(|&&it| it < (partner, end)).map(|it| it.1));
                }
                out.sort_unstable();
            }
            Method::Probed(index) => {
                let first = groups.len() - groups.partition_point(|&group| group < end);
                let (held, stop) = (|item| row.held(item, state, keys, 0), || budget.check().is_err());
                let probed =
                    db.scores[self.check.score].probe(index, record, held, first as u32, &stop, found);
                probed.map_err(|_| halted(budget))?;
                out.extend(
                    found.drain(..).rev().map(|found| groups[groups.len() - 1 - found.entry as usize]),
                );
            }
        }
        Ok(())
    }
}

/// Why a join was stopped.
pub fn halted(budget: &Budget) -> Halt {
    budget.check().err().unwrap_or(Halt::Cancelled)
}
