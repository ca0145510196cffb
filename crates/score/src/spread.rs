//! How the scores of pairs of rows are spread, before any merge.
//!
//! Far under a threshold nearly every pair passes, so only a sample of the records probes. They are taken in the order
//! of their texts' hashes, and the sample ends on exact counts. So neither the order of the rows nor the threads matter.

use laceplus_model::{Weight, sets};
use laceplus_similarity::{JoinError, Stop};
use rayon::prelude::*;

use crate::pairs::{probing_side, record_index};
use crate::{Held, Record, Scorer};

/// So many records probe between two looks at how many pairs they have found.
const PROBES_PER_BATCH: usize = 50;

/// The numbers of pairs of rows in some ranges of scores.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Spread {
    /// For each edge, the pairs from it up to the next. From a sample, they are scaled to all the records.
    pub pairs: Vec<u64>,
    /// The side whose records probed.
    pub side: usize,
    /// How many did. If that is all of them, the numbers are exact.
    pub probes: usize,
}

impl Scorer {
    /// Counts the pairs of different rows between rising `edges`. At most `most_probes` records probe, and no further
    /// batch starts once they have found `most_pairs` pairs of records.
    ///
    /// # Errors
    /// When `stop` says so.
    pub fn spread(
        &self,
        edges: &[Weight],
        most_probes: usize,
        most_pairs: usize,
        stop: Stop,
    ) -> Result<Spread, JoinError> {
        let (side, least) = (probing_side(self), edges.first().copied().unwrap_or(Weight::MAX));
        let (own, other) = (&self.records[side], &self.records[1 - side]);
        let range = |score: Weight| edges.partition_point(|&edge| edge <= score) - 1;
        let hashes = own.hashes(&self.items, &Vec::from_iter(0..own.sizes.len() as Record));
        let mut sample: Vec<(u64, Record)> = sets::sorted(hashes.into_iter().zip(0..));
        sample.truncate(most_probes);
        let index = record_index(self, least, sample.len(), stop)?;
        let probe = |&(_, record): &(u64, Record)| {
            let (mut found, mut pairs) = (Vec::new(), vec![0u128; edges.len()]);
            self.probe(&index, record, |_| Held::Own, 0, stop, &mut found)?;
            for found in found.iter().filter(|found| !self.is_symmetric() || found.entry != record) {
                pairs[range(found.score)] +=
                    u128::from(own.sizes[record as usize]) * u128::from(other.sizes[found.entry as usize]);
            }
            if stop() { Err(JoinError::Stopped) } else { Ok((found.len(), pairs)) }
        };
        let (mut sampled, mut probes, mut found) = (vec![0u128; edges.len()], 0, 0);
        for batch in sample.chunks(PROBES_PER_BATCH) {
            for (count, pairs) in batch.par_iter().map(probe).collect::<Result<Vec<_>, _>>()? {
                sampled.iter_mut().zip(pairs).for_each(|(total, pairs)| *total += pairs);
                found += count;
            }
            probes += batch.len();
            if found >= most_pairs {
                break;
            }
        }
        // On one table, a pair is met from both its ends.
        let divisor = probes.max(1) as u128 * if self.is_symmetric() { 2 } else { 1 };
        let scaled = |pairs: u128| ((pairs * own.sizes.len() as u128 + divisor / 2) / divisor) as u64;
        let mut pairs: Vec<u64> = sampled.into_iter().map(scaled).collect();
        // One record can have most of the pairs among its own rows, so those are not left to the sample.
        for (&rows, record) in own.sizes.iter().zip(0..).filter(|&(&rows, _)| self.is_symmetric() && rows > 1)
        {
            if let Some(score) = self.score([record; 2], least, |_, _| Held::Own) {
                pairs[range(score)] += u64::from(rows) * u64::from(rows - 1) / 2;
            }
        }
        Ok(Spread { pairs, side, probes })
    }
}
