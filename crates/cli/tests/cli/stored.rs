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
fn typed_parquet_is_read_back_and_written_alike() {
    let sandbox = Sandbox::copy_of("tests/stored/typed-parquet");
    let tables = || {
        sandbox.write("read.lace", r#"table C(id) from "out/clustered"; table M(id) from "out/merged";"#);
        sandbox.run("solve read.lace --out text --raw").exits(0);
        ["C", "M"].map(|table| sandbox.read(&format!("text/clustered/{table}.csv")).replace('"', ""))
    };
    let expected = [
        "id,id_cluster,mail,seen,owed,tags\n1,person:1,a@x,2020-02-03T00:00:00,1.50,[x,y]\n\
            3,person:1,a@x,2020-02-05T14:30:00,,[z]\n4,person:4,c@x,,-2.00,[]\n",
        "id,mail,seen,owed,tags\nperson:1,a@x,[2020-02-03,2020-02-05T14:30:00],1.50,[x,y]\nperson:4,c@x,,-2.00,\n",
    ];
    assert_eq!(tables(), expected);
    sandbox.run("verify rules.lace out/solution.json --maximal").exits(0);
    sandbox.run("solve rules.lace --out out --out-format typed-parquet").exits(0);
    assert_eq!(tables(), expected);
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

#[test]
fn unsure_pairs_bind_nothing_and_are_not_asked_again() {
    let sandbox = Sandbox::copy_of("tests/stored/unsure");
    let solved = sandbox.run("solve rules.lace --format json").exits(0).json();
    assert_eq!(
        solved["solutions"][0]["objects"],
        json!([["person:1", "person:2"], ["person:7", "person:8"]])
    );
    let asked = sandbox.run("ask rules.lace --format json").exits(0).json();
    assert_eq!(asked["pairs"], json!([["person:5", "person:6"]]));
}

#[test]
fn a_folder_without_history_hands_down_its_ids_from_either_format() {
    for other in ["csv", "parquet"] {
        let sandbox = format_1();
        sandbox.shell(&format!("rm out/*/*.{other}; sed -i /^3,/d people.csv")).exits(0);
        sandbox.write("visits.csv", "guest,paid\n6,2\n5,2\n2,1.5\n");
        sandbox.run("solve rules.lace --out out --previous out").exits(0);
        assert_eq!(
            sandbox.read("out/changes.csv"),
            "change,cluster,previous\nchanged,person:3,person:3\n\
                changed,visit~9142233f95301de1,visit~9142233f95301de1\n"
        );
        assert_eq!(sandbox.shell("ls out/merged").stdout, "Person.csv\nVisit.csv\n");
    }
}

#[test]
fn a_folder_with_history_is_continued() {
    let sandbox = Sandbox::copy_of("tests/stored/history");
    let tables = || sandbox.shell("tail -n +1 out/*/*.csv out/retired.csv").exits(0).stdout;
    let stored = tables();
    sandbox.run("solve rules.lace --out out --previous out").exits(0);
    assert_eq!((tables(), &sandbox.read("out/changes.csv")[..]), (stored, "change,cluster,previous\n"));
    sandbox.shell("echo 5,e@x >> people.csv; sed -i s/first/edited/ visits.csv").exits(0);
    sandbox.run("solve rules.lace --out out --previous out").exits(0);
    assert_eq!(sandbox.read("out/changes.csv"), "change,cluster,previous\nnew,person:5~2,\n");
}
