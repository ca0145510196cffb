//! Frozen statistics.

use serde_json::{Value, json};

use crate::sandbox::Sandbox;

const FIRMS: &str = "id,name\n1,acme tools\n2,acme works\n3,bolt tools\n4,cog works\n";

fn objects(sandbox: &Sandbox, flags: &str) -> Value {
    sandbox.run(&format!("solve s.lace --format json {flags}")).exits(0).json()["solutions"][0]["objects"]
        .clone()
}

fn firms(rules: &str, rows: &str) -> Sandbox {
    let spec = format!(r#"entity f; table F(id: f, name) from "f.csv"; {rules}"#);
    let sandbox = Sandbox::with(&[("s.lace", &spec), ("f.csv", rows)]);
    sandbox.run("freeze s.lace -o st.json").exits(0);
    sandbox
}

#[test]
fn new_rows_leave_old_pairs_alone_until_the_statistics_are_refreshed() {
    let both = "F(x, m) as s, F(y, n) as t";
    let twins = "id,name\n1,acme\n2,acme\n3,bolt\n4,cog\n";
    // Each new row makes `acme` more common, and matches nothing itself.
    let strangers: String = (5..12).map(|id| format!("{id},acme a{id} b{id} c{id}\n")).collect();
    let nameless = ",acme\n".repeat(7);
    let pair = "id,name\n1,acme tools\n2,acme works\n3,bolt\n4,cog\n";
    for (rules, rows, more) in [
        (format!("soft r: {both}, tfidf(m, n) >= 0.35 => x = y;"), pair, &strangers),
        (
            format!("score w(F): name: 10 * tfidf(a, b); soft r: {both}, w(s, t) >= 3.5 => x = y;"),
            pair,
            &strangers,
        ),
        (
            format!("score w(F): name: 1 * rarity(a, b); soft r: {both}, w(s, t) >= 1 => x = y;"),
            twins,
            &nameless,
        ),
        ("soft r: F(x, n), F(y, n), frequency(n) <= 2 => x = y;".to_owned(), twins, &nameless),
    ] {
        let (sandbox, merged) = (firms(&rules, rows), json!([["f:1", "f:2"]]));
        assert_eq!(
            [objects(&sandbox, ""), objects(&sandbox, "--statistics st.json")],
            [merged.clone(), merged.clone()]
        );
        sandbox.write("f.csv", format!("{rows}{more}"));
        assert_eq!(objects(&sandbox, ""), json!([]), "{rules}");
        for flags in ["--statistics st.json", "--statistics st.json --no-presolve"] {
            assert_eq!(objects(&sandbox, flags), merged, "{rules}");
        }
        sandbox.run("explain s.lace f:1 f:2 --statistics st.json").exits(0);
        let program = |flags: &str| sandbox.run(&format!("compile s.lace {flags}")).exits(0).stdout;
        assert_ne!(program("--statistics st.json"), program(""), "{rules}");
        sandbox.run("freeze s.lace -o st.json").exits(0);
        assert_eq!(objects(&sandbox, "--statistics st.json"), json!([]), "{rules}");
        assert_eq!(program("--statistics st.json"), program(""), "{rules}");
    }
}

#[test]
fn a_value_that_came_later_counts_as_in_one_row() {
    let score = "score w(F): name: 1 * rarity(a, b); soft r: F(x, n) as s, F(y, n) as t, w(s, t) >= 2, frequency(n) <= 1 => x = y;";
    let sandbox = firms(score, FIRMS);
    sandbox.write("f.csv", format!("{FIRMS}5,dyno\n6,dyno\n"));
    let explained = sandbox.run("explain s.lace f:5 f:6 --statistics st.json").exits(0).stdout;
    assert!(
        explained.contains("score 2 by w") && explained.contains("frequency 1, needs at most 1"),
        "{explained}"
    );
}

#[test]
fn day_order_and_decimal_marks_hold_when_the_rows_that_showed_them_are_gone() {
    let spec = r#"entity p; table P(id: p, day: date, sum: number) from "p.csv" where seen >= "2020-01-15";
        soft r: P(x, d, s), P(y, d, s) => x = y;"#;
    let rows = "id;day;sum;seen\n1;01/02/2020;1,250;01/02/2020\n2;2020-02-01;1,2500e0;2020-03-01\n";
    let sandbox =
        Sandbox::with(&[("s.lace", spec), ("p.csv", &format!("{rows}3;25/12/2020;0,5;25/12/2020\n"))]);
    sandbox.run("freeze s.lace -o st.json").exits(0);
    sandbox.write("p.csv", rows);
    sandbox.run("solve s.lace").exits(2).says(&["could be"]);
    assert_eq!(objects(&sandbox, "--statistics st.json"), json!([["p:1", "p:2"]]));
    // A cell in another order does not turn the others round.
    sandbox.write("p.csv", format!("{rows}3;12/25/2020;0,5;25/12/2020\n"));
    assert_eq!(objects(&sandbox, "--statistics st.json"), json!([["p:1", "p:2"]]));
    sandbox.run("solve s.lace --statistics st.json").says(&["`12/25/2020` in column `day` is not a date"]);
}

#[test]
fn a_damaged_or_unrelated_file_is_refused() {
    let rule = "soft r: F(x, m), F(y, n), tfidf(m, n) >= 0.35 => x = y;";
    let sandbox = firms(rule, FIRMS);
    let whole = sandbox.read("st.json");
    let solved = sandbox.run("solve s.lace --format json").exits(0).stdout;
    for (content, cause) in [
        (whole[..whole.len() / 2].to_owned(), "no whole file of statistics"),
        (String::new(), "no whole file of statistics"),
        (solved, "no whole file of statistics"),
        (whole.replace("acme tools", "acme tool"), "damaged"),
        (whole.replace(r#""rows":4"#, r#""rows":5"#), "damaged"),
        (whole.replace(r#""format":1"#, r#""format":2"#), "it has format 2"),
    ] {
        sandbox.write("bad.json", content);
        sandbox.run("solve s.lace --statistics bad.json").exits(2).says(&["bad.json", cause]);
    }
    sandbox.run("solve s.lace --statistics none.json").exits(2).says(&["none.json"]);
    for (table, cause) in [
        (
            r#"table G(id: f) from "f.csv"; table F(id: f, name) from "f.csv";"#,
            "no statistics of a table `G`",
        ),
        (r#"table F(id: f, name: folded) from "f.csv";"#, "which is now `name: folded`"),
        (r#"table F(id: f, title = name) from "f.csv";"#, "no counts of F.title"),
    ] {
        sandbox.write("other.lace", format!("entity f; {table} {rule}"));
        sandbox.run("solve other.lace --statistics st.json").exits(2).says(&[cause]);
    }
    // Cleaners and thresholds can change.
    sandbox.write(
        "other.lace",
        sandbox.read("s.lace").replace("tfidf(m, n) >= 0.35", "trigram_tfidf(fold(m), fold(n)) >= 0.5"),
    );
    sandbox.run("solve other.lace --statistics st.json").exits(0);
    sandbox.run("compile s.lace --statistics st.json -o st.json").exits(2);
    sandbox.run("localize s.lace --statistics st.json --out local").exits(2).says(&["frozen"]);
    assert_eq!(sandbox.read("st.json"), whole);
}

#[test]
fn a_solution_is_verified_with_the_statistics_that_it_had() {
    let sandbox = firms("soft r: F(x, m), F(y, n), tfidf(m, n) >= 0.35 => x = y;", FIRMS);
    sandbox.write("f.csv", format!("{FIRMS}5,acme\n"));
    sandbox
        .write("solved.json", sandbox.run("solve s.lace --statistics st.json --format json").exits(0).stdout);
    sandbox.run("verify s.lace solved.json --statistics st.json --maximal").exits(0);
    sandbox.run("verify s.lace solved.json").exits(2).says(&["frozen statistics"]);
    sandbox.run("freeze s.lace -o st.json").exits(0);
    sandbox.run("verify s.lace solved.json --statistics st.json").exits(2).says(&["frozen statistics"]);
}

#[test]
fn stored_statistics_still_hold_and_are_written_alike() {
    let sandbox = Sandbox::copy_of("tests/stored/statistics");
    sandbox.run("freeze rules.lace --data then -o again.json").exits(0);
    assert_eq!(sandbox.read("again.json"), sandbox.read("statistics.json"));
    sandbox.run("verify rules.lace solution.json --statistics statistics.json --maximal").exits(0);
    let solved = sandbox.run("solve rules.lace --statistics statistics.json --format json").exits(0).json();
    assert_eq!(solved["solutions"][0]["objects"], json!([["firm:1", "firm:2"]]));
}
