//! The greedy search on an incremental candidate: strongest evidence first, as in a component.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::{HashMap, HashSet};
use laceplus_eval::incremental::{Incremental, Mark, Refusal};
use laceplus_model::{Halt, Node, sets};
use laceplus_presolve::ground::Scope;
use rayon::prelude::*;

use super::active::{Active, Matched};
use super::blocks::Added;
use super::members::Members;
use super::scan::{Context, Scan, Tried};
use crate::greedy::Evidence;
use laceplus_presolve::component::Pair;

/// A pair that waits for its try. The greatest goes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Waiting {
    evidence: Evidence,
    pair: Reverse<Pair>,
    /// The scan that it is the next pair of.
    scan: Option<u32>,
}

/// A class as it is at one moment.
type Version = (Node, u32);

pub struct Greedy<'a> {
    pub scope: &'a Scope<'a>,
    pub members: &'a Members,
    pub candidate: Incremental<'a>,
    pub active: Active,
    /// The pairs that are listed in the base, the next one last.
    listed: Vec<(Evidence, Reverse<Pair>)>,
    queue: BinaryHeap<Waiting>,
    scans: Vec<Option<Scan>>,
    /// The pairs that wait for a repair, and their classes as they were then.
    postponed: Vec<Waiting>,
    in_vain: HashSet<[Version; 2]>,
    /// By their roots, two classes that are refused, as they stay however they grow.
    refusals: HashMap<[Node; 2], Refusal>,
    /// Whether any pair was refused for good.
    pub refused: bool,
}

impl<'a> Greedy<'a> {
    pub fn new(scope: &'a Scope<'a>, members: &'a Members) -> Result<Greedy<'a>, Halt> {
        let Scope { db, base, upper, wanted, budget, .. } = *scope;
        let active = budget.stage("active pairs", || Active::new(scope, members))?;
        budget.count("active pairs", "listed pairs", active.len());
        budget.count("active pairs", "blocks", active.blocks.len());
        let candidate = budget.stage("summaries", || Incremental::new(db, base, upper, wanted, budget))?;
        let (listed, queue, scans, postponed, in_vain, refusals) = Default::default();
        Ok(Greedy {
            scope,
            members,
            candidate,
            active,
            listed,
            queue,
            scans,
            postponed,
            in_vain,
            refusals,
            refused: false,
        })
    }

    /// Grows the base to a solution that no active pair can be added to by the hard rules and direct
    /// repairs alone. Returns the pairs that further merges might still allow; `None` if direct repairs
    /// do not make a solution of the base.
    pub fn grow(&mut self) -> Result<Option<Vec<Pair>>, Halt> {
        if !self.repair(Mark::default())? {
            return Ok(None);
        }
        let ranked = self.active.ranked(self.scope.db).into_iter();
        self.listed = ranked.map(|(evidence, pair)| (evidence, Reverse(pair))).collect();
        self.listed.par_sort_unstable();
        (0..self.active.blocks.len()).for_each(|block| self.scan(block));
        self.commit()?;
        let (mut progress, mut tries) = (false, 0usize);
        loop {
            let Some(waiting) = self.pop() else {
                // A later merge may have repaired what stopped an earlier one.
                if self.postponed.is_empty() || !std::mem::take(&mut progress) {
                    self.scope.budget.count("greedy", "tries", tries);
                    return Ok(Some(self.postponed.iter().map(|waiting| waiting.pair.0).collect()));
                }
                self.in_vain.clear();
                self.queue.extend(self.postponed.drain(..));
                continue;
            };
            tries += 1;
            if tries % 256 == 0 {
                self.scope.budget.check()?;
            }
            let outcome = self.attempt(waiting)?;
            progress |= matches!(outcome, Some(Tried::Merged)) && !self.postponed.is_empty();
            if let Some(scan) = waiting.scan {
                self.resume(scan, waiting.evidence, outcome);
            }
        }
    }

    fn pop(&mut self) -> Option<Waiting> {
        let listed = self.listed.last().map(|&(evidence, pair)| Waiting { evidence, pair, scan: None });
        if listed.as_ref() > self.queue.peek() { self.listed.pop().and(listed) } else { self.queue.pop() }
    }

    /// Tries a pair, unless it is merged already.
    fn attempt(&mut self, waiting: Waiting) -> Result<Option<Tried>, Halt> {
        let (state, (a, b)) = (self.candidate.state(), self.members.nodes(waiting.pair.0));
        if state.same(a, b) {
            return Ok(None);
        }
        let mut classes = [a, b].map(|node| (state.root(node), state.size(node)));
        classes.sort_unstable();
        let (mark, waiting) = (self.candidate.mark(), Waiting { scan: None, ..waiting });
        if self.in_vain.contains(&classes) {
            return Ok(Some(Tried::Postponed));
        }
        let roots = classes
            .iter()
            .all(|class| class.1 >= self.scope.budget.thresholds.remembered_class)
            .then(|| classes.map(|class| class.0));
        if let Some(refusal) = roots.and_then(|roots| self.refusals.get(&roots)) {
            return Ok(Some(Tried::Refused(refusal.clone())));
        }
        if let Some(refusal) = self.candidate.try_merge((a, b))? {
            self.refusals.extend(roots.map(|roots| (roots, refusal.clone())));
            self.refused = true;
            return Ok(Some(Tried::Refused(refusal)));
        }
        if self.repair(mark)? {
            return self.commit().map(|()| Some(Tried::Merged));
        }
        self.candidate.undo(mark);
        self.in_vain.insert(classes);
        self.postponed.push(waiting);
        if self.postponed.len() > self.scope.budget.ground {
            return Err(self.scope.budget.too_large("the merges that wait for a repair"));
        }
        Ok(Some(Tried::Postponed))
    }

    /// Keeps the merges made, and queues the pairs whose evidence they raise.
    fn commit(&mut self) -> Result<(), Halt> {
        let (Scope { db, budget, .. }, mut added) = (*self.scope, Added::default());
        let (activations, mut seen) = (self.candidate.commit(), HashMap::new());
        for activation in activations.iter().filter(|&activation| seen.insert(activation, ()).is_none()) {
            let [left, right] = [0, 1]
                .map(|side| sets::sorted(self.candidate.side(activation, side).map(|n| self.members.of(n))));
            if let ([a], [b]) = (&left[..], &right[..])
                && self.candidate.state().same(self.members.node(*a), self.members.node(*b))
            {
                continue;
            }
            let matched = self
                .candidate
                .matched(activation, |rule, found| Matched { rule: rule as u32, score: found.score() });
            self.active.add([&left, &right], matched, budget, &mut added);
            if self.active.len() > budget.ground {
                let name = &db.spec.rules[matched.rule as usize].name;
                return Err(budget.too_large(&format!("the contested matches of `{name}`")));
            }
        }
        for pair in sets::sorted(added.pairs) {
            self.queue.push(Waiting {
                evidence: self.active.matches(pair).evidence(db),
                pair: Reverse(pair),
                scan: None,
            });
        }
        sets::sorted(added.blocks).into_iter().for_each(|block| self.scan(block));
        Ok(())
    }

    /// Starts to go through a block, at its present evidence.
    fn scan(&mut self, block: usize) {
        let (blocks, db) = (&self.active.blocks, self.scope.db);
        let block = blocks.get(block);
        self.scans.push(Some(Scan::new(block.sides.map(|side| blocks.members(side)))));
        self.resume(self.scans.len() as u32 - 1, block.matches.evidence(db), None);
    }

    /// Tells a scan what came of its pair, and queues its next one.
    fn resume(&mut self, number: u32, evidence: Evidence, outcome: Option<Tried>) {
        let Scope { db, budget, .. } = *self.scope;
        let context = Context { db, candidate: &self.candidate, members: self.members, budget };
        let Some(scan) = &mut self.scans[number as usize] else { return };
        if let Some(outcome) = outcome {
            scan.report(&outcome, context);
        }
        match scan.next(context) {
            Some(pair) => self.queue.push(Waiting { evidence, pair: Reverse(pair), scan: Some(number) }),
            None => self.scans[number as usize] = None,
        }
    }
}
