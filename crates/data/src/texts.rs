//! Many strings in one buffer.

use std::hash::Hasher;

use foldhash::fast::RandomState;
use hashbrown::HashTable;
use hashbrown::hash_table::Entry;

/// Strings in one buffer, numbered from 0. It holds fewer than 2³² of them: readers refuse more rows.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Texts {
    buffer: String,
    ends: Vec<usize>,
}

impl Texts {
    /// No strings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a string and returns its number.
    #[inline]
    pub fn push(&mut self, text: &str) -> u32 {
        debug_assert!(u32::try_from(self.ends.len()).is_ok());
        self.buffer.push_str(text);
        self.ends.push(self.buffer.len());
        (self.ends.len() - 1) as u32
    }

    /// The string with a number that `push` returned.
    #[inline]
    pub fn get(&self, id: u32) -> &str {
        &self.buffer[self.span(id as usize)]
    }

    /// How many strings there are.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Whether there is no string.
    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    /// The strings, in the order of their numbers.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        (0..self.len()).map(|index| &self.buffer[self.span(index)])
    }

    #[inline]
    fn span(&self, index: usize) -> std::ops::Range<usize> {
        index.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[index]
    }

    #[inline]
    fn holds(&self, id: u32, text: &str) -> bool {
        self.buffer.as_bytes()[self.span(id as usize)] == *text.as_bytes()
    }
}

/// Distinct strings, numbered from 0 in the order they were first seen.
#[derive(Clone, Debug, Default)]
pub struct Interner {
    texts: Texts,
    slots: HashTable<Slot>,
    hasher: RandomState,
}

/// A table with more strings than this is unlikely to be in the cache.
const CACHED_SLOTS: usize = 1 << 10;

/// The hash is kept so that growing the table never visits the strings.
#[derive(Clone, Copy, Debug)]
struct Slot {
    id: u32,
    hash: u32,
}

/// The table takes its bucket from the low bits and its tag from the high ones.
#[inline]
fn widen(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

impl Interner {
    /// No strings.
    pub fn new() -> Self {
        Self::default()
    }

    /// The number of a string, which is added if it is new.
    #[inline]
    pub fn intern(&mut self, text: &str) -> u32 {
        self.intern_hashed(text, self.hash(text))
    }

    /// Appends the number of each string to `ids`. A large table is first probed in a loop of its own,
    /// where the processor can wait for many cache misses at once.
    pub fn intern_all<'a>(&mut self, texts: impl Iterator<Item = &'a str> + Clone, ids: &mut Vec<u32>) {
        let first = ids.len();
        ids.extend(texts.clone().map(|text| self.hash(text)));
        if self.len() > CACHED_SLOTS {
            for &hash in &ids[first..] {
                std::hint::black_box(
                    self.slots
                        .find(widen(hash), |slot| slot.hash == hash)
                        .map(|slot| self.texts.ends[slot.id as usize]),
                );
            }
        }
        for (text, id) in texts.zip(&mut ids[first..]) {
            *id = self.intern_hashed(text, *id);
        }
    }

    #[inline]
    fn intern_hashed(&mut self, text: &str, hash: u32) -> u32 {
        let same = |slot: &Slot| slot.hash == hash && self.texts.holds(slot.id, text);
        match self.slots.entry(widen(hash), same, |slot| widen(slot.hash)) {
            Entry::Occupied(entry) => entry.get().id,
            Entry::Vacant(entry) => entry.insert(Slot { id: self.texts.push(text), hash }).get().id,
        }
    }

    /// The number of a string, if it was added.
    #[inline]
    pub fn find(&self, text: &str) -> Option<u32> {
        let hash = self.hash(text);
        let same = |slot: &Slot| slot.hash == hash && self.texts.holds(slot.id, text);
        self.slots.find(widen(hash), same).map(|slot| slot.id)
    }

    /// The string with a number that `intern` returned.
    #[inline]
    pub fn get(&self, id: u32) -> &str {
        self.texts.get(id)
    }

    /// How many distinct strings there are.
    pub fn len(&self) -> usize {
        self.texts.len()
    }

    /// Whether there is no string.
    pub fn is_empty(&self) -> bool {
        self.texts.is_empty()
    }

    /// The strings.
    pub fn texts(&self) -> &Texts {
        &self.texts
    }

    /// The strings alone, freeing the hash table.
    pub fn into_texts(mut self) -> Texts {
        self.texts.buffer.shrink_to_fit();
        self.texts.ends.shrink_to_fit();
        self.texts
    }

    #[inline]
    fn hash(&self, text: &str) -> u32 {
        let mut hasher = std::hash::BuildHasher::build_hasher(&self.hasher);
        hasher.write(text.as_bytes());
        let hash = hasher.finish();
        (hash ^ (hash >> 32)) as u32
    }
}
