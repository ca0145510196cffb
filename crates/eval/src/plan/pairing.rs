//! Chooses two keys on which a plan's first two atoms can be joined together. The choice affects only speed.

use laceplus_store::Domain;

use super::{Estimate, LOOK, Planner, Step};
use crate::Predicate;
use crate::check::Check;
use crate::shape::Register;

/// Rough nanoseconds to file a group, to take it into a block, and to look up one neighbour of its second key there.
const FILING: f64 = 30.0;
const BLOCK: f64 = 10.0;
const LOOK_UP: f64 = 1.5;
/// To put a group into an index, and into a second one under a heavy key.
const INDEXING: [f64; 2] = [40.0, 300.0];
/// To sort and file one similar pair of values.
const LISTING: f64 = 50.0;
/// A sketch costs as much as checking so many pairs.
const SKETCHING: f64 = 1.5;

/// What the two groups of a match have in common. Each register is of the first atom, and then of the second.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum JoinKey {
    /// The key of the second step.
    Equal,
    /// Two sets share a value.
    Overlap([Register; 2]),
    /// They hold similar values, as this check of the second step asks.
    Similar { registers: [Register; 2], similarity: usize, domains: [Domain; 2], check: usize },
}

/// Two keys with rough nanoseconds for joining on them, and for following the plan's own second step.
#[derive(Clone, Copy, Debug)]
pub struct Pairing {
    pub keys: [JoinKey; 2],
    /// Its share in listing the similar values.
    pub listing: f64,
    /// For each group of either atom, and for each one that the plan starts from.
    pub per_group: f64,
    pub per_driver: f64,
    /// The same for the step: for each group of its index, and for each that looks it up.
    pub step_per_group: f64,
    pub step_per_driver: f64,
    /// A further similarity that has sketches, and how many groups both keys let through for each.
    third: Option<JoinKey>,
    partners: f64,
}

impl Pairing {
    /// The third key, if its sketches pay in a join that starts from so many groups and files so many.
    pub fn sketched(&self, drivers: f64, filed: f64) -> Option<JoinKey> {
        self.third.filter(|_| drivers * self.partners >= SKETCHING * filed)
    }
}

struct Offer {
    key: JoinKey,
    /// The share of the pairs of groups that it lets through.
    share: f64,
    /// How many more common values go with that of an average group.
    neighbours: f64,
    listing: f64,
}

impl Planner<'_> {
    /// `literals` has the literal behind each check of the second step, and `each` is what that step costs.
    pub(super) fn pairing(&self, step: &Step, literals: &[Option<usize>], each: Estimate) -> Option<Pairing> {
        let groups = f64::from(self.relations[step.access.relation].len());
        if groups * each.comparisons < self.db.thresholds.indexed_pairs as f64 && !step.key.is_empty()
            || groups * groups < self.db.thresholds.indexed_pairs as f64
        {
            return None;
        }
        let fanout = self.fanout(step.access.relation, &step.access.key);
        let equal = Offer { key: JoinKey::Equal, share: fanout / groups, neighbours: 0.0, listing: 0.0 };
        let checks = (0..literals.len()).filter_map(|check| self.offer(step, check, literals[check]));
        let offers: Vec<Offer> = (!step.key.is_empty()).then_some(equal).into_iter().chain(checks).collect();
        let is_heavy = step.access.link.is_some() && fanout > self.db.thresholds.heavy_key as f64;
        let pairing = |a: &Offer, b: &Offer| {
            let (few, many) = (a.neighbours.min(b.neighbours), a.neighbours.max(b.neighbours));
            let has_sketches = |offer: &&Offer| match offer.key {
                JoinKey::Similar { similarity, .. } => self.db.similarities[similarity].has_sketches(),
                _ => false,
            };
            let thirds = offers.iter().filter(|it| it.key != a.key && it.key != b.key).filter(has_sketches);
            Pairing {
                keys: [a.key, b.key],
                third: thirds.min_by(|a, b| a.share.total_cmp(&b.share)).map(|offer| offer.key),
                partners: groups * a.share * b.share,
                listing: a.listing + b.listing,
                per_group: FILING + (1.0 + few) * (BLOCK + LOOK_UP * many),
                per_driver: (1.0 + groups * a.share * b.share) * LOOK,
                // With no key, the index is a whole join of the linked values.
                step_per_group: INDEXING[usize::from(is_heavy)]
                    + if step.key.is_empty() { each.nanoseconds / 4.0 } else { 0.0 },
                step_per_driver: each.nanoseconds,
            }
        };
        let pairs = (0..offers.len()).flat_map(|b| (0..b).map(move |a| (a, b)));
        let cost = |it: &Pairing| it.listing + groups * (it.per_group + it.per_driver / 2.0);
        pairs.map(|(a, b)| pairing(&offers[a], &offers[b])).min_by(|a, b| cost(a).total_cmp(&cost(b)))
    }

    fn offer(&self, step: &Step, check: usize, literal: Option<usize>) -> Option<Offer> {
        let (shape, groups) = (self.shape, f64::from(self.relations[step.access.relation].len()));
        let &[a, b] = &step.checks[check].registers()[..] else { return None };
        let registers = match [a, b].map(|register| shape.registers[register].atom.map(|at| at == step.atom))
        {
            [Some(false), Some(true)] => [a, b],
            [Some(true), Some(false)] => [b, a],
            _ => return None,
        };
        match step.checks[check] {
            Check::Share(_, true) => {
                let slot = registers[1] - shape.atoms[step.atom].first;
                let share = self.fanout(step.access.relation, &[slot]) / groups;
                Some(Offer { key: JoinKey::Overlap(registers), share, neighbours: 0.0, listing: 0.0 })
            }
            Check::Related { predicate: Predicate::Similar(similarity), wanted: true, .. } => {
                let (similarity, domains) = (similarity as usize, registers.map(|it| self.domain(it)));
                let [left, right] = domains.map(|domain| self.db.domain_size(domain));
                let share = self.selectivity(literal?);
                // Common values have the most neighbours, so the share overstates how many a value has.
                let neighbours = (share * right as f64).sqrt();
                let listing = self.db.similarities[similarity].join_cost(left, right)
                    + LISTING * neighbours * left as f64;
                let listing = listing / self.uses(similarity, domains);
                let key = JoinKey::Similar { registers, similarity, domains, check };
                Some(Offer { key, share, neighbours, listing })
            }
            _ => None,
        }
    }

    /// How many of the specification's literals could share one list of similar values.
    fn uses(&self, similarity: usize, [a, b]: [Domain; 2]) -> f64 {
        let literals = self.db.spec.bodies().flat_map(|body| body.literals.iter().map(move |it| (body, it)));
        let uses = literals.filter(|(body, literal)| match &literal.comparison {
            laceplus_model::Comparison::Similar(s, u, v) if *s == similarity => {
                [[a, b], [b, a]].contains(&self.db.domains(body, u, v))
            }
            _ => false,
        });
        uses.count().max(1) as f64
    }
}
