//! Large contested classes: the same answers as grounding gives, for work that follows the rules' matches.

use laceplus::{Data, ErrorKind, Limit, Mode, Prefer, Problem, Run, Specification};
use laceplus_model::Thresholds;
use laceplus_oracle::{Medium, Pairs, Shape};

use crate::agreement::{Route, pairs};
use crate::random::{chosen_seeds, for_cases, for_medium_cases};
use crate::tally::Tally;

const PEOPLE: &str = r#"
    entity person;
    table P(id: person, phone, born, email, source) from "p.csv";
    similarity typo(a, b) = damerau_distance(a, b) <= 1;
    soft phone: P(id: x, phone: p), P(id: y, phone: p) => x = y;"#;

/// One of each kind that a refusal can be learnt from.
const DENIALS: &[&str] = &[
    "P(id -> born)",
    "P(id -> born, email)",
    "P(id: x, born: d), P(id: x, born: e), not typo(d, e)",
    "P(id: x, born: d, email: m), P(id: x, born: e, email: n), d != e, m != n",
    "P(id: x, source: s) as u, P(id: x, source: s) as v, u != v",
    "P(id, source -> born)",
    r#"P(id: x, source: "0"), P(id: x, source: "1")"#,
    "P(id: x, born: a), P(id: x, born: b), P(id: x, born: c), a != b, b != c, a != c",
    "P(id: x) as a, P(id: x) as b, P(id: x) as c, a != b, b != c, a != c",
    "P(id: x, born: d), P(id: x, email: e), d != e",
    "one_to_one(P.id)",
];

const RULES: &[&str] = &[
    "P(id: x, email: e), P(id: y, email: e)",
    "P(id: x, source: s), P(id: y, source: s)",
    r#"P(id: x, source: "0"), P(id: y, source: "1")"#,
    "P(id: x, born: d), P(id: y, born: e), typo(d, e)",
    "P(id: x, email: e), P(id: y, born: e)",
];

fn problem(statements: &str, rows: Vec<[String; 5]>, run: &Run) -> Problem {
    let specification = Specification::parse("p.lace", &format!("{PEOPLE} {statements}")).unwrap();
    let data = Data::new().table("P", ["id", "phone", "born", "email", "source"], rows);
    Problem::new(&specification, &data, run).unwrap()
}

/// People with one of a few phones. Half lack a date, and half an address.
fn people(count: usize, phones: usize, values: usize, random: &mut fastrand::Rng) -> Vec<[String; 5]> {
    let row = |id: usize| {
        let [born, email] = [(); 2].map(|()| match random.bool() {
            true => format!(
                "{:06}",
                random.usize(..values) * 7919 % 1_000_000 / if values < 50 { 40_000 } else { 1 }
            ),
            false => String::new(),
        });
        [id.to_string(), random.usize(..phones).to_string(), born, email, random.usize(..3).to_string()]
    };
    (0..count).map(row).collect()
}

pub fn counted(run: &Run, stage: &str, what: &str) -> u64 {
    let sizes = run.stages().into_iter().filter(|found| found.name == stage).flat_map(|found| found.sizes);
    sizes.filter(|size| size.0 == what).map(|size| size.1).sum()
}

fn default(problem: &Problem, run: &Run) -> Option<Pairs> {
    problem.solve(run).unwrap().map(|solution| pairs(&solution.merges()))
}

#[test]
fn blocks_and_their_indexes_give_the_solution_of_grounding_ties_included() {
    let tally = Tally::default();
    for seed in chosen_seeds().unwrap_or(0..300) {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut statements = String::new();
        for number in 0..random.usize(..3) {
            let (priority, rule) = (random.i32(-1..2), RULES[random.usize(..RULES.len())]);
            statements += &format!("soft r{number} priority {priority}: {rule} => x = y;");
        }
        for number in 0..random.usize(1..3) {
            statements += &format!("deny d{number}: {};", DENIALS[random.usize(..DENIALS.len() - 2)]);
        }
        // A member on both sides of a block has two turns, which breaks ties in another way.
        let ties = !statements.contains("P(id: y, born: e) =>");
        let rows = people(random.usize(10..30), random.usize(1..4), random.usize(2..12), &mut random);
        let solve = |thresholds: Thresholds| {
            let run = Run::new().thresholds(Thresholds { tightened_class: u32::MAX, ..thresholds });
            let problem = problem(&statements, rows.clone(), &run);
            let solution = problem.solve(&run).unwrap().unwrap().merges();
            tally.add_if("with several blocks", counted(&run, "active pairs", "blocks") > 3);
            (pairs(&solution), problem, solution)
        };
        let ground = Thresholds { large_class: u32::MAX, ..Thresholds::default() };
        let (expected, by_grounding, _) = solve(ground);
        for (listed_pairs, looks_for_index) in [(usize::MAX, 0), (0, 0), (6, 3)] {
            let (found, _, merges) =
                solve(Thresholds { large_class: 2, listed_pairs, looks_for_index, ..ground });
            assert!(
                found == expected || !ties,
                "seed {seed}, listing {listed_pairs}: {statements}\n{rows:?}"
            );
            let fault = by_grounding.verify_maximal(&merges, &Run::new().thresholds(ground)).unwrap();
            assert_eq!(fault, None, "seed {seed}, listing {listed_pairs}: {statements}\n{rows:?}");
        }
        tally.add_if("with ties compared", ties);
    }
    tally.expect(&[("with several blocks", 200), ("with ties compared", 200)]);
}

#[test]
fn rows_that_share_a_value_cost_a_few_tries_each_under_every_kind_of_denial() {
    const ROWS: usize = 6_000;
    for denial in DENIALS.iter().filter(|denial| !denial.contains("email: e), d != e")) {
        let run = Run::new().ground_limit(1_000);
        let rows = people(ROWS, 1, ROWS, &mut fastrand::Rng::with_seed(1));
        let problem = problem(&format!("deny d: {denial};"), rows, &run);
        let merges = problem.solve(&run).unwrap().unwrap().merges();
        let tries = counted(&run, "greedy", "tries");
        assert!((ROWS as u64 / 2..8 * ROWS as u64).contains(&tries), "{tries} tries for {denial}");
        assert_eq!(problem.verify_maximal(&merges, &run).unwrap(), None, "{denial}");
    }
}

/// A thousand people with different dates share a phone. Two dates are two typos apart, and only a third
/// person has the date between them, whom no rule matches before the two are merged.
#[test]
fn clingo_finds_a_repair_of_several_steps_in_a_large_class() {
    let statements = r#"
        soft friend: P(id: x, source: "a"), P(id: x, source: "b"), P(id: y, source: "c") => x = y;
        soft dates: P(id: x, born: d) as s, P(id: x, born: e) as t, typo(d, e) => s.born = t.born;
        deny born: P(id -> born);"#;
    let row =
        |id: &str, phone: &str, born: &str, source: &str| [id, phone, born, "", source].map(String::from);
    let mut rows: Vec<_> =
        (0..1000).map(|id| row(&id.to_string(), "0", &format!("{id:03}").repeat(3), "")).collect();
    rows.extend([row("a", "0", "xx", "a"), row("b", "0", "yy", "b"), row("c", "1", "xy", "c")]);
    let run = Run::new().ground_limit(1_000);
    let problem = problem(statements, rows, &run);
    let merges = problem.solve(&run).unwrap().unwrap().merges();
    assert_eq!(merges.objects, [["person:a", "person:b", "person:c"]]);
    assert_eq!(problem.verify_maximal(&merges, &run).unwrap(), None);
}

/// One record has two dates, which can be merged only once its two addresses are.
#[test]
fn a_record_that_needs_a_repair_of_several_steps_does_not_ground_its_class() {
    let statements = r#"
        soft emails: P(id: x, email: m) as s, P(id: x, email: n) as t, typo(m, n) => s.email = t.email;
        soft dates: P(id: x, email: m) as s, P(id: x, email: m) as t => s.born = t.born;
        deny born: P(id -> born);"#;
    let row = |id: &str, born: &str, email: &str| [id, "0", born, email, ""].map(String::from);
    let mut rows: Vec<_> = (0..1000).map(|id| row(&id.to_string(), &(id / 2).to_string(), "")).collect();
    rows.extend([row("a", "May", "ann"), row("a", "June", "anne")]);
    let run = Run::new().ground_limit(1_000);
    let problem = problem(statements, rows, &run);
    let merges = problem.solve(&run).unwrap().unwrap().merges();
    assert_eq!((merges.objects.len(), merges.cells.len()), (500, 2));
    assert_eq!(problem.verify_maximal(&merges, &run).unwrap(), None);
}

#[test]
fn what_is_decided_without_grounding_is_true_and_the_rest_is_open() {
    let (tally, all) = (Tally::default(), Thresholds::default());
    let thresholds =
        Thresholds { large_class: 2, listed_pairs: 1, witnessed_pairs: 0, ground_pairs: 0, ..all };
    let check = |_, case: &laceplus_oracle::Case| {
        if case.bounds().1.len() > 100 {
            return;
        }
        let [exact, probed] = [all, thresholds].map(|thresholds| Route::presolving("", thresholds));
        let [truth, problem] = [&exact, &probed].map(|route| route.load(case));
        for mode in [Mode::Possible, Mode::Certain] {
            let expected = truth.merges(mode, &exact.run).unwrap().map(|decided| pairs(&decided.holding));
            let found = problem.merges(mode, &probed.run).unwrap();
            assert_eq!(found.is_some(), expected.is_some());
            let Some((found, expected)) = found.zip(expected) else { return };
            let (holding, open) = (pairs(&found.holding), pairs(&found.open));
            assert!(
                holding.is_subset(&expected) && expected.is_subset(&(&holding | &open)),
                "{mode:?}: {found:?}"
            );
            assert_eq!(found.limit.is_none(), open.is_empty());
            tally.add(if open.is_empty() { "exact" } else { "open" });
        }
        tally.add_if("probed", probed.run.stages().iter().any(|stage| stage.name == "witnesses"));
    };
    Shape::ALL.into_iter().for_each(|shape| for_cases(shape, 60, check));
    Medium::ALL.into_iter().for_each(|family| for_medium_cases(family, 40, check));
    tally.expect(&[("probed", 100), ("exact", 100), ("open", 50)]);
}

#[test]
fn a_class_too_large_to_ground_has_its_certain_merges_and_each_pairs_status() {
    let row = |id: usize, born: String| [id.to_string(), "0".into(), born, String::new(), String::new()];
    let born = |id: usize| if id < 100 { String::new() } else { (id / 2).to_string() };
    let run = Run::new().ground_limit(100_000);
    let problem = problem("deny d: P(id -> born);", (0..2_000).map(|id| row(id, born(id))).collect(), &run);
    let certain = problem.merges(Mode::Certain, &run).unwrap().unwrap();
    assert_eq!(certain.holding.objects.iter().filter(|group| group.len() == 2).count(), 950);
    assert!(certain.limit.is_none() && certain.holding.objects.len() == 950);
    let holds = |mode, a: usize, b: usize| {
        problem.is_merged(mode, &format!("person:{a}"), &format!("person:{b}"), &run)
    };
    let verdicts = [(100, 101), (0, 100), (0, 1), (100, 102)]
        .map(|(a, b)| [Mode::Possible, Mode::Certain].map(|mode| holds(mode, a, b).unwrap().unwrap()));
    assert_eq!(verdicts, [[true, true], [true, false], [true, false], [false, false]]);

    let warned: Vec<_> = problem.check(&run).unwrap().warnings.iter().map(|w| w.code().to_owned()).collect();
    assert_eq!(warned, ["large-class", "large-contest"]);
    let mut best = problem.solutions(Prefer::MostMerges, &run).unwrap();
    assert_eq!(best.next().map(|best| pairs(&best.unwrap().merges())), default(&problem, &run));
    assert!(best.unproved().is_some() && !best.known_count().exact);
    assert_eq!(best.gap().map(|gap| (gap.best, gap.bound)), Some((102 * 101 / 2 + 949, 2_000 * 1_999 / 2)));

    let page = problem.solve(&run).unwrap().unwrap().report(None).unwrap();
    assert!(page.contains(r#""all_blocked":450775"#) && page.len() < 8 << 20, "{} bytes", page.len());
}

#[test]
fn check_warns_of_a_solve_that_will_be_refused() {
    let row = |id: usize| [id.to_string(), id.to_string(), format!("{id:03}"), id.to_string(), String::new()];
    let statements =
        "soft near: P(id: x, born: d), P(id: y, born: e), typo(d, e) => x = y; deny d: P(id -> email, born);";
    let run = Run::new()
        .ground_limit(500)
        .thresholds(Thresholds { tightened_class: u32::MAX, ..Thresholds::default() });
    let problem = problem(statements, (0..200).map(row).collect(), &run);
    let warnings = problem.check(&run).unwrap().warnings;
    let refused = warnings.iter().find(|warning| warning.code() == "refused").unwrap();
    assert!(refused.message().contains("`near`"), "{refused}");
    assert_eq!(problem.solve(&run).err().unwrap().kind(), ErrorKind::Limit(Limit::Ground));
}

/// Three hard classes, of which the middle one can join either of the others.
#[test]
fn most_merges_is_exact_where_the_pairs_pass_32_bits() {
    let statements = "hard source: P(id: x, source: s), P(id: y, source: s) => x = y; deny d: P(id -> born);";
    let sizes = [("a", "1970", 47_000), ("b", "", 47_000), ("c", "1984", 47_001)];
    let rows = sizes.into_iter().flat_map(|(source, born, size)| {
        (0..size)
            .map(move |id| [format!("{source}{id}"), "0".into(), born.into(), String::new(), source.into()])
    });
    let run = Run::new();
    let problem = problem(statements, rows.collect(), &run);
    let mut solutions = problem.solutions(Prefer::MostMerges, &run).unwrap();
    let best = solutions.next().unwrap().unwrap();
    assert!(best.is_merged("person:b0", "person:c0").unwrap() && solutions.unproved().is_none());
    assert!(solutions.next().is_none());
}

/// Twelve people without a date can join any of three dates, and it takes a long proof that no other
/// way to share them out is as good.
#[test]
fn a_count_that_nobody_asked_for_gives_up_on_a_hard_search() {
    let born = |id: usize| if id < 12 { (id % 3).to_string() } else { String::new() };
    let rows = (0..24).map(|id| [id.to_string(), "0".into(), born(id), String::new(), String::new()]);
    let run = Run::new();
    let problem = problem("deny d: P(id -> born);", rows.collect(), &run);
    let mut solutions = problem.solutions(Prefer::MostMerges, &run).unwrap();
    let best = solutions.next().unwrap().unwrap().merges();
    assert_eq!(best.objects.iter().map(Vec::len).max(), Some(16));
    assert!(solutions.unproved().is_none() && !solutions.known_count().exact);
}
