//! Which two texts a similarity relates.

const TOLERANCE: f64 = 1e-9;

pub enum Similarity {
    Listed(Vec<(String, String)>),
    Test { measure: Measure, lower: bool },
    All(Vec<Similarity>),
    Any(Vec<Similarity>),
}

pub enum Measure {
    Equal,
    /// A score and the least that passes.
    Score(fn(&str, &str) -> f64, f64),
    /// The most edits that pass.
    Edits(f64),
}

impl Similarity {
    pub fn holds(&self, a: &str, b: &str) -> bool {
        match self {
            Self::Listed(pairs) => a == b || pairs.iter().any(|(x, y)| x == a && y == b || x == b && y == a),
            Self::Test { measure, lower: true } => measure.passes(&a.to_lowercase(), &b.to_lowercase()),
            Self::Test { measure, lower: false } => measure.passes(a, b),
            Self::All(parts) => parts.iter().all(|part| part.holds(a, b)),
            Self::Any(parts) => parts.iter().any(|part| part.holds(a, b)),
        }
    }
}

impl Measure {
    fn passes(&self, a: &str, b: &str) -> bool {
        match self {
            Self::Equal => a == b,
            Self::Score(score, least) => score(a, b) >= least - TOLERANCE,
            Self::Edits(most) => strsim::levenshtein(a, b) as f64 <= most + TOLERANCE,
        }
    }
}
