//! The generator yields each kind of case that a solver can get wrong.

use std::collections::BTreeMap;

use crate::state::State;
use crate::{Case, Shape};

const SEEDS: u64 = 300;

/// Whether some solution is not maximal although no one soft merge, closed under the hard rules, extends
/// it to another solution: a second soft merge must repair the first.
fn is_stuck(case: &Case) -> bool {
    let model = &case.model;
    let is_solution = |state: &State| model.is_solution(state);
    let candidates = model.candidates(usize::MAX);
    let solutions: Vec<&State> = candidates.iter().filter(|state| is_solution(state)).collect();
    let maximal = &model.preferred(&solutions)["maximal"];
    (0..solutions.len()).filter(|index| !maximal.contains(index)).any(|index| {
        let mut steps = model.steps(solutions[index]).into_iter();
        !steps.any(|next| is_solution(&model.forced(solutions[index].with(next))))
    })
}

/// Asserts that each named kind has at least its percentage of the cases.
fn assert_rates(shape: Shape, least: &[(&str, u64)]) {
    let mut counts = BTreeMap::new();
    for seed in 0..SEEDS {
        let case = Case::random(seed, shape);
        let answers = case.answers();
        assert!(answers.candidates.len() <= super::MAX_CANDIDATES);
        let preferred = &answers.preferred;
        let kinds = [
            ("several", preferred["maximal"].len() > 1),
            ("none", answers.solutions.is_empty()),
            ("repair", !answers.solutions.is_empty() && !answers.solutions.contains(&answers.lower)),
            ("stuck", is_stuck(&case)),
            ("cells", answers.possible.iter().any(|(name, _)| name.contains('#'))),
            (
                "criteria",
                preferred.iter().any(|(&name, kept)| name != "none" && *kept != preferred["maximal"]),
            ),
            ("uncertain answer", answers.possible_answers != answers.certain_answers),
            ("tolerated", answers.solutions != case.answers_tolerating().solutions),
        ];
        for (kind, _) in kinds.into_iter().filter(|(_, holds)| *holds) {
            *counts.entry(kind).or_insert(0) += 1;
        }
    }
    println!("{shape:?}, of {SEEDS}: {counts:?}");
    for (kind, percent) in least {
        assert!(counts.get(kind).is_some_and(|count| count * 100 >= percent * SEEDS), "too few are {kind}");
    }
}

const MIXED: [(&str, u64); 8] = [
    ("several", 15),
    ("none", 8),
    ("repair", 7),
    ("stuck", 7),
    ("cells", 25),
    ("criteria", 15),
    ("uncertain answer", 3),
    ("tolerated", 8),
];

#[test]
fn core_has_every_kind() {
    assert_rates(Shape::Core, &MIXED);
}

#[test]
fn extended_has_every_kind() {
    assert_rates(Shape::Extended, &MIXED);
}

#[test]
fn layered_is_contested() {
    assert_rates(Shape::Layered, &[("several", 25), ("stuck", 4), ("cells", 25), ("uncertain answer", 10)]);
}

#[test]
fn graph_is_contested() {
    assert_rates(Shape::Graph, &[("several", 55), ("criteria", 40), ("cells", 12), ("uncertain answer", 25)]);
}

#[test]
fn extended_uses_all_its_language() {
    let specs: Vec<String> = (0..SEEDS).map(|seed| Case::random(seed, Shape::Extended).spec()).collect();
    for text in [" and ", " or ", "at least", " -> ", "one_to_one", "priority", "decisions", "not ", "\\\""] {
        let count = specs.iter().filter(|spec| spec.contains(text)).count();
        assert!(count >= 10, "only {count} specifications have `{text}`");
    }
}
