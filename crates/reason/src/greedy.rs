//! Grows a solution of a component by its strongest evidence first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::HashSet;
use laceplus_model::{Budget, Halt, InstanceId, MemberId};
use laceplus_presolve::Component;
use laceplus_presolve::component::{Condition, Instance, Pair, Role};

use crate::{Candidate, Mark};

/// How strongly soft rules speak for a pair. The fields are compared in turn, and more is stronger.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Evidence {
    /// The highest priority among the rules.
    pub priority: i32,
    /// Their number.
    pub rules: u32,
    /// The sum of each one's best score.
    pub score: u64,
}

/// The evidence of some instances of one pair. A rule counts once, with its best score.
pub(crate) fn evidence<'a>(instances: impl Iterator<Item = &'a Instance>) -> Evidence {
    let (mut total, mut rule, mut best) = (Evidence { priority: i32::MIN, ..Evidence::default() }, None, 0);
    for instance in instances.filter(|instance| instance.role == Role::Soft) {
        if rule.replace(instance.source) != Some(instance.source) {
            total.priority = total.priority.max(instance.priority);
            total.rules += 1;
            best = 0;
        }
        total.score += u64::from(instance.score.saturating_sub(best));
        best = best.max(instance.score);
    }
    total
}

/// The order in which active pairs are tried.
#[derive(Clone, Copy)]
pub enum Order {
    /// The strongest evidence first.
    Evidence,
    /// A different order for each seed, to reach different maximal solutions.
    Shuffled(u64),
}

pub(crate) fn scramble(seed: u64, item: u64) -> u64 {
    let mixed =
        (seed.wrapping_mul(0x9E37_79B9_7F4A_7C15) ^ item).wrapping_add(1).wrapping_mul(0xD6E8_FEB8_6659_FD93);
    (mixed ^ (mixed >> 32)).wrapping_mul(0xD6E8_FEB8_6659_FD93) >> 16
}

/// What a greedy search leaves.
pub struct Grown {
    /// Pairs of roots that no solution above the candidate merges.
    impossible: HashSet<Pair>,
    /// Whether some active pair failed only for a violation that further merges might repair.
    repairable: bool,
    /// Whether every active pair was merged, which makes the candidate the only maximal solution.
    pub complete: bool,
}

fn roots(candidate: &Candidate, (a, b): Pair) -> Pair {
    let (a, b) = (candidate.root(a), candidate.root(b));
    (a.min(b), a.max(b))
}

impl Grown {
    /// The parts in which a larger solution could still hide. A larger solution starts with some
    /// active pair, so there are none when every such pair is impossible.
    pub fn undecided(&self, candidate: &Candidate) -> Vec<Component> {
        if !self.repairable {
            return Vec::new();
        }
        let mut parts = candidate.remainder(|pair| self.impossible.contains(&roots(candidate, pair)));
        parts.retain(|part| part.instances.iter().any(Instance::is_rule));
        parts
    }
}

/// Adds active merges to a candidate that is a solution, each kept if the candidate is a solution again after
/// the hard rules and any direct repair.
pub fn grow(candidate: &mut Candidate, order: Order, budget: &Budget) -> Result<Grown, Halt> {
    let instances = &candidate.component.instances;
    let (mut impossible, mut deferred, mut refused) = (HashSet::new(), HashSet::new(), Vec::new());
    let (mut queue, mut queued, mut progress, mut tries) = (BinaryHeap::new(), 0, false, 0u32);
    loop {
        let mut last = None;
        for &at in &candidate.active[queued..] {
            let Instance { pair, role, .. } = instances[at];
            if role != Role::Soft || last.replace(pair) == Some(pair) || candidate.same(pair) {
                continue;
            }
            let rank = match order {
                Order::Evidence => {
                    let alike = |other: &InstanceId| instances[*other].pair == pair;
                    let first = InstanceId::below(at.index()).rev().take_while(alike).last().unwrap_or(at);
                    let active = InstanceId::range(first..InstanceId::at(instances.len()))
                        .take_while(alike)
                        .filter(|&i| candidate.is_active(i));
                    evidence(active.map(|i| &instances[i]))
                }
                // Even seeds shuffle the pairs; odd ones the members, which grows one class at a time.
                Order::Shuffled(seed) if seed % 2 == 0 => {
                    let score = scramble(seed, u64::from(pair.0.get()) << 32 | u64::from(pair.1.get()));
                    Evidence { score, ..Evidence::default() }
                }
                Order::Shuffled(seed) => {
                    let (a, b) = (scramble(seed, pair.0.get().into()), scramble(seed, pair.1.get().into()));
                    Evidence { priority: 0, rules: (a.max(b) >> 16) as u32, score: a.min(b) }
                }
            };
            queue.push((rank, Reverse(pair)));
        }
        queued = candidate.active.len();
        let Some(entry @ (_, Reverse(pair))) = queue.pop() else {
            // A later merge may have repaired what stopped an earlier one.
            if refused.is_empty() || !std::mem::take(&mut progress) {
                break;
            }
            deferred.clear();
            queue.extend(refused.drain(..));
            continue;
        };
        tries = tries.wrapping_add(1);
        if tries % 256 == 0 {
            budget.check()?;
        }
        let classes = roots(candidate, pair);
        if classes.0 == classes.1 || impossible.contains(&classes) {
            continue;
        }
        let mark = candidate.mark();
        if deferred.contains(&classes) {
            refused.push(entry);
        } else if !candidate.try_merge(pair) {
            impossible.insert(classes);
        } else if repair(candidate, mark) {
            progress = !refused.is_empty();
        } else {
            candidate.undo(mark);
            deferred.insert(classes);
            refused.push(entry);
        }
    }
    let complete = impossible.is_empty() && refused.is_empty();
    let impossible = impossible.into_iter().map(|pair| roots(candidate, pair)).collect();
    Ok(Grown { impossible, repairable: !refused.is_empty(), complete })
}

/// Repairs the violations that arose after `since` by active soft merges of the very classes that
/// they compare. On failure the candidate is left part way.
pub fn repair(candidate: &mut Candidate, since: Mark) -> bool {
    loop {
        let violated: Vec<&Instance> = candidate.violations(since).collect();
        if violated.is_empty() {
            return true;
        }
        let mut mended = false;
        for denial in violated {
            if candidate.is_violated(denial) {
                mended |= mending(candidate, denial).is_some_and(|pair| candidate.try_merge(pair));
            }
        }
        if !mended {
            return false;
        }
    }
}

fn mending(candidate: &Candidate, denial: &Instance) -> Option<Pair> {
    let component = candidate.component;
    denial.unless.iter().find_map(|&condition| {
        let compared = Condition::members(&component.conditions[condition]);
        let among = |member: MemberId| compared.iter().any(|&other| candidate.same((member, other)));
        let soft = compared
            .iter()
            .flat_map(|&member| candidate.class(member))
            .flat_map(|m| candidate.watches.soft.get(m));
        let mut active = soft.filter(|&&at| candidate.is_active(at)).map(|&at| component.instances[at].pair);
        active.find(|&pair| !candidate.same(pair) && among(pair.0) && among(pair.1))
    })
}
