//! Files that a release saved, which must go on opening and meaning the same.

use serde_json::{Value, json};

use crate::sandbox::Sandbox;

fn format_1() -> Sandbox {
    Sandbox::copy_of("tests/stored/format-1")
}

#[test]
fn solutions_are_still_solutions() {
    let sandbox = format_1();
    let solved = sandbox.run("solve rules.lace --format json").exits(0).json();
    for file in ["solution.json", "out/solution.json"] {
        sandbox.run(&format!("verify rules.lace {file} --maximal")).exits(0);
        let stored: Value = serde_json::from_str(&sandbox.read(file)).unwrap();
        assert_eq!(
            (&solved["solutions"], &solved["fingerprint"]),
            (&stored["solutions"], &stored["fingerprint"])
        );
    }
    sandbox.run("verify rules.lace incomplete.json").exits(0);
}

#[test]
fn an_output_folder_is_rewritten_with_the_same_tables_and_cluster_ids() {
    let sandbox = format_1();
    let tables = || sandbox.shell("tail -n +1 out/*/*.csv").exits(0).stdout;
    let stored = tables();
    sandbox.run("solve rules.lace --out out --pick longest").exits(0);
    assert_ne!(tables(), stored);
    sandbox.run("solve rules.lace --out out").exits(0);
    assert_eq!(tables(), stored);
}

#[test]
fn parquet_tables_hold_what_the_csv_tables_hold() {
    let sandbox = format_1();
    let rows = |file: &str| {
        let table = format!(r#"table V(id, id_cluster, guest_cluster, paid) from "{file}";"#);
        sandbox.write("read.lace", format!("{table} query rows(a, b, c, d): V(a, b, c, d);"));
        sandbox.run("query read.lace rows --certain --format csv").exits(0).stdout
    };
    assert_eq!(rows("out/clustered/Visit.parquet"), rows("out/clustered/Visit.csv"));
}

#[test]
fn written_specifications_still_solve() {
    let sandbox = format_1();
    let names = json!(["Person#1.name", "Person#2.name"]);
    let local = sandbox.run("solve localized/spec.lace --format json").exits(0).json();
    assert!(local["solutions"][0]["cells"].as_array().unwrap().contains(&names), "{local}");
    let starter = sandbox.run("solve starter.lace --format json").exits(0).json();
    assert_eq!(starter["solutions"][0]["objects"], json!([["person:3", "person:4"]]));
}
