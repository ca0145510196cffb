//! `laceplus learn`: what it reads, writes and refuses.

use serde_json::{Value, json};

use crate::ask::{HOUSES, births, decisions, houses, names};
use crate::sandbox::Sandbox;

/// The houses, with answers in d.csv on half of them.
fn answered() -> Sandbox {
    let lines = (0..6).flat_map(|at| [format!("a{at} b{at} accept"), format!("a{at} c{at} reject")]);
    let (sandbox, lines) = (houses(), lines.collect::<Vec<_>>());
    sandbox.write("d.csv", decisions("person", &lines.iter().map(String::as_str).collect::<Vec<_>>()));
    sandbox
}

fn f1(sandbox: &Sandbox, spec: &str) -> Value {
    sandbox.run(&format!("eval {spec} --truth person=truth.csv --format json")).exits(0).json()["f1"].take()
}

fn without_numbers(text: &str) -> String {
    text.replace(|c: char| c.is_ascii_digit() || ".-".contains(c), "")
}

#[test]
fn answers_on_some_houses_set_the_others_right() {
    let sandbox = answered();
    assert_eq!(f1(&sandbox, "s.lace"), 0.5);
    let text = sandbox.run("learn s.lace --decisions d.csv -o new.lace").exits(0).stdout;
    assert!(text.starts_with("`alike` got 6 of 12 answers right, and now gets 12.\n"), "{text}");
    assert!(text.lines().any(|line| line.starts_with("  threshold  3  →  ")), "{text}");
    assert_eq!(f1(&sandbox, "new.lace"), 1.0);
    assert_eq!(sandbox.read("s.lace"), HOUSES);

    let said = sandbox.run("learn s.lace --decisions d.csv -o s.lace --force --format json").exits(0).json();
    let score =
        json!({ "name": "alike", "examples": 12, "right_before": 6, "right_after": 12, "changed": true });
    assert_eq!((&said["file"], &said["scores"]), (&json!("s.lace"), &json!([score])));
    assert_eq!(sandbox.read("s.lace"), sandbox.read("new.lace"));
}

#[test]
fn picks_are_kept() {
    let (sandbox, pick) = (answered(), "pick Person = latest(id);\n");
    sandbox.write("s.lace", format!("{HOUSES}\n{pick}"));
    sandbox.run("learn s.lace --decisions d.csv -o new/s.lace").exits(0);
    assert!(sandbox.read("new/s.lace").ends_with(pick));
}

#[test]
fn a_hard_rule_on_a_changed_score_is_pointed_out() {
    let sandbox = answered();
    let hard = "hard sure: Person(id: x) as s, Person(id: y) as t, alike(s, t) >= 50 => x = y;";
    sandbox.write("s.lace", format!("{HOUSES}\n{hard}"));
    sandbox.run("learn s.lace --decisions d.csv -o new.lace").exits(0).says(&["the hard rule `sure`"]);
}

#[test]
fn a_truth_teaches_too_and_decisions_on_cells_do_not() {
    let sandbox = answered();
    sandbox.run("learn s.lace --truth person=truth.csv -o true.lace").exits(0);
    assert_eq!(f1(&sandbox, "true.lace"), 1.0);
    sandbox.write(
        "cells.csv",
        "left,right,decision\nPerson#1.text,Person#3.text,accept\nperson:a7,person:c7,unsure\n",
    );
    sandbox.run("learn s.lace --decisions d.csv -o plain.lace").exits(0);
    sandbox
        .run("learn s.lace --decisions cells.csv --decisions d.csv --decisions d.csv -o more.lace")
        .exits(0);
    assert_eq!(sandbox.read("more.lace"), sandbox.read("plain.lace"));
    sandbox.run("learn s.lace --decisions cells.csv -o none.lace").exits(2).says(&["nothing to learn from"]);
}

#[test]
fn all_but_the_numbers_stays_byte_for_byte() {
    let sandbox = answered();
    let windows = format!("\u{feff}{}", HOUSES.replace('\n', "\r\n"));
    for text in [windows, HOUSES.replace('\n', "\r"), HOUSES.replace(",\n", ",\r\n\t").trim_end().to_owned()]
    {
        sandbox.write("s.lace", &text);
        sandbox.run("learn s.lace --decisions d.csv -o ./new.lace --force").exits(0);
        assert_ne!(sandbox.read("new.lace"), text);
        assert_eq!(without_numbers(&sandbox.read("new.lace")), without_numbers(&text));
    }
    let wide: Vec<u8> = format!("\u{feff}{HOUSES}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    sandbox.write("s.lace", wide);
    sandbox.run("learn s.lace --decisions d.csv -o s.lace --force").exits(0);
    assert_eq!(without_numbers(&sandbox.read("s.lace")), without_numbers(HOUSES));
}

#[test]
fn in_another_folder_it_still_finds_its_files() {
    let sandbox = answered();
    sandbox.write("words.csv", "word,with\nLn,Lane\n");
    let cleaned = HOUSES.replace("street,", r#"street = substitute(street, "words.csv"),"#);
    sandbox.write("s.lace", cleaned.replace("people.csv", "peo*.csv") + r#"decisions from "d.csv";"#);
    sandbox.run("learn s.lace -o far/away/new.lace").exits(0).says(&["made absolute"]);
    assert_eq!(f1(&sandbox, "far/away/new.lace"), 1.0);
    for options in ["-o far/../near.lace", "-o far/data.lace --data ."] {
        assert_eq!(sandbox.run(&format!("learn s.lace {options}")).exits(0).stderr, "");
    }
    assert!(sandbox.read("near.lace").contains(r#"from "d.csv""#));
    assert_eq!(sandbox.read("far/data.lace"), sandbox.read("near.lace"));
}

#[test]
fn no_data_is_overwritten_and_nothing_else_without_force() {
    let sandbox = answered();
    sandbox.shell("ln -s people.csv link.lace").exits(0);
    let learn = "learn s.lace --decisions d.csv --truth person=truth.csv -o";
    for file in ["people.csv", "d.csv", "truth.csv", "link.lace"] {
        let before = sandbox.read(file);
        sandbox.run(&format!("{learn} {file} --force")).exits(2).says(&["would replace the input"]);
        assert_eq!(sandbox.read(file), before);
    }
    sandbox.run(&format!("{learn} s.lace")).exits(2).says(&["already exists", "--force"]);
    assert_eq!(sandbox.read("s.lace"), HOUSES);
}

#[test]
fn it_needs_a_score_and_something_to_fit_it_to() {
    let sandbox = answered();
    sandbox.write(
        "unused.lace",
        HOUSES
            .replace("alike(s, t) >= 3", "s != t")
            .replace("soft same", "deny d")
            .replace(" => x = y", ", x = y"),
    );
    let before = names(&sandbox);
    sandbox.run("learn s.lace -o new.lace").exits(2).says(&[
        "nothing to learn from",
        "laceplus ask",
        "--truth",
    ]);
    sandbox.run("learn s.lace --decisions none.csv -o new.lace").exits(2).says(&["none.csv"]);
    sandbox
        .run("learn unused.lace --truth person=truth.csv -o new.lace")
        .exits(2)
        .says(&["nothing to refit"]);
    assert_eq!(names(&sandbox), before);
    births().run("learn s.lace -o new.lace").exits(2).says(&[
        "nothing to refit",
        "laceplus init",
        "docs/scores.md",
    ]);
}

#[test]
fn answers_bring_back_a_threshold_far_beyond_every_pair() {
    let sandbox = answered();
    sandbox.write("s.lace", HOUSES.replace(">= 3", ">= 500"));
    let text = sandbox.run("learn s.lace --decisions d.csv -o new.lace").exits(0).stdout;
    assert!(text.starts_with("`alike` got 6 of 12 answers right, and now gets 12.\n"), "{text}");
    assert_eq!(f1(&sandbox, "new.lace"), 1.0);
}

#[test]
fn a_truth_counts_even_if_its_rows_have_nothing_in_common() {
    let sandbox = answered();
    sandbox.write("far.csv", "a,b\na0,c9\n");
    let said = sandbox.run("learn s.lace --truth person=far.csv -o new.lace --format json").exits(0);
    assert!(
        said.stderr.is_empty() && said.json()["scores"][0]["examples"].as_u64() >= Some(1),
        "{}",
        said.stderr
    );
}
