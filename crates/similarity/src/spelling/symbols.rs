//! Texts as arrays of symbols: characters numbered by falling frequency, so that most scripts fit in bytes.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use crate::bits::kernel::differences;
use crate::bits::pattern::{Text, WINDOW};
use crate::bits::scan::Key;
use crate::texts::Texts;

/// Characters are counted in this many classes.
pub(crate) const CLASSES: usize = 32;

const WIDE: u64 = 1 << 63;

#[derive(Clone, Copy)]
pub(crate) enum AnyText<'a> {
    Narrow(Text<'a, u8>),
    Wide(Text<'a, u32>),
}

impl AnyText<'_> {
    #[inline]
    pub fn len(self) -> usize {
        match self {
            AnyText::Narrow(text) => text.len,
            AnyText::Wide(text) => text.len,
        }
    }

    #[inline]
    pub fn symbol(self, at: usize) -> u32 {
        match self {
            AnyText::Narrow(text) => text.padded[at].into(),
            AnyText::Wide(text) => text.padded[at],
        }
    }
}

/// Extends the hash of a run of symbols.
#[inline]
pub(crate) fn mix(hash: u64, word: u64) -> u64 {
    (hash.rotate_left(23) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

/// What the filters know of a text.
pub(crate) struct Head {
    /// How many characters fall in each class, up to 255.
    pub counts: [u8; CLASSES],
    /// Where the symbols start, with [`WIDE`] if they are not bytes.
    start: u64,
    pub len: u32,
    /// The low bytes of the first four symbols, the first one highest.
    pub opening: u32,
}

impl Head {
    pub fn key(&self, slot: u32) -> Key {
        Key { len: self.len, opening: self.opening, slot }
    }

    /// No fewer than the characters, with repeats, that both texts have.
    #[inline(always)]
    pub fn most_shared(&self, other: &Head) -> usize {
        // Merging characters into classes and capping the counts can only hide differences.
        let apart = differences(&self.counts, &other.counts);
        ((self.len as usize + other.len as usize - apart as usize) / 2).min(self.len.min(other.len) as usize)
    }

    /// No less than the length of the common prefix, up to four.
    #[inline(always)]
    pub fn longest_prefix(&self, other: &Head) -> usize {
        (self.opening ^ other.opening).leading_zeros() as usize / 8
    }
}

pub(crate) struct Symbols {
    pub heads: Vec<Head>,
    narrow: Vec<u8>,
    wide: Vec<u32>,
}

/// Something for each character, quick to reach for ASCII.
struct PerChar<T> {
    ascii: [T; 128],
    other: FxHashMap<char, T>,
}

impl<T: Copy + Default> PerChar<T> {
    fn new() -> PerChar<T> {
        PerChar { ascii: [T::default(); 128], other: FxHashMap::default() }
    }

    #[inline]
    fn at(&mut self, c: char) -> &mut T {
        match self.ascii.get_mut(c as usize) {
            Some(entry) => entry,
            None => self.other.entry(c).or_default(),
        }
    }
}

/// Each character's symbol and class. Classes get equal shares of the text, which makes counts most telling.
fn alphabet(texts: &Texts) -> PerChar<(u32, u8)> {
    let mut counts = PerChar::<u64>::new();
    texts.iter().flat_map(str::chars).for_each(|c| *counts.at(c) += 1);
    let mut ranked: Vec<_> =
        ('\0'..).zip(counts.ascii).chain(counts.other).filter(|&(_, count)| count > 0).collect();
    ranked.sort_unstable_by_key(|&(c, count)| (Reverse(count), c));
    let (mut alphabet, mut loads) = (PerChar::new(), [0; CLASSES]);
    for ((c, count), symbol) in ranked.into_iter().zip(0..) {
        let lightest = (0..CLASSES).min_by_key(|&class| loads[class]).unwrap_or(0);
        loads[lightest] += count;
        *alphabet.at(c) = (symbol, lightest as u8);
    }
    alphabet
}

/// The symbols and classes that [`Symbols::new`] gives the characters of some texts.
pub(crate) struct Alphabet {
    known: FxHashMap<char, (u32, u8)>,
}

impl Alphabet {
    pub fn new(texts: &Texts) -> Alphabet {
        let (mut all, mut known) = (alphabet(texts), FxHashMap::default());
        texts.iter().flat_map(str::chars).for_each(|c| _ = known.entry(c).or_insert_with(|| *all.at(c)));
        Alphabet { known }
    }

    /// Spells other texts for comparing with those. All the characters that those lack share one new symbol.
    pub fn spell(&self, texts: &Texts) -> Symbols {
        Symbols::spelt(texts, |c| self.known.get(&c).copied().unwrap_or((self.known.len() as u32, 0)))
    }
}

impl Symbols {
    pub fn new(texts: &Texts) -> Symbols {
        let mut alphabet = alphabet(texts);
        Symbols::spelt(texts, |c| *alphabet.at(c))
    }

    fn spelt(texts: &Texts, mut spell: impl FnMut(char) -> (u32, u8)) -> Symbols {
        let (mut heads, mut narrow, mut wide) = (Vec::with_capacity(texts.len()), Vec::new(), Vec::new());
        let mut own = Vec::new();
        for text in texts.iter() {
            let mut counts = [0u8; CLASSES];
            own.clear();
            own.extend(text.chars().take(u32::MAX as usize).map(|c| {
                let (symbol, class) = spell(c);
                let count = &mut counts[usize::from(class) % CLASSES];
                *count = count.saturating_add(1);
                symbol
            }));
            let start = if own.iter().all(|&symbol| symbol < 256) {
                narrow.extend(own.iter().map(|&symbol| symbol as u8));
                (narrow.len() - own.len()) as u64
            } else {
                wide.extend_from_slice(&own);
                (wide.len() - own.len()) as u64 | WIDE
            };
            let opening =
                u32::from_be_bytes([0, 1, 2, 3].map(|at| own.get(at).map_or(0, |&symbol| symbol as u8)));
            heads.push(Head { counts, start, len: own.len() as u32, opening });
        }
        narrow.extend([0; WINDOW]);
        wide.extend([0; WINDOW]);
        narrow.shrink_to_fit();
        wide.shrink_to_fit();
        Symbols { heads, narrow, wide }
    }

    #[inline(always)]
    pub fn head(&self, slot: u32) -> &Head {
        &self.heads[slot as usize]
    }

    #[inline(always)]
    pub fn text(&self, head: &Head) -> AnyText<'_> {
        let (start, len) = ((head.start & !WIDE) as usize, head.len as usize);
        if head.start & WIDE == 0 {
            AnyText::Narrow(Text { padded: &self.narrow[start..], len })
        } else {
            AnyText::Wide(Text { padded: &self.wide[start..], len })
        }
    }
}
