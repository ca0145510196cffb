use laceplus_data::{Inputs, load};
use laceplus_model::{thousandths, written};
use laceplus_score::Held;

use super::gaussian::{Gaussian, ODD_VERDICTS, Verdict, below, density};
use super::*;
use crate::evidence::mix;

const SPEC: &str = r#"
    entity p, firm;
    table P(id: p, given, family, born: number, employer: firm, tags = split(tags, ";")) from "p.csv";
    score alike(P):
      given: 0.2 * rarity(a, b) + 2 if a = b else 1.5 if damerau_distance(a, b) <= 1 else -1,
      family: 4 * jaro_winkler(a, b) - 2.5,
      given with family: 0.7 if a = b,
      born: 3 if number_distance(a, b) <= 1,
      employer: 1 if a = b else -0.5,
      tags: 0.3 * rarity(a, b) if a = b else -0.2;
    soft same: P(id: x) as s, P(id: y) as t, alike(s, t) >= 5 on average with (floor = 2) => x = y;
"#;

fn rows(seed: u64) -> Vec<Vec<String>> {
    let row = |row: u64| {
        let pick = |column: u64, words: &str| {
            let words = Vec::from_iter(words.split(','));
            words[mix(seed << 20 | row << 4 | column) as usize % words.len()].to_owned()
        };
        let names = "ann,anna,lee,leo,kim,park,";
        vec![
            row.to_string(),
            pick(0, names),
            pick(1, names),
            pick(2, "1,2,5,9,"),
            pick(3, "f,g,h,"),
            pick(4, "a,a;b,c;d,b;d;e,"),
        ]
    };
    (0..60).map(row).collect()
}

fn database(rows: &[Vec<String>]) -> Database {
    let (spec, _) = laceplus_syntax::parse("", SPEC).unwrap();
    let header = ["id", "given", "family", "born", "employer", "tags"].map(String::from);
    let table = laceplus_data::Memory::Rows { header: header.to_vec(), rows: rows.to_vec() };
    let inputs = Inputs { memory: [("P", &table)].into(), ..Inputs::default() };
    let loaded = load(&spec, &inputs, &Budget::default()).unwrap();
    Database::new(spec, loaded, &Budget::default()).unwrap().0
}

#[test]
fn features_times_numbers_are_the_score_as_the_language_has_it() {
    for seed in 0..5 {
        let db = database(&rows(seed));
        let learner = Learner::new(&db, State::new(&db), &Budget::default()).unwrap();
        let (pool, scorer) = (&learner.subjects[0].pool, &db.scores[0]);
        assert!(pool.near.len() > 100);
        for (pair, features) in pool.near.iter().chain(&pool.random) {
            let records = pool.rows(*pair).map(|row| scorer.record(0, row));
            let score = written(scorer.score(records, Weight::MIN / 2, |_, _| Held::Own).unwrap());
            let margin = dot(features, &pool.numbers.written());
            assert!((margin + 5.0 - score).abs() < 0.005, "seed {seed}: {margin} for {score}");
        }
    }
}

#[test]
fn the_written_numbers_give_back_the_written_score() {
    let score = &database(&rows(0)).spec.scores[0];
    let numbers = numbers::Numbers::new(score, 5.0);
    let (again, shift) = numbers.apply(score, &numbers.rounded(&numbers.written(), 0.1));
    assert_eq!(shift, 0);
    assert!(again.items.iter().zip(&score.items).all(|(a, b)| a.cases == b.cases));
}

#[test]
fn any_answers_leave_more_agreement_worth_no_less() {
    let mut changed = 0;
    for seed in 0..10 {
        let (db, budget) = (database(&rows(seed)), Budget::default());
        let learner = Learner::new(&db, State::new(&db), &budget).unwrap();
        let questions = learner.questions(&[], 30, &budget).unwrap();
        assert_eq!(questions.len(), 30);
        // They say the opposite of the score.
        let answers =
            Vec::from_iter(questions.iter().map(|it| Answer { pair: it.pair, same: Some(it.value < 5.0) }));
        let refitted = learner.refit(&answers, None, &budget).unwrap().remove(0);
        changed += usize::from(refitted.changed);
        assert!(refitted.right[1] >= refitted.right[0] && thousandths(5.0) + refitted.shift > 0);
        for (item, was) in refitted.weights.items.iter().zip(&db.spec.scores[0].items) {
            let falls = |cases: &[laceplus_model::Case]| cases.is_sorted_by(|a, b| a.constant >= b.constant);
            assert!(falls(&item.cases) && falls(&was.cases), "seed {seed}: {item:?}");
            assert!(item.cases.iter().flat_map(|case| &case.terms).all(|term| term.factor >= 0.0));
        }
    }
    assert!(changed > 0);
}

#[test]
fn questions_ignore_the_order_of_rows() {
    let asked = |rows: &[Vec<String>]| {
        let (db, budget) = (database(rows), Budget::default());
        let questions =
            Learner::new(&db, State::new(&db), &budget).unwrap().questions(&[], 12, &budget).unwrap();
        Vec::from_iter(questions.iter().map(|it| (db.name(it.pair.0), db.name(it.pair.1))))
    };
    assert_eq!(asked(&rows(1)), asked(&Vec::from_iter(rows(1).into_iter().rev())));
}

#[test]
fn verdicts_on_one_number_give_nearly_its_exact_mean() {
    let said = [(1.0, true), (0.5, true), (-2.0, false), (0.3, false)];
    let features = said.map(|(feature, _)| [feature]);
    let verdict = |(features, (_, positive))| Verdict { features, positive, coverage: 1.0, noise: 1.0 };
    let mut belief = Gaussian::at(vec![0.0]);
    belief.widen(&[1.0], 1.0);
    belief.observe(&Vec::from_iter(features.iter().map(|it| &it[..]).zip(said).map(verdict)), 1.0);
    let weight = |number: f64| {
        let chance = |(feature, positive): (f32, bool)| {
            let z = f64::from(feature) * number * if positive { 1.0 } else { -1.0 };
            ODD_VERDICTS + (1.0 - 2.0 * ODD_VERDICTS) * below(z)
        };
        density(number) * said.into_iter().map(chance).product::<f64>()
    };
    let grid = || (-600..=600).map(|step| f64::from(step) / 100.0);
    let exact = grid().map(|number| number * weight(number)).sum::<f64>() / grid().map(weight).sum::<f64>();
    assert!((belief.mean[0] - exact).abs() < 0.05, "{} for {exact}", belief.mean[0]);
}
