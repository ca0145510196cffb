//! The measures as the manual defines them, with no filter or index.

use std::collections::{BTreeMap, BTreeSet};

use laceplus_model::{Cleaner, Definition, Measure, Test};
use laceplus_similarity::Prepared;

pub fn test(measure: Measure, cleaners: &[Cleaner], threshold: f64) -> Definition {
    Definition::Test(Test { measure, cleaners: cleaners.to_vec(), threshold })
}

/// Each text's id is its place.
pub fn prepare(definition: &Definition, texts: &[impl AsRef<str>]) -> Prepared<u32> {
    let values: Vec<(u32, &str)> = (0..).zip(texts.iter().map(AsRef::as_ref)).collect();
    Prepared::new(definition, texts.len(), &values).unwrap()
}

type Member = Vec<Option<char>>;

/// With repeats.
fn members(measure: Measure, text: &str) -> Vec<Member> {
    if matches!(measure, Measure::Trigram | Measure::TrigramTfIdf) {
        let marked: Vec<_> = [None].into_iter().chain(text.chars().map(Some)).chain([None]).collect();
        marked.windows(3).map(<[_]>::to_vec).collect()
    } else {
        text.split_whitespace().map(|token| token.chars().map(Some).collect()).collect()
    }
}

fn tfidf(own: Vec<Member>, corpus: &[Vec<Member>]) -> BTreeMap<Member, f64> {
    let texts = corpus.iter().filter(|members| !members.is_empty()).count() as f64;
    let mut vector = BTreeMap::new();
    for member in own {
        let holders = corpus.iter().filter(|members| members.contains(&member)).count() as f64;
        *vector.entry(member).or_default() += ((1.0 + texts) / (1.0 + holders)).ln() + 1.0;
    }
    vector
}

/// Of a time in March 2024.
fn seconds(text: &str) -> Option<f64> {
    let parts = text.strip_prefix("2024-03-")?.trim_end_matches('Z').split(['T', ':']);
    Some(
        parts.zip([86400.0, 3600.0, 60.0, 1.0]).map(|(part, unit)| part.parse::<f64>().unwrap() * unit).sum(),
    )
}

fn relative(a: f64, b: f64) -> f64 {
    let larger = a.abs().max(b.abs());
    if larger == 0.0 { 0.0 } else { (a / larger - b / larger).abs() }
}

fn overlap<T: Ord>(measure: Measure, a: &BTreeSet<T>, b: &BTreeSet<T>) -> Option<f64> {
    let whole = if measure == Measure::Containment { a.len().min(b.len()) } else { a.union(b).count() };
    (!a.is_empty() && !b.is_empty()).then(|| a.intersection(b).count() as f64 / whole as f64)
}

fn cosine(a: &BTreeMap<Member, f64>, b: &BTreeMap<Member, f64>) -> Option<f64> {
    let dot = |a: &BTreeMap<Member, f64>, b: &BTreeMap<Member, f64>| -> f64 {
        a.iter().map(|(token, weight)| weight * b.get(token).unwrap_or(&0.0)).sum()
    };
    (!a.is_empty() && !b.is_empty()).then(|| dot(a, b) / (dot(a, a) * dot(b, b)).sqrt())
}

fn point(text: &str) -> Option<(f64, f64)> {
    let (latitude, longitude) = text.split_once(", ")?;
    Some((latitude.parse::<f64>().ok()?.to_radians(), longitude.parse::<f64>().ok()?.to_radians()))
}

fn haversine(a: (f64, f64), b: (f64, f64)) -> f64 {
    let half = |angle: f64| (angle / 2.0).sin().powi(2);
    2.0 * 6371.0088 * (half(a.0 - b.0) + a.0.cos() * b.0.cos() * half(a.1 - b.1)).min(1.0).sqrt().asin()
}

fn table<'a, T>(
    texts: &'a [String],
    read: impl Fn(&'a str) -> T,
    score: impl Fn(&T, &T) -> Option<f64>,
) -> Vec<Vec<Option<f64>>> {
    let read: Vec<T> = texts.iter().map(|text| read(text)).collect();
    read.iter().map(|a| read.iter().map(|b| score(a, b)).collect()).collect()
}

/// The score or distance of every pair, for the measures that have a one-line definition.
pub fn values(measure: Measure, texts: &[String]) -> Option<Vec<Vec<Option<f64>>>> {
    let whole = |score: fn(&str, &str) -> f64| {
        table(texts, |text| Some(text).filter(|text| !text.is_empty()), |a, b| Some(score((*a)?, (*b)?)))
    };
    Some(match measure {
        Measure::Equal => whole(|a, b| f64::from(a == b)),
        Measure::Jaro => whole(strsim::jaro),
        Measure::JaroWinkler => whole(strsim::jaro_winkler),
        Measure::Levenshtein => whole(strsim::normalized_levenshtein),
        Measure::Damerau => whole(|a, b| {
            1.0 - strsim::osa_distance(a, b) as f64 / a.chars().count().max(b.chars().count()) as f64
        }),
        Measure::EditDistance => whole(|a, b| strsim::levenshtein(a, b) as f64),
        Measure::DamerauDistance => whole(|a, b| strsim::osa_distance(a, b) as f64),
        Measure::Jaccard | Measure::Trigram | Measure::Containment => {
            table(texts, |text| BTreeSet::from_iter(members(measure, text)), |a, b| overlap(measure, a, b))
        }
        Measure::TfIdf | Measure::TrigramTfIdf => {
            let corpus: Vec<_> = texts.iter().map(|text| members(measure, text)).collect();
            table(texts, |text| tfidf(members(measure, text), &corpus), cosine)
        }
        Measure::RelativeDistance => {
            table(texts, |text| text.parse::<f64>().ok(), |a, b| Some(relative((*a)?, (*b)?)))
        }
        Measure::TimeDistance => table(texts, seconds, |a, b| Some(((*a)? - (*b)?).abs())),
        Measure::NumberDistance => {
            table(texts, |text| text.parse::<f64>().ok(), |a, b| Some(((*a)? - (*b)?).abs()))
        }
        Measure::GeoDistance => table(texts, point, |a, b| Some(haversine((*a)?, (*b)?))),
        Measure::SameName | Measure::DateDistance => return None,
    })
}
