//! Sets of values, as sorted slices.

use std::borrow::Cow;

/// The values that all of `sets` hold.
pub fn intersection<'a, T: Copy + Ord>(sets: impl IntoIterator<Item = &'a [T]>) -> Cow<'a, [T]> {
    let mut sets = sets.into_iter();
    let mut common = Cow::Borrowed(sets.next().unwrap_or_default());
    for set in sets {
        if *common != *set {
            let (few, many) = if common.len() <= set.len() { (&*common, set) } else { (set, &*common) };
            common = few.iter().copied().filter(|value| many.binary_search(value).is_ok()).collect();
        }
    }
    common
}

/// The values that either set holds.
pub fn union<T: Copy + Ord>(left: &[T], right: &[T]) -> Vec<T> {
    let mut both = [left, right].concat();
    // The stable sort merges the two runs in one pass.
    both.sort();
    both.dedup();
    both
}

/// Whether two sets share a value.
#[inline]
pub fn overlap<T: Ord>(left: &[T], right: &[T]) -> bool {
    let (few, many) = if left.len() <= right.len() { (left, right) } else { (right, left) };
    few.iter().any(|value| many.binary_search(value).is_ok())
}

/// Sorts a list and drops its repeats.
pub fn sorted<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut items: Vec<T> = items.into_iter().collect();
    items.sort_unstable();
    items.dedup();
    items
}
