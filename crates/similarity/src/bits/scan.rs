//! A scan that counts shared features for 512 texts at once.
//!
//! Texts are sorted by length, and each feature is a row with one bit for each text. Adding up the rows of a
//! probe's features in bit-sliced counters rules out nearly all texts in a few instructions.

use std::ops::Range;

use rayon::slice::ParallelSliceMut;

use super::kernel::{Bits, Block, Job, Path, Simd};
use super::pattern::{Ones, low_bits};

const BLOCK: usize = 512;
/// The bits of a counter.
const PLANES: usize = 7;
/// Rows are added eight at a time, and their sum must fit a counter.
pub(crate) const MOST_FEATURES: usize = (1 << PLANES) - 8;
/// A common prefix of up to this length can lower what a text must share.
pub(crate) const LONGEST_PREFIX: usize = 4;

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

/// A text's place in the order of the scan.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Key {
    pub len: u32,
    /// Sorting by the first characters keeps common prefixes out of most blocks.
    pub opening: u32,
    pub slot: u32,
}

impl Key {
    pub fn slots_in_order(mut keys: Vec<Key>) -> Vec<u32> {
        keys.par_sort_unstable();
        keys.iter().map(|key| key.slot).collect()
    }
}

/// Which texts have which features. A *position* is a place in the sorted keys that it was built from.
pub(crate) struct Matrix {
    /// Row after row, and then one of zeros.
    rows: Vec<Block>,
    /// Blocks in a row.
    stride: usize,
    /// The first length in each block.
    shortest: Vec<u32>,
}

/// What a scan looks for.
pub(crate) struct Probe<Features, Demand> {
    pub len: u32,
    /// A row for each of the probe's `len` parts. Parts that are left out are taken to be shared with every text.
    pub features: Features,
    /// For each place in the probe's prefix, a row that has the texts that agree there.
    pub opening: Option<[usize; LONGEST_PREFIX]>,
    /// For a text's length, the fewest shared parts for each length of the common prefix. It must never fall.
    pub least_shared: Demand,
}

impl Matrix {
    /// `mark` is given up to 64 keys and a word of zeros for each row, in which it sets bit `i` for key `i`.
    pub fn new(keys: &[Key], row_count: usize, mark: impl Fn(&[Key], &mut [u64])) -> Matrix {
        // An odd stride spreads the rows over the cache's sets.
        let stride = keys.len().div_ceil(BLOCK) | 1;
        let mut rows = vec![Block::default(); (row_count + 1) * stride];
        let mut words = vec![0; row_count];
        for (word, keys) in keys.chunks(64).enumerate() {
            mark(keys, &mut words);
            for (row, bits) in words.iter_mut().enumerate() {
                rows[row * stride + word / 8].0[word % 8] = std::mem::take(bits);
            }
        }
        Matrix { rows, stride, shortest: keys.iter().step_by(BLOCK).map(|key| key.len).collect() }
    }

    /// Rough nanoseconds to scan so many positions for a probe of this length.
    pub fn scan_cost(positions: usize, len: usize) -> usize {
        positions.div_ceil(BLOCK) * (8 + len.min(MOST_FEATURES))
    }

    /// Appends the slots at those `positions` that may share enough with `probe`.
    pub fn scan(
        &self,
        path: Path,
        keys: &[Key],
        positions: Range<usize>,
        probe: Probe<impl Iterator<Item = usize>, impl Fn(u32) -> [usize; LONGEST_PREFIX + 1]>,
        out: &mut Vec<u32>,
    ) {
        if positions.is_empty() {
            return;
        }
        let mut starts = [self.rows.len() - self.stride; MOST_FEATURES];
        let mut counted = 0;
        probe.features.take(MOST_FEATURES).for_each(|row| {
            starts[counted] = row * self.stride;
            counted += 1;
        });
        path.run(Scan {
            matrix: self,
            keys,
            least_shared: probe.least_shared,
            uncounted: probe.len as usize - counted,
            starts: &starts.as_chunks().0[..counted.div_ceil(8)],
            opening: probe.opening.map(|rows| rows.map(|row| row * self.stride)),
            positions,
            out,
        });
    }
}

struct Scan<'a, Demand> {
    matrix: &'a Matrix,
    keys: &'a [Key],
    least_shared: Demand,
    uncounted: usize,
    /// Where the probe's rows start, padded with the row of zeros.
    starts: &'a [[usize; 8]],
    opening: Option<[usize; LONGEST_PREFIX]>,
    positions: Range<usize>,
    out: &'a mut Vec<u32>,
}

/// The least count for each length of the common prefix, in the form of [`ZERO_BITS`].
type Thresholds = [&'static [u64; PLANES]; LONGEST_PREFIX + 1];

impl<Demand: Fn(u32) -> [usize; LONGEST_PREFIX + 1]> Scan<'_, Demand> {
    /// What a text of this length, or any longer one, must reach.
    #[inline(always)]
    fn thresholds(&self, len: u32) -> Thresholds {
        let mut thresholds = [&ZERO_BITS[0]; LONGEST_PREFIX + 1];
        for (threshold, shared) in thresholds.iter_mut().zip((self.least_shared)(len)) {
            *threshold = &ZERO_BITS[shared.saturating_sub(self.uncounted).min(ZERO_BITS.len() - 1)];
        }
        thresholds
    }
}

impl<Demand: Fn(u32) -> [usize; LONGEST_PREFIX + 1]> Job for Scan<'_, Demand> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        let (keys, Range { start, end }) = (self.keys, self.positions.clone());
        let mut shortest = keys[start].len;
        let mut thresholds = self.thresholds(shortest);
        for block in start / BLOCK..end.div_ceil(BLOCK) {
            if self.matrix.shortest[block] > shortest {
                shortest = self.matrix.shortest[block];
                thresholds = self.thresholds(shortest);
            }
            let rows = &self.matrix.rows[block..];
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
