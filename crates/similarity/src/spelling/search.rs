//! The finder for measures over characters. Each probe takes the scan or the partitions, whichever is cheaper.

use std::ops::Range;
use std::sync::Arc;

use rayon::slice::ParallelSliceMut;

use super::Spelling;
use super::partitions::{Cutter, Partitions, lengths};
use super::sliced::{BLOCK, Key, Sliced};
use super::symbols::Head;
use crate::comparison::{Finder, dedup_from, retain_from};

/// Below this many texts the scan is always quick.
const PARTITIONS_FROM: usize = 2048;
const SAMPLE: usize = 32;

pub(crate) struct Search {
    spelling: Arc<Spelling>,
    sliced: Sliced,
    /// With the measured nanoseconds that scanning takes for each position.
    partitions: Option<(Partitions, f64)>,
}

impl Search {
    pub fn new(spelling: Arc<Spelling>, slots: &[u32]) -> Search {
        let mut search = Search { sliced: Sliced::new(&spelling, slots), spelling, partitions: None };
        if let Some(cutter) = search.spelling.cutter()
            && let Some(scan_cost) = search.scan_cost_if_dearer(cutter)
        {
            search.partitions =
                Some((Partitions::new(&search.spelling, cutter, &search.sliced.keys), scan_cost));
        }
        search
    }

    /// The search that takes the partitions whenever they are lossless.
    #[cfg(test)]
    pub fn partitioned(spelling: Arc<Spelling>, slots: &[u32]) -> Search {
        let sliced = Sliced::new(&spelling, slots);
        let partitions =
            spelling.cutter().map(|cutter| (Partitions::new(&spelling, cutter, &sliced.keys), 1e12));
        Search { spelling, sliced, partitions }
    }

    /// Tries the scan on a sample. It is dear when there are very many texts, or when counts say little about
    /// them, as with strings of digits.
    fn scan_cost_if_dearer(&self, cutter: Cutter) -> Option<f64> {
        let (spelling, keys) = (&self.spelling, &self.sliced.keys);
        if keys.len() < PARTITIONS_FROM {
            return None;
        }
        let (mut scanned, mut total, mut dearer) = (0, 0, 0);
        let mut found = Vec::new();
        for key in keys.iter().skip(keys.len() / SAMPLE / 2).step_by(keys.len() / SAMPLE) {
            let positions = self.sliced.fitting(&spelling.demand, key.len);
            found.clear();
            self.sliced.scan(spelling, spelling.symbols.head(key.slot), positions.clone(), &mut found);
            let len = key.len as usize;
            let cost =
                positions.len().div_ceil(BLOCK) * len.min(128) + found.len() * (Spelling::FILTER_COST + len);
            // Filing the pieces and reading their lists cost more than the look-ups themselves.
            let mut budget = cost / 3;
            let affordable = cutter.look_ups(len, lengths(&keys[positions.clone()]), |_| {
                budget.checked_sub(Partitions::LOOK_UP_COST).map(|rest| budget = rest)
            });
            dearer += usize::from(affordable.is_some());
            scanned += positions.len();
            total += cost;
        }
        (dearer > SAMPLE / 3).then(|| total as f64 / scanned as f64)
    }

    fn gather(&self, probe: &Head, positions: Range<usize>, out: &mut Vec<u32>) {
        if probe.len == 0 || positions.is_empty() {
            return;
        }
        let (spelling, keys, from) = (&self.spelling, &self.sliced.keys, out.len());
        if let Some((partitions, scan_cost)) = &self.partitions {
            let budget = (scan_cost * positions.len() as f64) as usize;
            if partitions.gather(spelling, probe, keys, positions.clone(), budget, out).is_some() {
                out[from..].iter_mut().for_each(|found| *found = keys[*found as usize].slot);
                retain_from(out, from, |slot| spelling.may_pass(probe, spelling.symbols.head(slot)));
                return dedup_from(out, from);
            }
            out.truncate(from);
        }
        self.sliced.scan(spelling, probe, positions, out);
        retain_from(out, from, |slot| spelling.may_pass(probe, spelling.symbols.head(slot)));
    }
}

impl Finder for Search {
    fn candidates(&self, slot: u32, out: &mut Vec<u32>) {
        let probe = self.spelling.symbols.head(slot);
        self.gather(probe, self.sliced.fitting(&self.spelling.demand, probe.len), out);
    }

    fn later_candidates(&self, slot: u32, out: &mut Vec<u32>) {
        let probe = self.spelling.symbols.head(slot);
        let own = self.sliced.keys.partition_point(|key| *key < Key::new(probe, slot));
        self.gather(probe, own..self.sliced.fitting(&self.spelling.demand, probe.len).end, out);
    }

    fn arrange(&self, probes: &[u32]) -> Vec<u32> {
        let mut keys: Vec<Key> =
            probes.iter().map(|&slot| Key::new(self.spelling.symbols.head(slot), slot)).collect();
        keys.par_sort_unstable();
        keys.iter().map(|key| key.slot).collect()
    }
}
