//! The tests that suit a column, strictest first. The data then says what each is worth.

use laceplus_model::ValueType;

use super::column::{Column, Kind, share};
use crate::evidence::{Likeness, Shape, Sides, Test, mix};

/// The limits of distances are those that these shares of random pairs stay within.
const CHANCES: [f64; 2] = [0.002, 0.01];
/// The same in a link. Two sources may differ by fees and delays, and a row's rivals are few.
const LINK_CHANCES: [f64; 4] = [0.002, 0.01, 0.05, 0.2];
/// Dates that span more days than this, as those of birth do, differ by slips of the hand and not by delays.
const LONG_SPAN: f64 = 3650.0;
/// Numbers whose large ones are this many times their small ones, as amounts are, are compared by their ratio.
const WIDE_RANGE: f64 = 10.0;
/// In a code shorter than this, one edit gives another real code.
const SHORTEST_FORGIVEN: usize = 4;
/// Edit distances between texts longer than this are slow, and say no more than their trigrams.
const LONGEST_SPELT: usize = 60;

/// With this share of single letters among its words, a column often has an initial in place of a name.
const MANY_INITIALS: f64 = 0.05;

/// The days from a fixed day to a date or time in its canonical form, roughly.
fn days(text: &str) -> Option<f64> {
    let parts = text.trim_end_matches('Z').split(['-', 'T', ':']).map(|part| part.parse::<f64>().ok());
    parts
        .zip([365.25, 30.44, 1.0, 1.0 / 24.0, 1.0 / 1440.0, 1.0 / 86400.0])
        .map(|(n, unit)| Some(n? * unit))
        .sum()
}

/// The least number with one significant digit that is as large.
fn round_up(number: f64) -> f64 {
    let power = number.log10().floor();
    format!("{}e{power}", (number / 10f64.powf(power) - 1e-6).ceil()).parse().unwrap_or(number)
}

/// Equality, then limits on a distance that `gap` gives roughly.
fn within(
    distance: &'static str,
    chances: &[f64],
    numbers: &[f64],
    gap: impl Fn(f64, f64) -> f64,
) -> Vec<Test> {
    let drawn = |seed: usize| numbers[(mix(seed as u64) % numbers.len() as u64) as usize];
    let mut gaps: Vec<f64> = (0..4 * numbers.len()).map(|n| gap(drawn(2 * n), drawn(2 * n + 1))).collect();
    gaps.sort_by(f64::total_cmp);
    let limits = chances.iter().filter_map(|chance| gaps.get((chance * gaps.len() as f64) as usize));
    let limits = limits.filter(|limit| (1e-9..1e15).contains(*limit)).map(|&limit| round_up(limit));
    let mut tests: Vec<Test> =
        [Test::Equal].into_iter().chain(limits.map(|most| Test::Within(distance, most))).collect();
    tests.dedup();
    tests
}

/// The numbers that a tenth of these are below, and a tenth above.
fn bulk(numbers: &[f64]) -> [f64; 2] {
    let mut sorted = numbers.to_vec();
    sorted.sort_by(f64::total_cmp);
    [1, 9].map(|tenths| sorted.get(sorted.len() * tenths / 10).copied().unwrap_or_default())
}

/// Whether some dates span many years, as those of birth do.
pub fn is_lifelong(dates: &[&str]) -> bool {
    let [early, late] = bulk(&Vec::from_iter(dates.iter().filter_map(|text| days(text))));
    late - early > LONG_SPAN
}

fn is_initial(text: &str) -> bool {
    text.trim_end_matches('.').chars().count() == 1
}

/// The kind that two columns are compared as.
pub fn common_kind([a, b]: [&Column; 2]) -> Kind {
    let is_typed = |column: &Column| !matches!(column.value_type, ValueType::Text | ValueType::Folded);
    match (a.kind, b.kind) {
        (Kind::Title, _) | (_, Kind::Title) => Kind::Title,
        _ if a.kind == b.kind => a.kind,
        _ if is_typed(a) || is_typed(b) => Kind::Code,
        (Kind::Category, other) | (other, _) => other,
    }
}

pub fn tests(columns: [&Column; 2], sides: Sides) -> (Vec<Test>, Shape) {
    use Likeness::*;
    use Test::{Cosine, Equal, Like};
    let sample = columns.map(|column| column.typed.sample()).concat();
    let most = |test: &dyn Fn(&str) -> bool| share(&sample, test) >= 0.5;
    let forgiving = most(&|text| text.chars().count() >= SHORTEST_FORGIVEN);
    let only_if = |suits: bool, test| suits.then_some(test);
    let spelt = |tests: &[Option<Test>]| {
        ([Equal].into_iter().chain(tests.iter().flatten().copied()).collect(), Shape::Spelling)
    };
    let chances = if matches!(sides, Sides::One(_)) { &CHANCES[..] } else { &LINK_CHANCES };
    let short = most(&|text| text.len() <= LONGEST_SPELT);
    let [much, some] =
        if short && sides.is_large() { [0.5, 0.3].map(Test::Overlap) } else { [0.6, 0.3].map(Cosine) };
    let times = || Vec::from_iter(sample.iter().filter_map(|text| days(text)));
    match common_kind(columns) {
        Kind::Empty | Kind::RepeatedId | Kind::Category | Kind::Reference(_) => (vec![Equal], Shape::Nothing),
        Kind::Email => spelt(&[Some(Like(Typo))]),
        Kind::Phone => spelt(&[Some(Like(SamePhone)), Some(Like(Typo))]),
        Kind::Postcode | Kind::Code => {
            let punctuated = share(&sample, |text| text.contains(|c: char| !c.is_alphanumeric())) >= 0.1;
            let long = most(&|text| text.len() >= 2 * SHORTEST_FORGIVEN - 2);
            spelt(&[
                only_if(punctuated, Like(SameCode)),
                only_if(forgiving, Like(Typo)),
                only_if(long, Like(Close)),
            ])
        }
        Kind::Point => {
            let limits = [0.1, 1.0, 10.0, 100.0].map(|kilometres| Test::Within("geo_distance", kilometres));
            ([Equal].into_iter().chain(limits).collect(), Shape::Order)
        }
        Kind::Date if is_lifelong(&sample) => spelt(&[Some(Like(Typo)), Some(Like(SameYear))]),
        Kind::Date => {
            (within("date_distance", chances, &times(), |a, b| (a - b).abs().round()), Shape::Order)
        }
        Kind::Time => {
            (within("time_distance", chances, &times(), |a, b| (a - b).abs() * 86400.0), Shape::Order)
        }
        Kind::Number => {
            let numbers: Vec<f64> =
                sample.iter().filter_map(|text| text.parse().ok()).filter(|n: &f64| n.is_finite()).collect();
            let [small, large] = bulk(&numbers);
            let tests = if small > 0.0 && large > WIDE_RANGE * small {
                within("relative_distance", chances, &numbers, |a, b| {
                    (a - b).abs() / a.abs().max(b.abs()).max(f64::MIN_POSITIVE)
                })
            } else {
                within("number_distance", chances, &numbers, |a, b| (a - b).abs())
            };
            (tests, Shape::Order)
        }
        Kind::Words
            if columns.iter().filter(|column| share(&column.typed.sample(), is_initial) >= 0.5).count()
                == 1 =>
        {
            spelt(&[Some(Like(Initial))])
        }
        Kind::Words if !forgiving && !most(&|text| !text.is_ascii()) => spelt(&[]),
        Kind::Words if !most(&|text| text.contains(' ')) => {
            let initials = share(&sample, is_initial) >= MANY_INITIALS;
            spelt(
                &[Close, Alike, if initials { Initial } else { Faint }].map(|likeness| Some(Like(likeness))),
            )
        }
        Kind::PersonName => spelt(&[Like(Typo), Like(SameName), much, some].map(Some)),
        Kind::Words | Kind::Title => {
            let close = if short { Like(Close) } else { Cosine(0.85) };
            spelt(&[only_if(short, Like(Typo)), Some(close), Some(much), Some(some)])
        }
    }
}
