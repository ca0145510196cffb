//! The default solution of the parts that have a large contested class.
//!
//! Grounding such a class lists a denial's matches for all its pairs, and nearly all of them never
//! matter. Here only the rules' matches in the solution so far are kept, and the denials are matched
//! when two classes are about to join. A violation that holds under the upper bound too refuses that
//! merge in every larger solution. So if no merge was postponed for a repair, the result is maximal.

mod active;
mod blocks;
mod grow;
mod members;
mod partners;
mod repair;
mod scan;
mod witnesses;

use std::sync::{Mutex, PoisonError};

use hashbrown::HashMap;
use laceplus_eval::Closure;
use laceplus_model::{Halt, Node};
use laceplus_presolve::ground::Scope;
use laceplus_store::State;

use grow::Greedy;
use members::Members;
pub use witnesses::{Groups, Witnesses};

/// What the search without clingo makes of some parts.
pub enum Grown {
    /// They have no solution.
    Unsolvable,
    /// Direct repairs take their base only this far. Each list has the nodes ever further around the
    /// violations that are left.
    Unrepaired { state: State, around: Vec<Vec<Node>> },
    /// A maximal solution, and whether it is the upper bound.
    Maximal { solution: State, only: bool },
    /// A solution, and an upper bound of the solutions above it.
    Bounded { solution: State, upper: State },
}

/// Grows a scope's base, which must violate nothing outside the wanted classes.
pub fn grow(scope: &Scope) -> Result<Grown, Halt> {
    let budget = scope.budget;
    let members = budget.stage("active pairs", || Members::new(scope.db, scope.base, scope.wanted));
    let mut greedy = Greedy::new(scope, &members)?;
    if budget.stage("summaries", || greedy.candidate.check_base())?.is_some() {
        return Ok(Grown::Unsolvable);
    }
    let Some(postponed) = budget.stage("greedy", || greedy.grow())? else {
        let around = greedy.around_violations();
        return Ok(Grown::Unrepaired { state: greedy.candidate.into_state(), around });
    };
    let only = !greedy.refused && postponed.is_empty();
    let postponed = postponed.into_iter().map(|pair| members.nodes(pair)).collect();
    let upper = budget.stage("repairs", || bound_above(&mut greedy, postponed))?;
    let solution = greedy.candidate.into_state();
    Ok(match upper {
        Some(upper) => Grown::Bounded { solution, upper },
        None => Grown::Maximal { solution, only },
    })
}

/// An upper bound of the solutions above a greedy one; `None` if there are no others.
///
/// A larger solution is derived from the postponed pairs and from matches that further merges bring, and
/// from no pair that is refused. The closure under those is an upper bound. Fewer violations can be
/// repaired under it, which refuses more pairs, and so on.
fn bound_above(greedy: &mut Greedy, mut postponed: Vec<(Node, Node)>) -> Result<Option<State>, Halt> {
    let Scope { db, wanted, budget, .. } = *greedy.scope;
    let (solution, mut upper) = (greedy.candidate.state().clone(), None::<State>);
    let candidate = Mutex::new((&mut greedy.candidate, HashMap::new()));
    let lock = || candidate.lock().unwrap_or_else(PoisonError::into_inner);
    while !postponed.is_empty() {
        let wider = upper.as_ref().unwrap_or(greedy.scope.upper);
        let admits = |a: Node, b: Node| {
            let (candidate, refused) = &mut *lock();
            let (a, b) = (solution.root(a), solution.root(b));
            // A limit is reported by the closure, which looks at the same budget.
            a == b
                || !*refused
                    .entry((a.min(b), a.max(b)))
                    .or_insert_with(|| candidate.refuses((a, b), wider) == Ok(true))
        };
        let start = solution.with(postponed.iter().copied());
        let mut closure =
            Closure::new(db, start, budget).among(wanted).within(wider).beyond(&solution, &admits);
        closure.apply(|_, _| true)?;
        budget.check()?;
        let narrower = closure.finish().0;

        let (candidate, refused) = &mut *lock();
        refused.retain(|_, refused| *refused);
        let mut open = Vec::new();
        for &pair in &postponed {
            open.extend((!candidate.refuses(pair, &narrower)?).then_some(pair));
        }
        let large =
            |class: Node| narrower.size(class) - solution.size(class) >= budget.thresholds.large_class;
        let settled = open.len() == postponed.len() || !narrower.classes().any(large);
        (postponed, upper) = (open, Some(narrower));
        if settled {
            break;
        }
    }
    Ok(upper.filter(|_| !postponed.is_empty()))
}
