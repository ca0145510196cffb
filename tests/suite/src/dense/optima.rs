//! Optima without clingo, and what is said of one that a limit cuts short.

use std::collections::BTreeSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use laceplus::{Prefer, Problem, Run};
use laceplus_model::Thresholds;
use laceplus_oracle::{Case, Pairs, Shape};

use super::blocks::{Kind, for_blocks, for_solved_blocks};
use crate::agreement::{Route, pairs};
use crate::large::counted;
use crate::random::for_cases;
use crate::tally::Tally;

const COUNTING: [Prefer; 4] =
    [Prefer::MostMerges, Prefer::MostSupport, Prefer::FewestAbsent, Prefer::FewestViolations];

/// How many preferred solutions are listed at most.
const LISTED: usize = 12;

fn first(problem: &Problem, prefer: Prefer, run: &Run) -> Option<Pairs> {
    let mut solutions = problem.solutions(prefer, run).unwrap();
    assert!(solutions.unproved().is_none() && solutions.gap().is_none());
    solutions.next().map(|solution| pairs(&solution.unwrap().merges()))
}

#[test]
fn the_optima_of_flat_components_are_the_oracles() {
    let tally = Tally::default();
    for (kind, count) in [(Kind::OneToOne, 50), (Kind::Flat, 35), (Kind::Sparse, 35)] {
        for_solved_blocks(kind, count, |case, expected| {
            let route = Route::presolving("presolve", Thresholds::default());
            let problem = route.load(case);
            for &prefer in &Prefer::ALL[2..] {
                let wanted = BTreeSet::from_iter(
                    expected.preferred[prefer.name()].iter().map(|&at| &expected.solutions[at]),
                );
                let (run, most) = (Run::new(), if wanted.len() < LISTED { usize::MAX } else { 2 });
                let found = problem.solutions(prefer, &run).unwrap().take(most);
                let found: Vec<Pairs> = found.map(|solution| pairs(&solution.unwrap().merges())).collect();
                assert!(found.iter().all(|solution| wanted.contains(solution)), "{prefer:?}: {found:?}");
                assert_eq!(found.len(), wanted.len().min(most), "{prefer:?}");
                for what in ["matchings", "covers", "branches", "needless merges"] {
                    tally.add_if(what, counted(&run, "optimum", what) > 0);
                }
            }
        });
    }
    tally.expect(&[("matchings", 80), ("covers", 80), ("branches", 5), ("needless merges", 30)]);
}

#[test]
fn on_larger_blocks_they_are_clingos() {
    let tally = Tally::default();
    for (kind, count, more) in [(Kind::OneToOne, 20, 2), (Kind::Flat, 20, 3), (Kind::Sparse, 35, 8)] {
        for_blocks(kind, count, more, |case| {
            let by_clingo =
                Route::presolving("clingo", Thresholds { optimum_steps: 0, ..Thresholds::default() });
            let problem = by_clingo.load(case);
            for prefer in [Prefer::MostMerges, Prefer::MostSupport] {
                let run = Run::new();
                let [found, expected] = [&run, &by_clingo.run].map(|run| first(&problem, prefer, run));
                assert!(found.iter().all(|solution| case.is_solution(solution)));
                let value =
                    |solution: Option<Pairs>| solution.map(|solution| case.value(&solution, prefer.name()));
                assert_eq!(value(found), value(expected), "{prefer:?}");
                tally.add_if("branched", counted(&run, "optimum", "branches") > 0);
            }
        });
    }
    tally.expect(&[("branched", 15)]);
}

/// Stops each search for an optimum in several ways, and checks what it then says.
fn check_gaps(case: &Case, optimum: impl Fn(Prefer) -> Option<u64>, tally: &Tally) {
    let problem = Route::presolving("presolve", Thresholds::default()).load(case);
    for prefer in COUNTING {
        let Some(optimum) = optimum(prefer) else { return };
        let cancelled = [(1, 0), (2, 0), (3, 40_000), (3, 200_000)].map(|(reports, optimum_steps)| {
            let (flag, seen) = (Arc::new(AtomicBool::new(false)), AtomicUsize::new(1));
            let run = Run::new().thresholds(Thresholds { optimum_steps, ..Thresholds::default() });
            run.cancel_flag(flag.clone())
                .on_progress(move |_| flag.store(seen.fetch_add(1, Relaxed) >= reports, Relaxed))
        });
        for run in cancelled.into_iter().chain([Run::new().ground_limit(30)]) {
            let Ok(mut solutions) = problem.solutions(prefer, &run) else { continue };
            let found = pairs(&solutions.next().unwrap().unwrap().merges());
            let value = case.value(&found, prefer.name()).unwrap();
            assert!(case.is_solution(&found));
            assert!(solutions.unproved().is_some() || (value == optimum && solutions.gap().is_none()));
            let Some(gap) = solutions.gap() else { continue };
            assert_eq!(gap.best, value, "{prefer:?}");
            let ordered = [gap.best, optimum, gap.bound];
            let maximises = matches!(prefer, Prefer::MostMerges | Prefer::MostSupport);
            assert!(
                ordered.is_sorted_by(|a, b| if maximises { a <= b } else { a >= b }),
                "{prefer:?}: {ordered:?}"
            );
            tally.add(if value == optimum { "optimal" } else { "not optimal" });
            tally.add_if("beside settled classes", counted(&run, "split", "settled merges") > 0);
        }
    }
}

#[test]
fn an_optimum_that_is_cut_short_lies_between_the_best_value_and_the_bound() {
    let tally = Tally::default();
    let check = |case: &Case, expected: &laceplus_oracle::Answers| {
        let best =
            |prefer: Prefer| expected.preferred[prefer.name()].first().map(|&at| &expected.solutions[at]);
        check_gaps(case, |prefer| case.value(best(prefer)?, prefer.name()), &tally);
    };
    [Kind::Flat, Kind::Sparse, Kind::Chained].into_iter().for_each(|kind| for_solved_blocks(kind, 15, check));
    for_cases(Shape::Layered, 25, |_, case| check(case, &case.answers()));
    tally.expect(&[("optimal", 100), ("not optimal", 50), ("beside settled classes", 20)]);
}
