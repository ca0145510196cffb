//! For each value of an item, the other values that it weighs most with. Merges never change that.

use std::cmp::Reverse;
use std::sync::Arc;

use laceplus_model::{Lists, Test, Weight};
use laceplus_similarity::{JoinError, Prepared, Stop};
use rayon::prelude::*;

use crate::cover::cover;
use crate::item::Item;
use crate::readers::Check;

const PAIRS_PER_TASK: usize = 1024;

pub(crate) struct Neighbours {
    /// Two different slots that are not listed have a rest of at most this.
    pub depth: Weight,
    /// For each side and each of its slots, the other side's slots with their rests, the greatest first.
    lists: [Arc<Lists<u32, (u32, Weight)>>; 2],
}

impl Neighbours {
    /// No lists.
    pub fn none(item: &Item) -> Neighbours {
        Neighbours { depth: item.different_rest(), lists: Default::default() }
    }

    /// Lists the pairs with a rest above `depth`. That fails if they cannot be found among `most` pairs.
    pub fn new(item: &Item, depth: Weight, most: usize, stop: Stop) -> Result<Neighbours, JoinError> {
        let (symmetric, mut pairs) = (item.is_symmetric(), weighed_pairs(item, depth, most, stop)?);
        pairs.par_sort_unstable_by_key(|pair| Reverse(pair.2));
        let (slots, forth, back) =
            (item.values.len(), |&(a, b, rest): &_| (a, (b, rest)), |&(a, b, rest): &_| (b, (a, rest)));
        let lists = if symmetric {
            let both = Arc::new(Lists::new(slots, pairs.iter().flat_map(|pair| [forth(pair), back(pair)])));
            [Arc::clone(&both), both]
        } else {
            [Lists::new(slots, pairs.iter().map(forth)), Lists::new(slots, pairs.iter().map(back))]
                .map(Arc::new)
        };
        Ok(Neighbours { depth, lists })
    }

    #[inline]
    pub fn of(&self, side: usize, slot: u32) -> &[(u32, Weight)] {
        if self.lists[side].is_empty() { &[] } else { self.lists[side].get(slot) }
    }
}

impl Item {
    /// Whether its two sides can change places.
    pub fn is_symmetric(&self) -> bool {
        self.domains[0] == self.domains[1] && self.cases.iter().all(|case| case.order.is_none())
    }
}

/// The pairs of different slots with a rest above `depth`, in order, each with that rest. They stand as in
/// [`candidates`].
pub(crate) fn weighed_pairs(
    item: &Item,
    depth: Weight,
    most: usize,
    stop: Stop,
) -> Result<Vec<(u32, u32, Weight)>, JoinError> {
    let pairs = candidates(item, depth, most, stop)?;
    let weigh = |pairs: &[(u32, u32)]| {
        item.fetch(pairs.iter().map(|&(a, b)| [a, b]));
        let weighed = pairs.iter().map(|&(a, b)| (a, b, item.rest(a, b)));
        if stop() { Err(JoinError::Stopped) } else { Ok(weighed.filter(|pair| pair.2 > depth).collect()) }
    };
    let parts: Vec<Vec<_>> = pairs.par_chunks(PAIRS_PER_TASK).map(weigh).collect::<Result<_, _>>()?;
    drop(pairs);
    Ok(parts.concat())
}

/// Pairs of different slots that include all with a rest above `depth`, in order: of a symmetric item with the lesser
/// slot first, and otherwise with that of side 0.
pub(crate) fn candidates(
    item: &Item,
    depth: Weight,
    most: usize,
    stop: Stop,
) -> Result<Vec<(u32, u32)>, JoinError> {
    let definition = &cover(item, depth).ok_or(JoinError::TooManyPairs)?;
    let symmetric = item.is_symmetric();
    let mut pairs = Vec::new();
    if !definition.tests().is_empty() {
        // The item has used these cleaners, so they do not fail. If they did, the pairs would go unlisted.
        let (texts, count) = (item.texts(), item.values.len());
        let gauge = |test: &Test| {
            let reader =
                item.readers.iter().find(|it| it.measure == test.measure && it.cleaners == test.cleaners);
            reader.map(|reader| &reader.gauge)
        };
        let prepared = Prepared::sharing(definition, count, &texts, &gauge)
            .map_or_else(|| Prepared::with_corpus(definition, count, &texts, item.corpus.as_deref()), Ok);
        let right = (!symmetric).then_some(item.domains[1].as_slice());
        pairs = prepared.map_err(|_| JoinError::TooManyPairs)?.join(&item.domains[0], right, most, stop)?;
    }
    for case in &item.cases {
        if let Some(Check::Listed(listed)) = &case.check {
            pairs.extend(listed);
            pairs.extend(listed.iter().filter(|_| !symmetric).map(|&(a, b)| (b, a)));
        }
    }
    pairs.retain(|(a, b)| a != b);
    if !pairs.is_sorted() {
        pairs.par_sort_unstable();
    }
    pairs.dedup();
    Ok(pairs)
}
