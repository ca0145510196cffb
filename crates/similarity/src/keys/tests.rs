//! The join on two keys, against all pairs.

use fastrand::Rng;
use laceplus_model::{Lists, Measure, sets};

use super::{KeyJoin, Keyed, Links, NO_NODE, Second, by_frequency};
use crate::{Gauge, JoinError};

/// A relation on so many nodes, with its pairs either way round.
fn relation(rng: &mut Rng, nodes: u32) -> (Links, Vec<(u32, u32)>) {
    let pairs = (0..rng.u32(..3) * nodes).map(|_| (rng.u32(..nodes), rng.u32(..nodes)));
    let pairs = sets::sorted(pairs.filter(|(a, b)| a < b));
    let looped: Vec<bool> = (0..nodes).map(|_| rng.u8(..4) > 0).collect();
    let loops = (0..nodes).filter(|&node| looped[node as usize]).map(|node| (node, node));
    let all = sets::sorted(pairs.iter().flat_map(|&(a, b)| [(a, b), (b, a)]).chain(loops));
    (Links::new(looped, pairs.into_iter()), all)
}

#[test]
fn each_pair_that_both_keys_let_through_is_found_once() {
    let mut found_in_all = 0;
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let nodes = [rng.u32(1..12), rng.u32(1..12)];
        let [(first, firsts), (links, seconds)] = nodes.map(|nodes| relation(rng, nodes));
        let texts: Vec<String> = (0..nodes[1])
            .map(|_| if rng.u8(..9) == 0 { "?".into() } else { rng.i32(-6..9).to_string() })
            .collect();
        let measure = [Measure::NumberDistance, Measure::RelativeDistance][rng.usize(..2)];
        let gauge = Gauge::new(measure, &[], &Vec::from_iter((0..).zip(texts.iter().map(String::as_str))));
        let (gauge, bound) = (gauge.unwrap(), [0.0, 0.5, 0.99, 1.0, 2.0][rng.usize(..5)]);
        let spans = gauge.spans(bound).filter(|_| rng.bool());
        let rows = [(); 2].map(|()| {
            let row = |rng: &mut Rng| [rng.u32(..nodes[0]), rng.u32(..nodes[1]), rng.u32(..8)];
            Vec::from_iter((0..rng.usize(..70)).map(|_| row(rng)))
        });
        let [left, right] = rows.each_ref().map(|rows| {
            let node = |second: u32| spans.as_ref().map_or(second, |spans| spans.nodes[second as usize]);
            let keyed = rows
                .iter()
                .zip(0..)
                .map(|(keys, row)| (keys[0], Keyed { second: node(keys[1]), row, sketch: keys[2] }));
            Lists::new(first.nodes(), keyed.filter(|(_, keyed)| keyed.second != NO_NODE))
        });
        let second = spans.as_ref().map_or(Second::Linked(&links), Second::Near);
        let may_match = |a: u32, b: u32| a.abs_diff(b) < 5;
        let together = |a: &[u32; 3], b: &[u32; 3]| {
            may_match(a[2], b[2])
                && firsts.contains(&(a[0], b[0]))
                && match spans {
                    Some(_) => gauge.value(a[1], b[1]).is_some_and(|distance| distance <= bound),
                    None => seconds.contains(&(a[1], b[1])),
                }
        };
        for within in [false, true] {
            let join = KeyJoin { first: &first, second, left: &left, right: (!within).then_some(&right) };
            let run = |most, stopped| {
                join.run(most, &|| stopped, may_match, |pairs, out| out.extend_from_slice(pairs))
            };
            let mut found = run(usize::MAX, false).unwrap();
            found.iter_mut().filter(|_| within).for_each(|pair| pair.sort_unstable());
            found.sort_unstable();
            let mut expected = Vec::new();
            for (a, i) in rows[0].iter().zip(0..) {
                let others = rows[usize::from(!within)].iter().zip(0..);
                expected.extend(
                    others.filter(|&(b, j)| (!within || i < j) && together(a, b)).map(|it| [i, it.1]),
                );
            }
            assert_eq!(found, expected, "seed {seed}");
            assert_eq!(run(usize::MAX, true), Err(JoinError::Stopped), "seed {seed}");
            if let Some(fewer) = found.len().checked_sub(1) {
                assert_eq!(run(fewer, false), Err(JoinError::TooManyPairs), "seed {seed}");
            }
            found_in_all += found.len();
        }
    }
    assert!(found_in_all > 10_000);
}

#[test]
fn common_values_come_first() {
    assert_eq!(by_frequency(&[1, 300, 0, 7, 9000, 1, 255]), [4, 1, 6, 3, 0, 5, 2]);
}
