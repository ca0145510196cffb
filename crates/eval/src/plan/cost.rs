//! What samples of the groups say about the cost of a step.

use std::sync::Arc;

use laceplus_model::{Key, Value};
use laceplus_similarity as similarity;

use super::{Estimate, LOOK, Planner, Route, Way};
use crate::Form;
use crate::grouping::mix;
use crate::index::Link;
use crate::scored::ScoreCheck;
use crate::shape::{Reader, Register, Side};

/// The nanoseconds to ask a score's index, before it reads any list. So the smaller side is the one that asks.
const PROBE: f64 = 1000.0;

impl<'a> Planner<'a> {
    /// The cost of finding the groups that one bound set is linked to, among `fanout` of them.
    pub(super) fn price(
        &self,
        way: Way,
        relation: usize,
        slots: &[usize],
        first: Register,
        fanout: f64,
    ) -> Estimate {
        let (comparisons, search, route) = match (way.link, way.literal) {
            (Link::Similar(s, _), Some(literal)) => {
                let prepared = &self.db.similarities[s];
                let route = match prepared.access() {
                    similarity::Access::Indexed => Route::Index,
                    similarity::Access::Scanned => Route::Scan,
                    similarity::Access::AllPairs => Route::AllPairs,
                };
                let with_link = self.fanout(relation, &[slots, &[way.new - first]].concat());
                let distinct = (fanout / with_link.max(1.0)).max(1.0);
                let search = prepared.join_cost(distinct as usize, distinct as usize) / distinct;
                let found =
                    if route == Route::AllPairs { distinct } else { fanout * self.selectivity(literal) };
                (found.max(1.0), search, route)
            }
            (Link::Scored { literal, .. }, _) => {
                let join = |check: &Arc<ScoreCheck>| {
                    self.db.scores[check.score].join_cost(check.least, fanout as usize, fanout as usize)
                };
                let search = self.shape.scored[literal].as_ref().map_or(0.0, join) / fanout.max(1.0);
                ((fanout * self.selectivity(literal)).max(1.0), PROBE + search, Route::Index)
            }
            (Link::Ordered { .. }, Some(literal)) => {
                ((fanout * self.selectivity(literal)).max(1.0), LOOK, Route::Index)
            }
            _ => (self.fanout(relation, &[slots, &[way.new - first]].concat()), LOOK, Route::Equality),
        };
        Estimate { comparisons, nanoseconds: search + comparisons * LOOK, route }
    }

    /// Up to `most` distinct groups, spread over a relation without regard to their order.
    fn sample(&self, relation: usize, most: u64, salt: u32) -> Vec<&'a [Key]> {
        let relation = &self.relations[relation];
        let len = u64::from(relation.len());
        let pick = |n: u64| if len <= most { n } else { (mix(mix(n, salt), n as u32) >> 20) % len } as u32;
        laceplus_model::sets::sorted((0..len.min(most)).map(pick))
            .into_iter()
            .map(|group| relation.keys(group))
            .collect()
    }

    /// How many groups share the key of a typical group.
    pub(super) fn fanout(&self, relation: usize, slots: &[usize]) -> f64 {
        *self.fanouts.borrow_mut().entry((relation, slots.to_vec())).or_insert_with(|| {
            let len = f64::from(self.relations[relation].len());
            if slots.is_empty() || len < 2.0 {
                return len;
            }
            let hash = |keys: &&[Key]| slots.iter().fold(0, |hash, &slot| mix(hash, keys[slot]));
            // A sample meets a number of pairs that is its size squared.
            let most = (4.0 * len.sqrt()).max(512.0) as u64;
            let mut hashes: Vec<u64> = self.sample(relation, most, 0).iter().map(hash).collect();
            hashes.sort_unstable();
            let pairs = |n: usize| (n * (n - 1)) as f64;
            let collisions: f64 = hashes.chunk_by(|a, b| a == b).map(|run| pairs(run.len())).sum();
            1.0 + (len - 1.0) * collisions / pairs(hashes.len()).max(1.0)
        })
    }

    fn score_selectivity(&self, check: &ScoreCheck) -> f64 {
        let readers = check
            .rows
            .each_ref()
            .map(|row| self.shape.atoms[self.shape.registers[row.record].atom.unwrap_or(0)]);
        let [left, right] = [0, 1].map(|side| {
            let most = u64::from(self.relations[readers[side].relation].len().isqrt() / 2).clamp(4, 48);
            self.sample(readers[side].relation, most, 1 + side as u32)
        });
        let mut keys = vec![Key::NONE; self.shape.registers.len()];
        let mut passes = |&groups: &[&[Key]; 2]| {
            for (group, reader) in groups.into_iter().zip(readers) {
                keys[reader.first..][..group.len()].copy_from_slice(group);
            }
            check.passes(self.db, self.state, &keys)
        };
        let passing =
            left.iter().flat_map(|&a| right.iter().map(move |&b| [a, b])).filter(|pair| passes(pair)).count();
        (passing as f64 + 0.2) / ((left.len() * right.len()) as f64 + 1.0)
    }

    /// The share of pairs that pass a literal that is not negated.
    pub(super) fn selectivity(&self, literal: usize) -> f64 {
        *self.selectivities.borrow_mut().entry(literal).or_insert_with(|| {
            let shape = self.shape;
            if let Some(check) = &shape.scored[literal] {
                return self.score_selectivity(check);
            }
            let (Form::Sets { predicate, .. }, [Side::Variable(y), Side::Variable(z)]) =
                (Form::of(&shape.body.literals[literal].comparison), shape.sides[literal])
            else {
                return 0.1;
            };
            let sets = |z: usize, salt: u32| -> Vec<&[Value]> {
                let register = shape.variables[z][0];
                let Reader { relation, first } = shape.atoms[shape.registers[register].atom.unwrap_or(0)];
                let most = u64::from(self.relations[relation].len().isqrt() / 2).clamp(4, 128);
                self.sample(relation, most, salt)
                    .into_iter()
                    .map(|keys| self.state.set(&keys[register - first]))
                    .collect()
            };
            let (left, right) = (sets(y, 1), sets(z, 2));
            if y == z {
                let passing = left.iter().filter(|set| predicate.holds(self.db, set, set)).count();
                return (passing as f64 + 0.2) / (left.len() as f64 + 1.0);
            }
            // A few members stand for a large set.
            let few = |set: &&'_ [Value]| set[..set.len().min(4)].to_vec();
            let (left, right): (Vec<_>, Vec<_>) =
                (left.iter().map(few).collect(), right.iter().map(few).collect());
            let similar = |a: &Vec<Value>| right.iter().filter(|b| predicate.holds(self.db, a, b)).count();
            (left.iter().map(similar).sum::<usize>() as f64 + 0.2) / ((left.len() * right.len()) as f64 + 1.0)
        })
    }
}
