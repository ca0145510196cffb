//! Scores against a truth, and the report.

use laceplus::{Data, ErrorKind, Truth};
use serde_json::json;

use crate::pattern::assert_fits;
use crate::{expected, fixture, load, people, solved};

#[test]
fn pairs_and_clusters_give_the_same_scores() {
    let problem = people();
    let solution = solved(&problem);
    let pairs = Truth::new().pairs("person", fixture("true-pairs.csv"));
    assert_eq!(pairs.files().collect::<Vec<_>>(), [fixture("true-pairs.csv")]);
    for truth in [pairs, Truth::default().clusters("person", fixture("true-clusters.csv"))] {
        assert_fits(&json!(solution.evaluate(&truth).unwrap()), expected::evaluation());
        let unlisted = solution.evaluate(&truth.listing(0)).unwrap().false_merges;
        assert_eq!((unlisted.total, unlisted.listed.len()), (1, 0));
    }
    assert_eq!(solution.evaluate(&Truth::new()).unwrap_err().kind(), ErrorKind::Input);
}

#[test]
fn links_score_the_pairs_across_two_entities() {
    let problem = load("linked.lace", Data::new());
    let truth = Truth::new().links("person", "member", fixture("true-links.csv"));
    let evaluation = solved(&problem).evaluate(&truth).unwrap();
    assert_eq!((&evaluation.entities[0].entity[..], evaluation.pairs.correct), ("person,member", 2));
    assert_eq!(evaluation.pairs.f1, 1.0);
}

#[test]
fn an_evaluation_warns_of_idle_rules() {
    let problem = load("odd.lace", Data::new());
    let evaluation = solved(&problem).evaluate(&Truth::new().pairs("person", fixture("true-pairs.csv")));
    assert!(evaluation.unwrap().warnings.iter().any(|warning| warning.code() == "idle-rule"));
}

#[test]
fn the_report_is_a_page_that_a_truth_adds_to() {
    let problem = people();
    let truth = Truth::new().pairs("person", fixture("true-pairs.csv"));
    let [plain, scored] = [None, Some(&truth)].map(|truth| solved(&problem).report(truth).unwrap());
    assert!(plain.to_lowercase().starts_with("<!doctype html"));
    assert_ne!(plain, scored);
}
