//! Columns that may be about the record and not the thing, such as a firm's contact or the day of entry.
//!
//! Duplicates differ in them as strangers do, and can then look like no more than a household. So when a table shows
//! hardly any duplicates, it is tried without them.

use super::column::{Column, Kind, share};
use super::ladder;
use super::plan::Matching;
use crate::fit::Basis;

/// A table shows hardly any duplicates if under this share of its near pairs match.
const HARDLY_ANY: f64 = 0.02;
/// It must show so many times as many without those columns.
const MANY_MORE: usize = 5;
/// This share of those must spell the name differently. Rows that only mention a thing, as orders do, copy its name.
const VARIANTS: f64 = 0.15;

/// The other columns, if there are any such and the first text is a name of several words. A single word is part of a
/// name, and with a number it is an address or a model, which the other columns may be needed to tell apart.
pub fn without(columns: &[Column]) -> Option<Vec<Column>> {
    let name = columns.iter().position(Column::is_text)?;
    let most = |test: fn(&str) -> bool| share(&columns[name].plain.sample(), test) >= 0.5;
    let is_incidental = |(place, column): &(usize, &Column)| match column.kind {
        Kind::PersonName => *place != name,
        Kind::Date => !ladder::is_lifelong(&column.typed.sample()),
        kind => matches!(kind, Kind::Time | Kind::Number),
    };
    let kept = Vec::from_iter(
        columns.iter().enumerate().filter(|it| !is_incidental(it)).map(|(_, column)| column.clone()),
    );
    let is_name = most(|text| text.contains(' ')) && !most(|text| text.contains(char::is_numeric));
    (is_name && (2..columns.len()).contains(&kept.len())).then_some(kept)
}

pub fn may_hide(matching: &Matching) -> bool {
    matching.matches().count() as f64 <= HARDLY_ANY * matching.sample.len() as f64
}

pub fn shows_more(narrower: &Matching, whole: &Matching) -> bool {
    let is_learned =
        narrower.model.as_ref().is_some_and(|model| matches!(model.basis, Basis::Learned { .. }));
    let Some(name) = narrower.fields.iter().find(|field| field.has_spellings()) else { return false };
    let (all, variants) = (
        narrower.matches().count(),
        narrower.matches().filter(|&pair| name.compare(pair).sharers == 0).count(),
    );
    is_learned
        && !may_hide(narrower)
        && all >= MANY_MORE * whole.matches().count()
        && variants as f64 >= VARIANTS * all as f64
}
