//! `solve --golden`, `--sources` and `--merges`, and the rules that pick by another column.

use crate::sandbox::Sandbox;

const LINKED: &str = r#"entity crm, web;
table Crm(id: crm, first, last, mail: folded, born: date(dmy)) from "crm.csv";
table Web(id: web, given, family, email: folded, dob: date(mdy)) from "web.csv";
hard mail: Crm(id: x, mail: e), Web(id: y, email: e) => x = y;
soft name: Crm(x, g, f, _, d), Web(y, g, f, _, d) => x = y;
soft swapped: Crm(id: x, first: g, last: f), Web(id: y, given: f, family: g) => x = y;
"#;

fn linked(more: &str) -> Sandbox {
    Sandbox::with(&[
        ("s.lace", &format!("{LINKED}{more}")),
        (
            "crm.csv",
            "id,first,last,mail,born,Street,zip,updated,cluster\n\
             1,Ann,Lee,ann@x,03/04/1980,1 Old St,111,31/01/2020,a\n\
             2,Bo,Fox,bo@x,,2 High St,222,,b\n,No,Id,,,,,,\n",
        ),
        (
            "web.csv",
            "id,given,family,email,dob,street,zip,updated\n\
             7,Anne,Lee,ANN@x,04/03/1980,9 New St,,2021-02-01\n\
             8,Annie,Lee,ann@x,03/04/1980,,,2022-02-01\n\
             8,Annie,Lee,ann@x,,,,unknown\n9,Cy,Poe,,,,,2019-01-01\n",
        ),
    ])
}

fn line(sandbox: &Sandbox, file: &str, number: usize) -> String {
    sandbox.read(&format!("out/{file}")).lines().nth(number).unwrap().to_owned()
}

#[test]
fn linked_sources_become_one_table() {
    let sandbox = linked("");
    sandbox.run("solve s.lace --out out --golden").exits(0).says(&["golden/"]);
    assert_eq!(
        sandbox.read("out/golden/crm_web.csv"),
        "cluster_2,Crm_count,Web_count,first,last,mail,born,Street,zip,updated,cluster\n\
         crm:1,1,2,Annie,Lee,ann@x,1980-04-03,1 Old St,111,2021-02-01,a\n\
         crm:2,1,0,Bo,Fox,bo@x,,2 High St,222,,b\n\
         ,1,0,No,Id,,,,,,\n\
         web:9,0,1,Cy,Poe,,,,,2019-01-01,\n"
    );
    sandbox.run("solve s.lace --out plain").exits(0);
    assert_eq!(sandbox.shell("ls plain").stdout, "clustered\nmerged\nsolution.json\n");
}

const PICKS: &str = r#"pick Crm(Street, zip) = latest(updated);
pick Crm.first = prefer(table, "Crm");
pick Web.dob = least;
pick Web = greatest;
"#;

#[test]
fn statements_and_flags_pick_alike() {
    let flags = "--pick Crm.Street,zip=latest:updated --pick Crm.first=prefer:table=Crm --pick Web.dob=least";
    for (sandbox, flags) in
        [(linked(PICKS), String::new()), (linked(""), format!("{flags} --pick Web=greatest"))]
    {
        sandbox.run(&format!("solve s.lace --out out --sources {flags}")).exits(0);
        assert_eq!(
            line(&sandbox, "golden/crm_web.csv", 1),
            "crm:1,1,2,Ann,Lee,ann@x,1980-03-04,9 New St,,2022-02-01,a"
        );
        assert_eq!(
            line(&sandbox, "sources/crm_web.csv", 1),
            "crm:1,Crm#1,Crm#1,Crm#1,Web#2,Web#1,,Web#2,Crm#1"
        );
        sandbox.run(&format!("solve s.lace --out out --golden {flags} --pick Crm.zip=longest")).exits(0);
        assert!(line(&sandbox, "golden/crm_web.csv", 1).contains(",9 New St,111,"));
    }
    let sandbox = linked(PICKS);
    sandbox.run("solve s.lace --out out").exits(0);
    assert!(sandbox.path("out/golden/crm_web.csv").exists());
}

#[test]
#[cfg(feature = "parquet")]
fn typed_golden_records_have_the_dates_of_each_source() {
    let sandbox = linked("pick Crm.born = all;");
    sandbox.run("solve s.lace --out out --out-format typed-parquet --merges").exits(0);
    sandbox.write(
        "read.lace",
        r#"table G(Web_count) from "out/golden"; table M(rule) from "out/merges.parquet";"#,
    );
    sandbox.run("solve read.lace --out out/text").exits(0);
    assert!(
        line(&sandbox, "text/clustered/G.csv", 1)
            .contains(r#"1,2,Annie,Lee,ann@x,"[""1980-03-04"",""1980-04-03""]""#)
    );
    assert_eq!(line(&sandbox, "text/clustered/M.csv", 1), "crm:1,web:7,crm:1,mail,hard,yes,,");
}

const PEOPLE: &str = r#"entity p; table A(id: p, key, v, tags = split(tags, ";")) from "a.csv";
hard same: A(id: x, key: k), A(id: y, key: k) => x = y;"#;
const ROWS: &str = "id,key,v,tags,src,n,a=b,day\n1,k,9,x;y,web,10,p,03/04/2020\n2,k,10,z,crm,9,q,04/03/2020\n10,k,,,all,11,r,\n";

#[test]
fn the_rules_of_the_contract_apply_to_merged_tables() {
    let sandbox = Sandbox::with(&[("s.lace", PEOPLE), ("a.csv", ROWS)]);
    for (pick, cells) in [
        ("A.v=latest:n", "p:1,k,9,"),
        ("A.v=earliest:n", "p:1,k,10,"),
        ("A.v=prefer:src=all,web", "p:1,k,9,"),
        ("A.a=b=prefer:src=all", ",r,"),
        ("A.a=b=latest:id", ",r,"),
        ("A.n=least", ",9,p,"),
        ("prefer:src=crm,web", "p:1,k,10,z,crm,9,q,04/03/2020"),
        ("latest:n", r#"p:1,k,9,"[""x"",""y""]",all,11,r,03/04/2020"#),
    ] {
        let ran = sandbox.run(&format!("solve s.lace --out out --pick {pick}")).exits(0);
        assert!(!ran.stderr.contains("warning[pick]"), "{ran:?}");
        assert!(
            line(&sandbox, "merged/A.csv", 1).contains(cells),
            "{pick}: {}",
            sandbox.read("out/merged/A.csv")
        );
    }
    sandbox
        .run("solve s.lace --out out --pick A.v=greatest")
        .exits(0)
        .says(&["`10` comes before `9`", "`number`"]);
    sandbox
        .run("solve s.lace --out out --pick A.v=prefer:src=CRM")
        .exits(0)
        .says(&["no row has `CRM` in `A.src`"]);
}

#[test]
fn a_faulty_rule_is_refused_before_the_search() {
    let sandbox = Sandbox::with(&[("s.lace", PEOPLE), ("a.csv", ROWS)]);
    for (pick, cause) in [
        ("A.v=latest", "lacks a column"),
        ("A.v=lastest:n", "did you mean `latest:n`?"),
        ("A.v=latest:scr", "did you mean `src`?"),
        ("latest:a.b", "no column `a.b`"),
        ("A.v=prefer:src", "prefer:source=crm,web"),
        ("A.v=prefer:src=a,,b", "lacks a column or a value"),
        ("A.v=prefer:table=B", "`B`"),
        ("A.v,kye=first", "did you mean `A.key`?"),
        ("A.v,key=all", "one row"),
        ("A.v=latest:day", "03/04/2020"),
        ("A.day=least", "03/04/2020"),
    ] {
        assert_eq!(
            sandbox.run(&format!("solve s.lace --out out --pick {pick}")).exits(2).says(&[cause]).stdout,
            ""
        );
        assert!(!sandbox.path("out").exists());
    }
    sandbox.write("s.lace", format!("{PEOPLE}\npick A.scr = first;"));
    sandbox.run("check s.lace").exits(2).says(&["s.lace:3", "did you mean `A.src`?"]);
}

#[test]
fn a_localized_specification_keeps_its_picks() {
    let spec = r#"entity p; table A(id: p, n: number, w: folded = Word) from "a.csv" with (missing = "NA") where n > 0;
        hard words: A(id: x) as s, A(id: x) as t => s.w = t.w;
        hard numbers: A(id: x) as s, A(id: x) as t => s.n = t.n;
        pick A.n = greatest; pick A(Word, `row`) = prefer(Word, "É"); pick A = latest(at);"#;
    let rows = "id,n,Word,row,at,other\n1,9,é,r,NA,x\n2,0,,,,\n1,10,f,s,5,y\n";
    let sandbox = Sandbox::with(&[("s.lace", spec), ("a.csv", rows)]);
    sandbox.run("localize s.lace --out local").exits(0);
    let picks = "pick A.n = greatest;\npick A(w, row) = prefer(w, \"e\");\npick A = latest(at);\n";
    assert!(sandbox.read("local/spec.lace").ends_with(picks), "{}", sandbox.read("local/spec.lace"));
    sandbox.run("solve local/spec.lace --out out").exits(0);
    assert!(sandbox.read("out/merged/A.csv").starts_with("row_2,id,n,w,row,at,kept\n1,p:1,10,e,r,,yes\n"));
}

#[test]
fn merges_have_their_rule_score_and_certainty() {
    let spec = r#"entity p; table A(id: p, name, zip, born) from "a.csv";
        score alike(A): name: 4 if a = b else -1, zip: 1.5 if a = b;
        soft scored: A(id: x) as s, A(id: y) as t, alike(s, t) >= 4 => x = y;
        soft typo: A(id: x, name: m, zip: z), A(id: y, name: n, zip: z), levenshtein(m, n) >= 0.6 => x = y;
        deny born: A(id -> born);"#;
    let rows = "id,name,zip,born\n1,Ann,1,1970\n2,Ann,1,\n3,Ann,2,1980\n4,Bob,3,\n5,Rob,3,\n6,Cy,,\n7,Di,,\n";
    let decisions = "left,right,decision\np:6,p:7,accept\n";
    let sandbox = Sandbox::with(&[("s.lace", spec), ("a.csv", rows), ("d.csv", decisions)]);
    sandbox.run("solve s.lace --out out --merges --decisions d.csv").exits(0).says(&["merges.csv"]);
    assert_eq!(
        sandbox.read("out/merges.csv"),
        "left,right,cluster,rule,kind,certain,score,similarity\np:1,p:2,p:1,scored,soft,no,5.5,\n\
         p:4,p:5,p:4,typo,soft,yes,,0.6667\np:6,p:7,p:6,\"d.csv, line 2\",accepted,yes,,\n"
    );
}

#[test]
fn a_limit_leaves_merges_undecided_and_says_so() {
    let spec = r#"entity p; table A(id: p, key, born, town) from "a.csv";
        soft same: A(id: x, key: k), A(id: y, key: k) => x = y;
        deny mixed: A(id: x, born: b, town: "0"), A(id: x, born: c, town: "1"), A(id: x, town: "2"), b != c;"#;
    let rows: String = (0..300).map(|id| format!("{id},k,{},{}\n", id % 7, id % 3)).collect();
    let sandbox = Sandbox::with(&[("s.lace", spec), ("a.csv", &format!("id,key,born,town\n{rows}"))]);
    sandbox
        .run("solve s.lace --out out --merges --ground-limit 20000")
        .exits(0)
        .says(&["warning[undecided]"]);
    assert!(sandbox.read("out/merges.csv").contains(",soft,undecided,"));
}
