//! Sets a ceiling on how many rows have a partner, from their three best scores alone. Where few have, it is well above
//! the truth, and only keeps a score from linking them all.
//!
//! A row's *decoy* is the best score that it would have among strangers only. If it has a partner, that is its second
//! score. If not, its second score is one step too low. So the step from its third to its second is added.

/// The guess at which rows have partners is refined so many times.
const PASSES: usize = 5;

/// At most about this share of the rows have a partner.
pub fn partnered(contests: &[[f64; 3]]) -> f64 {
    let rows = contests.len() as f64;
    let falling = |mut scores: Vec<f64>| {
        scores.sort_by(|a, b| b.total_cmp(a));
        scores
    };
    let best = falling(contests.iter().map(|scores| scores[0]).collect());
    // Rows whose best score reaches the threshold with the best F1 are taken to have one.
    let (mut partnered, mut threshold) = (0.0, f64::MAX);
    for _ in 0..PASSES {
        let decoy = |&[best, second, third]: &[f64; 3]| {
            if best >= threshold { second } else { second + (second - third) }
        };
        let decoys = falling(contests.iter().map(decoy).collect());
        let reaching = |scores: &[f64], least: f64| scores.partition_point(|&score| score >= least) as f64;
        // Hardly any partner scores as low as the lower half of the decoys.
        let Some(&middle) = decoys.get(decoys.len() / 2) else { break };
        let under = |scores: &[f64]| scores.len() - scores.partition_point(|&score| score > middle);
        let single = (under(&best) as f64 / under(&decoys) as f64).min(1.0);
        let right = |least: f64| reaching(&best, least) - single * reaching(&decoys, least);
        // Where partners are few, they show only as more high scores than the decoys have.
        partnered = best.iter().map(|&least| right(least)).fold((1.0 - single) * rows, f64::max);
        if partnered < 1.0 {
            break;
        }
        let f1 = |least: f64| right(least) / (reaching(&best, least) + partnered);
        threshold = best.iter().copied().max_by(|&a, &b| f1(a).total_cmp(&f1(b))).unwrap_or(f64::MAX);
    }
    partnered / rows.max(1.0)
}

#[cfg(test)]
mod tests {
    use super::partnered;
    use crate::evidence::lot;

    #[test]
    fn the_ceiling_is_not_under_the_true_share_and_is_zero_where_nothing_stands_out() {
        assert_eq!(partnered(&[[3.0, 2.0, 1.0]; 50]), 0.0);
        for share in [0.05, 0.3, 0.9] {
            let contest = |row: u32| {
                let mut scores =
                    Vec::from_iter((0..200).map(|other| lot([row, other]) + lot([row, other + 200])));
                scores.extend((f64::from(row) < share * 2000.0).then(|| 2.2 + lot([row, 999])));
                scores.sort_by(|a, b| b.total_cmp(a));
                [scores[0], scores[1], scores[2]]
            };
            let found = partnered(&Vec::from_iter((0..2000).map(contest)));
            assert!(found >= share - 0.01 && found < 1.0, "{found} for {share}");
        }
    }
}
