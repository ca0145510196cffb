//! For one item, the ways to lower its cap: a value that no rung so far lists weighs no more than the last one's.

use std::cmp::Reverse;

use laceplus_model::{Case, Grade, Measure, Row, ScoreItem, Weight, sets, thousandths};
use laceplus_store::TableColumn;

use super::{CaseIndex, Condition, Ordering};
use crate::Index;
use crate::index::{ComparerId, Relation};

/// A case with measures and no condition gets a rung where they reach each of these. Lower ones list too much.
pub(super) const TERM_LEVELS: [f64; 3] = [0.85, 0.65, 0.45];
/// How many rows tell what a rung costs.
const SAMPLE: usize = 16;

/// Rough nanoseconds, which affect only speed: to pass over a value in a search, to compare one that it proposes,
/// to weigh one that it finds, and to count a row of that value.
const SCAN_COST: f64 = 0.1;
const COMPARE_COST: f64 = 60.0;
const WEIGH_COST: f64 = 200.0;
pub(super) const ROW_COST: f64 = 4.0;

/// Its first rung also lists the value itself. Caps fall from rung to rung.
pub(super) struct Ladder(pub Vec<Rung>);

pub(super) struct Rung {
    pub cap: Weight,
    /// Those whose partners it lists, beyond the rungs before.
    pub comparers: Vec<ComparerId>,
    /// For a typical value: the nanoseconds to find those partners, and their rows.
    pub cost: f64,
    pub rows: f64,
}

fn factors(case: &Case) -> f64 {
    case.terms.iter().filter(|term| term.grade != Grade::Rarity).map(|term| term.factor).sum()
}

/// The most that a case gives where each measure is at most `level` and no rarity counts.
pub(super) fn most(case: &Case, level: f64) -> Weight {
    thousandths(case.constant + factors(case) * level)
}

impl Ladder {
    pub fn new(item: &ScoreItem, ready: &[CaseIndex], ordering: &mut Ordering) -> Ladder {
        let cases: Vec<_> =
            item.cases.iter().zip(ready).filter(|(_, it)| it.condition != Condition::Same).collect();
        let otherwise = (!item.cases.last().is_some_and(Case::is_unconditional)).then_some(0);
        let top = cases.iter().map(|(case, _)| most(case, 1.0)).chain(otherwise).max().unwrap_or(0);
        // A rarity counts only where the cleaned texts are equal.
        let terms = cases.iter().flat_map(|(case, _)| &case.terms);
        let rare = terms.filter(|term| term.grade == Grade::Rarity && !term.cleaners.is_empty());
        let equal = sets::sorted(rare.map(|term| ordering.test(Measure::Equal, &term.cleaners, 1.0)));
        let mut rungs = vec![Rung { cap: top, comparers: equal, cost: 0.0, rows: 0.0 }];

        let caps = cases.iter().flat_map(|(case, ready)| {
            let levels = TERM_LEVELS.into_iter().filter(|_| ready.condition == Condition::None);
            levels.chain([1.0]).map(|level| most(case, level))
        });
        let caps =
            caps.chain(otherwise).filter(|&cap| cap < top && otherwise.is_none_or(|least| cap >= least));
        for Reverse(cap) in sets::sorted(caps.map(Reverse)) {
            let above = cases.iter().filter(|(case, _)| most(case, 1.0) > cap);
            let Some(covers) =
                above.map(|(case, ready)| cover(case, ready, cap, ordering)).collect::<Option<Vec<_>>>()
            else {
                break;
            };
            let mut comparers = sets::sorted(covers.into_iter().flatten());
            comparers.retain(|comparer| rungs.iter().all(|rung| !rung.comparers.contains(comparer)));
            rungs.push(Rung { cap, comparers, cost: 0.0, rows: 0.0 });
        }
        Ladder(rungs)
    }
}

/// Comparers of which one holds wherever a case gives more than `cap` without a rarity. A sum of measures passes
/// its value at a level only if one of them passes that level.
fn cover(case: &Case, ready: &CaseIndex, cap: Weight, ordering: &mut Ordering) -> Option<Vec<ComparerId>> {
    if let Condition::Agree(comparer) = ready.condition {
        return Some(vec![comparer]);
    }
    let level = TERM_LEVELS.into_iter().find(|&level| most(case, level) <= cap)?;
    let measures = case.terms.iter().filter_map(|term| match term.grade {
        Grade::Measure(measure) => Some(ordering.test(measure, &term.cleaners, level)),
        Grade::Rarity => None,
    });
    Some(measures.collect())
}

/// Finds what each rung costs, by counting its work for some rows of its column.
pub(crate) fn estimate(index: &mut Index) {
    let mut scores = std::mem::take(&mut index.scores);
    for side in
        scores.iter_mut().flatten().flat_map(|score| &mut score.items).flat_map(|item| &mut item.sides)
    {
        for rung in &mut side.ladder.0 {
            for &comparer in &rung.comparers {
                let (cost, rows) = sample(index, side.column, comparer);
                (rung.cost, rung.rows) = (rung.cost + cost, rung.rows + rows);
            }
        }
    }
    index.scores = scores;
}

fn sample(index: &Index, at: TableColumn, comparer: ComparerId) -> (f64, f64) {
    let Some((family, postings)) = index.postings(at, true).or_else(|| index.postings(at, false)) else {
        return (0.0, 0.0);
    };
    let column = &index.db.tables[at.table].columns[at.column];
    let spaced = Row::below(column.data.len()).step_by(column.data.len().div_ceil(4 * SAMPLE).max(1));
    let values: Vec<_> = spaced.filter_map(|row| column.own(row).first()).take(SAMPLE).collect();
    let (mut cost, mut rows) = (0.0, 0);
    for text in values.iter().map(|&&value| index.db.values.get(value)) {
        let probe = match &index.comparers[comparer].relation {
            Relation::Computed(catalogue) => Some(catalogue.probe(text)),
            Relation::Listed(_) => None,
        };
        let (partners, compared) = index.partners(comparer, text, probe.as_ref());
        cost += SCAN_COST * family.values.len() as f64
            + COMPARE_COST * compared as f64
            + WEIGH_COST * partners.len() as f64;
        rows += partners
            .iter()
            .filter_map(|&value| family.slot(value))
            .map(|slot| postings.count(slot))
            .sum::<usize>();
    }
    (cost / values.len().max(1) as f64, rows as f64 / values.len().max(1) as f64)
}
