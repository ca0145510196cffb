//! Decides which tables are searched for duplicates and which are linked, and learns a score for each.

use std::collections::BTreeSet;

use laceplus_model::{Budget, Halt, UnionFind, sets};
use rayon::prelude::*;

use super::clusters::Clusters;
use super::column::{Column, Kind};
use super::dependencies::{self, Dependency};
use super::fields::{self, Maker};

use super::table::{Id, Table};
use super::{Wanted, align, incidental, keys, related, score};
use crate::evidence::{Compared, Field, NEAR, Pair, Sample, Search, Sides, Signal};
use crate::fit::{ANCHORS, Model, convention, duplicates, links};

/// The pairs that are shown to the user, and that denials are judged on, are among those of so many rows.
pub const SAMPLE: usize = 2000;
/// Each has so many.
const NEIGHBOURS: usize = 4;
/// Without `on average`, one false match can join two groups, so the threshold rises a quarter of the way to the
/// middle match, by this at most.
const UNGUARDED: f64 = 1.0;
/// Rows with no cell in common score 0, and must not match.
const LEAST_THRESHOLD: f64 = 0.5;

/// The score that merges the objects of one table, or of two.
pub struct Matching {
    pub tables: [usize; 2],
    pub fields: Vec<Field>,
    /// Nothing if the columns say too little to tell rows apart.
    pub model: Option<Model>,
    /// Some near pairs with their scores, highest first.
    pub sample: Vec<(Pair, f64)>,
    /// For a link, whether each table seems to have no duplicates of its own.
    pub clean: [bool; 2],
    pub dependencies: Vec<Dependency>,
    /// Whether columns were left out as being about the record and not the thing.
    pub is_narrowed: bool,
    /// For a large table, the rows that the rule can be tried on: the first, and those that might be grouped with them.
    pub trial: Vec<u32>,
}

impl Matching {
    pub fn is_link(&self) -> bool {
        self.tables[0] != self.tables[1]
    }

    /// The pairs of its sample that reach the threshold.
    pub fn matches(&self) -> impl Iterator<Item = Pair> {
        let least = self.model.as_ref().map_or(f64::MAX, |model| model.threshold);
        self.sample.iter().take_while(move |&&(_, score)| score >= least).map(|&(pair, _)| pair)
    }

    /// Whether its rule asks for the threshold on average. That looks only at the rows' own cells, so it does not suit
    /// a score that follows merges, and a link to a clean table needs no such guard.
    pub fn is_guarded(&self) -> bool {
        !self.clean.contains(&true) && !score::items(self).iter().any(|(field, _)| field.follows_merges)
    }
}

fn signals(fields: &[Field], sides: Sides) -> Vec<Signal<'_>> {
    let primary = fields.iter().filter(|field| {
        (field.is_primary() || field.graded && matches!(sides, Sides::Two(..))) && field.novelty > 0.0
    });
    primary.map(Field::signal).collect()
}

/// Makes the fields ready to compare rows, and indexes the rows by them: all of them, or a sample of a large table.
fn prepare(fields: &mut [Field], sides: Sides, needs_all: bool) -> Search {
    let sample = if needs_all { None } else { Sample::new(&signals(fields, sides), sides, ANCHORS) };
    fields.par_iter_mut().for_each(|field| {
        sample.iter().for_each(|sample| field.cells.keep(sample));
        field.prepare(sides);
    });
    Search::new(&signals(fields, sides), sides)
}

/// Whether other tables need to know all that a table's score merges.
fn is_referred_to(tables: &[Table], t: usize) -> bool {
    tables.iter().any(|other| other.refers_to(t))
}

/// A model for rows that may have any number of duplicates.
fn general(fields: &[Field], sides: Sides, search: &Search, budget: &Budget) -> Result<Option<Model>, Halt> {
    Ok(match convention::for_one_column(fields) {
        Some(model) => Some(model),
        None => {
            duplicates::learn(fields, sides, search, budget)?.or_else(|| convention::strict(fields, sides))
        }
    })
}

/// Makes a model fit to be written, and scores the near pairs of so many rows.
fn settle(
    model: &mut Option<Model>,
    fields: &[Field],
    sides: Sides,
    search: &Search,
    rows: usize,
) -> Vec<(Pair, f64)> {
    model.take_if(|model| (0..fields.len()).all(|field| !model.weights.item(fields, field).can_agree()));
    let Some(model) = model else { return Vec::new() };
    model.threshold = ((model.threshold * 10.0).round() / 10.0).max(LEAST_THRESHOLD);
    model.near_scores(fields, sides, search, rows, NEIGHBOURS)
}

/// A score for the duplicates in a table, on some of its columns.
fn dedupe_on(
    tables: &[Table],
    t: usize,
    columns: &[Column],
    clusters: &Clusters,
    budget: &Budget,
) -> Result<Matching, Halt> {
    let table = &tables[t];
    let (sides, pairs) = (Sides::One(table.rows), Vec::from_iter(columns.iter().map(|column| [column; 2])));
    let maker = Maker { tables: [table; 2], sides, clusters };
    let mut fields = maker.attributes(&pairs);
    fields.extend(related::fields(tables, [t, t], &fields, clusters));
    let is_referred_to = is_referred_to(tables, t);
    if !is_referred_to && !columns.iter().any(|column| matches!(column.kind, Kind::Reference(_))) {
        fields.extend(maker.extras(&pairs));
    }
    let search = prepare(&mut fields, sides, is_referred_to);
    let model = general(&fields, sides, &search, budget)?;
    let (sample, dependencies) = Default::default();
    let mut matching = Matching {
        tables: [t, t],
        fields,
        model,
        sample,
        clean: [false; 2],
        dependencies,
        is_narrowed: false,
        trial: Vec::new(),
    };
    let rows = if is_referred_to { table.rows } else { SAMPLE };
    matching.sample = settle(&mut matching.model, &matching.fields, sides, &search, rows);
    let middle = matching.sample.get(matching.matches().count() / 2).filter(|_| !matching.is_guarded());
    if let Some((model, &(_, score))) = matching.model.as_mut().zip(middle) {
        model.threshold += (((score - model.threshold) / 4.0).clamp(0.0, UNGUARDED) * 10.0).round() / 10.0;
    }
    if let Some(model) = matching.model.as_ref().filter(|_| sides.is_sampled(0) && !is_referred_to) {
        let near = model.near_scores(&matching.fields, sides, &search, SAMPLE, NEAR);
        let close = near.into_iter().filter(|&(_, score)| score >= model.threshold - score::FLOOR);
        matching.trial = sets::sorted(close.flat_map(|(pair, _)| pair).chain(0..SAMPLE as u32));
    }
    Ok(matching)
}

fn dedupe(tables: &[Table], t: usize, clusters: &mut Clusters, budget: &Budget) -> Result<Matching, Halt> {
    let (table, mut columns) = (&tables[t], fields::attributes(&tables[t]));
    columns.retain(|column| !fields::is_serial(column, table));
    let mut matching = dedupe_on(tables, t, &columns, clusters, budget)?;
    if let Some(columns) = incidental::without(&columns).filter(|_| incidental::may_hide(&matching)) {
        let narrower = dedupe_on(tables, t, &columns, clusters, budget)?;
        if incidental::shows_more(&narrower, &matching) {
            matching = Matching { is_narrowed: true, ..narrower };
        }
    }
    // Rows that share an id could violate a denial before any merge.
    if let Some(model) = matching.model.as_ref().filter(|_| !table.repeats_ids()) {
        let near = Compared::new(&matching.fields, matching.sample.iter().map(|&(pair, _)| pair).collect());
        matching.dependencies = dependencies::find(&matching.fields, model, &near);
    }
    if is_referred_to(tables, t) {
        clusters.add(tables, [t, t], matching.matches());
    }
    Ok(matching)
}

/// Nothing if the tables do not seem to list the same things, and no link was asked for.
fn link(
    tables: &[Table],
    both: [usize; 2],
    asked: bool,
    clusters: &Clusters,
    budget: &Budget,
) -> Result<Option<Matching>, Halt> {
    let own = both.map(|t| &tables[t]);
    let columns = own.map(fields::attributes);
    let aligned = align::columns(own, [&columns[0], &columns[1]], clusters);
    if aligned.is_empty() || !asked && 3 * aligned.len() < columns[0].len().min(columns[1].len()) {
        return Ok(None);
    }
    let pairs: Vec<[&Column; 2]> = aligned.iter().map(<[Column; 2]>::each_ref).collect();
    let sides = Sides::Two(own[0].rows, own[1].rows);
    let maker = Maker { tables: own, sides, clusters };
    let mut fields = maker.attributes(&pairs);
    fields.extend(related::fields(tables, both, &fields, clusters));
    fields.extend(maker.extras(&pairs));
    let is_referred_to = both.iter().all(|&t| is_referred_to(tables, t));
    let search = prepare(&mut fields, sides, is_referred_to);
    let general = general(&fields, sides, &search, budget)?;
    let (learned, clean) = links::learn(&fields, sides, &search, general.as_ref(), budget)?.unzip();
    let (mut model, clean) = (learned.or(general), clean.unwrap_or_default());
    let mut sample =
        settle(&mut model, &fields, sides, &search, if is_referred_to { own[0].rows } else { SAMPLE });
    // A row's lesser candidates would not be linked.
    let mut seen = BTreeSet::new();
    sample.retain(|&([row, _], _)| seen.insert(row));
    Ok(Some(Matching {
        tables: both,
        fields,
        model,
        sample,
        clean,
        dependencies: Vec::new(),
        is_narrowed: false,
        trial: Vec::new(),
    }))
}

/// The tables that have objects, each after those that it refers to. Otherwise those with more columns come first, as
/// what they find may be all that the others have to go on.
fn owners(tables: &[Table]) -> Vec<usize> {
    let mut left: Vec<usize> = (0..tables.len()).filter(|&t| tables[t].id != Id::Absent).collect();
    left.sort_by_key(|&t| std::cmp::Reverse(tables[t].columns.len()));
    let mut order = Vec::new();
    while !left.is_empty() {
        let is_ready = |&t: &usize| left.iter().all(|&other| other == t || !tables[t].refers_to(other));
        order.push(left.remove(left.iter().position(is_ready).unwrap_or_default()));
    }
    order
}

/// The pairs of tables that might list the same things. The tables of one database do not, unless their headers agree.
pub fn linkable(tables: &[Table]) -> Vec<[usize; 2]> {
    let pairs = || (0..tables.len()).flat_map(|a| (a + 1..tables.len()).map(move |b| [a, b]));
    let joined = |&[a, b]: &[usize; 2]| tables[a].refers_to(b) || tables[b].refers_to(a);
    let mut databases = UnionFind::<u32>::new(tables.len());
    pairs().filter(joined).for_each(|[a, b]| _ = databases.union(a as u32, b as u32));
    let candidates = pairs().filter(|pair| !joined(pair) && pair.iter().all(|&t| tables[t].id != Id::Absent));
    let in_database = |t: usize| (0..tables.len()).any(|other| joined(&[t, other]));
    candidates
        .filter(|&[a, b]| {
            let apart =
                databases.find(a as u32) != databases.find(b as u32) && in_database(a) == in_database(b);
            apart || keys::same_headers(&tables[a], &tables[b])
        })
        .collect()
}

pub fn matchings(tables: &[Table], wanted: &Wanted, budget: &Budget) -> Result<Vec<Matching>, Halt> {
    let mut clusters = Clusters::new(tables);
    let mut linked = Vec::new();
    if wanted.link || !wanted.dedupe {
        let (mut pairs, order) = (linkable(tables), owners(tables));
        pairs.sort_by_key(|both| both.map(|t| order.iter().position(|&other| other == t)).into_iter().max());
        for both in pairs {
            let found = budget.stage("learn links", || link(tables, both, wanted.link, &clusters, budget))?;
            if let Some(found) = found.as_ref().filter(|_| both.iter().all(|&t| is_referred_to(tables, t))) {
                clusters.add(tables, both, found.matches());
            }
            linked.extend(found);
        }
        linked.sort_by_key(|link| link.tables);
    }
    let mut found = Vec::new();
    for t in owners(tables) {
        if wanted.dedupe || !wanted.link && !linked.iter().any(|link| link.tables.contains(&t)) {
            found.push(budget.stage("learn duplicates", || dedupe(tables, t, &mut clusters, budget))?);
        }
    }
    found.sort_by_key(|matching| matching.tables);
    if wanted.dedupe {
        linked.iter_mut().for_each(|link| link.clean = [false; 2]);
    }
    found.extend(linked);
    Ok(found)
}
