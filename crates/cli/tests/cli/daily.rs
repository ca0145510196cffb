//! `solve --previous`

use serde_json::json;

use crate::sandbox::Sandbox;

const PEOPLE: &str = r#"entity p; table A(id: p, key) from "a.csv"; hard same: A(x, k), A(y, k) => x = y;"#;
const AGAIN: &str = "solve s.lace --out out --previous out";

/// A folder after its first run, on rows that are separated by spaces.
fn first_day(spec: &str, rows: &str, options: &str) -> Sandbox {
    let sandbox = Sandbox::with(&[("s.lace", spec), ("a.csv", &(rows.replace(' ', "\n") + "\n"))]);
    sandbox.run(&format!("solve s.lace --out out {options}")).exits(0);
    sandbox
}

/// The changes that these rows bring.
fn next_day(sandbox: &Sandbox, rows: &str) -> String {
    sandbox.write("a.csv", rows.replace(' ', "\n") + "\n");
    sandbox.run(AGAIN).exits(0);
    lines(sandbox, "out/changes.csv")
}

fn lines(sandbox: &Sandbox, file: &str) -> String {
    sandbox.read(file).lines().skip(1).collect::<Vec<_>>().join(" ")
}

fn contents(sandbox: &Sandbox) -> String {
    sandbox.shell("find . -type f | sort | xargs cksum").stdout
}

#[test]
fn a_retired_id_follows_its_successors_and_is_never_used_again() {
    let sandbox = first_day(PEOPLE, "id,key 1,a 2,b 3,b 4,c 5,c 6,c 7,c", "");
    assert_eq!(
        next_day(&sandbox, "id,key 1,b 2,b 3,b 5,c 6,c 7,c 8,c"),
        "changed,p:2,p:2 changed,p:4,p:4 merged,p:2,p:1"
    );
    next_day(&sandbox, "id,key 1,c 2,c 3,c 5,c 6,c 7,c 8,c");
    assert_eq!(lines(&sandbox, "out/retired.csv"), "p:1,p:4 p:2,p:4");
    assert_eq!(next_day(&sandbox, "id,key 1,a 4,d 5,c 6,c"), "new,p:4~2, changed,p:4,p:4 split,p:1~2,p:4");
    assert_eq!(next_day(&sandbox, "id,key 4,d"), "removed,,p:4 removed,,p:1~2");
    assert_eq!(next_day(&sandbox, "id,key 1,a 4,d"), "new,p:1~3,");
    assert_eq!(lines(&sandbox, "out/retired.csv"), "p:1, p:2, p:4, p:1~2,");
}

#[test]
fn a_tie_goes_to_the_namesake_and_then_to_the_least() {
    let sandbox = first_day(PEOPLE, "id,key 5,a 6,a 9,b 10,c", "");
    assert_eq!(
        next_day(&sandbox, "id,key 1,x 6,x 5,a 10,b 9,b"),
        "changed,p:5,p:5 changed,p:9,p:9 merged,p:9,p:10 split,p:1,p:5"
    );
}

#[test]
fn the_counts_are_printed() {
    let sandbox = first_day(PEOPLE, "id,key 1,a 2,b", "");
    sandbox.write("a.csv", "id,key\n1,a\n3,a\n4,c\n5,d\n");
    let json = sandbox.run("solve s.lace --out new --previous out --format json").exits(0).json();
    assert_eq!(json["changes"], json!({ "new": 2, "changed": 1, "merged": 0, "split": 0, "removed": 1 }));
    assert!(
        sandbox.run(AGAIN).exits(0).stdout.ends_with("2 new, 1 changed, 0 merged, 0 split, 1 removed.\n")
    );
}

#[test]
fn output_that_is_read_back_keeps_its_ids() {
    let sandbox = first_day(PEOPLE, "id,key 1,a 2,a 3,b", "");
    for new in ["4,a", "5,c", "6,c"] {
        sandbox.write("a.csv", sandbox.read("out/merged/A.csv") + new + "\n");
        assert!(!sandbox.run(AGAIN).exits(0).stderr.contains("second prefix"));
    }
    assert_eq!(lines(&sandbox, "out/merged/A.csv"), "p:1,a p:3,b p:5,c");
    sandbox.run("solve s.lace --out other").exits(0).says(&["`p:p:1`", "`--previous`"]);
    // An id that only looks like a cluster's does not take that from its members.
    let sandbox = first_day(PEOPLE, "id,key 1,a", "");
    assert_eq!(next_day(&sandbox, "id,key 1,a p:1,b"), "new,p:p:1,");
}

#[test]
fn rows_are_known_by_their_cells() {
    let spec = PEOPLE.replace("id: p", "id: p = row");
    let rows = "key,note a,=1 a,'=1 a,x a,x b,y";
    for options in ["", "--raw", "--out-format parquet", "--out-format typed-parquet"] {
        let sandbox = first_day(&spec, rows, options);
        assert_eq!(next_day(&sandbox, "note,key y,b x,a '=1,a x,a =1,a"), "", "{options}");
        assert_eq!(next_day(&sandbox, "key,note,more a,,1 a,,2 b,,3 a,,4 a,,4"), "");
        let changes = next_day(&sandbox, "key,note,more a,,1 a,,2 c,,3 a,,4 a,,4");
        assert!(changes.starts_with("new,p~") && changes.contains(" removed,,p~"), "{changes}");
    }
}

#[test]
fn any_ids_are_found_again() {
    let rows = "id,key,n =1,a,1 '=1,b,1 -x,a,1 @y,c,2 \"a\"\"b\",c,1 e\u{301},d,1 --,d,1 007,e,1 7,f,1";
    let plain = PEOPLE.replace(r#""a.csv""#, r#""a.csv" with (missing = "--")"#);
    let specs = [
        plain.replace(r#""--")"#, r#""--") where n = "1""#),
        plain.replace("id: p", "id: p = key(n, id)"),
        plain.replace("entity p", "entity `=p`").replace("id: p", "id: `=p`"),
        plain,
    ];
    for (spec, rows) in
        specs.iter().flat_map(|spec| [(spec, rows.to_owned()), (spec, rows.replace("'=", "z"))])
    {
        for options in ["", "--raw", "--out-format parquet", "--out-format typed-parquet"] {
            let sandbox = first_day(spec, &rows, options);
            assert_eq!([next_day(&sandbox, &rows), next_day(&sandbox, &rows)], ["", ""], "{spec} {options}");
        }
    }
}

#[test]
fn tables_may_come_and_go_and_leave_no_stale_file() {
    let two = format!(r#"{PEOPLE} entity q; table B(id: q, owner: p) from "b.csv";"#);
    let sandbox =
        Sandbox::with(&[("s.lace", &two), ("a.csv", "id,key\n1,a\n"), ("b.csv", "id,owner\n1,2\n")]);
    sandbox.run("solve s.lace --out out").exits(0);
    sandbox.write("out/merged/mine.csv", "mine");
    sandbox.write("s.lace", PEOPLE.replace("A(", "C("));
    assert_eq!(next_day(&sandbox, "id,key 1,a"), "removed,,p:2 removed,,q:1");
    assert_eq!(sandbox.shell("ls out/merged").stdout, "C.csv\nmine.csv\n");
    sandbox.write("s.lace", &two);
    sandbox.run(&format!("{AGAIN} --out-format parquet")).exits(0);
    assert_eq!(lines(&sandbox, "out/changes.csv"), "new,p:2~2, new,q:1~2,");
    assert_eq!(sandbox.shell("ls out/merged").stdout, "A.parquet\nB.parquet\nmine.csv\n");
}

#[test]
fn a_damaged_folder_is_refused_and_nothing_is_written() {
    let first = ["solution.json", "clustered/A.csv"];
    let later = ["merged/A.csv", "changes.csv", "retired.csv", "history/members.csv", "history/files.json"];
    for (days, file) in
        first.iter().map(|file| (0, file)).chain(first.iter().chain(&later).map(|file| (1, file)))
    {
        for damage in ["rm", "truncate -s 0", "truncate -s -3", "sed -i '$d'"] {
            let sandbox = first_day(PEOPLE, "id,key 1,a 2,a 3,b 4,c 5,d", "");
            (0..days).for_each(|_| _ = next_day(&sandbox, "id,key 1,a 2,a 3,a 4,c 6,e"));
            sandbox.shell(&format!("{damage} out/{file}")).exits(0);
            let before = contents(&sandbox);
            for command in [AGAIN, "solve s.lace --out new --previous out"] {
                assert_eq!(
                    sandbox.run(command).exits(2).says(&["cannot keep the ids of out", file]).stdout,
                    ""
                );
            }
            assert_eq!(contents(&sandbox), before);
        }
    }
}

#[test]
fn a_table_of_another_run_is_not_believed() {
    let sandbox = first_day(PEOPLE, "id,key 1,a 2,b", "");
    sandbox.write("a.csv", "id,key\n1,a\n2,a\n");
    sandbox.run("solve s.lace --out out --out-format parquet").exits(0);
    sandbox.shell("touch -d tomorrow out/clustered/A.csv").exits(0);
    sandbox.run("solve s.lace --out new --previous out").exits(0);
    assert_eq!(lines(&sandbox, "new/changes.csv"), "");
    sandbox.shell("rm out/clustered/A.parquet").exits(0);
    sandbox.run(AGAIN).exits(2).says(&["not the table that solution.json describes"]);
}

#[test]
fn an_unrelated_folder_is_refused() {
    let sandbox = first_day(PEOPLE, "id,key 1,a", "");
    sandbox.run("solve s.lace --out out --previous absent").exits(2).says(&["no such folder", "first run"]);
    sandbox.run("solve s.lace --out out --previous a.csv").exits(2).says(&["not a folder"]);
    sandbox.run("solve s.lace --out out --previous .").exits(2).says(&["solution.json is missing"]);
    sandbox.run("solve s.lace --previous out").exits(2).says(&["--out"]);
    sandbox.write("a.csv", "id,key,price\n2,a,5\n");
    sandbox.run(AGAIN).exits(2).says(&["none of its records, such as `p:1`"]);
    sandbox.write("a.csv", "id,price\n1,5\n");
    sandbox.write("s.lace", r#"entity p; table Z(id: p, price) from "a.csv";"#);
    sandbox.run(AGAIN).exits(2).says(&["its tables (`A`)"]);
}

#[test]
fn a_day_without_rows_removes_every_cluster() {
    let sandbox = first_day(PEOPLE, "id,key 1,a", "");
    assert_eq!(next_day(&sandbox, "id,key"), "removed,,p:1");
    assert_eq!(next_day(&sandbox, "id,key 1,a"), "new,p:1~2,");
}

#[test]
fn lasting_ids_are_given_up_only_on_request() {
    let sandbox = first_day(PEOPLE, "id,key 1,a 2,a", "");
    next_day(&sandbox, "id,key 2,a");
    let before = contents(&sandbox);
    sandbox.run("solve s.lace --out out").exits(2).says(&["`--previous out`", "`--fresh-ids`"]);
    assert_eq!(contents(&sandbox), before);
    sandbox.run("solve s.lace --out out --fresh-ids").exits(0);
    assert_eq!(sandbox.shell("ls out").stdout, "clustered\nmerged\nsolution.json\n");
    assert_eq!(lines(&sandbox, "out/merged/A.csv"), "p:2,a");
}

#[test]
fn tables_with_awkward_names_are_told_apart() {
    let spec = r#"entity p, q, r; table a(id: q) from "b.csv"; table A(id: p) from "a.csv";
        table `a.b`(id: r = row) from "b.csv";"#;
    let sandbox = Sandbox::with(&[("s.lace", spec), ("a.csv", "id\n1\n2\n"), ("b.csv", "id\n1\n")]);
    sandbox.run("solve s.lace --out out").exits(0);
    assert_eq!(next_day(&sandbox, "id 1"), "removed,,p:2");
}
