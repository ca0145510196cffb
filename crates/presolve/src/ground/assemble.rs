//! Gives batches of instances their members and values, in an order that ignores the rows' order.

use hashbrown::{HashMap, HashSet};
use laceplus_eval::Predicate;
use laceplus_model::{Halt, IdVec, LocalValue, MemberId, Node, Value, sets};
use laceplus_store::OrderKey;
use rayon::prelude::*;

use super::Scope;
use super::reduce::{Batch, Origin};
use crate::component::{Component, Condition, Member, Pair, Related};

/// A member, under the id that the batches have for it.
struct Unsorted {
    id: MemberId,
    key: OrderKey,
    member: Member,
}

impl Unsorted {
    /// Fixed sets go last.
    fn rank(&self) -> (bool, OrderKey, &[LocalValue], Node) {
        (self.member.origin.is_none(), self.key, &self.member.values, self.member.origin)
    }
}

impl Scope<'_> {
    pub(super) fn assemble(&self, mut batches: Vec<Batch>) -> Result<Vec<Component>, Halt> {
        let (db, base) = (self.db, self.base);
        let mentioned = |batch: &Batch| -> HashSet<MemberId> {
            let paired = batch.instances.iter().filter(|i| i.is_rule()).flat_map(|i| [i.pair.0, i.pair.1]);
            paired.chain(batch.conditions.iter().flat_map(Condition::members)).collect()
        };
        let mentioned =
            sets::sorted(batches.par_iter().map(mentioned).collect::<Vec<_>>().into_iter().flatten());
        let held = |member: MemberId| match Origin::of(member) {
            Origin::Fixed(key) => base.set(&key).to_vec(),
            Origin::Class(root) if db.is_object(root) => Vec::new(),
            Origin::Class(cell) => base.cell_values(cell).to_vec(),
        };
        let mut values = sets::sorted(mentioned.iter().flat_map(|&source| held(source)));
        values.par_sort_unstable_by_key(|&value| db.values.get(value));
        let values = IdVec::<LocalValue, Value>::from(values);
        let ranks: HashMap<Value, LocalValue> =
            values.numbered().map(|(&value, rank)| (value, rank)).collect();

        let describe = |&id: &MemberId| {
            let values = sets::sorted(held(id).iter().map(|value| ranks[value]));
            let Origin::Class(root) = Origin::of(id) else {
                return Unsorted {
                    id,
                    key: OrderKey::default(),
                    member: Member { origin: Node::NONE, weight: 0, object: false, values },
                };
            };
            let (key, origin) =
                base.members(root).map(|node| (db.order_key(node), node)).min().unwrap_or_default();
            Unsorted {
                id,
                key,
                member: Member { origin, weight: base.size(root), object: db.is_object(root), values },
            }
        };
        let mut members: Vec<_> = mentioned.par_iter().map(describe).collect();
        members.par_sort_unstable_by(|a, b| a.rank().cmp(&b.rank()));
        let numbers: HashMap<MemberId, MemberId> =
            members.iter().map(|member| member.id).zip(MemberId::below(members.len())).collect();
        self.budget.check()?;

        let related = self.related_values(&batches, &ranks);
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
                    .for_each(|condition| *condition = condition.plus(*offset));
                if instance.is_rule() {
                    instance.pair = (numbers[&instance.pair.0], numbers[&instance.pair.1]);
                }
            }
        });
        let members = members.into_iter().map(|unsorted| unsorted.member).collect();
        let mut whole = Component { members, values, related, ..Component::default() };
        whole.conditions.reserve(offsets[batches.len()] as usize);
        whole.instances.reserve(batches.iter().map(|batch| batch.instances.len()).sum());
        for batch in batches {
            whole.conditions.extend(batch.conditions);
            whole.instances.extend(batch.instances);
        }
        self.budget.check()?;
        Ok(whole.divide())
    }

    /// The related pairs among all the values that the two sides of some condition can come to hold.
    fn related_values(&self, batches: &[Batch], ranks: &HashMap<Value, LocalValue>) -> Vec<Related> {
        // A side never holds more than any one of its members, and a cell no more than its whole class.
        let widest = |&member: &MemberId| match Origin::of(member) {
            Origin::Class(cell) => Origin::Class(self.upper.root(cell)).member(),
            Origin::Fixed(_) => member,
        };
        let compared = |batch: &Batch| -> HashSet<(Predicate, Pair)> {
            let mut compared = HashSet::new();
            for (predicate, left, right) in batch.conditions.iter().flat_map(Condition::comparisons) {
                for (a, b) in left.iter().map(widest).flat_map(|a| right.iter().map(move |b| (a, widest(b))))
                {
                    compared.insert((predicate, predicate.normal(a, b)));
                }
            }
            compared
        };
        let compared =
            sets::sorted(batches.par_iter().map(compared).collect::<Vec<_>>().into_iter().flatten());
        let values = |member: MemberId| match Origin::of(member) {
            Origin::Class(cell) => self.upper.cell_values(cell).to_vec(),
            Origin::Fixed(key) => self.base.set(&key).to_vec(),
        };
        let pairs = compared.into_par_iter().flat_map_iter(|(predicate, (a, b))| {
            let (left, right, mut related) = (values(a), values(b), Vec::new());
            let pairs = predicate.pairs(self.db, &left, &right);
            for (left, right) in pairs.filter_map(|(v, w)| Some((*ranks.get(&v)?, *ranks.get(&w)?))) {
                related.push(Related { predicate, left, right });
                related.extend(predicate.is_symmetric().then_some(Related {
                    predicate,
                    left: right,
                    right: left,
                }));
            }
            related
        });
        sets::sorted(pairs.collect::<Vec<_>>())
    }
}
