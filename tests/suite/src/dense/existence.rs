//! Existence, by forced merges and by repairs on the whole database.

use laceplus_model::Thresholds;

use super::blocks::{Kind, for_solved_blocks};
use crate::agreement::Route;
use crate::explain::check_conflict;
use crate::large::counted;
use crate::tally::Tally;

#[test]
fn forced_merges_and_repairs_decide_existence() {
    let tally = Tally::default();
    for_solved_blocks(Kind::Violated, 300, |case, expected| {
        let route = Route::presolving("all is large", Thresholds { large_class: 2, ..Thresholds::default() });
        let problem = route.load(case);
        assert_eq!(problem.exists(&route.run).unwrap(), !expected.solutions.is_empty());
        assert_eq!(problem.solve(&route.run).unwrap().is_some(), !expected.solutions.is_empty());
        tally.add_if("repaired", counted(&route.run, "repairs", "solutions") > 0);
        if counted(&route.run, "repairs", "forced merges") > 0 {
            tally.add("refuted");
            let conflict = problem.conflict(&route.run).unwrap().unwrap();
            if conflict.minimal && case.bounds().1.len() <= 16 {
                check_conflict(case, &case.answers(), &conflict);
                tally.add("explained");
            }
        }
    });
    tally.expect(&[("repaired", 10), ("refuted", 5), ("explained", 2)]);
}
