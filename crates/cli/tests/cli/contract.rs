//! The JSON and exit statuses that other programs rely on.

use serde_json::json;

use crate::sandbox::Sandbox;

fn authors(arguments: &str) -> crate::sandbox::Ran {
    let (command, rest) = arguments.split_once(' ').unwrap_or((arguments, ""));
    Sandbox::copy_of("tests/cases/authors").run(&format!("{command} case.lace {rest} --format json"))
}

#[test]
fn solve_lists_as_many_solutions_as_asked_on_both_routes() {
    for route in ["", "--no-presolve"] {
        for (options, count) in [
            ("", 1),
            ("-n 0", 2),
            ("-n 4 --prefer none", 4),
            ("-n 0 --prefer none", 6),
            ("-n 0 --prefer fewest-absent", 3),
        ] {
            let json = authors(&format!("solve {options} {route}")).exits(0).json();
            assert_eq!(json["solutions"].as_array().unwrap().len(), count, "{options} {route}");
        }
    }
    assert_eq!(
        authors("solve --prefer none").json()["count"],
        json!({ "solutions": "6", "exact": true, "factors": [2, 3] })
    );
}

#[test]
fn a_pair_is_answered_by_the_exit_status() {
    for (question, holds) in [
        ("--certain author:a1 author:a5", true),
        ("--certain author:a6 author:a7", false),
        ("--possible author:a6 author:a7", true),
        ("--possible Author#6.name Author#8.name", false),
        ("--possible Author#1.inst Author#5.inst", false),
        ("--certain author:a3 author:a3", true),
    ] {
        assert_eq!(
            authors(&format!("merges {question}")).exits(i32::from(!holds)).json()["holds"],
            holds,
            "{question}"
        );
    }
}

#[test]
fn with_no_solution_the_json_is_still_printed() {
    let sandbox = Sandbox::copy_of("tests/cases/none-1");
    let nothing = json!({ "objects": [], "cells": [] });
    for (arguments, field, value) in [
        ("solve case.lace", "solutions", json!([])),
        ("exists case.lace", "holds", json!(false)),
        ("merges case.lace --possible", "merges", nothing.clone()),
        ("merges case.lace --certain", "merges", nothing),
        ("query case.lace ask --certain", "answers", json!([])),
    ] {
        assert_eq!(sandbox.run(&format!("{arguments} --format json")).exits(1).json()[field], value);
    }
    sandbox.run("merges case.lace --upper").exits(0);
    sandbox.run("check case.lace").exits(0);
}

#[test]
fn faulty_arguments_say_what_was_meant() {
    authors("merges --possible autor:a1 author:a2").exits(2).says(&["did you mean `author:a1`"]);
    authors("merges --possible a1 author:a2").exits(2).says(&["did you mean `author:a1`"]);
    authors("merges --possible Author#9.name Author#1.name").exits(2).says(&["8 rows"]);
    authors("merges --possible Author#1.name author:a1").exits(2).says(&["an object and a cell"]);
    authors("query aks --possible").exits(2).says(&["did you mean `ask`"]);
    authors("merges").exits(2);
    authors("solve --threads 0").exits(2);
    authors("solve --data nowhere").exits(2).says(&["author.csv", "paper.csv", "wrote.csv"]);
}

#[test]
fn verify_gives_each_kind_of_reason() {
    let sandbox = Sandbox::copy_of("tests/cases/authors");
    let lees = ["Author#6.name", "Author#7.name", "Author#8.name"];
    for (objects, cells, kind, reason) in [
        (json!([["author:a1", "author:a3"]]), json!([]), "underived", "author:a3"),
        (json!([["author:a6", "author:a7"]]), json!([]), "unmet-rule", "alike_names_of_one_author"),
        (
            json!([["author:a6", "author:a7", "author:a8"]]),
            json!([lees]),
            "violated-denial",
            "chair_is_author",
        ),
        (json!([]), json!([]), "not-maximal", "author:a1"),
    ] {
        sandbox.write("s.json", json!({ "solutions": [{ "objects": objects, "cells": cells }] }).to_string());
        let json = sandbox.run("verify case.lace s.json --maximal --format json").exits(1).json();
        assert_eq!((&json["holds"], &json["fault"]["kind"]), (&json!(false), &json!(kind)));
        assert!(json["reason"].as_str().unwrap().contains(reason), "{json}");
    }
    sandbox.run("verify case.lace s.json").exits(0);
}

#[test]
fn a_solution_file_is_refused_once_its_rows_have_moved() {
    let sandbox = Sandbox::copy_of("tests/cases/authors");
    sandbox.shell("laceplus solve case.lace --format json > s.json").exits(0);
    let text = sandbox.read("author.csv");
    sandbox.write("author.csv", text.replace(',', " ;").replace('\n', "\r\n"));
    sandbox.run("verify case.lace s.json --maximal").exits(0);
    let mut lines: Vec<&str> = text.lines().collect();
    lines.swap(1, 3);
    sandbox.write("author.csv", lines.join("\n"));
    sandbox.run("verify case.lace s.json").exits(2).says(&["fingerprint", "Author.aid"]);
    sandbox.write("s.json", r#"{"format": 2, "merged": []}"#);
    sandbox.run("verify case.lace s.json").exits(2).says(&["format 2"]);
}

#[test]
fn compile_never_replaces_an_input() {
    let sandbox = Sandbox::copy_of("tests/cases/authors");
    let before = sandbox.read("author.csv");
    for arguments in ["-o author.csv", "-o case.lace", "--no-facts -o ./author.csv"] {
        sandbox.run(&format!("compile case.lace {arguments}")).exits(2);
    }
    assert_eq!(sandbox.read("author.csv"), before);
    sandbox.run("compile case.lace -o case.lp").exits(0);
    assert_eq!(sandbox.read("case.lp"), sandbox.run("compile case.lace").stdout);
}

#[test]
fn check_warns_before_all_pairs_of_a_large_table_and_lists_dirty_rows() {
    let rows: String = (0..12_000).map(|row| format!("{},{row},g{}\n", row.max(1), row / 2)).collect();
    let spec = |rule: &str| {
        format!("entity e; table T(id: e, a, b) from \"t.csv\"; soft r: {rule} => x = y; deny d: T(id -> a);")
    };
    let sandbox = Sandbox::with(&[("t.csv", &format!("id,a,b\n{rows}"))]);
    sandbox.write("slow.lace", spec("T(x, m, _), T(y, n, _), present(m), present(n), T(a: m), T(a: n)"));
    sandbox.write("fast.lace", spec("T(x, _, k), T(y, _, k)"));
    sandbox.run("check slow.lace").exits(0).says(&["must compare all pairs"]);
    let json = sandbox.run("check fast.lace --format json").exits(0).json();
    assert_eq!((&json["rules"][0]["route"], &json["warnings"]), (&json!("equality"), &json!([])));
    assert_eq!(json["violations"], json!([{ "denial": "d", "rows": ["T#1", "T#2"] }]));
}

#[test]
fn errors_in_the_data_are_all_shown_at_their_statements() {
    let spec = "entity e;\ntable A(id: e, nmae) from \"a.csv\";\ntable B(id: e) from \"b.csv\";\n";
    let sandbox =
        Sandbox::with(&[("s.lace", spec), ("a.csv", "id,name\n1,Ann\n"), ("b.csv", "id,x\n1,\"open\n")]);
    insta::assert_snapshot!(sandbox.run("check s.lace").exits(2).stderr);
}
