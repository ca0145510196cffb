//! Every instruction set, scorer and index against `strsim` on all pairs.

use std::sync::Arc;

use fastrand::Rng;
use laceplus_model::{Measure, Test};

use super::Spelling;
use super::search::Search;
use super::symbols::AnyText;
use crate::bits::kernel::{Path, differences, portable_differences};
use crate::comparison::{Finder, Scorer, bound};
use crate::texts::Texts;

const MEASURES: [Measure; 6] = [
    Measure::Jaro,
    Measure::JaroWinkler,
    Measure::Levenshtein,
    Measure::Damerau,
    Measure::EditDistance,
    Measure::DamerauDistance,
];

fn plain(measure: Measure, a: &str, b: &str) -> Option<f64> {
    let longer = a.chars().count().max(b.chars().count()) as f64;
    (!a.is_empty() && !b.is_empty()).then(|| match measure {
        Measure::Jaro => strsim::jaro(a, b),
        Measure::JaroWinkler => strsim::jaro_winkler(a, b),
        Measure::Levenshtein => strsim::normalized_levenshtein(a, b),
        Measure::Damerau => 1.0 - strsim::osa_distance(a, b) as f64 / longer,
        Measure::EditDistance => strsim::levenshtein(a, b) as f64,
        _ => strsim::osa_distance(a, b) as f64,
    })
}

/// Families of four texts: a random one, and three that are each some edits further from it.
fn families(rng: &mut Rng, alphabet: &[char], lengths: &[usize]) -> Vec<String> {
    let letter = |rng: &mut Rng| {
        let common = rng.usize(1..=alphabet.len());
        alphabet[rng.usize(..common)]
    };
    let mut texts = Vec::new();
    for &len in lengths {
        let mut text: Vec<char> = (0..len).map(|_| letter(rng)).collect();
        for _ in 0..4 {
            texts.push(text.iter().collect());
            let most_edits = if rng.bool() { 2 } else { 2 + len / 5 };
            for _ in 0..rng.usize(1..=most_edits) {
                let at = rng.usize(..=text.len());
                match rng.u8(..5) {
                    0 if at < text.len() => text[at] = letter(rng),
                    1 if at < text.len() => drop(text.remove(at)),
                    2 if at + 1 < text.len() => text.swap(at, at + 1),
                    // Shifts push the best path to the edge of the band.
                    3 if !text.is_empty() => text.rotate_left(1),
                    _ => text.insert(at, letter(rng)),
                }
            }
        }
    }
    texts
}

fn prepare(texts: &[String], measure: Measure, threshold: f64, path: Path) -> Arc<Spelling> {
    let texts = Texts::build(texts.len(), |slot, out| out.push_str(&texts[slot as usize]));
    let bound = bound(&Test { measure, cleaners: Vec::new(), threshold });
    Arc::new(Spelling { path, ..Spelling::new(&texts, measure, bound) })
}

fn meets(measure: Measure, value: Option<f64>, threshold: f64) -> bool {
    value.is_some_and(|value| {
        if measure.is_distance() { value <= threshold + 1e-9 } else { value >= threshold - 1e-9 }
    })
}

fn assert_lossless(search: &Search, indexed: usize, passing: &[Vec<bool>]) {
    let proposed = |propose: &dyn Fn(&mut Vec<u32>)| {
        let (mut found, mut marks) = (Vec::new(), vec![false; indexed]);
        propose(&mut found);
        for slot in found {
            assert!(!std::mem::replace(&mut marks[slot as usize], true), "a candidate came twice");
        }
        marks
    };
    for (row, a) in passing.iter().zip(0..) {
        let found = proposed(&|out| search.candidates(a, out));
        assert_eq!((0..indexed).find(|&b| row[b] && !found[b]), None, "a partner of {a} is lost");
    }
    let later: Vec<_> =
        (0..indexed).map(|a| proposed(&|out| search.later_candidates(a as u32, out))).collect();
    for a in 0..indexed {
        for b in (0..=a).filter(|&b| passing[a][b]) {
            assert!(
                if a == b { later[a][a] } else { later[a][b] != later[b][a] },
                "{a} and {b} must meet once"
            );
        }
    }
}

/// Compares scores, decisions and both indexes with all pairs, at thresholds that some pair meets exactly.
fn compare_all_pairs(rng: &mut Rng, texts: &[String], measures: &[Measure], thresholds: usize) {
    let indexed: Vec<u32> = (0..texts.len() as u32 - 2).collect();
    for &measure in measures {
        let values: Vec<Vec<_>> =
            texts.iter().map(|a| texts.iter().map(|b| plain(measure, a, b)).collect()).collect();
        for round in 0..thresholds {
            let family = 4 * rng.usize(..texts.len() / 4);
            let threshold =
                values[family][family + 1 + round % 3].filter(|&value| value > 0.0).unwrap_or(1.0);
            let passing: Vec<Vec<bool>> = values
                .iter()
                .map(|row| row.iter().map(|&value| meets(measure, value, threshold)).collect())
                .collect();
            for path in Path::available() {
                let spelling = prepare(texts, measure, threshold, path);
                for (a, b) in (0..texts.len()).flat_map(|a| (0..texts.len()).map(move |b| (a, b))) {
                    let case = (path, measure, threshold, &texts[a], &texts[b]);
                    assert_eq!(spelling.passes(a as u32, b as u32, &|| false), passing[a][b], "{case:?}");
                    if round == 0 {
                        assert_eq!(spelling.value(a as u32, b as u32), values[a][b], "{case:?}");
                    }
                }
                assert_lossless(&Search::new(spelling.clone(), &indexed), indexed.len(), &passing);
                for search in Search::forced(&spelling, &indexed).iter().flatten() {
                    assert_lossless(search, indexed.len(), &passing);
                }
            }
        }
    }
}

fn letters(text: &str) -> Vec<char> {
    text.chars().collect()
}

#[test]
fn short_texts() {
    let mut rng = Rng::with_seed(1);
    for alphabet in ["ab", "abcde", "etaoin shrdlucmfwypvbgkqjxzéßж中😀ETAOINSHRD\0"] {
        let lengths: Vec<usize> = (0..24).map(|_| rng.usize(0..24)).collect();
        let texts = families(&mut rng, &letters(alphabet), &lengths);
        compare_all_pairs(&mut rng, &texts, &MEASURES, 8);
    }
}

#[test]
fn several_blocks() {
    let mut rng = Rng::with_seed(2);
    let lengths: Vec<usize> = (0..270).map(|_| rng.usize(3..9)).collect();
    let texts = families(&mut rng, &letters("etaoinshrdlu"), &lengths);
    compare_all_pairs(&mut rng, &texts, &[Measure::JaroWinkler, Measure::Damerau], 2);
}

#[test]
fn lengths_around_word_boundaries() {
    let mut rng = Rng::with_seed(3);
    for alphabet in ["abc", "etaoin shrdlucmfwypvbgkqjxzé"] {
        let texts = families(
            &mut rng,
            &letters(alphabet),
            &[1, 30, 62, 63, 64, 65, 66, 100, 127, 128, 129, 192, 300],
        );
        compare_all_pairs(&mut rng, &texts, &MEASURES, 6);
    }
}

#[test]
fn alphabets_beyond_a_byte() {
    let mut rng = Rng::with_seed(4);
    let mut texts = families(&mut rng, &letters("aaaaaab"), &[5, 20, 70, 140]);
    texts.extend(families(&mut rng, &('一'..).take(900).collect::<Vec<_>>(), &[2, 9, 40, 64, 70, 130, 200]));
    for (narrow, rare) in (0..4).map(|family| 4 * family + 3).zip('😀'..) {
        texts[narrow].push(rare);
    }
    let spelling = prepare(&texts, Measure::Jaro, 1.0, Path::Portable);
    let is_wide = |slot| matches!(spelling.symbols.text(spelling.symbols.head(slot)), AnyText::Wide(_));
    assert!(!is_wide(2) && is_wide(3));
    compare_all_pairs(&mut rng, &texts, &MEASURES, 4);
}

#[test]
fn texts_that_fill_the_counts_and_leave_the_stack() {
    let mut rng = Rng::with_seed(5);
    let texts = families(&mut rng, &letters("abcdé"), &[40, 1020, 1500]);
    compare_all_pairs(&mut rng, &texts, &MEASURES[1..4], 3);
}

#[test]
fn a_band_as_narrow_as_the_distance_finds_it() {
    let mut rng = Rng::with_seed(6);
    for _ in 0..150 {
        let (len, kinds) = (rng.usize(60..200), rng.usize(2..6));
        let texts = families(&mut rng, &letters("abcde")[..kinds], &[len]);
        for measure in [Measure::EditDistance, Measure::DamerauDistance] {
            let distance = plain(measure, &texts[0], &texts[2]).unwrap();
            for (threshold, expected) in [(distance, true), (distance - 1.0, false)] {
                let spelling = prepare(&texts, measure, threshold, Path::best());
                assert_eq!(
                    [(0, 2), (2, 0)].map(|(a, b)| spelling.passes(a, b, &|| false)),
                    [expected; 2],
                    "{texts:?}"
                );
            }
        }
    }
}

#[test]
fn differences_of_counts_are_the_same_on_any_processor() {
    let mut rng = Rng::with_seed(7);
    for _ in 0..1000 {
        let [a, b] = [(); 2].map(|()| [(); 32].map(|()| rng.u8(..)));
        assert_eq!(differences(&a, &b), portable_differences(&a, &b));
    }
}
