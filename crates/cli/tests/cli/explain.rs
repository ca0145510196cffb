//! `laceplus explain`, and what every command says when there is no solution.

use serde_json::{Value, json};

use crate::sandbox::Sandbox;

fn authors() -> Sandbox {
    Sandbox::copy_of("docs/examples/authors")
}

fn sources(proof: &Value) -> Vec<&str> {
    proof.as_array().unwrap().iter().map(|step| step["source"].as_str().unwrap()).collect()
}

#[test]
fn a1_and_a5_need_all_three_rules() {
    let told = authors().run("explain authors.lace author:a1 author:a5 --format json").exits(0).json();
    assert_eq!((&told["merged"], &told["status"]), (&json!(true), &json!("certain")));
    let rules = ["coauthors_with_alike_names", "alike_names_of_one_author", "same_name_and_institution"];
    assert_eq!(sources(&told["proof"]), rules);
    let premise = json!({ "pair": ["Author#1.name", "Author#2.name"], "value": "Joe Smith", "steps": [2] });
    assert_eq!(told["proof"][2]["premises"], json!([premise]));
}

#[test]
fn a6_and_a8_are_kept_apart_by_a_denial() {
    let told = authors().run("explain authors.lace author:a6 author:a8 --format json").exits(1).json();
    assert_eq!((&told["merged"], &told["status"]), (&json!(false), &json!("impossible")));
    assert_eq!(told["obstacle"]["breach"]["source"], "chair_is_author");
    assert_eq!(told["obstacle"]["competes"], json!([1]));
}

const NAMES: &str = r#"entity p; table T(id: p, name) from "t.csv";
    soft alike: T(x, m), T(y, n), levenshtein(m, n) >= 0.8 => x = y;"#;

#[test]
fn the_nearest_rule_comes_with_its_score() {
    let sandbox = Sandbox::with(&[("t.lace", NAMES), ("t.csv", "id,name\n1,anna\n2,anne\n")]);
    let text = sandbox.run("explain t.lace p:1 p:2").exits(1).stdout;
    let failure = r#"FAILS: "anna" and "anne" are not similar: levenshtein 0.75, needs at least 0.8"#;
    assert!(text.contains(failure), "{text}");
    assert!(sandbox.run("explain t.lace T#1.name T#2.name").exits(1).stdout.contains("No rule is about"));
    sandbox.run("explain t.lace p:1 p:1").exits(0);
    sandbox.run("explain t.lace p:1 p:9").exits(2).says(&["`p:9` names no object"]);
    sandbox.run("explain t.lace p:1 T#1.name").exits(2).says(&["an object and a cell"]);
}

#[test]
fn values_cannot_steer_a_terminal_or_graphviz() {
    let row = "\"a\"\"\u{1b}[2J&lt;\\\"";
    let sandbox = Sandbox::with(&[("t.lace", NAMES), ("t.csv", &format!("id,name\n1,{row}\n2,{row}\n"))]);
    assert!(!sandbox.run("explain t.lace p:1 p:2").exits(0).stdout.contains('\u{1b}'));
    let dot = sandbox.run("explain t.lace p:1 p:2 --format dot").exits(0).stdout;
    assert!(dot.contains("step1 -> answer;") && dot.contains("&amp;lt;") && !dot.contains('\u{1b}'), "{dot}");
    for line in dot.lines().filter(|line| line.contains("label=")) {
        let unescaped = line.replace("\\\\", "").replace("\\\"", "");
        assert_eq!(unescaped.matches('"').count(), 2 * unescaped.matches("=\"").count(), "{line}");
    }
}

#[test]
fn every_command_explains_a_decision_that_conflicts_with_hard_rules() {
    let sandbox = authors();
    sandbox.write("d.csv", "left,right,decision\nauthor:a1,author:a2,accept\nauthor:a1,author:a5,reject\n");
    for (command, rest) in [
        ("solve", ""),
        ("exists", ""),
        ("merges", "--certain"),
        ("query", "ask --possible"),
        ("explain", "author:a1 author:a2"),
    ] {
        let line = format!("{command} authors.lace {rest} --decisions d.csv --format json");
        let told = sandbox.run(&line).exits(1).json();
        let conflict = &told["conflict"];
        assert_eq!(conflict["decisions"], json!(["d.csv, line 2", "d.csv, line 3"]));
        assert_eq!(conflict["rows"], json!(["Author#1", "Author#2", "Author#5"]));
        assert_eq!(conflict["minimal"], true);
        assert!(told["reason"].as_str().unwrap().contains("keeps author:a1 and author:a5 apart"));
    }
}

#[test]
fn rows_that_are_wrong_by_themselves_bring_the_advice_to_tolerate() {
    let spec = format!("{NAMES} deny one_name: T(id -> name);");
    let sandbox = Sandbox::with(&[("t.lace", &spec), ("t.csv", "id,name\n1,anna\n2,bert\n2,carl\n")]);
    let text = sandbox.run("solve t.lace").exits(1).stdout;
    assert!(text.contains("T#2 and T#3 before any merge") && text.contains("--tolerate"), "{text}");
    sandbox.run("solve t.lace --tolerate").exits(0);
}
