//! Lists of entries by a key: a slot, a class, or a member of a vector.

use std::ops::Range;

use laceplus_model::sets;
use rustc_hash::FxHashMap;

/// Keys below this many for each posting index an array. Sparser ones are hashed.
const DENSE_KEYS: usize = 16;

/// Building it takes time in proportion to its postings, however large their keys.
pub(crate) struct Postings<T> {
    /// The number of each key's list, unless that is the key itself.
    numbers: Option<FxHashMap<u32, u32>>,
    starts: Vec<usize>,
    /// In each list, in order.
    pub positions: Vec<u32>,
    pub payloads: Vec<T>,
}

impl<T: Copy + Default> Postings<T> {
    /// `each` hands every key, position and payload to its argument, in order of position. It runs several times.
    pub fn new(each: impl Fn(&mut dyn FnMut(u32, u32, T))) -> Postings<T> {
        let (mut count, mut lists) = (0, 0);
        each(&mut |key, _, _| (count, lists) = (count + 1, lists.max(key as usize + 1)));
        let numbers = (lists > DENSE_KEYS * count).then(|| {
            let mut keys = Vec::with_capacity(count);
            each(&mut |key, _, _| keys.push(key));
            sets::sorted(keys).into_iter().zip(0..).collect::<FxHashMap<u32, u32>>()
        });
        let number = |key: u32| numbers.as_ref().map_or(key, |numbers| numbers[&key]) as usize;
        // Counts are kept two places up, so that filling leaves each start where it belongs.
        let mut starts = vec![0; numbers.as_ref().map_or(lists, FxHashMap::len) + 2];
        each(&mut |key, _, _| starts[number(key) + 2] += 1);
        for at in 2..starts.len() {
            starts[at] += starts[at - 1];
        }
        let (mut positions, mut payloads) = (vec![0; count], vec![T::default(); count]);
        each(&mut |key, position, payload| {
            let next = &mut starts[number(key) + 1];
            (positions[*next], payloads[*next]) = (position, payload);
            *next += 1;
        });
        Postings { numbers, starts, positions, payloads }
    }

    /// Where a key's list lies.
    #[inline]
    pub fn list(&self, key: u32) -> Range<usize> {
        let number = self.numbers.as_ref().map_or(Some(&key), |numbers| numbers.get(&key));
        let ends = number.and_then(|&number| self.starts.get(number as usize..number as usize + 2));
        ends.map_or(0..0, |ends| ends[0]..ends[1])
    }

    /// The part of a list from position `first` on.
    #[inline]
    pub fn from(&self, list: Range<usize>, first: u32) -> Range<usize> {
        if first == 0 {
            return list;
        }
        list.start + self.positions[list.clone()].partition_point(|&position| position < first)..list.end
    }
}
