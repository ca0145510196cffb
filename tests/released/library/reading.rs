//! Specifications, data and diagnostics.

use std::path::Path;

use laceplus::{Data, ErrorKind, Problem, Run, Specification};
use serde_json::json;

use crate::pattern::assert_fits;
use crate::{expected, fixture, load, people, solved};

#[test]
fn a_specification_lists_its_parts() {
    let specification = Specification::open(fixture("people.lace")).unwrap();
    assert_eq!(specification.entities(), ["person", "visit"]);
    assert_eq!(specification.queries(), ["paid", "ann_is_anne"]);
    assert_eq!(specification.query_columns("paid").unwrap(), ["n", "p"]);
    assert_eq!(specification.query_columns("ann_is_anne").unwrap().len(), 0);
    assert_eq!(specification.query_columns("absent"), None);
    assert_eq!(specification.files(), ["people.csv", "visits.csv", "nicknames.csv"].map(Path::new));
}

#[test]
fn a_problem_knows_its_files_and_values() {
    let problem = Problem::open(fixture("people.lace")).unwrap();
    for name in ["people.lace", "people.csv", "visits.csv", "nicknames.csv"] {
        assert!(problem.files().contains(&fixture(name)), "{name}");
    }
    assert_eq!(problem.values("person:3").unwrap(), [("name", "Ann Lee"), ("born", "1970-01-01")]);
    assert_eq!(problem.values("Visit#2.paid").unwrap(), [("paid", "10.0")]);
    assert_eq!(problem.values("person:99").unwrap_err().kind(), ErrorKind::Input);
}

#[test]
fn rows_come_from_a_folder_or_from_memory() {
    let text = std::fs::read_to_string(fixture("people.lace")).unwrap();
    let specification = Specification::parse("people.lace", &text).unwrap();
    let merges = |data: &Data| solved(&Problem::new(&specification, data, &Run::default()).unwrap()).merges();
    let data = Data::default().directory(fixture(""));
    assert_fits(&json!(merges(&data)), expected::default_solution());

    let data = data
        .table(
            "Person",
            ["id", "name", "email", "born"],
            [["1", "Al", "a@example.org", ""], ["2", "Bert", "a@example.org", ""]],
        )
        .table("Visit", ["guest", "paid"], Vec::<Vec<String>>::new())
        .table("nickname", ["a", "b"], [["Al", "Bert"]]);
    let wanted =
        json!({ "objects": [["person:1", "person:2"]], "cells": [["Person#1.name", "Person#2.name"]] });
    assert_fits(&json!(merges(&data)), wanted);
}

#[test]
fn each_feature_reads_its_format() {
    let problem = load("formats.lace", Data::new());
    assert_eq!(
        solved(&problem).merges().objects,
        [["item:jsonl", "item:parquet", "item:sqlite", "item:xlsx"]]
    );
}

#[test]
fn an_error_has_a_kind_and_diagnostics() {
    let text =
        "entity person;\ntable Person(id: person) from \"p.csv\";\nsoft r: Persn(x), Person(y) => x = y;\n";
    let error = Specification::parse("faulty.lace", text).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Input);
    let fault = error.diagnostics().iter().find(|diagnostic| diagnostic.is_error()).unwrap();
    assert_eq!(fault.line(), Some(3));
    assert!(!fault.code().is_empty() && !fault.message().is_empty() && fault.help().is_some());
    for text in [fault.render(false), fault.to_string(), error.to_string()] {
        assert!(text.contains(fault.message()) && !text.contains('\x1b'), "{text}");
    }
    assert!(fault.render(true).contains('\x1b'));
    assert_eq!(Problem::open(fixture("absent.lace")).err().unwrap().kind(), ErrorKind::Input);
}

#[test]
fn warnings_come_from_the_text_the_data_and_the_rules() {
    let specification = Specification::open(fixture("odd.lace")).unwrap();
    let lone = specification.warnings().iter().find(|warning| warning.code() == "lone-variable").unwrap();
    assert_eq!((lone.is_error(), lone.line()), (false, Some(5)));

    let (run, problem) = (Run::new(), load("odd.lace", Data::new()));
    for warnings in [problem.rule_warnings(&run).unwrap(), problem.check(&run).unwrap().warnings] {
        assert!(warnings.iter().any(|warning| warning.code() == "idle-rule"), "{warnings:?}");
    }
    let markers =
        Data::new().table("Person", ["id", "email", "born"], [["1", "NULL", ""], ["2", "NULL", ""]]);
    assert!(!load("odd.lace", markers).warnings().is_empty());
}

#[test]
fn check_gives_sizes_and_costs() {
    let check = people().check(&Run::new()).unwrap();
    assert_fits(&json!(check.tables), expected::tables());
    assert_fits(&json!(check.rules), expected::rule_costs());
}

#[test]
fn violations_before_any_merge_are_listed_and_can_be_tolerated() {
    let (run, dirty) = (Run::new(), load("dirty.lace", Data::new()));
    assert_fits(&json!(dirty.initial_violations(10, &run).unwrap()), expected::violations());
    assert!(!dirty.exists(&run).unwrap());
    let tolerant = load("dirty.lace", Data::new().tolerate(true));
    assert_eq!(solved(&tolerant).merges().objects, [["person:1", "person:2"]]);
}

#[test]
fn starter_rules_load() {
    let text = laceplus::starter(&[fixture("people.csv")], "").unwrap();
    let specification = Specification::parse("starter.lace", &text).unwrap();
    let problem = Problem::new(&specification, &Data::new(), &Run::new()).unwrap();
    assert_eq!(problem.check(&Run::new()).unwrap().tables[0].rows, 6);
}
