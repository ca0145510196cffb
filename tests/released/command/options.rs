//! The options that commands share, help, and bad input.

use serde_json::json;

use crate::expected;
use crate::folder::{Folder, TASKS};

#[test]
fn every_task_takes_the_shared_options() {
    let folder = Folder::new();
    folder.write(
        "agreeing.csv",
        "left,right,decision\nperson:1,person:2,must-link\nperson:1,person:6,cannot-link\n",
    );
    let options = "--data . --decisions agreeing.csv --decisions agreeing.csv --threads 2 --time-limit 3600.5 \
                   --memory-limit 64G --ground-limit 1000000 --no-presolve --stats";
    for task in TASKS {
        let text = folder.text(task, 0);
        assert!(!text.is_empty(), "{task}");
        folder.text(&format!("{task} --format text"), 0);
        folder.json(&format!("{task} {options}"), 0);
        // No specification can state what is tolerated.
        if !task.starts_with("localize") {
            folder.json(&format!("{task} --tolerate"), 0);
        }
    }
}

#[test]
fn the_options_on_input_take_effect() {
    let folder = Folder::new();
    folder.write("elsewhere/people.lace", &folder.read("people.lace"));
    folder.text("solve elsewhere/people.lace", 2);
    let solutions = |solution| json!({ "solutions": [solution] });
    folder.gives("solve elsewhere/people.lace --data .", 0, solutions(expected::default_solution()));
    folder.gives("solve people.lace --decisions accept.csv", 0, solutions(expected::other_solution()));
    folder.gives("exists dirty.lace", 1, json!({ "holds": false }));
    folder.gives("exists dirty.lace --tolerate", 0, json!({ "holds": true }));
    let items = ["item:jsonl", "item:parquet", "item:sqlite", "item:xlsx"];
    folder.gives("solve formats.lace", 0, solutions(json!({ "objects": [items] })));
}

#[test]
fn statistics_and_warnings_go_to_standard_error() {
    let folder = Folder::new();
    let [plain, timed] = ["", "--stats"].map(|option| folder.streams(&format!("solve odd.lace {option}"), 0));
    assert_eq!(plain.0, timed.0);
    assert!(plain.1.contains("lone-variable") && timed.1.len() > plain.1.len());
}

#[test]
fn sizes_have_units() {
    let folder = Folder::new();
    for size in [
        "64000",
        "64.5g",
        "64GB",
        "64GiB",
        "64000M",
        "64000MB",
        "64000MiB",
        "64000000K",
        "64000000KB",
        "64000000KiB",
        "64000000000B",
    ] {
        folder.gives(&format!("exists people.lace --memory-limit {size}"), 0, json!({ "holds": true }));
    }
}

#[test]
fn help_and_version() {
    let folder = Folder::new();
    for flag in ["--version", "-V"] {
        assert!(folder.text(flag, 0).starts_with("laceplus "));
    }
    let commands = TASKS.map(|task| task.split(' ').next().unwrap());
    for command in commands.into_iter().chain(["init", "completions"]) {
        for call in ["--help", "-h", "help", "% --help", "% -h", "help %"] {
            assert!(folder.text(&call.replace('%', command), 0).contains(command), "{call} {command}");
        }
    }
}

#[test]
fn bad_input_and_usage_exit_with_2_and_say_why_on_standard_error() {
    let folder = Folder::new();
    folder.write("faulty.lace", "entity;");
    let faulty = TASKS.map(|task| task.replace("people.lace", "faulty.lace"));
    for arguments in faulty.iter().map(String::as_str).chain([
        "no-such-command",
        "solve",
        "solve absent.lace",
        "solve people.lace --no-such-option",
        "solve people.lace --prefer no-such-preference",
        "solve people.lace --time-limit soon",
        "solve people.lace --out people.csv",
        "solve people.lace --out out --pick no-such-rule",
        "merges people.lace --possible person:1 person:99",
        "query people.lace absent --certain",
        "verify people.lace people.csv",
        "eval people.lace --truth person=absent.csv",
        "compile people.lace -o people.csv",
        "init absent.csv",
    ]) {
        let (out, err) = folder.streams(arguments, 2);
        assert!(out.is_empty() && !err.is_empty(), "{arguments}: {out}");
    }
}
