//! Finds what keeps a candidate from being a solution.

use std::ops::ControlFlow::{Break, Continue};

use laceplus_model::{Budget, Halt, Node, Row};
use laceplus_store::{Database, State};
use rayon::prelude::*;

use crate::closure::Derivation;
use crate::matcher::{Hit, Matcher};
use crate::relation::Refinement;
use crate::rows::Match;
use crate::shape::Purpose;

/// A match of a denial.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Violation {
    /// The denial.
    pub denial: usize,
    /// Which of its bodies matched.
    pub body: usize,
    /// The row of each atom.
    pub rows: Vec<Row>,
}

/// The first `most` violations of each denial body in a state; a match that only swaps two like atoms
/// counts once. Those that also hold in `exempt` are left out.
pub fn violations(
    db: &Database,
    state: &State,
    exempt: Option<&State>,
    most: usize,
    budget: &Budget,
) -> Result<Vec<Violation>, Halt> {
    let denials = db.spec.denials.iter().enumerate();
    let bodies: Vec<_> =
        denials.flat_map(|(d, denial)| (0..denial.bodies.len()).map(move |b| (d, b))).collect();
    let search = |(denial, number): (usize, usize)| {
        let body = &db.spec.denials[denial].bodies[number];
        let mut matcher = Matcher::new(db, body, Purpose::Violation, state, Refinement::default());
        let (symmetric, mut found) = (matcher.is_symmetric(), Vec::new());
        matcher.visit(state, budget, &mut |hit: &Hit| {
            // An odometer over the rows of the hit's groups.
            let mut at = vec![0; body.atoms.len()];
            loop {
                let mut rows: Vec<Row> = at.iter().enumerate().map(|(atom, &i)| hit.rows(atom)[i]).collect();
                let swapped = symmetric && hit.group(0) == hit.group(1) && at[0] > at[1];
                if !swapped && !exempt.is_some_and(|state| Match { db, state, body, rows: &rows }.holds()) {
                    if symmetric {
                        rows.sort_unstable();
                    }
                    found.push(Violation { denial, body: number, rows });
                }
                if found.len() >= most {
                    return Ok(Break(()));
                }
                let Some(atom) = (0..at.len()).rfind(|&atom| at[atom] + 1 < hit.rows(atom).len()) else {
                    return Ok(Continue(()));
                };
                at[atom] += 1;
                at[atom + 1..].fill(0);
            }
        })?;
        found.sort();
        Ok(found)
    };
    Ok(bodies.into_par_iter().with_max_len(1).map(search).collect::<Result<Vec<_>, Halt>>()?.concat())
}

/// A match of a hard rule whose pair the state does not merge.
pub fn unmet_rule(db: &Database, state: &State, budget: &Budget) -> Result<Option<Derivation>, Halt> {
    let rules = db.spec.rules.iter().enumerate().filter(|(_, rule)| rule.hard);
    let clauses: Vec<_> = rules.flat_map(|(r, rule)| (0..rule.clauses.len()).map(move |c| (r, c))).collect();
    let root = |node: Node| state.root(node);
    let search = |(rule, clause): (usize, usize)| {
        let definition = &db.spec.rules[rule].clauses[clause];
        let refinement = Refinement { split_heads: Some(&root), ..Refinement::default() };
        let mut matcher =
            Matcher::new(db, &definition.body, Purpose::Merge(definition.head), state, refinement);
        let (heads, mut found) = (matcher.heads(), None);
        matcher.visit(state, budget, &mut |hit: &Hit| {
            let pair = heads.map(|[a, b]| (hit.node(a), hit.node(b))).filter(|&(a, b)| !state.same(a, b));
            found = pair.map(|pair| Derivation { rule, clause, rows: hit.first_rows().to_vec(), pair });
            Ok(if found.is_some() { Break(()) } else { Continue(()) })
        })?;
        Ok(found)
    };
    let found = clauses.into_par_iter().with_max_len(1).map(search).collect::<Result<Vec<_>, Halt>>()?;
    Ok(found.into_iter().flatten().next())
}
