//! Texts that come later: a frozen corpus, and catalogues against a similarity that knew every text.

use fastrand::Rng;
use laceplus_model::{Cleaner, Definition, Measure};
use laceplus_similarity::{Library, Prepared};

use crate::joins::{assert_finds, texts};
use crate::plain::test;

fn frozen(definition: &Definition, texts: &[String], corpus: &[String]) -> Prepared<u32> {
    let values: Vec<(u32, &str)> = (0..).zip(texts.iter().map(String::as_str)).collect();
    Prepared::with_corpus(definition, texts.len(), &values, Some(corpus)).unwrap()
}

#[test]
fn a_frozen_corpus_gives_the_weights_and_loses_no_pair() {
    let corpus = ["acme tools", "acme"].map(String::from);
    let prepared = frozen(&test(Measure::TfIdf, &[], 0.5), &["acme new", "acme"].map(String::from), &corpus);
    // Both texts of the corpus have `acme`, and neither has `new`.
    let unseen = 1.0 + 3f64.ln();
    assert!((prepared.strength(0, 1) - 1.0 / unseen.hypot(1.0)).abs() < 1e-12);

    let mut rng = Rng::with_seed(7);
    for measure in [Measure::TfIdf, Measure::TrigramTfIdf] {
        let (texts, corpus) = (texts(&mut rng, measure, 70), texts(&mut rng, measure, 8));
        for threshold in [0.2, 0.5, 0.8, 1.0] {
            let prepared = frozen(&test(measure, &[], threshold), &texts, &corpus);
            assert_finds(&mut rng, &prepared, 70, |a, b| {
                prepared.readings(a, b)[0].value.is_some_and(|value| value >= threshold - 1e-9)
            });
        }
    }
}

/// The first `listed` texts are in the catalogue, and each of the others is a probe.
fn assert_agrees(library: &mut Library, definition: &Definition, texts: &[String], listed: u32) {
    let corpus = &texts[..listed as usize / 2];
    let (prepared, catalogue) =
        (frozen(definition, texts, corpus), library.catalogue(definition, corpus).unwrap());
    for later in listed..texts.len() as u32 {
        let text = &texts[later as usize];
        let probe = catalogue.probe(text);
        let mut found = probe.partners().0;
        found.sort_unstable();
        assert_eq!(
            found,
            Vec::from_iter((0..listed).filter(|&slot| prepared.holds(later, slot))),
            "{definition:?} {text}"
        );
        for slot in (0..listed).step_by(listed as usize / 20) {
            assert!(
                (probe.strength(slot) - prepared.strength(later, slot)).abs() < 1e-9,
                "{definition:?} {text}"
            );
            let said = |readings: Vec<laceplus_similarity::Reading>| {
                Vec::from_iter(readings.iter().map(|it| (it.measure, it.value.is_some(), it.passed)))
            };
            assert_eq!(
                said(probe.readings(slot)),
                said(prepared.readings(later, slot)),
                "{definition:?} {text}"
            );
        }
        for other in [later, listed, texts.len() as u32 - 1] {
            let lone = catalogue.of_one(&texts[other as usize]);
            assert_eq!(lone.probe(text).holds(0), prepared.holds(later, other), "{definition:?} {text}");
        }
    }
}

#[test]
fn a_catalogue_finds_what_a_prepared_similarity_does() {
    let mut rng = Rng::with_seed(8);
    for measure in Measure::ALL {
        let mut all = texts(&mut rng, measure, 80);
        all.extend(texts(&mut rng, measure, 15));
        all.extend(["jøe smith", "ж ж", "smith qq zz"].map(String::from));
        let mut library = Library::new(all[..80].iter().map(String::as_str).collect());
        let thresholds =
            if measure.is_distance() { [0.0, 0.5, 1.0, 3.0, 40.0] } else { [0.0, 0.3, 0.6, 0.85, 1.0] };
        for threshold in thresholds {
            assert_agrees(&mut library, &test(measure, &[], threshold), &all, 80);
        }
        let cleaned = test(Measure::Jaro, &[Cleaner::Fold, Cleaner::SortTokens], 0.7);
        let parts = vec![cleaned, test(measure, &[], 0.5)];
        for definition in [Definition::All(parts.clone()), Definition::Any(parts)] {
            assert_agrees(&mut library, &definition, &all, 80);
        }
    }
}

#[test]
fn the_indexes_of_many_codes_take_later_texts() {
    let mut rng = Rng::with_seed(9);
    for (length, measure, threshold) in
        [(6, Measure::DamerauDistance, 1.0), (20, Measure::EditDistance, 2.0), (9, Measure::JaroWinkler, 0.9)]
    {
        let mut all: Vec<String> = (0..4000).map(|_| (0..length).map(|_| rng.digit(6)).collect()).collect();
        for at in 0..20 {
            let mut typo = all[at].clone();
            typo.insert(rng.usize(..length), ['é', '1', 'x'][at % 3]);
            all.push(typo);
        }
        let mut library = Library::new(all[..4000].iter().map(String::as_str).collect());
        assert_agrees(&mut library, &test(measure, &[], threshold), &all, 4000);
    }
}
