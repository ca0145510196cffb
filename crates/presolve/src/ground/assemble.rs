//! Gives batches of instances their members and values, in an order that ignores the rows' order.

use hashbrown::{HashMap, HashSet};
use laceplus_eval::similar_pairs;
use laceplus_model::{Halt, NONE, Value, sets};
use rayon::prelude::*;

use super::Scope;
use super::reduce::{Batch, FIXED};
use crate::component::{Component, Condition, Member};

impl Scope<'_> {
    pub(super) fn assemble(&self, mut batches: Vec<Batch>) -> Result<Vec<Component>, Halt> {
        let (db, base) = (self.db, self.base);
        let mentioned = |batch: &Batch| -> HashSet<u32> {
            let paired = batch.instances.iter().filter(|i| i.is_rule()).flat_map(|i| [i.pair.0, i.pair.1]);
            paired.chain(batch.conditions.iter().flat_map(Condition::members)).collect()
        };
        let mentioned =
            sets::sorted(batches.par_iter().map(mentioned).collect::<Vec<_>>().into_iter().flatten());
        let held = |source: u32| -> Vec<Value> {
            match source {
                _ if source & FIXED != 0 => base.set(&(source & !FIXED)).to_vec(),
                _ if source < db.objects() => Vec::new(),
                cell => base.cell_values(cell).to_vec(),
            }
        };
        let mut values = sets::sorted(mentioned.iter().flat_map(|&source| held(source)));
        values.par_sort_unstable_by_key(|&value| db.values.get(value));
        let ranks: HashMap<Value, u32> = values.iter().copied().zip(0..).collect();

        let member = |&source: &u32| {
            let values = sets::sorted(held(source).iter().map(|value| ranks[value]));
            if source & FIXED != 0 {
                return ((true, (0, 0)), source, Member { origin: NONE, weight: 0, object: false, values });
            }
            let (key, origin) =
                base.members(source).map(|node| (db.order_key(node), node)).min().unwrap_or_default();
            (
                (false, key),
                source,
                Member { origin, weight: base.size(source), object: source < db.objects(), values },
            )
        };
        let mut members: Vec<_> = mentioned.par_iter().map(member).collect();
        members
            .par_sort_unstable_by(|a, b| (a.0, &a.2.values, a.2.origin).cmp(&(b.0, &b.2.values, b.2.origin)));
        let numbers: HashMap<u32, u32> = members.iter().map(|member| member.1).zip(0..).collect();
        self.budget.check()?;

        let similar = self.similar_values(&batches, &ranks);
        let mut offsets = vec![0];
        batches
            .iter()
            .for_each(|batch| offsets.push(offsets[offsets.len() - 1] + batch.conditions.len() as u32));
        batches.par_iter_mut().zip(&offsets).for_each(|(batch, offset)| {
            batch.conditions.iter_mut().for_each(|c| *c = c.renamed(|source| numbers[&source]));
            for instance in &mut batch.instances {
                instance
                    .needs
                    .iter_mut()
                    .chain(&mut instance.unless)
                    .for_each(|condition| *condition += offset);
                if instance.is_rule() {
                    instance.pair = (numbers[&instance.pair.0], numbers[&instance.pair.1]);
                }
            }
        });
        let members = members.into_iter().map(|member| member.2).collect();
        let mut whole = Component { members, values, similar, ..Component::default() };
        whole.conditions.reserve(offsets[batches.len()] as usize);
        whole.instances.reserve(batches.iter().map(|batch| batch.instances.len()).sum());
        for batch in batches {
            whole.conditions.extend(batch.conditions);
            whole.instances.extend(batch.instances);
        }
        self.budget.check()?;
        Ok(whole.divide())
    }

    /// The similar pairs among all the values that the two sides of some condition can come to hold.
    fn similar_values(&self, batches: &[Batch], ranks: &HashMap<Value, u32>) -> Vec<(u32, u32, u32)> {
        // A side never holds more than any one of its members, and a cell no more than its whole class.
        let widest = |source: &u32| if source & FIXED != 0 { *source } else { self.upper.root(*source) };
        let compared = |batch: &Batch| -> HashSet<(u32, u32, u32)> {
            let mut compared = HashSet::new();
            for condition in &batch.conditions {
                if let Condition::Similar(s, left, right) = condition {
                    for (a, b) in
                        left.iter().map(widest).flat_map(|a| right.iter().map(move |b| (a, widest(b))))
                    {
                        compared.insert((*s, a.min(b), a.max(b)));
                    }
                }
            }
            compared
        };
        let compared =
            sets::sorted(batches.par_iter().map(compared).collect::<Vec<_>>().into_iter().flatten());
        let values = |source: u32| match source & FIXED {
            0 => self.upper.cell_values(source).to_vec(),
            _ => self.base.set(&(source & !FIXED)).to_vec(),
        };
        let pairs = compared.into_par_iter().flat_map_iter(|(s, a, b)| {
            let pairs = similar_pairs(self.db, s as usize, &values(a), &values(b)).into_iter();
            let ranked = pairs.filter_map(|(v, w)| Some((*ranks.get(&v)?, *ranks.get(&w)?)));
            ranked.flat_map(move |(v, w)| [(s, v, w), (s, w, v)])
        });
        sets::sorted(pairs.collect::<Vec<_>>())
    }
}
