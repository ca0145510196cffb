//! The tests that a partial match must pass: a body's requirements, compiled to registers.

use std::sync::Arc;

use laceplus_model::{Key, sets};
use laceplus_store::{Database, State};
use smallvec::SmallVec;

use crate::Predicate;
use crate::scored::ScoreCheck;
use crate::shape::Register;

/// The registers whose sets intersect to give an h.
pub type Registers = SmallVec<[Register; 2]>;

#[derive(Clone, Debug)]
pub enum Check {
    Equal(Register, Register),
    Unequal(Register, Register),
    /// Whether the sets share a value must be as wanted.
    Share(Registers, bool),
    /// Whether a predicate relates members of two h's must be as wanted.
    Related {
        predicate: Predicate,
        left: Registers,
        right: Registers,
        wanted: bool,
    },
    Scored(Arc<ScoreCheck>),
}

impl Check {
    #[inline]
    pub fn passes(&self, db: &Database, state: &State, keys: &[Key]) -> bool {
        let set = |&register: &Register| state.set(&keys[register]);
        let h = |registers: &Registers| sets::intersection(registers.iter().map(set));
        match self {
            Check::Equal(a, b) => keys[*a] == keys[*b],
            Check::Unequal(a, b) => keys[*a] != keys[*b],
            Check::Scored(check) => check.passes(db, state, keys),
            Check::Share(registers, wanted) => {
                let shared = match &registers[..] {
                    [a, b] => keys[*a] == keys[*b] || sets::overlap(set(a), set(b)),
                    _ => !h(registers).is_empty(),
                };
                shared == *wanted
            }
            Check::Related { predicate, left, right, wanted } => {
                let related = match (&left[..], &right[..]) {
                    ([a], [b]) => predicate.holds(db, set(a), set(b)),
                    _ => predicate.holds(db, &h(left), &h(right)),
                };
                related == *wanted
            }
        }
    }

    /// The keys of the two sets that a predicate compares, if they make many pairs.
    #[inline]
    pub fn large_sets(&self, db: &Database, state: &State, keys: &[Key]) -> Option<[Key; 2]> {
        let Check::Related { left, right, .. } = self else { return None };
        let ([a], [b]) = (&left[..], &right[..]) else { return None };
        let (a, b) = (keys[*a], keys[*b]);
        (state.set(&a).len() * state.set(&b).len() >= db.thresholds.remembered_pairs).then_some([a, b])
    }

    pub fn registers(&self) -> Registers {
        match self {
            Check::Equal(a, b) | Check::Unequal(a, b) => [*a, *b].into(),
            Check::Scored(check) => check.rows.iter().map(|row| row.record).chain(check.changing()).collect(),
            Check::Share(registers, _) => registers.clone(),
            Check::Related { left, right, .. } => left.iter().chain(right).copied().collect(),
        }
    }
}
