//! The kept pairs and the spread, against the score of every pair of rows.

use fastrand::Rng;
use laceplus_model::{Row, Thresholds, Weight, sets};

use super::generate::{self, Data, Merged};
use super::plain::Plain;
use super::seeds;
use crate::{Record, Scorer, Source};

#[test]
fn kept_pairs_and_spreads_are_those_of_all_pairs_of_rows() {
    let (mut kept, mut sampled) = (0, 0);
    for seed in seeds() {
        let rng = &mut Rng::with_seed(seed);
        let (data, score) = (Data::random(rng), generate::score(rng));
        let (scorer, plain) = (generate::scorer(rng, &score, &data), Plain::new(&score, &data));
        let [left, right] = score.tables.map(|table| {
            Row::below(data.rows(table)).map(|row| Merged::own(&data, table, row)).collect::<Vec<_>>()
        });
        let pairs = left.iter().flat_map(|a| right.iter().map(move |b| [a, b]));
        let pairs: Vec<([Row; 2], Weight)> =
            pairs.map(|pair| (pair.map(|it| it.row), plain.score(pair))).collect();
        let met = (0..4).filter_map(|_| rng.choice(&pairs)).map(|pair| pair.1);
        let edges = sets::sorted(met.chain([1000]));

        if let Some(reaching) = scorer.reaching(edges[0], &|| false).unwrap() {
            kept += 1;
            for side in 0..2 {
                let records = |rows: [Row; 2]| [side, 1 - side].map(|side| scorer.record(side, rows[side]));
                let expected = pairs.iter().filter(|pair| pair.1 >= edges[0]).map(|pair| records(pair.0));
                let partners = |record| reaching.of(side, record).iter().map(move |&other| [record, other]);
                let mut found: Vec<_> = (0..scorer.records(side) as Record).flat_map(partners).collect();
                found.sort_unstable();
                assert_eq!(found, sets::sorted(expected), "seed {seed}");
            }
        }

        let mut expected = vec![0; edges.len()];
        for (_, total) in pairs.iter().filter(|([a, b], _)| !score.is_symmetric() || a < b) {
            edges.iter().rposition(|edge| edge <= total).into_iter().for_each(|at| expected[at] += 1);
        }
        let spread = |scorer: &Scorer, probes| scorer.spread(&edges, probes, usize::MAX, &|| false).unwrap();
        assert_eq!(spread(&scorer, usize::MAX).pairs, expected, "seed {seed}");

        let mut reversed = data.clone();
        reversed.tables.iter_mut().for_each(|table| table.reverse());
        let other = Scorer::new(&score, &reversed, Thresholds::default()).unwrap();
        let sample = spread(&scorer, 3);
        assert_eq!(sample, spread(&other, 3), "seed {seed}");
        sampled += usize::from(sample.pairs != expected);
    }
    assert!(kept.min(sampled) > seeds().count() / 4, "too few cases keep their pairs or take a sample");
}
