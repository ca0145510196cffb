//! Precision, recall and F1.

use serde::Serialize;

/// Counts of pairs or classes, with their ratios. A ratio of nothing to nothing is 1: no mistake was made.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Score {
    /// `correct / found`.
    pub precision: f64,
    /// `correct / expected`.
    pub recall: f64,
    /// `2 correct / (found + expected)`.
    pub f1: f64,
    /// How many the solution has.
    pub found: u64,
    /// How many the truth has.
    pub expected: u64,
    /// How many both have.
    pub correct: u64,
}

impl Score {
    pub(super) fn new(found: u64, expected: u64, correct: u64) -> Score {
        let ratio = |part: u64, whole: u64| if whole == 0 { 1.0 } else { part as f64 / whole as f64 };
        let (precision, recall) = (ratio(correct, found), ratio(correct, expected));
        Score { precision, recall, f1: ratio(2 * correct, found + expected), found, expected, correct }
    }

    pub(super) fn plus(self, other: Score) -> Score {
        Score::new(self.found + other.found, self.expected + other.expected, self.correct + other.correct)
    }
}
