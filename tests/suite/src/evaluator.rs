//! The evaluator against trying every tuple of rows, on tables large enough for its second indexes.

use laceplus_data::Inputs;
use laceplus_eval::{Closure, Match, violations};
use laceplus_model::{Body, Budget, Head, Row, Thresholds, sets};
use laceplus_store::{Database, State};

const RULES: &[&str] = &[
    "T(id: x, a: m), T(id: y, a: n), jaro_winkler(m, n) >= 0.97 => x = y",
    "T(id: x, kind: k, a: m), T(id: y, kind: k, a: n), levenshtein(m, n) >= 0.85 => x = y",
    "T(id: x, kind: k, a: m), T(id: y, kind: k, b: n), edit_distance(m, n) <= 0 => x = y",
    "T(id: x, a: m, b: p), T(id: y, a: n, b: q), levenshtein(m, n) >= 0.6, jaro(p, q) >= 0.85 => x = y",
    "T(id: x, kind: k, a: m), T(id: y, kind: k, a: m) => x = y",
    "T(id: x, a: m), T(id: y, b: m) => x = y",
    "T(id: x, next: z, kind: k), T(id: y, next: z, kind: k) => x = y",
    "T(id: z, next: x, a: m), T(id: z, next: y, a: n), levenshtein(m, n) >= 0.4 => x = y",
    "T(id: \"3\", kind: k, next: x), T(id: y, kind: k, next: \"5\") => x = y",
    "T(id: z, a: m) as s, T(id: z, a: n) as t, levenshtein(m, n) >= 0.3 => s.a = t.a",
    "T(next: z, kind: k) as s, T(id: z, kind: k) as t => s.b = t.a",
    "T(kind: \"k0\") as s, T(kind: \"k0\") as t => s.b = t.b",
];

const DENIALS: &str = "
    deny d0: T(kind: k, a: m, b: p), T(kind: k, a: n, b: q), m != n, levenshtein(p, q) >= 0.8;
    deny d1: T(id: x, a: m), T(id: x, a: n), not levenshtein(m, n) >= 0.5;
    deny d2: T(id: x, kind: k, fixed: f), T(id: y, kind: k, fixed: g), f != g, x != y;";

/// Each has two keys or more: equalities, similarities, and once cells are merged, shared values.
const TWO_KEY_RULES: &[&str] = &[
    "T(id: x, a: m, b: p), T(id: y, a: n, b: q), edit_distance(m, n) <= 1, edit_distance(p, q) <= 2 => x = y",
    "T(id: x, a: m, b: p), T(id: y, a: n, b: q), jaro(m, q) >= 0.9, jaro(p, n) >= 0.9 => x = y",
    "T(id: x, kind: k, a: m), T(id: y, kind: k, b: n), damerau_distance(m, n) <= 0 => x = y",
    "T(id: x, a: m, b: p), T(id: y, a: m, b: q), levenshtein(p, q) >= 0.4 => x = y",
    "T(id: x, next: z, a: m), T(id: z, next: y, a: n), levenshtein(m, n) >= 0.55 => x = y",
    "T(id: z, a: m) as s, T(id: z, a: n) as t, levenshtein(m, n) >= 0.3 => s.a = t.a",
    "T(a: m, b: p) as s, T(a: n, b: q) as t, edit_distance(m, n) <= 1, edit_distance(p, q) <= 2 => s.a = t.a",
    "T(kind: k, a: m) as s, T(kind: k, a: m) as t => s.b = t.b",
];

/// Each has a third key, whose sketches the join on the other two compares.
const THREE_KEY_RULES: &[&str] = &[
    "T(id: x, kind: k, a: m, b: p), T(id: y, kind: k, a: n, b: q), edit_distance(m, n) <= 1, damerau_distance(p, q) <= 1 => x = y",
    "T(id: x, kind: k, a: m, b: p), T(id: y, kind: k, a: n, b: q), edit_distance(m, q) <= 1, damerau(p, n) >= 0.8 => x = y",
    "T(id: x, a: m, b: p), T(id: y, a: n, b: q), jaro(m, n) >= 0.8, jaro(p, q) >= 0.8, edit_distance(m, q) <= 0 => x = y",
    "T(id: x, kind: k, a: m, b: p), T(id: y, kind: k, a: n, b: q), jaro(m, n) >= 0.9, near(p, q) => x = y",
    "T(kind: k, a: m, b: p) as s, T(kind: k, a: n, b: q) as t, edit_distance(m, n) <= 1, near(p, q) => s.b = t.b",
    "T(id: z, a: m) as s, T(id: z, a: n) as t, levenshtein(m, n) >= 0.3 => s.a = t.a",
];

fn database(seed: u64, written: &[&str], size: usize, longest: usize) -> Database {
    let mut random = fastrand::Rng::with_seed(seed);
    let rules = (0..4).map(|number| format!("hard r{number}: {};", written[random.usize(..written.len())]));
    let text = format!(
        "entity e; table T(id: e, next: e, kind, a, b, fixed) from \"t\"; {} {DENIALS}
        similarity near(a, b) = prefix(a, 4) = prefix(b, 4) or damerau(a, b) >= 0.8;",
        rules.collect::<String>()
    );
    let word = |random: &mut fastrand::Rng| {
        ([longest, 2, 1, 0, 0, 0, 0, 0][random.usize(..8)]..longest).map(|_| random.char('a'..='c')).collect()
    };
    let row = |id: usize| {
        let (next, kind) = (random.usize(..2 * size), random.usize(..2));
        let fixed = if kind == 0 { 0 } else { random.usize(..60) / 59 };
        vec![
            id.to_string(),
            next.to_string(),
            format!("k{kind}"),
            word(&mut random),
            word(&mut random),
            fixed.to_string(),
        ]
    };
    let header = ["id", "next", "kind", "a", "b", "fixed"].map(String::from).to_vec();
    let table = laceplus_data::Memory::Rows { header, rows: (0..size).map(row).collect() };
    let inputs = Inputs { memory: [("T", &table)].into(), ..Inputs::default() };
    crate::loading::database(&text, &inputs, &Budget::default())
}

fn matches<'a>(db: &'a Database, state: &'a State, body: &'a Body) -> impl Iterator<Item = [Row; 2]> + 'a {
    let rows = db.tables[0].rows;
    (0..rows * rows)
        .map(move |at| [at / rows, at % rows].map(Row::new))
        .filter(move |rows| Match { db, state, body, rows }.holds())
}

fn naive_closure(db: &Database) -> State {
    let mut state = State::new(db);
    loop {
        let mut pairs = Vec::new();
        for clause in db.spec.rules.iter().flat_map(|rule| &rule.clauses) {
            let [a, b] = match clause.head {
                Head::Objects(x, y) => [x, y].map(|z| clause.body.variables[z].places[0]),
                Head::Cells(a, b) => [a, b],
            };
            let node = |place: laceplus_model::Place, rows: [Row; 2]| {
                db.column(&clause.body, place).node(rows[place.atom])
            };
            pairs.extend(matches(db, &state, &clause.body).map(|rows| (node(a, rows), node(b, rows))));
        }
        let next = state.with(pairs);
        if next.merges() == state.merges() {
            return state;
        }
        state = next;
    }
}

#[test]
fn closures_and_violations_equal_those_of_all_pairs_of_rows() {
    assert_all_found(1000, (0..24).map(|seed| database(seed, RULES, 200, 7)));
}

#[test]
fn joins_on_two_keys_lose_no_match() {
    assert_all_found(
        1000,
        (0..20).map(|seed| {
            let mut db = database(seed, TWO_KEY_RULES, 100, 5);
            // With few pairs kept, some joins are given up.
            let kept_pairs = if seed % 4 == 0 { 300 } else { db.thresholds.kept_pairs };
            db.thresholds =
                Thresholds { two_keys: f64::INFINITY, indexed_pairs: 2, kept_pairs, ..db.thresholds };
            db
        }),
    );
}

#[test]
fn sketches_of_a_third_key_lose_no_match() {
    assert_all_found(
        500,
        (0..20).map(|seed| {
            let mut db = database(seed, THREE_KEY_RULES, 120, 5);
            db.thresholds = Thresholds { two_keys: f64::INFINITY, indexed_pairs: 2, ..db.thresholds };
            db
        }),
    );
}

#[test]
fn batches_of_groups_lose_no_match() {
    assert_all_found(
        1000,
        (0..20).map(|seed| {
            let mut db = database(seed, [RULES, TWO_KEY_RULES][seed as usize % 2], 120, 5);
            // Some keys are heavy, and their groups are left out of the batches.
            let heavy_key = [2, 50, 200][seed as usize % 3];
            db.thresholds = Thresholds { task_rows: 8, heavy_key, two_keys: 0.0, ..db.thresholds };
            db
        }),
    );
}

fn assert_all_found(least_merges: usize, databases: impl Iterator<Item = Database>) {
    let (budget, mut merges) = (Budget::default(), 0);
    for db in databases {
        let mut closure = Closure::new(&db, State::new(&db), &budget);
        closure.apply(|rule, _| rule < 2).unwrap();
        closure.apply(|rule, _| rule >= 2).unwrap();
        let (found, expected) = (closure.finish().0, naive_closure(&db));
        assert_eq!(found.merges(), expected.merges(), "{}", db.spec.text);
        assert!(found.links().all(|(a, b)| expected.same(a, b)), "{}", db.spec.text);
        merges += found.merges();

        let violated = violations(&db, &found, None, usize::MAX, &budget).unwrap();
        for (number, denial) in db.spec.denials.iter().enumerate() {
            let listed = violated
                .iter()
                .filter(|violation| violation.denial == number)
                .map(|violation| violation.rows.clone());
            let all =
                matches(&db, &found, &denial.bodies[0]).filter(|rows| rows[0] <= rows[1]).map(Vec::from);
            assert_eq!(Vec::from_iter(listed), sets::sorted(all), "{} in {}", denial.name, db.spec.text);
        }
    }
    assert!(merges > least_merges, "only {merges} merges");
}
