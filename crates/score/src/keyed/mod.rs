//! The join of all the records on two items at a time.
//!
//! Each item starts with its greatest weight as its cap. A *step* joins the pairs of records whose weight for one item
//! lies in a *band* under that cap, and then lowers the cap to the band's foot. Once the caps add up to less than the
//! threshold, no other pair can reach it. The same holds within a step, so its pairs need only be joined on a band of a
//! second item, and then of a third, until the other caps are low enough.
//!
//! Each such join is a *part*. A pair belongs to the one part whose bands hold it and whose caps it does not pass.

mod codes;
mod levels;
mod search;
mod sieve;

use std::collections::BTreeMap;

use laceplus_model::{Lists, Weight, sets};
use laceplus_similarity::{JoinError, KeyJoin, Keyed, Links, NO_NODE, Second, Spans, Stop};

use self::codes::{Codes, Sketch};
pub(crate) use self::levels::Levels;
use self::levels::line_limit;
pub(crate) use self::search::{Plan, plan};
use self::sieve::Sieve;
use crate::Scorer;
use crate::cells::EMPTY;
use crate::item::Item;
use crate::neighbours::{candidates, weighed_pairs};
use crate::pairs::Scored;

/// Rough nanoseconds of probing below which no other way is looked for.
const WORTH_PLANNING: f64 = 5e7;

/// The pairs of filled cells whose weight for an item is above `foot` and at most `cap`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Band {
    pub item: usize,
    pub foot: Weight,
    pub cap: Weight,
    /// Whether its pairs of values are found by their places on a line, and not listed.
    pub near: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub first: Band,
    pub second: Option<Band>,
    /// For each item, the most that two filled cells weigh.
    pub caps: Vec<Weight>,
}

/// The pairs that reach the threshold, unless probing should find them sooner.
pub(crate) fn reaching_pairs(
    scorer: &Scorer,
    threshold: Weight,
    max_pairs: usize,
    stop: Stop,
) -> Result<Option<Vec<Scored>>, JoinError> {
    if scorer.records(0).saturating_mul(scorer.records(1)) < scorer.thresholds.indexed_pairs {
        return Ok(None);
    }
    let limit = scorer.plan(threshold, stop)?.cost * scorer.thresholds.two_keys;
    if limit < WORTH_PLANNING {
        return Ok(None);
    }
    let mut levels = Levels::new(scorer, stop)?;
    while let Some(plan) = plan(&levels, threshold, limit) {
        if plan.cost > limit {
            break;
        }
        match Keys::new(scorer, &plan, stop)? {
            Ok(keys) => return keys.join(scorer, &plan, threshold, max_pairs, stop).map(Some),
            Err(too_deep) => levels.give_up(too_deep),
        }
    }
    Ok(None)
}

/// Which values go together in each band of a plan.
pub(crate) struct Keys {
    links: BTreeMap<Band, Links>,
    spans: BTreeMap<Band, Spans>,
}

impl Keys {
    /// The inner error is a band whose pairs of values cannot be had.
    pub fn new(scorer: &Scorer, plan: &Plan, stop: Stop) -> Result<Result<Keys, Band>, JoinError> {
        let bands =
            sets::sorted(plan.parts.iter().flat_map(|part| part.second.into_iter().chain([part.first])));
        let mut keys = Keys { links: BTreeMap::new(), spans: BTreeMap::new() };
        for bands in bands.chunk_by(|a, b| a.item == b.item) {
            let item = &scorer.items[bands[0].item];
            for &band in bands.iter().filter(|band| band.near) {
                let spans = line_limit(item, band.foot).and_then(|(gauge, greatest)| gauge.spans(greatest));
                let Some(spans) = spans else { return Ok(Err(band)) };
                keys.spans.insert(band, spans);
            }
            let listed: Vec<Band> = bands.iter().copied().filter(|band| !band.near).collect();
            match links(item, &listed, scorer.thresholds.kept_pairs, stop) {
                Ok(links) => keys.links.extend(listed.into_iter().zip(links)),
                Err(JoinError::TooManyPairs) => return Ok(Err(listed[0])),
                Err(stopped) => return Err(stopped),
            }
        }
        Ok(Ok(keys))
    }

    pub fn join(
        &self,
        scorer: &Scorer,
        plan: &Plan,
        threshold: Weight,
        max_pairs: usize,
        stop: Stop,
    ) -> Result<Vec<Scored>, JoinError> {
        let (codes, anything, mut found) = (Codes::new(scorer), Links::equality(1), Vec::new());
        for part in &plan.parts {
            let first = &self.links[&part.first];
            let second = match part.second {
                Some(band) if band.near => Second::Near(&self.spans[&band]),
                Some(band) => Second::Linked(&self.links[&band]),
                None => Second::Linked(&anything),
            };
            let mut bands = part.second.iter().chain([&part.first]);
            let within = scorer.is_symmetric() && bands.all(|band| scorer.items[band.item].has_one_column());
            let left = filed(scorer, &codes, part, (first, second), 0);
            let right = (!within).then(|| filed(scorer, &codes, part, (first, second), 1));
            let sieve = Sieve::new(scorer, &codes, part, threshold, within);
            let join = KeyJoin { first, second, left: &left, right: right.as_ref() };
            let may_reach = |a, b| sieve.glance.may_reach(a, b);
            found.extend(
                join.run(max_pairs - found.len(), stop, may_reach, |pairs, out| sieve.keep(pairs, out))?,
            );
        }
        Ok(found)
    }
}

/// For each of an item's bands, the deepest first, links that include its pairs of values.
fn links(item: &Item, bands: &[Band], most: usize, stop: Stop) -> Result<Vec<Links>, JoinError> {
    let Some(deepest) = bands.first() else { return Ok(Vec::new()) };
    let holds = |band: &Band, weight: Weight| band.foot < weight && weight <= band.cap;
    let linked = |band: &Band, pairs: &[(u32, u32)]| {
        let looped = (0..item.nodes() as u32).map(|slot| holds(band, item.same(slot))).collect();
        let pairs = pairs.iter().map(|&(a, b)| (a.min(b), a.max(b)));
        if item.is_symmetric() {
            Links::new(looped, pairs)
        } else {
            Links::new(looped, sets::sorted(pairs).into_iter())
        }
    };
    // Where conditions alone give the weights, they say which values are above a foot without weighing any.
    let is_graded =
        item.cases.iter().any(|case| !case.terms.is_empty() && item.case_most(case, true).is_some());
    let mut links = Vec::new();
    if !is_graded && bands.iter().all(|band| band.cap >= item.different) {
        for bands in bands.chunk_by(|a, b| a.foot == b.foot) {
            let pairs = candidates(item, bands[0].foot, most, stop)?;
            links.extend(bands.iter().map(|band| linked(band, &pairs)));
        }
    } else {
        let pairs = weighed_pairs(item, deepest.foot, most, stop)?;
        let within =
            |band| Vec::from_iter(pairs.iter().filter(|it| holds(band, it.2)).map(|it| (it.0, it.1)));
        links.extend(bands.iter().map(|band| linked(band, &within(band))));
    }
    Ok(links)
}

/// The records of a side that have both of a part's keys.
fn filed(
    scorer: &Scorer,
    all: &Codes,
    part: &Part,
    (first, second): (&Links, Second),
    side: usize,
) -> Lists<u32, Keyed<Sketch>> {
    let sketches = all.sketches(side);
    let codes = |band: Band| &scorer.items[band.item].own[side].codes;
    let seconds = part.second.map(codes);
    let firsts = codes(part.first);
    let second = |row: u32| match (seconds.map_or(0, |codes| codes[row as usize]), second) {
        (slot, Second::Near(spans)) => spans.nodes.get(slot as usize).copied().unwrap_or(NO_NODE),
        (slot, Second::Linked(_)) => {
            if slot == EMPTY {
                NO_NODE
            } else {
                slot
            }
        }
    };
    // Missing cells defeat the branch predictor, so they are left out first, without a branch.
    let (mut rows, mut kept) = (vec![0; firsts.len()], 0);
    for (&node, row) in firsts.iter().zip(0..) {
        rows[kept] = row;
        kept += usize::from((node != EMPTY) & (second(row) != NO_NODE));
    }
    let keyed = |&row: &u32| {
        (firsts[row as usize], Keyed { second: second(row), row, sketch: sketches[row as usize] })
    };
    Lists::new(first.nodes(), rows[..kept].iter().map(keyed))
}
