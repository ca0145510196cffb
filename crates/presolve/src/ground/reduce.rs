//! Reduces one match to the conditions that the base leaves open.

use std::borrow::Cow;

use hashbrown::HashMap;
use laceplus_eval::Match;
use laceplus_model::{Comparison, NONE, Operand, Place, Value, sets};

use super::Scope;
use crate::component::{Condition, Few, Instance, Role};

/// Marks, in a batch's conditions, the key of a set in the base, as against a node.
pub const FIXED: u32 = 1 << 31;

/// Instances over the base's roots, each with conditions of its own.
#[derive(Default)]
pub struct Batch {
    pub conditions: Vec<Condition>,
    pub instances: Vec<Instance>,
    /// Whether a similarity relates two values, and how strongly: dense classes ask again and again.
    scores: HashMap<(usize, Value, Value), (bool, f32)>,
}

/// A value operand: the members whose sets intersect to its h, and its h in the base.
struct Held<'a> {
    members: Few,
    now: Cow<'a, [Value]>,
}

impl Batch {
    pub fn condition(&mut self, condition: Condition) -> u32 {
        self.conditions.push(condition);
        self.conditions.len() as u32 - 1
    }

    /// The instance of a match whose positive part holds under the upper bound, with each variable of
    /// `pinned` replaced by its object or value. `None` if it can never hold.
    pub fn reduce(
        &mut self,
        scope: &Scope,
        found: Match,
        pinned: &[(usize, u32)],
        role: Role,
    ) -> Option<Instance> {
        let start = self.conditions.len();
        let instance = self.try_reduce(scope, found, pinned, role);
        if instance.is_none() {
            self.conditions.truncate(start);
        }
        instance
    }

    fn try_reduce(
        &mut self,
        scope: &Scope,
        found: Match,
        pinned: &[(usize, u32)],
        role: Role,
    ) -> Option<Instance> {
        let (base, body) = (scope.base, found.body);
        let at_most = Match { state: scope.upper, ..found };
        let pin = |z: usize| pinned.iter().find(|pin| pin.0 == z).map(|pin| pin.1);
        let member = |place: Place| match found.node(place) {
            cell if cell != NONE && scope.changes(cell) => base.root(cell),
            _ => FIXED | found.db.column(body, place).key(found.rows[place.atom], base),
        };
        let lone =
            |value: Value| Held { members: [FIXED | value].into_iter().collect(), now: vec![value].into() };
        let variable = |z: usize| Held {
            members: body.variables[z].places.iter().map(|&p| member(p)).collect(),
            now: found.h(z),
        };
        let operand = |operand: &Operand, other: &Operand| match operand {
            Operand::Variable(z) => pin(*z).map_or_else(|| variable(*z), lone),
            Operand::Constant(text) => lone(found.db.constant_beside(body, other, text)),
        };
        let mut instance = Instance::new(role, 0, Few::new());

        let mut required: smallvec::SmallVec<[(Place, u32); 4]> = found.constants().collect();
        for (z, written) in body.variables.iter().enumerate() {
            match pin(z) {
                Some(constant) => required.extend(written.places.iter().map(|&place| (place, constant))),
                None if written.object => {
                    required.extend(
                        written.places[1..].iter().map(|&place| (place, found.node(written.places[0]))),
                    );
                }
                None if found.h(z).is_empty() => {
                    instance.needs.push(self.condition(Condition::Share(variable(z).members)))
                }
                None => {}
            }
        }
        for (place, constant) in
            required.into_iter().filter(|&(place, constant)| !found.contains(place, constant))
        {
            instance.needs.push(self.condition(match found.db.column(body, place).holds_objects() {
                true => Condition::Same(base.root(found.node(place)), base.root(constant)),
                false => Condition::Share([member(place), FIXED | constant].into()),
            }));
        }

        let (mut total, mut scored) = (0.0, 0u16);
        for literal in &body.literals {
            match &literal.comparison {
                Comparison::Similar(s, u, v) => {
                    let (left, right) = (operand(u, v), operand(v, u));
                    let (holds, strength) = self.compare(scope, *s, &left.now, &right.now, role);
                    total += strength;
                    scored += 1;
                    if holds {
                        continue;
                    }
                    // A pinned value is narrower than the h that matched, so it may not be similar at all.
                    if !pinned.is_empty() {
                        let widest = |operand: &Operand, other| match operand {
                            Operand::Variable(z) if pin(*z).is_some() => pin(*z).into_iter().collect(),
                            _ => at_most.side(operand, other),
                        };
                        self.compare(scope, *s, &widest(u, v), &widest(v, u), role).0.then_some(())?;
                    }
                    instance.needs.push(self.condition(Condition::Similar(
                        *s as u32,
                        left.members,
                        right.members,
                    )));
                }
                // What holds under the upper bound, no merge repairs.
                negative if at_most.satisfies(negative) => {}
                Comparison::Dissimilar(s, u, v) => {
                    let (left, right) = (operand(u, v), operand(v, u));
                    (!self.compare(scope, *s, &left.now, &right.now, role).0).then_some(())?;
                    instance.unless.push(self.condition(Condition::Similar(
                        *s as u32,
                        left.members,
                        right.members,
                    )));
                }
                Comparison::Different(u, v) => {
                    let object = |operand: &Operand, other: &Operand| match operand {
                        Operand::Variable(z) => base.root(found.node(body.variables[*z].places[0])),
                        Operand::Constant(_) => found.side(operand, other)[0],
                    };
                    let is_object =
                        |o: &Operand| matches!(o, Operand::Variable(z) if body.variables[*z].object);
                    let repair = if is_object(u) || is_object(v) {
                        (object(u, v) != object(v, u)).then(|| Condition::Same(object(u, v), object(v, u)))
                    } else {
                        let (left, right) = (operand(u, v), operand(v, u));
                        let apart = !sets::overlap(&left.now, &right.now);
                        apart.then(|| {
                            Condition::Share(left.members.into_iter().chain(right.members).collect())
                        })
                    };
                    instance.unless.push(self.condition(repair?));
                }
                Comparison::DifferentRows(..) => return None,
            }
        }
        if role == Role::Soft {
            instance.score = (if scored == 0 { 1.0 } else { total / f32::from(scored) } * 1e6) as u32;
        }
        Some(instance)
    }

    /// Whether two sets have similar members, and for a soft rule the strength of their best pair.
    fn compare(
        &mut self,
        scope: &Scope,
        similarity: usize,
        left: &[Value],
        right: &[Value],
        role: Role,
    ) -> (bool, f32) {
        let prepared = &scope.db.similarities[similarity];
        let mut best = (false, 0.0f32);
        for (a, b) in left.iter().flat_map(|&a| right.iter().map(move |&b| (a.min(b), a.max(b)))) {
            let score = || {
                (prepared.holds(a, b), if role == Role::Soft { prepared.strength(a, b) as f32 } else { 0.0 })
            };
            let (holds, strength) = *self.scores.entry((similarity, a, b)).or_insert_with(score);
            best = (best.0 || holds, best.1.max(strength));
            if best.0 && (role != Role::Soft || best.1 >= 1.0) {
                break;
            }
        }
        best
    }
}
