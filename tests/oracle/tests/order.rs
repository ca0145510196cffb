//! The oracle's greedy on cases worked out by hand.
#![cfg(test)]

use laceplus_oracle::{Case, Order, Pairs};

const KEY: &str = "A(id: x, key: k), A(id: y, key: k) => x = y;";
const ZIP: &str = "A(id: x, zip: k), A(id: y, zip: k) => x = y;";
const TAGS: &str = "deny tags: A(id -> tag);";

/// The maximal solutions that the order allows, each as its merged objects, like `1=2 3=4`.
fn allowed(rows: &str, statements: &str) -> Vec<String> {
    let spec = format!("entity p; table A(id: p, key, zip, name, tag) from \"a.csv\"; {statements}");
    let case = Case::parse(&spec, &[("a.csv".to_owned(), format!("id,key,zip,name,tag\n{rows}"))]).unwrap();
    let answers = case.answers();
    let maximal = Vec::from_iter(answers.preferred["maximal"].iter().map(|&at| &answers.solutions[at]));
    assert!(maximal.len() > 1);
    let objects = |solution: &Pairs| {
        let pairs = solution.iter().filter(|pair| pair.0.starts_with("p:"));
        Vec::from_iter(pairs.map(|(a, b)| format!("{}={}", &a[2..], &b[2..]))).join(" ")
    };
    let kept =
        maximal.into_iter().filter(|solution| !matches!(case.order(solution).unwrap(), Order::Broken(..)));
    let mut allowed = Vec::from_iter(kept.map(objects));
    allowed.sort();
    allowed
}

/// Record 2 shares a key with 1 and a zip with 3, and cannot join both.
const FORK: &str = "1,k,,anna,red\n2,k,z,anne,\n3,,z,anke,green\n";

#[test]
fn a_tie_may_fall_either_way() {
    assert_eq!(allowed(FORK, &format!("soft key: {KEY} soft zip: {ZIP} {TAGS}")), ["1=2", "2=3"]);
}

#[test]
fn priority_comes_before_the_number_of_rules_and_that_before_the_score() {
    let weak = "A(id: x, key: k, name: m), A(id: y, key: k, name: n), edit_distance(m, n) <= 1 => x = y;";
    assert_eq!(allowed(FORK, &format!("soft one: {weak} soft zip: {ZIP} {TAGS}")), ["2=3"]);
    let twice = format!("soft one: {weak} soft two: {weak} {TAGS}");
    assert_eq!(allowed(FORK, &format!("{twice} soft zip: {ZIP}")), ["1=2"]);
    assert_eq!(allowed(FORK, &format!("{twice} soft zip priority 1: {ZIP}")), ["2=3"]);
}

#[test]
fn a_pair_has_its_turn_as_soon_as_a_merge_makes_it_active() {
    // Once 2 has the name of 1, it has the name and the zip of 3. That comes before the key of 4.
    let rows = "1,k,,bo,\n2,k,z,,\n3,,z,bo,red\n4,k,,,green\n";
    let rules = format!(
        "soft fill priority 1: A(id: \"1\") as s, A(key: \"k\", zip: \"z\") as t => s.name = t.name;
         soft both priority 2: A(id: x, zip: z, name: m), A(id: y, zip: z, name: m) => x = y;
         soft key: {KEY} {TAGS}"
    );
    assert_eq!(allowed(rows, &rules), ["1=2 1=3 2=3", "1=4 2=3"]);
}

#[test]
fn a_direct_repair_keeps_a_merge_its_turn() {
    let mend = "soft mend priority -1: A(id: x) as s, A(id: x) as t => s.name = t.name;";
    let rules =
        format!("soft key priority 1: {KEY} soft zip: {ZIP} {mend} deny names: A(id -> name); {TAGS}");
    assert_eq!(allowed(FORK, &rules), ["1=2"]);
}

#[test]
fn a_merge_that_needs_a_longer_repair_has_no_promised_turn() {
    let rules = format!(
        "soft key priority 1: {KEY} soft zip: {ZIP} deny names: A(id -> name); {TAGS}
         soft prepare: A(id: x) as s, A(id: x) as t => s.tag = t.tag;
         soft mend: A(id: x, tag: g) as s, A(id: x, tag: g) as t => s.name = t.name;
         deny three: A(id: x, name: \"anna\"), A(id: x, name: \"anke\");"
    );
    assert_eq!(allowed(FORK, &rules), ["1=2", "2=3"]);
}
