//! Joins a plan's first two atoms on two keys together, before the plan is walked.

use std::ops::Range;
use std::sync::Arc;

use laceplus_model::{Budget, Halt, Key, Lists};
use laceplus_similarity::{JoinError, KeyJoin, Keyed, Links, NO_NODE, Second};
use laceplus_store::{SimilarKey, State};
use rayon::prelude::*;

use crate::Predicate;
use crate::check::Check;
use crate::grouping::mix;
use crate::matcher::Matcher;
use crate::plan::{JoinKey, Plan};
use crate::relation::retain;
use crate::score_index::halted;

/// A group is filed once for each two values of its sets. Past so many times on average, the step's index is better.
const MOST_COPIES: usize = 8;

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
}

impl Pairs {
    /// None if there are too many pairs, of values or of groups.
    pub fn new(
        matcher: &Matcher,
        plan: &Plan,
        keys: [JoinKey; 2],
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
        let join = Join { matcher, state, atoms, equal, keys: nodes };

        let new = driver.old..driver.len();
        let end = if !shape.symmetric && step.atom < atoms[0] && matcher.is_later_round() {
            other.old
        } else {
            other.len()
        };
        let is_alike = |key: &Nodes| key.slots().map_or(join.equal[0] == join.equal[1], |[a, b]| a == b);
        let within = shape.symmetric && new.start == 0 && join.keys.iter().all(is_alike);
        let Some(left) = join.file(0, new.clone()) else { return Ok(None) };
        let right = if within { None } else { join.file(1, 0..end) };
        if !within && right.is_none() {
            return Ok(None);
        }

        let is_key =
            |at: usize| keys.iter().any(|key| matches!(key, JoinKey::Similar { check, .. } if *check == at));
        let checks: Vec<_> =
            (0..step.checks.len()).filter(|&at| !is_key(at)).map(|at| &step.checks[at]).collect();
        let mut constants = vec![Key::NONE; shape.registers.len()];
        shape.load_constants(state, &mut constants);
        let width = constants.len();
        let keep = |pairs: &[[u32; 2]], out: &mut Vec<[u32; 2]>| {
            let ordered = pairs.iter().map(|&[a, b]| if within { [a.max(b), a.min(b)] } else { [a, b] });
            let pairs: Vec<[u32; 2]> = ordered.filter(|[a, b]| !shape.symmetric || b < a).collect();
            // Loading all the groups first, and then taking one check at a time, lets the cache misses overlap.
            let mut registers = constants.repeat(pairs.len());
            for (registers, &[a, b]) in registers.chunks_exact_mut(width).zip(&pairs) {
                registers[firsts[0]..].iter_mut().zip(driver.keys(a)).for_each(|(to, key)| *to = *key);
                registers[firsts[1]..].iter_mut().zip(other.keys(b)).for_each(|(to, key)| *to = *key);
            }
            let mut passing: Vec<(&[Key], [u32; 2])> = registers.chunks_exact(width).zip(pairs).collect();
            for check in &checks {
                if let Check::Related { predicate: Predicate::Similar(similarity), left, right, .. } = check {
                    let sets = passing
                        .iter()
                        .flat_map(|(keys, _)| [left[0], right[0]].map(|at| state.set(&keys[at])));
                    db.similarities[*similarity as usize].fetch(sets.filter_map(|set| set.first().copied()));
                }
                retain(&mut passing, |(keys, _)| {
                    check.large_sets(db, state, keys).is_some() || check.passes(db, state, keys)
                });
            }
            out.extend(passing.iter().map(|pair| pair.1));
        };
        let [first, second] = join.keys.each_ref().map(Nodes::links);
        let join = KeyJoin { first, second: Second::Linked(second), left: &left, right: right.as_ref() };
        let mut pairs = match join.run(db.thresholds.kept_pairs, &|| budget.check().is_err(), keep) {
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

    /// The same for each of these groups that is new.
    pub fn of_all(&self, groups: Range<u32>) -> impl Iterator<Item = &[u32]> {
        (groups.start..groups.end.min(self.first + self.partners.len() as u32)).map(|group| self.of(group))
    }
}

impl Join<'_> {
    /// Files some groups of one side under each node of the first key, with each of the second.
    fn file(&self, side: usize, groups: Range<u32>) -> Option<Lists<u32, Keyed>> {
        let (relation, most) = (self.matcher.relation(self.atoms[side]), MOST_COPIES * groups.len());
        let mut keyed = Vec::with_capacity(groups.len());
        for row in groups {
            let keys = relation.keys(row);
            self.nodes(0, side, keys, |first| {
                if keyed.len() <= most {
                    self.nodes(1, side, keys, |second| keyed.push((first, Keyed { second, row })));
                }
            });
        }
        (keyed.len() <= most).then(|| Lists::new(self.keys[0].links().nodes(), keyed.iter().copied()))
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
