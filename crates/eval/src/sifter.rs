//! Takes the checks of a plan's second step on many pairs of groups at once, so that their cache misses overlap.

use laceplus_model::Key;
use laceplus_store::State;

use crate::Predicate;
use crate::check::Check;
use crate::matcher::Matcher;
use crate::plan::Plan;
use crate::relation::{Relation, retain};

/// The registers of so many pairs fit the cache.
const BATCH: usize = 512;

pub struct Sifter<'a> {
    matcher: &'a Matcher<'a>,
    state: &'a State,
    /// The groups of the first two atoms, each with its first register.
    sides: [(&'a Relation, usize); 2],
    checks: Vec<&'a Check>,
    /// Whether the texts that they compare are worth reading ahead.
    is_large: bool,
    /// The registers before any group is loaded.
    constants: Vec<Key>,
}

impl<'a> Sifter<'a> {
    /// For the checks whose places pass `is_open`.
    pub fn new(
        matcher: &'a Matcher,
        plan: &'a Plan,
        state: &'a State,
        is_open: impl Fn(usize) -> bool,
    ) -> Self {
        let (shape, checks) = (&matcher.shape, &plan.steps[1].checks);
        let side = |step: usize| plan.steps[step].atom;
        let mut constants = vec![Key::NONE; shape.registers.len()];
        shape.load_constants(state, &mut constants);
        Sifter {
            matcher,
            state,
            sides: [0, 1].map(side).map(|atom| (matcher.relation(atom), shape.atoms[atom].first)),
            checks: (0..checks.len()).filter(|&at| is_open(at)).map(|at| &checks[at]).collect(),
            is_large: matcher.is_large(side(0)) || matcher.is_large(side(1)),
            constants,
        }
    }

    /// Appends the pairs that pass, in order. Checks on large sets are left to the walk, which remembers them.
    pub fn sift(&self, pairs: &[[u32; 2]], out: &mut Vec<[u32; 2]>) {
        if self.checks.is_empty() {
            return out.extend_from_slice(pairs);
        }
        let (db, state, width) = (self.matcher.db, self.state, self.constants.len());
        for pairs in pairs.chunks(BATCH) {
            let mut registers = self.constants.repeat(pairs.len());
            for (registers, pair) in registers.chunks_exact_mut(width).zip(pairs) {
                for (&(relation, first), &group) in self.sides.iter().zip(pair) {
                    registers[first..].iter_mut().zip(relation.keys(group)).for_each(|(to, key)| *to = *key);
                }
            }
            let mut passing: Vec<(&[Key], &[u32; 2])> = registers.chunks_exact(width).zip(pairs).collect();
            for check in &self.checks {
                if let Check::Related { predicate: Predicate::Similar(similarity), left, right, .. } = check
                    && self.is_large
                {
                    let sets = passing
                        .iter()
                        .flat_map(|(keys, _)| [left[0], right[0]].map(|at| state.set(&keys[at])));
                    db.similarities[*similarity as usize].fetch(sets.filter_map(|set| set.first().copied()));
                }
                retain(&mut passing, |(keys, _)| {
                    check.large_sets(db, state, keys).is_some() || check.passes(db, state, keys)
                });
            }
            out.extend(passing.iter().map(|pair| *pair.1));
        }
    }
}
