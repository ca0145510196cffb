//! Seeded blocks of a few rows that nearly all match.

use fastrand::Rng;
use laceplus_oracle::{Answers, Case};

use crate::random::chosen_seeds;

/// The states that the oracle may try for one block.
const STATES: usize = 2500;

/// Each of these is one edit from the next.
const WORDS: [&str; 4] = ["aaa", "aab", "abb", "bbb"];

const LINKS: &[&str] = &[
    "P(id: x, name: n), OTHER(id: y, name: n) => x = y",
    "P(id: x, name: m), OTHER(id: y, name: n), near(m, n) => x = y",
    "P(id: x, key: m), OTHER(id: y, key: n), near(m, n) => x = y",
    "P(id: x, label: m), OTHER(id: y, label: n), edge(m, n) => x = y",
];
const LASTING: &[&str] = &[
    "P(id -> born)",
    "P(id: x, key: m), P(id: x, key: n), not near(m, n)",
    "P(id: x, label: m), P(id: x, label: n), rival(m, n), m != n",
    "P(id: x) as r, P(id: x) as s, P(id: x) as t, r != s, r != t, s != t",
    "P(id: x, key: a), P(id: x, key: b), P(id: x, key: c), a != b, a != c, b != c",
    r#"P(id: x, born: a), P(id: x, born: b), P(id: x, name: "aab"), a != b"#,
];
const ON_REFERENCES: &[&str] = &[
    "P(id -> born)",
    "P(id: x, ref: x)",
    "P(id: x, ref: y), P(id: x, ref: z), y != z",
    "P(id: x, ref: y), P(id: x, ref: z), y != z",
    "P(id: x, ref: y), P(id: y, born: a), P(id: x, born: b), a != b",
    "P(born: m, id: x), P(born: m, id: y), P(id: x, key: e), P(id: y, key: e), x != y",
];
const FOLLOWING: &[&str] = &[
    "P(id: x, born: m) as s, P(id: x, born: n) as t, near(m, n) => s.born = t.born",
    "P(id: x, born: m) as s, P(id: x, born: n) as t, near(m, n) => s.born = t.born",
    "P(id: x, key: k) as s, P(id: x, key: k) as t => s.born = t.born",
    "P(ref: z, name: n, born: b) as s, P(ref: z, name: n, born: b) as t => s.key = t.key",
    "P(id: x, key: k, ref: y), P(id: x, key: k, ref: z) => y = z",
    "P(id: x, ref: z), P(id: y, ref: z) => x = y",
];
const QUERIES: &[&str] = &[
    "ask(s): P(id: x) as s, OTHER(id: x, born: b), present(b)",
    r#"ask(s): P(id: x) as s, OTHER(id: x, key: "aab")"#,
    r#"ask: P(id: x, key: "aaa"), OTHER(id: x, key: "aab")"#,
    "ask(m, n): P(id: x, key: m), OTHER(id: x, born: n)",
    "ask(s): P(id: x) as s, OTHER(id: x, name: n), present(n)",
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// Two tables, linked one to one.
    OneToOne,
    /// One table, in which no merge leads to another.
    Flat,
    /// Few edges and many cannot-links, so that classes compete for the rows that connect them.
    Sparse,
    /// Merges lead to others, and repair violations.
    Chained,
    /// The same with accepted pairs, which start violations.
    Violated,
    /// One table under functional dependencies alone.
    Dependent,
}

fn pick<'a>(random: &mut Rng, items: &[&'a str]) -> &'a str {
    items[random.usize(..items.len())]
}

fn table(random: &mut Rng, labels: std::ops::Range<usize>, refs: usize) -> String {
    let (words, mut text) = (random.usize(1..=3), "id,label,name,key,born,ref\n".to_owned());
    for label in labels {
        let [name, key, born] = [(words, 0), (3, 15), (3, 35)].map(|(words, empty)| {
            if random.usize(..100) < empty { "" } else { pick(random, &WORDS[..words]) }
        });
        let to = if random.usize(..100) < 30 { String::new() } else { random.usize(..refs).to_string() };
        text += &format!("{label},l{label},{name},{key},{born},{to}\n");
    }
    text
}

fn listed(random: &mut Rng, labels: usize, percent: usize) -> String {
    let pairs = (0..labels).flat_map(|a| (0..a).map(move |b| format!("l{a},l{b}\n")));
    ["a,b\n".to_owned()].into_iter().chain(pairs.filter(|_| random.usize(..100) < percent)).collect()
}

/// A block of this kind, with `more` rows than the oracle can follow.
pub fn block(kind: Kind, seed: u64, more: usize) -> Case {
    let random = &mut Rng::with_seed(seed * 8 + kind as u64);
    let rows = more
        + match kind {
            Kind::OneToOne => random.usize(2..=4),
            Kind::Flat | Kind::Dependent => random.usize(5..=7),
            Kind::Sparse => random.usize(8..=10),
            Kind::Chained | Kind::Violated => random.usize(4..=6),
        };
    let (other, all) = if kind == Kind::OneToOne { ("Q", rows + random.usize(2..=4)) } else { ("P", rows) };
    let mut statements = vec![
        "entity p, q".to_owned(),
        r#"table P(id: p, label, name, key, born, ref: p) from "p.csv""#.to_owned(),
        r#"table Q(id: q, label, name, key, born, ref: p) from "q.csv""#.to_owned(),
        "similarity near(a, b) = edit_distance(a, b) <= 1".to_owned(),
        r#"similarity edge from "edge.csv""#.to_owned(),
        r#"similarity rival from "rival.csv""#.to_owned(),
        format!("query {}", pick(random, QUERIES)),
    ];
    let (edges, rivals) = if kind == Kind::Sparse { (260 / rows, 18) } else { (55, 25) };
    let mut files = vec![
        ("p.csv", table(random, 0..rows, rows)),
        ("q.csv", table(random, rows..all, rows)),
        ("edge.csv", listed(random, all, edges)),
        ("rival.csv", listed(random, all, rivals)),
    ];
    let mut draw = |words: &[&str], bodies: &[&str], least: usize, most: usize| {
        for _ in 0..random.usize(least..=most) {
            statements.push(format!(
                "{} s{}: {}",
                pick(random, words),
                statements.len(),
                pick(random, bodies)
            ));
        }
    };
    draw(&["soft"], if kind == Kind::Sparse { &LINKS[3..] } else { LINKS }, 1, 2);
    match kind {
        Kind::OneToOne => draw(&["deny"], &["one_to_one(P.id, Q.id)"], 1, 1),
        Kind::Flat => draw(&["deny"], LASTING, 1, 2),
        Kind::Dependent => draw(&["deny"], &["P(id -> born)", "P(id -> born, key)"], 1, 1),
        Kind::Sparse => draw(&["deny"], &LASTING[2..3], 1, 1),
        Kind::Chained | Kind::Violated => {
            draw(&["soft", "soft", "hard"], FOLLOWING, 1, 2);
            draw(&["deny"], if kind == Kind::Violated { &ON_REFERENCES[2..] } else { ON_REFERENCES }, 1, 1);
            draw(&["deny"], LASTING, 0, 1);
        }
    }
    if kind == Kind::Violated || (kind != Kind::OneToOne && random.usize(..100) < 20) {
        statements.push(r#"decisions from "decisions.csv""#.to_owned());
        let rejected =
            pick(random, &["", "p:1,p:2,reject\n", "p:1,p:2,reject\np:0,p:1,reject\np:2,p:3,reject\n"]);
        files.push(("decisions.csv", format!("left,right,decision\np:0,p:3,accept\n{rejected}")));
    }
    let spec: String = statements.iter().map(|line| line.replace("OTHER", other) + ";\n").collect();
    let files: Vec<_> = files.into_iter().map(|(name, text)| (name.to_owned(), text)).collect();
    Case::parse(&spec, &files).unwrap().tolerating()
}

/// Runs a check on the blocks of some seeds, and shows the one that fails it.
pub fn for_blocks(kind: Kind, count: u64, more: usize, check: impl Fn(&Case)) {
    for seed in chosen_seeds().unwrap_or(0..count) {
        let case = block(kind, seed, more);
        let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| check(&case)));
        assert!(outcome.is_ok(), "seed {seed} of {kind:?}:\n{case:?}");
    }
}

/// The same on those of which the oracle finds all solutions.
pub fn for_solved_blocks(kind: Kind, count: u64, check: impl Fn(&Case, &Answers)) {
    for_blocks(kind, count, 0, |case| {
        case.answers_within(STATES).iter().for_each(|answers| check(case, answers))
    });
}
