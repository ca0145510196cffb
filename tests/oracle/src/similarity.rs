//! Which two texts a similarity relates, and how strongly.

use std::collections::BTreeMap;

const TOLERANCE: f64 = 1e-9;

pub enum Similarity {
    Listed(Vec<(String, String)>),
    Test {
        measure: Measure,
        lower: bool,
    },
    All(Vec<Similarity>),
    Any(Vec<Similarity>),
    /// Not a similarity, but as fixed a relation: the first text's position is less, or with `true` no greater.
    Before(Position, bool),
}

/// Where a text lies on a line, if it does.
pub type Position = fn(&str) -> Option<f64>;

pub fn number(text: &str) -> Option<f64> {
    text.parse().ok()
}

/// The seconds from the start of March 2024 to an instant of that month.
pub fn seconds(text: &str) -> Option<f64> {
    let parts = text.strip_prefix("2024-03-")?.strip_suffix('Z')?.split(['T', ':']);
    parts.zip([86400.0, 3600.0, 60.0, 1.0]).map(|(part, unit)| Some(number(part)? * unit)).sum()
}

pub enum Measure {
    Equal,
    /// A score and the least that passes.
    Score(fn(&str, &str) -> f64, f64),
    /// The most edits that pass.
    Edits(f64),
    /// The least cosine of the trigrams' TF-IDF weights, and the corpus, which is known once all bodies are.
    Cosine(f64, Vec<String>),
    /// A distance between two positions, and the greatest that passes.
    Distance(Position, fn(f64, f64) -> f64, f64),
}

impl Similarity {
    /// Gives its TF-IDF the corpus.
    pub fn learn(&mut self, corpus: &dyn Fn() -> Vec<String>) {
        match self {
            Self::Test { measure: Measure::Cosine(_, own), .. } => *own = corpus(),
            Self::All(parts) | Self::Any(parts) => parts.iter_mut().for_each(|part| part.learn(corpus)),
            _ => {}
        }
    }

    /// Whether it holds, and its strength.
    pub fn compare(&self, a: &str, b: &str) -> (bool, f64) {
        let each =
            |parts: &[Self]| -> (Vec<bool>, Vec<f64>) { parts.iter().map(|part| part.compare(a, b)).unzip() };
        match self {
            Self::Listed(pairs) => {
                yes_or_no(a == b || pairs.iter().any(|(x, y)| x == a && y == b || x == b && y == a))
            }
            Self::Test { measure, lower: true } => measure.compare(&a.to_lowercase(), &b.to_lowercase()),
            Self::Test { measure, lower: false } => measure.compare(a, b),
            Self::Before(position, or_equal) => {
                yes_or_no(position(a).zip(position(b)).is_some_and(|(a, b)| a < b || *or_equal && a == b))
            }
            Self::All(parts) => {
                let (hold, strengths) = each(parts);
                (!hold.contains(&false), strengths.iter().sum::<f64>() / parts.len() as f64)
            }
            Self::Any(parts) => {
                let (hold, strengths) = each(parts);
                (hold.contains(&true), strengths.into_iter().fold(0.0, f64::max))
            }
        }
    }
}

impl Measure {
    fn compare(&self, a: &str, b: &str) -> (bool, f64) {
        match *self {
            Self::Equal => yes_or_no(a == b),
            Self::Score(score, least) => {
                let score = score(a, b);
                (score >= least - TOLERANCE, score)
            }
            Self::Distance(position, distance, most) => match position(a).zip(position(b)) {
                Some((a, b)) => (distance(a, b) <= most + TOLERANCE, 1.0 / (1.0 + distance(a, b) / most)),
                None => yes_or_no(false),
            },
            Self::Cosine(least, ref corpus) => {
                let [a, b] = [a, b].map(|text| weighed_trigrams(text, corpus));
                let dot = |a: &Weights, b: &Weights| {
                    a.iter().map(|(gram, x)| x * b.get(gram).unwrap_or(&0.0)).sum::<f64>()
                };
                let cosine = dot(&a, &b) / (dot(&a, &a) * dot(&b, &b)).sqrt();
                (cosine >= least - TOLERANCE, cosine.min(1.0))
            }
            Self::Edits(most) => {
                let edits = strsim::levenshtein(a, b) as f64;
                (edits <= most + TOLERANCE, 1.0 / (1.0 + edits / most.max(0.5)))
            }
        }
    }
}

type Weights = BTreeMap<Vec<char>, f64>;

fn weighed_trigrams(text: &str, corpus: &[String]) -> Weights {
    let trigrams = |text: &str| {
        let marked = Vec::from_iter(format!("\u{2}{text}\u{3}").chars());
        Vec::from_iter(marked.windows(3).map(<[char]>::to_vec))
    };
    let mut weights = Weights::new();
    for trigram in trigrams(text) {
        let having = corpus.iter().filter(|other| trigrams(other).contains(&trigram)).count();
        *weights.entry(trigram).or_default() += 1.0 + ((1 + corpus.len()) as f64 / (1 + having) as f64).ln();
    }
    weights
}

fn yes_or_no(holds: bool) -> (bool, f64) {
    (holds, f64::from(holds))
}
