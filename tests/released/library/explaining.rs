//! Proofs, obstacles and conflicts.

use laceplus::explain::{Obstacle, Status, StepKind};
use laceplus::{Data, Prefer, Run};
use serde_json::json;

use crate::pattern::{all, assert_fits};
use crate::{expected, fixture, load, people, solved};

#[test]
fn a_pair_is_merged_blocked_or_unmatched() {
    let problem = people();
    let solution = solved(&problem);
    expected::assert_merged(&json!(solution.explain("visit:1", "visit:2").unwrap()));
    expected::assert_blocked(&json!(solution.explain("person:3", "person:4").unwrap()));
    expected::assert_unmatched(&json!(solution.explain("person:1", "person:6").unwrap()));
}

#[test]
fn a_solution_that_is_not_maximal_leaves_a_pair_unchosen() {
    let problem = people();
    let mut solutions = problem.solutions(Prefer::None, &Run::new()).unwrap().map(Result::unwrap);
    let smaller = solutions.find(|solution| !solution.is_merged("visit:1", "visit:2").unwrap()).unwrap();
    let why = smaller.explain("visit:1", "visit:2").unwrap();
    assert!(matches!(why.obstacle, Some(Obstacle::Unchosen { .. })));
    assert_eq!((why.merged, why.status), (false, Status::Certain));
    assert_fits(&json!(why.obstacle), json!({ "kind": "unchosen" }));
}

#[test]
fn an_accepted_pair_is_a_step() {
    let problem = load("people.lace", Data::new().decisions(fixture("accept-unlike.csv")));
    let why = solved(&problem).explain("person:3", "person:6").unwrap();
    assert_eq!((why.status, why.proof.len(), why.proof[0].kind), (Status::Certain, 1, StepKind::Accepted));
}

#[test]
fn the_parts_of_a_proof_display_what_they_are_about() {
    let problem = people();
    let solution = solved(&problem);
    let proof = solution.explain("visit:1", "visit:2").unwrap().proof;
    let shown = |parts: Vec<String>, word: &str| assert!(parts.concat().contains(word), "{parts:?}");
    shown(proof[0].evidence.rows[0].fields.iter().map(ToString::to_string).collect(), "fox@example.org");
    shown(proof[0].evidence.findings.iter().map(ToString::to_string).collect(), "fox@example.org");
    shown(proof[1].evidence.premises.iter().map(ToString::to_string).collect(), "person:1");
    let findings = solution.explain("person:4", "person:5").unwrap().proof.remove(0).evidence.findings;
    shown(
        findings.iter().flat_map(|finding| &finding.scores).map(ToString::to_string).collect(),
        "jaro_winkler",
    );
}

#[test]
fn reasons_cover_every_merge_and_every_blocked_one() {
    let problem = people();
    let reasons = solved(&problem).reasons().unwrap();
    let blocked = json!({ "step": expected::step(), "breach": expected::breach() });
    assert_fits(&json!(reasons), json!({ "steps": all(expected::step()), "blocked": [blocked] }));
    assert_eq!(reasons.steps.iter().map(|step| step.number).collect::<Vec<_>>(), [1, 2, 3, 4]);
    assert_eq!(reasons.blocked[0].breach.as_ref().unwrap().evidence.source, "one_birth");
}

#[test]
fn a_conflict_says_why_there_is_no_solution() {
    let run = Run::new();
    assert_eq!(people().conflict(&run).unwrap(), None);
    let conflict = load("forced.lace", Data::new()).conflict(&run).unwrap().unwrap();
    expected::assert_conflict(&json!(conflict));
    assert!(conflict.to_string().contains("one_birth"));

    let contradicted = load("people.lace", Data::new().decisions(fixture("contradict.csv")));
    let conflict = contradicted.conflict(&run).unwrap().unwrap();
    assert!(conflict.breach.rejected.unwrap().contains(&"person:1".to_owned()));
    assert!(conflict.decisions[0].contains("contradict.csv"));
}
