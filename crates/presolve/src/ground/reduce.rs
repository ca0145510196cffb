//! Reduces one match to the conditions that the base leaves open.

use std::ops::ControlFlow::{Break, Continue};

use hashbrown::HashMap;
use laceplus_eval::{Binding, Compared, Lifts, Match, Predicate, Requirement, Step, mean_score};
use laceplus_model::{
    ConditionId, IdVec, Key, MemberId, Node, Operand, Place, ScoreTest, SourceId, Value, Weight,
};
use laceplus_store::Content;

use super::Scope;
use crate::component::{Condition, Few, Instance, Role};

/// What a member stands for. Until a batch is assembled, its members' ids encode this.
#[derive(Clone, Copy)]
pub enum Origin {
    /// The class of this root, in the base.
    Class(Node),
    /// The set with this key in the base, which no merge changes.
    Fixed(Key),
}

impl Origin {
    /// Nodes and keys are fewer than 2³¹, which leaves this bit.
    const FIXED: u32 = 1 << 31;

    #[inline]
    pub fn of(member: MemberId) -> Origin {
        match member.get().checked_sub(Origin::FIXED) {
            None => Origin::Class(Node::new(member.get())),
            Some(key) => Origin::Fixed(Key::new(key)),
        }
    }

    #[inline]
    pub fn member(self) -> MemberId {
        match self {
            Origin::Class(root) => MemberId::new(root.get()),
            Origin::Fixed(key) => MemberId::new(key.get() | Origin::FIXED),
        }
    }
}

/// Instances over the base's roots, each with conditions of its own.
#[derive(Default)]
pub struct Batch {
    pub conditions: IdVec<ConditionId, Condition>,
    pub instances: Vec<Instance>,
    /// Dense classes ask about the same two values again and again.
    known: HashMap<(Predicate, Value, Value), Comparison>,
}

/// What a predicate says of two values, or of the best pair from two sets.
#[derive(Clone, Copy, Default)]
struct Comparison {
    holds: bool,
    /// Only a soft rule's is computed.
    strength: f32,
}

/// Observes one match in the base.
struct Reducer<'a> {
    batch: &'a mut Batch,
    scope: &'a Scope<'a>,
    found: Match<'a>,
    bindings: &'a [Binding],
    /// Whether the comparisons that no merge changes are known to be met, and their strength is not needed.
    trusted: bool,
    instance: Instance,
    /// The summed strength of the similarities that are not negated, and their number.
    strength: f32,
    scored: u16,
}

impl Batch {
    /// The instance of a match whose positive part holds under the upper bound, with some variables
    /// bound. `None` if it can never hold.
    pub fn reduce(
        &mut self,
        scope: &Scope,
        found: Match,
        bindings: &[Binding],
        role: Role,
    ) -> Option<Instance> {
        self.reduce_with(scope, found, bindings, role, false)
    }

    /// The same for a match that a [`Matcher`](laceplus_eval::Matcher) found, which has checked all that no merge changes.
    pub fn reduce_hit(&mut self, scope: &Scope, found: Match, role: Role) -> Option<Instance> {
        self.reduce_with(scope, found, &[], role, role != Role::Soft || !scope.evidence)
    }

    fn reduce_with(
        &mut self,
        scope: &Scope,
        found: Match,
        bindings: &[Binding],
        role: Role,
        trusted: bool,
    ) -> Option<Instance> {
        let (start, instance) = (self.conditions.len(), Instance::new(role, SourceId::NONE, Few::new()));
        let mut reducer =
            Reducer { batch: self, scope, found, bindings, trusted, instance, strength: 0.0, scored: 0 };
        let walked =
            found.walk(bindings, |requirement| reducer.observe(&requirement).map_or(Break(()), Continue));
        let Reducer { mut instance, strength, scored, .. } = reducer;
        if walked.is_break() {
            self.conditions.truncate(start);
            return None;
        }
        if role == Role::Soft && scope.evidence {
            instance.score = found.scored_evidence().unwrap_or_else(|| mean_score(strength, scored));
        }
        Some(instance)
    }
}

impl<'a> Reducer<'a> {
    /// Adds what the instance must wait for, or lack. `None` if no state meets the requirement.
    #[inline]
    fn observe(&mut self, requirement: &Requirement) -> Option<()> {
        let (scope, found) = (self.scope, self.found);
        let same = |a, b| Condition::Same(scope.member(a), scope.member(b));
        match *requirement {
            Requirement::Compared(ref compared) if self.trusted && self.is_fixed(compared) => {}
            Requirement::Compared(ref compared) if compared.negated => self.negated(compared)?,
            Requirement::Compared(ref compared) => self.positive(compared)?,
            Requirement::Scored { test, .. } => self.scored(test)?,
            Requirement::Apart { objects: [a, b], .. } => {
                found.meets(requirement).then_some(())?;
                if !self.at_most().meets(requirement) {
                    self.unless(same(a, b));
                }
            }
            _ if found.meets(requirement) => {}
            Requirement::OneClass { variable, first } => {
                let objects = found.places(variable).map(|place| found.node(place));
                objects
                    .filter(|&other| !scope.base.same(other, first))
                    .for_each(|other| self.needs(same(other, first)));
            }
            Requirement::Shared { variable, .. } => self.needs(Condition::Share(self.members(variable))),
            Requirement::Object { place, constant } => self.needs(same(found.node(place), constant)),
            Requirement::Value { place, constant } => {
                self.needs(Condition::Share(
                    [self.member(place), Origin::Fixed(constant.into()).member()].into(),
                ));
            }
            Requirement::DifferentRows(_) | Requirement::Empty { .. } => return None,
        }
        Some(())
    }

    /// Whether no rule merges a cell that a comparison reads.
    fn is_fixed(&self, compared: &Compared) -> bool {
        let Match { db, body, .. } = self.found;
        compared.operands.iter().all(|operand| match operand {
            Operand::Variable(z) => {
                self.found.places(*z).all(|place| db.column(body, place).content == Content::Fixed)
            }
            _ => true,
        })
    }

    fn positive(&mut self, compared: &Compared) -> Option<()> {
        let Comparison { holds, strength } = self.compare(compared);
        if compared.predicate.is_graded() {
            self.strength += strength;
            self.scored += 1;
        }
        if holds {
            return Some(());
        }
        // A bound value is narrower than the h that matched, so it may never be related at all.
        if !self.bindings.is_empty()
            && let Some(Requirement::Compared(widest)) =
                self.at_most().literal(compared.literal, self.bindings)
        {
            self.compare(&widest).holds.then_some(())?;
        }
        self.needs(self.condition(compared));
        Some(())
    }

    fn negated(&mut self, compared: &Compared) -> Option<()> {
        // What holds under the upper bound, no merge repairs.
        let at_most = self.at_most();
        if !at_most.meets(&at_most.literal(compared.literal, self.bindings)?) {
            (!self.compare(compared).holds).then_some(())?;
            self.unless(self.condition(compared));
        }
        Some(())
    }

    fn scored(&mut self, test: &ScoreTest) -> Option<()> {
        if self.found.reaches(test) {
            return (!test.negated).then_some(());
        }
        if !self.at_most().reaches(test) {
            return test.negated.then_some(());
        }
        let lacking = test.threshold - self.found.total(test);
        let places = test.places(&self.scope.db.spec).enumerate();
        let mut parts: Vec<_> =
            places.flat_map(|(item, places)| self.steps(test, item, places, lacking)).collect();
        let condition = if parts.len() == 1 { parts.pop()?.0 } else { Condition::Sum(lacking, parts.into()) };
        if test.negated {
            self.unless(condition)
        } else {
            self.needs(condition)
        }
        Some(())
    }

    /// The steps by which an item can rise above its weight in the base, each with what it adds to the one
    /// before. They end with the first that makes up for all that the score lacks.
    fn steps(
        &self,
        test: &ScoreTest,
        item: usize,
        places: [Place; 2],
        lacking: Weight,
    ) -> Vec<(Condition, Weight)> {
        let (found, rows) = (self.found, test.atoms.map(|atom| self.found.rows[atom]));
        let lifts =
            Lifts::new(found.db, self.scope.upper, (test.score, item), rows, found.weight(test, item));
        let condition = |least| {
            if found.db.column(found.body, places[0]).holds_objects() {
                let [a, b] = places.map(|place| self.scope.member(found.node(place)));
                return Condition::Same(a, b);
            }
            let [left, right] = places.map(|place| Few::from_slice(&[self.member(place)]));
            Condition::Related(
                Predicate::Weighs { score: test.score as u32, item: item as u16, least },
                left,
                right,
            )
        };
        lifts.steps(lacking).into_iter().map(|Step { level, gain }| (condition(level), gain)).collect()
    }

    fn at_most(&self) -> Match<'a> {
        Match { state: self.scope.upper, ..self.found }
    }

    fn needs(&mut self, condition: Condition) {
        self.instance.needs.push(self.batch.conditions.add(condition));
    }

    fn unless(&mut self, condition: Condition) {
        self.instance.unless.push(self.batch.conditions.add(condition));
    }

    /// The member whose set stands at a value place.
    fn member(&self, place: Place) -> MemberId {
        let Match { db, state: base, body, rows } = self.found;
        match self.found.node(place) {
            cell if cell.is_some() && self.scope.changes(cell) => self.scope.member(cell),
            _ => Origin::Fixed(db.column(body, place).key(rows[place.atom], base)).member(),
        }
    }

    /// The members whose sets intersect to a variable's h.
    fn members(&self, variable: usize) -> Few<MemberId> {
        self.found.places(variable).map(|place| self.member(place)).collect()
    }

    /// The condition that a literal's predicate relates its sides.
    fn condition(&self, compared: &Compared) -> Condition {
        let [left, right] = [0, 1].map(|side| match compared.operands[side] {
            Operand::Variable(z) if Binding::of(self.bindings, *z).is_none() => self.members(*z),
            _ => Few::from_slice(&[Origin::Fixed(compared.sides[side][0].into()).member()]),
        });
        match compared.predicate {
            Predicate::Equal => Condition::Share(left.into_iter().chain(right).collect()),
            predicate => Condition::Related(predicate, left, right),
        }
    }

    fn compare(&mut self, Compared { predicate, sides: [left, right], .. }: &Compared) -> Comparison {
        let (db, soft, mut best) = (self.scope.db, self.instance.role == Role::Soft, Comparison::default());
        if !predicate.is_graded() {
            return Comparison { holds: predicate.holds(db, left, right), ..best };
        }
        for (a, b) in left.iter().flat_map(|&a| right.iter().map(move |&b| predicate.normal(a, b))) {
            let Comparison { holds, strength } =
                *self.batch.known.entry((*predicate, a, b)).or_insert_with(|| Comparison {
                    holds: predicate.relates(db, a, b),
                    strength: if soft { predicate.strength(db, a, b) as f32 } else { 0.0 },
                });
            best = Comparison { holds: best.holds || holds, strength: best.strength.max(strength) };
            if best.holds && (!soft || best.strength >= 1.0) {
                break;
            }
        }
        best
    }
}
