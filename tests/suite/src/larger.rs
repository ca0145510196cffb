//! Classes too large for the oracle, where presolve's graph searches must agree with plain clingo.

use laceplus::{Data, Mode, Prefer, Problem, Run, Specification};

use crate::agreement::{pairs, routes};

/// Titles that merge along with their papers make further papers alike, and editions keep them apart.
const CITATIONS: &str = r#"
    entity paper;
    table P(id: paper, title, author, year, pages) from "p.csv";
    similarity close from "close.csv";
    soft by_title: P(x, s, a, _, _), P(y, t, a, _, _), close(s, t) => x = y;
    soft by_pages: P(x, s, _, _, n), P(y, t, _, _, n), close(s, t) => x = y;
    hard titles: P(id: p, title: s) as u, P(id: p, title: t) as v, close(s, t) => u.title = v.title;
    deny two_titles: P(id -> title);
    deny two_years: P(id -> year);"#;

const LINKING: &str = r#"
    entity left, right;
    table L(id: left, name) from "l.csv";
    table R(id: right, name) from "r.csv";
    similarity close from "close.csv";
    soft alike: L(x, m), R(y, n), close(m, n) => x = y;
    deny one: one_to_one(L.id, R.id);"#;

fn problem(text: &str, data: &Data) -> Problem {
    Problem::new(&Specification::parse("t.lace", text).unwrap(), data, &Run::new()).unwrap()
}

fn the_same_on_every_route<T: PartialEq + std::fmt::Debug>(seed: u64, task: impl Fn(&Run) -> T) -> T {
    let results = routes().into_iter().map(|route| (route.check(&task), route.name));
    let agreed = results.reduce(|first, other| {
        assert_eq!(first.0, other.0, "`{}` and `{}` with seed {seed}", first.1, other.1);
        first
    });
    agreed.unwrap().0
}

#[test]
fn possible_and_certain_merges_are_the_same_on_every_route() {
    let mut contested = 0;
    for seed in 0..50 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut pick = |among: usize, filled: usize| {
            Some(random.usize(..among)).filter(|&n| n < filled).map_or(String::new(), |n| n.to_string())
        };
        let rows: Vec<_> =
            (0..10).map(|id| [id.to_string(), pick(6, 6), pick(3, 3), pick(7, 2), pick(4, 3)]).collect();
        let close: Vec<_> = (0..6).map(|_| [pick(6, 6), pick(6, 6)]).collect();
        let data = Data::new().table("P", ["id", "title", "author", "year", "pages"], rows).table(
            "close",
            ["a", "b"],
            close,
        );
        let [possible, certain] = [Mode::Possible, Mode::Certain].map(|mode| {
            the_same_on_every_route(seed, |run| {
                pairs(&problem(CITATIONS, &data).merges(mode, run).unwrap().unwrap().holding)
            })
        });
        contested += usize::from(possible != certain);
    }
    assert!(contested >= 12, "{contested}");
}

#[test]
fn a_maximum_matching_has_as_many_merges_as_clingos_optimum() {
    let mut improved = 0;
    for seed in 0..20 {
        let mut random = fastrand::Rng::with_seed(seed);
        let side = |side: &str| (0..7).map(|id| [id.to_string(), format!("{side}{id}")]).collect::<Vec<_>>();
        let close: Vec<_> =
            (0..14).map(|_| [format!("l{}", random.usize(..7)), format!("r{}", random.usize(..7))]).collect();
        let data = Data::new()
            .table("L", ["id", "name"], side("l"))
            .table("R", ["id", "name"], side("r"))
            .table("close", ["a", "b"], close);
        let size = |prefer, run: &Run| {
            let problem = problem(LINKING, &data);
            let merges = problem.solutions(prefer, run).unwrap().next().unwrap().unwrap().merges();
            assert_eq!(problem.verify_maximal(&merges, run).unwrap(), None);
            merges.objects.len()
        };
        let most = the_same_on_every_route(seed, |run| size(Prefer::MostMerges, run));
        improved += usize::from(most > size(Prefer::Maximal, &Run::new()));
    }
    assert!(improved > 0);
}

#[test]
fn solutions_are_counted_and_streamed_without_their_product() {
    // Each of 100 blocks has one left record and two equally good right ones.
    let left = (0..100).map(|id| [id.to_string(), format!("n{id}")]);
    let right = (0..200).map(|id| [id.to_string(), format!("n{}", id / 2)]);
    let data = Data::new().table("L", ["id", "name"], left).table("R", ["id", "name"], right).table(
        "close",
        ["a", "b"],
        [["", ""]],
    );
    let (problem, run) = (problem(LINKING, &data), Run::new());
    let mut solutions = problem.solutions(Prefer::Maximal, &run).unwrap();
    let first: std::collections::BTreeSet<_> =
        solutions.by_ref().take(9).map(|solution| pairs(&solution.unwrap().merges())).collect();
    assert_eq!(first.len(), 9);
    assert_eq!(solutions.exact_count().unwrap().to_string(), (1u128 << 100).to_string());
    assert!(problem.merges(Mode::Certain, &run).unwrap().unwrap().holding.objects.is_empty());
    assert_eq!(problem.merges(Mode::Possible, &run).unwrap().unwrap().holding.objects.len(), 200);
}

#[test]
fn a_long_chain_of_merges_is_followed_to_its_end() {
    let text = r#"
        entity n;
        table N(id: n, parent: n) from "n.csv";
        hard siblings: N(x, p), N(y, p) => x = y;"#;
    let rows = (1..=20_000).flat_map(|depth| {
        ["a", "b"].map(|side| {
            [format!("{side}{depth}"), format!("{}{}", if depth == 1 { "a" } else { side }, depth - 1)]
        })
    });
    let merges =
        problem(text, &Data::new().table("N", ["id", "parent"], rows)).lower_bound(&Run::new()).unwrap();
    assert_eq!(merges.objects.len(), 20_000);
    assert!(merges.objects.iter().all(|group| group.len() == 2 && group[0][3..] == group[1][3..]));
}

#[test]
fn the_default_solution_takes_priority_then_more_rules_then_higher_scores() {
    let partner = |rules: &str| {
        let text = format!(
            "entity l, r; table L(id: l, name, city) from \"l\"; table R(id: r, name, city) from \"r\";
             deny one: one_to_one(R.id); soft name: L(x, m, _), R(y, n, _), levenshtein(m, n) >= 0.5 => x = y; {rules}"
        );
        let right = [["best", "annika", "Oslo"], ["city", "annikx", "Rome"], ["weak", "annxxx", "Bern"]];
        let data = Data::new().table("L", ["id", "name", "city"], [["1", "annika", "Rome"]]).table(
            "R",
            ["id", "name", "city"],
            right,
        );
        problem(&text, &data).solve(&Run::new()).unwrap().unwrap().merges().objects[0][1].clone()
    };
    let city = "soft city: L(x, _, c), R(y, _, c) => x = y;";
    assert_eq!(partner(""), "r:best");
    assert_eq!(partner(city), "r:city");
    assert_eq!(
        partner(&format!("{city} soft bern priority 1: L(id: x), R(id: y, city: \"Bern\") => x = y;")),
        "r:weak"
    );
}
