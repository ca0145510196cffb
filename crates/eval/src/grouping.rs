//! Finds which of many short lists of keys are equal, on all threads.

use std::collections::BTreeMap;

use hashbrown::HashTable;
use laceplus_model::{Id, Lists};
use rayon::prelude::*;

/// Mixes one key into a hash whose high bits are the good ones.
#[inline]
pub fn mix(hash: u64, key: impl Id) -> u64 {
    (hash.rotate_left(23) ^ u64::from(key.number())).wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15)
}

/// For each of `count` signatures of one width, which lie end to end, the first that equals it. They
/// are dealt into parts of about `most`.
pub fn firsts<K: Id>(signatures: &[K], count: usize, most: usize) -> Vec<u32> {
    let width = signatures.len().checked_div(count).unwrap_or(0);
    let signature = |at: u32| &signatures[at as usize * width..][..width];
    let hash = |at: u32| (signature(at).iter().fold(0, |hash, &key| mix(hash, key)) >> 32) as u32;
    let parts = count.div_ceil(most);
    let part = |hash: u32| ((u64::from(hash) * parts as u64) >> 32) as u32;
    let mut firsts: Vec<u32> = (0..count as u32).map(hash).collect();
    let dealt = Lists::new(parts, firsts.iter().zip(0..).map(|(&hash, at)| (part(hash), (hash, at))));

    let repeats = |part: u32| {
        let entries = dealt.get(part);
        let spread = |hash: u32| mix(0, hash).rotate_left(32);
        let mut seen: HashTable<(u32, u32)> = HashTable::with_capacity(entries.len().min(2 * most));
        let earlier = |&(hash, at): &(u32, u32)| {
            let same = |other: &(u32, u32)| other.0 == hash;
            let first = seen.entry(spread(hash), same, |other| spread(other.0)).or_insert((hash, at)).get().1;
            (first != at).then_some((at, first))
        };
        let mut repeats: Vec<(u32, u32)> = entries.iter().filter_map(earlier).collect();
        // The signatures are compared in a loop of their own, whose cache misses overlap.
        let mut collided = BTreeMap::new();
        for (at, first) in &mut repeats {
            if !signature(*at).iter().zip(signature(*first)).fold(true, |same, (a, b)| same & (a == b)) {
                *first = *collided.entry(signature(*at)).or_insert(*at);
            }
        }
        repeats
    };
    // The hashes are dealt, and their list is used again.
    firsts.iter_mut().zip(0..).for_each(|(first, at)| *first = at);
    for (at, first) in
        (0..parts as u32).into_par_iter().map(repeats).collect::<Vec<_>>().into_iter().flatten()
    {
        firsts[at as usize] = first;
    }
    firsts
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    #[test]
    fn each_signature_gets_the_first_equal_one_across_many_parts() {
        let signatures: Vec<u32> =
            (0..100_000u32).flat_map(|at| [at % 7, at.wrapping_mul(at) % 9973]).collect();
        let mut seen = BTreeMap::new();
        let expected: Vec<u32> =
            signatures.chunks(2).zip(0..).map(|(keys, at)| *seen.entry(keys).or_insert(at)).collect();
        assert_eq!(super::firsts(&signatures, 100_000, 1 << 14), expected);
        // So many signatures have some hashes in common.
        let mut random = 1u32;
        let mut draw = || {
            random = (random ^ random >> 15).wrapping_mul(0x2c1b_3c6d).wrapping_add(1);
            random
        };
        let twice = Vec::from_iter((0..200_000).flat_map(|at| [at, draw()])).repeat(2);
        assert!(super::firsts(&twice, 400_000, 1 << 14).into_iter().eq((0..200_000).chain(0..200_000)));
        assert_eq!(super::firsts::<u32>(&[], 3, 8), [0, 0, 0]);
        assert_eq!(super::firsts::<u32>(&[], 0, 8), [0; 0]);
    }
}
