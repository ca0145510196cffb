//! The finder for measures over characters. The scan can answer any probe. Edit distances also get partitions
//! or deletion keys when a sample of probes shows that they pay.

use std::ops::Range;
use std::sync::Arc;

use super::counts::Counts;
use super::deletions::Deletions;
use super::demand::Allowance;
use super::partitions::{Cutter, Partitions, lengths};
use super::symbols::{AnyText, Head};
use super::{Spelling, lanes};
use crate::bits::scan::{Key, Matrix};
use crate::comparison::{Finder, dedup_from, retain_from};
use crate::postings::Postings;

/// Below this many texts the scan is always quick.
const TRIAL_FROM: usize = 2048;
const SAMPLE: usize = 32;
/// Keeps deletion keys to about 200 MB.
const MOST_DELETION_KEYS: usize = 1 << 24;

pub(crate) struct Search {
    spelling: Arc<Spelling>,
    counts: Counts,
    /// With the nanoseconds that scanning would take for each position.
    partitions: Option<(Partitions, f64)>,
    deletions: Option<Deletions>,
}

/// A sampled probe and the rough nanoseconds of the best way to answer it so far.
struct Trial {
    key: Key,
    positions: Range<usize>,
    cost: usize,
}

impl Search {
    pub fn new(spelling: Arc<Spelling>, slots: &[u32]) -> Search {
        let counts = Counts::new(&spelling, slots);
        let mut search = Search { spelling, counts, partitions: None, deletions: None };
        if let Some(allowance) = search.spelling.allowance()
            && search.counts.keys.len() >= TRIAL_FROM
        {
            let mut trials = search.try_scan();
            search.partitions = search.try_partitions(allowance, &mut trials);
            search.deletions = search.try_deletions(allowance, &trials);
        }
        search
    }

    /// The searches that take partitions, and deletion keys, whenever those are lossless.
    #[cfg(test)]
    pub fn forced(spelling: &Arc<Spelling>, slots: &[u32]) -> Option<[Search; 2]> {
        let allowance = spelling.allowance()?;
        let [mut cut, mut deleted] = [(); 2].map(|()| Search::new(spelling.clone(), slots));
        let cutter = Cutter::new(allowance, spelling.swaps());
        cut.partitions = Some((Partitions::new(spelling, cutter, &cut.counts.keys), 1e12));
        deleted.deletions = Some(Deletions::new(spelling, allowance, &deleted.counts.keys));
        Some([cut, deleted])
    }

    fn try_scan(&self) -> Vec<Trial> {
        let (spelling, keys) = (&self.spelling, &self.counts.keys);
        let mut found = Vec::new();
        let trial = |&key: &Key| {
            let (len, positions) = (key.len as usize, self.counts.fitting(&spelling.demand, key.len));
            found.clear();
            self.counts.scan(spelling, spelling.symbols.head(key.slot), positions.clone(), &mut found);
            let scan = Matrix::scan_cost(positions.len(), len);
            Trial { key, positions, cost: scan + found.len() * (Spelling::CANDIDATE_COST + len) }
        };
        keys.iter().skip(keys.len() / SAMPLE / 2).step_by(keys.len() / SAMPLE).map(trial).collect()
    }

    fn try_partitions(&self, allowance: Allowance, trials: &mut [Trial]) -> Option<(Partitions, f64)> {
        let (spelling, keys) = (&self.spelling, &self.counts.keys);
        let cutter = Cutter::new(allowance, spelling.swaps());
        let is_promising = |trial: &&Trial| {
            // Filing the pieces and reading their lists cost more than the look-ups themselves.
            let mut look_ups = 0..trial.cost / 3 / Postings::LOOK_UP_COST;
            let lengths = lengths(&keys[trial.positions.clone()]);
            cutter.look_ups(trial.key.len as usize, lengths, |_| look_ups.next().map(drop)).is_some()
        };
        if trials.iter().filter(is_promising).count() <= SAMPLE / 3 {
            return None;
        }
        let partitions = Partitions::new(spelling, cutter, keys);
        let scan_cost = trials.iter().map(|trial| trial.cost as f64).sum::<f64>()
            / trials.iter().map(|trial| trial.positions.len() as f64).sum::<f64>();
        for trial in trials {
            let probe = spelling.symbols.text(spelling.symbols.head(trial.key.slot));
            let unspent = partitions.gather(probe, keys, &trial.positions, trial.cost, &mut Vec::new());
            trial.cost -= unspent.unwrap_or(0);
        }
        Some((partitions, scan_cost))
    }

    fn try_deletions(&self, allowance: Allowance, trials: &[Trial]) -> Option<Deletions> {
        let keys = &self.counts.keys;
        let count = |key: &Key| Deletions::keys(allowance, key.len as usize);
        // Each key is filed, sorted and looked up.
        let saving = |trial: &Trial| {
            Some(trial.cost as f64 - (3 * Postings::LOOK_UP_COST * count(&trial.key)?) as f64)
        };
        let pays = trials.iter().filter_map(saving).sum::<f64>() > 0.0;
        (pays && keys.iter().map_while(count).sum::<usize>() <= MOST_DELETION_KEYS)
            .then(|| Deletions::new(&self.spelling, allowance, keys))
    }

    /// Appends positions with repeats, unless the probe is better scanned.
    fn look_up(&self, probe: AnyText, positions: &Range<usize>, out: &mut Vec<u32>) -> Option<()> {
        let keys = &self.counts.keys;
        let deletions = self.deletions.as_ref();
        deletions.and_then(|deletions| deletions.gather(probe, keys, positions, out)).or_else(|| {
            let (partitions, scan_cost) = self.partitions.as_ref()?;
            let budget = (scan_cost * positions.len() as f64) as usize;
            partitions.gather(probe, keys, positions, budget, out).map(drop)
        })
    }

    /// The candidates for a text that is spelt in the same alphabet.
    pub(super) fn candidates_for(&self, probe: &Head, text: AnyText, out: &mut Vec<u32>) {
        self.gather(probe, text, self.counts.fitting(&self.spelling.demand, probe.len), out);
    }

    fn gather(&self, probe: &Head, text: AnyText, positions: Range<usize>, out: &mut Vec<u32>) {
        if probe.len == 0 || positions.is_empty() {
            return;
        }
        let (spelling, from) = (&self.spelling, out.len());
        let may_pass = |slot| spelling.may_pass(probe, spelling.symbols.head(slot));
        if self.look_up(text, &positions, out).is_some() {
            out[from..].iter_mut().for_each(|found| *found = self.counts.keys[*found as usize].slot);
            retain_from(out, from, may_pass);
            dedup_from(out, from);
        } else {
            out.truncate(from);
            self.counts.scan(spelling, probe, positions, out);
            retain_from(out, from, may_pass);
        }
        lanes::retain(spelling, probe, text, out, from);
    }
}

impl Finder for Search {
    fn candidates(&self, slot: u32, out: &mut Vec<u32>) {
        let probe = self.spelling.symbols.head(slot);
        self.candidates_for(probe, self.spelling.symbols.text(probe), out);
    }

    fn later_candidates(&self, slot: u32, out: &mut Vec<u32>) {
        let probe = self.spelling.symbols.head(slot);
        let own = self.counts.keys.partition_point(|key| *key < probe.key(slot));
        self.gather(
            probe,
            self.spelling.symbols.text(probe),
            own..self.counts.fitting(&self.spelling.demand, probe.len).end,
            out,
        );
    }

    fn arrange(&self, probes: &[u32]) -> Vec<u32> {
        Key::slots_in_order(probes.iter().map(|&slot| self.spelling.symbols.head(slot).key(slot)).collect())
    }
}
