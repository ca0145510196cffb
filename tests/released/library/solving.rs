//! Solutions, bounds, and what is possible or certain.

use laceplus::{Data, ErrorKind, Merges, Mode, Prefer, Run};
use serde_json::json;

use crate::pattern::assert_fits;
use crate::{expected, fixture, load, people, solved};

fn routes() -> [Run; 2] {
    [Run::new(), Run::new().presolve(false)]
}

#[test]
fn the_default_solution_takes_the_strongest_evidence() {
    let problem = people();
    let solution = solved(&problem);
    assert_fits(&json!(solution.clone().merges()), expected::default_solution());
    assert!(solution.is_merged("person:4", "person:5").unwrap());
    assert!(solution.is_merged("Person#1.name", "Person#2.name").unwrap());
    assert!(!solution.is_merged("person:3", "person:4").unwrap());
    assert_eq!(solution.is_merged("person:1", "Person#1.name").unwrap_err().kind(), ErrorKind::Input);
}

#[test]
fn each_preference_lists_and_counts_its_solutions() {
    let problem = people();
    for run in routes() {
        for (name, number) in expected::PREFERENCES {
            let mut solutions = problem.solutions(name.parse().unwrap(), &run).unwrap();
            assert_eq!(solutions.by_ref().map(Result::unwrap).count(), number, "{name}");
            assert!(solutions.unproved().is_none());
            let count = solutions.exact_count().unwrap();
            assert_eq!((count.to_string(), count.exact), (number.to_string(), true), "{name}");
            assert_eq!(count.factors.iter().product::<u64>(), number as u64);
            assert_eq!(solutions.known_count(), count);
        }
        let most = problem.solutions(Prefer::MostMerges, &run).unwrap().next().unwrap().unwrap();
        assert_fits(&json!(most.merges()), expected::other_solution());
    }
}

#[test]
fn merges_are_bounded_possible_or_certain() {
    let problem = people();
    for run in routes() {
        assert!(problem.exists(&run).unwrap());
        assert_fits(&json!(problem.lower_bound(&run).unwrap()), expected::lower_bound());
        assert_fits(&json!(problem.upper_bound(&run).unwrap()), expected::upper_bound());
        for (mode, wanted) in [(Mode::Possible, expected::possible()), (Mode::Certain, expected::certain())] {
            let decided = problem.merges(mode, &run).unwrap().unwrap();
            assert_fits(&json!(decided.holding), wanted);
            assert!(decided.open == Merges::default() && decided.limit.is_none());
            let holds = problem.is_merged(mode, "person:3", "person:4", &run).unwrap();
            assert_eq!(holds, Some(mode == Mode::Possible));
        }
    }
}

#[test]
fn queries_have_sorted_answers() {
    let problem = people();
    for run in routes() {
        let answers = |query, mode| problem.answers(query, mode, &run).unwrap().unwrap();
        let paid = answers("paid", Mode::Certain);
        assert_eq!(paid.holding, expected::ANSWERS);
        assert!(paid.open.is_empty() && paid.limit.is_none());
        assert_eq!(answers("ann_is_anne", Mode::Possible).holding, [Vec::<String>::new()]);
        assert!(answers("ann_is_anne", Mode::Certain).holding.is_empty());
        assert_eq!(problem.answers("absent", Mode::Certain, &run).unwrap_err().kind(), ErrorKind::Input);
    }
}

#[test]
fn with_no_solution_each_task_gives_none() {
    let (run, problem) = (Run::new(), load("forced.lace", Data::new()));
    assert!(!problem.exists(&run).unwrap());
    assert!(problem.solve(&run).unwrap().is_none());
    assert!(problem.solutions(Prefer::None, &run).unwrap().next().is_none());
    assert!(problem.merges(Mode::Possible, &run).unwrap().is_none());
    assert!(problem.is_merged(Mode::Certain, "person:3", "person:5", &run).unwrap().is_none());
    assert!(problem.answers("names", Mode::Possible, &run).unwrap().is_none());
}

#[test]
fn decisions_choose_among_the_solutions() {
    for file in ["accept.csv", "reject.csv"] {
        let problem = load("people.lace", Data::new().decisions(fixture(file)));
        assert_fits(&json!(solved(&problem).merges()), expected::other_solution());
    }
}

#[test]
fn verify_gives_each_kind_of_fault() {
    let (run, problem) = (Run::new(), load("people.lace", Data::new().decisions(fixture("reject.csv"))));
    for (merges, wanted) in expected::faults() {
        let merges: Merges = serde_json::from_value(merges).unwrap();
        let fault = problem.verify_maximal(&merges, &run).unwrap().unwrap();
        assert!(!fault.to_string().is_empty());
        assert_eq!(problem.verify(&merges, &run).unwrap().is_none(), wanted["kind"] == "not-maximal");
        assert_fits(&json!(fault), wanted);
    }
    let Merges { objects, cells, .. } = solved(&problem).merges();
    assert_eq!(problem.verify_maximal(&Merges::new(objects, cells), &run).unwrap(), None);
}
