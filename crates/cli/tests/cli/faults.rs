//! Inputs on which other entity resolution tools are known to go wrong.

use std::fmt::Write;

use serde_json::{Value, json};

use crate::sandbox::Sandbox;

const TABLE: &str = r#"entity p; table P(id: p, name, other) from "p.csv";"#;
const SAME_NAME: &str = "hard same: P(x, n, _), P(y, n, _) => x = y;";
const ALIKE: &str = "soft alike: P(x, m, _), P(y, n, _), jaro_winkler(fold(m), fold(n)) >= 0.9 => x = y;";
const ONE_OTHER: &str = "deny one_other: P(id -> other);";

fn people(rules: &str, rows: &str) -> Sandbox {
    Sandbox::with(&[("s.lace", &format!("{TABLE}\n{rules}")), ("p.csv", &format!("id,name,other\n{rows}"))])
}

/// The merged objects of the default solution, with standard error.
#[track_caller]
fn solve(sandbox: &Sandbox, options: &str) -> (Value, String) {
    let ran = sandbox.run(&format!("solve s.lace --format json {options}")).exits(0);
    (ran.json()["solutions"][0]["objects"].clone(), ran.stderr)
}

#[track_caller]
fn groups(sandbox: &Sandbox) -> Value {
    solve(sandbox, "").0
}

#[test]
fn names_that_are_empty_or_cleaned_to_nothing_match_nothing() {
    let rows = "1,,a\n2,,a\n3,\"  \",a\n4,-,a\n5,-,a\n6,--,a\n7,Ann,a\n8,ann.,a\n";
    for test in [
        "jaro_winkler(fold(m), fold(n)) >= 0.5",
        "levenshtein(unpunct(lower(m)), unpunct(lower(n))) >= 0.5",
        "edit_distance(fold(m), fold(n)) <= 3",
        "trigram(fold(m), fold(n)) >= 0.5",
        "tfidf(fold(m), fold(n)) >= 0.5",
        "fold(m) = fold(n)",
        "soundex(m) = soundex(n)",
    ] {
        let rule = format!("hard alike: P(x, m, _), P(y, n, _), {test} => x = y;");
        assert_eq!(groups(&people(&rule, rows)), json!([["p:7", "p:8"]]), "{test}");
    }
}

#[test]
fn missing_emails_neither_match_nor_differ() {
    let rules = format!("hard email: P(x, _, e), P(y, _, e) => x = y; {SAME_NAME} {ONE_OTHER}");
    let rows = "1,Ann,\n2,Bob,\n3,Cy,\n4,Cy,\n5,Cy,cy@example.org\n";
    assert_eq!(groups(&people(&rules, rows)), json!([["p:3", "p:4", "p:5"]]));
}

#[test]
fn ids_that_look_like_one_number_stay_distinct_and_unchanged() {
    let ids = ["7", "007", "7.0", "9e42", "9007199254740993", "9007199254740992"];
    let sandbox = people(SAME_NAME, &ids.map(|id| format!("{id},{id},\n")).concat());
    assert_eq!(solve(&sandbox, "--out out").0, json!([]));
    let written = ids.map(|id| format!("{id},p:{id},{id},\n")).concat();
    assert_eq!(sandbox.read("out/clustered/P.csv"), format!("id,id_cluster,name,other\n{written}"));
}

#[test]
fn a_byte_order_mark_and_a_late_latin_1_byte_are_read() {
    let sandbox = people(SAME_NAME, "");
    let marked = "\u{feff}id,name,other\n1,Ann,\n2,José,\n3,José,\n".as_bytes();
    for bytes in [marked, b"id,name,other\n1,Ann,\n2,Jos\xe9,\n3,Jos\xe9,\n"] {
        sandbox.write("p.csv", bytes);
        assert_eq!(solve(&sandbox, "--out out").0, json!([["p:2", "p:3"]]));
        assert_eq!(sandbox.read("out/merged/P.csv"), "id,name,other\np:1,Ann,\np:2,José,\n");
    }
}

#[test]
fn any_header_is_usable() {
    let spec = r#"entity p; table P(`1st`: p, `first name`, not, Größe) from "p.csv";
        hard same: P(`1st`: x, `first name`: n, not: k), P(y, n, k, _) => x = y;
        hard size: P(`1st`: x) as s, P(`1st`: x) as t => s.Größe = t.Größe;"#;
    let rows = "1st,first name,not,Größe\n1,Ann,k,170\n2,Ann,k,\n3,Ann,m,\n";
    let sandbox = Sandbox::with(&[("s.lace", spec), ("p.csv", rows)]);
    for route in ["", "--no-presolve"] {
        assert_eq!(solve(&sandbox, &format!("--out out {route}")).0, json!([["p:1", "p:2"]]));
        assert_eq!(sandbox.read("out/merged/P.csv"), "1st,first name,not,Größe\np:1,Ann,k,170\np:3,Ann,m,\n");
    }
}

#[test]
fn with_nothing_to_merge_each_row_is_its_own_entity() {
    for (rows, merged) in [("", ""), ("1,Ann,\n", "p:1,Ann,\n"), ("1,Ann,\n2,Bob,\n", "p:1,Ann,\np:2,Bob,\n")]
    {
        let sandbox = people(&format!("{ALIKE} {ONE_OTHER}"), rows);
        assert_eq!(solve(&sandbox, "--out out").0, json!([]));
        assert_eq!(sandbox.read("out/merged/P.csv"), format!("id,name,other\n{merged}"));
    }
}

#[test]
fn a_conflict_in_a_chain_costs_no_other_merge() {
    let rules =
        r#"similarity like from "like.csv"; soft alike: P(x, m, _), P(y, n, _), like(m, n) => x = y;"#;
    let sandbox = people(&format!("{rules} {ONE_OTHER}"), "a,A,1\nb,B,\nc,C,2\nd,D,\n");
    sandbox.write("like.csv", "a,b\nA,B\nB,C\nD,A\n");
    let allowed = [json!([["p:a", "p:b", "p:d"]]), json!([["p:a", "p:d"], ["p:b", "p:c"]])];
    assert!(allowed.contains(&groups(&sandbox)));
    sandbox.run("merges s.lace --possible p:a p:c").exits(1);
    sandbox.run("merges s.lace --certain p:a p:d").exits(0);
}

#[test]
fn a_forced_merge_that_is_forbidden_names_the_rule_the_denial_and_the_rows() {
    let sandbox = people(&format!("{SAME_NAME} {ONE_OTHER}"), "1,Bob,x\n2,Ann,x\n3,Ann,y\n");
    let said = sandbox.run("solve s.lace").exits(1).stdout;
    assert!(["same", "one_other", "P#2", "P#3"].iter().all(|part| said.contains(part)), "{said}");
    assert!(!said.contains("P#1"), "{said}");
}

#[test]
fn ties_end_the_same_for_any_row_order_and_thread_count() {
    let tie = |n: usize| [format!("a{n},N{n},1\n"), format!("b{n},N{n},\n"), format!("c{n},N{n},2\n")];
    let mut rows: Vec<String> = (0..20).flat_map(tie).collect();
    let rules = format!("soft same: P(x, n, _), P(y, n, _) => x = y; {ONE_OTHER}");
    let expected = groups(&people(&rules, &rows.concat()));
    assert_eq!(expected.as_array().unwrap().len(), 20);
    for threads in [1, 2, 5] {
        rows = (0..rows.len()).map(|row| rows[(7 * row + threads) % rows.len()].clone()).collect();
        assert_eq!(solve(&people(&rules, &rows.concat()), &format!("--threads {threads}")).0, expected);
    }
}

#[test]
fn a_shared_placeholder_is_named_and_makes_no_pairs() {
    let mut rows = String::from("x,Ann,555-0101\ny,Bob,555-0101\n");
    (0..20_000).for_each(|row| writeln!(rows, "{row},N{row},000-0000").unwrap());
    let sandbox = people("soft phone: P(x, _, t), P(y, _, t) => x = y;", &rows);
    // The 200 million pairs would pass this limit.
    let (found, said) = solve(&sandbox, "--ground-limit 100000");
    assert!(said.contains(r#"20000 rows of P share the other "000-0000""#), "{said}");
    assert_eq!((found[0].as_array().unwrap().len(), &found[1]), (20_000, &json!(["p:x", "p:y"])));

    sandbox.write(
        "s.lace",
        sandbox.read("s.lace").replace(r#".csv""#, r#".csv" with (missing = ["000-0000"])"#),
    );
    assert_eq!(solve(&sandbox, ""), (json!([["p:x", "p:y"]]), String::new()));
}

#[test]
fn only_what_looks_like_a_placeholder_is_offered_as_missing() {
    let said = |value: &str, declared: &str| {
        let rows: String = (0..1000).map(|row| format!("{row},N{row},{value}\n")).collect();
        let sandbox = people("soft same: P(x, _, t), P(y, _, t) => x = y;", &rows);
        sandbox.write("s.lace", sandbox.read("s.lace").replace("other)", &format!("other: {declared})")));
        sandbox.run("check s.lace").says(&["1000 rows of P share"]).stderr
    };
    for value in ["London", "1", "0", "Nan Province", "2020-01-01"] {
        let said = said(value, "folded");
        assert!(!said.contains("missing") && said.contains("compare another column"), "{said}");
    }
    // A marker is compared with the cell as it is spelt.
    for (value, declared) in
        [("Not Given", "folded"), ("none@example.org", "text"), ("1 Jan 1900", "date"), ("999-9999", "text")]
    {
        assert!(said(value, declared).contains(&format!("missing = [\"{value}\"]")), "{value}");
    }
}

#[test]
fn near_identical_rows_cluster_the_same_alone_and_in_a_crowd() {
    let rules = format!("soft typo: P(x, m, _), P(y, n, _), edit_distance(m, n) <= 1 => x = y; {ONE_OTHER}");
    let near = |row: usize| {
        format!(
            "n{row},{} {},{}\n",
            ["Ann Lee", "Bo Chan"][row % 2],
            row / 2,
            ["", "", "", "u", "v"][row % 5]
        )
    };
    let mut rows: String = (0..30).map(near).collect();
    let alone = groups(&people(&rules, &rows));
    assert_eq!(alone.as_array().unwrap().len(), 4, "{alone}");
    // With its digits written twice, each of these is two edits or more from any other.
    (0..100_000).for_each(|row| writeln!(rows, "{row},{row:05}-{row:05},").unwrap());
    assert_eq!(groups(&people(&rules, &rows)), alone);
}

#[test]
fn a_date_column_that_never_parses_and_a_rule_that_never_fires_are_warned_of() {
    let sandbox = people(SAME_NAME, "1,Ann,soon\n2,Bob,later\n");
    sandbox.write("s.lace", sandbox.read("s.lace").replace("other)", "other: date)"));
    for command in ["check", "solve"] {
        let warnings = ["is not a date, and no cell of the column is", "the rule `same` never fires"];
        sandbox.run(&format!("{command} s.lace")).exits(0).says(&warnings);
    }
}

#[test]
fn accents_and_scripts_are_equal_when_they_should_be() {
    let names = [
        "José",
        "Jose\u{301}",
        "JOSE",
        "Иван",
        "ИВАН",
        "Пётр",
        "王伟",
        "王伟",
        "李娜",
        "محمد",
        "محمد",
        "राम",
        "रीमा",
    ];
    let rows: String = names.iter().zip('a'..).map(|(name, id)| format!("{id},{name},\n")).collect();
    assert_eq!(groups(&people(SAME_NAME, &rows)), json!([["p:a", "p:b"], ["p:g", "p:h"], ["p:j", "p:k"]]));
    let folded = json!([["p:a", "p:b", "p:c"], ["p:d", "p:e"], ["p:g", "p:h"], ["p:j", "p:k"]]);
    assert_eq!(groups(&people(ALIKE, &rows)), folded);
}
