//! Joins a plan's first two atoms on two keys together, before the plan is walked.

use std::ops::Range;
use std::sync::Arc;

use fixedbitset::FixedBitSet;
use laceplus_model::{Budget, Halt, Key, Lists};
use laceplus_similarity::{JoinError, KeyJoin, Keyed, Links, NO_NODE, Second, Sketch};
use laceplus_store::{SimilarKey, State};
use rayon::prelude::*;

use crate::grouping::mix;
use crate::matcher::Matcher;
use crate::plan::{JoinKey, Plan};
use crate::score_index::halted;
use crate::sifter::Sifter;

/// A group is filed once for each two values of its sets. Past so many times on average, the step's index is better.
const MOST_COPIES: usize = 8;
/// Where one side has so many times the groups of the other, only those that could meet one are filed.
const LOPSIDED: usize = 32;
const SKETCHES_PER_TASK: usize = 512;

/// For each new group of the first atom, the groups of the second that pass the step's checks, but for those on large
/// sets. In a symmetric body, these are only the earlier groups.
pub struct Pairs {
    first: u32,
    partners: Lists<u32, u32>,
}

/// A key, with the nodes of its values.
enum Nodes {
    /// So many bits of a hash. The step's checks tell apart the keys that share them.
    Hashed(u32, Links),
    Values([usize; 2], Links),
    Similar([usize; 2], Arc<SimilarKey>),
}

impl Nodes {
    fn links(&self) -> &Links {
        match self {
            Nodes::Hashed(_, links) | Nodes::Values(_, links) => links,
            Nodes::Similar(_, key) => &key.links,
        }
    }

    fn neighbours(&self) -> f64 {
        if let Nodes::Similar(_, key) = self { key.neighbours } else { 0.0 }
    }

    /// The slot that it reads in a group of either atom.
    fn slots(&self) -> Option<[usize; 2]> {
        if let Nodes::Values(slots, _) | Nodes::Similar(slots, _) = self { Some(*slots) } else { None }
    }
}

struct Join<'a> {
    matcher: &'a Matcher<'a>,
    state: &'a State,
    /// The two atoms, and the slots of each that the second step's key compares.
    atoms: [usize; 2],
    equal: [Vec<usize>; 2],
    keys: [Nodes; 2],
    sifter: Sifter<'a>,
    budget: &'a Budget,
}

/// A group with a node of each key.
#[derive(Clone, Copy)]
struct Entry {
    nodes: [u32; 2],
    group: u32,
}

impl Pairs {
    /// None if there are too many pairs, of values or of groups.
    pub fn new(
        matcher: &Matcher,
        plan: &Plan,
        (keys, sketched): ([JoinKey; 2], Option<JoinKey>),
        state: &State,
        budget: &Budget,
    ) -> Result<Option<Pairs>, Halt> {
        let (db, shape, step) = (matcher.db, &matcher.shape, &plan.steps[1]);
        let atoms = [plan.steps[0].atom, step.atom];
        let (firsts, [driver, other]) =
            (atoms.map(|it| shape.atoms[it].first), atoms.map(|it| matcher.relation(it)));
        let slots = |registers: [usize; 2]| [0, 1].map(|side| registers[side] - firsts[side]);
        let nodes = |key: JoinKey| {
            Ok(match key {
                JoinKey::Equal => {
                    let bits = other.len().max(2).ilog2();
                    Some(Nodes::Hashed(bits, Links::equality(1 << bits)))
                }
                JoinKey::Overlap(registers) => {
                    Some(Nodes::Values(slots(registers), Links::equality(db.values.len())))
                }
                JoinKey::Similar { registers, similarity, domains, .. } => db
                    .similar_key(similarity, domains, budget)?
                    .map(|key| Nodes::Similar(slots(registers), key)),
            })
        };
        let (Some(a), Some(b)) = (nodes(keys[0])?, nodes(keys[1])?) else { return Ok(None) };
        let equal = [step.key.iter().map(|register| register - firsts[0]).collect(), step.access.key.clone()];
        // Each neighbour of the first key costs a place in a block, and each of the second only a look-up.
        let nodes = if a.neighbours() <= b.neighbours() { [a, b] } else { [b, a] };
        let is_key =
            |at: usize| keys.iter().any(|key| matches!(key, JoinKey::Similar { check, .. } if *check == at));
        let sifter = Sifter::new(matcher, plan, state, |at| !is_key(at));
        let join = Join { matcher, state, atoms, equal, keys: nodes, sifter, budget };

        let new = driver.old..driver.len();
        let end = if !shape.symmetric && step.atom < atoms[0] && matcher.is_later_round() {
            other.old
        } else {
            other.len()
        };
        let is_alike = |key: &Nodes| key.slots().map_or(join.equal[0] == join.equal[1], |[a, b]| a == b);
        let within = shape.symmetric && new.start == 0 && join.keys.iter().all(is_alike);
        let Some(left) = join.entries(0, new.clone(), None) else { return Ok(None) };
        let reached = (left.len() * LOPSIDED < end as usize).then(|| join.reached(&left));
        let right = if within { None } else { join.entries(1, 0..end, reached.as_ref()) };
        if !within && right.is_none() {
            return Ok(None);
        }
        let sketched = sketched.and_then(|key| match key {
            JoinKey::Similar { registers, similarity, .. } => Some((similarity, slots(registers))),
            _ => None,
        });
        let found = match sketched.filter(|&(_, [a, b])| !within || a == b) {
            Some((similarity, slots)) => {
                let sketches =
                    |side: usize, entries: &[Entry]| join.sketches(side, entries, similarity, slots[side]);
                join.run(left, right, sketches, Sketch::may_match)
            }
            None => join.run(left, right, |_, entries| vec![(); entries.len()], |(), ()| true),
        };
        let mut pairs = match found {
            Ok(pairs) => pairs,
            Err(JoinError::TooManyPairs) => return Ok(None),
            Err(JoinError::Stopped) => return Err(halted(budget)),
        };
        pairs.par_sort_unstable_by_key(|&[a, b]| u64::from(a) << 32 | u64::from(b));
        pairs.dedup();
        let partners = Lists::new(new.len(), pairs.iter().map(|&[a, b]| (a - new.start, b)));
        Ok(Some(Pairs { first: new.start, partners }))
    }

    /// The partners of a new group, in order.
    #[inline]
    pub fn of(&self, group: u32) -> &[u32] {
        self.partners.get(group - self.first)
    }
}

impl Join<'_> {
    /// Some groups of one side with each node of the first key and each of the second, unless that makes too many.
    fn entries(
        &self,
        side: usize,
        groups: Range<u32>,
        among: Option<&[FixedBitSet; 2]>,
    ) -> Option<Vec<Entry>> {
        let (relation, most) = (self.matcher.relation(self.atoms[side]), MOST_COPIES * groups.len());
        let is_wanted = |key: usize, node: u32| among.is_none_or(|among| among[key].contains(node as usize));
        let mut entries = Vec::with_capacity(groups.len());
        for group in groups {
            let keys = relation.keys(group);
            self.nodes(0, side, keys, |first| {
                if entries.len() <= most && is_wanted(0, first) {
                    self.nodes(1, side, keys, |second| {
                        if is_wanted(1, second) {
                            entries.push(Entry { nodes: [first, second], group });
                        }
                    });
                }
            });
        }
        (entries.len() <= most).then_some(entries)
    }

    /// For each key, the nodes that can go with one of these entries.
    fn reached(&self, entries: &[Entry]) -> [FixedBitSet; 2] {
        [0, 1].map(|key| {
            let links = self.keys[key].links();
            let mut own = FixedBitSet::with_capacity(links.nodes());
            own.extend(entries.iter().map(|entry| entry.nodes[key] as usize));
            let mut reached = own.clone();
            reached
                .extend(own.ones().flat_map(|node| links.neighbours(node as u32)).map(|node| node as usize));
            reached
        })
    }

    /// The sketch of each entry's value in a slot. One with several values may match any.
    fn sketches(&self, side: usize, entries: &[Entry], similarity: usize, slot: usize) -> Vec<Sketch> {
        let relation = self.matcher.relation(self.atoms[side]);
        let lone = |entry: &Entry| match self.state.set(&relation.keys(entry.group)[slot]) {
            &[value] => Some(value),
            _ => None,
        };
        let mut sketches = vec![Sketch::ANY; entries.len()];
        let tasks = sketches.par_chunks_mut(SKETCHES_PER_TASK).zip(entries.par_chunks(SKETCHES_PER_TASK));
        tasks.for_each(|(out, entries)| {
            let made = self.matcher.db.similarities[similarity].sketches(entries.iter().map(lone));
            out.iter_mut().zip(made).for_each(|(to, sketch)| *to = sketch);
        });
        sketches
    }

    /// The pairs of groups that pass, with repeats. Without `right`, the left entries are joined with each other.
    fn run<S: Copy + Default + Send + Sync>(
        &self,
        left: Vec<Entry>,
        right: Option<Vec<Entry>>,
        sketches: impl Fn(usize, &[Entry]) -> Vec<S>,
        may_match: impl Fn(S, S) -> bool + Sync,
    ) -> Result<Vec<[u32; 2]>, JoinError> {
        let [first, second] = self.keys.each_ref().map(Nodes::links);
        let file = |side: usize, entries: Vec<Entry>| {
            let keyed = |(entry, &sketch): (&Entry, &S)| {
                (entry.nodes[0], Keyed { second: entry.nodes[1], row: entry.group, sketch })
            };
            Lists::new(first.nodes(), entries.iter().zip(&sketches(side, &entries)).map(keyed))
        };
        let (left, right) = (file(0, left), right.map(|right| file(1, right)));
        let (within, symmetric) = (right.is_none(), self.matcher.shape.symmetric);
        let keep = |pairs: &[[u32; 2]], out: &mut Vec<[u32; 2]>| {
            let ordered = pairs.iter().map(|&[a, b]| if within { [a.max(b), a.min(b)] } else { [a, b] });
            self.sifter.sift(&Vec::from_iter(ordered.filter(|[a, b]| !symmetric || b < a)), out);
        };
        let join = KeyJoin { first, second: Second::Linked(second), left: &left, right: right.as_ref() };
        join.run(self.matcher.db.thresholds.kept_pairs, &|| self.budget.check().is_err(), may_match, keep)
    }

    #[inline(always)]
    fn nodes(&self, key: usize, side: usize, keys: &[Key], mut visit: impl FnMut(u32)) {
        match &self.keys[key] {
            Nodes::Hashed(bits, _) => visit(
                (self.equal[side].iter().fold(0, |hash, &slot| mix(hash, keys[slot])) >> (64 - bits)) as u32,
            ),
            Nodes::Values(slots, _) => {
                self.state.set(&keys[slots[side]]).iter().for_each(|it| visit(it.get()))
            }
            Nodes::Similar(slots, key) => {
                let nodes = self.state.set(&keys[slots[side]]).iter().map(|&value| key.node(value));
                nodes.filter(|&node| node != NO_NODE).for_each(visit);
            }
        }
    }
}
