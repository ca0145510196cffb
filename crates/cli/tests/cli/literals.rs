//! Order, `frequency` and `empty`.

use serde_json::{Value, json};

use crate::sandbox::{Ran, Sandbox};

const ROWS: &str = "\
id;name;middle;size;day;seen
1;Ann;J;1.234,5;31/12/2020;2020-12-31 23:00 -02:00
2;Ann;;1,234;01/01/2021;2021-01-01 00:30
3;Ann;;9007199254740993;soon;
4;Zoe;K;9007199254740992;02/01/2021;2021-01-02
5;Zoe;;;;
";

fn with(statements: &str) -> Sandbox {
    let table =
        "table P(id: p, name, middle, size: number(comma), day: date(dmy), seen: time) from \"p.csv\"";
    Sandbox::with(&[("s.lace", &format!("entity p; {table}; {statements}")), ("p.csv", ROWS)])
}

fn answers(ran: &Ran) -> String {
    let answers: Vec<Vec<String>> = serde_json::from_value(ran.json()["answers"].clone()).unwrap();
    answers.iter().map(|ids| ids.concat().replace("p:", "")).collect::<Vec<_>>().join(" ")
}

/// The ids that a query returns, which are the same once the specification is localized.
#[track_caller]
fn selects(query: &str, expected: &str) {
    let sandbox = with(&format!("query q{query};"));
    assert_eq!(answers(&sandbox.run("query s.lace q --certain --format json")), expected);
    sandbox.run("localize s.lace --out local").exits(0);
    assert_eq!(answers(&sandbox.run("query local/spec.lace q --certain --format json")), expected);
}

#[test]
fn numbers_are_ordered_exactly() {
    selects("(x, y): P(id: x, size: a), P(id: y, size: b), a > b, b > 9e15", "34");
    selects("(x): P(id: x, size: a), a <= 1.234", "2");
    selects("(x): P(id: x, size: a), a < 1.234", "");
    selects("(x): P(id: x, size: a), \"1.234,5\" <= a, a < 1e4", "1");
}

#[test]
fn a_date_is_its_midnight_and_an_unread_cell_has_no_order() {
    selects("(x): P(id: x, day: d), d >= \"01/01/2021\"", "2 4");
    selects("(x): P(id: x, day: d), d <= d", "1 2 4");
    selects("(x): P(id: x, day: d, seen: t), d < t", "1 2");
    selects("(x, y): P(id: x, seen: s), P(id: y, seen: t), s < t, t < \"2021-01-02\"", "21");
}

#[test]
fn frequency_and_empty_read_own_cells() {
    let fill = "hard fill: P(name: n) as s, P(name: n) as t => s.middle = t.middle";
    selects("(x): P(id: x, name: n), frequency(n) <= 2", "4 5");
    selects(&format!("(x): P(id: x, middle: m), empty(m); {fill}"), "2 3 5");
    selects(&format!("(x): P(id: x, middle: m), empty(m), frequency(m) <= 1; {fill}"), "2 3 5");
    selects("(x): P(id: x, middle: m, size: s), empty(m), empty(s)", "5");
}

#[test]
fn explanations_word_each_test() {
    let sandbox = with(
        "soft r: P(id: x, name: n, middle: m, size: a), P(id: y, name: n, size: b), a < b, empty(m), \
         frequency(n) <= 3 => x = y;",
    );
    let told = sandbox.run("explain s.lace p:2 p:3").exits(0).stdout;
    for sentence in [
        "P#2.size (\"1,234\") is less than P#3.size (\"9007199254740993\")",
        "P#2.middle is empty",
        "(\"Ann\") is rare: frequency 3, needs at most 3",
    ] {
        assert!(told.contains(sentence), "{told}");
    }
    let told = sandbox.run("explain s.lace p:1 p:4 --format json").json();
    let findings = told["obstacle"]["nearest"]["findings"].as_array().unwrap();
    let outcomes = findings.iter().map(|finding| json!([finding["test"], finding["holds"]]));
    assert_eq!(Value::from_iter(outcomes), json!([["same", false], ["less", true], ["empty", true]]));
    sandbox.run("report s.lace -o report.html").exits(0);
    assert!(sandbox.read("report.html").contains("is less than"));
}

#[test]
fn what_has_no_order_is_refused() {
    let refused = |body: &str, parts: &[&str]| {
        with(&format!("query q: {body};")).run("check s.lace").exits(2).says(parts)
    };
    refused("P(name: n), n < \"B\"", &["`P.name`, which has no order", "`name: number`"]);
    refused("P(size: a, day: d), a < d", &["a number is compared with a date"]);
    refused("P(size: a), a < \"large\"", &["\"large\" is not a number"]);
    refused("P(day: d), d < 2021", &["\"2021\" is not a date"]);
    refused("P(name: n), frequency(n) >= 2", &["compared with `<=`"]);
    refused("P(id: x), frequency(x) <= 2", &["`x` is an object"]);
    refused("P(middle: m), not empty(m)", &["only in denials"]);
    let idle = with("query q: P(middle: m), P(middle: m), empty(m);");
    idle.run("check s.lace").says(&["can never match"]);
}

#[test]
fn names_that_were_free_still_win() {
    let spec = "table empty(name) from \"p.csv\"; similarity frequency(a, b) = a = b; \
        query q(n): empty(n), frequency(n, \"Zoe\");";
    let sandbox = Sandbox::with(&[("s.lace", spec), ("p.csv", ROWS)]);
    assert_eq!(answers(&sandbox.run("query s.lace q --certain --format json")), "Zoe");
}
