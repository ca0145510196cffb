//! A state of a component that follows the hard rules as merges are tried, and can take them back.

use std::sync::Arc;

use laceplus_model::{
    ConditionId, IdVec, InstanceId, Labels, Lists, LocalValue, MemberId, Rings, Union, Weight, sets,
};
use laceplus_presolve::Component;
use laceplus_presolve::component::{Condition, Few, Instance, Pair, Role};

/// Who must be told of what, in one component.
pub struct Watches {
    /// The `Same` conditions about each member, and the sums.
    identities: Lists<MemberId, ConditionId>,
    /// The conditions on its values, and again the sums.
    comparisons: Lists<MemberId, ConditionId>,
    /// The instances that need each condition.
    needed_by: Lists<ConditionId, InstanceId>,
    /// The soft instances that merge each member.
    pub soft: Lists<MemberId, InstanceId>,
}

impl Watches {
    /// Indexes a component.
    pub fn new(component: &Component) -> Watches {
        let about = |same: bool| {
            let conditions = component.conditions.numbered();
            let chosen = conditions.filter(move |(condition, _)| match condition {
                Condition::Same(..) => same,
                Condition::Sum(..) => true,
                Condition::Share(_) | Condition::Related(..) => !same,
            });
            let entries =
                chosen.flat_map(|(condition, at)| condition.members().into_iter().map(move |m| (m, at)));
            Lists::new(component.members.len(), entries)
        };
        let instances = component.instances.numbered();
        let needs = instances.clone().flat_map(|(instance, at)| instance.needs.iter().map(move |&c| (c, at)));
        let soft = instances
            .filter(|(i, _)| i.role == Role::Soft)
            .flat_map(|(i, at)| [(i.pair.0, at), (i.pair.1, at)]);
        Watches {
            identities: about(true),
            comparisons: about(false),
            needed_by: Lists::new(component.conditions.len(), needs),
            soft: Lists::new(component.members.len(), soft),
        }
    }

    /// The instances that need a member merged with another.
    pub(crate) fn needing_merges_of(&self, member: MemberId) -> impl Iterator<Item = InstanceId> + '_ {
        self.identities.get(member).iter().flat_map(|&condition| self.needed_by.get(condition)).copied()
    }
}

#[derive(Clone)]
enum Change {
    /// A class joined a larger one, which held these values before.
    Merged {
        union: Union<MemberId>,
        values: Arc<[LocalValue]>,
    },
    Holds(ConditionId),
}

/// A point to come back to.
#[derive(Clone, Copy, Default)]
pub struct Mark {
    trail: usize,
    /// The length of [`Candidate::active`] then.
    pub active: usize,
    denials: usize,
}

/// A candidate of a component.
#[derive(Clone)]
pub struct Candidate<'a> {
    /// Its component.
    pub component: &'a Component,
    /// The component's indexes.
    pub watches: &'a Watches,
    classes: Rings<MemberId>,
    /// By root.
    values: IdVec<MemberId, Arc<[LocalValue]>>,
    holds: IdVec<ConditionId, bool>,
    /// For each instance, how many of its needs do not hold yet.
    waiting: IdVec<InstanceId, u32>,
    trail: Vec<Change>,
    /// The soft and goal instances whose needs hold, in the order that they came to.
    pub active: Vec<InstanceId>,
    /// The denial instances whose needs hold.
    denials: Vec<InstanceId>,
    forced: Vec<Pair>,
    /// Whether a denial that nothing can repair came to hold during this merge.
    doomed: bool,
}

impl<'a> Candidate<'a> {
    /// The closure of no merges under the hard rules.
    pub fn new(component: &'a Component, watches: &'a Watches) -> Candidate<'a> {
        let none: Arc<[LocalValue]> = Arc::new([]);
        let values = component
            .members
            .iter()
            .map(|m| if m.values.is_empty() { none.clone() } else { m.values[..].into() });
        let mut candidate = Candidate {
            component,
            watches,
            classes: Rings::new(component.members.len()),
            values: values.collect(),
            holds: component.conditions.map(|_| false),
            waiting: component.instances.iter().map(|instance| instance.needs.len() as u32).collect(),
            trail: Vec::new(),
            active: Vec::new(),
            denials: Vec::new(),
            forced: Vec::new(),
            doomed: false,
        };
        for (instance, at) in component.instances.numbered() {
            if instance.needs.is_empty() {
                candidate.fire(at);
            }
        }
        candidate.close(false);
        candidate
    }

    /// The member that stands for a member's class.
    #[inline]
    pub fn root(&self, member: MemberId) -> MemberId {
        self.classes.root(member)
    }

    /// The root of each member.
    pub fn roots(&self) -> &IdVec<MemberId, MemberId> {
        self.classes.roots()
    }

    /// For each member, the first member of its class.
    pub fn labels(&self) -> Labels<MemberId> {
        self.classes.labels()
    }

    /// Whether two members are merged.
    #[inline]
    pub fn same(&self, (a, b): Pair) -> bool {
        self.root(a) == self.root(b)
    }

    /// The members of a member's class.
    pub fn class(&self, member: MemberId) -> impl Iterator<Item = MemberId> + '_ {
        self.classes.members(member)
    }

    /// The values that a member's class holds.
    pub fn values(&self, member: MemberId) -> &[LocalValue] {
        &self.values[self.root(member)]
    }

    /// Whether a condition holds.
    #[inline]
    pub fn holds(&self, condition: ConditionId) -> bool {
        self.holds[condition]
    }

    /// Whether all that an instance needs holds.
    #[inline]
    pub fn is_active(&self, instance: InstanceId) -> bool {
        self.waiting[instance] == 0
    }

    /// The present point.
    pub fn mark(&self) -> Mark {
        Mark { trail: self.trail.len(), active: self.active.len(), denials: self.denials.len() }
    }

    /// The violated denial instances, among those whose needs came to hold after `since`.
    pub fn violations(&self, since: Mark) -> impl Iterator<Item = &'a Instance> + '_ {
        let instances = self.denials[since.denials..].iter().map(|&at| &self.component.instances[at]);
        instances.filter(|instance| self.is_violated(instance))
    }

    /// Whether nothing repairs a denial instance whose needs hold.
    pub fn is_violated(&self, denial: &Instance) -> bool {
        !denial.unless.iter().any(|&condition| self.holds(condition))
    }

    /// Merges a pair and closes under the hard rules.
    pub fn merge(&mut self, pair: Pair) {
        self.forced.push(pair);
        self.close(false);
    }

    /// Merges a pair and closes under the hard rules, unless that violates a denial beyond repair.
    /// Then no solution above this state merges the pair, and the state is left as it was.
    pub fn try_merge(&mut self, pair: Pair) -> bool {
        let mark = self.mark();
        self.forced.push(pair);
        self.close(true);
        let doomed = self.doomed;
        if doomed {
            self.undo(mark);
        }
        !doomed
    }

    /// Goes back to an earlier point.
    pub fn undo(&mut self, mark: Mark) {
        while self.trail.len() > mark.trail {
            match self.trail.pop() {
                Some(Change::Holds(condition)) => {
                    self.holds[condition] = false;
                    self.watches.needed_by.get(condition).iter().for_each(|&at| self.waiting[at] += 1);
                }
                Some(Change::Merged { union, values }) => {
                    self.classes.undo(union);
                    self.values[union.large] = values;
                }
                None => {}
            }
        }
        self.active.truncate(mark.active);
        self.denials.truncate(mark.denials);
        self.forced.clear();
    }

    fn close(&mut self, give_up: bool) {
        self.doomed = false;
        while let Some((a, b)) = self.forced.pop() {
            if let Some(union) = self.classes.union_of(a, b) {
                self.unite(union, give_up);
            }
            if give_up && self.doomed {
                return;
            }
        }
    }

    fn unite(&mut self, union: Union<MemberId>, give_up: bool) {
        let Union { small, large } = union;
        let (watches, before) = (self.watches, self.values[large].clone());
        let added = &self.values[small];
        let after = match added.iter().all(|value| before.binary_search(value).is_ok()) {
            true => before.clone(),
            false => sets::sorted(before.iter().chain(added.iter()).copied()).into(),
        };
        // `Same` can only come true across the two classes; a comparison only where a set grew.
        let mut woken: Vec<&[ConditionId]> =
            self.class(small).map(|member| watches.identities.get(member)).collect();
        for (root, held) in [(small, added.len()), (large, before.len())] {
            if held < after.len() {
                woken.extend(self.class(root).map(|member| watches.comparisons.get(member)));
            }
        }
        self.classes.unite(union, |_| {});
        self.values[large] = after;
        self.trail.push(Change::Merged { union, values: before });

        for &condition in woken.into_iter().flatten() {
            if !self.holds(condition) && self.evaluate(&self.component.conditions[condition]) {
                self.holds[condition] = true;
                self.trail.push(Change::Holds(condition));
                for &at in watches.needed_by.get(condition) {
                    self.waiting[at] -= 1;
                    if self.is_active(at) {
                        self.fire(at);
                    }
                }
                if give_up && self.doomed {
                    return;
                }
            }
        }
    }

    fn fire(&mut self, at: InstanceId) {
        let instance = &self.component.instances[at];
        match instance.role {
            Role::Hard => self.forced.push(instance.pair),
            Role::Soft | Role::Goal => self.active.push(at),
            Role::Denial => {
                self.doomed |= instance.unless.is_empty();
                self.denials.push(at);
            }
        }
    }

    fn evaluate(&self, condition: &Condition) -> bool {
        let common = |cells: &Few<MemberId>| sets::intersection(cells.iter().map(|&cell| self.values(cell)));
        match condition {
            Condition::Same(a, b) => self.same((*a, *b)),
            Condition::Sum(least, parts) => {
                parts.iter().filter(|part| self.evaluate(&part.0)).map(|part| part.1).sum::<Weight>()
                    >= *least
            }
            Condition::Share(cells) => match cells[..] {
                [a, b] => sets::overlap(self.values(a), self.values(b)),
                _ => !common(cells).is_empty(),
            },
            Condition::Related(predicate, left, right) => {
                let (left, right) = (common(left), common(right));
                let (from, to) = if right.len() < left.len() && predicate.is_symmetric() {
                    (right, left)
                } else {
                    (left, right)
                };
                from.iter()
                    .any(|&v| self.component.related_to(*predicate, v).any(|w| to.binary_search(&w).is_ok()))
            }
        }
    }
}
