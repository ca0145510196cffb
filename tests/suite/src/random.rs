//! Seeded random specifications. `LACEPLUS_SEEDS=500..5000` runs other seeds than the usual ones.

use laceplus::{Data, Problem, Run, Specification};
use laceplus_oracle::{Case, Pairs, Shape};

use crate::agreement::{every_task, pairs, routes};

pub fn load(case: &Case, data: Data) -> Problem {
    let folder = tempfile::tempdir().unwrap();
    let specification = Specification::open(case.write(folder.path()).unwrap()).unwrap();
    Problem::new(&specification, &data, &Run::new()).unwrap()
}

/// Runs a check on `count` cases of a shape, and shows the case that fails it.
pub fn for_cases(shape: Shape, count: u64, check: impl Fn(u64, &Case)) {
    let chosen = std::env::var("LACEPLUS_SEEDS").ok();
    let range = chosen.as_deref().and_then(|range| range.split_once(".."));
    for seed in range.map_or(0..count, |(from, to)| from.parse().unwrap()..to.parse().unwrap()) {
        let case = Case::random(seed, shape);
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| check(seed, &case)));
        assert!(outcome.is_ok(), "seed {seed} of {shape:?}:\n{case:?}");
    }
}

fn agrees(shape: Shape) {
    for_cases(shape, 60, |_, case| {
        let (problem, expected) = (load(case, Data::new()), case.answers());
        routes().iter().for_each(|run| every_task(&problem, run, &expected));
    });
}

#[test]
fn the_core_language_agrees_with_the_oracle() {
    agrees(Shape::Core);
}

#[test]
fn the_short_forms_and_decisions_agree_with_the_oracle() {
    agrees(Shape::Extended);
}

#[test]
fn merges_upstream_and_downstream_of_a_contest_agree_with_the_oracle() {
    agrees(Shape::Layered);
}

#[test]
fn graphs_with_conflicts_agree_with_the_oracle() {
    agrees(Shape::Graph);
}

#[test]
fn tolerated_violations_agree_with_the_oracle() {
    for shape in [Shape::Core, Shape::Extended] {
        for_cases(shape, 40, |_, case| {
            let problem = load(case, Data::new().tolerate(true));
            if !problem.initial_violations(1, &Run::new()).unwrap().is_empty() {
                let expected = case.answers_tolerating();
                routes().iter().for_each(|run| every_task(&problem, run, &expected));
            }
        });
    }
}

#[test]
fn the_default_solution_ignores_row_order_threads_and_route() {
    let default = |case: &Case, run: Run| {
        load(case, Data::new()).solve(&run).unwrap().map(|solution| pairs(&solution.merges()))
    };
    for shape in Shape::ALL {
        for_cases(shape, 40, |seed, case| {
            let expected = default(case, Run::new().threads(1));
            assert_eq!(default(case, Run::new().presolve(false)), expected);
            let (shuffled, names) = case.shuffled_with_names(seed);
            let found = default(&shuffled, Run::new().threads(3));
            // Rows that agree in every cell cannot be told apart, so for those only objects are compared.
            let renamed = |name: &String| names.get(name).unwrap_or(name).clone();
            let objects =
                |all: Pairs| all.into_iter().filter(|pair| !pair.0.contains('#')).collect::<Pairs>();
            let has_twins = case.files().iter().any(|(_, text)| {
                text.lines().count() > text.lines().collect::<std::collections::BTreeSet<_>>().len()
            });
            let moved = |all: Pairs| {
                all.iter()
                    .map(|(a, b)| (renamed(a), renamed(b)))
                    .map(|(a, b)| if a < b { (a, b) } else { (b, a) })
                    .collect::<Pairs>()
            };
            match has_twins {
                true => assert_eq!(found.map(objects), expected.map(objects)),
                false => assert_eq!(found, expected.map(moved)),
            }
        });
    }
}
