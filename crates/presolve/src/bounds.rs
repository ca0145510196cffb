//! The closures under the hard rules and under all rules. Both ignore the denials.

use laceplus_eval::Closure;
use laceplus_model::{Budget, Halt};
use laceplus_store::{Database, State};

/// Every solution lies between these.
pub struct Bounds {
    /// The closure under the hard rules.
    pub lower: State,
    /// The closure under all rules.
    pub upper: State,
    /// The rules that never match two different objects or cells.
    pub idle: Vec<usize>,
}

impl Bounds {
    /// Closes under the hard rules, and then under all.
    pub fn new(db: &Database, budget: &Budget) -> Result<Bounds, Halt> {
        let mut closure = hard_closure(db, budget)?;
        let lower = closure.state().clone();
        budget.count("lower bound", "merges", lower.merges());
        let (upper, idle) = budget.stage("upper bound", || {
            closure.apply(|_, rule| !rule.hard)?;
            let idle = (0..db.spec.rules.len()).filter(|&rule| !closure.fired(rule)).collect();
            Ok((closure.finish().0, idle))
        })?;
        budget.count("upper bound", "merges", upper.merges());
        Ok(Bounds { lower, upper, idle })
    }

    /// The lower bound alone.
    pub fn lower(db: &Database, budget: &Budget) -> Result<State, Halt> {
        Ok(hard_closure(db, budget)?.finish().0)
    }
}

fn hard_closure<'a>(db: &'a Database, budget: &'a Budget) -> Result<Closure<'a>, Halt> {
    let mut closure = Closure::from_decisions(db, budget);
    budget.stage("lower bound", || closure.apply(|_, rule| rule.hard))?;
    Ok(closure)
}
