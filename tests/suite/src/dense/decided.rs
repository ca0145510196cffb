//! Possible and certain, by lemmas, moves and matchings.

use laceplus_model::Thresholds;

use super::blocks::{Kind, for_solved_blocks};
use crate::agreement::{Route, possible_and_certain};
use crate::large::counted;
use crate::tally::Tally;

#[test]
fn lemmas_and_moves_keep_what_is_possible_and_certain() {
    // With no witnesses and no graphs, each goal that the default solution leaves open goes to a long search.
    let thresholds =
        Thresholds { idle_shuffles: 0, graph_members: 0, decided_together: 0, ..Thresholds::default() };
    let tally = Tally::default();
    for (kind, count) in [(Kind::Flat, 40), (Kind::Chained, 120), (Kind::Violated, 40)] {
        for_solved_blocks(kind, count, |case, expected| {
            let alone = Route::presolving("one at a time", Thresholds { joint_conflicts: 0, ..thresholds });
            let route = Route::presolving("together", thresholds);
            [&alone, &route]
                .into_iter()
                .for_each(|route| possible_and_certain(&route.load(case), &route.run, expected));
            for what in ["impossible pairs", "implications", "moves"] {
                tally.add_if(what, counted(&route.run, "lemmas", what) > 0);
            }
            tally.add_if(
                "moves with repairs",
                kind != Kind::Flat && counted(&route.run, "lemmas", "moves") > 0,
            );
        });
    }
    tally.expect(&[("impossible pairs", 60), ("implications", 40), ("moves", 15), ("moves with repairs", 8)]);
}

#[test]
fn matchings_decide_what_is_certain_in_one_to_one_blocks() {
    let (thresholds, tally) = (Thresholds { idle_shuffles: 0, ..Thresholds::default() }, Tally::default());
    for (kind, count) in [(Kind::OneToOne, 120), (Kind::Flat, 40)] {
        for_solved_blocks(kind, count, |case, expected| {
            let route = Route::presolving("no shuffles", thresholds);
            possible_and_certain(&route.load(case), &route.run, expected);
            let matched = counted(&route.run, "witnesses", "goals decided by matchings") > 0;
            tally.add_if(if kind == Kind::Flat { "in one table" } else { "across two" }, matched);
            tally.add_if("with certain answers", matched && !expected.certain_answers.is_empty());
        });
    }
    tally.expect(&[("across two", 60), ("in one table", 4), ("with certain answers", 20)]);
}

#[test]
fn a_member_that_can_take_either_of_two_values_is_certain_with_none() {
    let all = Thresholds::default();
    let (thresholds, tally) = (Thresholds { large_class: 2, witnessed_pairs: 0, ..all }, Tally::default());
    for_solved_blocks(Kind::Dependent, 80, |case, expected| {
        let route = Route::presolving("witnessed", thresholds);
        possible_and_certain(&route.load(case), &route.run, expected);
        tally.add_if("free", counted(&route.run, "witnesses", "members free to choose") > 0);
    });
    tally.expect(&[("free", 20)]);
}
