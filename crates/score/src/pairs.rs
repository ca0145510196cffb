//! The join of all the records, as they are before any merge.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use laceplus_model::{Lists, Weight};
use laceplus_similarity::{JoinError, Stop};
use rayon::prelude::*;

use crate::{Held, Index, Record, Scorer, keyed};

const PROBES_PER_TASK: usize = 64;

/// A record of each side, after their score.
pub(crate) type Scored = (Weight, [Record; 2]);

/// For each record, those of the other side with which it reaches a threshold before any merge.
pub struct Reaching {
    /// For each side. One table has only the first.
    sides: Vec<Lists<Record, Record>>,
}

impl Reaching {
    pub(crate) fn new(
        scorer: &Scorer,
        threshold: Weight,
        max_pairs: usize,
        stop: Stop,
    ) -> Result<Reaching, JoinError> {
        let pairs = reaching_pairs(scorer, threshold, max_pairs, stop)?;
        let from = |side: usize| pairs.iter().map(move |(_, pair)| (pair[side], pair[1 - side]));
        if !scorer.is_symmetric() {
            return Ok(Reaching {
                sides: (0..2).map(|side| Lists::new(scorer.records(side), from(side))).collect(),
            });
        }
        let reaches = |&record: &Record| scorer.score([record; 2], threshold, |_, _| Held::Own).is_some();
        let reflexive: Vec<Record> =
            (0..scorer.records(0) as Record).into_par_iter().filter(reaches).collect();
        let all = from(0).chain(from(1)).chain(reflexive.iter().map(|&record| (record, record)));
        Ok(Reaching { sides: vec![Lists::new(scorer.records(0), all)] })
    }

    /// The partners of a record of a side, each once. On one table it may be among them.
    #[inline]
    pub fn of(&self, side: usize, record: Record) -> &[Record] {
        self.sides[side % self.sides.len()].get(record)
    }
}

/// The side whose records probe. A probe costs more than an entry, so it is the smaller.
pub(crate) fn probing_side(scorer: &Scorer) -> usize {
    usize::from(scorer.records(1) < scorer.records(0))
}

/// An index whose entries are the records of the side that does not probe.
pub(crate) fn record_index(
    scorer: &Scorer,
    threshold: Weight,
    probes: usize,
    stop: Stop,
) -> Result<Index, JoinError> {
    let side = 1 - probing_side(scorer);
    let mut entries = scorer.entries(side);
    (0..scorer.records(side) as Record).for_each(|record| scorer.push(&mut entries, record, |_| Held::Own));
    scorer.index(entries, threshold, probes, stop)
}

/// The pairs of a record of each side that reach the threshold; on one table, each two different ones once.
pub(crate) fn reaching_pairs(
    scorer: &Scorer,
    threshold: Weight,
    max_pairs: usize,
    stop: Stop,
) -> Result<Vec<Scored>, JoinError> {
    if let Some(pairs) = keyed::reaching_pairs(scorer, threshold, max_pairs, stop)? {
        return Ok(pairs);
    }
    let side = probing_side(scorer);
    let probes = scorer.records(side);
    let index = record_index(scorer, threshold, probes, stop)?;
    let count = AtomicUsize::new(0);
    let task = |start: usize| {
        let (mut pairs, mut found) = (Vec::new(), Vec::new());
        for record in start as Record..probes.min(start + PROBES_PER_TASK) as Record {
            let first = if scorer.is_symmetric() { record + 1 } else { 0 };
            scorer.probe(&index, record, |_| Held::Own, first, stop, &mut found)?;
            if count.fetch_add(found.len(), Relaxed) + found.len() > max_pairs {
                return Err(JoinError::TooManyPairs);
            }
            let pair = |entry| if side == 0 { [record, entry] } else { [entry, record] };
            pairs.extend(found.drain(..).map(|found| (found.score, pair(found.entry))));
        }
        if stop() { Err(JoinError::Stopped) } else { Ok(pairs) }
    };
    let parts: Vec<_> =
        (0..probes).into_par_iter().step_by(PROBES_PER_TASK).map(task).collect::<Result<_, _>>()?;
    Ok(parts.concat())
}
