//! Tables from several files and from standard input, and the columns that are not declared.

use serde_json::{Value, json};

use crate::sandbox::{Ran, Sandbox};

fn by_name(from: &str) -> String {
    format!(
        "entity p; table P(id: p, name) from {from};\nsoft r: P(id: x, name: v), P(id: y, name: v) => x = y;"
    )
}

#[track_caller]
fn merged(ran: Ran) -> Value {
    ran.exits(0).json()["solutions"][0]["objects"].clone()
}

#[test]
fn a_list_of_files_is_one_table_in_name_order_and_none_is_overwritten() {
    let spec = by_name(r#"["b.csv", "parts/*", "b.csv", "a.csv"]"#);
    let parts =
        [("a.csv", "id,name\n1,Ann\n"), ("b.csv", "name,id\nBo,2\n"), ("parts/c.csv", "id,name\n3,Ann\n")];
    let sandbox = Sandbox::with(&parts);
    sandbox.write("s.lace", spec);
    assert_eq!(merged(sandbox.run("solve s.lace --format json --out out")), json!([["p:1", "p:3"]]));
    assert_eq!(sandbox.read("out/clustered/P.csv"), "id,id_cluster,name\n1,p:1,Ann\n2,p:2,Bo\n3,p:1,Ann\n");
    for command in ["compile s.lace", "compile s.lace --no-facts", "report s.lace", "init parts --force"] {
        sandbox.run(&format!("{command} -o parts/c.csv")).exits(2).says(&["would replace the input"]);
    }
}

#[cfg(unix)]
#[test]
fn standard_input_is_a_table_that_can_be_written_out() {
    let sandbox =
        Sandbox::with(&[("sub/s.lace", &by_name("\"-\"")), ("t.csv", "id,name,note\n1,Ann,a\n2,Ann,b\n")]);
    assert_eq!(
        merged(sandbox.shell("cat t.csv | laceplus solve sub/s.lace --format json --out out")),
        json!([["p:1", "p:2"]])
    );
    assert!(sandbox.read("out/clustered/P.csv").ends_with("2,p:1,Ann,b\n"));
    sandbox.shell("laceplus init - -o sub/new.lace < t.csv").exits(0);
    assert!(sandbox.read("sub/new.lace").contains("from \"-\""));
    sandbox.shell("laceplus compile sub/s.lace -o t.csv < t.csv").exits(2).says(&["would replace the input"]);
    sandbox.shell("echo | laceplus solve sub/s.lace").exits(2).says(&["standard input: the file is empty"]);
}

#[test]
fn errors_and_empty_lists_match_nothing() {
    let sandbox = Sandbox::with(&[
        ("t.csv", "id,name\n1,#REF!\n2,#REF!\n3,#1\n4,#1\n"),
        ("t.jsonl", "{\"id\":5,\"name\":[]}\n{\"id\":6,\"name\":[]}\n"),
        ("s.lace", &by_name(r#"["t.csv", "t.jsonl"]"#)),
    ]);
    let ran = sandbox.run("solve s.lace --format json").says(&["t.csv, line 2", "(`#REF!`) in 2 rows"]);
    assert_eq!(merged(ran), json!([["p:3", "p:4"]]));
}

#[test]
fn an_undeclared_cell_may_be_of_any_size() {
    let long = "x".repeat(2 << 20);
    let sandbox = Sandbox::with(&[
        ("t.csv", &format!("id,name,scan\n1,Ann,{long}\n2,Ann,\n")),
        ("s.lace", &by_name("\"t.csv\"")),
    ]);
    assert_eq!(merged(sandbox.run("solve s.lace --format json")), json!([["p:1", "p:2"]]));
    sandbox.run("solve s.lace --out out").exits(0);
    assert!(sandbox.read("out/merged/P.csv").contains(&long));
    assert!(sandbox.run("init t.csv").exits(0).stdout.contains("Column 3 is left out"));
}

#[test]
fn undeclared_columns_break_ties_whether_or_not_they_are_kept() {
    let spec = r#"entity p, q; table P(id: p = row, name) from "p.csv"; table Q(id: q, name) from "q.csv";
        soft r: P(id: x, name: v), Q(id: y, name: v) => x = y;
        deny one_each: one_to_one(P.id, Q.id);"#;
    // The rows differ only in their notes. The winners are those of version 0.1.0.
    for (header, row, winner) in
        [("name,note", "Ann,#", "p:15"), (",name,note", "0,Ann,#", "p:9"), ("name,,note", "Ann,,#", "p:15")]
    {
        let rows: String = (0..20).map(|note| row.replace('#', &note.to_string()) + "\n").collect();
        let table = format!("{header}\n{rows}");
        let sandbox = Sandbox::with(&[("s.lace", spec), ("p.csv", &table), ("q.csv", "id,name\n1,Ann\n")]);
        for out in ["", "--out out"] {
            assert_eq!(
                merged(sandbox.run(&format!("solve s.lace --format json {out}"))),
                json!([[winner, "q:1"]])
            );
        }
    }
}

#[test]
fn init_keeps_the_first_record_of_files_with_no_header() {
    let sandbox =
        Sandbox::with(&[("people/part-0.csv", "1,Ann Roe\n2,Bo Poe\n"), ("people/part-1.csv", "x,Ann\n")]);
    for path in ["people", "people/part-*"] {
        sandbox.run(&format!("init {path} -o s.lace --force")).exits(0);
        assert!(sandbox.read("s.lace").contains("with (header = 0)"));
        sandbox.run("solve s.lace --out out").exits(0);
        assert_eq!(sandbox.read("out/clustered/Person.csv").lines().count(), 4);
    }
}

#[test]
fn the_library_writes_no_table_without_its_undeclared_columns() {
    use laceplus::{Data, Export, Problem, Run, Specification};
    let sandbox = Sandbox::with(&[("t.csv", "id,name,note\n1,Ann,a\n"), ("s.lace", &by_name("\"t.csv\""))]);
    let specification = Specification::open(sandbox.path("s.lace")).unwrap();
    for (data, is_written) in [(Data::new(), true), (Data::new().undeclared(false), false)] {
        let problem = Problem::new(&specification, &data, &Run::new()).unwrap();
        assert_eq!(problem.check_export(sandbox.path("out"), &Export::new()).is_ok(), is_written);
    }
}
