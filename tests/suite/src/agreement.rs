//! Compares every task with what brute force says.

use std::collections::BTreeSet;

use laceplus::{Fault, Merges, Mode, Prefer, Problem, Run};
use laceplus_oracle::{Answers, Pairs, pairs_of};

pub fn pairs(merges: &Merges) -> Pairs {
    pairs_of(&serde_json::to_value(merges).unwrap())
}

pub fn merges(pairs: &Pairs) -> Merges {
    let (cells, objects) =
        pairs.iter().map(|(a, b)| vec![a.clone(), b.clone()]).partition(|pair| pair[0].contains('#'));
    Merges::new(objects, cells)
}

/// With presolve and without.
pub fn routes() -> [Run; 2] {
    [Run::new(), Run::new().presolve(false)]
}

pub fn bounds_and_existence(problem: &Problem, run: &Run, expected: &Answers) {
    assert_eq!(pairs(&problem.lower_bound(run).unwrap()), expected.lower, "lower");
    assert_eq!(pairs(&problem.upper_bound(run).unwrap()), expected.upper, "upper");
    assert_eq!(problem.exists(run).unwrap(), !expected.solutions.is_empty(), "exists");
}

pub fn preferences(problem: &Problem, run: &Run, expected: &Answers) {
    for &prefer in Prefer::ALL {
        let mut solutions = problem.solutions(prefer, run).unwrap();
        let mut found: Vec<Pairs> =
            solutions.by_ref().map(|solution| pairs(&solution.unwrap().merges())).collect();
        let mut wanted: Vec<Pairs> =
            expected.preferred[prefer.name()].iter().map(|&at| expected.solutions[at].clone()).collect();
        found.sort();
        wanted.sort();
        assert_eq!(found, wanted, "{prefer:?}");
        let count = solutions.known_count();
        assert_eq!((count.to_string(), count.exact), (wanted.len().to_string(), true), "count of {prefer:?}");
    }
}

pub fn possible_and_certain(problem: &Problem, run: &Run, expected: &Answers) {
    let solvable = !expected.solutions.is_empty();
    let modes = [
        (Mode::Possible, &expected.possible, &expected.possible_answers),
        (Mode::Certain, &expected.certain, &expected.certain_answers),
    ];
    for (mode, merged, answers) in modes {
        let found = problem
            .merges(mode, run)
            .unwrap()
            .map(|decided| (pairs(&decided.holding), decided.limit.is_none()));
        assert_eq!(found, solvable.then(|| (merged.clone(), true)), "{mode:?} merges");
        let found =
            problem.answers("ask", mode, run).unwrap().map(|decided| BTreeSet::from_iter(decided.holding));
        assert_eq!(found, solvable.then(|| answers.clone()), "{mode:?} answers");
        for pair in expected.upper.iter().step_by(expected.upper.len() / 3 + 1) {
            let found = problem.is_merged(mode, &pair.1, &pair.0, run).unwrap();
            assert_eq!(found, solvable.then(|| merged.contains(pair)), "{mode:?} {pair:?}");
        }
    }
}

/// Rec and MaxRec, on a spread of the candidates and solutions, and on states that are not candidates.
pub fn recognition(problem: &Problem, run: &Run, expected: &Answers) {
    let spread = |states: &[Pairs]| states.iter().step_by(states.len() / 5 + 1).cloned().collect::<Vec<_>>();
    let maximal: Vec<Pairs> =
        expected.preferred["maximal"].iter().map(|&at| expected.solutions[at].clone()).collect();
    let lone: Vec<Pairs> = expected.upper.iter().map(|pair| Pairs::from([pair.clone()])).collect();
    for state in
        [spread(&expected.candidates), spread(&expected.solutions), spread(&maximal), spread(&lone)].concat()
    {
        let fault = problem.verify(&merges(&state), run).unwrap();
        assert_eq!(fault.is_none(), expected.solutions.contains(&state), "Rec of {state:?}: {fault:?}");
        if matches!(fault, Some(Fault::Underived { .. })) {
            assert!(!expected.candidates.contains(&state), "{state:?} is a candidate");
        }
        let fault = problem.verify_maximal(&merges(&state), run).unwrap();
        assert_eq!(fault.is_none(), maximal.contains(&state), "MaxRec of {state:?}: {fault:?}");
        if let Some(Fault::NotMaximal { larger, .. }) = fault {
            let larger = pairs(&larger);
            assert!(larger.is_superset(&state) && larger != state && expected.solutions.contains(&larger));
        }
    }
}

pub fn every_task(problem: &Problem, run: &Run, expected: &Answers) {
    bounds_and_existence(problem, run, expected);
    preferences(problem, run, expected);
    possible_and_certain(problem, run, expected);
    recognition(problem, run, expected);
}
