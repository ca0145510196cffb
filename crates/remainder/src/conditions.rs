//! A component's conditions as facts.

use std::collections::BTreeMap;

use laceplus_eval::Predicate;
use laceplus_model::{MemberId, sets};
use laceplus_presolve::Component;
use laceplus_presolve::component::Condition;
use laceplus_translate::Program;

use crate::Offsets;

impl Offsets {
    /// The number of a predicate in `sim/3`. A similarity has its own, and the others count down from the last of
    /// clingo's integers.
    pub(crate) fn relation(&mut self, predicate: Predicate) -> u32 {
        let next = i32::MAX as u32 - self.relations.len() as u32;
        match predicate {
            Predicate::Similar(similarity) => similarity,
            _ => *self.relations.entry(predicate).or_insert(next),
        }
    }
}

pub(crate) fn write(component: &Component, at: &mut Offsets, program: &mut Program) {
    let first = at.condition;
    let mut writer = Writer { at, program, intersections: BTreeMap::new() };
    // A cannot-link is written as `apart`, and needs no condition of its own.
    let asking = component.instances.iter().filter(|instance| component.cannot_link(instance).is_none());
    for index in
        sets::sorted(asking.flat_map(|instance| instance.needs.iter().chain(&instance.unless)).copied())
    {
        writer.condition(first + index.get(), &component.conditions[index]);
    }
}

struct Writer<'a> {
    at: &'a mut Offsets,
    program: &'a mut Program,
    intersections: BTreeMap<(u32, u32), u32>,
}

impl Writer<'_> {
    fn condition(&mut self, number: u32, condition: &Condition) {
        let member = self.at.member;
        match condition {
            Condition::Same(a, b) if a == b => self.program.numbers("holds", [number]),
            Condition::Same(a, b) => {
                self.program.numbers("ifMerged", [number, member + a.get(), member + b.get()])
            }
            Condition::Share(cells) => {
                let set = self.intersect(cells);
                self.program.numbers("ifFilled", [number, set]);
            }
            Condition::Related(predicate, left, right) => {
                let (left, right) = (self.intersect(left), self.intersect(right));
                self.program.numbers("ifSimilar", [number, self.at.relation(*predicate), left, right]);
            }
            Condition::Sum(least, parts) => {
                self.program.numbers("ifSum", [number, least.unsigned_abs()]);
                for (condition, gain) in parts {
                    let part = self.at.next_part;
                    self.at.next_part += 1;
                    self.program.numbers("gain", [number, part, gain.unsigned_abs()]);
                    self.condition(part, condition);
                }
            }
        }
    }

    fn intersect(&mut self, members: &[MemberId]) -> u32 {
        let Writer { at: Offsets { member, next_set, .. }, program, intersections } = self;
        members[1..].iter().fold(*member + members[0].get(), |set, other| {
            *intersections.entry((set, *member + other.get())).or_insert_with(|| {
                program.numbers("both", [*next_set, set, *member + other.get()]);
                *next_set += 1;
                *next_set - 1
            })
        })
    }
}
