//! A part of the problem that can be solved alone, ground and free of any reference to the data.

mod divide;
mod influence;
mod mirror;

use laceplus_model::{NONE, Value, connect};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

pub use influence::Influence;
pub use mirror::Mirror;

/// Indexes of members or of conditions.
pub type Few = SmallVec<[u32; 2]>;

/// Members, conditions on them, and the rule and denial instances that wait for those conditions.
///
/// Everything in it is in an order that the order of the rows does not affect, so whatever is
/// computed from it is the same for any row order.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Component {
    /// What can be merged, and the fixed sets that conditions compare with.
    pub members: Vec<Member>,
    /// Each is false before any merge, and stays true once true.
    pub conditions: Vec<Condition>,
    /// Sorted, so those of one pair are neighbours.
    pub instances: Vec<Instance>,
    /// The database's value behind each of this component's.
    pub values: Vec<Value>,
    /// Each similarity with the values that it relates, both ways round, sorted.
    pub similar: Vec<(u32, u32, u32)>,
}

/// A class that is already merged, standing as one.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Member {
    /// A node of the class, or a member of the component that this one was collapsed from.
    /// [`NONE`] for a fixed set.
    pub origin: u32,
    /// The number of objects or cells in it.
    pub weight: u32,
    /// Whether it is a class of objects.
    pub object: bool,
    /// The values that it holds, sorted.
    pub values: Vec<u32>,
}

/// A monotone statement about a state.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Condition {
    /// Two members are merged.
    Same(u32, u32),
    /// The sets of these members share a value.
    Share(Few),
    /// By this similarity, a value common to the first members is like one common to the second.
    Similar(u32, Few, Few),
}

/// What an instance does once its conditions hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Role {
    /// Its pair must be merged. The source is a rule, or [`NONE`] for an accepted pair.
    Hard,
    /// Its pair may be merged. The source is a rule.
    Soft,
    /// The state is no solution. The source is a denial, or [`NONE`] for a rejected pair.
    Denial,
    /// A query has an answer. The source is the answer's number.
    Goal,
}

/// One match under the upper bound, reduced to what merges can still change.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Instance {
    /// The members that a rule merges, smaller first; [`NONE`] twice for other roles.
    pub pair: (u32, u32),
    /// What it does.
    pub role: Role,
    /// What it is an instance of.
    pub source: u32,
    /// The conditions that must hold.
    pub needs: Few,
    /// The conditions that must not: a denial's `!=` and `not`.
    pub unless: Few,
    /// A soft rule's priority.
    pub priority: i32,
    /// A soft match's mean similarity, in millionths.
    pub score: u32,
}

impl Instance {
    /// An instance with no pair and no evidence.
    pub fn new(role: Role, source: u32, needs: Few) -> Instance {
        Instance { pair: (NONE, NONE), role, source, needs, unless: Few::new(), priority: 0, score: 0 }
    }

    /// Whether it merges a pair.
    pub fn is_rule(&self) -> bool {
        matches!(self.role, Role::Hard | Role::Soft)
    }
}

impl Condition {
    /// The members that it is about.
    pub fn members(&self) -> SmallVec<[u32; 4]> {
        match self {
            Condition::Same(a, b) => [*a, *b].into_iter().collect(),
            Condition::Share(cells) => cells.iter().copied().collect(),
            Condition::Similar(_, left, right) => left.iter().chain(right).copied().collect(),
        }
    }

    /// The same condition about renamed members, written in its one normal form.
    pub fn renamed(&self, mut name: impl FnMut(u32) -> u32) -> Condition {
        let mut all = |members: &Few| tidy(members.iter().map(|&member| name(member)));
        match self {
            Condition::Same(a, b) => {
                let (a, b) = (name(*a), name(*b));
                Condition::Same(a.min(b), a.max(b))
            }
            Condition::Share(cells) => Condition::Share(all(cells)),
            Condition::Similar(s, left, right) => {
                let (left, right) = (all(left), all(right));
                if left <= right {
                    Condition::Similar(*s, left, right)
                } else {
                    Condition::Similar(*s, right, left)
                }
            }
        }
    }
}

/// Sorts a few indexes and drops their repeats.
pub(crate) fn tidy(items: impl Iterator<Item = u32>) -> Few {
    let mut items: Few = items.collect();
    items.sort_unstable();
    items.dedup();
    items
}

impl Component {
    /// A component with no solution.
    pub fn contradiction() -> Component {
        Component { instances: vec![Instance::new(Role::Denial, NONE, Few::new())], ..Component::default() }
    }

    /// The values that a similarity relates to one value.
    pub fn similar_to(&self, similarity: u32, value: u32) -> impl Iterator<Item = u32> + '_ {
        let from = self.similar.partition_point(|&(s, v, _)| (s, v) < (similarity, value));
        self.similar[from..]
            .iter()
            .take_while(move |entry| (entry.0, entry.1) == (similarity, value))
            .map(|e| e.2)
    }

    /// The two members of a denial instance that only says "never merge these".
    pub fn conflict(&self, instance: &Instance) -> Option<(u32, u32)> {
        match (instance.role, &instance.needs[..], &instance.unless[..]) {
            (Role::Denial, [only], []) => match self.conditions[*only as usize] {
                Condition::Same(a, b) => Some((a, b)),
                _ => None,
            },
            _ => None,
        }
    }

    /// For each member, the first member that rule instances connect it to.
    pub fn classes(&self) -> Vec<u32> {
        let pairs = self.instances.iter().filter(|instance| instance.is_rule()).map(|instance| instance.pair);
        connect(self.members.len(), pairs)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_component_survives_serialisation() {
        let cell = |origin, value| Member { origin, weight: 1, object: false, values: vec![value] };
        let [left, right] = [0, 1].map(|member| Few::from_slice(&[member]));
        let soft = Instance {
            pair: (0, 1),
            priority: -2,
            score: 900_000,
            ..Instance::new(Role::Soft, 0, right.clone())
        };
        let denial = Instance { unless: right.clone(), ..Instance::new(Role::Denial, NONE, left.clone()) };
        let component = Component {
            members: vec![cell(7, 0), cell(9, 1), cell(NONE, 1)],
            conditions: vec![
                Condition::Same(0, 1),
                Condition::Share([0, 2].into()),
                Condition::Similar(3, left, right),
            ],
            instances: vec![soft, denial],
            values: vec![40, 12],
            similar: vec![(3, 0, 1), (3, 1, 0)],
        };
        let text = serde_json::to_string(&component).unwrap();
        assert_eq!(serde_json::from_str::<Component>(&text).unwrap(), component);
    }
}
