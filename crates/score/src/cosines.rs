//! The lists of a split cosine, one for each member of its vectors.
//!
//! A probe reads the lists of its rarest members. By Cauchy-Schwarz, its other members add at most their norm.

use laceplus_model::Weight;

use crate::cells::{Cell, Cells};
use crate::item::{Item, Split};
use crate::ladder::{LIST_COST, Ladders, POSTING_COST, Rung};
use crate::postings::Postings;

/// An entry's weights are rounded up to multiples of one part in so many.
pub(crate) const WEIGHT_STEPS: u32 = 255;
/// A ladder has a rung whenever the norm has fallen by this much.
const NORM_STEP: f64 = 1.0 / 16.0;
/// Texts that share a trigram mostly share a word, and so about this many.
const MEMBERS_TOGETHER: f64 = 8.0;

impl Split {
    /// Files each value of each entry. An entry with several then gets the sum of their cosines, which is no less
    /// than the best.
    pub fn postings(&self, item: &Item, cells: &Cells) -> Postings<u8> {
        let gauge = &item.readers[self.reader].gauge;
        Postings::new(|file| {
            for (cell, position) in cells.iter() {
                for (members, weights) in cell.slots.iter().filter_map(|&slot| gauge.vector(slot)) {
                    for (&member, &weight) in members.iter().zip(weights) {
                        file(member, position, ((weight * f64::from(WEIGHT_STEPS)) as u8).saturating_add(1));
                    }
                }
            }
        })
    }

    /// Appends the members of a cell's values, rarest first, each with its greatest weight in them.
    pub fn envelope(&self, item: &Item, cell: Cell, out: &mut Vec<(u32, f64)>) {
        let from = out.len();
        for (members, weights) in
            cell.slots.iter().filter_map(|&slot| item.readers[self.reader].gauge.vector(slot))
        {
            out.extend(members.iter().copied().zip(weights.iter().copied()));
        }
        if cell.slots.len() > 1 {
            let mut own = out.split_off(from);
            own.sort_unstable_by(|a, b| a.0.cmp(&b.0).then(b.1.total_cmp(&a.1)));
            own.dedup_by_key(|member| member.0);
            out.append(&mut own);
        }
    }

    /// What members of this norm can add, with the rounding of the rest and of the whole.
    pub fn cap(&self, norm: f64) -> Weight {
        (self.factor * norm.min(1.0)) as Weight + 3
    }

    /// Caps are kept at least this, so that with the rest's cap they cover the flat weight, and 0 if an own cell may
    /// be missing.
    pub fn least_cap(&self, missing: bool) -> Weight {
        self.flat.into_iter().chain(missing.then_some(0)).map(|flat| flat - self.base).fold(0, Weight::max)
    }

    /// Adds the ladder of a probe with these members, given the length of each one's list.
    pub fn ladder(
        &self,
        members: &[(u32, f64)],
        least: Weight,
        length: impl Fn(u32) -> f64,
        ladders: &mut Ladders,
    ) {
        let whole: f64 = members.iter().map(|member| member.1 * member.1).sum();
        // What is left is found by subtraction, which this keeps from falling short.
        let mut squares = whole * (1.0 + 1e-15 * (members.len() + 8) as f64);
        let gain = Some(self.factor * (MEMBERS_TOGETHER / members.len().max(1) as f64).min(1.0));
        let (mut rung, mut next) = (Rung { gain, ..Rung::default() }, (1.0 - NORM_STEP).powi(2));
        ladders.start(self.cap(squares.sqrt()).max(least));
        for &(member, weight) in members {
            let postings = length(member);
            squares -= weight * weight;
            rung.lists += 1;
            rung.postings += postings;
            rung.cost += LIST_COST + postings * POSTING_COST;
            if squares <= next || rung.lists == members.len() {
                let norm = squares.max(0.0).sqrt();
                next = (norm - NORM_STEP).max(0.0).powi(2);
                ladders.push(Rung { cap: self.cap(norm).max(least), ..rung });
            }
        }
    }
}
