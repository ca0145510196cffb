//! The join on two items at a time, against the score of every pair of records.

use fastrand::Rng;
use laceplus_model::Weight;

use super::generate::{self, Data, pick};
use super::seeds;
use crate::keyed::{Keys, Levels, plan};
use crate::{Held, Record};

#[test]
fn every_plan_finds_each_reaching_pair_once() {
    let (mut by_two_keys, mut by_a_line) = (0, 0);
    for seed in seeds().flat_map(|seed| 4 * seed..4 * seed + 4) {
        let rng = &mut Rng::with_seed(seed);
        let (mut data, score) = (Data::random(rng), generate::stepped_score(rng));
        // A column with lists is no key.
        let longest = pick(rng, &[1, 1, 1, 3]);
        data.tables.iter_mut().flatten().flatten().for_each(|cell| cell.truncate(longest));
        let mut scorer = generate::scorer(rng, &score, &data);
        // A low limit has kept the tables of weights small.
        scorer.thresholds.kept_pairs = pick(rng, &[40, 1 << 20, 1 << 20]);
        let records = |side| 0..scorer.records(side) as Record;
        let pairs = records(0).flat_map(|a| records(1).map(move |b| [a, b]));
        let scored = |pair| (scorer.score(pair, Weight::MIN, |_, _| Held::Own).unwrap(), pair);
        let mut all: Vec<_> = pairs.filter(|[a, b]| !score.is_symmetric() || a < b).map(scored).collect();
        all.sort_unstable();
        for share in [0.7, 0.9, 0.98] {
            let threshold = all.get((share * all.len() as f64) as usize).map_or(1, |pair| pair.0);
            let mut levels = Levels::new(&scorer, &|| false).unwrap();
            // Planned as if for more pairs, so that second keys pay.
            levels.pairs *= pick(rng, &[1.0, 1e3, 1e3]);
            levels.items.iter_mut().flatten().for_each(|level| {
                level.listing = level.listing.map(|_| 1e4 * rng.f64()).filter(|_| !level.near || rng.bool())
            });
            while let Some(plan) = plan(&levels, threshold, pick(rng, &[0.0, 1e7])) {
                let keys = match Keys::new(&scorer, &plan, &|| false).unwrap() {
                    Ok(keys) => keys,
                    Err(band) => {
                        levels.give_up(band);
                        continue;
                    }
                };
                let mut found = keys.join(&scorer, &plan, threshold, usize::MAX, &|| false).unwrap();
                found.sort_unstable();
                assert_eq!(found, all[all.partition_point(|pair| pair.0 < threshold)..], "seed {seed}");
                let seconds = || plan.parts.iter().filter_map(|part| part.second);
                by_two_keys += usize::from(seconds().count() > 1);
                by_a_line += usize::from(seconds().any(|band| band.near));
                break;
            }
        }
    }
    assert!(by_two_keys > 100 && by_a_line > 10, "too few plans: {by_two_keys}, {by_a_line}");
}
