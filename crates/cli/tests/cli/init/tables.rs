//! The table statements, and the files and options of the command.

use super::{has, people, started, table, word};
use crate::sandbox::Sandbox;

#[test]
fn a_place_at_zero_is_missing() {
    let site = |n: usize| {
        format!(
            "{},{}",
            word(n),
            if n.is_multiple_of(3) { "0.0,0.0".to_owned() } else { format!("51.{n},4.{n}") }
        )
    };
    let sandbox = Sandbox::with(&[("rows.csv", &table("name,lat,lng", (0..90).map(site)))]);
    has(&started(&sandbox, "rows.csv").0, &[r#"missing = ["0.0"]"#]);
}

#[test]
fn file_options_and_limits_apply() {
    let sandbox = Sandbox::with(&[("a.txt", "title\nid:name\n1:Ann\n2:none\n")]);
    let options = r#"delimiter = ":", header = 2, missing = "none""#;
    #[cfg(unix)]
    {
        let text = sandbox.shell(&format!("laceplus init a.txt --with '{options}'")).exits(0).stdout;
        has(&text, &[&format!("with ({options});"), "1 different, 1 missing"]);
    }
    sandbox.run("init a.txt --with colour=1").exits(2).says(&["the file options are faulty"]);
    sandbox.write("people.csv", people((0..500).map(|n| (n, false))));
    sandbox.run("init people.csv --time-limit 0 -o s.lace").exits(3).says(&["time limit"]);
    assert!(!sandbox.path("s.lace").exists());
}

#[test]
fn the_shop_has_its_kinds_keys_and_markers() {
    let (text, groups) = started(&Sandbox::copy_of("docs/examples/shop"), "customers.csv orders.csv");
    has(&text, &["entity customer, order;", "customer: customer,", "missing = [\"N/A\"]", "# phone numbers"]);
    assert!(groups.contains(&["c1", "c19", "c5"].map(|id| format!("customer:{id}")).to_vec()));
}

#[test]
fn tables_of_details_borrow_their_ids() {
    let sandbox = Sandbox::with(&[
        ("films.csv", "code,title,year\nf1,Up,2009\nf2,Heat,1995\n"),
        ("scores.csv", "code,score\nf1,8\nf2,9\n"),
        ("tags.csv", "film,tag\nf1,old\nf1,kids\n"),
    ]);
    has(&started(&sandbox, "scores.csv tags.csv films.csv").0, &["entity film;", "film: film,"]);
}

#[test]
fn awkward_tables_run_as_they_are() {
    let ann = "Ann Lee,a@b.org,\"1,5\",x,1,2,3";
    let headers =
        format!("first name,not,Größe,1st,twice,,twice\n{ann}\n{ann}\nBo Ek,e@k.se,\"2,5\",y,4,5,6\n");
    let cases: [(&str, &[u8], &str, usize); 13] = [
        ("2024.csv", headers.as_bytes(), "`first name`", 1),
        ("none.csv", b"id,name\n", "id: none", 0),
        ("one.csv", b"name\nAnn Lee\n", "id: one = row", 0),
        ("rows.csv", b"name\nAnn Lee\nANN LEE\nBo Ek\n", "id: row = row", 1),
        ("ids.csv", b"id\n1\n2\n", "say too little", 0),
        ("flags.csv", b"a,b\ny,n\ny,n\nn,n\nn,y\ny,y\ny,n\n", "say too little", 0),
        ("dates.csv", b"id,day\n1,01/02/2020\n2,03/04/2020\n", "day: date(dmy)", 0),
        ("numbers.csv", b"id;size\n1;1.234\n2;2.345\n", "number(point)", 0),
        ("repeats.csv", b"ID,x,y\n7,a@b.org,`\n7,A@b.org,\"\"\"\"\n8,c@d.org,#\n", "id_2: repeat = row", 1),
        ("latin.csv", b"id,name\n1,Ren\xe9e M\xfcller\n2,Nat\n", "(encoding = \"windows-1252\");", 0),
        ("linked.csv", b"id,http://a.org/x,http://a.org/y\n1,Ann,Rye\n2,Bo,Ely\n", "id: linked,", 0),
        ("titled.csv", b"Export\n\nid,name,town\n1,Ann,Rye\n2,Bo,Ely\n", "header = 3", 0),
        ("log.jsonl", b"{\"a`b\":\"x@y.org\",\"_\":null}\n{\"a`b\":\"x@y.org\"}\n", "`a``b`", 1),
    ];
    for (file, content, part, merged) in cases {
        let sandbox = Sandbox::with(&[]);
        sandbox.write(file, content);
        let (text, groups) = started(&sandbox, file);
        has(&text, &[part]);
        assert_eq!(groups.len(), merged, "{text}");
    }
}

#[test]
fn paths_work_from_where_the_specification_is() {
    let sandbox = Sandbox::with(&[("data/a.csv", "id,name\n1,Ann\n"), ("rules/keep", "")]);
    has(&sandbox.run("init data/a.csv").exits(0).stdout, &["from \"data/a.csv\""]);
    for (output, path) in
        [("rules/a.lace", "../data/a.csv"), ("data/a.lace", "a.csv"), ("a.lace", "data/a.csv")]
    {
        assert_eq!(sandbox.run(&format!("init data/a.csv -o {output}")).exits(0).stdout, "");
        has(&sandbox.read(output), &[&format!("from \"{path}\"")]);
        sandbox.run(&format!("check {output}")).exits(0);
    }
    let absolute = sandbox.path("data/a.csv").display().to_string();
    sandbox.run(&format!("init {absolute} -o rules/b.lace")).exits(0);
    has(&sandbox.read("rules/b.lace"), &[&format!("from \"{absolute}\"")]);
}

#[test]
fn nothing_is_overwritten_unasked() {
    let sandbox = Sandbox::with(&[("a.csv", "id\n1\n"), ("a.lace", "mine")]);
    sandbox.run("init a.csv -o a.lace").exits(2).says(&["a.lace already exists", "--force"]);
    sandbox.run("init a.csv -o ./a.csv --force").exits(2);
    sandbox.run("init b.csv -o a.lace --force").exits(2).says(&["cannot read b.csv"]);
    assert_eq!([sandbox.read("a.csv"), sandbox.read("a.lace")], ["id\n1\n", "mine"]);
    sandbox.run("init a.csv -o a.lace --force").exits(0);
    has(&sandbox.read("a.lace"), &["entity a;"]);
}
