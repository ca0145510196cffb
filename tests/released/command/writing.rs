//! The commands that write files or programs.

use serde_json::json;

use crate::expected;
use crate::folder::Folder;
use crate::pattern::{TEXT, assert_fits};

#[test]
fn init() {
    let folder = Folder::new();
    folder.write("printed.lace", &folder.text("init people.csv", 0));
    folder.gives("check printed.lace", 0, json!({ "tables": [{ "rows": 6 }] }));
    folder.text("init people.csv members.csv -o rules/both.lace", 0);
    folder.gives("check rules/both.lace", 0, json!({ "tables": [{ "rows": 6 }, { "rows": 2 }] }));
    folder.text("init members.csv --output printed.lace", 2);
    folder.text("init members.csv --output printed.lace --force", 0);
    folder.gives("check printed.lace", 0, json!({ "tables": [{ "rows": 2 }] }));
}

#[test]
fn solve_writes_tables() {
    let folder = Folder::new();
    folder.gives("solve people.lace --out out", 0, json!({ "solutions": [expected::default_solution()] }));
    assert_eq!(
        folder.read("out/clustered/Person.csv"),
        "id,id_cluster,name,email,born\n\
         1,person:1,Bob Fox,fox@example.org,1975-05-04\n\
         2,person:1,Robert Fox,fox@example.org,\n\
         3,person:3,Ann Lee,,1970-01-01\n\
         4,person:4,Anne Lee,,\n\
         5,person:4,Anne Lee,,1984-02-02\n\
         6,person:6,'=Zed,,\n"
    );
    assert_eq!(
        folder.read("out/merged/Person.csv"),
        "id,name,email,born\n\
         person:1,\"[\"\"Bob Fox\"\",\"\"Robert Fox\"\"]\",fox@example.org,1975-05-04\n\
         person:3,Ann Lee,,1970-01-01\n\
         person:4,Anne Lee,,1984-02-02\n\
         person:6,'=Zed,,\n"
    );
    assert_eq!(folder.read("out/clustered/Visit.csv").lines().count(), 6);
    assert_eq!(folder.read("out/merged/Visit.csv").lines().count(), 5);
    let stored = json!({ "format": 1, "fingerprint": expected::fingerprint(), "solutions": [expected::default_solution()] });
    assert_fits(&serde_json::from_str(&folder.read("out/solution.json")).unwrap(), stored);

    for (options, part) in [
        ("--raw --out-format csv", "person:6,=Zed,"),
        ("--pick first", "person:1,Bob Fox,"),
        ("--pick most-frequent", "person:1,Robert Fox,"),
        ("--pick first --pick Person.name=longest", "person:1,Robert Fox,"),
        ("--pick Person.name=all --pick first", "person:1,\"["),
    ] {
        folder.text(&format!("solve people.lace --out out {options}"), 0);
        assert!(folder.read("out/merged/Person.csv").contains(part), "{options}");
    }
    folder.text("solve people.lace --out columns --out-format parquet", 0);
    assert!(std::fs::read(folder.path("columns/merged/Visit.parquet")).unwrap().starts_with(b"PAR1"));
}

#[test]
fn report() {
    let folder = Folder::new();
    folder.gives("report people.lace -o plain.html", 0, json!({ "file": "plain.html" }));
    assert!(folder.read("plain.html").to_lowercase().starts_with("<!doctype html"));
    for truth in ["--truth person=true-pairs.csv", "--truth-clusters person=true-clusters.csv"] {
        folder.gives(
            &format!("report people.lace --output scored.html {truth}"),
            0,
            json!({ "file": "scored.html" }),
        );
        assert_ne!(folder.read("scored.html"), folder.read("plain.html"));
    }
}

#[test]
fn compile() {
    let folder = Folder::new();
    let program = folder.text("compile people.lace", 0);
    assert!(["#show", "eqO", "eqV", "person:6"].iter().all(|part| program.contains(part)), "{program}");
    folder.gives("compile people.lace", 0, json!({ "program": program }));
    assert_eq!(folder.text("compile people.lace -o -", 0), program);
    assert_eq!(folder.text("compile people.lace -o short.lp", 0), "");
    folder.gives("compile people.lace --output long.lp", 0, json!({ "file": "long.lp" }));
    assert_eq!([folder.read("short.lp"), folder.read("long.lp")], [program.clone(), program]);
    assert!(folder.text("compile people.lace --presolved", 0).contains("eqO"));
    std::fs::remove_file(folder.path("people.csv")).unwrap();
    folder.gives("compile people.lace --no-facts", 0, json!({ "program": TEXT }));
}

#[test]
fn localize() {
    let folder = Folder::new();
    let path = std::path::Path::new("local").join("spec.lace");
    folder.gives("localize people.lace --out local", 0, json!({ "spec": path }));
    folder.gives("merges local/spec.lace --certain Visit#1.id Visit#2.id", 0, json!({ "holds": true }));
}

#[test]
fn completions() {
    let folder = Folder::new();
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        assert!(folder.text(&format!("completions {shell}"), 0).contains("time-limit"), "{shell}");
    }
}
