//! The commands that answer on standard output.

use serde_json::{Value, json};

use crate::expected;
use crate::folder::Folder;
use crate::pattern::{FLAG, TEXT, WHOLE, all, assert_fits, either, some};

#[test]
fn check() {
    let folder = Folder::new();
    let warning = json!({ "code": TEXT, "message": TEXT, "line": either(WHOLE, Value::Null) });
    let wanted = json!({
        "tables": expected::tables(), "rules": expected::rule_costs(), "violations": [], "more_violations": false,
        "warnings": all(warning),
    });
    folder.gives("check people.lace", 0, wanted);
    folder.gives("check dirty.lace", 0, json!({ "violations": expected::violations() }));
    let lone = json!({ "code": "lone-variable", "message": TEXT, "line": 5 });
    folder.gives("check odd.lace", 0, json!({ "warnings": some(lone) }));

    let rows: String = (0..30).map(|row| format!("{row},name {0},\n{row}b,name {0},\n", row)).collect();
    folder.write("people.csv", &format!("id,name,email\n{rows}"));
    for (option, listed, more) in [("", 20, true), ("--all", 30, false)] {
        let violations = vec![json!({ "denial": "one_name", "rows": [TEXT, TEXT] }); listed];
        let wanted = json!({ "violations": violations, "more_violations": more });
        folder.gives(&format!("check dirty.lace {option}"), 0, wanted);
    }
}

#[test]
fn solve() {
    let folder = Folder::new();
    let (first, second) = (expected::default_solution(), expected::other_solution());
    let count = json!({ "solutions": "2", "exact": true, "factors": [2] });
    let wanted = json!({ "fingerprint": expected::fingerprint(), "solutions": [first], "count": count });
    folder.gives("solve people.lace", 0, wanted);
    for option in ["-n 0", "-n 2", "--number 5"] {
        folder.gives(&format!("solve people.lace {option}"), 0, json!({ "solutions": [first, second] }));
    }
    let count = json!({ "solutions": TEXT, "exact": FLAG, "factors": all(WHOLE) });
    folder.gives(
        "solve people.lace --prefer most-merges",
        0,
        json!({ "solutions": [second], "count": count }),
    );
    for (name, number) in expected::PREFERENCES {
        let solutions = vec![json!({ "objects": all(all(TEXT)), "cells": all(all(TEXT)) }); number];
        folder.gives(
            &format!("solve people.lace --prefer {name} -n 0"),
            0,
            json!({ "solutions": solutions }),
        );
        let count = json!({ "solutions": number.to_string(), "exact": true });
        folder.gives(&format!("solve people.lace --prefer {name} --count"), 0, json!({ "count": count }));
    }
}

#[test]
fn merges() {
    let folder = Folder::new();
    for (option, merges) in [
        ("--lower", expected::lower_bound()),
        ("--upper", expected::upper_bound()),
        ("--possible", expected::possible()),
        ("--certain", expected::certain()),
    ] {
        folder.gives(&format!("merges people.lace {option}"), 0, json!({ "merges": merges }));
    }
    for (question, holds) in [
        ("--possible person:3 person:4", true),
        ("--possible person:3 person:5", false),
        ("--certain person:3 person:4", false),
        ("--certain Person#1.name Person#2.name", true),
    ] {
        folder.gives(&format!("merges people.lace {question}"), i32::from(!holds), json!({ "holds": holds }));
        folder.text(&format!("merges people.lace {question}"), i32::from(!holds));
    }
}

#[test]
fn all_lists_every_group_and_mistake() {
    let folder = Folder::new();
    let rows: String = (100..200).map(|row| format!("a{row},,{row},\nb{row},,{row},\n")).collect();
    folder.write("people.csv", &format!("id,name,email,born\n{rows}"));
    folder.write("true-pairs.csv", "a,b\na100,b100\n");
    for task in ["solve dirty.lace", "merges dirty.lace --upper"] {
        let text = folder.text(&format!("{task} --all"), 0);
        assert!((100..200).all(|row| text.contains(&format!("person:a{row}"))), "{text}");
    }
    for (option, listed) in [("", 10), ("--all", 99)] {
        let wanted = json!({ "false_merges": { "total": 99, "listed": vec![[TEXT, TEXT]; listed] } });
        folder.gives(&format!("eval dirty.lace --truth person=true-pairs.csv {option}"), 0, wanted);
    }
}

#[test]
fn query() {
    let folder = Folder::new();
    for mode in ["--possible", "--certain"] {
        let wanted = json!({ "columns": ["n", "p"], "answers": expected::ANSWERS });
        folder.gives(&format!("query people.lace paid {mode}"), 0, wanted);
    }
    folder.gives("query people.lace ann_is_anne --possible", 0, json!({ "columns": [], "answers": [[]] }));
    folder.gives("query people.lace ann_is_anne --certain", 1, json!({ "columns": [], "answers": [] }));

    let csv = |rest: &str, status| folder.text(&format!("query {rest} --format csv"), status);
    let rest = "=Zed,7\nAnn Lee,5\nAnne Lee,5\nBob Fox,10\nRobert Fox,10\n";
    assert_eq!(csv("people.lace paid --certain", 0), format!("n,p\n'{rest}"));
    assert_eq!(csv("people.lace paid --certain --raw", 0), format!("n,p\n{rest}"));
    assert_eq!(csv("people.lace ann_is_anne --possible", 0), "holds\ntrue\n");
    assert_eq!(csv("people.lace ann_is_anne --certain", 1), "holds\nfalse\n");
    assert_eq!(csv("forced.lace names --certain", 1), "n\n");
}

#[test]
fn explain() {
    let folder = Folder::new();
    expected::assert_merged(&folder.json("explain people.lace visit:1 visit:2", 0));
    expected::assert_blocked(&folder.json("explain people.lace person:3 person:4", 1));
    expected::assert_unmatched(&folder.json("explain people.lace person:1 person:6", 1));
    let nothing = json!({ "obstacle": { "kind": "unmatched", "nearest": null } });
    folder.gives("explain people.lace Person#1.born Person#2.born", 1, nothing);
    let rejected =
        json!({ "obstacle": { "kind": "blocked", "breach": expected::breach() }, "status": "impossible" });
    folder.gives("explain people.lace person:4 person:5 --decisions reject.csv", 1, rejected);
    for (arguments, status) in [("people.lace visit:1 visit:2", 0), ("forced.lace person:1 person:2", 1)] {
        assert!(folder.text(&format!("explain {arguments} --format dot"), status).contains("digraph"));
    }
}

#[test]
fn exists() {
    Folder::new().gives("exists people.lace", 0, json!({ "holds": true }));
}

#[test]
fn verify() {
    let folder = Folder::new();
    folder.write("fresh.json", &folder.text("solve people.lace -n 0 --format json", 0));
    for file in ["solution.json", "fresh.json"] {
        folder.gives(&format!("verify people.lace {file} --maximal"), 0, json!({ "holds": true }));
    }
    for (merges, fault) in expected::faults() {
        folder.write("mine.json", &json!({ "solutions": [merges] }).to_string());
        let task = "verify people.lace mine.json --decisions reject.csv";
        folder.text(task, i32::from(fault["kind"] != "not-maximal"));
        folder.gives(
            &format!("{task} --maximal"),
            1,
            json!({ "holds": false, "reason": TEXT, "fault": fault }),
        );
    }
    folder.write("people.csv", &folder.read("people.csv").replace("Zed", "Zoe"));
    folder.text("verify people.lace solution.json", 2);
}

#[test]
fn eval() {
    let folder = Folder::new();
    for truth in [
        "--truth person=true-pairs.csv",
        "--truth-clusters person=true-clusters.csv",
        "--truth person=true-pairs.csv --truth person=true-pairs.csv --truth-clusters person=true-clusters.csv",
    ] {
        let scores = folder.json(&format!("eval people.lace {truth}"), 0);
        assert_fits(&scores, json!({ "precision": 0.5, "recall": 0.5, "f1": 0.5 }));
        assert_fits(&scores, expected::evaluation());
    }
    let wanted = json!({ "f1": 1.0, "entities": [{ "entity": "person,member" }] });
    folder.gives("eval linked.lace --truth person,member=true-links.csv", 0, wanted);
}

#[test]
fn with_no_solution_the_status_is_1_and_the_json_says_why() {
    let folder = Folder::new();
    let nothing = json!({ "merges": { "objects": [], "cells": [] } });
    for (task, empty) in [
        ("solve forced.lace --out out", json!({ "solutions": [] })),
        ("exists forced.lace", json!({ "holds": false })),
        ("merges forced.lace --possible", nothing.clone()),
        ("merges forced.lace --certain", nothing),
        ("merges forced.lace --certain person:3 person:5", json!({ "holds": false })),
        ("query forced.lace names --possible", json!({ "answers": [] })),
        ("explain forced.lace person:3 person:5", json!({ "merged": false })),
        (
            "eval forced.lace --truth person=true-pairs.csv",
            json!({ "precision": null, "recall": null, "f1": null }),
        ),
        ("report forced.lace -o out", json!({ "file": null })),
    ] {
        let answer = folder.json(task, 1);
        assert_fits(&answer, empty);
        assert_fits(&answer, json!({ "exists": false, "reason": TEXT }));
        expected::assert_conflict(&answer["conflict"]);
        folder.text(task, 1);
        assert!(!folder.path("out").exists());
    }
    let conflict = json!({ "decisions": [TEXT], "breach": { "rejected": [TEXT, TEXT] } });
    folder.gives("exists people.lace --decisions contradict.csv", 1, json!({ "conflict": conflict }));
}
