//! The spread of each score around the thresholds that rules test.

use laceplus_model::{Budget, Halt, Weight, sets};
use laceplus_store::Database;

use crate::model::{Spread, Threshold};

/// The most records that probe, so that the work is at most so many comparisons for each row.
const PROBES: usize = 1_000;
/// A pair that is found has had all its items weighed. The sample ends at this many for each record, or at
/// [`LEAST_PAIRS`] if that is more.
const PAIRS_PER_RECORD: usize = 10;
const LEAST_PAIRS: usize = 250_000;
/// The most bins over all that a score can come to.
const MOST_BINS: Weight = 100;
/// The bins start one in so many of those below the lowest threshold. Further down, nearly every pair is found.
const SHARE_BELOW: Weight = 6;

/// One for each score that a rule tests.
pub fn spreads<'a>(db: &'a Database, budget: &Budget) -> Result<Vec<Spread<'a>>, Halt> {
    let tested = (0..db.scores.len()).map(|score| (score, tests(db, score)));
    tested
        .filter(|(_, tests)| !tests.is_empty())
        .map(|(score, tests)| spread(db, score, &tests, budget))
        .collect()
}

/// Each threshold of a score, rising, with a rule that tests it and whether it does so on average.
fn tests(db: &Database, score: usize) -> Vec<(Weight, &str, bool)> {
    sets::sorted(db.spec.rules.iter().flat_map(|rule| {
        let tests = rule.clauses.iter().flat_map(|clause| clause.body.score_tests());
        let tests = tests.filter(move |(_, test)| test.score == score);
        tests.map(|(_, test)| (test.threshold, &rule.name[..], test.average.is_some()))
    }))
}

fn spread<'a>(
    db: &'a Database,
    score: usize,
    tests: &[(Weight, &'a str, bool)],
    budget: &Budget,
) -> Result<Spread<'a>, Halt> {
    let (scorer, score) = (&db.scores[score], &db.spec.scores[score]);
    let (lowest, highest) = (tests[0].0, tests[tests.len() - 1].0);
    let least = (0..score.items.len()).map(|item| scorer.least(item)).sum::<Weight>().min(lowest);
    let greatest = (0..score.items.len()).map(|item| scorer.greatest(item)).sum::<Weight>().max(highest);
    let (span, lowest) = (i64::from(greatest) - i64::from(least), i64::from(lowest));
    let width = round_width(span / i64::from(MOST_BINS) + 1);
    // The lowest threshold is an edge, so no bin has pairs from both its sides.
    let below = (span / i64::from(SHARE_BELOW)).min(lowest - i64::from(least)) / width + 1;
    let starts = (lowest - below * width..=greatest.into()).step_by(width as usize);
    let starts: Vec<Weight> = starts.filter_map(|start| start.try_into().ok()).collect();

    let edges = sets::sorted(starts.iter().copied().chain(tests.iter().map(|test| test.0)));
    let most_pairs = LEAST_PAIRS.max(PAIRS_PER_RECORD * scorer.records(0).max(scorer.records(1)));
    let counted = scorer.spread(&edges, PROBES, most_pairs, &|| budget.check().is_err());
    let counted = counted.map_err(|_| budget.check().err().unwrap_or(Halt::Cancelled))?;
    let reaching = |least: i64| -> u64 {
        counted.pairs[edges.partition_point(|&edge| i64::from(edge) < least)..].iter().sum()
    };
    let threshold = |&(at, rule, average)| Threshold { at, rule, average, pairs: reaching(i64::from(at)) };
    let records = scorer.records(counted.side);
    Ok(Spread {
        score: &score.name,
        start: starts[0],
        width,
        bins: starts
            .iter()
            .map(|&start| i64::from(start))
            .map(|at| reaching(at) - reaching(at + width))
            .collect(),
        thresholds: tests.iter().map(threshold).collect(),
        sample: (counted.probes < records).then_some((counted.probes, records, score.tables[counted.side])),
        related: !score.related.is_empty(),
    })
}

/// The first of 1, 2, 5, 10, 20 and so on that is at least this.
fn round_width(least: i64) -> i64 {
    let power = 10i64.pow(least.ilog10());
    [1, 2, 5].into_iter().map(|digit| digit * power).find(|&width| width >= least).unwrap_or(10 * power)
}
