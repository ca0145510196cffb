//! Cutting large classes along functional dependencies keeps the answers.

use laceplus::{Data, Mode, Problem, Run, Specification};
use laceplus_data::Inputs;
use laceplus_model::Budget;
use laceplus_oracle::{Pairs, Shape};
use laceplus_presolve::tighten;
use laceplus_reason::{self as reason, Cache, Prefer, Reasoner};
use laceplus_store::{Database, State};

use crate::random::for_cases;

fn pairs(db: &Database, state: &State) -> Pairs {
    let all = state
        .classes()
        .flat_map(|class| state.members(class))
        .flat_map(|a| state.members(a).map(move |b| (a, b)));
    all.map(|(a, b)| (db.name(a), db.name(b))).filter(|(a, b)| a < b).collect()
}

#[test]
fn with_every_class_taken_as_large_the_answers_are_the_oracles() {
    let cut = std::cell::Cell::new(0);
    for shape in Shape::ALL {
        for_cases(shape, 150, |_, case| {
            let folder = tempfile::tempdir().unwrap();
            case.write(folder.path()).unwrap();
            let mut budget = Budget::default();
            budget.thresholds.tightened_class = 2;
            let inputs = Inputs { directory: folder.path().into(), ..Inputs::default() };
            let db = crate::loading::database(&case.spec(), &inputs, &budget);
            let reasoner = Reasoner { db: &db, cache: &Cache::default(), budget, presolve: true };
            let bounds = reasoner.bounds().unwrap();
            if tighten(&db, &bounds.lower, &bounds.upper, &reasoner.budget).unwrap().is_none() {
                return;
            }
            cut.set(cut.get() + 1);
            let expected = case.answers();
            let mut found: Vec<Pairs> = reasoner
                .solutions(Prefer::Maximal)
                .unwrap()
                .map(|state| pairs(&db, &state.unwrap()))
                .collect();
            let mut wanted: Vec<Pairs> =
                expected.preferred["maximal"].iter().map(|&at| expected.solutions[at].clone()).collect();
            found.sort();
            wanted.sort();
            assert_eq!(found, wanted);
            let certain = reasoner.decide_merges(reason::Mode::Certain).unwrap();
            assert_eq!(
                certain
                    .map(|found| found.base.with(found.pairs.holding))
                    .map(|state| pairs(&db, &state))
                    .unwrap_or_default(),
                expected.certain
            );
            let answers = reasoner.decide_answers(reason::Mode::Possible, 0).unwrap();
            assert_eq!(answers.map_or(0, |answers| answers.holding.len()), expected.possible_answers.len());
        });
    }
    assert!(cut.get() >= 15, "{}", cut.get());
}

/// People who share one phone, which a rule of this kind merges on, and who are born `twins` to a day.
fn placeholder(kind: &str, people: usize, twins: usize, run: &Run) -> Problem {
    let text = format!(
        r#"entity person;
        table P(id: person, phone, born) from "p.csv";
        {kind} phone: P(x, p, _), P(y, p, _) => x = y;
        deny two_births: P(id -> born);"#
    );
    let rows = (0..people).map(|id| [id.to_string(), "000".to_owned(), (id / twins).to_string()]);
    let data = Data::new().table("P", ["id", "phone", "born"], rows);
    Problem::new(&Specification::parse("p.lace", &text).unwrap(), &data, run).unwrap()
}

#[test]
fn a_placeholder_that_a_denial_cuts_up_grounds_nothing() {
    let run = Run::new().ground_limit(10);
    let problem = placeholder("soft", 40_000, 2, &run);
    let merges = problem.solve(&run).unwrap().unwrap().merges();
    assert_eq!(merges.objects.iter().filter(|group| group.len() == 2).count(), 20_000);
    assert_eq!(problem.verify_maximal(&merges, &run).unwrap(), None);
    assert_eq!(problem.merges(Mode::Certain, &run).unwrap().unwrap().holding, merges);
}

#[test]
fn a_placeholder_that_a_hard_rule_merges_against_a_denial_leaves_no_solution() {
    let run = Run::new().ground_limit(5_000);
    assert!(placeholder("hard", 5_000, 1, &run).solve(&run).unwrap().is_none());
}
