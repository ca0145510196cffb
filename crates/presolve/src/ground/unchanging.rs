//! The instances of a rule's clause whose matches no merge changes.
//!
//! A match under the upper bound then holds in the base too. So its instance has no condition, and only its score is
//! left to find.

use hashbrown::HashMap;
use laceplus_eval::{Form, Matcher, Predicate, Purpose, mean_score};
use laceplus_model::{Body, Operand, Place, Row, SourceId, Value};
use laceplus_store::Database;

use crate::component::{Few, Instance, Role};

pub struct Unchanging<'a> {
    db: &'a Database,
    body: &'a Body,
    role: Role,
    /// The similarities that make up the score, with a place of each side; none if no score is wanted.
    graded: Option<Vec<(Predicate, [Place; 2])>>,
    /// Dense classes ask about the same two values again and again.
    strengths: HashMap<(Predicate, Value, Value), f32>,
}

impl<'a> Unchanging<'a> {
    /// None for any other body, and for one with a score or a similarity to a constant.
    pub fn new(
        db: &'a Database,
        body: &'a Body,
        purpose: Purpose,
        role: Role,
        evidence: bool,
    ) -> Option<Self> {
        if role == Role::Denial || Matcher::is_recursive(db, body, purpose) {
            return None;
        }
        let mut graded = Vec::new();
        for form in Form::all(body) {
            match form {
                Form::Scored(_) => return None,
                Form::Sets { predicate, negated: false, operands } if predicate.is_graded() => {
                    let [&Operand::Variable(y), &Operand::Variable(z)] = operands else { return None };
                    graded.push((predicate, [y, z].map(|it| body.variables[it].places[0])));
                }
                _ => {}
            }
        }
        let graded = (role == Role::Soft && evidence).then_some(graded);
        Some(Unchanging { db, body, role, graded, strengths: HashMap::new() })
    }

    /// The instance of a match, as yet without its pair and source.
    pub fn instance(&mut self, rows: &[Row]) -> Instance {
        let (db, mut instance) = (self.db, Instance::new(self.role, SourceId::NONE, Few::new()));
        let Some(graded) = &self.graded else { return instance };
        let strength = |&(predicate, places): &(Predicate, [Place; 2])| {
            let [a, b] = places.map(|place| db.column(self.body, place).data[rows[place.atom]].value());
            let (a, b) = predicate.normal(a, b);
            let known = self.strengths.entry((predicate, a, b));
            known.or_insert_with(|| predicate.strength(db, a, b) as f32).max(0.0)
        };
        let total = graded.iter().map(strength).fold(0.0, |total, strength| total + strength);
        instance.score = mean_score(total, graded.len() as u16);
        instance
    }
}
