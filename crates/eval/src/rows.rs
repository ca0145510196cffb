//! The definition of a match, for one tuple of rows.

use std::borrow::Cow;

use laceplus_model::{Body, Comparison, NONE, Node, Operand, Place, Term, Value, sets};
use laceplus_store::{Database, State};

use crate::check::similar;

/// A body with a row for each atom, in a state.
#[derive(Clone, Copy)]
pub struct Match<'a> {
    /// The data.
    pub db: &'a Database,
    /// The state.
    pub state: &'a State,
    /// The body.
    pub body: &'a Body,
    /// A row for each atom.
    pub rows: &'a [u32],
}

impl<'a> Match<'a> {
    /// The object or mergeable cell at a place, or [`NONE`].
    pub fn node(&self, place: Place) -> Node {
        self.db.column(self.body, place).node(self.rows[place.atom])
    }

    /// The set at a value place.
    pub fn values(&self, place: Place) -> &'a [Value] {
        self.db.column(self.body, place).values(self.rows[place.atom], self.state)
    }

    /// h(z). For an object variable it holds the class's root alone.
    pub fn h(&self, z: usize) -> Cow<'a, [u32]> {
        let variable = &self.body.variables[z];
        if !variable.object {
            return sets::intersection(variable.places.iter().map(|&place| self.values(place)));
        }
        let root = |&place: &Place| self.db.column(self.body, place).key(self.rows[place.atom], self.state);
        let first = root(&variable.places[0]);
        let joined = first != NONE && variable.places.iter().all(|place| root(place) == first);
        joined.then_some(first).into_iter().collect()
    }

    /// The h of one side of a comparison.
    pub fn side(&self, operand: &Operand, other: &Operand) -> Cow<'a, [u32]> {
        match operand {
            Operand::Variable(z) => self.h(*z),
            Operand::Constant(text) => {
                let constant = self.db.constant_beside(self.body, other, text);
                let is_object = matches!(other, Operand::Variable(z) if self.body.variables[*z].object);
                vec![if is_object && constant != NONE { self.state.root(constant) } else { constant }].into()
            }
        }
    }

    /// The places that hold a constant, with its object or value.
    pub fn constants(&self) -> impl Iterator<Item = (Place, u32)> + '_ {
        self.body.atoms.iter().enumerate().flat_map(move |(atom, written)| {
            written.terms.iter().enumerate().filter_map(move |(column, term)| {
                let (place, Term::Constant(text)) = (Place { atom, column }, term) else { return None };
                Some((place, self.db.constant_in(self.db.column(self.body, place), text)))
            })
        })
    }

    /// Whether the set at a place holds a constant from [`Match::constants`].
    pub fn contains(&self, place: Place, constant: u32) -> bool {
        if !self.db.column(self.body, place).holds_objects() {
            return self.values(place).contains(&constant);
        }
        constant != NONE && self.node(place) != NONE && self.state.same(self.node(place), constant)
    }

    /// Whether a literal holds, given that no h is empty.
    pub fn satisfies(&self, comparison: &Comparison) -> bool {
        match comparison {
            Comparison::Similar(s, u, v) => similar(self.db, *s, &self.side(u, v), &self.side(v, u)),
            Comparison::Dissimilar(s, u, v) => !similar(self.db, *s, &self.side(u, v), &self.side(v, u)),
            Comparison::Different(u, v) => !sets::overlap(&self.side(u, v), &self.side(v, u)),
            Comparison::DifferentRows(s, t) => {
                (self.body.atoms[*s].table, self.rows[*s]) != (self.body.atoms[*t].table, self.rows[*t])
            }
        }
    }

    /// Whether the body matches.
    pub fn holds(&self) -> bool {
        (0..self.body.variables.len()).all(|z| !self.h(z).is_empty())
            && self.constants().all(|(place, constant)| self.contains(place, constant))
            && self.body.literals.iter().all(|literal| self.satisfies(&literal.comparison))
    }
}
