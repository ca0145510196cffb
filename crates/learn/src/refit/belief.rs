//! What is believed of a score's numbers, and what a change of them is then expected to gain.

use hashbrown::HashMap;

use super::choices::{Choice, Grouping};
use super::gaussian::{Gaussian, below, density, dot};
use crate::evidence::{Pair, Sides};

/// An answer on a pair across a join counts this many times as much as what the numbers say of that join.
const VOTE: f64 = 3.0;
/// F1 gains from pairs whose chance is over half of it, and it is not known. So pairs are merged from the first chance,
/// and parted only under the second.
const LEAST_ADDED: f64 = 0.47;
const LEAST_KEPT: f64 = 0.25;
/// So many deviations are taken from an expected gain.
const CARE: f64 = 0.75;
/// [`LEAST_ADDED`] and [`CARE`] for large tables. Their near pairs hold most of the matches, but few of the strangers
/// that other numbers would admit.
const IF_LARGE: (f64, f64) = (0.75, 2.0);

pub struct Belief {
    pub numbers: Gaussian,
    /// The deviation of what the score does not see.
    pub noise: f64,
}

/// The pairs that a grouping is expected to merge rightly, and all that it merges.
pub struct Prospect {
    right: f64,
    merged: f64,
    /// How the former changes with the true numbers.
    slopes: Vec<f64>,
}

impl Belief {
    /// The margin of a choice in deviations, and that deviation.
    pub fn standing(&self, choice: &Choice, leverage: &[f64]) -> (f64, f64) {
        let deviation = (dot(&choice.features, leverage) + self.noise.powi(2)).sqrt();
        (choice.margin(&self.numbers.mean) / deviation, deviation)
    }

    /// `answered` are pairs with their verdicts. A join that has such a pair across it is taken mostly at their word.
    pub fn prospect(&self, grouping: &Grouping, answered: &[(Pair, bool)]) -> Prospect {
        let mut votes: HashMap<Pair, [f64; 2]> = HashMap::new();
        for &(pair, same) in answered {
            if let Some(join) = grouping.joining(pair) {
                votes.entry(join.pair).or_default()[usize::from(same)] += VOTE;
            }
        }
        let mut prospect = Prospect { right: 0.0, merged: 0.0, slopes: vec![0.0; self.numbers.mean.len()] };
        for choice in grouping.made() {
            let (z, deviation) = self.standing(choice, &self.numbers.leverage(&choice.features));
            let [against, in_favour] = votes.get(&choice.pair).copied().unwrap_or_default();
            let share = choice.stake / (1.0 + against + in_favour);
            prospect.right += share * (below(z) + in_favour);
            prospect.merged += choice.stake;
            let turned = share * density(z) / deviation;
            let slopes = prospect.slopes.iter_mut().zip(choice.features.iter());
            slopes.for_each(|(slope, &value)| *slope += turned * f64::from(value));
        }
        prospect
    }

    /// What a change is expected to gain, less some of the doubt about that. So a change that would merge or part many
    /// pairs is made only if the verdicts speak clearly for it.
    pub fn gain(&self, from: &Prospect, to: &Prospect, sides: Sides) -> f64 {
        let slopes = Vec::from_iter(to.slopes.iter().zip(&from.slopes).map(|(to, from)| (to - from) as f32));
        let (added, care) = if sides.is_large() { IF_LARGE } else { (LEAST_ADDED, CARE) };
        let even = if to.merged < from.merged { LEAST_KEPT } else { added };
        to.right
            - from.right
            - even * (to.merged - from.merged)
            - care * dot(&slopes, &self.numbers.leverage(&slopes)).max(0.0).sqrt()
    }
}
