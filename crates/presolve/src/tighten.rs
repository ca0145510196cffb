//! A smaller upper bound, where a functional dependency cuts a very large class into parts.
//!
//! When every object of a class has one value that no merge changes, and a denial forbids an object
//! two such values, no solution merges across those values. A placeholder that 100,000 rows share
//! then costs its parts and not its pairs.

use hashbrown::HashMap;
use laceplus_eval::Closure;
use laceplus_model::{Budget, Halt, Node, Value};
use laceplus_store::{Database, State};

use crate::Dependency;

/// A state between all solutions and `upper`, closed under the hard rules, and under the soft ones
/// wherever a solution could follow them. `None` if no large class can be cut.
pub fn tighten(db: &Database, lower: &State, upper: &State, budget: &Budget) -> Result<Option<State>, Halt> {
    let dependencies: Vec<_> =
        db.spec.denials.iter().flat_map(|denial| &denial.bodies).filter_map(Dependency::of).collect();
    let mut parts: HashMap<Node, Node> = HashMap::new();
    for class in upper
        .classes()
        .filter(|&class| db.is_object(class) && upper.size(class) >= budget.thresholds.tightened_class)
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
