//! An index over the entries of one side.

use std::sync::Arc;

use laceplus_model::Weight;
use rayon::prelude::*;

use crate::cells::Cells;
use crate::item::Item;
use crate::neighbours::Neighbours;
use crate::postings::Postings;
use crate::{Entries, Scorer};

/// Entries arranged for [`Scorer::probe`] with one threshold. It is only meaningful to the scorer that built it.
pub struct Index {
    pub(crate) entries: Entries,
    pub(crate) threshold: Weight,
    /// For each item; none if every entry is compared.
    pub(crate) lists: Vec<ItemLists>,
}

pub(crate) struct ItemLists {
    pub neighbours: Arc<Neighbours>,
    /// Under 0 the entries whose own cell is missing, and under a slot plus 1 those that hold it.
    pub values: Postings<()>,
    /// Those of a split cosine.
    pub members: Option<Postings<u8>>,
}

pub(crate) const MISSING_KEY: u32 = 0;

pub(crate) fn slot_key(slot: u32) -> u32 {
    slot + 1
}

impl Index {
    /// With no neighbours, it has no lists.
    pub(crate) fn new(
        scorer: &Scorer,
        entries: Entries,
        threshold: Weight,
        neighbours: Vec<Arc<Neighbours>>,
    ) -> Index {
        let lists = |((item, cells), neighbours): ((&Item, &Cells), Arc<Neighbours>)| {
            let values = Postings::new(|file| {
                for (cell, position) in cells.iter() {
                    let missing = (!cell.filled).then_some(MISSING_KEY);
                    cell.slots
                        .iter()
                        .copied()
                        .map(slot_key)
                        .chain(missing)
                        .for_each(|key| file(key, position, ()));
                }
            });
            ItemLists { neighbours, values, members: item.split.map(|split| split.postings(item, cells)) }
        };
        let lists = scorer.items.par_iter().zip(&entries.columns).zip(neighbours).map(lists).collect();
        Index { entries, threshold, lists }
    }

    /// Its entries.
    pub fn entries(&self) -> &Entries {
        &self.entries
    }
}
