//! The self-join of texts that may be one edit apart, which become equal when each loses at most one character.
//!
//! No index is looked up. All that can remain of the texts is hashed, and dealt into parts that fit the cache.

use laceplus_model::Lists;
use rayon::prelude::*;

use super::Spelling;
use super::symbols::{AnyText, mix};
use crate::comparison::Stop;

const PARTS: u32 = 256;
const TEXTS_PER_TASK: usize = 4096;
/// The keys are made anew in several passes, each of which keeps so many, or so many for each text.
pub(super) const KEYS_PER_PASS: usize = 1 << 22;
const KEYS_PER_TEXT: usize = 4;

/// A hash above a slot.
type Entry = u64;

/// Visits the hash of a text, and of all that remains of it after one deletion. A hash is a sum over the places.
#[inline]
fn remainders(text: AnyText, weights: &[u64], mut visit: impl FnMut(u64)) {
    let symbol = |at: usize| u64::from(text.symbol(at)) + 1;
    let add = |sum: u64, at: usize| sum.wrapping_add(symbol(at).wrapping_mul(weights[at]));
    let (whole, last) = ((0..weights.len()).fold(0, add), weights.len() - 1);
    let mut hash = whole.wrapping_sub(symbol(last).wrapping_mul(weights[last]));
    visit(whole);
    visit(hash);
    // To delete the symbol before is to change one place.
    for at in (0..last).rev().filter(|&at| symbol(at) != symbol(at + 1)) {
        hash = hash.wrapping_add(symbol(at + 1).wrapping_sub(symbol(at)).wrapping_mul(weights[at]));
        visit(hash);
    }
}

/// The entries of a part that may share their hash with another, in order.
fn repeated<'a>(entries: impl Iterator<Item = &'a [Entry]> + Clone) -> Vec<Entry> {
    let words = (entries.clone().map(<[Entry]>::len).sum::<usize>() / 4 + 1).next_power_of_two();
    let place = |entry: Entry| ((entry >> 38) as usize & (words - 1), 1u64 << (entry >> 32 & 63));
    let mut seen = vec![[0u64; 2]; words];
    for &entry in entries.clone().flatten() {
        let (word, bit) = place(entry);
        let [once, twice] = &mut seen[word];
        *twice |= *once & bit;
        *once |= bit;
    }
    let is_repeated = |&entry: &Entry| seen[place(entry).0][1] & place(entry).1 != 0;
    laceplus_model::sets::sorted(entries.flatten().copied().filter(is_repeated))
}

/// Includes each two different slots within the allowance, once and with the lesser first. It is none if some text
/// allows two edits, if there are more than `most`, or once `stop` says so.
pub(super) fn candidates(
    spelling: &Spelling,
    slots: &[u32],
    (most, keys_per_pass): (usize, usize),
    stop: Stop,
) -> Option<Vec<(u32, u32)>> {
    let lengths = || slots.iter().map(|&slot| spelling.symbols.head(slot).len as usize);
    let longest = lengths().max()?;
    spelling.allowance()?.edits_to_any(longest, 1)?;
    let scatter = |word: u64| mix(0, word ^ word >> 29);
    let weights: Vec<u64> = (1..=longest as u64).map(|at| scatter(scatter(scatter(at))) | 1).collect();
    let keys = lengths().sum::<usize>() + slots.len();
    let passes = keys.div_ceil(keys_per_pass.max(KEYS_PER_TEXT * slots.len())) as u64;
    let mut pairs = Vec::new();
    for pass in 0..passes {
        let deal = |slots: &[u32]| {
            let mut entries = Vec::new();
            for &slot in slots {
                let head = spelling.symbols.head(slot);
                let (mut kept, len) = (entries.len(), head.len as usize);
                if len > 0 {
                    entries.resize(kept + len + 1, 0);
                    remainders(spelling.symbols.text(head), &weights[..len], |hash| {
                        let hash = scatter(hash);
                        entries[kept] = hash >> 32 << 32 | u64::from(slot);
                        kept += usize::from(((hash >> 16 & 0xffff) * passes) >> 16 == pass);
                    });
                    entries.truncate(kept);
                }
            }
            let parts = entries.iter().map(|&entry: &Entry| ((entry >> 56) as u32 % PARTS, entry));
            (!stop()).then(|| Lists::new(PARTS as usize, parts))
        };
        let dealt: Vec<Lists<u32, Entry>> =
            slots.par_chunks(TEXTS_PER_TASK).map(deal).collect::<Option<_>>()?;
        let part = |part: u32| repeated(dealt.iter().map(|lists| lists.get(part)));
        let parts: Vec<Vec<Entry>> = (0..PARTS).into_par_iter().map(part).collect();
        for run in parts.iter().flat_map(|part| part.chunk_by(|a, b| a >> 32 == b >> 32)) {
            if pairs.len() + run.len() * (run.len() - 1) / 2 > most {
                return None;
            }
            for (at, &entry) in run.iter().enumerate() {
                pairs.extend(run[..at].iter().map(|&earlier| (earlier as u32, entry as u32)));
            }
        }
    }
    pairs.par_sort_unstable();
    pairs.dedup();
    Some(pairs)
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;
    use laceplus_model::Measure;

    use super::{Spelling, candidates};
    use crate::comparison::Scorer;
    use crate::texts::Texts;

    #[test]
    fn no_two_texts_that_are_one_edit_apart_are_lost() {
        for seed in 0..40 {
            let rng = &mut Rng::with_seed(seed);
            let (measure, bound) = [
                (Measure::DamerauDistance, 1.0),
                (Measure::EditDistance, 1.0),
                (Measure::EditDistance, 0.0),
                (Measure::Damerau, 0.83),
            ][seed as usize % 4];
            let mut words = vec![String::new()];
            while words.len() < 80 {
                let mut word: Vec<char> = words[rng.usize(..words.len())].chars().collect();
                let at = rng.usize(..=word.len());
                match rng.u8(..4) {
                    0 if at + 1 < word.len() => word.swap(at, at + 1),
                    1 if at < word.len() => word[at] = 'b',
                    _ => word
                        .splice(at..at, (0..rng.usize(1..4)).map(|_| ['a', 'b', '李'][rng.usize(..3)]))
                        .for_each(drop),
                }
                words.push(word.into_iter().take(9).collect());
            }
            let texts = Texts::build(words.len(), |slot, out| out.push_str(&words[slot as usize]));
            let (spelling, slots) = (Spelling::new(&texts, measure, bound), Vec::from_iter(0..80));
            let passes = |&(a, b): &(u32, u32)| spelling.passes(a, b, &|| false);
            let expected: Vec<_> =
                (0..80).flat_map(|a| (a + 1..80).map(move |b| (a, b))).filter(passes).collect();
            let found = candidates(&spelling, &slots, (usize::MAX, rng.usize(..1000)), &|| false).unwrap();
            assert_eq!(Vec::from_iter(found.into_iter().filter(passes)), expected, "seed {seed}");
            assert!(!expected.is_empty());
            assert_eq!(candidates(&spelling, &slots, (0, 0), &|| false), None);
            assert_eq!(candidates(&spelling, &slots, (usize::MAX, 0), &|| true), None);
            let looser = Spelling::new(&texts, Measure::EditDistance, 2.0);
            assert_eq!(candidates(&looser, &slots, (usize::MAX, 0), &|| false), None);
        }
    }
}
