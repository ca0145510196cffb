//! The join on two keys together, each of which may be a similarity.
//!
//! Rows are filed by the node of their first key. Each node makes a *block* of its own rows, the *hosts*, and those of
//! its greater neighbours, the *guests*. Two rows whose first keys go together meet in just one block, with a host
//! among them. There, the row with the greater second node looks up the other. So the work is the number of rows times
//! the lengths of two short lists, and not the number of pairs that one key alone lets through.
//!
//! Those pairs can still be many. So each row carries a *sketch* of its other cells, which rules most of them out while
//! the block is in the cache.

mod block;
mod links;
#[cfg(test)]
mod tests;

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use laceplus_model::Lists;
use rayon::prelude::*;

use self::block::{Block, Sink, Space};
pub use self::links::{Links, NO_NODE, Spans, by_frequency};
use crate::{JoinError, Stop};

/// A task takes blocks until they have so many hosts.
const HOSTS_PER_TASK: usize = 2048;

/// A row, as it is filed under the node of its first key.
#[derive(Clone, Copy, Debug, Default)]
pub struct Keyed<S> {
    /// The node of its second key.
    pub second: u32,
    /// The caller's number for it.
    pub row: u32,
    /// What the caller's quick test of a pair reads.
    pub sketch: S,
}

/// How the second keys go together.
#[derive(Clone, Copy)]
pub enum Second<'a> {
    /// As listed.
    Linked(&'a Links),
    /// By their places on a line.
    Near(&'a Spans),
}

/// A join of the rows whose first keys go together, and whose second keys do.
pub struct KeyJoin<'a, S> {
    /// How the first keys go together.
    pub first: &'a Links,
    /// How the second keys do.
    pub second: Second<'a>,
    /// The rows under each node of the first key.
    pub left: &'a Lists<u32, Keyed<S>>,
    /// Without these, the left rows are joined with each other: each two once, either way round.
    pub right: Option<&'a Lists<u32, Keyed<S>>>,
}

impl<S: Copy + Default + Send + Sync> KeyJoin<'_, S> {
    /// Hands the pairs whose sketches pass `may_match` to `keep` in batches, on all rayon threads, and returns what it
    /// appended, in a fixed order.
    ///
    /// # Errors
    /// When `stop` says so, or more than `most` are kept.
    pub fn run<T: Send>(
        &self,
        most: usize,
        stop: Stop,
        may_match: impl Fn(S, S) -> bool + Sync,
        keep: impl Fn(&[[u32; 2]], &mut Vec<T>) + Sync,
    ) -> Result<Vec<T>, JoinError> {
        let (count, spaces) = (AtomicUsize::new(0), Mutex::new(Vec::<Space<S>>::new()));
        let spaces = || spaces.lock().unwrap_or_else(PoisonError::into_inner);
        let task = |nodes: Range<u32>| {
            let mut kept = Vec::new();
            let mut take = |pairs: &[[u32; 2]]| {
                let before = kept.len();
                keep(pairs, &mut kept);
                let more = kept.len() - before;
                match more > 0 && count.fetch_add(more, Relaxed) + more > most {
                    true => Err(JoinError::TooManyPairs),
                    false if stop() => Err(JoinError::Stopped),
                    false => Ok(()),
                }
            };
            let (mut space, mut sink) =
                (spaces().pop().unwrap_or_default(), Sink::new(&may_match, &mut take));
            for node in nodes {
                Block { join: self, node }.run(&mut space, &mut sink)?;
            }
            sink.flush()?;
            spaces().push(space);
            Ok(kept)
        };
        let parts: Vec<Vec<T>> =
            self.tasks().into_par_iter().with_max_len(1).map(task).collect::<Result<_, _>>()?;
        let mut all = Vec::with_capacity(count.into_inner());
        parts.into_iter().for_each(|part| all.extend(part));
        Ok(all)
    }

    fn tasks(&self) -> Vec<Range<u32>> {
        let (mut tasks, mut start, mut hosts) = (Vec::new(), 0, 0);
        let nodes = self.first.nodes() as u32;
        for node in 0..nodes {
            hosts += self.left.get(node).len() + self.right.map_or(0, |right| right.get(node).len());
            if hosts >= HOSTS_PER_TASK || node + 1 == nodes {
                tasks.push(start..node + 1);
                (start, hosts) = (node + 1, 0);
            }
        }
        tasks
    }
}
