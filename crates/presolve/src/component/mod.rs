//! A part of the problem that can be solved alone, ground and free of any reference to the data.

mod dependencies;
mod divide;
mod ownership;

use laceplus_eval::Predicate;
use laceplus_model::{
    ConditionId, IdVec, InstanceId, Labels, LocalValue, MemberId, Node, SourceId, Value, Weight, connect,
};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

pub use dependencies::Dependencies;
pub use ownership::Ownership;

/// Some members, or some conditions.
pub type Few<I> = SmallVec<[I; 2]>;

/// Two members.
pub type Pair = (MemberId, MemberId);

/// Members, conditions on them, and the rule and denial instances that wait for those conditions.
///
/// Everything in it is in an order that the order of the rows does not affect, so whatever is
/// computed from it is the same for any row order.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Component {
    /// What can be merged, and the fixed sets that conditions compare with.
    pub members: IdVec<MemberId, Member>,
    /// Each is false before any merge, and stays true once true.
    pub conditions: IdVec<ConditionId, Condition>,
    /// Sorted, so those of one pair are neighbours.
    pub instances: IdVec<InstanceId, Instance>,
    /// The database's value behind each of this component's.
    pub values: IdVec<LocalValue, Value>,
    /// What the conditions' predicates say of those values, so that no data is needed to decide one. Sorted,
    /// and a symmetric predicate's pairs are listed both ways round.
    pub related: Vec<Related>,
}

/// Two values that a predicate relates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Related {
    /// The predicate.
    pub predicate: Predicate,
    /// The value on its left.
    pub left: LocalValue,
    /// The value on its right.
    pub right: LocalValue,
}

/// A class that is already merged, standing as one.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Member {
    /// A node of the class, or [`Node::NONE`] for a fixed set.
    pub origin: Node,
    /// The number of objects or cells in it.
    pub weight: u32,
    /// Whether it is a class of objects.
    pub object: bool,
    /// The values that it holds, sorted.
    pub values: Vec<LocalValue>,
}

/// A monotone statement about a state.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Condition {
    /// Two members are merged.
    Same(MemberId, MemberId),
    /// The sets of these members share a value.
    Share(Few<MemberId>),
    /// The predicate relates a value common to the first members to one common to the second.
    Related(Predicate, Few<MemberId>, Few<MemberId>),
    /// The gains of the parts that hold add up to this weight at least. Gains are positive, and no part is a sum.
    Sum(Weight, Box<[(Condition, Weight)]>),
}

/// What an instance does once its conditions hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Role {
    /// Its pair must be merged. The source is a rule, or [`SourceId::NONE`] for an accepted pair.
    Hard,
    /// Its pair may be merged. The source is a rule.
    Soft,
    /// The state is no solution. The source is a denial, or [`SourceId::NONE`] for a rejected pair.
    Denial,
    /// A query has an answer. The source is the answer's number.
    Goal,
}

/// One match under the upper bound, reduced to what merges can still change.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Instance {
    /// The members that a rule merges, smaller first; [`MemberId::NONE`] twice for other roles.
    pub pair: Pair,
    /// What it does.
    pub role: Role,
    /// What it is an instance of.
    pub source: SourceId,
    /// The conditions that must hold.
    pub needs: Few<ConditionId>,
    /// The conditions that must not: a denial's `!=` and `not`.
    pub unless: Few<ConditionId>,
    /// A soft rule's priority.
    pub priority: i32,
    /// A soft match's mean similarity in millionths, or the greater number that its scores give.
    pub score: u32,
}

impl Instance {
    /// An instance with no pair and no evidence.
    pub fn new(role: Role, source: SourceId, needs: Few<ConditionId>) -> Instance {
        Instance {
            pair: (MemberId::NONE, MemberId::NONE),
            role,
            source,
            needs,
            unless: Few::new(),
            priority: 0,
            score: 0,
        }
    }

    /// Whether it merges a pair.
    #[inline]
    pub fn is_rule(&self) -> bool {
        matches!(self.role, Role::Hard | Role::Soft)
    }
}

impl Condition {
    /// The members that it is about.
    #[inline]
    pub fn members(&self) -> SmallVec<[MemberId; 4]> {
        match self {
            Condition::Same(a, b) => [*a, *b].into_iter().collect(),
            Condition::Share(cells) => cells.iter().copied().collect(),
            Condition::Related(_, left, right) => left.iter().chain(right).copied().collect(),
            Condition::Sum(_, parts) => parts.iter().flat_map(|part| part.0.members()).collect(),
        }
    }

    /// Each predicate that it asks about, with its two sides.
    pub fn comparisons(&self) -> impl Iterator<Item = (Predicate, &Few<MemberId>, &Few<MemberId>)> {
        let parts = if let Condition::Sum(_, parts) = self { &parts[..] } else { &[] };
        parts.iter().map(|part| &part.0).chain([self]).filter_map(|condition| match condition {
            Condition::Related(predicate, left, right) => Some((*predicate, left, right)),
            _ => None,
        })
    }

    /// The same condition about renamed members, written in its one normal form.
    pub fn renamed(&self, name: impl Fn(MemberId) -> MemberId + Copy) -> Condition {
        let all = |members: &Few<MemberId>| tidy(members.iter().map(|&member| name(member)));
        match self {
            Condition::Same(a, b) => {
                let (a, b) = (name(*a), name(*b));
                Condition::Same(a.min(b), a.max(b))
            }
            Condition::Sum(least, parts) => {
                Condition::Sum(*least, parts.iter().map(|(part, gain)| (part.renamed(name), *gain)).collect())
            }
            Condition::Share(cells) => Condition::Share(all(cells)),
            Condition::Related(predicate, left, right) => {
                let (left, right) = predicate.normal(all(left), all(right));
                Condition::Related(*predicate, left, right)
            }
        }
    }
}

/// Sorts a few indexes and drops their repeats.
pub(crate) fn tidy<I: Ord>(items: impl Iterator<Item = I>) -> Few<I> {
    let mut items: Few<I> = items.collect();
    items.sort_unstable();
    items.dedup();
    items
}

impl Component {
    /// A component with no solution.
    pub fn contradiction() -> Component {
        Component {
            instances: vec![Instance::new(Role::Denial, SourceId::NONE, Few::new())].into(),
            ..Component::default()
        }
    }

    /// The values that a predicate relates one value to.
    #[inline]
    pub fn related_to(
        &self,
        predicate: Predicate,
        value: LocalValue,
    ) -> impl Iterator<Item = LocalValue> + '_ {
        let from = self.related.partition_point(|entry| (entry.predicate, entry.left) < (predicate, value));
        let entries = self.related[from..]
            .iter()
            .take_while(move |entry| (entry.predicate, entry.left) == (predicate, value));
        entries.map(|entry| entry.right)
    }

    /// The two members of a denial instance that only says "never merge these".
    pub fn cannot_link(&self, instance: &Instance) -> Option<Pair> {
        match (instance.role, &instance.needs[..], &instance.unless[..]) {
            (Role::Denial, [only], []) => match self.conditions[*only] {
                Condition::Same(a, b) => Some((a, b)),
                _ => None,
            },
            _ => None,
        }
    }

    /// For each member, the first member that rule instances connect it to.
    pub fn classes(&self) -> Labels<MemberId> {
        let pairs = self.instances.iter().filter(|instance| instance.is_rule()).map(|instance| instance.pair);
        connect(self.members.len(), pairs)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_component_survives_serialisation() {
        let ([a, b, fixed], [v, w]) = ([0, 1, 2].map(MemberId::new), [0, 1].map(LocalValue::new));
        let ([first, second], predicate) =
            ([0, 1].map(|at| Few::from_slice(&[ConditionId::new(at)])), Predicate::Similar(3));
        let cell = |origin, value| Member { origin, weight: 1, object: false, values: vec![value] };
        let soft = Instance {
            pair: (a, b),
            priority: -2,
            score: 900_000,
            ..Instance::new(Role::Soft, SourceId::new(0), second.clone())
        };
        let denial = Instance { unless: second, ..Instance::new(Role::Denial, SourceId::NONE, first) };
        let compared = Condition::Related(predicate, [a, fixed].into(), [b, fixed].into());
        let component = Component {
            members: vec![cell(Node::new(7), v), cell(Node::new(9), w), cell(Node::NONE, w)].into(),
            conditions: vec![Condition::Same(a, b), Condition::Share([a, fixed].into()), compared].into(),
            instances: vec![soft, denial].into(),
            values: vec![Value::new(40), Value::new(12)].into(),
            related: vec![Related { predicate, left: v, right: w }, Related { predicate, left: w, right: v }],
        };
        let text = serde_json::to_string(&component).unwrap();
        assert_eq!(serde_json::from_str::<Component>(&text).unwrap(), component);
    }
}
