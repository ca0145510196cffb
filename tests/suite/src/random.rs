//! Seeded random specifications. `LACEPLUS_SEEDS=500..5000` runs other seeds than the usual ones.

use std::fmt::Debug;
use std::ops::Range;

use laceplus::{Data, Problem, Run, Specification};
use laceplus_oracle::{Case, Medium, Shape};

use crate::agreement::every_task_on_every_route;
use crate::tally::Tally;

pub fn load(case: &Case, data: Data) -> Problem {
    let folder = tempfile::tempdir().unwrap();
    let specification = Specification::open(case.write(folder.path()).unwrap()).unwrap();
    Problem::new(&specification, &data, &Run::new()).unwrap()
}

/// The seeds that `LACEPLUS_SEEDS` asks for.
pub fn chosen_seeds() -> Option<Range<u64>> {
    let chosen = std::env::var("LACEPLUS_SEEDS").ok()?;
    let (from, to) = chosen.split_once("..").expect("LACEPLUS_SEEDS is a range, such as 0..2000");
    Some(from.parse().unwrap()..to.parse().unwrap())
}

/// Runs a check on `count` small cases of a shape, and shows the case that fails it.
pub fn for_cases(shape: Shape, count: u64, check: impl Fn(u64, &Case)) {
    for_seeds(shape, Case::random, count, check);
}

/// The same for medium cases.
pub fn for_medium_cases(family: Medium, count: u64, check: impl Fn(u64, &Case)) {
    for_seeds(family, Case::medium, count, check);
}

fn for_seeds<K: Copy + Debug>(kind: K, draw: fn(u64, K) -> Case, count: u64, check: impl Fn(u64, &Case)) {
    for seed in chosen_seeds().unwrap_or(0..count) {
        let case = draw(seed, kind);
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| check(seed, &case)));
        assert!(outcome.is_ok(), "seed {seed} of {kind:?}:\n{case:?}");
    }
}

fn agrees(shape: Shape) {
    for_cases(shape, 60, |_, case| every_task_on_every_route(case, &case.answers()));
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
fn lists_and_filtered_rows_agree_with_the_oracle() {
    agrees(Shape::Lists);
}

#[test]
fn order_distances_frequency_and_empty_agree_with_the_oracle() {
    agrees(Shape::Typed);
}

#[test]
fn scores_agree_with_the_oracle() {
    agrees(Shape::Scored);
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
    let tally = Tally::default();
    for shape in [Shape::Core, Shape::Extended, Shape::Lists, Shape::Typed, Shape::Scored] {
        for_cases(shape, 40, |_, case| {
            if !load(case, Data::new()).initial_violations(1, &Run::new()).unwrap().is_empty() {
                let case = case.clone().tolerating();
                every_task_on_every_route(&case, &case.answers());
                tally.add("dirty");
            }
        });
    }
    tally.expect(&[("dirty", 10)]);
}
