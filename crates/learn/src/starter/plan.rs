//! Decides which tables are searched for duplicates and which are linked, and by what rules.

use std::collections::BTreeSet;

use hashbrown::HashSet;
use laceplus_data::canonical;
use laceplus_model::ValueType;
use rayon::prelude::*;

use super::choose::{self, Choice, covers};
use super::column::{Column, Kind, share};
use super::family::kin;
use super::likeness::Likeness;
use super::naming::words;
use super::survey::{Field, MOST_FIELDS, Survey, Tests, members, total};
use super::table::{Id, Table};

/// A field and how its two cells must agree.
pub type Condition = (usize, Likeness);

/// The rules that merge the objects of one table, or of two.
pub struct Matching<'a> {
    pub tables: [usize; 2],
    pub fields: Vec<Field<'a>>,
    /// Surest first. Those of a one-to-one link start with `fullest`.
    pub rules: Vec<BTreeSet<Condition>>,
    /// The body that asks for all the agreement that true matches usually show. It may be empty.
    pub fullest: BTreeSet<Condition>,
    pub basis: Basis,
    pub one_to_one: bool,
    /// The matches for each row of the smaller table.
    matched: f64,
    /// The same for matches that differ in no column.
    twins: f64,
}

/// What speaks for a matching's rules.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Basis {
    Counts,
    /// Nothing stood out, so the one rule asks for agreement on the most telling columns.
    Caution,
    /// The same, and that rule is known to match nothing.
    Idle,
}

/// Equality on the most telling columns, if together they tell rows apart.
fn cautious(fields: &[Field], survey: &Survey) -> Option<Choice> {
    let mut equalities: Vec<_> = survey.tests.iter().enumerate().collect();
    equalities.retain(|(_, test)| {
        test.likeness == Likeness::Equal && 2.0 * survey.filled[test.field] > survey.pairs
    });
    equalities.sort_by(|a, b| a.1.passed.total_cmp(&b.1.passed));
    equalities.truncate(3);
    let naming = |kind| {
        !matches!(kind, Kind::Category | Kind::Number | Kind::Date | Kind::Postcode | Kind::Reference(_))
    };
    let tests: Tests = equalities.iter().map(|(t, _)| 1 << t).sum();
    let matches = total(survey.passing(tests));
    let chances = equalities.iter().map(|(_, test)| test.passed.max(1.0) / survey.filled[test.field]);
    let unlikely = equalities.len() == 3 && chances.product::<f64>() * survey.pairs < 1.0;
    let telling =
        equalities.iter().any(|(_, test)| test.leads && (unlikely || naming(fields[test.field][0].kind)));
    (telling && matches <= 3.0 * survey.sampled).then_some(Choice { tests, matches, false_matches: 0.0 })
}

fn matching<'a>(tables: &[Table], sides: [usize; 2], mut fields: Vec<Field<'a>>) -> Matching<'a> {
    fields.retain(|field| field.iter().all(|column| column.kind != Kind::Empty));
    while fields.len() > MOST_FIELDS {
        let worth =
            |[column, _]: &Field| column.typed.filled() as f64 * (column.typed.values.len() as f64).ln();
        let worst = (0..fields.len()).min_by(|&a, &b| worth(&fields[a]).total_cmp(&worth(&fields[b])));
        fields.remove(worst.unwrap_or(0));
    }
    let rows = sides.map(|side| tables[side].rows);
    let survey = Survey::new(&fields, rows, sides[0] == sides[1]);
    let (mut chosen, fullest) = choose::rules(&survey, &kin(&fields, &survey));
    let mut basis = Basis::Counts;
    if chosen.is_empty() {
        chosen.extend(cautious(&fields, &survey));
        let idle = survey.sampled as usize == rows[0] && chosen.iter().all(|rule| rule.matches == 0.0);
        basis = if idle { Basis::Idle } else { Basis::Caution };
    }
    let close = survey.select(|test| test.likeness != Likeness::Overlap);
    let (mut matched, mut twins) = (0.0, 0.0);
    for pattern in survey.patterns.iter().filter(|pattern| covers(&chosen, pattern)) {
        let per_row = pattern.pairs / survey.sampled * rows[0] as f64 / rows[0].min(rows[1]) as f64;
        matched += per_row;
        if members(pattern.filled.into()).all(|field| pattern.passed & close & survey.of_field(field) != 0) {
            twins += per_row;
        }
    }
    let condition = |t: usize| (survey.tests[t].field, survey.tests[t].likeness);
    let rules = chosen.iter().map(|rule| members(rule.tests).map(condition).collect()).collect();
    let fullest = members(fullest).map(condition).collect();
    Matching { tables: sides, fields, rules, fullest, basis, one_to_one: false, matched, twins }
}

/// Whether two columns of one kind have many values in common.
fn overlap(a: &Column, b: &Column) -> bool {
    let folded = |text: &str| canonical(text, ValueType::Folded);
    a.kind == b.kind && !matches!(a.kind, Kind::Number | Kind::Empty) && {
        let values: HashSet<String> = b.typed.values.iter().map(folded).collect();
        share(&a.typed.sample(), |text| values.contains(&folded(text))) >= 0.2
    }
}

/// The columns that two tables share, by header or else by content, if those are most of their columns.
fn shared_fields<'a>(a: &'a Table, b: &'a Table) -> Option<Vec<Field<'a>>> {
    let target = |column: &Column| if let Kind::Reference(table) = column.kind { Some(table) } else { None };
    let [mut left, mut right] =
        [a, b].map(|table| Vec::from_iter(table.described().map(|(_, column)| column)));
    let (narrow, wide) = (left.len().min(right.len()), left.len().max(right.len()));
    let mut fields = Vec::new();
    let same_header = |a: &Column, b: &Column| words(&a.header).concat() == words(&b.header).concat();
    for fits in [same_header, overlap] {
        left.retain(|&column| {
            let found = right.iter().position(|other| target(column) == target(other) && fits(column, other));
            fields.extend(found.map(|place| [column, right.remove(place)]));
            found.is_none()
        });
    }
    (narrow > 0 && 3 * fields.len() >= 2 * narrow && 2 * fields.len() >= wide).then_some(fields)
}

fn link<'a>(tables: &'a [Table], a: usize, b: usize) -> Option<Matching<'a>> {
    let refers =
        |from: usize, to| tables[from].columns.iter().any(|column| column.kind == Kind::Reference(to));
    if refers(a, b) || refers(b, a) {
        return None;
    }
    let fields = shared_fields(&tables[a], &tables[b])?;
    let identical = [a, b].iter().all(|&side| tables[side].described().count() == fields.len());
    let link = matching(tables, [a, b], fields);
    (identical || link.matched >= 0.1).then_some(link)
}

pub fn matchings(tables: &[Table]) -> Vec<Matching<'_>> {
    let owners: Vec<usize> = (0..tables.len()).filter(|&t| tables[t].id != Id::Absent).collect();
    let within = |&t: &usize| matching(tables, [t, t], tables[t].described().map(|(_, c)| [c, c]).collect());
    let mut own: Vec<Matching> = owners.par_iter().map(within).collect();
    let pairs = owners.iter().flat_map(|&a| owners.iter().filter(move |&&b| a < b).map(move |&b| (a, b)));
    let mut links: Vec<Matching> = pairs.filter_map(|(a, b)| link(tables, a, b)).collect();
    // Even a clean table has a few rows that look like twins, such as entries that recur.
    let clean = |t: &usize| own.iter().any(|own| own.tables[0] == *t && own.twins <= 0.05);
    for link in &mut links {
        link.one_to_one = link.tables.iter().all(clean);
        if link.one_to_one && !link.fullest.is_empty() {
            link.rules.retain(|body| *body != link.fullest);
            link.rules.insert(0, link.fullest.clone());
        }
    }
    own.retain(|own| !links.iter().any(|link| link.one_to_one && link.tables.contains(&own.tables[0])));
    own.extend(links);
    own
}
