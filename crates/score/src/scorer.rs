//! A score made ready for its data.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use laceplus_model::{Row, Score, Thresholds, Value, Weight};
use laceplus_similarity::{JoinError, Stop};
use rayon::prelude::*;
use smallvec::SmallVec;

use crate::cells::{CellBuffer, Cells};
use crate::item::Item;
use crate::ladder::candidate_cost;
use crate::neighbours::Neighbours;
use crate::plan::{self, Plan, Survey};
use crate::probe::Probe;
use crate::records::Records;
use crate::{Entries, Found, Groups, Held, Index, Reaching, Record, Source, linkage};

/// The own items of a score, on all the values that their columns can come to hold.
///
/// Items are numbered as in [`Score::items`]. A row in some state is given as its record and a function from an
/// item's number to what the row holds there; `|_| Held::Own` is the row before any merge.
pub struct Scorer {
    pub(crate) items: Vec<Item>,
    pub(crate) records: [Arc<Records>; 2],
    /// The items, first those that can take the most from a score for their cost.
    decisive_first: Vec<usize>,
    pub(crate) thresholds: Thresholds,
    known: Mutex<Known>,
}

/// What no state changes, once it is computed. Its lock is never held across work: a thread that waits for parts of
/// that work may take up a task that asks again.
struct Known {
    surveys: Option<Arc<Vec<Survey>>>,
    /// For each item, the deepest so far.
    neighbours: Vec<Arc<Neighbours>>,
    /// For each item, the greatest depth at which they were too many.
    too_deep: Vec<Weight>,
    groups: BTreeMap<(Weight, Option<Weight>), Arc<Groups>>,
    /// For each threshold; none where the pairs are too many to keep.
    reaching: BTreeMap<Weight, Option<Arc<Reaching>>>,
}

impl Scorer {
    /// Finds the records, and cleans each value once.
    ///
    /// # Errors
    /// When a cleaner cannot be used.
    pub fn new(score: &Score, source: &impl Source, thresholds: Thresholds) -> Result<Scorer, String> {
        let first = Arc::new(Records::new(score, 0, source));
        let second =
            if score.is_symmetric() { Arc::clone(&first) } else { Arc::new(Records::new(score, 1, source)) };
        let items =
            score.items.par_iter().map(|item| Item::new(score, item, [&first, &second], source, &thresholds));
        let items: Vec<Item> = items.collect::<Result<_, _>>()?;
        let promise = |item: usize| f64::from(items[item].greatest - items[item].least) / items[item].cost;
        let mut decisive_first: Vec<usize> = (0..items.len()).collect();
        decisive_first.sort_by(|&a, &b| promise(b).total_cmp(&promise(a)));
        let known = Known {
            surveys: None,
            neighbours: items.iter().map(|item| Arc::new(Neighbours::none(item))).collect(),
            too_deep: vec![Weight::MIN; items.len()],
            groups: BTreeMap::new(),
            reaching: BTreeMap::new(),
        };
        Ok(Scorer { items, records: [first, second], decisive_first, thresholds, known: Mutex::new(known) })
    }

    /// How many records a side has.
    pub fn records(&self, side: usize) -> usize {
        self.records[side].sizes.len()
    }

    /// The record of a row of a side's table.
    #[inline]
    pub fn record(&self, side: usize, row: Row) -> Record {
        self.records[side].of_row[row]
    }

    /// The first row of a record.
    pub fn first_row(&self, side: usize, record: Record) -> Row {
        self.records[side].first_rows[record as usize]
    }

    /// An item weighs no more than this, in any state. It is at least 0.
    pub fn greatest(&self, item: usize) -> Weight {
        self.items[item].greatest
    }

    /// An item weighs no less than this, in any state. It is at most 0.
    pub fn least(&self, item: usize) -> Weight {
        self.items[item].least
    }

    /// An item's weight for a value of side 0 and one of side 1. It is none for a value that the item's columns
    /// cannot hold, and on objects.
    pub fn value_weight(&self, item: usize, a: Value, b: Value) -> Option<Weight> {
        let item = &self.items[item];
        Some(item.weight(item.slot(a)?, item.slot(b)?))
    }

    /// An item's weight for a record of each side, before any merge.
    #[inline]
    pub fn own_weight(&self, item: usize, [a, b]: [Record; 2]) -> Weight {
        let item = &self.items[item];
        item.cells_weight(item.own[0].get(a), item.own[1].get(b))
    }

    /// An item's weight for a record of each side, which hold this now.
    pub fn weight(&self, item: usize, records: [Record; 2], held: [Held; 2]) -> Weight {
        let item = &self.items[item];
        let [a, b] = [0, 1].map(|side| item.resolve(side, records[side], held[side]));
        item.cells_weight(a.cell(), b.cell())
    }

    /// The score of a record of each side, unless it is under `least`. `held` is asked for an item's number and a
    /// side, and only until the answer is clear.
    pub fn score<'a>(
        &self,
        records: [Record; 2],
        least: Weight,
        held: impl Fn(usize, usize) -> Held<'a>,
    ) -> Option<Weight> {
        let most = |item: usize| match [held(item, 0), held(item, 1)] {
            [Held::Own, Held::Own] => self.items[item].own_most(records),
            _ => self.items[item].greatest,
        };
        let caps: SmallVec<[Weight; 16]> = (0..self.items.len()).map(most).collect();
        let mut bound: Weight = caps.iter().sum();
        for &item in &self.decisive_first {
            if bound < least {
                return None;
            }
            let weight = match [held(item, 0), held(item, 1)] {
                [Held::Own, Held::Own] => self.own_weight(item, records),
                held => self.weight(item, records, held),
            };
            bound = bound - caps[item] + weight;
        }
        (bound >= least).then_some(bound)
    }

    /// An empty list of entries of a side.
    pub fn entries(&self, side: usize) -> Entries {
        Entries { side, len: 0, columns: vec![Cells::default(); self.items.len()] }
    }

    /// Adds an entry at the next position.
    pub fn push<'a>(&self, entries: &mut Entries, record: Record, held: impl Fn(usize) -> Held<'a>) {
        for (at, (item, cells)) in self.items.iter().zip(&mut entries.columns).enumerate() {
            cells.push(item.resolve(entries.side, record, held(at)).cell());
        }
        entries.len += 1;
    }

    /// A lossless index over the entries, for about so many probes. The first large one for a threshold joins the
    /// items' values, on all rayon threads.
    ///
    /// # Errors
    /// When `stop` says so.
    pub fn index(
        &self,
        entries: Entries,
        threshold: Weight,
        probes: usize,
        stop: Stop,
    ) -> Result<Index, JoinError> {
        let pairs = entries.len.saturating_mul(probes);
        if pairs < self.thresholds.indexed_pairs || entries.len <= self.thresholds.heavy_key / 4 {
            return Ok(Index::new(self, entries, threshold, Vec::new()));
        }
        let plan = self.plan(threshold, stop)?;
        // The joins of values serve every later index, but a few rows among many cannot pay for them.
        if pairs as f64 * candidate_cost(&self.items) >= plan.cost / 2.0 {
            plan.depths.iter().enumerate().try_for_each(|(item, &depth)| self.deepen(item, depth, stop))?;
        }
        let neighbours = self.known().neighbours.clone();
        Ok(Index::new(self, entries, threshold, neighbours))
    }

    /// Appends, in order, exactly the entries from position `first` on whose score with a row of the other side
    /// reaches the index's threshold. On one table, probing with each entry from its own position on, or from the
    /// next, visits each unordered pair once.
    ///
    /// # Errors
    /// When `stop` says so, which only long work asks. Nothing is appended then.
    pub fn probe<'a>(
        &self,
        index: &Index,
        record: Record,
        held: impl Fn(usize) -> Held<'a>,
        first: u32,
        stop: Stop,
        out: &mut Vec<Found>,
    ) -> Result<(), JoinError> {
        let cell = |(at, item): (usize, &Item)| item.resolve(1 - index.entries.side, record, held(at));
        let cells: SmallVec<[CellBuffer; 16]> = self.items.iter().enumerate().map(cell).collect();
        Probe { items: &self.items, index, cells: &cells, first }.run(stop, out)
    }

    /// Rough nanoseconds of CPU time to join so many entries of side 0 with so many of side 1.
    pub fn join_cost(&self, threshold: Weight, left: usize, right: usize) -> f64 {
        /// To file or look up one item of one entry.
        const ENTRY_COST: f64 = 200.0;
        let pairs = left as f64 * right as f64;
        let scan = pairs * candidate_cost(&self.items);
        if pairs < self.thresholds.indexed_pairs as f64 {
            return scan;
        }
        let all = (self.records(0) as f64 * self.records(1) as f64).max(1.0);
        let joined = self.plan(threshold, &|| false).map_or(scan, |plan| plan.cost * pairs / all);
        joined + (left + right) as f64 * self.items.len() as f64 * ENTRY_COST
    }

    /// The groups under average linkage of the records' own scores, each raised to `floor`. They are computed once.
    ///
    /// # Errors
    /// When `stop` says so, or more than `max_pairs` pairs of records reach the threshold.
    pub fn groups(
        &self,
        threshold: Weight,
        floor: Option<Weight>,
        max_pairs: usize,
        stop: Stop,
    ) -> Result<Arc<Groups>, JoinError> {
        if let Some(groups) = self.known().groups.get(&(threshold, floor)) {
            return Ok(Arc::clone(groups));
        }
        let groups = Arc::new(linkage::groups(self, threshold, floor, max_pairs, stop)?);
        Ok(Arc::clone(self.known().groups.entry((threshold, floor)).or_insert(groups)))
    }

    /// The pairs of records that reach a threshold before any merge, unless they are too many to keep. They are
    /// joined once.
    ///
    /// # Errors
    /// When `stop` says so.
    pub fn reaching(&self, threshold: Weight, stop: Stop) -> Result<Option<Arc<Reaching>>, JoinError> {
        if let Some(known) = self.known().reaching.get(&threshold) {
            return Ok(known.clone());
        }
        let reaching = match Reaching::new(self, threshold, self.thresholds.kept_pairs, stop) {
            Ok(reaching) => Some(Arc::new(reaching)),
            Err(JoinError::TooManyPairs) => None,
            Err(stopped) => return Err(stopped),
        };
        Ok(self.known().reaching.entry(threshold).or_insert(reaching).clone())
    }

    /// Those pairs, if [`Scorer::reaching`] has kept them already.
    pub fn kept(&self, threshold: Weight) -> Option<Arc<Reaching>> {
        self.known().reaching.get(&threshold)?.clone()
    }

    pub(crate) fn is_symmetric(&self) -> bool {
        Arc::ptr_eq(&self.records[0], &self.records[1])
    }

    fn known(&self) -> MutexGuard<'_, Known> {
        self.known.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn surveys(&self, stop: Stop) -> Result<Arc<Vec<Survey>>, JoinError> {
        if let Some(surveys) = &self.known().surveys {
            return Ok(Arc::clone(surveys));
        }
        let surveys = Arc::new(plan::survey(&self.items, self.thresholds.kept_pairs, stop)?);
        Ok(Arc::clone(self.known().surveys.insert(surveys)))
    }

    pub(crate) fn plan(&self, threshold: Weight, stop: Stop) -> Result<Plan, JoinError> {
        Ok(plan::plan(&self.items, &self.surveys(stop)?, threshold, self.is_symmetric()))
    }

    /// Lists an item's neighbours to this depth, or as near to it as memory allows.
    pub(crate) fn deepen(&self, item: usize, depth: Weight, stop: Stop) -> Result<(), JoinError> {
        let surveys = self.surveys(stop)?;
        for depth in surveys[item].depths.iter().rev().map(|it| it.cap).filter(|&cap| cap >= depth) {
            let (listed, too_deep) = {
                let known = self.known();
                (known.neighbours[item].depth, known.too_deep[item])
            };
            if listed <= depth {
                break;
            }
            if depth <= too_deep {
                continue;
            }
            match Neighbours::new(&self.items[item], depth, self.thresholds.kept_pairs, stop) {
                Ok(neighbours) => self.known().neighbours[item] = Arc::new(neighbours),
                Err(JoinError::TooManyPairs) => self.known().too_deep[item] = depth,
                Err(stopped) => return Err(stopped),
            }
        }
        Ok(())
    }
}
