//! Average linkage, against a version that weighs every cross pair of rows each time.

use std::cmp::Reverse;

use fastrand::Rng;
use laceplus_model::{Row, Score, Thresholds, Weight};

use super::generate::{self, Data, Merged, pick};
use super::plain::Plain;
use super::seeds;
use crate::{Scorer, Source};

/// Each row of the score's tables, with its side.
fn all_rows(score: &Score, data: &Data) -> Vec<(usize, Row)> {
    let sides = 0..if score.is_symmetric() { 1 } else { 2 };
    sides.flat_map(|side| Row::below(data.rows(side)).map(move |row| (side, row))).collect()
}

/// For each row, the first row of its group.
fn partition(scorer: &Scorer, rows: &[(usize, Row)], threshold: Weight, floor: Option<Weight>) -> Vec<usize> {
    let groups = scorer.groups(threshold, floor, usize::MAX, &|| false).unwrap();
    let numbers: Vec<_> = rows.iter().map(|&(side, row)| groups.of(side, scorer.record(side, row))).collect();
    let first = |at: usize| numbers.iter().position(|&it| it.is_some() && it == numbers[at]).unwrap_or(at);
    (0..rows.len()).map(first).collect()
}

fn plain_partition(
    scores: &[Vec<Option<Weight>>],
    hashes: &[(usize, u64)],
    threshold: Weight,
    floor: Option<Weight>,
) -> Vec<usize> {
    let rows = || 0..scores.len();
    let mut labels: Vec<usize> =
        hashes.iter().map(|hash| hashes.iter().position(|it| it == hash).unwrap()).collect();
    let mut pairs: Vec<_> = rows()
        .flat_map(|a| (0..a).map(move |b| (a, b)))
        .filter(|&(a, b)| scores[a][b] >= Some(threshold))
        .collect();
    pairs.sort_by_key(|&(a, b)| {
        (Reverse(scores[a][b]), hashes[a].1.min(hashes[b].1), hashes[a].1.max(hashes[b].1))
    });
    let mut together = vec![false; scores.len()];
    for (a, b) in pairs {
        let [a, b] = [labels[a], labels[b]];
        let members = |label| rows().filter(|&row| labels[row] == label).collect::<Vec<_>>();
        let (left, right) = (members(a), members(b));
        let cross = left.iter().flat_map(|&a| right.iter().filter_map(move |&b| scores[a][b]));
        if a == b
            || cross.map(|score| i64::from(score.max(floor.unwrap_or(score)) - threshold)).sum::<i64>() >= 0
        {
            left.iter().chain(&right).for_each(|&row| (labels[row], together[row]) = (a.min(b), true));
        }
    }
    rows().map(|row| if together[row] { labels[row] } else { row }).collect()
}

#[test]
fn groups_are_as_defined_in_any_order_of_the_rows() {
    let mut refusals = 0;
    for seed in seeds() {
        let rng = &mut Rng::with_seed(seed);
        let (data, score) = (Data::random(rng), generate::score(rng));
        let (scorer, plain) = (generate::scorer(rng, &score, &data), Plain::new(&score, &data));
        let rows = all_rows(&score, &data);
        let of_pair = |a: (usize, Row), b: (usize, Row)| {
            let [first, second] = [a.min(b), a.max(b)].map(|(table, row)| Merged::own(&data, table, row));
            (score.is_symmetric() || a.0 != b.0).then(|| plain.score([&first, &second]))
        };
        let scores: Vec<Vec<_>> =
            rows.iter().map(|&a| rows.iter().map(|&b| of_pair(a, b)).collect()).collect();
        let hash = |&(side, row): &(usize, Row)| {
            (side, scorer.records[side].hashes(&scorer.items, &[scorer.record(side, row)])[0])
        };
        let hashes: Vec<_> = rows.iter().map(hash).collect();
        let mut met: Vec<Weight> = scores.iter().flatten().flatten().copied().chain([0]).collect();
        met.sort_unstable();

        let mut reversed = data.clone();
        reversed.tables.iter_mut().for_each(|table| table.reverse());
        let other = Scorer::new(&score, &reversed, Thresholds::default()).unwrap();
        let places: Vec<_> =
            rows.iter().map(|&(side, row)| (side, Row::at(data.rows(side) - 1 - row.index()))).collect();
        for share in [0.5, 0.8, 0.93] {
            let threshold = met[(share * met.len() as f64) as usize];
            let floor = pick(rng, &[None, Some(threshold - 500), Some(threshold - 3000)]);
            let found = partition(&scorer, &rows, threshold, floor);
            assert_eq!(found, plain_partition(&scores, &hashes, threshold, floor), "seed {seed}");
            assert_eq!(found, partition(&other, &places, threshold, floor), "seed {seed}");
            refusals += usize::from(found != partition(&scorer, &rows, threshold, Some(threshold)));
        }
    }
    assert!(refusals > seeds().count() / 2, "too few cases refuse a chain");
}
