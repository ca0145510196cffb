//! `solve --out`

use crate::sandbox::Sandbox;

fn authors() -> Sandbox {
    Sandbox::copy_of("docs/examples/authors")
}

const PEOPLE: &str = r#"entity p; table A(id: p, key) from "a.csv"; hard same: A(x, k), A(y, k) => x = y;"#;

#[test]
fn the_running_example_is_written_and_verifies() {
    let sandbox = authors();
    let ran = sandbox.run("solve authors.lace --out out --format json -n 0").exits(0).says(&["Wrote", "out"]);
    let stored: serde_json::Value = serde_json::from_str(&sandbox.read("out/solution.json")).unwrap();
    assert_eq!(stored["solutions"], serde_json::json!([ran.json()["solutions"][0]]));
    assert_eq!(stored["fingerprint"], ran.json()["fingerprint"]);
    assert!(
        sandbox
            .read("out/clustered/Paper.csv")
            .contains("p5,paper:p5,Semantic Data Integration,AAAI'22,a8,author:a7\n")
    );
    assert!(
        sandbox
            .read("out/merged/Author.csv")
            .contains(r#"author:a1,"[""J. Smith"",""Joe Smith""]",Sapienza"#)
    );
    assert_eq!(sandbox.read("out/merged/Wrote.csv").lines().count(), 1 + 6);
    sandbox.run("verify authors.lace out/solution.json --maximal").exits(0);

    sandbox.write("author.csv", sandbox.read("author.csv").replace("Oxford", "Oslo"));
    sandbox.run("verify authors.lace out/solution.json").exits(2).says(&["Author.inst"]);
}

#[test]
fn rules_are_set_for_a_column_and_as_the_default() {
    let sandbox = authors();
    sandbox.run("solve authors.lace --out out --pick Author.name=longest --pick all").exits(0);
    assert!(
        sandbox.read("out/merged/Author.csv").contains(r#"author:a1,Joe Smith,"[""Oxford"",""Sapienza""]""#)
    );
}

#[test]
fn formulas_are_escaped_unless_raw() {
    let sandbox = Sandbox::with(&[("s.lace", PEOPLE), ("a.csv", "id,key,note\n1,=1+1,-5\n2,@x,-a1\n")]);
    sandbox.run("solve s.lace --out out").exits(0).says(&[
        "6 cells got a `'`",
        "`note` of merged/A.csv",
        "`--raw`",
    ]);
    assert_eq!(sandbox.read("out/merged/A.csv"), "id,key,note\np:1,'=1+1,-5\np:2,'@x,'-a1\n");
    assert!(!sandbox.run("solve s.lace --out out --raw").exits(0).stderr.contains("warning[escaped"));
    assert_eq!(sandbox.read("out/clustered/A.csv"), "id,id_cluster,key,note\n1,p:1,=1+1,-5\n2,p:2,@x,-a1\n");
    sandbox.write("s.lace", format!("{PEOPLE} query q(k): A(key: k);"));
    sandbox.run("query s.lace q --certain --format csv").says(&["2 cells got a `'`", "`--raw`"]);
}

#[test]
fn without_a_solution_nothing_is_written_and_a_bad_request_is_refused_first() {
    let spec = format!("{PEOPLE} deny never: A(id: \"1\");").replace("a.csv", "data/merged/A.csv");
    let sandbox = Sandbox::with(&[("s.lace", &spec), ("data/merged/A.csv", "id,key\n1,k\n2,k\n")]);
    sandbox.run("solve s.lace --out out").exits(1);
    for (arguments, cause) in [
        ("--out data", "would replace the input"),
        ("--out s.lace", "it is a file"),
        ("--out out --pick A.kye=all", "did you mean `A.key`?"),
        ("--out out --pick key=all", "did you mean `A.key`?"),
        ("--out out --pick A.key=longets", "did you mean `longest`?"),
        ("--out out --pick A.key", "names no rule"),
        ("--pick all", "--out"),
    ] {
        assert_eq!(sandbox.run(&format!("solve s.lace {arguments}")).exits(2).says(&[cause]).stdout, "");
    }
    assert_eq!(
        sandbox.shell("find . -mindepth 1 | sort").stdout,
        "./data\n./data/merged\n./data/merged/A.csv\n./s.lace\n"
    );
}

#[test]
fn a_second_run_replaces_the_outputs_and_keeps_other_files() {
    let sandbox = Sandbox::with(&[("s.lace", PEOPLE), ("a.csv", "id,key\n1,k\n"), ("out/notes.txt", "mine")]);
    sandbox.run("solve s.lace --out out").exits(0);
    sandbox.write("a.csv", "id,key\n2,m\n");
    sandbox.run("solve s.lace --out out").exits(0);
    assert_eq!(
        [sandbox.read("out/merged/A.csv"), sandbox.read("out/notes.txt")],
        ["id,key\np:2,m\n", "mine"]
    );
}

#[test]
#[cfg(feature = "parquet")]
fn parquet_holds_the_cells_of_raw_csv() {
    let again = r#"table A(id, id_cluster, key) from "out/clustered/A.parquet";"#;
    let files = [("s.lace", PEOPLE), ("a.csv", "id,key\n007,=k\n7,=k\n8,\n"), ("again.lace", again)];
    let sandbox = Sandbox::with(&files);
    sandbox.run("solve s.lace --out out --out-format parquet").exits(0);
    sandbox.run("solve again.lace --out again --raw").exits(0);
    assert_eq!(sandbox.read("again/clustered/A.csv"), "id,id_cluster,key\n007,p:7,=k\n7,p:7,=k\n8,p:8,\n");
}

#[test]
#[cfg(feature = "parquet")]
fn typed_parquet_has_declared_types_and_lists() {
    let spec = r#"entity p; table A(id: p = row, key, day: date, n: number, paid: number = split(sums, ";")) from "a.csv" with (missing = "NA");
        hard same: A(id: x, key: k), A(id: y, key: k) => x = y;"#;
    let again = r#"table C(id) from "out/clustered/A.parquet"; table M(id) from "out/merged/A.parquet";"#;
    let rows = "key,day,n,sums\nk,3 Feb 2020,1,\"1,5;2\"\nk,NA,many,\"1,50\"\nNA,13/01/2021,,\n";
    let sandbox = Sandbox::with(&[("s.lace", spec), ("a.csv", rows), ("again.lace", again)]);
    let ran = sandbox.run("solve s.lace --out out --out-format typed-parquet --pick A.day=all").exits(0);
    ran.says(&["written as text", ": `n` of clustered/A.parquet, `n` of merged/A.parquet\n"]);
    sandbox.run("solve again.lace --out again").exits(0);
    let tail = |file: &str, from: usize| {
        let cut = |line: &str| line.splitn(from + 1, ',').last().unwrap().to_owned();
        sandbox.read(file).lines().skip(1).map(cut).collect::<Vec<_>>()
    };
    assert_eq!(
        tail("again/clustered/C.csv", 2),
        [r#"k,2020-02-03,1,"1,5;2""#, r#"k,,many,"1,50""#, ",2021-01-13,,"]
    );
    assert_eq!(
        tail("again/clustered/M.csv", 1),
        [r#"k,"[""2020-02-03""]",many,"1,5;2","[1.5,2.0]""#, r#","[""2021-01-13""]",,,"#]
    );
}

#[test]
#[cfg(not(feature = "parquet"))]
fn parquet_is_refused_by_a_build_without_it() {
    let sandbox = authors();
    sandbox.run("solve authors.lace --out out --out-format parquet").exits(2).says(&["feature `parquet`"]);
    assert!(!sandbox.path("out").exists());
}
