//! A scan that counts shared characters for 512 texts at once.
//!
//! Texts are sorted by length. Each *feature*, such as "has a second character of class 5", is a row with one bit
//! for each text. The characters that a probe shares with a text are at most the probe's features that the text
//! has, so adding up the probe's rows in bit-sliced counters rules out nearly all texts in a few instructions.

use std::ops::Range;

use rayon::slice::ParallelSliceMut;

use super::Spelling;
use super::demand::Demand;
use super::jaro::LONGEST_PREFIX;
use super::kernel::{Bits, Block, Job, Simd};
use super::pattern::{Ones, low_bits};
use super::symbols::{CLASSES, Head};
use crate::Measure;

pub(crate) const BLOCK: usize = 512;
/// The bits of a counter.
const PLANES: usize = 7;
/// Rows are added eight at a time, and their sum must fit a counter.
const MOST_FEATURES: usize = (1 << PLANES) - 8;
/// The most rows for one class.
const DEEPEST: usize = 16;
/// A feature gets no row unless one text in so many has it.
const RAREST: usize = 256;

/// For each number, all ones in the planes where it has a zero bit.
static ZERO_BITS: [[u64; PLANES]; 1 << PLANES] = {
    let mut table = [[0; PLANES]; 1 << PLANES];
    let mut at = 0;
    while at < PLANES << PLANES {
        table[at / PLANES][at % PLANES] = (((at / PLANES) >> (at % PLANES)) as u64 & 1).wrapping_sub(1);
        at += 1;
    }
    table
};

/// A text's place in the order of the scan. Sorting by opening keeps common prefixes out of most blocks.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Key {
    pub len: u32,
    opening: u32,
    pub slot: u32,
}

impl Key {
    pub fn new(head: &Head, slot: u32) -> Key {
        Key { len: head.len, opening: head.opening, slot }
    }
}

pub(crate) struct Sliced {
    /// The texts that are not empty, sorted. A *position* is a place in this list.
    pub keys: Vec<Key>,
    /// The first length in each block.
    shortest: Vec<u32>,
    /// Row after row: one of zeros, the features, and for Winkler one for each class at each place of the opening.
    rows: Vec<Block>,
    /// Blocks in a row.
    stride: usize,
    /// The rows of each class.
    features: [Range<usize>; CLASSES],
    first_opening_row: Option<usize>,
}

impl Sliced {
    pub fn new(spelling: &Spelling, slots: &[u32]) -> Sliced {
        let mut keys = Vec::with_capacity(slots.len());
        let mut with_count = [[0u32; DEEPEST + 1]; CLASSES];
        for &slot in slots {
            let head = spelling.symbols.head(slot);
            if head.len > 0 {
                keys.push(Key::new(head, slot));
                for (texts, &count) in with_count.iter_mut().zip(&head.counts) {
                    texts[usize::from(count).min(DEEPEST)] += 1;
                }
            }
        }
        keys.par_sort_unstable();
        let mut row_count = 1;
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
        // An odd stride spreads the rows over the cache's sets.
        let stride = keys.len().div_ceil(BLOCK) | 1;
        let shortest = keys.iter().step_by(BLOCK).map(|key| key.len).collect();
        let mut sliced = Sliced { keys, shortest, rows: Vec::new(), stride, features, first_opening_row };
        sliced.rows = sliced.transposed(spelling, row_count);
        sliced
    }

    fn transposed(&self, spelling: &Spelling, row_count: usize) -> Vec<Block> {
        let mut rows = vec![Block::default(); row_count * self.stride];
        let mut words = vec![0; row_count];
        for (word, keys) in self.keys.chunks(64).enumerate() {
            // Each text first marks only its deepest feature of a class, which implies the others.
            for (bit, key) in keys.iter().enumerate() {
                let head = spelling.symbols.head(key.slot);
                for (own, &count) in self.features.iter().zip(&head.counts) {
                    let deepest = own.start + usize::from(count).clamp(1, own.len()) - 1;
                    words[deepest] |= u64::from(count > 0) << bit;
                }
                self.opening_rows(head).into_iter().flatten().for_each(|row| words[row] |= 1 << bit);
            }
            for own in &self.features {
                (own.start..own.end - 1).rev().for_each(|row| words[row] |= words[row + 1]);
            }
            for (row, bits) in words.iter_mut().enumerate() {
                rows[row * self.stride + word / 8].0[word % 8] = std::mem::take(bits);
            }
        }
        rows
    }

    #[inline]
    fn opening_rows(&self, head: &Head) -> Option<[usize; LONGEST_PREFIX]> {
        let (first, opening) = (self.first_opening_row?, head.opening.to_be_bytes());
        Some(std::array::from_fn(|at| first + at * CLASSES + usize::from(opening[at]) % CLASSES))
    }

    /// The positions whose lengths can pass with a text of this length.
    pub fn fitting(&self, demand: &Demand, len: u32) -> Range<usize> {
        let start = self.keys.partition_point(|key| key.len < len && !demand.fits(len, key.len));
        start..start + self.keys[start..].partition_point(|key| key.len <= len || demand.fits(len, key.len))
    }

    /// Appends the slots at those `positions` that may share enough characters with `probe`.
    pub fn scan(&self, spelling: &Spelling, probe: &Head, positions: Range<usize>, out: &mut Vec<u32>) {
        let mut starts = [0; MOST_FEATURES];
        let mut counted = 0;
        for (own, &count) in self.features.iter().zip(&probe.counts) {
            for row in own.clone().take(usize::from(count).min(MOST_FEATURES - counted)) {
                starts[counted] = row * self.stride;
                counted += 1;
            }
        }
        spelling.path.run(Scan {
            sliced: self,
            demand: &spelling.demand,
            len: probe.len,
            uncounted: probe.len as usize - counted,
            starts: &starts.as_chunks().0[..counted.div_ceil(8)],
            opening: self.opening_rows(probe).map(|rows| rows.map(|row| row * self.stride)),
            positions,
            out,
        });
    }
}

struct Scan<'a> {
    sliced: &'a Sliced,
    demand: &'a Demand,
    len: u32,
    /// The probe's characters that have no row. Every text is taken to share them.
    uncounted: usize,
    /// Where the probe's rows start, padded with the row of zeros.
    starts: &'a [[usize; 8]],
    opening: Option<[usize; LONGEST_PREFIX]>,
    positions: Range<usize>,
    out: &'a mut Vec<u32>,
}

/// The least count for each length of the common prefix, in the form of [`ZERO_BITS`].
type Thresholds = [&'static [u64; PLANES]; LONGEST_PREFIX + 1];

impl Scan<'_> {
    /// What a text of this length, or any longer one, must reach.
    #[inline(always)]
    fn thresholds(&self, len: u32) -> Thresholds {
        let mut thresholds = [&ZERO_BITS[0]; LONGEST_PREFIX + 1];
        for (threshold, shared) in thresholds.iter_mut().zip(self.demand.least_shared(self.len, len)) {
            *threshold = &ZERO_BITS[shared.saturating_sub(self.uncounted).min(ZERO_BITS.len() - 1)];
        }
        thresholds
    }
}

impl Job for Scan<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let (keys, Range { start, end }) = (&self.sliced.keys, self.positions.clone());
        let mut shortest = keys[start].len;
        let mut thresholds = self.thresholds(shortest);
        for block in start / BLOCK..end.div_ceil(BLOCK) {
            if self.sliced.shortest[block] > shortest {
                shortest = self.sliced.shortest[block];
                thresholds = self.thresholds(shortest);
            }
            let rows = &self.sliced.rows[block..];
            let counts = count(simd, rows, self.starts);
            let mut passing = at_least(&counts, thresholds[0]);
            // The texts whose common prefix with the probe may be 1, 2, 3 and 4 long.
            let mut prefixes = [passing.filled(0); LONGEST_PREFIX];
            if let Some(opening) = &self.opening {
                let mut alike = passing.filled(u64::MAX);
                for at in 0..LONGEST_PREFIX {
                    alike = alike & simd.load(&rows[opening[at]]);
                    if simd.occupied(alike) == 0 {
                        break;
                    }
                    prefixes[at] = alike;
                    passing = passing | alike & at_least(&counts, thresholds[at + 1]);
                }
            }
            for lane in Ones(simd.occupied(passing).into()) {
                let first = block * BLOCK + lane * 64;
                let wanted = low_bits(end.saturating_sub(first)) & !low_bits(start.saturating_sub(first));
                let mut word = simd.store(passing).0[lane] & wanted;
                // Where lengths change quickly, the block's shortest text asks too little of the later ones.
                if word.count_ones() > 3 && keys[first].len > shortest {
                    let counts = lane_of(simd, &counts, lane);
                    let own = self.thresholds(keys[first].len);
                    let mut still = at_least(&counts, own[0]);
                    for (alike, threshold) in lane_of(simd, &prefixes, lane).into_iter().zip(&own[1..]) {
                        still |= alike & at_least(&counts, threshold);
                    }
                    word &= still;
                }
                for bit in Ones(word) {
                    self.out.push(keys[first + bit].slot);
                }
            }
        }
    }
}

#[inline(always)]
fn lane_of<S: Simd, const N: usize>(simd: S, vectors: &[S::Vector; N], lane: usize) -> [u64; N] {
    let mut words = [0; N];
    for at in 0..N {
        words[at] = simd.store(vectors[at]).0[lane];
    }
    words
}

#[inline(always)]
fn majority<V: Bits>(a: V, b: V, c: V) -> V {
    a & b | c & (a | b)
}

/// Adds two bits to `sum` and returns the carry.
#[inline(always)]
fn add<V: Bits>(sum: &mut V, a: V, b: V) -> V {
    let carry = majority(*sum, a, b);
    *sum = *sum ^ a ^ b;
    carry
}

/// For each text of a block, how many of the rows it has, lowest bit first: a Harley-Seal adder.
#[inline(always)]
fn count<S: Simd>(simd: S, rows: &[Block], starts: &[[usize; 8]]) -> [S::Vector; PLANES] {
    let mut counts = [simd.load(&Block::default()); PLANES];
    let [ones, twos, fours, higher @ ..] = &mut counts;
    for eight in starts {
        let mut carried_fours = [*ones; 2];
        for half in 0..2 {
            let first = add(ones, simd.load(&rows[eight[4 * half]]), simd.load(&rows[eight[4 * half + 1]]));
            let second =
                add(ones, simd.load(&rows[eight[4 * half + 2]]), simd.load(&rows[eight[4 * half + 3]]));
            carried_fours[half] = add(twos, first, second);
        }
        let mut carry = add(fours, carried_fours[0], carried_fours[1]);
        for plane in higher.iter_mut() {
            (*plane, carry) = (*plane ^ carry, *plane & carry);
        }
    }
    counts
}

/// The counters that reach a number, given by its zero bits.
#[inline(always)]
fn at_least<V: Bits>(counts: &[V; PLANES], zero_bits: &[u64; PLANES]) -> V {
    let mut reached = counts[0].filled(u64::MAX);
    for plane in 0..PLANES {
        reached = majority(counts[plane], reached, reached.filled(zero_bits[plane]));
    }
    reached
}
