//! Cuts a component into its independent parts, each in normal form.

use hashbrown::HashMap;
use laceplus_model::{ConditionId, IdVec, InstanceId, Lists, LocalValue, MemberId, connect, sets};
use rayon::prelude::*;

use super::{Component, Condition, Few, Instance, Member, Related, tidy};

impl Component {
    /// The parts that no instance connects. Their solutions multiply, as no merge in one can change
    /// a condition in another. Members that no instance mentions are left out.
    pub fn divide(&self) -> Vec<Component> {
        let fixed = |member: &MemberId| self.members[*member].origin.is_none();
        let anchor = |condition: &Condition| {
            condition.members().into_iter().find(|m| !fixed(m)).unwrap_or(MemberId::NONE)
        };
        let anchors = self.conditions.map(anchor);
        let touched = |instance: &Instance| -> Few<MemberId> {
            let conditions = instance.needs.iter().chain(&instance.unless).map(|&c| anchors[c]);
            [instance.pair.0, instance.pair.1]
                .into_iter()
                .chain(conditions)
                .filter(|&m| m.is_some())
                .collect()
        };
        let mut used = self.conditions.map(|_| false);
        let mut links = Vec::new();
        let mut homes = Vec::with_capacity(self.instances.len());
        for instance in &self.instances {
            let members = touched(instance);
            links.extend(members.windows(2).map(|pair| (pair[0], pair[1])));
            homes.push(members.first().copied());
            for &c in instance.needs.iter().chain(&instance.unless) {
                if !std::mem::replace(&mut used[c], true) {
                    let members = self.conditions[c].members().into_iter().filter(|m| !fixed(m));
                    links.extend(members.map(|member| (member, anchors[c])));
                }
            }
        }
        let part = connect(self.members.len(), links);
        // A denial that needs nothing has no member, and goes first in a part of its own.
        let home = |member: &Option<MemberId>| member.map_or(0, |member| part[member].get() + 1);
        let parts = Lists::new(part.len() + 1, homes.iter().map(home).zip(self.instances.ids()));
        let parts: Vec<&[InstanceId]> = parts.iter().filter(|instances| !instances.is_empty()).collect();
        parts.into_par_iter().map(|instances| self.part(instances)).collect()
    }

    /// The component of some instances. Members and values keep their order.
    fn part(&self, instances: &[InstanceId]) -> Component {
        let instances = || instances.iter().map(|&at| &self.instances[at]);
        let used = sets::sorted(
            instances().flat_map(|instance| instance.needs.iter().chain(&instance.unless)).copied(),
        );
        let old = |condition: &ConditionId| &self.conditions[*condition];
        let paired = instances().filter(|instance| instance.is_rule()).flat_map(|i| [i.pair.0, i.pair.1]);
        let members = sets::sorted(paired.chain(used.iter().flat_map(|condition| old(condition).members())));
        let values = sets::sorted(members.iter().flat_map(|&m| &self.members[m].values).copied());
        let member_at = |member| MemberId::new(place(&members, member));
        let value_at = |value| LocalValue::new(place(&values, value));

        let mut renamed: Vec<_> = used.iter().map(|c| (old(c).renamed(member_at), *c)).collect();
        renamed.sort_unstable();
        let (mut conditions, mut numbers) = (IdVec::default(), HashMap::with_capacity(used.len()));
        for (condition, was) in renamed {
            if conditions.last() != Some(&condition) {
                conditions.push(condition);
            }
            numbers.insert(was, ConditionId::at(conditions.len() - 1));
        }
        let renumber = |list: &Few<ConditionId>| tidy(list.iter().map(|condition| numbers[condition]));
        let mut instances: Vec<Instance> = instances()
            .map(|instance| {
                let (a, b) = (member_at(instance.pair.0), member_at(instance.pair.1));
                let (needs, unless) = (renumber(&instance.needs), renumber(&instance.unless));
                Instance { pair: (a.min(b), a.max(b)), needs, unless, ..*instance }
            })
            .collect();
        instances.sort_unstable();
        // Of instances that differ only in score, the last and best one stays.
        instances.dedup_by(|later, kept| {
            let alike = (later.pair, later.role, later.source) == (kept.pair, kept.role, kept.source)
                && (&later.needs, &later.unless) == (&kept.needs, &kept.unless);
            if alike {
                kept.score = later.score;
            }
            alike
        });

        let compared = conditions.iter().flat_map(Condition::comparisons).map(|(predicate, ..)| predicate);
        let mut related = Vec::new();
        for predicate in sets::sorted(compared) {
            for (&value, left) in values.iter().zip(LocalValue::below(values.len())) {
                let others = self.related_to(predicate, value).filter_map(|other| value_at(other).some());
                related.extend(others.map(|right| Related { predicate, left, right }));
            }
        }
        let member = |&member: &MemberId| {
            let member = &self.members[member];
            Member { values: member.values.iter().map(|&value| value_at(value)).collect(), ..*member }
        };
        Component {
            members: members.iter().map(member).collect(),
            conditions,
            instances: instances.into(),
            values: values.iter().map(|&value| self.values[value]).collect(),
            related,
        }
    }
}

/// An id's place in a sorted list, or else the number that stands for none.
fn place<I: Ord>(among: &[I], id: I) -> u32 {
    among.binary_search(&id).map_or(u32::MAX, |at| at as u32)
}
