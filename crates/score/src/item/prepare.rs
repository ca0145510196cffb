//! Makes an item ready for the values that its columns can hold.

use std::sync::atomic::AtomicI32;
use std::sync::{Arc, OnceLock};

use laceplus_model::{
    self as model, Agreement, Cleaner, Counts, Definition, Grade, Measure, Row, Score, ScoreItem, Thresholds,
    Value, Weight, sets, thousandths,
};
use laceplus_similarity::{Gauge, Quantity, by_frequency};
use rayon::prelude::*;

use super::{Case, Item, Split, Term, UNKNOWN};
use crate::cells::{Cell, Cells};
use crate::readers::{Check, Limit, Rarity, Reader};
use crate::records::{ROWS_AT_ONCE, Records};
use crate::{RowCounts, Source};

/// The weights of all pairs of the most common slots are remembered: of so many, which take a megabyte, and for large
/// tables up to so many.
const TABLED: [usize; 2] = [512, 1536];
/// A table that serves less than this share of the pairs is not kept.
const TABLED_SHARE: f64 = 0.1;

impl Item {
    pub fn new(
        score: &Score,
        written: &ScoreItem,
        records: [&Records; 2],
        source: &impl Source,
        thresholds: &Thresholds,
    ) -> Result<Item, String> {
        let places = [0, 1].map(|side| (score.tables[side], written.columns[side]));
        let objects = source.holds_objects(places[0].0, places[0].1);
        let reachable =
            places.map(|(table, column)| if objects { Vec::new() } else { source.reachable(table, column) });
        // Read in a loop of their own, whose cache misses overlap.
        let held = |side: usize| {
            let (table, column) = places[side];
            let read =
                move |rows: &[Row]| Vec::from_iter(rows.iter().map(|&row| source.own(table, column, row)));
            records[side].first_rows.chunks(ROWS_AT_ONCE).flat_map(read)
        };
        let sides = if places[0] == places[1] { 0..1 } else { 0..2 };
        let values = sets::union(&reachable[0], &reachable[1]);
        // For each value, first how many records hold it, and then its slot plus 1.
        let mut numbers = vec![0u32; values.last().map_or(0, |last| last.index() + 1)];
        for value in sides.clone().filter(|_| !objects).flat_map(held).flatten() {
            numbers[value.index()] += 1;
        }
        let counts: Vec<u32> = values.iter().map(|value| numbers[value.index()]).collect();
        let order = by_frequency(&counts);
        let values: Vec<Value> = order.iter().map(|&at| values[at as usize]).collect();
        values.iter().zip(1..).for_each(|(value, number)| numbers[value.index()] = number);
        let slot = |value: &Value| match objects {
            true => Some(value.get()),
            false => numbers.get(value.index())?.checked_sub(1),
        };
        let cells = |side: usize| {
            let (mut cells, mut slots) = (Cells::default(), Vec::new());
            for values in held(side) {
                if let [value] = values {
                    let slot = slot(value);
                    cells.push(Cell { slots: slot.as_slice(), filled: slot.is_some() });
                    continue;
                }
                slots.clear();
                slots.extend(values.iter().filter_map(slot));
                slots.sort_unstable();
                cells.push(Cell { slots: &slots, filled: !slots.is_empty() });
            }
            Arc::new(cells)
        };
        let first = cells(0);
        let own = [Arc::clone(&first), if places[0] == places[1] { first } else { cells(1) }];
        let texts: Vec<(u32, &str)> = (0..).zip(values.iter().map(|&value| source.text(value))).collect();
        let corpus = written.has_tfidf().then(|| source.frozen_corpus(places)).flatten();
        let frozen = sides.clone().map(|side| source.frozen_counts(places[side].0, places[side].1)).collect();
        let counted: Vec<_> = sides.map(|side| (&*own[side], records[side].sizes.as_slice())).collect();
        let mut parts = Parts {
            texts: &texts,
            corpus: corpus.as_deref(),
            frozen,
            counted,
            readers: Vec::new(),
            rarities: Vec::new(),
        };
        let listed = |similarity| {
            let pairs = source.listed(similarity, &values).into_iter();
            let pairs = pairs.filter_map(|(a, b)| slot(&a).zip(slot(&b)));
            sets::sorted(pairs.map(|(a, b)| (a.min(b), a.max(b))))
        };
        let cases =
            written.cases.iter().map(|case| parts.case(case, listed)).collect::<Result<Vec<_>, _>>()?;
        let filled: usize = parts.counted.iter().map(|(cells, _)| cells.codes.len() - cells.missing).sum();
        let Parts { readers, rarities, .. } = parts;

        let ranks = match cases.iter().any(|case| case.order.is_some()) {
            true => source.ranks(places[0].0, places[0].1, &values),
            false => Vec::new(),
        };
        let tabled = values
            .len()
            .min((2 * filled.isqrt()).clamp(TABLED[0], TABLED[1]))
            .min(thresholds.kept_pairs.isqrt());
        let cells_of = |slots: &[u32]| slots.iter().map(|&at| f64::from(counts[at as usize])).sum::<f64>();
        let share = (cells_of(&order[..tabled]) / cells_of(&order).max(1.0)).powi(2);
        let is_kept = tabled == values.len() || share >= TABLED_SHARE && !readers.is_empty();
        let (tabled, tabled_share) = if is_kept { (tabled, share) } else { (0, 0.0) };
        let weights = tabled * tabled / if ranks.is_empty() { 2 } else { 1 };
        let ends = texts.iter().scan(0, |end, (_, text)| {
            *end += text.len();
            Some(*end)
        });
        let mut item = Item {
            objects,
            domains: reachable.map(|values| sets::sorted(values.iter().filter_map(slot))),
            values,
            slots: OnceLock::new(),
            own,
            cases,
            readers,
            rarities,
            ranks,
            same: Vec::new(),
            table: (0..weights).map(|_| AtomicI32::new(UNKNOWN)).collect(),
            tabled: tabled as u32,
            tabled_share,
            different: 0,
            least_same: 0,
            least: 0,
            greatest: 0,
            split: None,
            cost: 0.0,
            corpus,
            texts: (texts.iter().map(|&(_, text)| text).collect(), [0].into_iter().chain(ends).collect()),
        };
        // Where values repeat, a list of each one's neighbours serves many rows.
        if 2 * item.values.len() > filled {
            item.split = item.heaviest_cosine();
        }
        item.find_bounds();
        Ok(item)
    }

    fn heaviest_cosine(&self) -> Option<Split> {
        let cosines = (0..self.readers.len())
            .filter(|&reader| matches!(self.readers[reader].measure, Measure::TfIdf | Measure::TrigramTfIdf));
        let factor_in = |case: &Case, reader| -> f64 {
            case.terms.iter().filter(|term| term.1 == Term::Measure(reader)).map(|term| term.0).sum()
        };
        let factors = cosines
            .map(|reader| (reader, self.cases.iter().map(|it| factor_in(it, reader)).fold(0.0, f64::max)));
        let (reader, factor) =
            factors.filter(|&(_, factor)| factor > 0.0).max_by(|a, b| a.1.total_cmp(&b.1))?;
        let sloped = self.cases.iter().filter(|case| factor_in(case, reader) > 0.0);
        let base = sloped.map(|case| case.least).min()?;
        Some(Split { reader, factor: 1000.0 * factor, base, flat: self.flat() })
    }

    fn find_bounds(&mut self) {
        let slots =
            (0..if self.objects { 1 } else { self.values.len() as u32 }).into_par_iter().with_min_len(512);
        self.same = slots.map(|slot| self.compute(slot, slot, Weight::MAX)).collect();
        self.least_same = self.same.iter().copied().min().unwrap_or(0);
        let different = self.cases.iter().filter_map(|case| self.case_most(case, true));
        self.different = different.chain(self.flat()).max().unwrap_or(0);
        self.least = self.cases.iter().map(|case| case.least).fold(0, Weight::min);
        self.greatest = self.same.iter().copied().fold(self.different.max(0), Weight::max);
        let length = self.mean_length();
        let reading = |reader: &Reader| match reader.measure {
            Measure::Trigram | Measure::TrigramTfIdf => 20.0 + 4.0 * length,
            Measure::Jaccard | Measure::Containment | Measure::TfIdf | Measure::SameName => 20.0 + length,
            measure if measure == Measure::Equal || Quantity::of(measure).is_some() => 5.0,
            _ => 20.0 + 3.0 * length * (length / 64.0).ceil(),
        };
        self.cost = if self.is_quick() { 3.0 } else { 10.0 + self.readers.iter().map(reading).sum::<f64>() };
    }
}

/// What an item's cases share.
struct Parts<'a> {
    texts: &'a [(u32, &'a str)],
    corpus: Option<&'a [String]>,
    /// The counts of each different column, if they are frozen.
    frozen: Option<Vec<&'a Counts>>,
    /// The own cells of each different column, with the number of rows of each.
    counted: Vec<(&'a Cells, &'a [u32])>,
    readers: Vec<Reader>,
    rarities: Vec<Rarity>,
}

impl Parts<'_> {
    fn case(
        &mut self,
        case: &model::Case,
        listed: impl Fn(usize) -> Vec<(u32, u32)>,
    ) -> Result<Case, String> {
        let mut terms = Vec::new();
        for term in &case.terms {
            let graded = match term.grade {
                Grade::Measure(measure) => Term::Measure(self.reader(measure, &term.cleaners)?),
                Grade::Rarity => Term::Rarity(self.rarity(&term.cleaners)?),
            };
            terms.push((term.factor, graded));
        }
        let check = match &case.agreement {
            Some(Agreement::Computed(definition)) => Some(self.check(definition)?),
            Some(Agreement::Listed(similarity)) => Some(Check::Listed(listed(*similarity))),
            None => None,
        };
        Ok(Case {
            constant: case.constant,
            least: thousandths(case.constant),
            terms,
            order: case.order,
            check,
        })
    }

    fn check(&mut self, definition: &Definition) -> Result<Check, String> {
        let mut each = |parts: &[Definition]| parts.iter().map(|it| self.check(it)).collect::<Result<_, _>>();
        Ok(match definition {
            _ if definition.is_equality() => Check::Same,
            Definition::All(parts) => Check::All(each(parts)?),
            Definition::Any(parts) => Check::Any(each(parts)?),
            Definition::Test(test) => {
                let reader = self.reader(test.measure, &test.cleaners)?;
                Check::Within(Limit::new(&self.readers, reader, test.threshold))
            }
        })
    }

    fn reader(&mut self, measure: Measure, cleaners: &[Cleaner]) -> Result<usize, String> {
        if let Some(known) =
            self.readers.iter().position(|it| it.measure == measure && it.cleaners == cleaners)
        {
            return Ok(known);
        }
        let gauge = Gauge::with_corpus(measure, cleaners, self.texts, self.corpus)?;
        self.readers.push(Reader { measure, cleaners: cleaners.to_vec(), gauge });
        Ok(self.readers.len() - 1)
    }

    fn rarity(&mut self, cleaners: &[Cleaner]) -> Result<usize, String> {
        if let Some(known) = self.rarities.iter().position(|it| it.cleaners == cleaners) {
            return Ok(known);
        }
        let cells = self
            .counted
            .iter()
            .flat_map(|(cells, sizes)| cells.iter().map(|(cell, at)| (cell.slots, sizes[at as usize])));
        let frozen = self.frozen.as_ref().map(|columns| RowCounts::new(cleaners, columns)).transpose()?;
        self.rarities.push(Rarity::new(cleaners, self.texts, cells, frozen)?);
        Ok(self.rarities.len() - 1)
    }
}
