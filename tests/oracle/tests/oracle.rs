//! The oracle against the expected answers in `tests/cases` and against cases worked out by hand.
#![cfg(test)]

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

use laceplus_oracle::{Answers, Case, Pairs, Shape, pairs_of};
use serde_json::{Value, from_value};

fn cases() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../cases")
}

fn pairs(list: &[(&str, &str)]) -> Pairs {
    list.iter().map(|&(a, b)| (a.to_owned(), b.to_owned())).collect()
}

fn strings(list: &[&str]) -> Vec<String> {
    list.iter().map(|&text| text.to_owned()).collect()
}

/// A case over one table `A(id: p, u, v)`, with a file of decisions that `statements` may apply.
fn small(rows: &str, statements: &str, decisions: &str) -> Case {
    let files = [
        ("a.csv".to_owned(), format!("id,u,v\n{rows}")),
        ("d.csv".to_owned(), format!("left,right,decision\n{decisions}")),
    ];
    Case::parse(&format!("entity p; table A(id: p, u, v) from \"a.csv\"; {statements}"), &files).unwrap()
}

#[test]
fn reproduces_every_expected_answer() {
    let dirs: Vec<PathBuf> = fs::read_dir(cases()).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(dirs.len() >= 18);
    for dir in dirs {
        let expected: Value = serde_json::from_slice(&fs::read(dir.join("expected.json")).unwrap()).unwrap();
        let answers = Case::read(&dir).unwrap().answers();
        for (field, found) in [
            ("lower", &answers.lower),
            ("upper", &answers.upper),
            ("possible", &answers.possible),
            ("certain", &answers.certain),
        ] {
            assert_eq!(*found, pairs_of(&expected[field]), "{field} of {dir:?}");
        }
        let solutions: Vec<Pairs> = expected["solutions"].as_array().unwrap().iter().map(pairs_of).collect();
        assert_eq!(answers.preferred.len(), 8);
        for (&name, kept) in &answers.preferred {
            let indexes: Vec<usize> = match name {
                "none" => (0..solutions.len()).collect(),
                _ => from_value(expected["prefer"][name].clone()).unwrap(),
            };
            let found: BTreeSet<&Pairs> = kept.iter().map(|&index| &answers.solutions[index]).collect();
            assert_eq!(found, indexes.iter().map(|&index| &solutions[index]).collect(), "{name} of {dir:?}");
            assert_eq!(kept.len(), indexes.len());
        }
        let ask = |mode: &str| from_value(expected["ask"][mode].clone()).unwrap();
        assert_eq!(answers.possible_answers, ask("possible"), "{dir:?}");
        assert_eq!(answers.certain_answers, ask("certain"), "{dir:?}");
    }
}

#[test]
fn replays_steps_of_the_running_example() {
    let case = Case::read(&cases().join("authors")).unwrap();
    let (rule, rows) = ("same_name_and_institution", strings(&["Author#1", "Author#5"]));
    let names = pairs(&[("Author#1.name", "Author#2.name")]);
    assert!(case.derives(&names, rule, &rows, ("author:a5", "author:a1")));
    assert!(!case.derives(&Pairs::new(), rule, &rows, ("author:a1", "author:a5")));
    assert!(!case.derives(&names, rule, &rows, ("author:a2", "author:a5")));
    assert!(!case.derives(&names, rule, &rows[..1], ("author:a1", "author:a5")));

    let chain = pairs(&[("author:a6", "author:a7"), ("author:a7", "author:a8")]);
    assert!(case.violates(&chain, "chair_is_author", &strings(&["Paper#5", "Wrote#8"])));
    assert!(!case.violates(&chain, "chair_is_author", &strings(&["Wrote#8", "Paper#5"])));
    assert!(!case.violates(&names, "chair_is_author", &strings(&["Paper#5", "Wrote#8"])));
}

#[test]
fn at_least_asks_nothing_of_the_variables_it_leaves_out() {
    let rule = |size| format!("hard r: A(x, a, b), A(y, c, d), at least {size} of (a = c, b = d) => x = y;");
    let rows = "1,s,\n2,s,t\n3,,w\n4,,z\n";
    assert_eq!(small(rows, &rule(1), "").answers().lower, pairs(&[("p:1", "p:2")]));
    assert_eq!(small(rows, &rule(2), "").answers().lower, Pairs::new());
}

#[test]
fn and_binds_tighter_than_or() {
    let lower = |definition: &str| {
        let rule = "hard r: A(x, m, _), A(y, n, _), s(m, n) => x = y;";
        small("1,AB,\n2,ab,\n", &format!("similarity s(a, b) = {definition}; {rule}"), "").answers().lower
    };
    assert_eq!(lower("lower(a) = lower(b) or a = b and edit_distance(a, b) <= 1").len(), 1);
    assert_eq!(lower("(lower(a) = lower(b) or a = b) and edit_distance(a, b) <= 1").len(), 0);
}

#[test]
fn tolerance_exempts_one_body_on_one_tuple() {
    // Rows 1 and 2 differ on u from the start, and on v only once row 2 gains the value of row 3.
    let statements =
        "soft fill: A(id: \"1\", u: \"b\") as s, A(id: \"2\") as t => s.v = t.v; deny d: A(id -> u, v);";
    let case = small("1,a,x\n1,b,\n2,c,y\n", statements, "");
    assert_eq!(case.answers().candidates.len(), 2);
    assert!(case.answers().solutions.is_empty());
    assert_eq!(case.answers_tolerating().solutions, [Pairs::new()]);
}

#[test]
fn one_to_one_keeps_rows_apart() {
    let statements = "soft r: A(x, m, _), A(y, m, _) => x = y; deny d: one_to_one(A.id);";
    let case = small("1,a,\n2,a,\n,b,\n,b,\n", statements, "");
    assert_eq!(case.answers().solutions, [Pairs::new()]);
    assert!(case.violates(&pairs(&[("p:1", "p:2")]), "d", &strings(&["A#2", "A#1"])));
}

#[test]
fn decisions_force_and_forbid() {
    let statements = "soft r priority 2: A(x, m, _), A(y, m, _) => x = y; decisions from \"d.csv\";";
    let case = small("1,a,\n2,a,\n3,b,\n", statements, "p:3,p:2,accept\np:1,p:3,reject\n");
    let (accepted, rejected) = case.decisions();
    assert_eq!((&accepted, rejected), (&pairs(&[("p:2", "p:3")]), pairs(&[("p:1", "p:3")])));
    let answers = case.answers();
    assert_eq!((&answers.lower, answers.upper.len()), (&accepted, 3));
    assert_eq!(answers.solutions, [accepted]);
}

#[test]
fn a_random_case_means_the_same_when_reread_or_shuffled() {
    for (seed, shape) in (0..40).flat_map(|seed| Shape::ALL.map(|shape| (seed, shape))) {
        let case = Case::random(seed, shape);
        let answers = case.answers();
        assert_eq!(format!("{case:?}"), format!("{:?}", Case::random(seed, shape)));
        assert_eq!(Case::parse(&case.spec(), &case.files()).unwrap().answers(), answers, "{case:?}");

        let (shuffled, names) = case.shuffled_with_names(seed);
        let rename = |(a, b): &(String, String)| {
            let (a, b) = (names.get(a).unwrap_or(a), names.get(b).unwrap_or(b));
            (a.min(b).clone(), a.max(b).clone())
        };
        let renamed: BTreeSet<Pairs> =
            answers.solutions.iter().map(|solution| solution.iter().map(rename).collect()).collect();
        assert_eq!(BTreeSet::from_iter(shuffled.answers().solutions), renamed, "{case:?}");
    }
}

#[test]
fn the_search_on_a_budget_agrees_with_listing_every_candidate() {
    for (seed, shape) in (0..40).flat_map(|seed| Shape::ALL.map(|shape| (seed, shape))) {
        let case = Case::random(seed, shape);
        let (listed, searched) = (case.answers(), case.answers_within(usize::MAX).unwrap());
        assert_eq!(Answers { candidates: listed.candidates.clone(), ..searched }, listed, "{case:?}");
        let maximal = Vec::from_iter(listed.preferred["maximal"].iter().map(|&at| &listed.solutions[at]));
        let lone = listed.upper.iter().map(|pair| Pairs::from([pair.clone()]));
        for state in listed.candidates.iter().step_by(7).cloned().chain(lone) {
            assert_eq!(case.is_solution(&state), listed.solutions.contains(&state), "{state:?} in {case:?}");
            let is_maximal = case.is_maximal(&state, usize::MAX);
            assert_eq!(is_maximal, Some(maximal.contains(&&state)), "{state:?} in {case:?}");
        }
    }
}

#[test]
fn the_product_accepts_every_random_specification() {
    for (seed, shape) in (0..250).flat_map(|seed| Shape::ALL.map(|shape| (seed, shape))) {
        let spec = Case::random(seed, shape).spec();
        let errors = laceplus_syntax::parse("case.lace", &spec).err();
        assert!(errors.is_none(), "{shape:?} {seed}: {errors:?} in\n{spec}");
    }
}
