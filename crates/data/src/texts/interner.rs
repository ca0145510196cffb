//! Numbers distinct strings.
//!
//! The hash table is a plain array, so that the places of many strings can be read before any is compared. The
//! processor then waits for their cache misses together.

use std::hash::{BuildHasher, Hasher};
use std::hint::black_box;
use std::sync::OnceLock;

use foldhash::fast::RandomState;

use super::Texts;

/// A table with more strings than this is unlikely to be in the cache.
const CACHED: usize = 1 << 10;

/// Distinct strings, numbered from 0 in the order they were first seen.
#[derive(Clone, Debug, Default)]
pub struct Interner {
    texts: Texts,
    /// Made when a string is first looked for.
    table: OnceLock<Table>,
    hasher: RandomState,
}

/// Open addressing with linear probing. A slot has a string's hash above its number plus 1, or is 0. A higher hash has
/// a later place, so growing reads and writes in order, and never visits the strings.
#[derive(Clone, Debug)]
struct Table(Vec<u64>);

impl Table {
    /// Room for so many strings, which fill five eighths of it.
    fn size(strings: usize) -> usize {
        strings + strings * 3 / 5 + 2
    }

    fn of(size: usize, slots: impl Iterator<Item = u64>) -> Table {
        let mut table = Table(vec![0; size]);
        for slot in slots {
            if let Err(free) = table.find((slot >> 32) as u32, |_| false) {
                table.0[free] = slot;
            }
        }
        table
    }

    #[inline]
    fn slot(hash: u32, id: u32) -> u64 {
        u64::from(hash) << 32 | u64::from(id + 1)
    }

    /// Where the search for a hash starts. It is never the last place.
    #[inline]
    fn home(&self, hash: u32) -> usize {
        ((u128::from(hash) * (self.0.len() as u128 - 1)) >> 32) as usize
    }

    /// The number with this hash that passes `is_wanted`, or else the free place for it.
    #[inline]
    fn find(&self, hash: u32, is_wanted: impl Fn(u32) -> bool) -> Result<u32, usize> {
        let mut at = self.home(hash);
        loop {
            let slot = self.0[at];
            let id = (slot as u32).checked_sub(1).ok_or(at)?;
            if (slot >> 32) as u32 == hash && is_wanted(id) {
                return Ok(id);
            }
            at = if at + 1 == self.0.len() { 0 } else { at + 1 };
        }
    }

    /// Reads the places of some hashes, and then the strings that they probably stand for.
    fn fetch(&self, hashes: &[u32], texts: &Texts) {
        black_box(hashes.iter().fold(0, |all, &hash| all ^ self.0[self.home(hash)]));
        let likely = |&hash: &u32| {
            let number = |slot: &u64| *slot as u32 * u32::from((slot >> 32) as u32 == hash);
            self.0[self.home(hash)..][..2].iter().map(number).fold(1, u32::max) - 1
        };
        black_box(hashes.iter().map(likely).fold(0, |all, id| all ^ texts.first_byte(id)));
    }

    #[inline]
    fn intern(&mut self, texts: &mut Texts, text: &str, hash: u32) -> u32 {
        self.find(hash, |id| texts.holds(id, text)).unwrap_or_else(|free| {
            let id = texts.push(text);
            self.0[free] = Table::slot(hash, id);
            id
        })
    }
}

impl Interner {
    /// No strings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes strings of which no two are equal, without hashing them.
    pub fn of_distinct(texts: Texts) -> Self {
        Interner { texts, ..Self::default() }
    }

    /// Makes room for so many more strings.
    #[inline]
    pub fn reserve(&mut self, more: usize) {
        let (size, old) = (Table::size(self.len() + more), &self.table().0);
        if old.len() < size {
            self.table = Table::of(size.max(2 * old.len()), old.iter().copied().filter(|&it| it != 0)).into();
        }
    }

    /// The number of a string, which is added if it is new.
    #[inline]
    pub fn intern(&mut self, text: &str) -> u32 {
        self.reserve(1);
        let hash = self.hash(text);
        self.table.get_mut().map_or(0, |table| table.intern(&mut self.texts, text, hash))
    }

    /// Appends the number of each string to `ids`, which is quickest for a few hundred at a time.
    pub fn intern_all<'a>(&mut self, texts: impl Iterator<Item = &'a str> + Clone, ids: &mut Vec<u32>) {
        let first = ids.len();
        ids.extend(texts.clone().map(|text| self.hash(text)));
        self.reserve(ids.len() - first);
        let Some(table) = self.table.get_mut() else { return };
        if self.texts.len() > CACHED {
            table.fetch(&ids[first..], &self.texts);
        }
        for (text, id) in texts.zip(&mut ids[first..]) {
            *id = table.intern(&mut self.texts, text, *id);
        }
    }

    /// The number of a string, if it was added.
    #[inline]
    pub fn find(&self, text: &str) -> Option<u32> {
        self.table().find(self.hash(text), |id| self.texts.holds(id, text)).ok()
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
        self.texts.shrink_to_fit();
        self.texts
    }

    #[inline]
    fn table(&self) -> &Table {
        self.table.get_or_init(|| {
            let slots = self.texts.iter().zip(0..).map(|(text, id)| Table::slot(self.hash(text), id));
            Table::of(Table::size(self.len()), Vec::from_iter(slots).into_iter())
        })
    }

    #[inline]
    fn hash(&self, text: &str) -> u32 {
        let mut hasher = self.hasher.build_hasher();
        hasher.write(text.as_bytes());
        (hasher.finish().wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::Interner;

    #[test]
    fn strings_are_numbered_in_the_order_first_seen() {
        for seed in 0..12 {
            let rng = &mut fastrand::Rng::with_seed(seed);
            let (mut interner, mut numbers) = (Interner::new(), BTreeMap::new());
            let most = [3, 300, 30_000][seed as usize % 3];
            for _ in 0..60 {
                let text =
                    |rng: &mut fastrand::Rng| "é".repeat(rng.usize(..2)) + &rng.u32(..most).to_string()[1..];
                let texts: Vec<String> = (0..rng.usize(..300)).map(|_| text(rng)).collect();
                let mut ids = Vec::new();
                for text in &texts {
                    assert_eq!(interner.find(text), numbers.get(text).copied(), "seed {seed}");
                }
                if rng.u8(..8) == 0 {
                    interner = Interner::of_distinct(interner.into_texts());
                }
                match rng.bool() {
                    true => interner.intern_all(texts.iter().map(String::as_str), &mut ids),
                    false => ids.extend(texts.iter().map(|text| interner.intern(text))),
                }
                assert_eq!(ids.len(), texts.len());
                for (text, id) in texts.into_iter().zip(ids) {
                    let next = numbers.len() as u32;
                    assert_eq!(interner.get(id), text, "seed {seed}");
                    assert_eq!(id, *numbers.entry(text).or_insert(next), "seed {seed}");
                }
            }
        }
    }
}
