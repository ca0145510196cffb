//! Takes the second step for many groups of the first atom together.
//!
//! In a large table each look at a partner misses the cache, and depth first those misses come one after another. Here
//! each stage is a loop over the whole batch. The matches are then visited as they would be depth first.

use std::hint::black_box;

use laceplus_model::Row;

use super::{Exit, Passed, Walk};
use crate::grouping::mix;
use crate::index::tag;
use crate::matcher::Visitor;
use crate::sifter::Sifter;

const GROUPS: usize = 256;
/// So many rows of a group are read ahead.
const ROWS: usize = 3;

/// A group of the first atom.
#[derive(Clone, Copy)]
struct Start {
    group: u32,
    /// Whether its partners are in the batch. Those under a heavy key are searched as they come.
    is_listed: bool,
}

impl<V: Visitor> Walk<'_, V> {
    pub(super) fn takes_batches(&self) -> bool {
        let [first, second, ..] = &self.plan.steps[..] else { return false };
        self.pairs.is_some()
            || first.checks.is_empty() && !second.key.is_empty() && self.matcher.is_large(second.atom)
    }

    pub(super) fn in_batches(&mut self, mut groups: impl Iterator<Item = u32>) -> Result<(), Exit> {
        let sifter = Sifter::new(self.matcher, self.plan, self.state, |_| true);
        let (mut starts, mut candidates, mut passing, mut ends) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        loop {
            starts.clear();
            starts.extend(groups.by_ref().take(GROUPS).map(|group| Start { group, is_listed: true }));
            if starts.is_empty() {
                return Ok(());
            }
            starts.retain(|start| !self.visitor.prunes(self.plan.steps[0].atom, start.group));
            candidates.clear();
            passing.clear();
            self.propose(&mut starts, &mut candidates);
            self.look(starts.len() + candidates.len())?;
            sifter.sift(&candidates, &mut passing);

            let mut rest = &passing[..];
            self.partners.clear();
            ends.clear();
            for &Start { group, .. } in &starts {
                if let Some(pairs) = self.pairs {
                    self.partners.extend(pairs.of(group).iter().copied());
                }
                while let Some((&[_, partner], later)) =
                    rest.split_first().filter(|(pair, _)| pair[0] == group)
                {
                    self.partners.push(partner);
                    rest = later;
                }
                ends.push(self.partners.len());
            }
            let ranges = [0].into_iter().chain(ends.iter().copied()).zip(&ends).map(|(from, &to)| from..to);
            let matched = starts.iter().zip(ranges.clone()).filter(|(_, partners)| !partners.is_empty());
            self.read_ahead(0, &Vec::from_iter(matched.map(|(start, _)| start.group)));
            self.read_ahead(1, &self.partners);
            for (start, partners) in starts.iter().zip(ranges) {
                if !start.is_listed || !partners.is_empty() {
                    self.listed = start.is_listed.then_some(partners);
                    self.bind(0, start.group, Passed::None)?;
                }
            }
        }
    }

    /// The pairs that no join has checked yet, in the order of the walk.
    fn propose(&self, starts: &mut [Start], out: &mut Vec<[u32; 2]>) {
        let (shape, driver) = (&self.matcher.shape, self.plan.steps[0].atom);
        let listed = starts.iter_mut();
        if self.pairs.is_some() {
            let own =
                listed.map(|start| start.group).filter(|&own| shape.symmetric && self.meets_itself(own));
            return out.extend(own.map(|own| [own, own]));
        }
        let (segments, first) = (&self.matcher.indexes[self.indexes[0]].segments, shape.atoms[driver].first);
        let hashed = |start: &Start| {
            let keys = self.matcher.relation(driver).keys(start.group);
            self.plan.steps[1].key.iter().fold(0, |hash, &register| mix(hash, keys[register - first]))
        };
        let listed: Vec<_> = listed.map(|start| (hashed(start), self.end(1, start.group), start)).collect();
        for segment in segments {
            let asking = listed.iter().filter(|(.., start)| !self.is_alone(segment, start.group));
            black_box(
                asking.filter_map(|&(hash, ..)| segment.bucket(hash).first()).fold(0, |all, it| all ^ it.tag),
            );
        }
        for (hash, end, Start { group, is_listed }) in listed {
            let from = out.len();
            for segment in segments.iter().take_while(|segment| segment.groups.start < end) {
                if self.is_alone(segment, *group) {
                    out.extend((*group < end).then_some([*group; 2]));
                    continue;
                }
                let (bucket, None) = segment.find(hash) else {
                    *is_listed = false;
                    out.truncate(from);
                    break;
                };
                let entries = bucket.iter().take_while(|entry| entry.group < end);
                out.extend(entries.filter(|entry| entry.tag == tag(hash)).map(|entry| [*group, entry.group]));
            }
        }
    }

    /// Reads what matches with some groups of a step will need.
    fn read_ahead(&self, step: usize, groups: &[u32]) {
        let atom = self.plan.steps[step].atom;
        if !self.matcher.is_large(atom) {
            return;
        }
        let relation = self.matcher.relation(atom);
        let firsts = |&group: &u32| {
            relation.keys(group).first().map_or(0, |key| key.get()) ^ relation.rows.get(group)[0].get()
        };
        black_box(groups.iter().map(firsts).fold(0, |all, one| all ^ one));
        let most = if self.visitor.reads_all_rows() { ROWS } else { 1 };
        let rows: Vec<Row> =
            groups.iter().flat_map(|&it| relation.rows.get(it).iter().take(most)).copied().collect();
        self.visitor.read_ahead(atom, &rows);
    }
}
