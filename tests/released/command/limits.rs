//! Results that a limit cuts short.

use serde_json::{Value, json};

use crate::expected;
use crate::folder::{Folder, TASKS};
use crate::pattern::{FLAG, TEXT, WHOLE, all, assert_fits, some};

fn mark(limit: &str) -> Value {
    json!({ "incomplete": true, "limit": limit })
}

#[test]
fn with_no_time_the_status_is_3_and_the_json_is_marked() {
    let folder = Folder::new();
    // `localize` has no search to stop.
    for task in TASKS.iter().filter(|task| !task.starts_with("localize")) {
        folder.gives(&format!("{task} --time-limit 0"), 3, mark("time"));
        folder.text(&format!("{task} --time-limit 0"), 3);
    }
    assert!(!folder.path("page.html").exists());
}

#[test]
fn each_limit_has_its_name() {
    let folder = Folder::new();
    folder.gives("solve people.lace --memory-limit 1K", 3, mark("memory"));
    folder.gives("solve people.lace --no-presolve --ground-limit 1", 3, mark("ground"));
    folder.gives("compile people.lace --ground-limit 1", 3, mark("ground"));
}

/// Runs a task under rising ground limits, up to the first that suffices. A release may need more or
/// less, but whatever it prints beside the mark has the fields of `partial`.
#[track_caller]
fn cut_short(task: &str, result: &str, partial: Value, complete: Value) {
    let folder = Folder::new();
    for size in (0..40).map(|step| 1.5f64.powi(step) as u32) {
        let output = folder.command(&format!("{task} --format json --ground-limit {size}")).output().unwrap();
        let answer: Value = serde_json::from_slice(&output.stdout).unwrap();
        if output.status.code() != Some(3) {
            return assert_fits(&answer, complete);
        }
        assert_fits(&answer, mark("ground"));
        if answer.get(result).is_some() {
            assert_fits(&answer, partial.clone());
        }
    }
    panic!("no ground limit suffices for {task}");
}

fn groups() -> Value {
    json!({ "objects": all(all(TEXT)), "cells": all(all(TEXT)) })
}

#[test]
fn merges_come_with_the_groups_that_are_open() {
    let possible = json!([["person:3", "person:4"], ["person:4", "person:5"]]);
    for (mode, objects) in [("--certain", json!([])), ("--possible", possible)] {
        let partial = json!({ "merges": groups(), "open": groups() });
        cut_short(
            &format!("merges repair.lace {mode}"),
            "merges",
            partial,
            json!({ "merges": { "objects": objects } }),
        );
    }
}

#[test]
fn answers_come_with_those_that_are_open() {
    let partial =
        json!({ "columns": ["x"], "answers": all(json!(["person:5"])), "open": all(json!([TEXT])) });
    cut_short("query repair.lace late --certain", "answers", partial, json!({ "answers": [["person:5"]] }));
}

#[test]
fn solutions_come_with_a_count_and_the_components_that_are_open() {
    let count = json!({ "solutions": TEXT, "exact": FLAG, "factors": all(WHOLE) });
    let partial = json!({ "fingerprint": expected::fingerprint(), "solutions": some(groups()), "count": count, "open": all(TEXT) });
    let (first, second) = (expected::default_solution(), expected::other_solution());
    for (option, solutions) in [
        ("-n 0", json!([first, second])),
        ("--count", json!([first])),
        ("--prefer most-merges", json!([second])),
    ] {
        cut_short(
            &format!("solve people.lace {option}"),
            "solutions",
            partial.clone(),
            json!({ "solutions": solutions }),
        );
    }
}
