//! Sorts near pairs into kinds by how they agree, with no labels: a mixture, fitted by expectation-maximisation.
//!
//! In each field, a kind of pair either agrees no more than by chance, or agrees for a reason, at levels of its own.
//! One fixed kind is at chance in every field, and is as large as all the pairs there are. Duplicates, households and
//! people who moved come out as kinds of their own. Which of them match is for the caller to say.

use std::collections::BTreeMap;

use crate::evidence::{Agreement, Field, mix};

/// The kinds beside chance. More only split the same ones further.
const KINDS: usize = 16;
const ROUNDS: usize = 40;
/// A kind starts as one pattern, and this far from sure of each of its fields.
const DOUBT: f64 = 0.15;
/// The pairs imagined for each outcome, so that none has a chance of zero.
const SMOOTHING: f64 = 0.05;
/// The pairs at a rare level are taken to be this many times those among the near ones.
const UNSEEN: f64 = 2.0;
/// However many of an outcome's pairs are matches, this part of its chance stays.
const LEAST_UNEXPLAINED: f64 = 0.15;

/// One way for a field to come out. Equality is told apart by how common the value is.
struct Outcome {
    level: usize,
    /// The chance of it for a pair that agrees for no reason, given one of the cells.
    by_chance: f64,
    /// Its share of all pairs.
    share: f64,
    /// The part of that which is not due to matches.
    unexplained: f64,
}

impl Outcome {
    fn chance(&self) -> f64 {
        self.by_chance * self.unexplained
    }
}

/// The distinct ways in which some pairs agree.
pub struct Patterns<'a> {
    fields: Vec<&'a Field>,
    /// Each with its field's place in `fields`.
    outcomes: Vec<(usize, Outcome)>,
    /// The outcomes of each pattern's filled fields, and its number of pairs.
    patterns: Vec<(Vec<usize>, f64)>,
    /// The pattern of each pair.
    pub of_pair: Vec<usize>,
}

impl<'a> Patterns<'a> {
    /// Looks at the primary fields.
    pub fn new<'p>(fields: &'a [Field], pairs: impl Iterator<Item = (&'p [Agreement], f64)>) -> Patterns<'a> {
        let (mut outcomes, mut patterns) = (Vec::new(), Vec::<(Vec<usize>, f64)>::new());
        let (mut known_outcomes, mut known_patterns) = (BTreeMap::new(), hashbrown::HashMap::new());
        let mut of_pair = Vec::new();
        for (agreements, count) in pairs {
            let primary = fields.iter().zip(agreements).filter(|(field, _)| field.is_primary());
            let outcome = |(place, (field, agreement)): (usize, (&Field, &Agreement))| {
                let level = usize::from(agreement.level?);
                // To the nearest power of four, which keeps the patterns few.
                let power_of = |count: u32| field.cells.chance_of_sharing(count).log(4.0).round() as i32;
                let power = (level == 0).then(|| power_of(agreement.sharers));
                Some(*known_outcomes.entry((place, level, power)).or_insert_with(|| {
                    let by_chance = power.map_or(field.chances[level], |power| 4f64.powi(power));
                    let share = match power {
                        Some(power) => field.cells.share_of_pairs(|count| power_of(count) == power),
                        None => by_chance * field.cells.fill().powi(2),
                    };
                    outcomes.push((place, Outcome { level, by_chance, share, unexplained: 1.0 }));
                    outcomes.len() - 1
                }))
            };
            let pattern: Vec<usize> = primary.enumerate().filter_map(outcome).collect();
            let index = *known_patterns.entry(pattern).or_insert_with_key(|pattern| {
                patterns.push((pattern.clone(), 0.0));
                patterns.len() - 1
            });
            patterns[index].1 += count;
            of_pair.push(index);
        }
        Patterns {
            fields: fields.iter().filter(|field| field.is_primary()).collect(),
            outcomes,
            patterns,
            of_pair,
        }
    }

    /// The pairs that have each outcome, with each pattern's counted by a share.
    fn tally(&self, shares: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut counts = vec![0.0; self.outcomes.len()];
        for ((outcomes, pairs), share) in self.patterns.iter().zip(shares) {
            outcomes.iter().for_each(|&outcome| counts[outcome] += pairs * share);
        }
        counts
    }

    /// Counts the levels that are too rare for a random sample. Most pairs at such a level are among the near ones.
    pub fn count_rare_levels(&mut self, all_pairs: f64) {
        let counts = self.tally(std::iter::repeat(1.0));
        for ((field, outcome), count) in self.outcomes.iter_mut().zip(counts) {
            if outcome.level > 0 && self.fields[*field].is_rare(outcome.level) {
                let scale = (UNSEEN * count / (all_pairs * outcome.share)).min(1.0);
                (outcome.by_chance, outcome.share) =
                    (outcome.by_chance * scale, outcome.share * scale / UNSEEN);
            }
        }
    }

    /// Takes the matches out of what is put down to chance: a value that only duplicates share is no coincidence.
    /// `labels` has the chance that each pattern is a match.
    pub fn discount(&mut self, labels: &[f64], all_pairs: f64) {
        let matches = self.tally(labels.iter().copied());
        for ((_, outcome), matches) in self.outcomes.iter_mut().zip(matches) {
            outcome.unexplained = (1.0 - matches / (all_pairs * outcome.share)).max(LEAST_UNEXPLAINED);
        }
    }

    pub fn len(&self) -> usize {
        self.patterns.len()
    }

    pub fn fields(&self) -> &[&'a Field] {
        &self.fields
    }

    /// How far a pattern agrees in each field, from 0 to 1, with a half for a missing cell.
    fn profile(&self, pattern: usize) -> Vec<f64> {
        let mut profile = vec![0.5; self.fields.len()];
        for (field, outcome) in self.patterns[pattern].0.iter().map(|&outcome| &self.outcomes[outcome]) {
            profile[*field] = self.fields[*field].worth(outcome.level);
        }
        profile
    }

    /// How much likelier a pattern could be for any kind than by chance.
    fn greatest_odds(&self, pattern: usize) -> f64 {
        self.patterns[pattern].0.iter().map(|&outcome| 1.0 / self.outcomes[outcome].1.chance()).product()
    }
}

/// How a kind of pair behaves in one field.
#[derive(Clone)]
pub struct Habit {
    /// The share of its pairs that have both cells.
    pub filled: f64,
    /// The share of those that agree for a reason at each level. The last entry is for those at chance.
    shares: Vec<f64>,
}

impl Habit {
    /// From 0, at chance, to 1, always equal.
    pub fn agreement(&self, field: &Field) -> f64 {
        (0..field.tests.len()).map(|level| self.shares[level] * field.worth(level)).sum()
    }

    /// How much likelier than by chance an outcome is: for no reason, and for one.
    fn odds(&self, outcome: &Outcome) -> (f64, f64) {
        let last = self.shares.len() - 1;
        (
            self.shares[last],
            if outcome.level < last { self.shares[outcome.level] / outcome.chance() } else { 0.0 },
        )
    }
}

pub struct Kind {
    pub pairs: f64,
    pub habits: Vec<Habit>,
}

pub struct Mixture {
    pub kinds: Vec<Kind>,
    /// For each pattern, the chance that it is of each kind. What is left of 1 is chance.
    pub memberships: Vec<[f64; KINDS]>,
}

/// The first kind agrees in everything. Each other starts as a pattern that is common, and far from those before it.
fn first_kinds(patterns: &Patterns, live: &[usize], seed: u64) -> Vec<Kind> {
    let profiles: Vec<Vec<f64>> = live.iter().map(|&pattern| patterns.profile(pattern)).collect();
    let mut centres = vec![vec![1.0; patterns.fields.len()]];
    let mut gaps = vec![f64::MAX; live.len()];
    while centres.len() < KINDS {
        for (gap, profile) in gaps.iter_mut().zip(&profiles) {
            *gap =
                gap.min(profile.iter().zip(&centres[centres.len() - 1]).map(|(a, b)| (a - b).powi(2)).sum());
        }
        let claims =
            || gaps.iter().zip(live).map(|(gap, &pattern)| gap * patterns.patterns[pattern].1.sqrt());
        let mut left =
            claims().sum::<f64>() * (mix(seed << 8 | centres.len() as u64) as f64 / u64::MAX as f64);
        let drawn = claims().position(|claim| {
            left -= claim;
            left < 0.0
        });
        let Some(drawn) = drawn else { break };
        centres.push(profiles[drawn].clone());
    }
    let habit = |(field, agreement): (&&Field, &f64)| {
        let agreement = agreement.clamp(DOUBT, 1.0 - DOUBT);
        let mut shares = vec![agreement / field.tests.len() as f64; field.tests.len()];
        shares.push(1.0 - agreement);
        Habit { filled: 1.0, shares }
    };
    let pairs = live.iter().map(|&pattern| patterns.patterns[pattern].1).sum::<f64>() / centres.len() as f64;
    centres
        .iter()
        .map(|centre| Kind { pairs, habits: patterns.fields.iter().zip(centre).map(habit).collect() })
        .collect()
}

impl Mixture {
    /// `all_pairs` is the number of pairs that the near ones were picked from. Each seed gives another start.
    pub fn fit(patterns: &Patterns, all_pairs: f64, seed: u64) -> Mixture {
        // A pattern that chance explains, even against a kind as large as all the near pairs, needs no more work.
        let is_live =
            |&pattern: &usize| patterns.greatest_odds(pattern) * patterns.of_pair.len() as f64 > all_pairs;
        let live: Vec<usize> = (0..patterns.patterns.len()).filter(is_live).collect();
        let kinds = first_kinds(patterns, &live, seed);
        let mut mixture = Mixture { kinds, memberships: vec![[0.0; KINDS]; patterns.patterns.len()] };
        for _ in 0..ROUNDS {
            let (sizes, counts) = mixture.expect(patterns, &live, all_pairs);
            mixture.maximise(patterns, sizes, &counts);
        }
        mixture
    }

    /// Shares out the patterns. Gives the pairs of each kind, and the same for each outcome.
    fn expect(
        &mut self,
        patterns: &Patterns,
        live: &[usize],
        all_pairs: f64,
    ) -> ([f64; KINDS], Vec<[f64; KINDS]>) {
        let each = |of: &dyn Fn(&Kind) -> f64| std::array::from_fn(|k| self.kinds.get(k).map_or(0.0, of));
        let odds = |(field, outcome): &(usize, Outcome)| {
            each(&|kind| {
                let (by_chance, for_a_reason) = kind.habits[*field].odds(outcome);
                (by_chance + for_a_reason).powf(patterns.fields[*field].voice)
            })
        };
        let odds: Vec<[f64; KINDS]> = patterns.outcomes.iter().map(odds).collect();
        let priors: [f64; KINDS] = each(&|kind| kind.pairs);
        let (mut sizes, mut counts) = ([0.0; KINDS], vec![[0.0; KINDS]; odds.len()]);
        for &pattern in live {
            let ((outcomes, pairs), mut claims) = (&patterns.patterns[pattern], priors);
            for &outcome in outcomes {
                claims.iter_mut().zip(&odds[outcome]).for_each(|(claim, odds)| *claim *= odds);
            }
            let total = all_pairs + claims.iter().sum::<f64>();
            let shares = claims.map(|claim| claim / total);
            let add = |sums: &mut [f64; KINDS]| {
                sums.iter_mut().zip(shares).for_each(|(sum, share)| *sum += share * pairs)
            };
            add(&mut sizes);
            outcomes.iter().for_each(|&outcome| add(&mut counts[outcome]));
            self.memberships[pattern] = shares;
        }
        (sizes, counts)
    }

    fn maximise(&mut self, patterns: &Patterns, sizes: [f64; KINDS], counts: &[[f64; KINDS]]) {
        for (k, kind) in self.kinds.iter_mut().enumerate() {
            let blank = |habit: &Habit| Habit { filled: 0.0, shares: vec![SMOOTHING; habit.shares.len()] };
            let mut habits: Vec<Habit> = kind.habits.iter().map(blank).collect();
            for ((field, outcome), counts) in patterns.outcomes.iter().zip(counts) {
                let (by_chance, for_a_reason) = kind.habits[*field].odds(outcome);
                let (habit, reasoned) = (&mut habits[*field], for_a_reason / (by_chance + for_a_reason));
                let last = habit.shares.len() - 1;
                habit.shares[outcome.level] += counts[k] * reasoned;
                habit.shares[last] += counts[k] * (1.0 - reasoned);
                habit.filled += counts[k] / sizes[k].max(f64::MIN_POSITIVE);
            }
            for habit in &mut habits {
                let total: f64 = habit.shares.iter().sum();
                habit.shares.iter_mut().for_each(|share| *share /= total);
            }
            *kind = Kind { pairs: sizes[k], habits };
        }
    }
}
