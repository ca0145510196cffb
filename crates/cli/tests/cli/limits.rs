//! Limits, closed pipes and full disks. Each problem is far too hard to finish, so nothing is timed.

use std::fmt::Write;

use serde_json::{Value, json};

use crate::sandbox::Sandbox;

const SAME_KEY: &str =
    r#"entity p; table P(id: p, key, note) from "p.csv"; soft same: P(x, k, _), P(y, k, _) => x = y;"#;

/// Rows that all share one value.
pub fn crowd(size: usize) -> Sandbox {
    let mut rows = String::from("id,key,note\n");
    (0..size).for_each(|row| writeln!(rows, "{row},unknown key,note {row}").unwrap());
    Sandbox::with(&[("s.lace", SAME_KEY), ("p.csv", &rows)])
}

/// For a crowd of 1000, clingo would ground a billion rules of transitivity.
pub const GROUND_ALL: &str = "--no-presolve --ground-limit 4000000000";

/// Pigeons that may each take one of too few holes. That no more fit takes exponential search to prove.
/// The last denial keeps it from being solved as a matching.
fn pigeons() -> Sandbox {
    let spec = r#"entity pigeon, hole;
        table Pigeon(id: pigeon) from "pigeons.csv"; table Hole(id: hole) from "holes.csv";
        soft sits: Pigeon(x), Hole(y) => x = y;
        deny one_each: one_to_one(Pigeon.id, Hole.id);
        table Seat(pigeon: pigeon, hole: hole) from "seats.csv";
        deny not_both: Seat(x, x) as s, Seat(y, y) as t, s != t;"#;
    let ids = |count: usize| (0..count).fold("id\n".to_owned(), |text, id| format!("{text}{id}\n"));
    let files = [
        ("s.lace", spec),
        ("pigeons.csv", &ids(20)),
        ("holes.csv", &ids(19)),
        ("seats.csv", "pigeon,hole\n0,0\n1,1\n"),
    ];
    Sandbox::with(&files)
}

#[track_caller]
fn stops(sandbox: &Sandbox, arguments: &str, limit: &str) -> Value {
    let json = sandbox.run(&format!("{arguments} --format json")).exits(3).says(&["limit"]).json();
    assert_eq!((&json["incomplete"], &json["limit"]), (&json!(true), &json!(limit)), "{arguments}");
    json
}

#[track_caller]
pub fn has_only_its_inputs(sandbox: &Sandbox) {
    assert_eq!(sandbox.shell("ls -A").stdout, "p.csv\ns.lace\n");
}

#[test]
fn every_task_says_when_no_time_or_memory_is_left() {
    let sandbox = crowd(1000);
    for task in ["solve s.lace --out out", "merges s.lace --certain", "merges s.lace --possible p:1 p:2"] {
        stops(&sandbox, &format!("{task} {GROUND_ALL} --time-limit 0"), "time");
        stops(&sandbox, &format!("{task} {GROUND_ALL} --memory-limit 1K"), "memory");
    }
    let text = sandbox.run(&format!("solve s.lace {GROUND_ALL} --time-limit 0")).exits(3).stdout;
    assert!(text.starts_with("Incomplete"), "{text}");
    has_only_its_inputs(&sandbox);
}

#[test]
fn the_limits_hold_while_clingo_grounds() {
    let sandbox = crowd(1000);
    stops(&sandbox, &format!("solve s.lace --out out {GROUND_ALL} --time-limit 1"), "time");
    stops(&sandbox, &format!("solve s.lace --out out {GROUND_ALL} --memory-limit 80M"), "memory");
    has_only_its_inputs(&sandbox);
}

#[test]
fn too_much_to_ground_is_refused_before_grounding() {
    stops(&crowd(1000), "solve s.lace --no-presolve", "ground");
    stops(&pigeons(), "merges s.lace --certain --ground-limit 10", "ground");
}

#[test]
fn an_optimum_that_is_cut_short_has_its_value_and_a_bound() {
    let (sandbox, arguments) = (pigeons(), "solve s.lace --prefer most-merges --ground-limit 2000");
    let json = stops(&sandbox, arguments, "ground");
    let links = json["solutions"][0]["objects"].as_array().unwrap().len();
    assert_eq!(json["gap"]["best"], links);
    let bound = json["gap"]["bound"].as_u64().unwrap();
    assert!(bound > links as u64);
    let line = format!("\nMerged pairs: {links} in this solution, and at most {bound} in any.\n");
    assert!(sandbox.run(arguments).exits(3).stdout.ends_with(&line));
}

#[test]
fn a_list_of_solutions_that_is_cut_short_is_still_json() {
    stops(&pigeons(), "solve s.lace -n 0 --time-limit 1", "time");
}

#[test]
fn the_best_solution_found_is_written_and_says_that_it_is_no_more() {
    let sandbox = pigeons();
    // A slow machine may need longer to find any solution.
    let found = [1, 4, 16, 64].into_iter().any(|seconds| {
        let arguments = format!("solve s.lace --prefer most-merges --out out --time-limit {seconds}");
        stops(&sandbox, &arguments, "time")["solutions"][0].is_object()
    });
    assert!(found);
    assert_eq!(
        serde_json::from_str::<Value>(&sandbox.read("out/solution.json")).unwrap()["incomplete"],
        true
    );
    sandbox.run("verify s.lace out/solution.json").exits(0);
}

#[test]
fn a_closed_pipe_ends_quietly_and_costs_no_file() {
    let sandbox = crowd(30_000);
    sandbox.write("s.lace", format!("{SAME_KEY} query notes(n): P(note: n);"));
    for task in [
        "solve s.lace --all --out out",
        "solve s.lace --format json",
        "merges s.lace --upper --all",
        "query s.lace notes --certain --format csv",
        "compile s.lace",
    ] {
        let ran = sandbox.shell(&format!("set -o pipefail; laceplus {task} | head -c 1")).exits(0);
        assert!(!ran.stderr.contains("error") && !ran.stderr.contains("panic"), "{task}: {}", ran.stderr);
    }
    assert_eq!(sandbox.read("out/clustered/P.csv").lines().count(), 30_001);
}

#[test]
fn a_full_disk_leaves_nothing_and_keeps_older_output() {
    let sandbox = crowd(900);
    let fails = |task: &str| {
        sandbox
            .shell(&format!("ulimit -f 8; laceplus {task}"))
            .exits(2)
            .says(&["cannot write", "free some space"]);
    };
    ["solve s.lace --out out", "localize s.lace --out out", "compile s.lace -o out"]
        .into_iter()
        .for_each(fails);
    has_only_its_inputs(&sandbox);

    sandbox.run("solve s.lace --out out --pick first").exits(0);
    let state = || sandbox.shell("find . | sort; cat out/*/* out/*.json").stdout;
    let before = state();
    fails("solve s.lace --out out --pick all");
    assert_eq!(state(), before);
}

#[test]
fn control_characters_never_reach_the_terminal_raw() {
    let steer = "\u{1b}[2J\u{7}\u{8}\u{7f}\u{9b}";
    let spec = r#"entity p; table P(id: p, name, born: date) from "p.csv";
        soft alike: P(x, m, _), P(y, n, _), jaro(m, n) >= 0.8 => x = y;
        hard names: P(id: x) as s, P(id: x) as t => s.name = t.name;
        deny one_birth: P(id -> born);
        query ask(x, n): P(x, n, _);"#;
    let rows = format!(
        "id,name,born,n{steer}\n1{steer},Ann{steer},u{steer},\n2{steer},Anne{steer},,\n3{steer},Ann{steer},v{steer},\n"
    );
    let sandbox = Sandbox::with(&[
        ("s.lace", spec),
        ("none.lace", &spec.replace("soft", "hard")),
        ("absent.lace", &spec.replace("born", "died")),
        ("p.csv", &rows),
        ("truth.csv", &format!("a,b\n1{steer},3{steer}\n9{steer},2{steer}\n")),
        ("faulty.csv", &format!("left,right,decision\np:1{steer},p:9{steer},accept{steer}\n")),
        (
            "wrong.json",
            &json!({ "solutions": [{ "objects": [[format!("p:1{steer}"), format!("p:3{steer}")]] }] })
                .to_string(),
        ),
    ]);
    let is_safe = |task: &str| {
        let ran = sandbox.run(&task.replace('%', steer));
        let said = format!("{}{}", ran.stdout, ran.stderr);
        assert!((0..=2).contains(&ran.status) && !said.contains("Usage:"), "{task}: {said:?}");
        assert!(!said.contains(|c: char| c.is_control() && c != '\n'), "{task}: {said:?}");
    };
    for task in [
        "check s.lace",
        "check absent.lace",
        "check s.lace --decisions faulty.csv",
        "solve s.lace -n 0 --all --out out%",
        "solve s.lace --out out --pick P.m%=all",
        "solve none.lace",
        "exists none.lace",
        "merges s.lace --possible",
        "merges s.lace --certain p:1% p:2%",
        "merges s.lace --certain p:1% p:9%",
        "query s.lace ask --possible",
        "verify s.lace wrong.json",
        "explain s.lace p:1% p:2%",
        "explain s.lace p:1% p:3%",
        "explain s.lace P#2.name P#3.name",
        "eval s.lace --truth p=truth.csv",
        "localize s.lace --out local%",
    ] {
        is_safe(task);
        is_safe(&format!("{task} --format json"));
    }
    for task in [
        "compile s.lace",
        "compile s.lace --presolved",
        "explain s.lace p:1% p:3% --format dot",
        "init p.csv",
    ] {
        is_safe(task);
    }
}

#[test]
fn a_hundred_thousand_rows_that_share_a_value_are_solved_with_a_warning() {
    let sandbox = crowd(100_000);
    // Five billion pairs would pass either limit.
    let ran = sandbox.run("solve s.lace --out out --format json --ground-limit 1000000 --memory-limit 500M");
    let ran = ran.exits(0).says(&[r#"100000 rows of P share the key "unknown key""#]);
    assert_eq!(ran.json()["solutions"][0]["objects"][0].as_array().unwrap().len(), 100_000);
    assert_eq!(sandbox.read("out/merged/P.csv"), "id,key,note\np:0,unknown key,note 10000\n");
}
