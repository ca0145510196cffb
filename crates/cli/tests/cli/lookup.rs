//! `laceplus lookup`

use serde_json::{Value, json};

use crate::sandbox::Sandbox;

const PEOPLE: &str =
    "id,name,email,born\n1,Ann Lee,a@x,1970\n2,A. Lee,a@x,\n3,Anne Lee,b@x,1984\n4,Bo Ek,c@x,1990\n";
const RULES: &str = r#"entity person; table Person(id: person, name, email: folded, born) from "people.csv";
    hard same_email: Person(id: x, email: e), Person(id: y, email: e) => x = y;
    soft alike: Person(id: x, name: m), Person(id: y, name: n), jaro_winkler(m, n) >= 0.9 => x = y;
    deny one_birth: Person(id -> born);"#;

fn people() -> Sandbox {
    Sandbox::with(&[("s.lace", RULES), ("people.csv", PEOPLE)])
}

fn records(sandbox: &Sandbox, arguments: &str, rows: &str) -> Vec<Value> {
    sandbox.write("new.csv", rows);
    let printed = sandbox.run(&format!("lookup s.lace {arguments} new.csv --format json")).exits(0).json();
    printed["records"].as_array().unwrap().clone()
}

/// For each record, each match's cluster, rule, block and whether it is joined.
fn matches(sandbox: &Sandbox, arguments: &str, rows: &str) -> Value {
    let brief = |it: &Value| json!([it["cluster"], it["rule"], it["blocked_by"], it["joins"]]);
    let of_record =
        |record: &Value| Value::from_iter(record["matches"].as_array().unwrap().iter().map(brief));
    records(sandbox, arguments, rows).iter().map(of_record).collect()
}

#[test]
fn matches_come_strongest_first_with_what_blocks_them() {
    let rows = "name,email,born\nAnne Lea,,1970\nAnne Lea,,\nAnne Lee,C@X,\nZoë,z@x,2001\n";
    let expected = json!([
        [["person:3", "alike", "one_birth", false], ["person:1", "alike", null, true]],
        [["person:3", "alike", null, true], ["person:1", "alike", null, false]],
        [
            ["person:4", "same_email", null, true],
            ["person:3", "alike", "one_birth", false],
            ["person:1", "alike", "one_birth", false]
        ],
        [],
    ]);
    let sandbox = people();
    assert_eq!(matches(&sandbox, "Person", rows), expected);
    let first = &records(&sandbox, "Person", rows)[0]["matches"][0];
    assert_eq!(first["evidence"]["findings"][0]["scores"][0]["measure"], "jaro_winkler");
    let text = sandbox.run("lookup s.lace Person new.csv").exits(0).stdout;
    for line in [
        "Record 1 joins person:1.",
        "Person#new.born (\"1970\") and Person#3.born (\"1984\") differ",
        "a stronger match excludes it",
        "Record 4 matches no cluster.",
    ] {
        assert!(text.contains(line), "{line} is not in\n{text}");
    }
    assert_eq!(sandbox.read("people.csv"), PEOPLE);
}

#[test]
fn an_id_that_exists_is_another_row_of_its_object() {
    let found =
        records(&people(), "Person", "id,name,email,born\n2,Al,a@x,\n2,Al,,\n4,Bo Ek,,1991\n9,Al,a@x,1971\n");
    let brief = |it: &Value| {
        json!([
            it["cluster"],
            it["matches"][0]["cluster"],
            it["matches"][0]["blocked_by"],
            it["conflict"]["source"]
        ])
    };
    let expected = json!([
        ["person:1", "person:1", null, null],
        ["person:1", null, null, null],
        ["person:4", "person:4", "one_birth", "one_birth"],
        [null, "person:1", "one_birth", "one_birth"],
    ]);
    assert_eq!(Value::from_iter(found.iter().map(brief)), expected);
}

#[test]
fn a_rejection_blocks_a_record_that_would_join_its_two_sides() {
    let sandbox = people();
    sandbox.write("d.csv", "left,right,decision\nperson:2,person:4,reject\n");
    sandbox.write("s.lace", RULES.replace("deny one_birth: Person(id -> born);", ""));
    let expected =
        json!([[["person:4", "same_email", null, true], ["person:1", "alike", "d.csv, line 2", false]]]);
    assert_eq!(matches(&sandbox, "Person --decisions d.csv", "name,email\nAnn Lee,c@x\n"), expected);
}

#[test]
fn a_link_is_one_to_one() {
    let spec = r#"entity shop, depot; table Shop(id: shop, title) from "shop.csv"; table Depot(id: depot, title) from "depot.csv";
        soft same: Shop(x, t), Depot(y, u), edit_distance(t, u) <= 1 => x = y; deny one_each: one_to_one(Shop.id, Depot.id);"#;
    let sandbox = Sandbox::with(&[
        ("s.lace", spec),
        ("shop.csv", "id,title\n1,lamp\n"),
        ("depot.csv", "id,title\n1,lamp\n2,desk\n3,disk\n"),
    ]);
    let expected = json!([
        [["depot:1", "same", "one_each", false]],
        [["depot:3", "same", null, true], ["depot:2", "same", null, false]]
    ]);
    assert_eq!(matches(&sandbox, "Shop", "title\nlamps\ndisk\n"), expected);
}

#[test]
fn a_merge_of_cells_repairs_a_dependency_or_starts_a_match() {
    let spec = r#"entity p; table P(id: p, name, email, code) from "p.csv";
        soft mail: P(id: x, email: e), P(id: y, email: e) => x = y;
        soft spelt: P(id: x, name: m) as s, P(id: x, name: n) as t, same_name(m, n) => s.name = t.name;
        soft coded: P(code: c) as s, P(code: c) as t => s.email = t.email;
        deny one_name: P(id -> name);"#;
    let sandbox = Sandbox::with(&[("s.lace", spec), ("p.csv", "id,name,email,code\n1,Joe Smith,j@x,7\n")]);
    let rows = "name,email,code\nJ. Smith,j@x,\nAl Ek,j@x,\n,,7\n";
    let [joins, blocked] =
        [json!([["p:1", "mail", null, true]]), json!([["p:1", "mail", "one_name", false]])];
    assert_eq!(matches(&sandbox, "P", rows), json!([joins, blocked, joins]));
    assert_eq!(records(&sandbox, "P", rows)[0]["cells"][0]["cluster"], "P#1.name");
}

#[test]
fn a_record_gets_the_formulas_filter_and_conventions_of_its_table() {
    let spec = r#"entity p; table P(id: p = key(source, row), tel = phone(mobile, "GB"), mails: folded = split(email, "|"), born: date)
        from "p.csv" with (delimiter = ";", missing = ["NA"]) where status != "deleted";
        soft tel: P(id: x, tel: t, born: d), P(id: y, tel: t, born: d) => x = y;
        soft mail: P(id: x, mails: e), P(id: y, mails: e), frequency(e) <= 2 => x = y;"#;
    let table = "source;mobile;email;born;status\na;0113 496 0331;a@x|b@x;1990-02-01;\na;;NA;25/12/1980;\na;;c@x;;\na;;c@x;;\n";
    let sandbox = Sandbox::with(&[("s.lace", spec), ("p.csv", table)]);
    let rows = "source,mobile,email,born,status\na,+441134960331,,01/02/1990,\na,,z@x|B@X,,\na,,a@x,,deleted\na,,NA,,\na,,c@x,,\n";
    let expected = json!([[["p:a/1", "tel", null, true]], [["p:a/1", "mail", null, true]], [], [], []]);
    assert_eq!(matches(&sandbox, "P", rows), expected);
    let found = records(&sandbox, "P", rows);
    assert_eq!(
        [&found[0]["cluster"], &found[1]["excluded"], &found[2]["excluded"]],
        [&json!(null), &json!(false), &json!(true)]
    );

    let piped = sandbox
        .shell(r#"echo '{"email": "b@x", "mobil": "1"}' | laceplus lookup s.lace P - --format json"#)
        .exits(0);
    assert_eq!(piped.json()["records"][0]["matches"][0]["cluster"], "p:a/1");
    piped.says(&["it lacks `mobile`, `born`, `status`", "did you mean `mobil`"]);
}

#[test]
fn clusters_have_the_ids_of_the_output_tables() {
    let sandbox = people();
    sandbox.run("solve s.lace --out old").exits(0);
    sandbox.write("people.csv", PEOPLE.replace("1,Ann Lee,a@x,1970\n", ""));
    let cluster = |arguments| matches(&sandbox, arguments, "email\na@x\n")[0][0][0].clone();
    assert_eq!([cluster("Person"), cluster("Person --previous old")], ["person:2", "person:1"]);

    sandbox.write("s.lace", RULES.replace("id: person,", "id: person = row,"));
    sandbox.run("solve s.lace --out numbered").exits(0);
    let id = cluster("Person");
    let table = sandbox.read("numbered/clustered/Person.csv");
    assert!(
        table.lines().any(|line| line.contains("a@x") && line.contains(id.as_str().unwrap())),
        "{id} {table}"
    );
}

#[test]
fn faulty_input_is_refused_and_no_solution_is_said() {
    let sandbox = people();
    sandbox.write("new.csv", "title,price\nlamp,3\n");
    sandbox
        .run("lookup s.lace Person new.csv")
        .exits(2)
        .says(&["new.csv: it has none of the columns of `Person`"]);
    sandbox.run("lookup s.lace Persn people.csv").exits(2).says(&["Person"]);
    sandbox.run("lookup s.lace Person none.csv").exits(2).says(&["none.csv"]);
    assert_eq!(matches(&sandbox, "Person", "name\n"), json!([]));
    sandbox.write("people.csv", PEOPLE.replace("b@x", "a@x"));
    let printed = sandbox.run("lookup s.lace Person people.csv --format json").exits(1).json();
    assert_eq!([&printed["exists"], &printed["records"]], [&json!(false), &json!([])]);
}
