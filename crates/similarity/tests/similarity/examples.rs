//! Worked examples, the manual's among them.

use laceplus_model::Cleaner::{self, *};
use laceplus_model::Measure;
use laceplus_similarity::Prepared;

use crate::plain::{prepare, test};

fn value(measure: Measure, a: &str, b: &str) -> Option<f64> {
    prepare(&test(measure, &[], 1.0), &[a, b]).readings(0, 1)[0].value
}

fn replace(pattern: &str, with: &str) -> Cleaner {
    Replace { pattern: pattern.to_owned(), with: with.to_owned() }
}

/// Whether `cleaner` turns `text` into exactly `expected`, which a pattern then swaps for a mark.
fn cleans_to(cleaner: Cleaner, text: &str, expected: &str) -> bool {
    let mark = replace(&format!("^{}$", regex::escape(expected)), "1234");
    prepare(&test(Measure::NumberDistance, &[cleaner, mark], 0.0), &[text]).holds(0, 0)
}

#[test]
fn scores() {
    let cases = [
        (Measure::Jaro, "martha", "marhta", 0.944),
        (Measure::JaroWinkler, "martha", "marhta", 0.961),
        (Measure::Levenshtein, "martha", "marhta", 0.667),
        (Measure::Damerau, "martha", "marhta", 0.833),
        (Measure::EditDistance, "martha", "marhta", 2.0),
        (Measure::DamerauDistance, "martha", "marhta", 1.0),
        (Measure::DamerauDistance, "ca", "abc", 3.0),
        (Measure::Jaccard, "acme tools", "acme tools ltd", 0.667),
        (Measure::Containment, "acme tools", "acme tools ltd", 1.0),
        (Measure::TfIdf, "acme tools", "acme tools ltd", 0.709),
        (Measure::Trigram, "smith", "smyth", 0.25),
        (Measure::NumberDistance, "-1.5", " 1e3", 1001.5),
        (Measure::DateDistance, "2020-02-03", "20200301", 27.0),
        (Measure::DateDistance, "1900-02-28", "1900-03-01", 1.0),
        (Measure::DateDistance, "1970-01-01", "2001-01-01", 11323.0),
        (Measure::DateDistance, "0000-01-01", "0400-01-01", 146097.0),
        (Measure::DateDistance, "2020-02-03T23:59:59Z", "2020-02-04T00:00:00.5Z", 1.0),
        (Measure::TimeDistance, "2020-02-29T23:58:00Z", "2020-03-01", 120.0),
        (Measure::TimeDistance, "0000-01-01T00:00:00.25Z", "0400-01-01", 146097.0 * 86400.0 - 0.25),
        (Measure::RelativeDistance, "98", "100", 0.02),
        (Measure::RelativeDistance, "0", "-0", 0.0),
        (Measure::RelativeDistance, "0", "1e-300", 1.0),
        (Measure::RelativeDistance, "-1.7e308", "1.7e308", 2.0),
        (Measure::TrigramTfIdf, "smith", "smyth", 0.252),
        (Measure::GeoDistance, "0, 179.5", "(0, -179.5)", 111.195),
        (Measure::GeoDistance, "[90,0]", "90, 120", 0.0),
    ];
    for (measure, a, b, expected) in cases {
        let found = value(measure, a, b).unwrap();
        assert!((found - expected).abs() < 5e-4, "{measure:?} of {a:?} and {b:?} is {found}");
    }
}

#[test]
fn unreadable_text_has_no_distance() {
    let cases: [(_, &[&str]); 4] = [
        (
            Measure::TimeDistance,
            &[
                "09:00:00",
                "2020-02-03T24:00:00Z",
                "2020-02-03T09:00:00.Z",
                "2020-02-03T09:00:00+01:00",
                "2020-02-0éT",
            ],
        ),
        (Measure::NumberDistance, &["", "1,5", "NaN", "inf", "1e999", "12 kg"]),
        (
            Measure::DateDistance,
            &["2021-02-29", "2020-13-01", "2020-00-10", "2020-01-00", "3/2/2020", "éééé"],
        ),
        (Measure::GeoDistance, &["91, 0", "0, 181", "1 2", "1, 2, 3", "(1, 2", "("]),
    ];
    for (measure, texts) in cases {
        for text in texts {
            assert_eq!(value(measure, text, text), None, "{text:?}");
        }
    }
}

#[test]
fn fractions_of_a_second_are_exact() {
    let times = ["2024-03-01T09:30:00.1Z", "2024-03-01T09:30:00.4Z", "2024-03-01T09:30:00.40000001Z"];
    let prepared = prepare(&test(Measure::TimeDistance, &[], 0.3), &times);
    assert!(prepared.holds(0, 1) && !prepared.holds(0, 2));
}

#[test]
fn names() {
    let same = [
        ("J. Smith", "Joe Smith"),
        ("J. Smith", "Jane Smith"),
        ("Smith, Joe", "joe smith"),
        ("Smith J.R.", "Joe Robert Smith"),
        ("Joe Smith", "Joe R. Smith, Jr."),
        ("J.-P. O'Neil", "Jean-Paul ONeil"),
        ("van der Berg, Jan", "J. van der Berg"),
        ("И. Петров", "Иван Петров"),
        ("Smith", "smith"),
        ("王小明", "王小明"),
    ];
    let different = [
        ("Jane Smith", "Joe Smith"),
        ("Jo Smith", "Joe Smith"),
        ("Smith", "Joe Smith"),
        ("Joe S.", "Joe Smith"),
        ("Joe A. Smith", "Joe B. Smith"),
        ("Robert Smith", "Joe Robert Smith"),
        ("Joe Smith Jr", "Joe Smith Sr"),
        ("小 王", "小明 王"),
    ];
    for (pairs, expected) in [(&same[..], 1.0), (&different[..], 0.0)] {
        for (a, b) in pairs {
            assert_eq!(value(Measure::SameName, a, b), Some(expected), "{a} and {b}");
        }
    }
}

#[test]
fn cleaners() {
    let cases = [
        (Lower, "ÉCOLE ΟΔΟΣ", "école οδος"),
        (Unaccent, "Łódź Straße", "Lodz Strasse"),
        (Unaccent, "e\u{301} Việt Αθήνα ≠", "e Viet Αθηνα ≠"),
        (Unaccent, "한국어 がぎパ हिन्दी ไม้", "한국어 がぎパ हिन्दी ไม้"),
        (Unpunct, " O'Neil,  J.-P. ", "O Neil J P"),
        (Unpunct, "«हिन्दी»、東京。", "हिन्दी 東京"),
        (Fold, "Müller-Lüdenscheidt, İ.", "muller ludenscheidt i"),
        (SortTokens, "smith  joe", "joe smith"),
        (Unhtml, "M&uuml;ller &#38; Co &nope; &amp", "Müller & Co &nope; &amp"),
        (Soundex, "Robert O'Neil - 李 42", "R163 O540 李 42"),
        (Metaphone, "Philip Müller Иван h", "FLP MLR Иван h"),
        (Prefix(3), "Zoë Smith", "Zoë"),
        (replace(r"(\w+), (\w+)", "$2 $1"), "Smith, Joe", "Joe Smith"),
    ];
    for (cleaner, text, expected) in cases {
        assert!(cleans_to(cleaner.clone(), text, expected), "{cleaner:?} of {text:?}");
        assert!(!cleans_to(cleaner, text, "something else"));
    }
}

#[test]
fn phonetic_codes_keep_every_word() {
    let mut rng = fastrand::Rng::with_seed(1);
    let letters: Vec<char> = "abcdefghijklmnopqrstuvwxyzccghhswCHSçñßж李7".chars().collect();
    let word = |_| (0..rng.usize(1..8)).map(|_| letters[rng.usize(..letters.len())]).collect();
    let words: Vec<String> = (0..40_000).map(word).collect();
    for cleaner in [Soundex, Metaphone] {
        let prepared = prepare(&test(Measure::Equal, &[cleaner], 1.0), &words);
        assert_eq!((0..40_000).find(|&word| !prepared.holds(word, word)), None);
    }
}

#[test]
fn text_that_cleans_to_nothing_matches_nothing() {
    for measure in Measure::ALL {
        assert_eq!(Measure::from_name(measure.name()), Some(measure));
        for threshold in [0.0, 1.0, 100.0] {
            let prepared = prepare(&test(measure, &[Fold], threshold), &["?!", "", "1"]);
            assert_eq!(prepared.join(&[0, 1], Some(&[0, 1, 2]), 9, &|| false), Ok(Vec::new()), "{measure:?}");
            assert_eq!(prepared.strength(0, 0), 0.0);
        }
    }
}

#[test]
fn a_distance_has_half_strength_at_its_threshold() {
    let prepared = prepare(&test(Measure::NumberDistance, &[], 10.0), &["0", "10", "30"]);
    assert_eq!([0, 1, 2].map(|other| prepared.strength(0, other)), [1.0, 0.5, 0.25]);
}

#[test]
fn a_bad_pattern_is_named() {
    let error = Prepared::<u32>::new(&test(Measure::Equal, &[replace("(a", "")], 1.0), 0, &[]).err();
    assert_eq!(error.as_deref(), Some("the pattern \"(a\" is not a regular expression: unclosed group"));
}

#[track_caller]
fn assert_cleans(cleaner: Cleaner, cases: &[(&str, &str)]) {
    let pipeline = laceplus_similarity::Pipeline::new(&[cleaner]).unwrap();
    let found: Vec<_> = cases.iter().map(|(text, _)| pipeline.apply(text).into_owned()).collect();
    assert_eq!(found, cases.iter().map(|case| case.1).collect::<Vec<_>>());
}

#[test]
fn folding_ignores_the_form_of_a_character() {
    let cases = [
        ("ＡＢＣ　㈱", "abc 株"),
        ("ﾔﾏﾀﾞ", "ヤマダ"),
        ("Grifﬁn Ĳs", "griffin ijs"),
        ("Hof\u{ad}ma\u{200d}nn\u{202c}", "hofmann"),
        ("مُحَمَّـد أحمد", "محمد احمد"),
        ("علی کریم ﻻ", "علي كريم لا"),
        ("فاطمة ۱٢", "فاطمه 12"),
        ("10² 1½", "10² 1½"),
    ];
    assert_cleans(Fold, &cases);
    assert_cleans(Digits, &[("+1 (555) 010", "1555010"), ("٠١٩ ۴-५ ３ 𝟗𝟘 ²", "01945390")]);
}

#[test]
fn other_scripts_are_transliterated() {
    assert_cleans(Latin, &[("Иван Петров", "Ivan Petrov"), ("Νίκος", "Nikos"), ("Łódź", "Lodz")]);
}

#[test]
fn phone_numbers_get_their_international_form() {
    let leeds = "+441134960331";
    let forms = [
        "0113 496 0331",
        "(0113) 4960331",
        "0044 (0)113 4960331",
        "Tel: +44 113 496 0331",
        "44 113 496 0331",
    ];
    assert_cleans(Phone("GB".into()), &forms.map(|form| (form, leeds)));
    let others =
        [("٠١١٣٤٩٦٠٣٣١", leeds), ("+39 06 6982 1234", "+390669821234"), ("n/a", ""), ("0", ""), ("+", "")];
    assert_cleans(Phone("GB".into()), &others);
    let american = [
        ("+44 113 496 0331", leeds),
        ("011 44 113 496 0331", leeds),
        ("1-202-555-0143 ext. 7", "+12025550143"),
        ("2025550143.0", "+12025550143"),
        ("123", ""),
    ];
    assert_cleans(Phone("US".into()), &american);
    let forms = ["8 (812) 123-45-67", "+7 812 123 45 67", "812 123 45 67"];
    assert_cleans(Phone("RU".into()), &forms.map(|form| (form, "+78121234567")));
}

#[test]
fn whole_words_are_substituted_once() {
    let pairs =
        [("st", "street"), ("street", "road"), ("&", "and"), ("the", ""), ("new york", "ny"), ("s", "south")];
    let pairs = pairs.map(|(word, with)| (word.to_owned(), with.to_owned())).into();
    let cases = [
        ("9 Stone St.", "9 Stone street."),
        ("1st stêt st\u{332}", "1st stêt st\u{332}"),
        ("A&B", "A and B"),
        ("The end of the New  York new", "end of ny new"),
        ("John's S", "John's south"),
    ];
    assert_cleans(Substitute(laceplus_model::WordList { name: "words".into(), pairs }), &cases);
}
