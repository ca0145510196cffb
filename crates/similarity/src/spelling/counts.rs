//! Character counts as features for the scan, such as "has a second character of class 5". Two texts share no
//! more characters than features.

use std::ops::Range;

use laceplus_model::Measure;
use rayon::slice::ParallelSliceMut;

use super::Spelling;
use super::demand::Demand;
use super::symbols::{CLASSES, Head};
use crate::bits::scan::{Key, LONGEST_PREFIX, Matrix, Probe};

/// The most rows for one class.
const DEEPEST: usize = 16;
/// A feature gets no row unless one text in so many has it.
const RAREST: usize = 256;

pub(crate) struct Counts {
    /// The texts that are not empty, sorted. A *position* is a place in this list.
    pub keys: Vec<Key>,
    layout: Layout,
    matrix: Matrix,
}

/// What the rows mean.
struct Layout {
    /// The rows of each class.
    features: [Range<usize>; CLASSES],
    /// For Winkler, the start of a row for each hashed symbol at each place of the opening.
    first_opening_row: Option<usize>,
    row_count: usize,
}

impl Layout {
    fn new(spelling: &Spelling, keys: &[Key]) -> Layout {
        let mut with_count = [[0u32; DEEPEST + 1]; CLASSES];
        for key in keys {
            for (texts, &count) in with_count.iter_mut().zip(&spelling.symbols.head(key.slot).counts) {
                texts[usize::from(count).min(DEEPEST)] += 1;
            }
        }
        let mut row_count = 0;
        let features = with_count.map(|texts| {
            let mut holders = 0;
            let common = (1..=DEEPEST).rev().find(|&count| {
                holders += texts[count] as usize;
                holders > keys.len() / RAREST
            });
            // Even a class that is rare here gets a row: that nearly no text has it is worth knowing.
            let first = row_count;
            row_count += common.unwrap_or(1);
            first..row_count
        });
        let first_opening_row = (spelling.measure == Measure::JaroWinkler).then_some(row_count);
        row_count += first_opening_row.map_or(0, |_| LONGEST_PREFIX * CLASSES);
        Layout { features, first_opening_row, row_count }
    }

    fn mark(&self, spelling: &Spelling, keys: &[Key], words: &mut [u64]) {
        // Each text first marks only its deepest feature of a class, which implies the others.
        for (bit, key) in keys.iter().enumerate() {
            let head = spelling.symbols.head(key.slot);
            for (own, &count) in self.features.iter().zip(&head.counts) {
                let deepest = (own.start + usize::from(count.max(1))).min(own.end) - 1;
                words[deepest] |= u64::from(count > 0) << bit;
            }
            self.opening_rows(head).into_iter().flatten().for_each(|row| words[row] |= 1 << bit);
        }
        for own in &self.features {
            (own.start..own.end - 1).rev().for_each(|row| words[row] |= words[row + 1]);
        }
    }

    #[inline]
    fn opening_rows(&self, head: &Head) -> Option<[usize; LONGEST_PREFIX]> {
        let (first, opening) = (self.first_opening_row?, head.opening.to_be_bytes());
        Some(std::array::from_fn(|at| first + at * CLASSES + usize::from(opening[at]) % CLASSES))
    }
}

impl Counts {
    pub fn new(spelling: &Spelling, slots: &[u32]) -> Counts {
        let mut keys: Vec<Key> = slots.iter().map(|&slot| spelling.symbols.head(slot).key(slot)).collect();
        keys.retain(|key| key.len > 0);
        let layout = Layout::new(spelling, &keys);
        keys.par_sort_unstable();
        let matrix = Matrix::new(&keys, layout.row_count, |keys, words| layout.mark(spelling, keys, words));
        Counts { keys, layout, matrix }
    }

    /// The positions whose lengths can pass with a text of this length.
    pub fn fitting(&self, demand: &Demand, len: u32) -> Range<usize> {
        let start = self.keys.partition_point(|key| key.len < len && !demand.fits(len, key.len));
        start..start + self.keys[start..].partition_point(|key| key.len <= len || demand.fits(len, key.len))
    }

    /// Appends the slots at those `positions` that may share enough characters with `head`.
    pub fn scan(&self, spelling: &Spelling, head: &Head, positions: Range<usize>, out: &mut Vec<u32>) {
        let classes = self.layout.features.iter().zip(head.counts);
        let probe = Probe {
            len: head.len,
            features: classes.flat_map(|(own, count)| own.start..own.end.min(own.start + usize::from(count))),
            opening: self.layout.opening_rows(head),
            least_shared: |other| spelling.demand.least_shared(head.len, other),
        };
        self.matrix.scan(spelling.path, &self.keys, positions, probe, out);
    }
}
