//! Scores in rules and denials.

use serde_json::{Value, json};

use crate::sandbox::Sandbox;

const PEOPLE: &str = "\
id,name,born,firm
1,Ann Roe,1990,f1
2,Ann Roe,1990,
3,Anne Roe,1990,f2
4,Anne Roe,1991,f2
5,Bo Li,1990,f1
";

const SCORE: &str = "score alike(P): name: 3 if a = b else 2 if edit_distance(a, b) <= 1 else -3, \
    born: 2 if a = b else -2, firm: 1.5 if a = b else -1.5";
const ROWS: &str = "P(id: x) as s, P(id: y) as t";

fn with(statements: &str) -> Sandbox {
    let tables = "entity p, f; table P(id: p, name, born, firm: f) from \"p.csv\"; \
        table F(id: f, vat) from \"f.csv\"; table O(buyer: p, item) from \"o.csv\"";
    Sandbox::with(&[
        ("s.lace", &format!("{tables}; {statements}")),
        ("p.csv", PEOPLE),
        ("f.csv", "id,vat\nf1,7\nf2,7\n"),
        ("o.csv", "buyer,item\n1,lamp\n5,lamp\n"),
    ])
}

/// The classes of people in the default solution, such as `12 34`.
fn people(statements: &str) -> String {
    let solved = with(statements).run("solve s.lace --format json").exits(0).json();
    let classes: Vec<Vec<String>> =
        serde_json::from_value(solved["solutions"][0]["objects"].clone()).unwrap();
    let people = classes.iter().filter(|class| class[0].starts_with("p:"));
    people.map(|class| class.concat().replace("p:", "")).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_threshold_chains_and_an_average_does_not() {
    assert_eq!(people(&format!("{SCORE}; soft r: {ROWS}, alike(s, t) >= 4.5 => x = y;")), "12");
    assert_eq!(people(&format!("{SCORE}; soft r: {ROWS}, alike(s, t) >= 2.5 => x = y;")), "1234");
    assert_eq!(people(&format!("{SCORE}; soft r: {ROWS}, alike(s, t) >= 2.5 on average => x = y;")), "123");
}

#[test]
fn merged_objects_and_related_rows_add_evidence() {
    let firms = "hard firms: F(x, v), F(y, v) => x = y";
    assert_eq!(people(&format!("{SCORE}; {firms}; soft r: {ROWS}, alike(s, t) >= 5.5 => x = y;")), "13");
    let related =
        format!("{SCORE}, O(buyer: id).item: 5 if a = b; soft r: {ROWS}, alike(s, t) >= 5.5 => x = y;");
    assert_eq!(people(&related), "15");
}

#[test]
fn higher_scores_are_taken_first_and_a_denial_can_ask_for_a_low_one() {
    let rule = format!("{SCORE}; soft r: {ROWS}, alike(s, t) >= 2.5 => x = y");
    assert_eq!(people(&format!("{rule}; deny d: P(id -> name);")), "12 34");
    assert_eq!(people(&format!("{rule}; deny d: P(id: x) as s, P(id: x) as t, alike(s, t) < 1;")), "123");
}

#[test]
fn an_explanation_has_a_bar_for_each_item() {
    let sandbox = with(&format!("{SCORE}; soft r: {ROWS}, alike(s, t) >= 2.5 => x = y;"));
    let told = sandbox.run("explain s.lace p:3 p:4").exits(0).stdout;
    for line in [
        "score 2.5 by alike, and need at least 2.5",
        "name    +3         │██████████  both \"Anne Roe\"",
        "born    -2  ███████│",
        "firm  +1.5         │█████       both f:f2",
    ] {
        assert!(told.contains(line), "{told}");
    }
    let told = sandbox.run("explain s.lace p:1 p:5 --format json").exits(1).json();
    let sum = &told["obstacle"]["nearest"]["findings"][0]["sum"];
    let weights = sum["items"].as_array().unwrap().iter().map(|item| json!([item["item"], item["weight"]]));
    assert_eq!(Value::from_iter(weights), json!([["name", -3.0], ["born", 2.0], ["firm", 1.5]]));
    assert_eq!((&sum["total"], &sum["threshold"]), (&json!(0.5), &json!(2.5)));
}

#[test]
fn a_test_that_cannot_be_asked_is_refused() {
    let refused = |statement: &str, part: &str| {
        with(&format!("{SCORE}; score wide(P): O(buyer: id).item: 1 if a = b; {statement};"))
            .run("check s.lace")
            .exits(2)
            .says(&[part])
    };
    refused(&format!("soft r: {ROWS}, alike(s, t) < 1 => x = y"), "`<` is allowed only in denials");
    refused(&format!("soft r: {ROWS}, alike(x, y) >= 1 => x = y"), "compares rows, and `x` names none");
    refused(&format!("soft r: {ROWS}, alike(s, t) => x = y"), "is compared with a number");
    refused(&format!("soft r: {ROWS}, alike(s, t) > 1 => x = y"), "cannot be compared with `>`");
    refused("deny d: P(id: _) as s, F(id: _) as t, alike(s, t) >= 1", "`t` is a row of `F`");
    refused("deny d: P(id: x) as s, P(id: x) as t, wide(s, t) < 1", "related items");
    refused("deny d: P(id: x) as s, P(id: x) as t, alike(s, t) < 1 on average", "an average can only");
}
