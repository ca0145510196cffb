//! Cuts a component into its independent pieces, each in normal form.

use hashbrown::HashMap;
use laceplus_model::{Lists, NONE, connect, sets};
use rayon::prelude::*;

use super::{Component, Condition, Few, Instance, Member, tidy};

impl Component {
    /// The pieces that no instance connects. Their solutions multiply, as no merge in one can change
    /// a condition in another. Members that no instance mentions are left out.
    pub fn divide(&self) -> Vec<Component> {
        let fixed = |member: &u32| self.members[*member as usize].origin == NONE;
        let anchor =
            |condition: &Condition| condition.members().into_iter().find(|m| !fixed(m)).unwrap_or(NONE);
        let anchors: Vec<u32> = self.conditions.iter().map(anchor).collect();
        let touched = |instance: &Instance| -> Few {
            let conditions = instance.needs.iter().chain(&instance.unless).map(|&c| anchors[c as usize]);
            [instance.pair.0, instance.pair.1].into_iter().chain(conditions).filter(|&m| m != NONE).collect()
        };
        let mut used = vec![false; self.conditions.len()];
        let mut links = Vec::new();
        let mut homes = Vec::with_capacity(self.instances.len());
        for instance in &self.instances {
            let members = touched(instance);
            links.extend(members.windows(2).map(|pair| (pair[0], pair[1])));
            homes.push(members.first().copied());
            for &c in instance.needs.iter().chain(&instance.unless) {
                if !std::mem::replace(&mut used[c as usize], true) {
                    let members = self.conditions[c as usize].members().into_iter().filter(|m| !fixed(m));
                    links.extend(members.map(|member| (member, anchors[c as usize])));
                }
            }
        }
        let piece = connect(self.members.len(), links);
        // A denial that needs nothing has no member, and goes first in a piece of its own.
        let home = |member: &Option<u32>| member.map_or(0, |member| piece[member as usize] + 1);
        let pieces = Lists::new(piece.len() + 1, homes.iter().map(home).zip(0u32..));
        let pieces: Vec<&[u32]> = pieces.iter().filter(|instances| !instances.is_empty()).collect();
        pieces.into_par_iter().map(|instances| self.piece(instances)).collect()
    }

    /// The component of some instances. Members and values keep their order.
    fn piece(&self, instances: &[u32]) -> Component {
        let instances = || instances.iter().map(|&at| &self.instances[at as usize]);
        let used = sets::sorted(
            instances().flat_map(|instance| instance.needs.iter().chain(&instance.unless)).copied(),
        );
        let old = |condition: &u32| &self.conditions[*condition as usize];
        let paired = instances().filter(|instance| instance.is_rule()).flat_map(|i| [i.pair.0, i.pair.1]);
        let members = sets::sorted(paired.chain(used.iter().flat_map(|condition| old(condition).members())));
        let values = sets::sorted(members.iter().flat_map(|&m| &self.members[m as usize].values).copied());
        let place = |among: &[u32], item: u32| among.binary_search(&item).map_or(NONE, |at| at as u32);

        let mut renamed: Vec<_> = used.iter().map(|c| (old(c).renamed(|m| place(&members, m)), *c)).collect();
        renamed.sort_unstable();
        let (mut conditions, mut numbers) = (Vec::new(), HashMap::with_capacity(used.len()));
        for (condition, was) in renamed {
            if conditions.last() != Some(&condition) {
                conditions.push(condition);
            }
            numbers.insert(was, conditions.len() as u32 - 1);
        }
        let renumber = |list: &Few| tidy(list.iter().map(|condition| numbers[condition]));
        let mut instances: Vec<Instance> = instances()
            .map(|instance| {
                let (a, b) = (place(&members, instance.pair.0), place(&members, instance.pair.1));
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

        let compared =
            conditions.iter().filter_map(|c| if let Condition::Similar(s, ..) = c { Some(*s) } else { None });
        let mut similar = Vec::new();
        for similarity in sets::sorted(compared) {
            for (&value, v) in values.iter().zip(0..) {
                let others = self.similar_to(similarity, value).map(|other| place(&values, other));
                similar.extend(others.filter(|&w| w != NONE).map(|w| (similarity, v, w)));
            }
        }
        let member = |&member: &u32| {
            let member = &self.members[member as usize];
            Member { values: member.values.iter().map(|&value| place(&values, value)).collect(), ..*member }
        };
        Component {
            members: members.iter().map(member).collect(),
            conditions,
            instances,
            values: values.iter().map(|&value| self.values[value as usize]).collect(),
            similar,
        }
    }
}
