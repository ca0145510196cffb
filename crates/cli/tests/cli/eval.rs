//! `laceplus eval`

use serde_json::json;

use crate::sandbox::Sandbox;

/// Merges 1, 2 and 3, and 4 with the lead `x`.
pub fn people() -> Sandbox {
    let spec = r#"
        entity person, lead;
        table Person(id: person, email, phone) from "people.csv";
        table Lead(id: lead, email) from "leads.csv";
        soft email: Person(x, e, _), Person(y, e, _) => x = y;
        soft phone: Person(x, _, p), Person(y, _, p) => x = y;
        hard link: Person(x, e, _), Lead(y, e) => x = y;
    "#;
    Sandbox::with(&[
        ("p.lace", spec),
        ("people.csv", "id,email,phone\n1,a,\n2,a,\n3,a,\n4,b,\n5,c,\n"),
        ("leads.csv", "id,email\nx,b\ny,z\n"),
        ("pairs.csv", "left,right\n1,2\n4,5\n"),
    ])
}

#[test]
fn only_the_named_entities_are_scored() {
    let ran = people().run("eval p.lace --truth person=pairs.csv --format json").exits(0);
    let found = ran.says(&["the rule `phone` never fires"]).json();
    assert_eq!([&found["precision"], &found["recall"], &found["f1"]], [1.0 / 3.0, 0.5, 0.4]);
    assert_eq!(found["missed_pairs"], json!({ "total": 1, "listed": [["person:4", "person:5"]] }));
    assert_eq!(
        found["rules"][2]["matches"],
        json!({ "pairs": 1, "scored": 0, "correct": 0, "precision": null })
    );
}

#[test]
fn links_score_only_the_pairs_across() {
    let sandbox = people();
    sandbox.write("links.csv", "person,lead\n4,x\n5,y\n");
    let found = sandbox.run("eval p.lace --truth person,lead=links.csv --format json").exits(0).json();
    assert_eq!([&found["precision"], &found["recall"]], [1.0, 0.5]);
    sandbox
        .run("eval p.lace --truth lead,person=links.csv")
        .exits(2)
        .says(&["links.csv, line 2", "order of the columns"]);
}

#[test]
fn an_id_that_the_data_lacks_warns_and_still_links() {
    let sandbox = people();
    sandbox.write("gone.csv", "left,right\n1,9\n9,person:2\n3,\n");
    let ran = sandbox.run("eval p.lace --truth person=gone.csv --format json").exits(0);
    let found =
        ran.says(&["line 2: the data has no person with the id `9`", "line 4: an id is missing"]).json();
    assert_eq!([&found["pairs"]["expected"], &found["pairs"]["correct"]], [1, 1]);
}

#[test]
fn an_object_without_a_label_is_a_cluster_of_its_own() {
    let sandbox = people();
    sandbox.write("labels.csv", "id,label\n1,a\n2,a\n4,\n5,\n");
    let ran = sandbox.run("eval p.lace --truth-clusters person=labels.csv --format json").exits(0);
    let found = ran.says(&["no label for `person:3` (3 of 5 objects)"]).json();
    assert_eq!([&found["false_merges"]["total"], &found["missed_pairs"]["total"]], [2, 0]);
}

#[test]
fn a_faulty_truth_is_explained() {
    let sandbox = people();
    sandbox.write("one.csv", "id\n1\n");
    sandbox.write("twice.csv", "id,label\n1,a\n1,b\n");
    sandbox.write("bare.csv", "1,2\n4,5\n");
    for (arguments, status, message) in [
        ("", 2, "--truth"),
        ("--truth pairs.csv", 2, "expected an entity and a file"),
        ("--truth persn=pairs.csv", 2, "did you mean `person`?"),
        ("--truth person=nowhere.csv", 2, "nowhere.csv"),
        ("--truth person=one.csv", 2, "needs two columns"),
        ("--truth-clusters person=twice.csv", 2, "line 3: `1` has another label on line 2"),
        ("--truth person=bare.csv", 0, "the header looks like a row of ids"),
    ] {
        sandbox.run(&format!("eval p.lace {arguments}")).exits(status).says(&[message]);
    }
}
