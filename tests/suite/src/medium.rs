//! Cases of 8 to 60 rows: the routes against each other, and against the oracle as far as it can follow.
//!
//! What is skipped depends on a case's size, the number of pairs that its upper bound merges.

use std::collections::BTreeSet;

use laceplus::{Fault, Mode, Prefer, Problem, Run};
use laceplus_oracle::{Case, Medium, Pairs};

use crate::agreement::{Route, every_task_on_every_route, merges, pairs, routes};
use crate::random::for_medium_cases;
use crate::tally::Tally;

/// The largest size at which the plain route is asked for one solution.
const PLAIN_SIZE: usize = 150;
/// The largest size at which any route is asked about all maximal solutions.
const DECIDED_SIZE: usize = 100;
/// The largest size at which any route is asked for an optimum.
const PREFERRED_SIZE: usize = 50;
/// The states that the oracle may try in one search.
const STATES: usize = 1000;
/// How many solutions are listed at most: maximal ones, and those of each preference.
const MAXIMAL_SOLUTIONS: usize = 60;
const PREFERRED_SOLUTIONS: usize = 10;
/// Every task lists all solutions, so it is tried on cases with at most this many.
const ALL_SOLUTIONS: usize = 150;

fn size(case: &Case) -> usize {
    case.bounds().1.len()
}

/// The routes that a case of its size is given to, each with its own problem.
fn loaded(case: &Case) -> Vec<(Problem, Route)> {
    let routes = routes().into_iter().filter(|route| !route.is_plain || size(case) <= PLAIN_SIZE);
    routes.map(|route| (route.load(case), route)).collect()
}

fn listed(problem: &Problem, prefer: Prefer, run: &Run, most: usize) -> Vec<Pairs> {
    let solutions = problem.solutions(prefer, run).unwrap().take(most);
    solutions.map(|solution| pairs(&solution.unwrap().merges())).collect()
}

fn for_all_families(count: u64, check: impl Fn(u64, &Case)) {
    Medium::ALL.into_iter().for_each(|family| for_medium_cases(family, count, &check));
}

/// Rec by the oracle, and MaxRec by the oracle or else by the first route. Returns whether it is maximal.
fn recognise(case: &Case, loaded: &[(Problem, Route)], state: &Pairs, tally: &Tally) -> bool {
    let is_solution = case.is_solution(state);
    let mut is_maximal = case.is_maximal(state, STATES);
    tally.add(match (is_solution, is_maximal) {
        (false, _) => "no solution",
        (true, Some(true)) => "maximal by the oracle",
        (true, Some(false)) => "not maximal by the oracle",
        (true, None) => "beyond the oracle",
    });
    for (problem, route) in loaded {
        route.check(|run| {
            let fault = problem.verify(&merges(state), run).unwrap();
            assert_eq!(fault.is_none(), is_solution, "Rec of {state:?}: {fault:?}");
            let fault = problem.verify_maximal(&merges(state), run).unwrap();
            assert_eq!(
                fault.is_none(),
                *is_maximal.get_or_insert(fault.is_none()),
                "MaxRec of {state:?}: {fault:?}"
            );
            if let Some(Fault::NotMaximal { larger, .. }) = fault {
                let larger = pairs(&larger);
                assert!(
                    larger.is_superset(state) && larger != *state && case.is_solution(&larger),
                    "{larger:?}"
                );
            }
        });
    }
    is_maximal == Some(true)
}

#[test]
fn bounds_and_existence_agree_and_each_default_solution_is_maximal() {
    let tally = Tally::default();
    for_all_families(60, |_, case| {
        let (loaded, (lower, upper)) = (loaded(case), case.bounds());
        let mut defaults = BTreeSet::new();
        for (problem, route) in &loaded {
            route.check(|run| {
                assert_eq!(pairs(&problem.lower_bound(run).unwrap()), lower, "lower");
                assert_eq!(pairs(&problem.upper_bound(run).unwrap()), upper, "upper");
                let default = problem.solve(run).unwrap().map(|solution| pairs(&solution.merges()));
                assert_eq!(problem.exists(run).unwrap(), default.is_some(), "exists");
                defaults.insert(default);
            });
        }
        if defaults.contains(&None) {
            assert_eq!(defaults.len(), 1, "only some routes find a solution");
            assert!(!case.is_solution(&lower));
            assert!(case.answers_within(STATES).is_none_or(|answers| answers.solutions.is_empty()));
            tally.add("unsolvable");
        }
        for default in defaults.iter().flatten() {
            assert!(recognise(case, &loaded, default, &tally), "{default:?} is no maximal solution");
        }
        tally.add_if("on every route", loaded.len() == routes().len());
    });
    tally.expect(&[("on every route", 120), ("maximal by the oracle", 150), ("unsolvable", 6)]);
}

#[test]
fn states_on_a_random_way_up_are_recognised() {
    let tally = Tally::default();
    for_all_families(30, |seed, case| {
        let (loaded, way) = (loaded(case), case.walk(seed));
        let solutions = Vec::from_iter(way.iter().filter(|state| case.is_solution(state)));
        let lone = case.bounds().1.pop_last().map(|pair| &way[0] | &Pairs::from([pair]));
        let states = solutions.into_iter().rev().take(2).chain([&way[way.len() / 2]]).chain(&lone);
        for state in BTreeSet::from_iter(states) {
            recognise(case, &loaded, state, &tally);
        }
    });
    tally.expect(&[("no solution", 80), ("maximal by the oracle", 60), ("not maximal by the oracle", 100)]);
}

/// Merged pairs, and answers to the query.
type Facts = (Pairs, BTreeSet<Vec<String>>);

fn decided(problem: &Problem, mode: Mode, run: &Run) -> Facts {
    let merged = problem.merges(mode, run).unwrap().unwrap();
    let answers = problem.answers("ask", mode, run).unwrap().unwrap();
    assert!(merged.limit.is_none() && answers.limit.is_none());
    (pairs(&merged.holding), BTreeSet::from_iter(answers.holding))
}

fn is_within(smaller: &Facts, larger: &Facts) -> bool {
    smaller.0.is_subset(&larger.0) && smaller.1.is_subset(&larger.1)
}

/// The routes agree, and so does the list of maximal solutions, with the oracle's answers in each.
#[test]
fn possible_and_certain_merges_and_answers_agree() {
    let tally = Tally::default();
    for_all_families(40, |_, case| {
        if size(case) > DECIDED_SIZE {
            return;
        }
        let loaded = loaded(case);
        let maximal = listed(&loaded[0].0, Prefer::Maximal, &loaded[0].1.run, MAXIMAL_SOLUTIONS);
        let is_whole = maximal.len() < MAXIMAL_SOLUTIONS;
        let facts = maximal.iter().map(|solution| (solution.clone(), case.asked(solution).unwrap()));
        let Some(in_some) = facts.clone().reduce(|a, b| (&a.0 | &b.0, &a.1 | &b.1)) else { return };
        let in_all = facts.reduce(|a, b| (&a.0 & &b.0, &a.1 & &b.1)).unwrap();
        let (mut possible, mut certain) =
            (is_whole.then(|| in_some.clone()), is_whole.then(|| in_all.clone()));
        for (problem, route) in &loaded {
            route.check(|run| {
                let found = decided(problem, Mode::Possible, run);
                assert!(is_within(&in_some, &found), "possible: {found:?}");
                assert_eq!(found, *possible.get_or_insert(found.clone()), "possible");
                // With no components, certainty costs the product of their solutions.
                if is_whole || !route.is_plain {
                    let found = decided(problem, Mode::Certain, run);
                    assert!(is_within(&found, &in_all), "certain: {found:?}");
                    assert_eq!(found, *certain.get_or_insert(found.clone()), "certain");
                }
            });
        }
        tally.add("solved");
        tally.add_if("certain on every route", is_whole);
        tally.add_if("uncertain merges", in_some.0 != in_all.0);
        tally.add_if("uncertain answers", in_some.1 != in_all.1);
    });
    tally.expect(&[
        ("solved", 65),
        ("certain on every route", 60),
        ("uncertain merges", 60),
        ("uncertain answers", 25),
    ]);
}

/// Where there are too many preferred solutions to list, none that is listed may be beaten by any other
/// solution that was seen. For the preferences that count, that makes their optimal values equal.
#[test]
fn preferred_solutions_agree() {
    let tally = Tally::default();
    for_all_families(18, |_, case| {
        if size(case) > PREFERRED_SIZE {
            return;
        }
        let (loaded, mut listings) = (loaded(case), vec![]);
        for &prefer in Prefer::ALL {
            let mut first = None;
            for (problem, route) in &loaded {
                route.check(|run| {
                    let listed = listed(problem, prefer, run, PREFERRED_SOLUTIONS);
                    let set = BTreeSet::from_iter(listed.clone());
                    assert_eq!(set.len(), listed.len(), "{prefer:?} repeats a solution");
                    let whole = Some(set).filter(|set| set.len() < PREFERRED_SOLUTIONS);
                    assert_eq!(whole, *first.get_or_insert(whole.clone()), "{prefer:?}");
                    listings.push((prefer, route.name, listed));
                });
            }
            tally.add(if first.flatten().is_some() { "by sets" } else { "by values" });
        }
        let seen =
            Vec::from_iter(listings.iter().flat_map(|listing| listing.2.clone()).collect::<BTreeSet<_>>());
        assert!(seen.iter().all(|solution| case.is_solution(solution)));
        let unbeaten = case.preferred_among(&seen).unwrap();
        for (prefer, route, listed) in &listings {
            let is_unbeaten =
                |solution: &Pairs| unbeaten[prefer.name()].iter().any(|&at| seen[at] == *solution);
            assert_eq!(
                listed.iter().find(|solution| !is_unbeaten(solution)),
                None,
                "{prefer:?} on `{route}`"
            );
        }
        tally.add("cases");
    });
    tally.expect(&[("cases", 20), ("by sets", 120), ("by values", 40)]);
}

#[test]
fn every_task_agrees_with_the_oracle_where_it_finds_all_solutions() {
    let tally = Tally::default();
    for_all_families(25, |_, case| {
        if size(case) <= DECIDED_SIZE
            && let Some(expected) = case.answers_within(STATES)
            && expected.solutions.len() <= ALL_SOLUTIONS
        {
            every_task_on_every_route(case, &expected);
            tally.add("followed");
            tally.add_if("several maximal solutions", expected.preferred["maximal"].len() > 1);
        }
    });
    tally.expect(&[("followed", 20), ("several maximal solutions", 15)]);
}
