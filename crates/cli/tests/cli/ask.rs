//! `laceplus ask` where it lists its pairs. `interview` has it on a terminal.

use std::collections::BTreeSet;
use std::fmt::Write;

use serde_json::{Value, json};

use crate::sandbox::Sandbox;

/// It takes all who share a house for one person.
pub const HOUSES: &str = r#"# Who is who.
entity person;
table Person(id: person, given, family, street, text = concat(given, family)) from "people.csv";
score alike(Person):
  given:  1 if a = b else -0.5,  # too little
  family: 2 if a = b else -2,
  street: 2 if a = b else -2;
soft same: Person(id: x) as s, Person(id: y) as t, alike(s, t) >= 3 => x = y;
"#;

/// Twelve houses, in each of which `a` and `b` are one person and `c` is another.
pub fn houses() -> Sandbox {
    let (mut people, mut truth) = (String::from("id,given,family,street\n"), String::from("a,b\n"));
    for house in 0..12 {
        for (id, given) in [("a", "Ann"), ("b", "Ann"), ("c", "Bob")] {
            writeln!(people, "{id}{house},{given}{house},Lee{house},{house} Mill Lane").unwrap();
        }
        writeln!(truth, "a{house},b{house}").unwrap();
    }
    Sandbox::with(&[("s.lace", HOUSES), ("people.csv", &people), ("truth.csv", &truth)])
}

/// No score, and three blocked merges: of 5 and 6 by priority, then of 3 and 4, whose names are closer than 1 and 2.
pub fn births() -> Sandbox {
    let spec = r#"entity p; table P(id: p, name, born, mail) from "p.csv";
        soft name: P(x, m, _, _), P(y, n, _, _), jaro_winkler(m, n) >= 0.9 => x = y;
        soft mail priority 1: P(id: x, mail: e), P(id: y, mail: e) => x = y;
        deny one_birth: P(id -> born);"#;
    let rows = "id,name,born,mail\n1,Tom Nowak,1970,\n2,Tim Nowak,1971,\n3,Elena Petrova,1980,\n\
        4,Elena Petrov,1981,\n5,Al Fox,1990,a@x\n6,Zoë Ray,1991,a@x\n7,Bo Li,1960,\n8,Bo Li,1960,\n";
    Sandbox::with(&[("s.lace", spec), ("p.csv", rows)])
}

/// A decision file for lines like `a1 b1 accept`.
pub fn decisions(entity: &str, lines: &[&str]) -> String {
    let line = |line: &&str| {
        format!("{entity}:{}\n", line.replacen(' ', &format!(",{entity}:"), 1).replace(' ', ","))
    };
    "left,right,decision\n".to_owned() + &lines.iter().map(line).collect::<String>()
}

pub fn names(sandbox: &Sandbox) -> String {
    sandbox.shell("ls -A").exits(0).stdout
}

fn pairs(sandbox: &Sandbox, options: &str) -> Value {
    sandbox.run(&format!("ask s.lace --format json {options}")).exits(0).json()["pairs"].take()
}

fn unordered(pairs: Value) -> BTreeSet<BTreeSet<String>> {
    serde_json::from_value(pairs).unwrap()
}

#[test]
fn it_lists_distinct_pairs_with_their_records_and_writes_nothing() {
    let sandbox = houses();
    let before = names(&sandbox);
    assert_eq!(unordered(pairs(&sandbox, "")).len(), 10);
    assert_eq!(pairs(&sandbox, "-n 0"), json!([]));
    assert_eq!(pairs(&sandbox, "--threads 1"), pairs(&sandbox, "--threads 3 --decisions new/none.csv"));
    let first = &sandbox.run("ask s.lace -n 1 --format json").exits(0).json()["questions"][0];
    let columns: Vec<_> = first["fields"].as_array().unwrap().iter().map(|field| &field["column"]).collect();
    assert_eq!(columns, ["given", "family", "street"]);
    let text = sandbox.run("ask s.lace -n 1").exits(0).stdout;
    for part in [&first["pair"][0], &first["pair"][1], &first["fields"][2]["values"][0]] {
        assert!(text.replace(['[', ']'], "").contains(part.as_str().unwrap()), "{text}");
    }
    assert_eq!(names(&sandbox), before);
    sandbox.run("solve s.lace --decisions new/none.csv").exits(2);
}

#[test]
fn no_pair_is_asked_twice_whatever_its_answer() {
    let sandbox = houses();
    let (mut file, mut asked) = (decisions("person", &[]), BTreeSet::new());
    for word in ["unsure", "reject", " Unsure "] {
        sandbox.write("d.csv", &file);
        for pair in unordered(pairs(&sandbox, "-n 4 --decisions d.csv")) {
            writeln!(file, "{},{},{word}", pair.last().unwrap(), pair.first().unwrap()).unwrap();
            assert!(asked.insert(pair));
        }
    }
    assert_eq!(asked.len(), 12);
    sandbox.write("d.csv", &file);
    assert!(unordered(pairs(&sandbox, "-n 4000000000 --decisions d.csv")).is_disjoint(&asked));
}

#[test]
fn without_a_score_it_names_the_blocked_merges_strongest_first() {
    let sandbox = births();
    assert_eq!(pairs(&sandbox, ""), json!([["p:5", "p:6"], ["p:3", "p:4"], ["p:1", "p:2"]]));
    let text = sandbox.run("ask s.lace -n 2").exits(0).stdout;
    let second = "2. `name` matches, but the merge is blocked
        p:3              p:4
≠ name  Elena [Petrova]  Elena [Petrov]
≠ born  1980             1981
";
    assert!(text.contains(second), "{text}");
    sandbox.write("d.csv", decisions("p", &["6 5 reject", "1 2 unsure"]) + "P#3.name,P#4.name,reject\n");
    assert_eq!(pairs(&sandbox, "--decisions d.csv"), json!([["p:3", "p:4"]]));
    sandbox.write("p.csv", "id,name,born,mail\n");
    assert_eq!(sandbox.run("ask s.lace").exits(0).stdout, "There is nothing to ask.\n");
}

#[test]
fn contradictory_answers_are_an_error_that_names_the_shortest_chain() {
    let sandbox = houses();
    let long = ["a1 a2 accept", "a2 a3 accept", "a3 a4 accept", "a4 a5 accept", "a1 a5 reject"];
    sandbox.write("one.csv", decisions("person", &long));
    sandbox.write("two.csv", decisions("person", &["a1 a4 unsure", "a4 a2 reject"]));
    sandbox.write("both.csv", decisions("person", &["a1 b1 accept", "b1 a1 cannot-link"]));
    let before = names(&sandbox);
    for command in ["ask s.lace", "learn s.lace -o new.lace"] {
        let ran = sandbox.run(&format!("{command} --decisions one.csv --decisions two.csv")).exits(2);
        let lines: Vec<_> =
            ran.stderr.lines().filter(|line| line.contains(", line ")).map(str::trim).collect();
        let expected = [
            "two.csv, line 3 rejects person:a4 and person:a2",
            "one.csv, line 4 accepts person:a3 and person:a4",
            "one.csv, line 3 accepts person:a2 and person:a3",
        ];
        assert_eq!(lines, expected);
        let ran = sandbox.run(&format!("{command} --decisions both.csv --format json")).exits(2);
        assert_eq!(
            ran.says(&["both accepted and rejected", "both.csv, line 2", "both.csv, line 3"]).stdout,
            ""
        );
    }
    assert_eq!(names(&sandbox), before);
}

#[test]
fn answers_that_contradict_the_specification_get_a_warning() {
    let sandbox = births();
    sandbox.write("d.csv", decisions("p", &["7 8 accept", "5 6 accept"]));
    let ran = sandbox.run("ask s.lace --decisions d.csv --format json").exits(0);
    let asked = ran.says(&["warning", "the denial `one_birth`: d.csv, line 3"]).json();
    assert_eq!(asked["pairs"], json!([["p:3", "p:4"], ["p:1", "p:2"]]));

    // The second score reads merges, so it would take a solution if there were one.
    let hard = "hard twins: Person(id: x, given: g), Person(id: y, given: g) => x = y;";
    for spec in [HOUSES.to_owned(), HOUSES.replace("  family:", "  id: 0.1 if a = b,\n  family:")] {
        let sandbox = houses();
        sandbox.write("s.lace", format!("{spec}{hard} deny one_name: Person(id -> given);"));
        for (line, statement) in
            [("a1 b1 reject", "the hard rule `twins`"), ("a1 c1 accept", "the denial `one_name`")]
        {
            sandbox.write("d.csv", decisions("person", &[line]));
            sandbox.run("solve s.lace --decisions d.csv").exits(1);
            for command in ["ask s.lace", "learn s.lace -o new.lace --force"] {
                sandbox
                    .run(&format!("{command} --decisions d.csv"))
                    .exits(0)
                    .says(&[statement, "d.csv, line 2"]);
            }
        }
    }
}

#[test]
fn answers_too_hard_to_check_do_not_stop_it() {
    let sandbox = houses();
    let names = "soft names: Person(id: p) as s, Person(id: p) as t => s.given = t.given;";
    sandbox.write("s.lace", format!("{HOUSES}{names} deny one_name: Person(id -> given);"));
    sandbox.write("d.csv", decisions("person", &["a1 c1 accept"]));
    assert_eq!(sandbox.run("ask s.lace --decisions d.csv").exits(0).stderr, "");
    sandbox
        .run("ask s.lace --decisions d.csv --no-presolve --ground-limit 1")
        .exits(0)
        .says(&["may contradict a denial"]);
}

#[test]
fn it_ends_like_other_commands_without_a_solution_and_at_a_limit() {
    let sandbox = houses();
    let stopped = sandbox.run("ask s.lace --time-limit 0 --format json").exits(3).json();
    assert_eq!(stopped["limit"], "time");
    sandbox.run("learn s.lace --truth person=truth.csv -o new.lace --time-limit 0").exits(3);
    sandbox.write("s.lace", format!("{HOUSES}deny no_bob: Person(given: \"Bob1\");"));
    let none = sandbox.run("ask s.lace --format json").exits(1).json();
    assert_eq!((&none["pairs"], &none["exists"]), (&json!([]), &json!(false)));
    sandbox.run("learn s.lace --truth person=truth.csv -o new.lace").exits(1);
    assert!(!sandbox.path("new.lace").exists());
    sandbox.run("ask s.lace --tolerate").exits(0);
}

#[test]
fn columns_of_two_tables_and_related_rows_stand_side_by_side() {
    let spec = r#"entity a, b, firm;
        table A(id: a, full, born: date, note, firm: firm) from "a.csv";
        table B(id: b, first, last, born: date, boss: firm, whole = concat(first, last)) from "b.csv";
        table F(id: firm, name, town) from "f.csv"; table Pet(owner: a, name) from "pets.csv";
        score s(A, B): full with whole: 3 * jaro(a, b), firm with boss: 1 if a = b,
          Pet(owner: id).name with F(id: boss).name: 1 if a = b;
        soft link: A(id: x) as s, B(id: y) as t, s(s, t) >= 3.5 => x = y;"#;
    let sandbox = Sandbox::with(&[
        ("s.lace", spec),
        ("a.csv", "id,full,born,note,firm\n1,Ann Lee,1970-03-25,,f1\n"),
        ("b.csv", "id,first,last,born,boss\n1,Anne,Lee,25 March 1970,f1\n"),
        ("f.csv", "id,name,town\nf1,Acme,York\n"),
        ("pets.csv", "owner,name\n1,Tom\n1,Rex\n1,Tom\n"),
    ]);
    let asked = sandbox.run("ask s.lace --format json").exits(0).json();
    let line =
        |field: &Value| json!([field["column"], field["values"][0], field["values"][1], field["differs"]]);
    let lines: Vec<_> = asked["questions"][0]["fields"].as_array().unwrap().iter().map(line).collect();
    let expected = json!([
        ["full / whole", "Ann Lee", "Anne Lee", true],
        ["born", "1970-03-25", "25 March 1970", false],
        ["firm / boss", "f1 (Acme, York)", "f1 (Acme, York)", false],
        ["first", "", "Anne", false],
        ["last", "", "Lee", false],
        ["Pet.name / F.name", "Rex; Tom", "Acme", true],
    ]);
    assert_eq!(json!(lines), expected);
}

#[test]
fn an_unsure_line_is_checked_like_any_other() {
    let sandbox = houses();
    sandbox.write("d.csv", decisions("person", &["a1 b1 maybe", "a1 zz unsure"]));
    sandbox.run("ask s.lace --decisions d.csv").exits(2).says(&["line 2", "`unsure`", "line 3", "`zz`"]);
}
