//! A smaller upper bound, where a functional dependency cuts a very large class into parts.
//!
//! When every object of a class has one value that no merge changes, and a denial forbids an object
//! two such values, no solution merges across those values. A placeholder that 100,000 rows share
//! then costs its parts and not its pairs.

use hashbrown::HashMap;
use laceplus_eval::Closure;
use laceplus_model::{Body, Budget, Comparison, Halt, Node, Operand, Place, Term, Value, sets};
use laceplus_store::{Database, State, TableColumn};

/// A table's object column, and a value column that depends on it.
#[derive(Clone, Copy)]
struct Dependency {
    table: usize,
    object: usize,
    value: usize,
}

/// Reads `T(id: x, c: m), T(id: x, c: n), m != n`.
fn dependency(body: &Body) -> Option<Dependency> {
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

impl Dependency {
    /// The one value that an object has in every solution, if it has one.
    fn value_of(self, db: &Database, upper: &State, object: Node) -> Option<Value> {
        let column = &db.tables[self.table].columns[self.value];
        let rows = || {
            db.positions(object)
                .filter(|at| at.is_in(TableColumn { table: self.table, column: self.object }))
                .map(|at| at.row)
        };
        match sets::sorted(rows().flat_map(|row| column.values(row, upper)).copied())[..] {
            [value] if rows().any(|row| column.value(row) == value) => Some(value),
            _ => None,
        }
    }
}

/// A state between all solutions and `upper`, closed under the hard rules, and under the soft ones
/// wherever a solution could follow them. `None` if no large class can be cut.
pub fn tighten(db: &Database, lower: &State, upper: &State, budget: &Budget) -> Result<Option<State>, Halt> {
    let dependencies: Vec<_> =
        db.spec.denials.iter().flat_map(|denial| &denial.bodies).filter_map(dependency).collect();
    let mut parts: HashMap<Node, Node> = HashMap::new();
    for class in
        upper.classes().filter(|&class| db.is_object(class) && upper.size(class) >= budget.large_class)
    {
        let members: Vec<Node> = upper.members(class).collect();
        let values = |d: &Dependency| {
            members.iter().map(|&member| d.value_of(db, upper, member)).collect::<Option<Vec<_>>>()
        };
        let columns: Vec<Vec<Value>> = dependencies.iter().filter_map(values).collect();
        if columns.iter().any(|column| column.iter().any(|value| *value != column[0])) {
            let mut firsts = HashMap::new();
            for (at, &member) in members.iter().enumerate() {
                let values: Vec<Value> = columns.iter().map(|column| column[at]).collect();
                parts.insert(member, *firsts.entry(values).or_insert(member));
            }
        }
    }
    if parts.is_empty() {
        return Ok(None);
    }
    let uncut = upper.links().filter(|link| !parts.contains_key(&link.0));
    let allowed = State::new(db).with(uncut.chain(parts.iter().map(|(&member, &first)| (member, first))));
    let mut closure = Closure::new(db, lower.clone(), budget).soft_within(&allowed);
    closure.apply(|_, _| true)?;
    Ok(Some(closure.finish().0))
}
