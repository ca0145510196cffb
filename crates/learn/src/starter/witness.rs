//! Judges the matches of a rule by the columns that the rule does not test.
//!
//! True matches agree on such a column about as often as the surest pairs do, and false ones about as often as
//! any two rows.

use super::survey::{Pattern, Survey, Tests, members, total};

/// A family of fields, and how often pairs agree on some field of it.
pub struct Witness {
    pub tests: Tests,
    fields: u16,
    /// Among the pairs that the other families make the surest.
    pub sure: f64,
    /// Among any two rows.
    random: f64,
}

/// What the witnesses think of a rule's matches.
pub struct Doubt {
    /// The share that is false by the least favourable witness, at the least and at the most.
    pub worst: [f64; 2],
    /// The share that is false by all of them together. This sees a small share that each one alone misses.
    pub joint: f64,
}

impl Witness {
    /// Nothing if the family does not tell sure pairs from others. `chance` is that of passing some tests.
    pub fn new(survey: &Survey, tests: Tests, chance: impl Fn(Tests) -> f64) -> Option<Witness> {
        let fields = members(tests).fold(0, |fields, t| fields | 1 << survey.tests[t].field);
        let filled = survey.patterns.iter().filter(|pattern| pattern.filled & fields != 0);
        let mut likely: Vec<_> = filled.map(|pattern| (chance(pattern.passed & !tests), pattern)).collect();
        likely.retain(|(chance, _)| chance * survey.rows[1] as f64 <= 0.5);
        likely.sort_by(|a, b| a.0.total_cmp(&b.0));
        // The better half, and all that tie with it.
        let mut left = total(likely.iter().map(|(_, pattern)| *pattern)) / 2.0;
        let (bar, _) = *likely.iter().find(|(_, pattern)| {
            left -= pattern.pairs;
            left <= 0.0
        })?;
        let surest = || likely.iter().filter(|(chance, _)| *chance <= bar).map(|(_, pattern)| *pattern);
        let sure = total(surest().filter(|pattern| pattern.passed & tests != 0)) / (total(surest()) + 1.0);
        let random = members(tests).map(|t| chance(1 << t)).fold(0.0, f64::max);
        (sure - random >= 0.3).then_some(Witness { tests, fields, sure: sure.min(0.99), random })
    }

    fn agrees(&self, pattern: &Pattern) -> Option<bool> {
        (pattern.filled & self.fields != 0).then_some(pattern.passed & self.tests != 0)
    }

    fn false_share(&self, matches: &[&Pattern]) -> Option<[f64; 2]> {
        let count = |agrees| total(matches.iter().copied().filter(|p| self.agrees(p) == Some(agrees)));
        let (agreeing, pairs) = (count(true), count(true) + count(false));
        let noise = 2.0 * (pairs * self.sure * (1.0 - self.sure)).sqrt();
        let share = |noise: f64| (pairs * self.sure - agreeing + noise) / (pairs * (self.sure - self.random));
        (pairs > 0.0).then(|| [share(-noise), share(noise)])
    }
}

/// Nothing when no witness has seen any of the matches.
pub fn doubt(witnesses: &[&Witness], matches: &[&Pattern]) -> Option<Doubt> {
    let shares = || witnesses.iter().filter_map(|witness| witness.false_share(matches));
    let at_least = shares().map(|[least, _]| least).reduce(f64::max)?;
    let at_most = shares().map(|[_, most]| most).fold(1.0, f64::min).max(at_least);
    // How much likelier a false match is than a true one to look like each pattern.
    let odds = |pattern: &Pattern| -> f64 {
        let of = |w: &&Witness| match w.agrees(pattern)? {
            true => Some(w.random / w.sure),
            false => Some((1.0 - w.random) / (1.0 - w.sure)),
        };
        witnesses.iter().filter_map(of).product()
    };
    let seen: Vec<(f64, f64)> = matches.iter().map(|pattern| (odds(pattern), pattern.pairs)).collect();
    // The likeliest share, by bisection on the slope of the log-likelihood, which is concave.
    let (mut low, mut high) = (0.0, 1.0);
    for _ in 0..12 {
        let share = f64::midpoint(low, high);
        let slope: f64 =
            seen.iter().map(|(odds, pairs)| pairs * (odds - 1.0) / (1.0 + share * (odds - 1.0))).sum();
        *(if slope > 0.0 { &mut low } else { &mut high }) = share;
    }
    Some(Doubt { worst: [at_least, at_most], joint: low })
}
