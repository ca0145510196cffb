//! How many characters two texts must share, counted with repeats and in any order, to reach a threshold.

use laceplus_model::Measure;

use super::jaro::{BOOST, BOOST_ABOVE};
use crate::bits::scan::LONGEST_PREFIX;
use crate::comparison::SLACK;

/// A necessary condition. For one text, it grows with the other's length and shrinks with their common prefix.
#[derive(Clone, Copy)]
pub(crate) enum Demand {
    /// With `m` matches, Jaro is at most `(m/a + m/b + 1) / 3`. This is the least `m/a + m/b` for each prefix.
    Matches([f64; LONGEST_PREFIX + 1]),
    /// Each character of the longer text that the other lacks costs an edit.
    Edits(Allowance),
}

#[derive(Clone, Copy)]
pub(crate) struct Allowance {
    per_character: f64,
    fixed: f64,
}

impl Allowance {
    /// No fewer than the edits that pass when the longer text has this length.
    #[inline(always)]
    pub fn edits(self, longer: usize) -> usize {
        ((self.per_character * longer as f64 + self.fixed) as usize).min(longer)
    }

    /// The most edits between a text of this length and any partner, unless that is above `most`.
    pub fn edits_to_any(self, len: usize, most: usize) -> Option<usize> {
        let longer = (0..=most + 1).take_while(|&extra| extra <= self.edits(len + extra)).last()?;
        Some(self.edits(len + longer)).filter(|&edits| edits <= most)
    }
}

impl Demand {
    pub fn new(measure: Measure, bound: f64) -> Demand {
        match measure {
            Measure::Jaro | Measure::JaroWinkler => Demand::Matches(std::array::from_fn(|prefix| {
                let boost = if measure == Measure::Jaro { 0.0 } else { BOOST * prefix as f64 };
                let least_jaro = ((bound - boost) / (1.0 - boost)).max(BOOST_ABOVE).min(bound);
                3.0 * (least_jaro - SLACK) - 1.0
            })),
            _ if measure.is_distance() => Demand::Edits(Allowance { per_character: 0.0, fixed: bound }),
            _ => Demand::Edits(Allowance { per_character: 1.0 - bound + SLACK, fixed: 0.0 }),
        }
    }

    /// Whether `shared` characters may do for texts of these lengths.
    #[inline(always)]
    pub fn is_met(&self, shared: usize, a: u32, b: u32, prefix: usize) -> bool {
        match self {
            Demand::Matches(least) => {
                let (a, b) = (f64::from(a), f64::from(b));
                f64::from(shared as u32) * (a + b) >= least[prefix] * a * b
            }
            Demand::Edits(allowance) => shared + allowance.edits(a.max(b) as usize) >= a.max(b) as usize,
        }
    }

    /// Whether texts of these lengths can pass at all.
    #[inline(always)]
    pub fn fits(&self, a: u32, b: u32) -> bool {
        self.is_met(a.min(b) as usize, a, b, LONGEST_PREFIX)
    }

    /// The fewest shared characters for each length of the common prefix.
    #[inline(always)]
    pub fn least_shared(&self, a: u32, b: u32) -> [usize; LONGEST_PREFIX + 1] {
        let mut shared = [0; LONGEST_PREFIX + 1];
        match self {
            Demand::Matches(least) => {
                let half_harmonic_mean = f64::from(a) * f64::from(b) / (f64::from(a) + f64::from(b));
                for (shared, least) in shared.iter_mut().zip(least) {
                    *shared = (least * half_harmonic_mean).ceil() as u32 as usize;
                }
            }
            Demand::Edits(allowance) => shared.fill(a.max(b) as usize - allowance.edits(a.max(b) as usize)),
        }
        shared
    }
}
