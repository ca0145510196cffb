//! What the join on two items reads of a record, laid out so that a candidate costs few cache misses.

use laceplus_model::Weight;

use crate::Scorer;
use crate::cells::EMPTY;

/// Items are compared so many at a time, which compiles to vector instructions.
pub const LANES: usize = 4;
pub type Lanes<T> = [T; LANES];

/// The codes in a cache line.
const LINE: usize = 16;
/// A sketch says of so many items whether their cells are filled, and has a byte of hash for the first so many.
const SKETCHED: usize = 16;
const HASHED: usize = 6;

/// The codes of each record side by side. On one table, both sides of a record share a place.
pub struct Codes {
    words: Vec<u32>,
    sides: [Layout; 2],
    /// The items that sketches tell of, first those for which equal values matter most.
    sketched: Vec<usize>,
    /// For each side, unless the second is as the first.
    sketches: Vec<Vec<Sketch>>,
}

#[derive(Default)]
struct Layout {
    /// The words from one record to the next.
    stride: usize,
    /// Where the first record has each [`LANES`] items.
    starts: Vec<usize>,
}

/// The hashes from the lowest byte up, and then a bit for each filled cell.
#[derive(Clone, Copy, Default)]
pub struct Sketch(u64);

impl Codes {
    pub fn new(scorer: &Scorer) -> Codes {
        let items = &scorer.items;
        let tables: &[&[usize]] = if scorer.is_symmetric() { &[&[0, 1]] } else { &[&[0], &[1]] };
        let columns = [0, 1].map(|side| Vec::from_iter(items.iter().map(|item| &item.own[side].codes[..])));
        let room = (scorer.records(0) + scorer.records(1)) * (items.len() + LINE) + 2 * LINE;
        let (mut words, mut sides) = (Vec::<u32>::with_capacity(room), <[Layout; 2]>::default());
        for &table in tables {
            words.resize(words.len() + words[words.len()..].as_ptr().align_offset(4 * LINE).min(LINE), EMPTY);
            let mut stored: Vec<&[&[u32]]> = Vec::new();
            for (side, chunk) in
                table.iter().flat_map(|&side| columns[side].chunks(LANES).map(move |it| (side, it)))
            {
                let is_same = |known: &&[&[u32]]| {
                    known.len() == chunk.len() && known.iter().zip(chunk).all(|(a, b)| std::ptr::eq(*a, *b))
                };
                let place = stored.iter().position(is_same).unwrap_or(stored.len());
                stored.extend((place == stored.len()).then_some(chunk));
                sides[side].starts.push(words.len() + place * LANES);
            }
            // A record that fits a cache line does not straddle two.
            let width = stored.len() * LANES;
            let stride = if width < LINE { width.next_power_of_two() } else { width };
            table.iter().for_each(|&side| sides[side].stride = stride);
            stored.resize(stride / LANES, &[]);
            for record in 0..scorer.records(table[0]) {
                for chunk in &stored {
                    words.extend((0..LANES).map(|at| chunk.get(at).map_or(EMPTY, |codes| codes[record])));
                }
            }
        }
        let mut sketched: Vec<usize> = (0..items.len()).collect();
        sketched.sort_by_key(|&at| items[at].different - items[at].greatest);
        sketched.truncate(SKETCHED);
        let sketches = |side: usize| {
            let mut sketches = vec![Sketch::default(); scorer.records(side)];
            for (place, &item) in sketched.iter().enumerate() {
                let (filled, hashed) = (8 * HASHED + place, if place < HASHED { 0xff } else { 0 });
                for (sketch, &code) in sketches.iter_mut().zip(columns[side][item]) {
                    let hash = u64::from(code.wrapping_mul(0x9e37_79b9) >> 24) & hashed;
                    sketch.0 |= u64::from(code != EMPTY) << filled | hash << (8 * (place % HASHED));
                }
            }
            sketches
        };
        let alike = scorer.is_symmetric() && sides[0].starts == sides[1].starts;
        Codes { sketches: (0..if alike { 1 } else { 2 }).map(sketches).collect(), words, sides, sketched }
    }

    /// The codes of a record, [`LANES`] items at a time.
    #[inline]
    pub fn of(&self, side: usize, record: u32) -> impl Iterator<Item = &Lanes<u32>> {
        let Layout { stride, starts } = &self.sides[side];
        let words = &self.words[record as usize * stride..];
        starts.iter().map(|&start| words[start..].first_chunk().unwrap_or(&[EMPTY; LANES]))
    }

    /// What gives one item's codes for a pair.
    #[inline]
    pub fn item(&self, item: usize) -> impl Fn([u32; 2]) -> [u32; 2] {
        let [left, right] = self.sides.each_ref().map(|it| {
            (self.words.get(it.starts[item / LANES] + item % LANES..).unwrap_or_default(), it.stride)
        });
        move |[a, b]| [left.0[a as usize * left.1], right.0[b as usize * right.1]]
    }

    pub fn sketches(&self, side: usize) -> &[Sketch] {
        &self.sketches[side % self.sketches.len()]
    }
}

/// What two filled cells of an item weigh at most, in one part of the join.
#[derive(Clone, Copy)]
pub struct Most {
    pub different: Weight,
    /// No less than `different`.
    pub same: Weight,
    /// Whether the sketches that are compared were made of these cells.
    pub is_seen: bool,
}

/// Bounds the score of two records by their sketches.
pub struct Glance {
    /// What the sketched items must give.
    needed: Weight,
    /// By the set of those that are filled in both, eight at a time.
    filled: [[Weight; 256]; 2],
    /// What they give beyond that, by the set of those with equal hashes.
    same: [Weight; 1 << HASHED],
}

impl Glance {
    pub fn new(codes: &Codes, items: &[Most], threshold: Weight) -> Glance {
        let seen = |place: usize| codes.sketched.get(place).map(|&at| items[at]).filter(|it| it.is_seen);
        let sum = |set: usize, gain: &dyn Fn(usize, Most) -> Weight| -> Weight {
            (0..SKETCHED)
                .filter(|place| set >> place & 1 == 1)
                .filter_map(|it| Some(gain(it, seen(it)?)))
                .sum()
        };
        let if_filled = |place: usize, most: Most| if place < HASHED { most.different } else { most.same };
        let unseen = (0..items.len()).filter(|at| !items[*at].is_seen || !codes.sketched.contains(at));
        Glance {
            needed: threshold.saturating_sub(unseen.map(|at| items[at].same.max(0)).sum()),
            filled: [0, 8].map(|shift| std::array::from_fn(|set| sum(set << shift, &if_filled))),
            same: std::array::from_fn(|set| sum(set, &|_, most| most.same - most.different)),
        }
    }

    /// False only if the two fall short of the threshold.
    #[inline]
    pub fn may_reach(&self, Sketch(a): Sketch, Sketch(b): Sketch) -> bool {
        const LOW_BITS: u64 = 0x7f7f_7f7f_7f7f_7f7f;
        let (apart, filled) = (a ^ b, ((a & b) >> (8 * HASHED)) as usize);
        // The top bit of each byte that is 0, and then those bits side by side.
        let zeros = !(((apart & LOW_BITS) + LOW_BITS) | apart | LOW_BITS);
        let same = ((zeros >> 7).wrapping_mul(0x0102_0408_1020_4080) >> 56) as usize & filled;
        self.filled[0][filled % 256] + self.filled[1][filled / 256] + self.same[same % (1 << HASHED)]
            >= self.needed
    }
}
