//! What each merge of a component implies, and which merges no solution has.
//!
//! A solution merges a pair by a rule instance, or by joining a merged pair to a rule's. A condition holds
//! once classes have met, or have brought values together. So each has a few *ways*, and a way needs
//! whatever its premises need. By induction on a solution's derivation:
//!
//! 1. a pair or condition needs the merges that all its ways need;
//! 2. a way whose needs lead to a violation beyond repair is taken by no solution;
//! 3. a pair or condition with no way left holds in none.
//!
//! Clingo has no induction, and shows the same by going through the cuts of a class.

use std::collections::BTreeMap;

use hashbrown::HashSet;
use laceplus_model::{Budget, Halt, IdVec, Labels, Lists, LocalValue, MemberId, sets};
use laceplus_presolve::Component;
use laceplus_presolve::component::{Condition, Few, Pair};
use smallvec::SmallVec;

use crate::{Candidate, Watches};

/// A few merges: each member that is not the first of its class, with that one. Sorted.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Needs(SmallVec<[Pair; 4]>);

impl Needs {
    fn first(&self, member: MemberId) -> MemberId {
        self.0.binary_search_by_key(&member, |link| link.0).map_or(member, |at| self.0[at].1)
    }

    /// Whether they merge a pair.
    pub fn has(&self, (a, b): Pair) -> bool {
        self.first(a) == self.first(b)
    }

    /// These and some more.
    pub fn with(mut self, pairs: impl IntoIterator<Item = Pair>) -> Needs {
        for (a, b) in pairs {
            let (a, b) = (self.first(a), self.first(b));
            let (first, other) = (a.min(b), a.max(b));
            if first != other {
                self.0.iter_mut().filter(|link| link.1 == other).for_each(|link| link.1 = first);
                self.0.insert(self.0.partition_point(|link| link.0 < other), (other, first));
            }
        }
        self
    }

    /// Pairs that generate them, the smaller member first.
    pub fn links(&self) -> impl Iterator<Item = Pair> + '_ {
        self.0.iter().map(|&(member, first)| (first, member))
    }

    /// Every pair that they merge, the smaller member first.
    pub fn pairs(&self) -> impl Iterator<Item = Pair> + '_ {
        self.0
            .iter()
            .flat_map(|&(member, first)| self.before(member, first).map(move |other| (other, member)))
    }

    /// The members of a class that come before one of them.
    fn before(&self, member: MemberId, first: MemberId) -> impl Iterator<Item = MemberId> + '_ {
        let others =
            self.0.iter().take_while(move |link| link.0 < member).filter(move |link| link.1 == first);
        [first].into_iter().chain(others.map(|link| link.0))
    }

    fn common(&self, other: &Needs) -> Needs {
        let kept = |&(member, first): &Pair| {
            self.before(member, first).find(|&earlier| other.has((earlier, member))).map(|at| (member, at))
        };
        Needs(self.0.iter().filter_map(kept).collect())
    }

    fn of_all(ways: impl Iterator<Item = Needs>) -> Option<Needs> {
        ways.reduce(|all, way| all.common(&way))
    }
}

/// What the pairs and conditions of a component need. `None` stands for one that no solution has.
pub struct Implied {
    /// The first member of each member's class, the members of each class, and each member's place there.
    class: Labels<MemberId>,
    members: Lists<MemberId, MemberId>,
    place: IdVec<MemberId, usize>,
    /// For each member, with each earlier one of its class.
    pairs: IdVec<MemberId, Vec<Option<Needs>>>,
    pub conditions: IdVec<laceplus_model::ConditionId, Option<Needs>>,
}

impl Implied {
    pub fn new(component: &Component, budget: &Budget) -> Result<Implied, Halt> {
        let class = component.classes();
        let members = Lists::new(class.len(), class.numbered().map(|(&first, member)| (first, member)));
        let place = |member| members.get(class[member]).partition_point(|&other| other < member);
        let place: IdVec<MemberId, usize> = class.ids().map(place).collect();
        let (pairs, conditions) = (place.map(|&place| vec![None; place]), IdVec::default());
        let mut implied = Implied { class, members, place, pairs, conditions };

        let rules = || component.instances.iter().filter(|i| i.is_rule() && i.pair.0 != i.pair.1);
        let edges = sets::sorted(rules().map(|rule| rule.pair));
        let watches = Watches::new(component);
        let mut refusals = Refusals { base: Candidate::new(component, &watches), known: HashSet::new() };
        loop {
            let (values, mut changed) = (implied.values(component), false);
            implied.conditions =
                component.conditions.map(|asked| implied.condition(asked, component, &values));
            for rule in rules() {
                let needs = rule.needs.iter().try_fold(Needs::default(), |all, &condition| {
                    Some(all.with(implied.conditions[condition].as_ref()?.links()))
                });
                changed |= needs.is_some_and(|needs| implied.offer(rule.pair, needs, &mut refusals));
            }
            for (near, far) in edges.iter().flat_map(|&(a, b)| [(a, b), (b, a)]) {
                budget.check()?;
                let Some(edge) = implied.pair((near, far)).cloned() else { continue };
                for at in 0..implied.members.get(implied.class[near]).len() {
                    let start = implied.members.get(implied.class[near])[at];
                    if start != far && implied.pair((start, far)).is_none_or(|known| known.0.len() > 1) {
                        let way = implied.pair((start, near)).map(|path| edge.clone().with(path.links()));
                        changed |= way.is_some_and(|way| implied.offer((start, far), way, &mut refusals));
                    }
                }
            }
            if !changed {
                return Ok(implied);
            }
        }
    }

    /// What a pair of two members needs, itself included.
    pub fn pair(&self, (a, b): Pair) -> Option<&Needs> {
        self.pairs[a.max(b)].get(self.place[a.min(b)]).filter(|_| self.class[a] == self.class[b])?.as_ref()
    }

    /// The pairs within each class.
    pub fn pairs(&self) -> impl Iterator<Item = Pair> + '_ {
        let earlier = |b: MemberId| &self.members.get(self.class[b])[..self.place[b]];
        self.class.ids().flat_map(move |b| earlier(b).iter().map(move |&a| (a, b)))
    }

    /// Takes in one way to a pair. Returns whether that changed anything.
    fn offer(&mut self, (a, b): Pair, way: Needs, refusals: &mut Refusals) -> bool {
        let (way, known) = (way.with([(a, b)]), &mut self.pairs[a.max(b)][self.place[a.min(b)]]);
        if known.as_ref().is_some_and(|known| known.links().all(|link| way.has(link))) || refusals.has(&way) {
            return false;
        }
        *known = Needs::of_all(known.take().into_iter().chain([way]));
        true
    }

    /// For each member, the values that it can come to hold, each with what that needs.
    fn values(&self, component: &Component) -> IdVec<MemberId, BTreeMap<LocalValue, Needs>> {
        let of = |member: MemberId| {
            let own = component.members[member].values.iter().map(|&value| (value, Needs::default()));
            let mut values: BTreeMap<_, _> = own.collect();
            for &other in self.members.get(self.class[member]) {
                let Some(way) = self.pair((member, other)) else { continue };
                for &value in &component.members[other].values {
                    values
                        .entry(value)
                        .and_modify(|all| *all = all.common(way))
                        .or_insert_with(|| way.clone());
                }
            }
            values
        };
        self.class.ids().map(of).collect()
    }

    fn condition(
        &self,
        condition: &Condition,
        component: &Component,
        values: &IdVec<MemberId, BTreeMap<LocalValue, Needs>>,
    ) -> Option<Needs> {
        let shared = |cells: &Few<MemberId>, value: LocalValue| {
            cells
                .iter()
                .try_fold(Needs::default(), |all, &cell| Some(all.with(values[cell].get(&value)?.links())))
        };
        match condition {
            Condition::Same(a, b) if a == b => Some(Needs::default()),
            Condition::Same(a, b) => self.pair((*a, *b)).cloned(),
            Condition::Share(cells) => {
                Needs::of_all(values[cells[0]].keys().filter_map(|&v| shared(cells, v)))
            }
            Condition::Related(predicate, left, right) => {
                let lefts = values[left[0]].keys().filter_map(|&value| Some((value, shared(left, value)?)));
                Needs::of_all(lefts.flat_map(|(value, way)| {
                    let rights =
                        component.related_to(*predicate, value).filter_map(|other| shared(right, other));
                    rights.map(move |other| other.with(way.links()))
                }))
            }
            Condition::Sum(least, parts) => {
                let possible =
                    parts.iter().filter(|part| self.condition(&part.0, component, values).is_some());
                (*least <= possible.map(|part| part.1).sum()).then(Needs::default)
            }
        }
    }
}

/// The sets of merges that lead to a violation beyond repair.
struct Refusals<'a> {
    base: Candidate<'a>,
    known: HashSet<Needs>,
}

impl Refusals<'_> {
    fn has(&mut self, needs: &Needs) -> bool {
        let alone = |pair| Needs::default().with([pair]);
        if self.known.contains(needs) || needs.pairs().any(|pair| self.known.contains(&alone(pair))) {
            return true;
        }
        let start = self.base.mark();
        let refused = needs.links().position(|link| !self.base.try_merge(link));
        self.base.undo(start);
        self.known.extend(refused.map(|last| Needs::default().with(needs.links().take(last + 1))));
        refused.is_some()
    }
}
