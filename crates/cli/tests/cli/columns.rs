//! Derived columns, lists and filters.

use serde_json::json;

use crate::sandbox::{Ran, Sandbox};

/// Asks for the cells of the column `v`, which is declared so, of a table with this tail after its path.
fn cells(declared: &str, tail: &str, file: (&str, &str)) -> (Vec<String>, Ran) {
    let spec = format!("table T({declared}) from \"{}\" {tail}; query q(r, v): T(v: v) as r;", file.0);
    let sandbox = Sandbox::with(&[("s.lace", &spec), file, ("words.csv", "word,with\nRd,road\n")]);
    let ran = sandbox.run("query s.lace q --certain --format json");
    let answers = if ran.status < 2 { ran.json()["answers"].clone() } else { json!([]) };
    let answers: Vec<[String; 2]> = serde_json::from_value(answers).unwrap();
    (answers.iter().map(|[row, value]| format!("{} {value}", &row[2..])).collect(), ran)
}

#[track_caller]
fn gives(declared: &str, file: (&str, &str), expected: &[&str]) -> Ran {
    let (found, ran) = cells(declared, "", file);
    assert_eq!(found, expected, "{}", ran.stderr);
    ran
}

#[test]
fn cells_are_joined() {
    let file = ("t.csv", "a,b,row\nx/y,z,1\nx,y/z,2\nx\\,/z,3\n,z,4\n,,5\n");
    gives("v = key(a, b)", file, &[r"1 x\/y/z", r"2 x/y\/z", r"3 x\\/\/z"]).says(&["line 5", "make no key"]);
    gives("v = concat(a, b)", file, &["1 x/y z", "2 x y/z", r"3 x\ /z", "4 z"]);
    gives("v = key(\"crm\", file, row, `row`)", ("t.csv", "row\nr\n"), &["1 crm/t.csv/1/r"]);
    let file = ("t.csv", "lat;lng\n48,850;2.35\n33.9° S;18.4 E\n91;0\n1;\n");
    gives("v = point(lat, lng)", file, &["1 48.85, 2.35", "2 -33.9, 18.4"])
        .says(&["line 4 (and 1 more row)"]);
    let (found, _) = cells("v = concat(a, b)", "with (missing = \"NA\")", ("t.csv", "a,b\nNA,x\n#N/A,NA\n"));
    assert_eq!(found, ["1 x"]);
}

#[test]
fn a_table_with_no_rows_has_no_derived_cells() {
    gives("v: number = lower(\"x\"), w = key(file, a)", ("t.csv", "a,b\n"), &[]).exits(0);
}

#[test]
fn cells_are_taken_apart() {
    let file = ("t.csv", "a,b\n\"X; y;;x\",1\n;,2\n");
    gives("v: folded = split(a, \";\")", file, &["1 X", "1 y"]);
    gives("v = concat(extract(lower(a), r\"\\w*\"), b)", file, &["1 x 1", "1 y 1", "2 2"]);
    let lines = r#"{"a":[1.234,"2,5",null,""],"o":{"P":{"q":"\u00e9"}},"l":[{"m":"x"},{"m":"y"},{}]}
        {"a":7,"o":{"P":null},"l":[]}
        {"a":"['x']","o":3}"#;
    let file = ("t.jsonl", lines);
    gives("v: number = items(a)", file, &["1 1.234", "1 2,5", "2 7"]).says(&["line 3", "not a JSON list"]);
    gives("v = o.p.q", file, &["1 é"]).says(&["`3` is not an object"]);
    gives("v = items(l).m", file, &["1 x", "1 y"]);
    gives("v = items(l).n", file, &[]).says(&["no row has the field `n`"]);
}

#[test]
fn what_is_no_value_is_missing_or_warned_of_inside_cells_too() {
    let lines = r#"{"l":["NULL","\u200e","x;y"],"o":{"k":"NULL"},"t":"\u200e","x":0}
        {"l":"NULL; z","o":{"k":"NULL"},"t":"\u2060 \u00ad","x":0.0}"#;
    let (file, marker) = (("t.jsonl", lines), "holds `NULL` in 2 of 2 rows");
    gives("v = split(l, \";\")", file, &["1 NULL", "1 x", "1 y", "2 NULL", "2 z"])
        .says(&["a part of column `l`", marker]);
    gives("v = o.k", file, &["1 NULL", "2 NULL"]).says(&[marker]);
    gives("v = split(o, \":\")", file, &[]).says(&["is not text or a list of texts"]);
    gives("v = t", file, &[]).exits(0);
    gives("v = point(x, x)", file, &["1 0, 0", "2 0, 0"]).says(&["the point is 0, 0"]);
    let mended = r#"replace(x, r"^0(\.0*)?$", "")"#;
    assert_eq!(gives(&format!("v = point({mended}, {mended})"), file, &[]).stderr, "");
    let (found, ran) = cells("v = split(l, \";\")", "with (missing = \"NULL\")", file);
    assert_eq!((found.join(" "), ran.stderr), ("1 x 1 y 2 z".to_owned(), String::new()));
}

#[test]
fn words_that_do_not_mean_a_header_say_so() {
    let file = ("t.csv", "file,row,a.b\nx,7,NA\n");
    gives("v = file", file, &["1 t.csv"]).says(&["gives the name of the file", "backticks"]);
    assert_eq!(gives("v = concat(file, `file`)", file, &["1 t.csv x"]).stderr, "");
    gives("v = a.b", file, &[]).exits(2).says(&["goes in backticks: `a.b`"]);
    cells("v = `file`", "where row = 7", file).1.says(&["gives the number of the row"]);
    cells("v = `file`", r#"with (missing = "NA") where `a.b` != "NA""#, file)
        .1
        .says(&["no cell equals it", "`present(a)`"]);
}

#[test]
fn cleaners_make_columns() {
    let file = ("t.csv", "a,b,c\n4 Mill RD,0113 496 0331,Acme Limited\n9 N. Stone St.,none,A & B L.L.C.\n");
    gives("v = substitute(a, \"words.csv\")", file, &["1 4 Mill road", "2 9 N. Stone St."]);
    gives("v = substitute(a, \"streets\")", file, &["1 4 Mill road", "2 9 north Stone street"]);
    gives("v = substitute(fold(c), \"companies\")", file, &["1 acme ltd", "2 a b llc"]);
    gives("v = phone(b, \"GB\")", file, &["1 +441134960331"]).says(&["`none` is not a phone number"]);
    gives("v = substitute(a, \"absent.csv\")", file, &[]).exits(2).says(&["absent.csv"]);
    gives("v = fold(d)", file, &[]).exits(2).says(&["there is no column `d`"]);
    let twice = ("t.csv", "a,b\nst,street\nSt,saint\n");
    gives("v = substitute(a, \"t.csv\")", twice, &[])
        .exits(2)
        .says(&["line 3", "already replaced by `street`"]);
}

#[test]
fn a_filter_keeps_rows_with_their_numbers() {
    let rows = "v,s,n,d,e\na,Gone,10,13/01/2020,2020-01-01\nb,,9,02/03/2020,2021-01-01 10:00\n\
        c,x;y,1e3,,\nd,gone,?,01/01/2021,2021-01-01\n";
    let kept = |declared: &str, filter: &str| {
        let (found, ran) = cells(declared, &format!("where {filter}"), ("t.csv", rows));
        (found.join(" "), ran)
    };
    for (declared, filter, expected) in [
        ("v", r#"s != "gone""#, "1 a 2 b 3 c"),
        ("v, s: folded", r#"s != "GONE""#, "2 b 3 c"),
        ("v", r#"split(s, ";") = "y" or empty(s)"#, "2 b 3 c"),
        ("v", "n >= 10", "1 a 3 c"),
        ("v", "n = 1000 or 9.5 > n and present(d)", "2 b 3 c"),
        ("v", r#"(v = "a" or v > "c") and n != 10"#, "4 d"),
        ("v, d: date", r#"d < "01/04/2020""#, "1 a 2 b"),
        ("v", r#"e > "2021-01-01""#, "2 b"),
        ("v", "d <= e", "2 b 4 d"),
        ("v", "row > 3", "4 d"),
    ] {
        assert_eq!(kept(declared, filter).0, expected, "{filter}");
    }
    kept("v", "s = gone").1.exits(2).says(&["no column `gone`", "double quotes"]);
    kept("v", "n < 0").1.says(&["`?` is not a number", "no row passes"]);
    kept("v, d: date", "d < \"soon\"").1.exits(2).says(&["`soon` is not a date"]);
    assert_eq!(kept("v, n: number", "v != \"d\"").1.stderr, "");
}

const STAFF: &str = r#"entity p;
table P(id: p = key(file, id), mail: folded = split(mail, ";"), at = lower(street)) from "in" where empty(gone);
hard r: P(id: x, mail: m, at: a), P(id: y, mail: m, at: b), substitute(a, "w.csv") = substitute(b, "w.csv") => x = y;"#;

fn staff() -> Sandbox {
    Sandbox::with(&[
        ("s.lace", STAFF),
        ("w.csv", "a,b\nrd,road\n"),
        ("in/a.csv", "id,mail,street,gone\n1,x@y,Rd,yes\n2,A@y;b@y,Rd,\n"),
        ("in/b.csv", "id,mail,street,gone\n2,c@y;B@Y,Road,\n"),
    ])
}

#[test]
fn derived_columns_are_explained_written_and_localized() {
    let sandbox = staff();
    let solved = sandbox.run("solve s.lace --out out --format json").exits(0);
    assert_eq!(solved.json()["solutions"][0]["objects"], json!([["p:a.csv/2", "p:b.csv/2"]]));
    let merged = "id,mail,street,gone,at\np:a.csv/2,\"[\"\"A@y\"\",\"\"B@Y\"\",\"\"c@y\"\"]\",Road,,road\n";
    assert_eq!(sandbox.read("out/merged/P.csv"), merged);
    let clustered = sandbox.read("out/clustered/P.csv");
    assert!(
        clustered.starts_with("id_2,id_cluster,id,mail,street,gone\na.csv/2,p:a.csv/2,2,\"A@y;b@y\",Rd,\n"),
        "{clustered}"
    );
    let why = sandbox.run("explain s.lace p:a.csv/2 p:b.csv/2").exits(0).stdout;
    assert!(why.contains(r#"P#3.mail ("B@Y") and P#2.mail ("b@y") agree"#), "{why}");
    sandbox.run("explain s.lace P#1.mail P#2.mail").exits(2).says(&["no row 1 of P passes"]);
    sandbox.run("report s.lace -o r.html").exits(0);
    assert!(sandbox.read("r.html").contains("A@y; b@y"));

    sandbox.run("localize s.lace --out local").exits(0);
    std::fs::remove_file(sandbox.path("w.csv")).unwrap();
    let local = sandbox.run("solve local/spec.lace --format json").exits(0);
    assert_eq!(local.json()["solutions"][0]["cells"], json!([["P#2.id", "P#3.id"]]));
}

#[test]
fn listed_similarities_and_decisions_meet_lists_keys_and_filters() {
    let spec = r#"entity p; table P(id: p = key(file, id), mail: folded = split(mail, ";")) from "in" where empty(gone);
        similarity alias from "alias.csv";
        soft r: P(x, m), P(y, n), alias(m, n) => x = y;"#;
    let sandbox = staff();
    sandbox.write("s.lace", spec);
    sandbox.write("in/c.csv", "id,mail,street,gone\n\"1/2,3\",q@y;d@y,,\n4,x@y,,\n");
    sandbox.write("alias.csv", "a,b\nC@Y,D@y\n");
    let objects = |decisions: &str| {
        sandbox.write("d.csv", format!("left,right,decision\n{decisions}"));
        let [presolved, plain] = ["", "--no-presolve"].map(|route| {
            sandbox.run(&format!("solve s.lace --decisions d.csv --format json {route}")).exits(0).json()
                    ["solutions"][0]["objects"]
                    .clone()
        });
        assert_eq!(presolved, plain);
        plain
    };
    let (a, b, c) = ("p:a.csv/2", "p:b.csv/2", r"p:c.csv/1\/2,3");
    assert_eq!(objects(""), json!([[a, b, c]]));
    assert_eq!(objects(&format!("{b},\"{c}\",reject")), json!([[a, b]]));
    // Row 2 gains the value of row 5, and with it that row's matches.
    assert_eq!(objects("P#2.mail,P#5.mail,accept"), json!([[a, b, c, "p:c.csv/4"]]));
    sandbox.write("d.csv", format!("left,right,decision\np:a.csv/1,{b},accept"));
    sandbox.run("solve s.lace --decisions d.csv").exits(2).says(&["line 2", "in the rows that pass `where`"]);
}

#[test]
fn a_solution_is_refused_once_its_rows_have_other_numbers() {
    let sandbox = staff();
    sandbox.run("solve s.lace --out out").exits(0);
    sandbox.run("verify s.lace out/solution.json").exits(0);
    sandbox.write("in/a.csv", "id,mail,street,gone\n2,A@y;b@y,Rd,\n1,x@y,Rd,yes\n");
    sandbox.run("verify s.lace out/solution.json").exits(2).says(&["fingerprint"]);
}

#[test]
fn a_cell_holds_one_object() {
    let spec = r#"entity p; table T(id: p = extract(url, r"\d+")) from "t.csv";"#;
    let sandbox = Sandbox::with(&[("s.lace", spec), ("t.csv", "url\n/p/1\n/p/2/3\n")]);
    sandbox.run("check s.lace").exits(2).says(&["line 3", "several ids"]);
}

#[test]
fn explanations_quote_the_rows_own_cells_and_show_what_cannot_be_seen() {
    let spec = r#"entity p; table T(id: p, name, at: date) from "t.csv";
        soft r: T(x, n, d), T(y, n, d) => x = y;"#;
    let rows = "id,name,at\n1,Bo,2025-03-01 08:00\n2,Ann,2025-03-01 10:00\n3,Ann,2025-03-01 21:30\n\
        4,A\u{ad}nn,2025-03-01\n5,\u{410}nn,2025-03-01\n";
    let sandbox = Sandbox::with(&[("s.lace", spec), ("t.csv", rows)]);
    let why = sandbox.run("explain s.lace p:2 p:3").says(&["has a time of day", "`time`"]).stdout;
    assert!(why.contains("10:00") && why.contains("21:30") && !why.contains("08:00"), "{why}");
    assert!(sandbox.run("explain s.lace p:2 p:4").stdout.contains(r#""A\u{ad}nn""#));
    assert!(sandbox.run("explain s.lace p:2 p:5").stdout.contains(r"(\u{410})"));
}

#[test]
fn respelling_a_value_leaves_the_default_solution() {
    for id in ["id: p", "id: p = row", "team: q, id: p = row"] {
        let spec = format!(
            r#"entity p, q; table T({id}, name: folded, born: date) from "t.csv";
            soft r: T(id: x, name: n), T(id: y, name: n) => x = y;
            deny d: T(id -> born); deny e: T(id: x) as s, T(id: x) as t, T(id: x) as u, s != t, s != u, t != u;"#
        );
        let solve = |name: &str, mark: &str| {
            let group = |n: usize| {
                let born = ["1958-06-21", "1987-02-19", "", "", ""].into_iter().zip(5 * n..);
                born.map(|(born, id)| format!("{id},t,{name}{n},{},note{id}\n", born.replace('-', mark)))
                    .collect::<String>()
            };
            let rows = format!("id,team,name,born,note\n{}", (0..6).map(group).collect::<String>());
            let sandbox = Sandbox::with(&[("s.lace", &spec), ("t.csv", &rows)]);
            sandbox.run("solve s.lace --format json").exits(0).json()["solutions"].clone()
        };
        assert_eq!(solve("al", "-"), solve("ÁL", "/"), "{id}");
    }
}
