//! The default solution keeps the promised order, by the oracle's own greedy, and depends on nothing else.

use std::collections::BTreeSet;

use laceplus::Run;
use laceplus_oracle::{Case, Medium, Order, Pairs, Shape};

use crate::agreement::{Route, pairs, routes};
use crate::random::{for_cases, for_medium_cases};
use crate::tally::Tally;

fn default(route: &Route, case: &Case, run: &Run) -> Option<Pairs> {
    route.load(case).solve(run).unwrap().map(|solution| pairs(&solution.merges()))
}

/// The plain route starts from presolve's solution, so it has no order of its own to check.
fn searching_routes() -> impl Iterator<Item = Route> {
    routes().into_iter().filter(|route| !route.is_plain)
}

fn keeps_the_order(seed: u64, case: &Case, tally: &Tally) {
    let mut orders = vec![];
    for route in searching_routes() {
        let Some(solution) = route.check(|run| default(&route, case, run)) else { continue };
        let order = case.order(&solution);
        assert!(
            matches!(order, Some(Order::Kept | Order::KeptUntilRepair)),
            "{}: {order:?} in {solution:?}",
            route.name
        );
        orders.extend(order);
    }
    tally.add_if("solved", !orders.is_empty());
    tally.add_if("followed to the end", orders.first() == Some(&Order::Kept));
    let in_any_order = case.walk(seed).last().and_then(|solution| case.order(solution));
    tally.add_if("a random order is refused", matches!(in_any_order, Some(Order::Broken(..))));
}

fn medium_cases_keep_the_order(family: Medium, count: u64, least: [usize; 3]) {
    let tally = Tally::default();
    for_medium_cases(family, count, |seed, case| keeps_the_order(seed, case, &tally));
    tally.expect(&[
        ("solved", least[0]),
        ("followed to the end", least[1]),
        ("a random order is refused", least[2]),
    ]);
}

#[test]
fn small_cases_keep_the_order() {
    let tally = Tally::default();
    for shape in Shape::ALL {
        for_cases(shape, 60, |seed, case| keeps_the_order(seed, case, &tally));
    }
    tally.expect(&[("solved", 200), ("followed to the end", 180), ("a random order is refused", 3)]);
}

#[test]
fn linked_cases_keep_the_order() {
    medium_cases_keep_the_order(Medium::Linked, 100, [90, 70, 15]);
}

#[test]
fn grouped_cases_keep_the_order() {
    medium_cases_keep_the_order(Medium::Grouped, 100, [85, 50, 15]);
}

#[test]
fn ranked_cases_keep_the_order() {
    medium_cases_keep_the_order(Medium::Ranked, 200, [175, 140, 70]);
}

fn ignores_row_order_and_threads(seed: u64, case: &Case) {
    let (shuffled, names) = case.shuffled_with_names(seed);
    let moved = |(a, b): (String, String)| {
        let [a, b] = [a, b].map(|name| names.get(&name).cloned().unwrap_or(name));
        if a < b { (a, b) } else { (b, a) }
    };
    // Rows that agree in every cell cannot be told apart, so with those only objects are compared.
    let has_twins =
        case.files().iter().any(|(_, text)| text.lines().count() > BTreeSet::from_iter(text.lines()).len());
    let compared =
        |all: Pairs| Pairs::from_iter(all.into_iter().filter(|pair| !has_twins || !pair.0.contains('#')));
    for route in searching_routes() {
        route.check(|run| {
            let expected = default(&route, case, &run.clone().threads(1))
                .map(|all| all.into_iter().map(moved).collect());
            let found = default(&route, &shuffled, &run.clone().threads(3));
            assert_eq!(found.map(compared), expected.map(compared));
        });
    }
}

#[test]
fn the_default_solution_ignores_row_order_and_threads() {
    for shape in Shape::ALL {
        for_cases(shape, 40, ignores_row_order_and_threads);
    }
    for family in Medium::ALL {
        for_medium_cases(family, 30, ignores_row_order_and_threads);
    }
}

#[test]
fn turning_presolve_off_keeps_the_default_solution() {
    let usual = routes().remove(0);
    for shape in Shape::ALL {
        for_cases(shape, 40, |_, case| {
            let [presolved, plain] =
                [true, false].map(|on| default(&usual, case, &usual.run.clone().presolve(on)));
            assert_eq!(presolved, plain);
        });
    }
}
