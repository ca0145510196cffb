//! A denial that lets an object have one value in a column.

use laceplus_model::{Body, Comparison, Node, Operand, Place, Term, Value, sets};
use laceplus_store::{Database, State, TableColumn};

/// A table's object column, and a value column that depends on it.
#[derive(Clone, Copy)]
pub struct Dependency {
    table: usize,
    object: usize,
    value: usize,
}

impl Dependency {
    /// Reads `T(id: x, c: m), T(id: x, c: n), m != n`.
    pub fn of(body: &Body) -> Option<Dependency> {
        let ([first, second], [literal]) = (&body.atoms[..], &body.literals[..]) else { return None };
        let Comparison::Different(Operand::Variable(m), Operand::Variable(n)) = literal.comparison else {
            return None;
        };
        let ([a], [b]) = (&body.variables[m].places[..], &body.variables[n].places[..]) else { return None };
        let object = body.variables.iter().find(|variable| variable.object && variable.places.len() == 2)?;
        let column = object.places[0].column;
        let asks_two = |terms: &[Term]| terms.iter().filter(|term| **term != Term::Any).count() == 2;
        let fits = first.table == second.table
            && (asks_two(&first.terms) && asks_two(&second.terms))
            && (a.column == b.column && a.atom != b.atom && !body.variables[m].object)
            && object.places[1] == Place { atom: 1, column };
        fits.then_some(Dependency { table: first.table, object: column, value: a.column })
    }

    /// The one value that an object has in every solution, if it has one.
    pub fn value_of(self, db: &Database, upper: &State, object: Node) -> Option<Value> {
        let column = &db.tables[self.table].columns[self.value];
        let rows = || {
            db.positions(object)
                .filter(|at| at.is_in(TableColumn { table: self.table, column: self.object }))
                .map(|at| at.row)
        };
        match sets::sorted(rows().flat_map(|row| column.values(row, upper)).copied())[..] {
            [value] if rows().any(|row| column.own(row) == [value]) => Some(value),
            _ => None,
        }
    }
}
