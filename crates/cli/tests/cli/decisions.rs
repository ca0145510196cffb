//! Decisions on data that changes.

use serde_json::{Value, json};

use crate::sandbox::Sandbox;

const HEADER: &str = "left,right,decision\n";

fn solution(sandbox: &Sandbox, flags: &str) -> Value {
    sandbox.run(&format!("solve rules.lace --format json {flags}")).exits(0).json()["solutions"][0].clone()
}

fn people(id: &str, rows: &str) -> Sandbox {
    let rules = format!(
        r#"entity person; table Person(id: person{id}, name, email) from "people.csv";
           soft same_email: Person(x, _, e), Person(y, _, e) => x = y;"#
    );
    Sandbox::with(&[("rules.lace", &rules), ("people.csv", rows)])
}

#[test]
fn only_a_line_whose_record_is_gone_is_skipped() {
    let sandbox = people("", "id,name,email\n1,Ann,a@x\n2,Anne,a@x\n3,Bo,b@x\n");
    for gone in [
        "person:1,person:9,accept",
        "person:9,person:8,unsure",
        "Person#1.name,Person#9.name,reject",
        "Person#1.name,Person~0123456789abcdef.name,accept",
    ] {
        sandbox.write("d.csv", format!("{HEADER}{gone}\nperson:2,person:3,accept\n"));
        sandbox.run("solve rules.lace --decisions d.csv").exits(2).says(&["d.csv, line 2", "--skip-gone"]);
        sandbox
            .run("solve rules.lace --decisions d.csv --skip-gone")
            .exits(0)
            .says(&["d.csv, line 2 is skipped"]);
        let objects = &solution(&sandbox, "--decisions d.csv --skip-gone")["objects"];
        assert_eq!(*objects, json!([["person:1", "person:2", "person:3"]]));
    }
    for (faulty, cause) in [
        ("person:9,persn:1,accept", "did you mean `person:1`"),
        ("person:9,person:1,maybe", "the decision `maybe`"),
        ("Person#9.nam,Person#1.name,accept", "no column `nam`"),
        ("Person#x.name,Person#1.name,accept", "counted from 1"),
        ("person~12,person:1,accept", "an object is written"),
    ] {
        sandbox.write("d.csv", format!("{HEADER}{faulty}\n"));
        sandbox.run("solve rules.lace --decisions d.csv --skip-gone").exits(2).says(&[cause]);
    }
    sandbox.write("d.csv", HEADER.to_owned() + &"person:1,person:9,reject\n".repeat(25));
    sandbox
        .run("solve rules.lace --decisions d.csv --skip-gone")
        .exits(0)
        .says(&["15 more lines are skipped"]);
}

#[test]
fn the_ids_of_the_output_tables_name_rows_wherever_they_move() {
    let sandbox = people(" = row", "name,email,note\nAnn,a@x,one\nBo,b@x,two\nBo,b@x,three\n");
    sandbox.run("solve rules.lace --out out").exits(0);
    let table = sandbox.read("out/clustered/Person.csv");
    let id = |name: &str| {
        let line = table.lines().find(|line| line.contains(name)).unwrap();
        line.split(',').find(|cell| cell.starts_with("person~")).unwrap().to_owned()
    };
    let (ann, bo) = (id("Ann"), id("Bo"));
    let [ann_cell, bo_cell] = [&ann, &bo].map(|id| id.replace("person", "Person") + ".name");
    sandbox.write("d.csv", format!("{HEADER}{ann},{bo},accept\n{ann_cell},{bo_cell},accept\n"));

    sandbox.write("people.csv", "note,email,name\nnew,c@x,Cy\nthree,b@x,Bo\ntwo,b@x,Bo\none,a@x,Ann\n");
    let moved = solution(&sandbox, "--decisions d.csv");
    assert_eq!(moved["objects"], json!([["person:2", "person:3", "person:4"]]));
    assert_eq!(moved["cells"][0][1], "Person#4.name");
    sandbox.run(&format!("explain rules.lace {ann} {bo} --decisions d.csv")).exits(0);
    sandbox.run(&format!("explain rules.lace {ann} person:1")).exits(1);
    sandbox.run(&format!("merges rules.lace --possible {ann} {bo}")).exits(1);

    sandbox.write("people.csv", "name,email,note\nAnn,a@x,changed\nBo,b@x,two\nBo,b@x,three\n");
    sandbox
        .run("solve rules.lace --decisions d.csv")
        .exits(2)
        .says(&["no row of person has those cells now"]);
    assert_eq!(
        solution(&sandbox, "--decisions d.csv --skip-gone")["objects"],
        json!([["person:2", "person:3"]])
    );
}

#[test]
fn a_question_has_the_names_for_a_decision_file() {
    let sandbox = people(" = row", "name,email,note\nAnn,a@x,one\nAnne,a@x,two\n");
    sandbox.write("rules.lace", sandbox.read("rules.lace") + "deny one_name: Person(id -> name);");
    let asked = sandbox.run("ask rules.lace --format json").exits(0).json();
    assert_eq!(asked["pairs"], json!([["person:1", "person:2"]]));
    let [a, b] = [0, 1].map(|at| asked["questions"][0]["lasting"][at].as_str().unwrap());
    assert!(sandbox.run("ask rules.lace").exits(0).stdout.contains(&format!("`{a},{b},accept`")));
    sandbox.write("d.csv", format!("{HEADER}{a},{b},unsure\n"));
    sandbox.write("people.csv", "name,email,note\nCy,c@x,\nAnne,a@x,two\nAnn,a@x,one\n");
    assert_eq!(
        sandbox.run("ask rules.lace --decisions d.csv --format json").exits(0).json()["pairs"],
        json!([])
    );
}

#[test]
fn stored_lasting_names_still_name_their_rows() {
    let expected = json!({
        "objects": [["lead:2", "lead:4"]],
        "cells": [["Lead#1.name", "Lead#3.name"]],
    });
    assert_eq!(solution(&Sandbox::copy_of("tests/stored/lasting-names"), ""), expected);
}
