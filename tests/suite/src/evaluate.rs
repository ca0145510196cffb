//! Scores, against plain counts over every pair.

use std::collections::BTreeSet;

use laceplus::{Data, Evaluation, Problem, Run, Specification, Truth};
use laceplus_oracle::Pairs;

use crate::agreement::pairs;

const SPEC: &str = r#"
    entity p, q;
    table P(id: p, a, b, c, friend: p) from "p.csv";
    table Q(id: q, a) from "q.csv";
    soft either: P(x, a, b, _, _), P(y, d, e, _, _), at least 1 of (a = d, b = e) => x = y;
    soft across: P(id: x, b: v), Q(y, v) => x = y;
    soft friends: P(id: x, friend: f), P(id: y, friend: f) => x = y;
    deny one_c: P(id -> c);
"#;

fn evaluate(
    spec: &str,
    data: Data,
    files: &[&str],
    truth: impl Fn(&[std::path::PathBuf]) -> Truth,
) -> Option<(Pairs, Evaluation)> {
    let (folder, run) = (tempfile::tempdir().unwrap(), Run::new());
    let paths: Vec<_> = (0..files.len()).map(|at| folder.path().join(format!("{at}.csv"))).collect();
    paths.iter().zip(files).for_each(|(path, text)| std::fs::write(path, text).unwrap());
    let problem = Problem::new(&Specification::parse("case.lace", spec).unwrap(), &data, &run).unwrap();
    let solution = problem.solve(&run).unwrap()?;
    let merges = solution.merges();
    let small = merges.objects.iter().all(|class| class.len() < 100);
    Some((if small { pairs(&merges) } else { Pairs::new() }, solution.evaluate(&truth(&paths)).unwrap()))
}

fn ordered(a: &str, b: &str) -> Option<(String, String)> {
    (a != b).then(|| (a.min(b).to_owned(), a.max(b).to_owned()))
}

fn closed(links: Pairs) -> Pairs {
    let mut classes: Vec<BTreeSet<String>> = Vec::new();
    for (a, b) in links {
        let (touched, rest): (Vec<_>, _) =
            classes.into_iter().partition(|c| c.contains(&a) || c.contains(&b));
        classes = rest;
        classes.push(touched.into_iter().flatten().chain([a, b]).collect());
    }
    classes
        .iter()
        .flat_map(|c| c.iter().flat_map(move |a| c.iter().filter_map(move |b| ordered(a, b))))
        .collect()
}

/// The pairs in the rows that a rule of [`SPEC`] matches.
fn matches(rule: usize, p: &[[String; 5]], q: &[[String; 2]], merged: &Pairs) -> Pairs {
    let equal = |u: &String, v: &String| !u.is_empty() && u == v;
    let name = |id: &String| format!("p:{id}");
    let one = |u, v| equal(u, v) || ordered(&name(u), &name(v)).is_some_and(|pair| merged.contains(&pair));
    let mut found = Pairs::new();
    for s in p {
        let linked = q.iter().filter(|t| rule == 1 && equal(&s[2], &t[1])).map(|t| format!("q:{}", t[0]));
        let alike = p.iter().filter(|t| match rule {
            0 => equal(&s[1], &t[1]) || equal(&s[2], &t[2]),
            _ => rule == 2 && one(&s[4], &t[4]),
        });
        found.extend(
            linked.chain(alike.map(|t| name(&t[0]))).filter_map(|other| ordered(&name(&s[0]), &other)),
        );
    }
    found
}

/// The classes of some scored pairs.
fn classes(scored: &Pairs) -> BTreeSet<BTreeSet<String>> {
    let all = closed(scored.clone());
    let class = |a: &String| {
        all.iter().filter(|p| p.0 == *a || p.1 == *a).flat_map(|p| [p.0.clone(), p.1.clone()]).collect()
    };
    scored.iter().map(|pair| class(&pair.0)).collect()
}

#[test]
fn every_figure_agrees_with_a_plain_count() {
    let (mut scored, mut blocked) = (0, 0);
    for seed in 0..200 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut cell = |values: u32, missing: u32| {
            Some(random.u32(..values + missing))
                .filter(|v| *v < values)
                .map_or(String::new(), |v| v.to_string())
        };
        // Some objects have several rows, so that the groups of rows overlap.
        let p: Vec<_> = (0..13)
            .map(|row| [(row % 10).to_string(), cell(8, 8), cell(8, 6), cell(2, 4), cell(10, 14)])
            .collect();
        let q: Vec<_> = (0..5).map(|row| [row.to_string(), cell(8, 2)]).collect();
        let within: Vec<_> = (0..6).map(|_| (cell(10, 0), cell(10, 0))).collect();
        let across: Vec<_> = (0..3).map(|_| (cell(10, 0), cell(5, 0))).collect();
        let file = |rows: &[(String, String)]| {
            rows.iter().fold("left,right\n".to_owned(), |text, (a, b)| format!("{text}{a},{b}\n"))
        };
        let data = Data::new().table("P", ["id", "a", "b", "c", "friend"], p.clone()).table(
            "Q",
            ["id", "a"],
            q.clone(),
        );
        let truth = |paths: &[std::path::PathBuf]| {
            Truth::new().pairs("p", &paths[0]).links("p", "q", &paths[1]).listing(1000)
        };
        let Some((merged, found)) = evaluate(SPEC, data, &[&file(&within), &file(&across)], truth) else {
            continue;
        };
        scored += 1;

        let links = within.iter().map(|(a, b)| (format!("p:{a}"), format!("p:{b}")));
        let truth =
            closed(links.chain(across.iter().map(|(a, b)| (format!("p:{a}"), format!("q:{b}")))).collect());
        let scope = |all: &Pairs, right: &str| -> Pairs {
            all.iter().filter(|(a, b)| a.starts_with('p') && b.starts_with(right)).cloned().collect()
        };
        for (entity, right) in found.entities.iter().zip(["p", "q"]) {
            let (ours, theirs) = (scope(&merged, right), scope(&truth, right));
            let counts =
                |score: laceplus::Score| [score.found, score.expected, score.correct].map(|n| n as usize);
            assert_eq!(
                counts(entity.pairs),
                [ours.len(), theirs.len(), (&ours & &theirs).len()],
                "seed {seed}"
            );
            let (ours, theirs) = (classes(&ours), classes(&theirs));
            assert_eq!(
                counts(entity.clusters),
                [ours.len(), theirs.len(), (&ours & &theirs).len()],
                "seed {seed}"
            );
        }
        for (mistakes, expected) in
            [(&found.false_merges, &merged - &truth), (&found.missed_pairs, &truth - &merged)]
        {
            let listed: Pairs = mistakes.listed.iter().filter_map(|(a, b)| ordered(a, b)).collect();
            assert_eq!(
                (mistakes.total as usize, mistakes.listed.len()),
                (listed.len(), listed.len()),
                "seed {seed}"
            );
            assert_eq!(listed, scope(&expected, ""), "seed {seed}");
        }
        for (number, rule) in found.rules.iter().enumerate() {
            let mut rest = Pairs::new();
            for _ in 0..15 {
                let others =
                    (0..3).filter(|&other| other != number).flat_map(|other| matches(other, &p, &q, &rest));
                rest = closed(others.filter(|pair| merged.contains(pair)).collect());
            }
            let matched = matches(number, &p, &q, &merged);
            assert_eq!(rule.merged as usize, (&matched & &merged).len(), "seed {seed}");
            blocked += rule.matches.pairs - rule.merged;
            for (tally, all) in [(rule.matches, matched), (rule.only, &merged - &rest)] {
                let expected = [all.len(), scope(&all, "").len(), (&scope(&all, "") & &truth).len()];
                assert_eq!(
                    [tally.pairs, tally.scored, tally.correct].map(|n| n as usize),
                    expected,
                    "seed {seed}"
                );
            }
        }
    }
    assert!(scored > 150 && blocked > 100, "{scored} {blocked}");
}

#[test]
fn a_value_that_100_000_rows_share_is_counted_and_not_listed() {
    let spec = r#"
        entity p;
        table P(id: p, a, b) from "p.csv";
        hard either: P(x, a, b), P(y, d, e), at least 1 of (a = d, b = e) => x = y;
    "#;
    // The second column gives every two rows a group of their own beside the shared one.
    let rows = (0..100_000).map(|row| [row.to_string(), "shared".to_owned(), (row / 2).to_string()]);
    let labels: String = (0..100_000).map(|row| format!("{row},{}\n", row % 2)).collect();
    let data = Data::new().table("P", ["id", "a", "b"], rows);
    let (_, found) = evaluate(spec, data, &[&format!("id,label\n{labels}")], |paths| {
        Truth::new().clusters("p", &paths[0])
    })
    .unwrap();
    let (all, correct) = (100_000 * 99_999 / 2, 50_000 * 49_999);
    assert_eq!((found.pairs.found, found.pairs.correct, found.pairs.recall), (all, correct, 1.0));
    assert_eq!((found.false_merges.total, found.false_merges.listed.len()), (all - correct, 10));
    let rule = &found.rules[0];
    assert_eq!((rule.matches.pairs, rule.matches.correct, rule.only.pairs), (all, correct, all));
}
