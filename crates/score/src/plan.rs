//! Decides from a sample how deep each item's neighbours are listed. The choice affects only speed.

use laceplus_model::{Measure, Weight, sets, thousandths};
use laceplus_similarity::{JoinError, Quantity, Stop};
use rayon::prelude::*;

use crate::cover::cover;
use crate::item::{Item, Split};
use crate::ladder::{LIST_COST, Ladders, POSTING_COST, Rung, candidate_cost};

/// The depths between an item's least cap and its greatest that are considered, beside the weights of its cases.
const DEPTHS: i64 = 20;
/// The most pairs that are weighed for one item, and the rough nanoseconds that this may take.
const SAMPLE_PAIRS: usize = 1 << 15;
const SAMPLE_COST: f64 = 4e6;
/// Rough nanoseconds to sort, weigh and file one pair of neighbours, beside its measures.
const PAIR_COST: f64 = 100.0;
/// To clean, index and look up one byte of a value.
const BYTE_COST: f64 = 50.0;
/// The share of rows that may be left to compare with every entry, because they lack an item's cell.
const NEGLIGIBLE: f64 = 0.001;
/// Neighbours are listed deeper than the average row needs, up to this share of the cost for each item. Other rows
/// then have a choice.
const SPARE: f64 = 0.03;

/// What a sample says of one item, whatever the threshold.
pub(crate) struct Survey {
    /// In falling order, from where no join is needed.
    pub depths: Vec<Depth>,
    /// For a split cosine, its ladder for an average row among all the records of side 1.
    cosine: Vec<Rung>,
}

#[derive(Clone, Copy)]
pub(crate) struct Depth {
    pub cap: Weight,
    /// The share of the pairs of records with a greater rest or the same value.
    share: f64,
    /// The neighbours of a value.
    neighbours: f64,
    /// Rough nanoseconds to list them all.
    pub cost: f64,
}

/// The depth of each item for a threshold.
pub(crate) struct Plan {
    pub depths: Vec<Weight>,
    /// Rough nanoseconds to join all records.
    pub cost: f64,
}

pub(crate) fn survey(items: &[Item], kept_pairs: usize, stop: Stop) -> Result<Vec<Survey>, JoinError> {
    let one = |item: &Item| {
        let cosine = item.split.map_or(Vec::new(), |split| cosine_ladder(item, &split));
        Ok(Survey { depths: depths(item, kept_pairs, stop)?, cosine })
    };
    items.par_iter().map(one).collect()
}

/// Pairs of numbers below two bounds, spread evenly and without a pattern.
pub(crate) fn spread(count: usize, [left, right]: [usize; 2]) -> impl Iterator<Item = (usize, usize)> {
    let pick = |step: u64, stride: u64, bound: usize| {
        (((step.wrapping_mul(stride) >> 32) * bound as u64) >> 32) as usize
    };
    let steps = 1..=count.min(left * right) as u64;
    steps.map(move |step| (pick(step, 0xc13f_a9a9_02a6_328f, left), pick(step, 0x91e1_0da5_c79e_7b1d, right)))
}

fn depths(item: &Item, kept_pairs: usize, stop: Stop) -> Result<Vec<Depth>, JoinError> {
    let (least, top) = (i64::from(item.least_cap()), i64::from(item.different_rest()));
    let even = (0..=DEPTHS).map(|step| (least + (top - least) * step / DEPTHS) as Weight);
    let cases = item.cases.iter().map(|case| thousandths(case.constant));
    let graded = item.cases.iter().any(|case| !case.terms.is_empty());
    let caps = even.filter(|_| graded).chain(cases).chain([0, least as Weight, top as Weight]);
    let caps = sets::sorted(caps.filter(|&cap| (least..=top).contains(&i64::from(cap))));

    let count =
        if least == top { SAMPLE_PAIRS } else { SAMPLE_PAIRS.min((SAMPLE_COST / item.cost) as usize + 1) };
    let mut of_records = Vec::new();
    for (a, b) in spread(count, item.own.each_ref().map(|own| own.codes.len())) {
        let [a, b] = [(0, a), (1, b)].map(|(side, record)| item.own[side].get(record as u32).slots.first());
        of_records.push(match a.zip(b) {
            Some((a, b)) if a == b => Weight::MAX,
            Some((&a, &b)) if least < top => item.rest(a, b),
            _ => Weight::MIN,
        });
    }
    if stop() {
        return Err(JoinError::Stopped);
    }
    let sizes = item.domains.each_ref().map(Vec::len);
    let values = spread(if least < top { count } else { 0 }, sizes);
    let values = values.map(|(a, b)| (item.domains[0][a], item.domains[1][b])).filter(|(a, b)| a != b);
    let hoped: Vec<(Weight, Weight)> = values
        .map(|(a, b)| {
            let hoped = item.hoped_rest(a, b);
            (hoped, if i64::from(hoped) > least { item.rest(a, b) } else { hoped })
        })
        .collect();

    let pairs = sizes[0] as f64 * sizes[1] as f64 / if item.is_symmetric() { 2.0 } else { 1.0 };
    let share = |passing: usize, among: usize| passing as f64 / among.max(1) as f64;
    let depth = |&cap: &Weight| {
        let definition = cover(item, cap)?;
        let listed = share(hoped.iter().filter(|pair| pair.1 > cap).count(), hoped.len());
        let compared = share(hoped.iter().filter(|pair| pair.0 > cap).count(), hoped.len());
        let (tests, length) = (definition.tests(), item.mean_length());
        let filters: f64 =
            tests.iter().map(|test| filter_cost(test.measure, test.threshold, length, item.cost)).sum();
        let cost = tests.len() as f64 * item.values.len() as f64 * (length + 4.0) * BYTE_COST
            + pairs * (filters + compared * item.cost + listed * (item.cost + PAIR_COST));
        (2.0 * pairs * listed <= kept_pairs as f64).then(|| Depth {
            cap,
            share: share(of_records.iter().filter(|&&rest| rest > cap).count(), of_records.len()),
            neighbours: listed * sizes[1] as f64,
            cost,
        })
    };
    Ok(caps.iter().rev().map_while(depth).collect())
}

/// Rough nanoseconds that a measure's index spends on each pair of values.
fn filter_cost(measure: Measure, threshold: f64, length: f64, comparison: f64) -> f64 {
    match measure {
        Measure::Equal | Measure::SameName => 0.0,
        _ if Quantity::of(measure).is_some() => 0.0,
        Measure::EditDistance | Measure::DamerauDistance if threshold <= 1.0 => 0.0,
        // Partial sums leave more candidates as the threshold falls.
        Measure::TfIdf | Measure::TrigramTfIdf => comparison * 0.1 * (1.05 - threshold).powi(3),
        _ => 0.002 * length.min(128.0),
    }
}

fn cosine_ladder(item: &Item, split: &Split) -> Vec<Rung> {
    /// The records that stand for all probes, and for all entries.
    const PROBES: usize = 64;
    const ENTRIES: usize = 2048;
    const RUNGS: usize = 16;
    let sample = |side: usize, count: usize| {
        let own = &item.own[side];
        own.iter().step_by(own.codes.len() / count + 1).map(|(cell, _)| {
            let mut members = Vec::new();
            split.envelope(item, cell, &mut members);
            members
        })
    };
    let mut holders = rustc_hash::FxHashMap::<u32, f64>::default();
    let stride = (item.own[1].codes.len() / ENTRIES + 1) as f64;
    sample(1, ENTRIES).flatten().for_each(|(member, _)| *holders.entry(member).or_default() += stride);
    let probes: Vec<_> = sample(0, PROBES).collect();
    let rung = |step: usize| {
        let norm = 1.0 - step as f64 / RUNGS as f64;
        let mut rung = Rung { cap: split.cap(norm), gain: Some(0.1 * split.factor), ..Rung::default() };
        for members in &probes {
            let mut squares = 1.0;
            for (member, weight) in members {
                if squares <= norm * norm {
                    break;
                }
                squares -= weight * weight;
                let postings = holders.get(member).copied().unwrap_or(0.0) / probes.len() as f64;
                rung.postings += postings;
                rung.cost += LIST_COST / probes.len() as f64 + postings * POSTING_COST;
            }
        }
        rung
    };
    (1..=RUNGS).map(rung).collect()
}

/// Plans the join of all records for an average one. In a self-join, a probe meets half the entries.
pub(crate) fn plan(items: &[Item], surveys: &[Survey], threshold: Weight, self_join: bool) -> Plan {
    let [probes, records] =
        [0, 1].map(|side| items.first().map_or(1, |it| it.own[side].codes.len().max(1)) as f64);
    let met = if self_join { 0.5 } else { 1.0 };
    let mut ladders = Ladders::default();
    for (item, survey) in items.iter().zip(surveys) {
        let missing = item.own.iter().any(|own| own.missing as f64 > NEGLIGIBLE * own.codes.len() as f64);
        let least = if missing && item.split.is_none() { 0 } else { Weight::MIN };
        let same = item.own[0].iter().step_by(probes as usize / 64 + 1).flat_map(|(cell, _)| cell.slots);
        ladders.start(
            same.map(|&slot| item.rest(slot, slot)).fold(item.different_rest().max(least), Weight::max),
        );
        for (depth, lists) in survey.depths.iter().zip(1..) {
            let postings = depth.share * records * met;
            let cost = depth.cost / probes + (1.0 + depth.neighbours) * LIST_COST + postings * POSTING_COST;
            ladders.push(Rung { cap: depth.cap.max(least), lists, postings, cost, gain: None });
        }
    }
    for (split, survey) in items.iter().zip(surveys).filter_map(|(item, survey)| Some((item.split?, survey)))
    {
        let least = split.least_cap(true);
        ladders.start(split.cap(1.0).max(least));
        for rung in &survey.cosine {
            ladders.push(Rung {
                cap: rung.cap.max(least),
                postings: rung.postings * met,
                cost: rung.cost * met,
                ..*rung
            });
        }
    }
    let cost = ladders.choose(threshold, records * met, candidate_cost(items)) * probes;
    let depth = |(index, (item, survey)): (usize, (&Item, &Survey))| {
        let needed = &survey.depths[..ladders.chosen(index).lists];
        let allowed = needed.last().map_or(0.0, |depth| depth.cost) + SPARE * cost;
        let spare = survey.depths.iter().take_while(|depth| depth.cost <= allowed);
        needed.iter().chain(spare).map(|depth| depth.cap).fold(item.different_rest(), Weight::min)
    };
    Plan { depths: items.iter().zip(surveys).enumerate().map(depth).collect(), cost }
}
