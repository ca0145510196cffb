//! Mutates specifications at random. `LACEPLUS_FUZZ_RUNS=1000000` gives a longer run.

use fastrand::Rng;
use laceplus_model::Severity;
use laceplus_syntax::parse;

use crate::accepted::{EXPANSIONS, FORMULAS, QUIET, TYPED};
use crate::printing::assert_round_trip;
use crate::rejected::FAULTS;
use crate::scores::SCORES;
use crate::{SCHEMA, manual_examples, rendered};

const NOISE: &[&str] = &[
    "\"",
    "`",
    "``",
    "\\",
    "r\"",
    "#",
    ";",
    "\n",
    "\r",
    "(",
    ")",
    ",",
    "=",
    "!=",
    "=>",
    "->",
    ".",
    "_",
    "-1",
    "1e9",
    "\0",
    "\u{1b}",
    "\u{feff}",
    "\u{301}",
    "\u{a0}",
    "\u{2028}",
    "客",
    "not ",
    " as ",
    " or ",
    "at least 1 of (",
    "present",
    "same_name",
    "fold(",
    "key(",
    "items(",
    " where ",
    "row",
    "\ntable ",
    "\ndeny ",
    "\nscore ",
    " if ",
    " else ",
    " with ",
    " on average",
    "*",
    "+",
    "<",
];

pub fn valid_texts() -> Vec<String> {
    let statements =
        EXPANSIONS.iter().map(|(written, _)| written).chain(QUIET).map(|it| format!("{SCHEMA}{it}"));
    statements
        .chain(manual_examples().into_iter().chain([TYPED, FORMULAS, SCORES]).map(str::to_owned))
        .collect()
}

/// Words and single other characters.
fn pieces(text: &str) -> Vec<&str> {
    let is_word = |character: char| character.is_alphanumeric() || character == '_';
    let split = text.split_inclusive(|character| !is_word(character)).flat_map(|piece| {
        let (word, rest) = piece.split_at(piece.find(|character| !is_word(character)).unwrap_or(piece.len()));
        [word, rest]
    });
    split.filter(|piece| !piece.is_empty()).collect()
}

fn mutant(corpus: &[Vec<&str>], random: &mut Rng) -> String {
    let mut text = corpus[random.usize(..corpus.len())].clone();
    for _ in 0..random.usize(1..4) {
        // Most texts start with the same schema, so changes lean towards the end.
        let at = random.usize(..text.len()).max(random.usize(..text.len()));
        let other = &corpus[random.usize(..corpus.len())];
        let from = random.usize(..other.len());
        match random.usize(..8) {
            0 => text[at] = "",
            1 => text.insert(at, NOISE[random.usize(..NOISE.len())]),
            2 => text.truncate(at + 1),
            3 => drop(text.splice(at..at, other[from..].iter().take(random.usize(1..30)).copied())),
            4 => text.extend(other.iter().skip(pieces(SCHEMA).len())),
            // One word for another keeps the syntax, and so reaches the checker and the printer.
            _ => {
                let words: Vec<usize> =
                    (0..text.len()).filter(|&at| text[at].starts_with(char::is_alphabetic)).collect();
                if let [Some(&to), Some(&from)] = [(); 2].map(|()| random.choice(&words[words.len() / 2..])) {
                    text[to] = text[from];
                }
            }
        }
    }
    text.concat()
}

/// Whether the text is valid. Either way, what comes back must be sound.
fn examine(text: &str) -> bool {
    let (spec, diagnostics) =
        parse("test.lace", text).map_or_else(|all| (None, all), |(spec, all)| (Some(spec), all));
    assert_eq!(spec.is_none(), diagnostics.iter().any(|it| it.severity == Severity::Error));
    for diagnostic in &diagnostics {
        assert!(diagnostic.labels.iter().all(|(span, _)| text.get(span.clone()).is_some()));
        assert!(diagnostic.help.as_ref().is_some_and(|help| !help.contains("fault in laceplus")));
    }
    assert!(!rendered(text, &diagnostics).contains(|shown: char| shown.is_control() && shown != '\n'));
    spec.inspect(assert_round_trip).is_some()
}

#[test]
fn mutants_give_errors_or_round_trip() {
    let runs = std::env::var("LACEPLUS_FUZZ_RUNS").map_or(4000, |runs| runs.parse().unwrap());
    let mut texts = valid_texts();
    texts.extend(FAULTS.iter().map(|(statements, _)| format!("{SCHEMA}{statements}")));
    let corpus: Vec<Vec<&str>> = texts.iter().map(|text| pieces(text)).collect();
    let valid = (0..runs).filter(|&seed| {
        let text = mutant(&corpus, &mut Rng::with_seed(seed));
        std::panic::catch_unwind(|| examine(&text)).unwrap_or_else(|_| panic!("seed {seed}: {text:?}"))
    });
    assert!(valid.count() as u64 > runs / 100, "too few mutants reach the printer");
}
