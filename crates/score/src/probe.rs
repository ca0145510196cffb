//! Finds the entries of an index whose score with one row reaches its threshold.
//!
//! 1. Each item gets a cap, and lists that hold every entry with a greater weight.
//! 2. Each posting adds to its entry's *gain* no less than the entry's excess over that cap. So the caps plus the
//!    gain bound the score, and if the caps fall short of the threshold, an entry in no list does too.
//! 3. A candidate's *room* is how far that bound passes the threshold. An item that weighs less than its cap takes
//!    the difference from the room, and with none left the candidate is dropped.

use std::cell::Cell as Slot;
use std::cmp::Reverse;
use std::ops::Range;

use laceplus_model::Weight;
use laceplus_similarity::{JoinError, Stop};

use crate::cells::{Cell, CellBuffer, Cells, EMPTY, LISTED};
use crate::cosines::WEIGHT_STEPS;
use crate::index::{Index, ItemLists, MISSING_KEY, slot_key};
use crate::item::Item;
use crate::ladder::{LIST_COST, Ladders, POSTING_COST, Rung, candidate_cost};

/// Rough nanoseconds of comparisons between two looks at the stop signal.
const COST_PER_POLL: f64 = 1e6;
/// Passing over so many gains costs as much as going through one posting again.
const GAINS_PER_POSTING: usize = 4;

/// An entry that reaches the threshold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Found {
    /// Its position in the index's entries.
    pub entry: u32,
    /// Its score with the probing row.
    pub score: Weight,
}

#[derive(Clone, Copy)]
struct Candidate {
    entry: u32,
    /// The weights of the items so far.
    score: Weight,
    room: i64,
}

/// What a probe needs, kept so that it allocates little.
#[derive(Default)]
struct Scratch {
    /// For each entry. All are zero between probes.
    gains: Vec<u32>,
    ladders: Ladders,
    /// The lists of values that the items offer, each with its rest, and the members of the split cosines.
    offered: Vec<(Weight, Range<usize>)>,
    members: Vec<(u32, f64)>,
    /// For each item.
    shares: Vec<Share>,
    candidates: Vec<Candidate>,
}

/// One item's part in a probe.
#[derive(Clone, Copy, Default)]
struct Share {
    item: usize,
    /// Where its lists start in `offered` and `members`.
    offered: usize,
    members: usize,
    cap: i64,
}

thread_local! {
static SCRATCH: Slot<Option<Box<Scratch>>> = const { Slot::new(None) };
}

pub(crate) struct Probe<'a> {
    pub items: &'a [Item],
    pub index: &'a Index,
    /// The probing row's cell for each item.
    pub cells: &'a [CellBuffer],
    /// Entries before this position are left out.
    pub first: u32,
}

impl Probe<'_> {
    pub fn run(&self, stop: Stop, out: &mut Vec<Found>) -> Result<(), JoinError> {
        if self.first as usize >= self.index.entries.len {
            return Ok(());
        }
        let mut scratch = SCRATCH.take().unwrap_or_default();
        scratch.shares.clear();
        scratch.candidates.clear();
        if self.index.lists.is_empty() {
            self.take_all(&mut scratch);
        } else {
            self.offer(&mut scratch);
            self.gather(&mut scratch);
        }
        let result = self.compare(&mut scratch, stop);
        if result.is_ok() {
            let from = out.len();
            let reaching = scratch.candidates.iter().filter(|it| it.score >= self.index.threshold);
            out.extend(reaching.map(|it| Found { entry: it.entry, score: it.score }));
            out[from..].sort_unstable();
        }
        SCRATCH.set(Some(scratch));
        result
    }

    fn positions(&self) -> Range<u32> {
        self.first..self.index.entries.len as u32
    }

    /// With no lists, every entry is a candidate.
    fn take_all(&self, scratch: &mut Scratch) {
        let share = |(item, cell): (usize, &CellBuffer)| Share {
            item,
            cap: self.items[item].most(cell.cell()).into(),
            ..Share::default()
        };
        scratch.shares.extend(self.cells.iter().enumerate().map(share));
        let room =
            scratch.shares.iter().map(|share| share.cap).sum::<i64>() - i64::from(self.index.threshold);
        if room >= 0 {
            scratch.candidates.extend(self.positions().map(|entry| Candidate { entry, score: 0, room }));
        }
    }

    /// Builds a ladder for each item's values, followed by one for its split cosine, and chooses the caps.
    fn offer(&self, scratch: &mut Scratch) {
        let Scratch { ladders, offered, members, shares, .. } = scratch;
        ladders.clear();
        offered.clear();
        members.clear();
        let met = self.positions().len() as f64 / self.index.entries.len as f64;
        for (at, (item, lists)) in self.items.iter().zip(&self.index.lists).enumerate() {
            let (cell, share) = (
                self.cells[at].cell(),
                Share { item: at, offered: offered.len(), members: members.len(), cap: 0 },
            );
            shares.push(share);
            let least = self.offer_values(item, lists, cell, offered);
            let own = &offered[share.offered..];
            let cap = |lists: usize| own.get(lists).map_or(least, |list| list.0);
            let mut rung = Rung::default();
            ladders.start(cap(0));
            for (_, list) in own {
                let postings = list.len() as f64 * met;
                rung.lists += 1;
                rung.postings += postings;
                rung.cost += LIST_COST + postings * POSTING_COST;
                ladders.push(Rung { cap: cap(rung.lists), ..rung });
            }
            if let Some((split, postings)) = item.split.zip(lists.members.as_ref()) {
                split.envelope(item, cell, members);
                let missing = !cell.filled || self.index.entries.columns[at].missing > 0;
                let length = |member| postings.list(member).len() as f64 * met;
                match cell.slots {
                    [] => ladders.start(0),
                    _ => split.ladder(&members[share.members..], split.least_cap(missing), length, ladders),
                }
            }
        }
        ladders.choose(self.index.threshold, self.positions().len() as f64, candidate_cost(self.items));
    }

    /// Appends an item's lists with their rests, the greatest first. Returns the cap that holds once all are read.
    fn offer_values(
        &self,
        item: &Item,
        lists: &ItemLists,
        cell: Cell,
        offered: &mut Vec<(Weight, Range<usize>)>,
    ) -> Weight {
        if cell.slots.is_empty() {
            return 0;
        }
        // A split item leaves the weight of a missing cell to the cap of its cosine.
        let whole = item.split.is_none();
        let least =
            if whole && !cell.filled { lists.neighbours.depth.max(0) } else { lists.neighbours.depth };
        let from = offered.len();
        let mut offer = |key: u32, rest: Weight| {
            let list = lists.values.list(key);
            if rest > least && !list.is_empty() {
                offered.push((rest, list));
            }
        };
        for &slot in cell.slots {
            offer(slot_key(slot), item.rest(slot, slot));
            let neighbours = lists.neighbours.of(1 - self.index.entries.side, slot);
            neighbours.iter().for_each(|&(other, rest)| offer(slot_key(other), rest));
        }
        if whole {
            offer(MISSING_KEY, 0);
        }
        // This sort merges the runs that are in order already.
        offered[from..].sort_by_key(|list| Reverse(list.0));
        least
    }

    /// Adds up the gains from the chosen lists, and takes the entries that they leave a chance.
    fn gather(&self, scratch: &mut Scratch) {
        let Scratch { gains, ladders, offered, members, shares, candidates } = scratch;
        gains.resize(gains.len().max(self.index.entries.len), 0);
        let (mut read, mut ladder): (Vec<&[u32]>, _) = (Vec::new(), 0);
        for (share, lists) in shares.iter_mut().zip(&self.index.lists) {
            let rung = ladders.chosen(ladder);
            ladder += 1;
            share.cap = rung.cap.into();
            for (rest, list) in &offered[share.offered..][..rung.lists] {
                let positions = &lists.values.positions[lists.values.from(list.clone(), self.first)];
                let gain = rest.abs_diff(rung.cap);
                positions.iter().for_each(|&at| gains[at as usize] = gains[at as usize].saturating_add(gain));
                read.push(positions);
            }
            let Some((split, postings)) = self.items[share.item].split.zip(lists.members.as_ref()) else {
                continue;
            };
            let rung = ladders.chosen(ladder);
            ladder += 1;
            share.cap += i64::from(rung.cap);
            for &(member, weight) in &members[share.members..][..rung.lists] {
                let list = postings.from(postings.list(member), self.first);
                // In 256ths of a thousandth, rounded up.
                let step = (256.0 * split.factor * weight / f64::from(WEIGHT_STEPS)) as u64 + 1;
                for (&at, &steps) in
                    postings.positions[list.clone()].iter().zip(&postings.payloads[list.clone()])
                {
                    let gain = ((step * u64::from(steps)) >> 8) as u32 + 1;
                    gains[at as usize] = gains[at as usize].saturating_add(gain);
                }
                read.push(&postings.positions[list]);
            }
        }
        let slack = i64::from(self.index.threshold) - ladders.cap();
        let needed = slack.clamp(0, u32::MAX.into()) as u32;
        let candidate = |entry, gain: u32| Candidate { entry, score: 0, room: i64::from(gain) - slack };
        let postings: usize = read.iter().map(|list| list.len()).sum();
        if needed == 0 || postings * GAINS_PER_POSTING > self.positions().len() {
            const CHUNK: usize = 32;
            let gains = &mut gains[self.first as usize..self.index.entries.len];
            for (chunk, start) in gains.chunks_mut(CHUNK).zip(self.positions().step_by(CHUNK)) {
                if chunk.iter().fold(false, |any, &gain| any | (gain >= needed)) {
                    let enough = chunk.iter().zip(start..).filter(|&(&gain, _)| gain >= needed);
                    candidates.extend(enough.map(|(&gain, entry)| candidate(entry, gain)));
                }
            }
            gains.fill(0);
        } else {
            for &entry in read.into_iter().flatten() {
                let gain = std::mem::take(&mut gains[entry as usize]);
                if gain >= needed {
                    candidates.push(candidate(entry, gain));
                }
            }
        }
    }

    /// Weighs the candidates an item at a time, first those items that take the most room for their cost.
    fn compare(&self, scratch: &mut Scratch, stop: Stop) -> Result<(), JoinError> {
        let Scratch { shares, candidates, .. } = scratch;
        if candidates.is_empty() {
            return Ok(());
        }
        shares.retain(|share| !self.cells[share.item].slots.is_empty());
        let promise = |share: &Share| {
            let item = &self.items[share.item];
            (share.cap - i64::from(item.least) + 1) as f64 / item.cost
        };
        shares.sort_unstable_by(|a, b| promise(b).total_cmp(&promise(a)));
        let mut spent = 0.0;
        for share in shares.iter() {
            let (item, own) = (&self.items[share.item], self.cells[share.item].cell());
            let column = &self.index.entries.columns[share.item];
            let mut kept = 0;
            for at in 0..candidates.len() {
                let mut candidate = candidates[at];
                let weight = self.weight(item, own, column, candidate.entry, &mut spent);
                candidate.score += weight;
                candidate.room -= (share.cap - i64::from(weight)).max(0);
                candidates[kept] = candidate;
                kept += usize::from(candidate.room >= 0);
                if spent > COST_PER_POLL {
                    spent = 0.0;
                    if stop() {
                        return Err(JoinError::Stopped);
                    }
                }
            }
            candidates.truncate(kept);
        }
        Ok(())
    }

    #[inline]
    fn weight(&self, item: &Item, own: Cell, column: &Cells, entry: u32, spent: &mut f64) -> Weight {
        let swapped = self.index.entries.side == 0;
        *spent += item.cost;
        match (own.slots, column.codes[entry as usize]) {
            (_, EMPTY) => 0,
            (&[own_slot], slot @ ..LISTED) if own.filled => {
                if swapped {
                    item.weight(slot, own_slot)
                } else {
                    item.weight(own_slot, slot)
                }
            }
            _ => {
                let other = column.get(entry);
                *spent += item.cost * (own.slots.len() * other.slots.len()) as f64;
                if swapped { item.cells_weight(other, own) } else { item.cells_weight(own, other) }
            }
        }
    }
}
