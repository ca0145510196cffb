//! Deletion keys for short texts: two texts within `k` edits become equal when each loses at most `k` characters.
//!
//! There are many keys for each text, but they stay selective where pieces are not, as in dates and phone numbers.

use std::ops::Range;

use super::Spelling;
use super::demand::Allowance;
use super::symbols::{AnyText, mix};
use crate::bits::scan::Key;
use crate::postings::{Entry, Postings};

const LONGEST: usize = 32;
const MOST_DELETIONS: usize = 2;

/// The positions of texts, filed under all that is left of them after enough deletions.
pub(crate) struct Deletions {
    allowance: Allowance,
    postings: Postings,
}

/// The deletions for texts of this length, unless they are not filed. If a length is filed, shorter ones are too.
fn depth(allowance: Allowance, len: usize) -> Option<usize> {
    allowance.edits_to_any(len, MOST_DELETIONS).filter(|_| len <= LONGEST)
}

/// Visits the hash of each way to go on from `hash` with the symbols in `rest`, leaving out at most `depth`.
fn remainders(text: AnyText, rest: Range<usize>, mut hash: u64, depth: usize, visit: &mut impl FnMut(u64)) {
    for at in rest.clone() {
        if depth > 0 {
            remainders(text, at + 1..rest.end, hash, depth - 1, visit);
        }
        hash = mix(hash, text.symbol(at).into());
    }
    visit(hash);
}

impl Deletions {
    /// How many keys a text of this length has, if it is filed.
    pub fn keys(allowance: Allowance, len: usize) -> Option<usize> {
        Some([1, len, len * len.saturating_sub(1) / 2][..=depth(allowance, len)?].iter().sum())
    }

    pub fn new(spelling: &Spelling, allowance: Allowance, keys: &[Key]) -> Deletions {
        let mut entries = Vec::new();
        for (key, position) in keys.iter().zip(0..) {
            let (len, text) = (key.len as usize, spelling.symbols.text(spelling.symbols.head(key.slot)));
            let Some(depth) = depth(allowance, len) else { break };
            remainders(text, 0..len, 1, depth, &mut |hash| entries.push(Entry::new(hash, position)));
        }
        Deletions { allowance, postings: Postings::new(entries) }
    }

    /// Appends the positions in `positions` that share a key with the probe, with repeats. Gives `None`, and
    /// appends nothing, if some of those texts are not filed.
    pub fn gather(
        &self,
        probe: AnyText,
        keys: &[Key],
        positions: &Range<usize>,
        out: &mut Vec<u32>,
    ) -> Option<()> {
        let longest = keys[positions.clone()].last()?.len as usize;
        depth(self.allowance, longest)?;
        let len = probe.len();
        let mut hashes = Vec::with_capacity(1 + len * (len + 1) / 2);
        remainders(probe, 0..len, 1, self.allowance.edits(len.max(longest)), &mut |hash| hashes.push(hash));
        self.postings.fetch(&hashes);
        for hash in hashes {
            out.extend(self.postings.entries_among(hash, positions).iter().map(|entry| entry.slot()));
        }
        Some(())
    }
}
