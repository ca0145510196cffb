//! Joins and probes against all pairs, and their limits.

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use fastrand::Rng;
use laceplus_model::{Cleaner, Definition, Measure, Test};
use laceplus_similarity::{Access, Gauge, JoinError, Prepared};

use crate::plain::{self, prepare, test};

const WORDS: [&str; 14] =
    ["a", "j.", "jo", "joe", "jane", "Joe", "smith", "smith,", "smyth", "zoë", "李", "иван", "the", "jr"];

pub fn texts(rng: &mut Rng, measure: Measure, count: usize) -> Vec<String> {
    let mut text = || match measure {
        Measure::NumberDistance => format!("{}e{}", rng.i32(-40..40), rng.i32(-2..2)),
        Measure::RelativeDistance => {
            format!("{}e{}", rng.i32(-9..9), [-320, -1, 0, 0, 1, 12, 307][rng.usize(..7)])
        }
        Measure::TimeDistance if rng.u8(..9) == 0 => format!("2024-03-0{}", rng.u32(1..3)),
        Measure::TimeDistance => {
            let (day, hour, minute) = (rng.u32(1..3), [0, 23][rng.usize(..2)], [0, 1, 59][rng.usize(..3)]);
            let fraction = ["", ".5", ".001"][rng.usize(..3)];
            format!("2024-03-0{day}T{hour:02}:{minute:02}:{:02}{fraction}Z", rng.u32(..60))
        }
        Measure::DateDistance => {
            format!("{}-{:02}-{:02}", rng.u32(1999..2001), rng.u32(1..4), rng.u32(1..32))
        }
        Measure::GeoDistance => {
            let latitude = [-89.0, 0.0, 48.0, 89.0][rng.usize(..4)] + f64::from(rng.i32(-10..=10)) / 10.0;
            format!(
                "{latitude}, {}",
                [-179.0, 2.0, 179.0][rng.usize(..3)] + f64::from(rng.i32(-10..=10)) / 10.0
            )
        }
        _ => {
            let most = if rng.bool() { 3 } else { 9 };
            (0..rng.usize(1..=most)).map(|_| WORDS[rng.usize(..WORDS.len())]).collect::<Vec<_>>().join(" ")
        }
    };
    ["", " ", "?"].map(String::from).into_iter().chain((3..count).map(|_| text())).collect()
}

fn join(prepared: &Prepared<u32>, left: &[u32], right: Option<&[u32]>) -> Vec<(u32, u32)> {
    prepared.join(left, right, usize::MAX, &|| false).unwrap()
}

pub fn assert_finds(
    rng: &mut Rng,
    prepared: &Prepared<u32>,
    count: usize,
    expected: impl Fn(u32, u32) -> bool,
) {
    let all: Vec<u32> = (0..count as u32).collect();
    let pairs = |left: &[u32], right: &[u32]| -> Vec<(u32, u32)> {
        left.iter()
            .flat_map(|&l| right.iter().map(move |&r| (l, r)))
            .filter(|&(l, r)| expected(l, r))
            .collect()
    };
    for &a in &all {
        assert_eq!(all.iter().find(|&&b| prepared.holds(a, b) != expected(a, b)), None, "with {a}");
    }
    let sketches: Vec<_> = prepared.sketches(all.iter().copied().map(Some)).collect();
    let is_lost = |&(a, b): &(u32, u32)| !sketches[a as usize].may_match(sketches[b as usize]);
    assert_eq!(pairs(&all, &all).into_iter().find(is_lost), None, "the sketches lose a pair");
    let unordered: Vec<_> = pairs(&all, &all).into_iter().filter(|(l, r)| l <= r).collect();
    assert_eq!(join(prepared, &[all.clone(), all.clone()].concat(), None), unordered);
    let [few, many] =
        [1, 7].map(|share| all.iter().copied().filter(|_| rng.u8(..8) < share).collect::<Vec<_>>());
    for (left, right) in [(&few, &many), (&many, &few), (&few, &Vec::new())] {
        assert_eq!(join(prepared, left, Some(right)), pairs(left, right));
        let index = prepared.index(right);
        for &value in left {
            let mut found = vec![u32::MAX];
            prepared.probe(&index, value, &mut found);
            let partners = right.iter().copied().filter(|&other| expected(value, other));
            assert_eq!(found, [u32::MAX].into_iter().chain(partners).collect::<Vec<_>>());
        }
    }
}

#[test]
fn every_measure_scores_plainly_and_loses_no_pair() {
    let mut rng = Rng::with_seed(1);
    for measure in Measure::ALL {
        let texts = texts(&mut rng, measure, 90);
        let loose = prepare(&test(measure, &[], 0.0), &texts);
        let values: Vec<Vec<_>> =
            (0..90).map(|a| (0..90).map(|b| loose.readings(a, b)[0].value).collect()).collect();
        for (own, plain) in
            values.iter().flatten().zip(plain::values(measure, &texts).iter().flatten().flatten())
        {
            // The haversine formula is imprecise between antipodes.
            let error = match measure {
                Measure::GeoDistance => 1e-3,
                Measure::TimeDistance => 1e-9,
                _ => 1e-12,
            };
            assert_eq!(own.is_some(), plain.is_some(), "{measure:?}");
            assert!(
                (own.unwrap_or(0.0) - plain.unwrap_or(0.0)).abs() < error,
                "{measure:?}: {own:?}, {plain:?}"
            );
        }
        let mut met: Vec<f64> = values.iter().flatten().flatten().copied().collect();
        met.sort_by(f64::total_cmp);
        met.dedup();
        let exactly_met = (0..10).map(|_| met[rng.usize(..met.len())]).collect::<Vec<_>>();
        for threshold in exactly_met.into_iter().chain([-1.0, 0.0, 0.5, 1.0, 1.5, 2.0, 30.0, 1e300]) {
            let passes = |value| {
                if measure.is_distance() { value <= threshold + 1e-9 } else { value >= threshold - 1e-9 }
            };
            let prepared = prepare(&test(measure, &[], threshold), &texts);
            assert_finds(&mut rng, &prepared, 90, |a, b| values[a as usize][b as usize].is_some_and(passes));
            assert!((0..90).all(|a| (0.0..=1.0).contains(&prepared.strength(a, 7))));
            assert!(prepared.join_cost(100, 100).is_finite());
        }
    }
}

#[test]
fn and_and_or_lose_no_pair() {
    let mut rng = Rng::with_seed(2);
    let parts = [
        test(Measure::Equal, &[Cleaner::Prefix(1)], 1.0),
        test(Measure::JaroWinkler, &[Cleaner::Fold], 0.9),
        test(Measure::Jaccard, &[], 0.6),
    ];
    let [x, y, z] = parts.clone();
    let either = Definition::Any(vec![y.clone(), z.clone()]);
    let and_of_or = Definition::All(vec![x.clone(), either]);
    let or_of_and = Definition::Any(vec![Definition::All(vec![x, y]), z]);
    for count in [60, 600] {
        let texts = texts(&mut rng, Measure::Equal, count);
        let [x, y, z] = parts.each_ref().map(|part| prepare(part, &texts));
        let both = prepare(&and_of_or, &texts);
        assert_finds(&mut rng, &both, count, |a, b| x.holds(a, b) && (y.holds(a, b) || z.holds(a, b)));
        assert_eq!(both.strength(5, 6), (x.strength(5, 6) + y.strength(5, 6).max(z.strength(5, 6))) / 2.0);
        let measures: Vec<_> = both.readings(5, 6).iter().map(|reading| reading.measure).collect();
        assert_eq!(measures, ["equal", "jaro_winkler", "jaccard"]);
        let any = prepare(&or_of_and, &texts);
        assert_finds(&mut rng, &any, count, |a, b| x.holds(a, b) && y.holds(a, b) || z.holds(a, b));
    }
}

#[test]
fn sets_with_long_and_short_lists_lose_no_pair() {
    let mut rng = Rng::with_seed(7);
    let mut texts: Vec<String> = Vec::new();
    for _ in 0..230 {
        let (words, count) = ([12, 2000][rng.usize(..2)], [1, 2, 4, 5, 8, 10, 30, 45][rng.usize(..8)]);
        let tokens: Vec<_> = (0..count).map(|_| rng.u32(..words).to_string()).collect();
        texts.extend([0, count / 5, count / 2].map(|dropped| tokens[dropped..].join(" ")));
    }
    for (measure, threshold) in [
        (Measure::Jaccard, 0.5),
        (Measure::Trigram, 0.8),
        (Measure::Containment, 0.75),
        (Measure::TfIdf, 0.7),
        (Measure::TrigramTfIdf, 0.4),
        (Measure::TrigramTfIdf, 0.9),
    ] {
        let prepared = prepare(&test(measure, &[], threshold), &texts);
        assert_finds(&mut rng, &prepared, texts.len(), |a, b| prepared.holds(a, b));
    }
}

#[test]
fn many_codes_lose_no_pair() {
    let mut rng = Rng::with_seed(3);
    let codes: Vec<String> =
        (0..2100).map(|_| (0..rng.usize(7..10)).map(|_| rng.digit(4)).collect()).collect();
    let prepared = prepare(&test(Measure::DamerauDistance, &[], 1.0), &codes);
    assert_eq!(prepared.access(), Access::Indexed);
    let all: Vec<u32> = (0..2100).collect();
    let expected: Vec<_> = (0..2100)
        .flat_map(|a| (a..2100).map(move |b| (a, b)))
        .filter(|&(a, b)| prepared.holds(a, b))
        .collect();
    assert_eq!(join(&prepared, &all, None), expected);
    let (left, right) = (&all[..500], &all[300..900]);
    let across = left.iter().flat_map(|&a| right.iter().map(move |&b| (a, b)));
    assert_eq!(
        join(&prepared, left, Some(right)),
        Vec::from_iter(across.filter(|&(a, b)| prepared.holds(a, b)))
    );
}

#[test]
fn sketches_and_shared_gauges_lose_no_pair() {
    let (mut ruled_out, mut asked) = (0, 0);
    for seed in 0..24 {
        let rng = &mut Rng::with_seed(seed);
        let mut words = vec![String::new()];
        while words.len() < 90 {
            let mut word: Vec<char> = words[rng.usize(..words.len())].chars().collect();
            let at = rng.usize(..=word.len());
            match rng.u8(..6) {
                0 => word = (0..rng.usize(8..24)).map(|_| rng.lowercase()).collect(),
                1 | 2 if at + 1 < word.len() => word.swap(at, at + 1),
                3 if at < word.len() => word[at] = rng.lowercase(),
                _ => word.insert(at, ['a', 'q', '李'][rng.usize(..3)]),
            }
            words.push(word.into_iter().collect());
        }
        let (measure, threshold) = [
            (Measure::DamerauDistance, 1.0),
            (Measure::EditDistance, 2.0),
            (Measure::Damerau, 0.9),
            (Measure::Levenshtein, 0.8),
        ][seed as usize % 4];
        let prefix = [Cleaner::Prefix(rng.usize(2..12))];
        let (equal, near) = (test(Measure::Equal, &prefix, 1.0), test(measure, &[], threshold));
        let definition = match seed % 6 {
            0 => equal,
            1 => Definition::Any(vec![equal, near]),
            2 => Definition::Any(vec![near, equal]),
            3 => Definition::All(vec![near, equal]),
            _ => near,
        };
        let values: Vec<(u32, &str)> = (0..).zip(words.iter().map(String::as_str)).collect();
        let gauges = [Gauge::new(measure, &[], &values), Gauge::new(Measure::Equal, &prefix, &values)];
        let gauge = |test: &Test| gauges[usize::from(test.measure == Measure::Equal)].as_ref().ok();
        let shared = Prepared::sharing(&definition, words.len(), &values, &gauge).unwrap();
        let own = prepare(&definition, &words);
        assert_finds(rng, &shared, words.len(), |a, b| own.holds(a, b));
        let sketches: Vec<_> = own.sketches((0..90).map(Some).chain([None])).collect();
        assert!(own.has_sketches() && sketches.iter().all(|sketch| sketch.may_match(sketches[90])));
        for (a, b) in (0..90).flat_map(|a| (0..a).map(move |b| (a, b))).filter(|&(a, b)| !own.holds(a, b)) {
            ruled_out += usize::from(!sketches[a as usize].may_match(sketches[b as usize]));
            asked += 1;
        }
    }
    assert!(2 * ruled_out > asked, "sketches rule out only {ruled_out} of {asked} pairs");
}

#[test]
fn a_list_is_symmetric_and_reflexive() {
    let mut rng = Rng::with_seed(4);
    let pairs: Vec<_> = (0..80).map(|_| (rng.u32(..40), rng.u32(..40))).collect();
    let listed = Prepared::listed(50, &pairs);
    assert_finds(&mut rng, &listed, 50, |a, b| a == b || pairs.contains(&(a, b)) || pairs.contains(&(b, a)));
}

#[test]
fn order_and_ids_change_nothing() {
    let mut rng = Rng::with_seed(5);
    for measure in Measure::ALL {
        let (texts, definition) = (texts(&mut rng, measure, 50), test(measure, &[], 0.7));
        let id = |place: u32| 1000 - 3 * place;
        let mut values: Vec<_> = (0..50).map(id).zip(texts.iter().map(String::as_str)).collect();
        rng.shuffle(&mut values);
        let (plain, shuffled) =
            (prepare(&definition, &texts), Prepared::new(&definition, 1001, &values).unwrap());
        for (a, b) in (0..50).flat_map(|a| (0..50).map(move |b| (a, b))) {
            assert_eq!(plain.readings(a, b), shuffled.readings(id(b), id(a)));
        }
        let mut renamed: Vec<_> =
            join(&plain, &Vec::from_iter(0..50), None).into_iter().map(|(a, b)| (id(b), id(a))).collect();
        renamed.sort_unstable();
        assert_eq!(join(&shuffled, &Vec::from_iter(0..2000), None), renamed);
        assert!(!shuffled.holds(999, 999));
    }
}

#[test]
fn limits_end_a_join() {
    let prepared = prepare(&test(Measure::Equal, &[], 1.0), &["x"; 100]);
    let all = Vec::from_iter(0..100);
    assert_eq!(prepared.join(&all, None, 5050, &|| false).map(|pairs| pairs.len()), Ok(5050));
    assert_eq!(prepared.join(&all, None, 5049, &|| false), Err(JoinError::TooManyPairs));
    assert_eq!(prepared.join(&all, Some(&all), 9999, &|| false), Err(JoinError::TooManyPairs));
    assert_eq!(prepared.join(&all, None, usize::MAX, &|| true), Err(JoinError::Stopped));
}

#[test]
fn megabyte_texts_match_and_can_be_stopped() {
    let mut rng = Rng::with_seed(6);
    let long: String = (0..1 << 20).map(|at| if at % 7 == 0 { ' ' } else { rng.lowercase() }).collect();
    let texts = [long.clone(), format!("é{}", &long[..long.len() - 1]), "short".to_owned()];
    let cases = [
        (Measure::Jaro, 0.99),
        (Measure::Damerau, 0.9),
        (Measure::EditDistance, 2.0),
        (Measure::Trigram, 0.99),
    ];
    for (measure, threshold) in cases {
        let prepared = prepare(&test(measure, &[], threshold), &texts);
        assert_eq!(join(&prepared, &[0, 1, 2], None), [(0, 0), (0, 1), (1, 1), (2, 2)], "{measure:?}");
    }
    // A signal that is raised only once, in the middle of a pair, must not pass for "no match".
    let polls = AtomicUsize::new(0);
    let prepared = prepare(&test(Measure::Levenshtein, &[], 0.9), &texts);
    assert_eq!(
        prepared.join(&[0], Some(&[1]), 9, &|| polls.fetch_add(1, Relaxed) == 100),
        Err(JoinError::Stopped)
    );
}
