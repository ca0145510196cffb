//! A compact map from keys to slots, or to positions in an index's own list of slots.

use std::hash::{BuildHasher, Hash};
use std::ops::Range;

use rayon::slice::ParallelSliceMut;
use rustc_hash::FxBuildHasher;

/// Keys are kept only as 32-bit hashes, so a look-up may also give slots that were filed under other keys.
pub(crate) struct Postings {
    /// Sorted and distinct.
    entries: Vec<Entry>,
    /// Where the entries with each value of the leading hash bits start.
    directory: Vec<usize>,
    shift: u32,
}

/// A key's hash above a slot.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Entry(u64);

impl Entry {
    pub fn new(key: impl Hash, slot: u32) -> Entry {
        let hash = FxBuildHasher.hash_one(key).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        Entry(hash >> 32 << 32 | u64::from(slot))
    }

    pub fn slot(self) -> u32 {
        self.0 as u32
    }

    fn hash(self) -> u64 {
        self.0 >> 32
    }
}

impl Postings {
    /// Rough nanoseconds for one look-up.
    pub const LOOK_UP_COST: usize = 50;

    pub fn new(mut entries: Vec<Entry>) -> Postings {
        entries.par_sort_unstable();
        entries.dedup();
        entries.shrink_to_fit();
        let bits = (entries.len() / 2).max(1).ilog2().min(32);
        let shift = 32 - bits;
        let mut directory = vec![0; (1 << bits) + 1];
        for entry in &entries {
            directory[(entry.hash() >> shift) as usize + 1] += 1;
        }
        for at in 1..directory.len() {
            directory[at] += directory[at - 1];
        }
        Postings { entries, directory, shift }
    }

    /// Brings the entries of some keys into the cache, which is quicker for many at once.
    pub fn fetch(&self, keys: &[impl Hash]) {
        let start = |key| self.directory[(Entry::new(key, 0).hash() >> self.shift) as usize];
        let firsts = keys.iter().filter_map(|key| self.entries.get(start(key)));
        std::hint::black_box(firsts.fold(0, |all, entry| all ^ entry.0));
    }

    /// The entries under `key`, in order of slot.
    fn entries(&self, key: impl Hash) -> &[Entry] {
        let hash = Entry::new(key, 0).hash();
        let at = (hash >> self.shift) as usize;
        let near = &self.entries[self.directory[at]..self.directory[at + 1]];
        let near = &near[near.partition_point(|entry| entry.hash() < hash)..];
        &near[..near.partition_point(|entry| entry.hash() == hash)]
    }

    /// The entries under `key` whose slots are in `slots`.
    pub fn entries_among(&self, key: impl Hash, slots: &Range<usize>) -> &[Entry] {
        let entries = self.entries(key);
        let entries = &entries[entries.partition_point(|entry| (entry.slot() as usize) < slots.start)..];
        &entries[..entries.partition_point(|entry| (entry.slot() as usize) < slots.end)]
    }

    pub fn slots(&self, key: impl Hash) -> impl Iterator<Item = u32> {
        self.entries(key).iter().map(|entry| entry.slot())
    }
}
