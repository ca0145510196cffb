//! Frozen statistics add up over parts, and every route finds the same merges under them.

use laceplus::{Data, Problem, Run, Specification, Statistics};
use laceplus_model::Thresholds;

const SPEC: &str = r#"
    entity p;
    table P(id: p, name, tags = split(tags, ";"), day: date) from "p.csv" where name != "aa";
    score alike(P):
      name: 6 * trigram_tfidf(a, b) - 1,
      tags: 0.8 * rarity(prefix(a, 1), prefix(b, 1)) if prefix(a, 1) = prefix(b, 1) else -1;
    soft scored: P(id: x) as s, P(id: y) as t, alike(s, t) >= 6.2 => x = y;
    soft cosine: P(id: x, name: m, day: d), P(id: y, name: n, day: d), tfidf(m, n) >= 0.7 => x = y;
    soft rare: P(id: x, name: n), P(id: y, name: n), frequency(n) <= 2 => x = y;"#;

fn rows(rng: &mut fastrand::Rng, count: usize, letters: char) -> Vec<[String; 4]> {
    let row = |id: usize| {
        let mut words = |between: &str| {
            let word = |rng: &mut fastrand::Rng| {
                String::from_iter([rng.char('a'..=letters), rng.char('a'..=letters)])
            };
            (0..rng.usize(..4)).map(|_| word(rng)).collect::<Vec<_>>().join(between)
        };
        [
            id.to_string(),
            words(" "),
            words(";"),
            ["2020-01-02", "13/01/2020", "2020-01-13", ""][rng.usize(..4)].to_owned(),
        ]
    };
    (0..count).map(row).collect()
}

fn problem(rows: &[[String; 4]], data: Data, run: &Run) -> Problem {
    let data = data.table("P", ["id", "name", "tags", "day"], rows.to_vec());
    Problem::new(&Specification::parse("s.lace", SPEC).unwrap(), &data, run).unwrap()
}

#[test]
fn the_statistics_of_parts_add_up_to_those_of_the_whole() {
    let of = |rows: &[[String; 4]]| problem(rows, Data::new(), &Run::new()).statistics();
    for seed in 0..20 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut all = rows(&mut rng, 30, 'c');
        let whole = of(&all);
        rng.shuffle(&mut all);
        let mut sum = of(&[]);
        all.chunks(rng.usize(1..12)).for_each(|part| sum.add(&of(part)).unwrap());
        assert_eq!(sum.to_json(), whole.to_json(), "seed {seed}");
    }
    let other = Specification::parse("o.lace", r#"table P(name) from "p.csv";"#).unwrap();
    let other = Problem::new(&other, &Data::new().table("P", ["name"], [["a"]]), &Run::new()).unwrap();
    assert!(of(&[]).add(&other.statistics()).is_err());
}

#[test]
fn indexes_lose_no_pair_under_the_statistics_of_other_rows() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("statistics.json");
    let indexed = Thresholds { heavy_key: 1, indexed_pairs: 1, ..Thresholds::default() };
    let scanned =
        Thresholds { heavy_key: 1 << 30, indexed_pairs: 1 << 30, kept_pairs: 0, two_keys: 0.0, ..indexed };
    let mut drifted = 0;
    for seed in 0..8 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let (then, now) = (rows(&mut rng, 25, 'c'), rows(&mut rng, 150, 'e'));
        let bound = |rows, data, thresholds| {
            let run = Run::new().thresholds(thresholds);
            problem(rows, data, &run).upper_bound(&run).unwrap()
        };
        let frozen = problem(&then, Data::new(), &Run::new()).statistics();
        std::fs::write(&path, frozen.to_json()).unwrap();
        assert_eq!(Statistics::open(&path).unwrap(), frozen);
        let data = || Data::new().statistics(&path);
        assert_eq!(bound(&then, data(), indexed), bound(&then, Data::new(), indexed), "seed {seed}");
        let expected = bound(&now, data(), scanned);
        assert_eq!(bound(&now, data(), indexed), expected, "seed {seed}");
        drifted += usize::from(expected != bound(&now, Data::new(), indexed));
    }
    assert!(drifted > 4, "{drifted}");
}
