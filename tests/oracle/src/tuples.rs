//! Lists once the tuples of rows that a body can match on, so that a state costs those and not all tuples.
//!
//! Every candidate lies between no merges and the upper bound. So a match of any candidate arises in the
//! upper bound, and is not repaired with no merges.

use crate::matching::Induced;
use crate::model::{Body, Match, Model};
use crate::state::State;

impl Model {
    pub fn find_bounds_and_tuples(&mut self) {
        self.upper = State::unmerged(self);
        loop {
            let mut rules = std::mem::take(&mut self.rules);
            self.list(rules.iter_mut().flat_map(|rule| &mut rule.bodies));
            self.rules = rules;
            let next = self.closure(self.upper.clone(), |_, _| true);
            if next == self.upper {
                break;
            }
            self.upper = next;
        }
        self.lower = self.forced(State::unmerged(self));
        let (mut denials, mut queries) =
            (std::mem::take(&mut self.denials), std::mem::take(&mut self.queries));
        self.list(denials.iter_mut().flat_map(|denial| &mut denial.bodies));
        self.list(queries.values_mut().flatten().flat_map(|query| &mut query.bodies));
        (self.denials, self.queries) = (denials, queries);
    }

    /// Drops the tuples on which a denial's body matches with no merges.
    pub fn tolerate(&mut self) {
        let mut denials = std::mem::take(&mut self.denials);
        let unmerged = Induced::new(self, &State::unmerged(self));
        for body in denials.iter_mut().flat_map(|denial| &mut denial.bodies) {
            let counted = body.matches().filter(|&found| !unmerged.holds(found));
            body.tuples = counted.map(|found| found.rows.to_vec()).collect();
        }
        self.denials = denials;
    }

    fn list<'a>(&self, bodies: impl Iterator<Item = &'a mut Body>) {
        let (unmerged, upper) = (Induced::new(self, &State::unmerged(self)), Induced::new(self, &self.upper));
        for body in bodies {
            let mut tuples = upper.tuples(body);
            tuples.retain(|rows| !unmerged.repairs(Match { body, rows }));
            body.tuples = tuples;
        }
    }
}
