//! What is left of a component above one of its states.

use laceplus_model::{NONE, connect};
use laceplus_presolve::Component;
use laceplus_presolve::component::{Few, Instance, Member, Role};

use crate::Trial;

impl Trial<'_> {
    /// The independent pieces whose solutions, added to this state, are the solutions above it.
    /// `hopeless` names pairs that none of those merges. A member's origin is the first member of its
    /// class here. Goals and instances that can no longer fire are dropped, and what already holds is
    /// not asked.
    pub fn remainder(&self, hopeless: impl Fn((u32, u32)) -> bool) -> Vec<Component> {
        let component = self.component;
        let is_open = |instance: &Instance| instance.role != Role::Soft || !hopeless(instance.pair);
        let mut upper = self.clone();
        let mut next = 0;
        while let Some(&at) = upper.active.get(next) {
            let instance = &component.instances[at as usize];
            if instance.role == Role::Soft && !upper.same(instance.pair) && is_open(instance) {
                upper.merge(instance.pair);
            }
            next += 1;
        }

        let first = connect(component.members.len(), (0..).zip(self.roots().iter().copied()));
        let mut members: Vec<Member> = Vec::with_capacity(first.len());
        for (member, at) in component.members.iter().zip(0..) {
            let leads = first[at as usize] == at;
            members.push(Member {
                origin: if member.origin == NONE { NONE } else { at },
                values: if leads { self.values(at).to_vec() } else { Vec::new() },
                weight: 0,
                object: member.object,
            });
            members[first[at as usize] as usize].weight += member.weight;
        }
        let name = |member: u32| first.get(member as usize).copied().unwrap_or(NONE);
        let live = component.instances.iter().zip(0..).filter(|&(instance, at)| {
            instance.role != Role::Goal
                && upper.is_active(at)
                && self.is_violated(instance)
                && !(instance.is_rule() && self.same(instance.pair))
        });
        let instances = live.filter(|(instance, _)| is_open(instance)).map(|(instance, _)| {
            let needs: Few = instance.needs.iter().copied().filter(|&c| !self.holds(c)).collect();
            let unless: Few = instance.unless.iter().copied().filter(|&c| upper.holds(c)).collect();
            Instance { pair: (name(instance.pair.0), name(instance.pair.1)), needs, unless, ..*instance }
        });
        let collapsed = Component {
            members,
            conditions: component.conditions.iter().map(|condition| condition.renamed(name)).collect(),
            instances: instances.collect(),
            values: component.values.clone(),
            similar: component.similar.clone(),
        };
        collapsed.divide()
    }
}
