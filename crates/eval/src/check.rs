//! The tests that a partial match must pass.

use laceplus_model::{Value, sets};
use laceplus_store::{Database, State};
use smallvec::SmallVec;

use crate::shape::Register;

/// The registers whose sets intersect to give an h.
pub type Registers = SmallVec<[Register; 2]>;

#[derive(Clone, Debug)]
pub enum Check {
    Equal(Register, Register),
    Unequal(Register, Register),
    /// Whether the sets share a value must be as wanted.
    Share(Registers, bool),
    /// Whether two h's have similar members must be as wanted.
    Similar {
        similarity: usize,
        left: Registers,
        right: Registers,
        wanted: bool,
    },
}

impl Check {
    #[inline]
    pub fn passes(&self, db: &Database, state: &State, keys: &[u32]) -> bool {
        let set = |&register: &Register| state.set(&keys[register]);
        let h = |registers: &Registers| sets::intersection(registers.iter().map(set));
        match self {
            Check::Equal(a, b) => keys[*a] == keys[*b],
            Check::Unequal(a, b) => keys[*a] != keys[*b],
            Check::Share(registers, wanted) => {
                let shared = match &registers[..] {
                    [a, b] => keys[*a] == keys[*b] || sets::overlap(set(a), set(b)),
                    _ => !h(registers).is_empty(),
                };
                shared == *wanted
            }
            Check::Similar { similarity, left, right, wanted } => {
                let similar = match (&left[..], &right[..]) {
                    ([a], [b]) => similar(db, *similarity, set(a), set(b)),
                    _ => similar(db, *similarity, &h(left), &h(right)),
                };
                similar == *wanted
            }
        }
    }

    /// The keys of the two sets that a similarity compares, if they make many pairs.
    #[inline]
    pub fn large_sets(&self, state: &State, keys: &[u32]) -> Option<[u32; 2]> {
        let Check::Similar { left, right, .. } = self else { return None };
        let ([a], [b]) = (&left[..], &right[..]) else { return None };
        let (a, b) = (keys[*a], keys[*b]);
        (state.set(&a).len() * state.set(&b).len() >= 16).then_some([a, b])
    }

    pub fn registers(&self) -> Registers {
        match self {
            Check::Equal(a, b) | Check::Unequal(a, b) => [*a, *b].into(),
            Check::Share(registers, _) => registers.clone(),
            Check::Similar { left, right, .. } => left.iter().chain(right).copied().collect(),
        }
    }
}

/// From this many pairs on, building an index beats scoring them all.
const MANY: usize = 1 << 14;

/// Whether some member of one set is similar to some member of the other.
#[inline]
pub fn similar(db: &Database, similarity: usize, left: &[Value], right: &[Value]) -> bool {
    let prepared = &db.similarities[similarity];
    match (left, right) {
        ([a], [b]) => prepared.holds(*a, *b),
        _ if left.first().is_some_and(|a| right.binary_search(a).is_ok() && prepared.holds(*a, *a)) => true,
        _ if left.len() * right.len() < MANY => {
            left.iter().any(|&a| right.iter().any(|&b| prepared.holds(a, b)))
        }
        _ => {
            let (index, mut found) = (prepared.index(right), Vec::new());
            left.iter().any(|&a| {
                prepared.probe(&index, a, &mut found);
                !found.is_empty()
            })
        }
    }
}

/// The similar pairs across two sets.
pub fn similar_pairs(
    db: &Database,
    similarity: usize,
    left: &[Value],
    right: &[Value],
) -> Vec<(Value, Value)> {
    let prepared = &db.similarities[similarity];
    if left.len() * right.len() < MANY {
        let pairs = left.iter().flat_map(|&a| right.iter().map(move |&b| (a, b)));
        return pairs.filter(|&(a, b)| prepared.holds(a, b)).collect();
    }
    let (index, mut found, mut pairs) = (prepared.index(right), Vec::new(), Vec::new());
    for &a in left {
        prepared.probe(&index, a, &mut found);
        pairs.extend(found.drain(..).map(|b| (a, b)));
    }
    pairs
}
