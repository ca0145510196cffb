//! Weights, scores and the join, in random states.

use fastrand::Rng;
use laceplus_model::Row;

use super::generate::{self, Data, Merged, pick};
use super::plain::Plain;
use super::seeds;
use crate::{Found, Source};

#[test]
fn weights_are_as_defined_and_the_join_loses_no_pair() {
    for seed in seeds() {
        let rng = &mut Rng::with_seed(seed);
        let (data, score) = (Data::random(rng), generate::score(rng));
        let (scorer, plain) = (generate::scorer(rng, &score, &data), Plain::new(&score, &data));
        for (item, weights) in plain.weights.iter().enumerate() {
            for (&[a, b], &weight) in weights {
                assert_eq!(scorer.value_weight(item, a, b), Some(weight), "seed {seed}");
            }
        }
        for merges in [false, true] {
            // Copies make lists long enough to be worth reading.
            let (merged, copies) = (rng.u32(..5), pick(rng, &[1, 4]));
            let rows = score.tables.map(|table| {
                let row = |row| {
                    if merges {
                        Merged::random(rng, &data, table, row, merged)
                    } else {
                        Merged::own(&data, table, row)
                    }
                };
                Row::below(data.rows(table)).map(row).collect::<Vec<_>>()
            });
            let record = |side: usize, at: usize| scorer.record(side, rows[side][at].row);
            let held =
                |side: usize, at: usize, item: usize| rows[side][at].held(score.items[item].columns[side]);
            let scores: Vec<Vec<_>> =
                rows[0].iter().map(|a| rows[1].iter().map(|b| plain.score([a, b])).collect()).collect();
            for pair in (0..rows[0].len()).flat_map(|a| (0..rows[1].len()).map(move |b| [a, b])) {
                let (records, expected) =
                    ([0, 1].map(|side| record(side, pair[side])), scores[pair[0]][pair[1]]);
                for item in 0..score.items.len() {
                    let weight = plain.weight(item, [&rows[0][pair[0]], &rows[1][pair[1]]]);
                    let now = [0, 1].map(|side| held(side, pair[side], item));
                    assert_eq!(scorer.weight(item, records, now), weight, "seed {seed}");
                    let own = scorer.own_weight(item, records);
                    assert!(
                        scorer.least(item) <= own && own <= weight && weight <= scorer.greatest(item),
                        "seed {seed}"
                    );
                    assert!(merges || own == weight, "seed {seed}");
                }
                let reaching =
                    |least| scorer.score(records, least, |item, side| held(side, pair[side], item));
                assert_eq!([expected, expected + 1].map(reaching), [Some(expected), None], "seed {seed}");
            }
            let mut met = scores.concat();
            met.sort_unstable();
            let at_shares =
                [0.3, 0.8, 0.95, 0.99].map(|share| met.get((share * met.len() as f64) as usize).copied());
            for threshold in at_shares.into_iter().flatten().chain([-1000, 0, 1, 50_000]) {
                let side = rng.usize(..2);
                let (count, probes) = (rows[side].len(), rows[1 - side].len());
                let mut entries = scorer.entries(side);
                for at in (0..count * copies).map(|entry| entry % count) {
                    scorer.push(&mut entries, record(side, at), |item| held(side, at, item));
                }
                let index = scorer.index(entries, threshold, probes, &|| false).unwrap();
                for (probe, probing) in rows[1 - side].iter().enumerate() {
                    let first = if rng.bool() { 0 } else { rng.usize(..=count * copies) };
                    let expected = (first..count * copies).map(|entry| {
                        let score = if side == 0 {
                            scores[entry % count][probe]
                        } else {
                            scores[probe][entry % count]
                        };
                        Found { entry: entry as u32, score }
                    });
                    let mut found = Vec::new();
                    let now = |item: usize| probing.held(score.items[item].columns[1 - side]);
                    scorer
                        .probe(&index, record(1 - side, probe), now, first as u32, &|| false, &mut found)
                        .unwrap();
                    assert_eq!(
                        found,
                        expected.filter(|it| it.score >= threshold).collect::<Vec<_>>(),
                        "seed {seed}"
                    );
                }
                assert!(scorer.join_cost(threshold, 1000, 1000).is_finite(), "seed {seed}");
            }
        }
    }
}
