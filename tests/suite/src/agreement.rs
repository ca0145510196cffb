//! Compares every task with what brute force says.

use std::collections::BTreeSet;

use laceplus::{Data, Fault, Merges, Mode, Prefer, Problem, Run, Specification};
use laceplus_model::Thresholds;
use laceplus_oracle::{Answers, Case, Pairs, pairs_of};

pub fn pairs(merges: &Merges) -> Pairs {
    pairs_of(&serde_json::to_value(merges).unwrap())
}

pub fn merges(pairs: &Pairs) -> Merges {
    let (cells, objects) =
        pairs.iter().map(|(a, b)| vec![a.clone(), b.clone()]).partition(|pair| pair[0].contains('#'));
    Merges::new(objects, cells)
}

/// One way for the engine to come to its answers.
pub struct Route {
    pub name: &'static str,
    pub run: Run,
    /// Whether clingo gets the whole Π_Sol, which large cases are spared.
    pub is_plain: bool,
}

/// Every route, the usual one first.
pub fn routes() -> Vec<Route> {
    let ground = Thresholds {
        heavy_key: 1,
        indexed_pairs: 2,
        remembered_pairs: 2,
        two_keys: f64::INFINITY,
        task_rows: 5,
        task_groups: 2,
        small_round: 0,
        replanned_groups: 0,
        tightened_class: 2,
        shuffled_rules: 0,
        solved_together: 0,
        decided_together: 0,
        optimum_steps: 0,
        repaired_nodes: 0,
        ..Thresholds::default()
    };
    let searched = Thresholds {
        kept_pairs: 0,
        tightened_class: 8,
        large_class: 2,
        listed_pairs: 1,
        looks_for_index: 0,
        remembered_class: 1,
        witnessed_pairs: 0,
        idle_shuffles: 0,
        graph_members: 4,
        repaired_nodes: usize::MAX,
        ..ground
    };
    vec![
        Route::presolving("presolve", Thresholds::default()),
        Route::presolving("all is large, and ground", ground),
        Route::presolving("all is large, and searched", searched),
        Route { name: "no presolve", run: Run::new().presolve(false), is_plain: true },
    ]
}

impl Route {
    pub fn presolving(name: &'static str, thresholds: Thresholds) -> Route {
        Route { name, run: Run::new().thresholds(thresholds), is_plain: false }
    }

    /// A problem keeps what it learns, so each route needs its own or it would reuse another's work.
    pub fn load(&self, case: &Case) -> Problem {
        let folder = tempfile::tempdir().unwrap();
        let specification = Specification::open(case.write(folder.path()).unwrap()).unwrap();
        Problem::new(&specification, &Data::new().tolerate(case.tolerates()), &self.run).unwrap()
    }

    /// Runs a check, and names the route if it fails.
    pub fn check<T>(&self, check: impl FnOnce(&Run) -> T) -> T {
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| check(&self.run)));
        outcome.unwrap_or_else(|_| panic!("on the route `{}`", self.name))
    }
}

fn bounds_and_existence(problem: &Problem, run: &Run, expected: &Answers) {
    assert_eq!(pairs(&problem.lower_bound(run).unwrap()), expected.lower, "lower");
    assert_eq!(pairs(&problem.upper_bound(run).unwrap()), expected.upper, "upper");
    assert_eq!(problem.exists(run).unwrap(), !expected.solutions.is_empty(), "exists");
}

fn preferences(problem: &Problem, run: &Run, expected: &Answers) {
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
fn recognition(problem: &Problem, run: &Run, expected: &Answers) {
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

pub fn every_task_on_every_route(case: &Case, expected: &Answers) {
    for route in routes() {
        let problem = route.load(case);
        route.check(|run| {
            bounds_and_existence(&problem, run, expected);
            preferences(&problem, run, expected);
            possible_and_certain(&problem, run, expected);
            recognition(&problem, run, expected);
        });
    }
}
