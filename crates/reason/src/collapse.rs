//! What is left of a component above one of its states.

use laceplus_model::{IdVec, MemberId};
use laceplus_presolve::Component;
use laceplus_presolve::component::{Instance, Member, Pair, Role};

use crate::Candidate;

impl Candidate<'_> {
    /// The independent parts whose solutions, added to this state, are the solutions above it.
    /// `impossible` names pairs that none of those merges. Each class here is one member there,
    /// with its first member's origin. Goals and instances that can no longer fire are dropped, and what already holds is
    /// not asked.
    pub fn remainder(&self, impossible: impl Fn(Pair) -> bool) -> Vec<Component> {
        self.collapsed(impossible, false).divide()
    }

    /// The same as one component, whose members keep their numbers. It may keep the `goals`.
    pub(crate) fn collapsed(&self, impossible: impl Fn(Pair) -> bool, goals: bool) -> Component {
        let component = self.component;
        let is_open = |instance: &Instance| instance.role != Role::Soft || !impossible(instance.pair);
        let mut upper = self.clone();
        let mut next = 0;
        while let Some(&at) = upper.active.get(next) {
            let instance = &component.instances[at];
            if instance.role == Role::Soft && !upper.same(instance.pair) && is_open(instance) {
                upper.merge(instance.pair);
            }
            next += 1;
        }

        let first = self.labels();
        let mut members: IdVec<MemberId, Member> = Vec::with_capacity(first.len()).into();
        for (member, at) in component.members.numbered() {
            let leads = first[at] == at;
            members.push(Member {
                origin: member.origin,
                values: if leads { self.values(at).to_vec() } else { Vec::new() },
                weight: 0,
                object: member.object,
            });
            members[first[at]].weight += member.weight;
        }
        let name = |member: MemberId| member.some().map_or(member, |member| first[member]);
        let live = component.instances.numbered().filter(|&(instance, at)| {
            (goals || instance.role != Role::Goal)
                && upper.is_active(at)
                && self.is_violated(instance)
                && !(instance.is_rule() && self.same(instance.pair))
        });
        let instances = live.filter(|(instance, _)| is_open(instance)).map(|(instance, _)| {
            let needs = instance.needs.iter().copied().filter(|&c| !self.holds(c)).collect();
            let unless = instance.unless.iter().copied().filter(|&c| upper.holds(c)).collect();
            let (a, b) = (name(instance.pair.0), name(instance.pair.1));
            Instance { pair: (a.min(b), a.max(b)), needs, unless, ..*instance }
        });
        Component {
            members,
            conditions: component.conditions.iter().map(|condition| condition.renamed(name)).collect(),
            instances: instances.collect(),
            values: component.values.clone(),
            related: component.related.clone(),
        }
    }
}
