//! Says which kinds of near pair are duplicates.
//!
//! Those are the kinds that agree in nearly everything, and those that look like their accidents. An accident, such as
//! moving house, is the exception. So when many pairs differ in the same columns, as the members of households do, those
//! columns tell things apart, unless the `graph` shows the differences to be errors.

use super::graph::Graph;
use super::mixture::{Kind, Mixture, Patterns};
use crate::evidence::Field;

/// A kind that fails to agree on no more than this share of its information is the core of the duplicates.
const CORE: f64 = 0.25;
/// Up to this share, a kind may be an accident of duplicates. People who moved lose about a third.
const ACCIDENT: f64 = 0.42;
/// From this share, it is not. Between the two, belief falls evenly.
const STRANGERS: f64 = 0.5;
/// Under this agreement, a kind differs in a column.
const DIFFERS: f64 = 0.35;
/// Columns can tell things apart if they hold this share of the information.
const TELLING: f64 = 0.12;
/// They do if more than this share of the would-be duplicates differ in them.
const MOST_ACCIDENTS: f64 = 0.27;
/// Accidents need duplicates to happen to, so the pairs outside the core count for at most so many times those in it.
const MOST_BEYOND_CORE: f64 = 10.0;

/// What a kind of pair fails to agree on.
struct Loss {
    pairs: f64,
    agreement: Vec<f64>,
    /// For each field, its share of the information that the kind's pairs have.
    held: Vec<f64>,
}

impl Loss {
    fn new(kind: &Kind, fields: &[&Field]) -> Loss {
        let habits = || kind.habits.iter().zip(fields);
        let bits = || habits().map(|(habit, field)| habit.filled * field.information());
        let all = bits().sum::<f64>().max(f64::MIN_POSITIVE);
        let agreement = habits().map(|(habit, field)| habit.agreement(field)).collect();
        Loss { pairs: kind.pairs, agreement, held: bits().map(|bits| bits / all).collect() }
    }

    /// The share of the information that these fields hold, and the share that they hold and agree on.
    fn within(&self, fields: impl Iterator<Item = usize>) -> (f64, f64) {
        fields.fold((0.0, 0.0), |(held, agreed), f| {
            (held + self.held[f], agreed + self.held[f] * self.agreement[f])
        })
    }

    fn total(&self) -> f64 {
        1.0 - self.within(0..self.held.len()).1
    }

    fn differs_in(&self, fields: &[usize]) -> bool {
        let (held, agreed) = self.within(fields.iter().copied());
        held >= TELLING && agreed < DIFFERS * held
    }
}

/// Whether a field could tell things apart: most rows have it, and it is more than a category.
fn is_telling(field: &Field) -> bool {
    const MOST_ROWS: f64 = 0.6;
    /// As much as a given name tells, which is enough in a table of any size.
    const ENOUGH_BITS: f64 = 8.0;
    field.cells.fill() >= MOST_ROWS
        && field.cells.entropy() >= ENOUGH_BITS.min(field.cells.greatest_entropy() / 2.0)
}

/// The belief in each kind, from 0 to 1.
pub struct Verdict {
    pub beliefs: Vec<f64>,
    /// The same, with 0 outside the core.
    pub core: Vec<f64>,
    /// The fields that alone kept the most pairs apart.
    pub apart: Vec<usize>,
}

/// For each pair, whether it is more likely than not of the kinds that have these shares.
fn among(mixture: &Mixture, patterns: &Patterns, shares: &[f64]) -> Vec<bool> {
    let likely = |memberships: &[f64]| memberships.iter().zip(shares).map(|(a, b)| a * b).sum::<f64>() > 0.5;
    let of_pattern = Vec::from_iter(mixture.memberships.iter().map(|memberships| likely(memberships)));
    patterns.of_pair.iter().map(|&pattern| of_pattern[pattern]).collect()
}

/// Across two tables there is no graph, as no two rows of one table are compared.
pub fn judge(mixture: &Mixture, patterns: &Patterns, graph: Option<&Graph>) -> Verdict {
    let fields = patterns.fields();
    let losses: Vec<Loss> = mixture.kinds.iter().map(|kind| Loss::new(kind, fields)).collect();
    let telling: Vec<usize> = (0..fields.len()).filter(|&f| is_telling(fields[f])).collect();
    let belief = |loss: &Loss| ((STRANGERS - loss.total()) / (STRANGERS - ACCIDENT)).clamp(0.0, 1.0);
    let (mut beliefs, mut apart): (Vec<f64>, _) = (losses.iter().map(belief).collect(), None);
    let differing = |k: usize| {
        let differs = |&f: &usize| losses[k].agreement[f] < DIFFERS && losses[k].held[f] > TELLING / 3.0;
        Vec::from_iter(telling.iter().copied().filter(differs))
    };
    let mut errors = vec![false; losses.len()];
    loop {
        let pairs = |k: usize| beliefs[k] * losses[k].pairs;
        let all: f64 = (0..losses.len()).map(pairs).sum();
        // A kind's family is all the kinds that differ where it does.
        let family = |k: usize| {
            let differing = differing(k);
            let family: Vec<usize> =
                (0..losses.len()).filter(|&other| losses[other].differs_in(&differing)).collect();
            let is_common = family.iter().map(|&other| pairs(other)).sum::<f64>() > MOST_ACCIDENTS * all;
            // Records that differ only in a date of entry or a balance are the same, however many they are.
            let is_incidental = losses[k].total() <= CORE && differing.iter().all(|&f| fields[f].incidental);
            (is_common && !is_incidental && family.contains(&k)).then_some((k, differing, family))
        };
        let common = (0..losses.len()).filter(|&k| pairs(k) > 0.0 && !errors[k]).filter_map(family);
        let Some((_, differing, family)) = common.max_by(|a, b| pairs(a.0).total_cmp(&pairs(b.0))) else {
            break;
        };
        let are_errors = |graph: &Graph| {
            let [differs, matches] = [true, false].map(|inside| {
                let share = |k: usize| if family.contains(&k) == inside { beliefs[k] } else { 0.0 };
                among(mixture, patterns, &Vec::from_iter((0..losses.len()).map(share)))
            });
            let differing = Vec::from_iter(differing.iter().map(|&f| fields[f]));
            graph.are_errors(&differing, |place| differs[place], |place| matches[place])
        };
        if graph.is_some_and(are_errors) {
            family.into_iter().for_each(|k| errors[k] = true);
            continue;
        }
        family.into_iter().for_each(|k| beliefs[k] = 0.0);
        apart.get_or_insert(differing);
    }
    let core =
        losses.iter().zip(&beliefs).map(|(loss, &belief)| if loss.total() <= CORE { belief } else { 0.0 });
    let core: Vec<f64> = core.collect();
    let sum =
        |beliefs: &[f64]| beliefs.iter().zip(&losses).map(|(belief, loss)| belief * loss.pairs).sum::<f64>();
    let scale = (MOST_BEYOND_CORE * sum(&core) / (sum(&beliefs) - sum(&core)).max(1.0)).min(1.0);
    beliefs.iter_mut().zip(&core).for_each(|(belief, core)| *belief = core.max(*belief * scale));
    Verdict { core, beliefs, apart: apart.unwrap_or_default() }
}
