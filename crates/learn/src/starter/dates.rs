//! Dates with slips are best compared as they are written, unless another table writes its dates in another way.

use std::collections::BTreeMap;

use laceplus_model::ValueType;

use super::column::{Column, Kind};
use super::table::Table;

/// The commonest form of a column's values, with a zero for each digit, and the type that would read it.
fn form(column: &Column) -> (Option<String>, Option<ValueType>) {
    let mut counts = BTreeMap::new();
    for text in column.typed.sample() {
        *counts.entry(text.replace(|c: char| c.is_ascii_digit(), "0")).or_insert(0) += 1;
    }
    let commonest = counts.into_iter().max_by_key(|&(_, count)| count).map(|(form, _)| form);
    let is_canonical = commonest.as_deref() == Some("0000-00-00");
    (commonest, column.reading.as_ref().map(|&(value_type, _)| value_type).filter(|_| !is_canonical))
}

/// Gives a type to each column of dates that could otherwise not be compared with those of another table.
pub fn harmonise(tables: &mut [Table]) {
    let of_table = |table: &Table| {
        Vec::from_iter(table.columns.iter().filter(|column| column.kind == Kind::Date).map(form))
    };
    let forms = Vec::from_iter(tables.iter().map(of_table));
    for (t, table) in tables.iter_mut().enumerate() {
        for column in table.columns.iter_mut().filter(|column| column.reading.is_some()) {
            let (own, reading) = (form(column), column.reading.take());
            let mut others =
                forms.iter().enumerate().filter(|&(other, _)| other != t).flat_map(|(_, forms)| forms);
            if let Some(reading) = reading.filter(|_| own.1.is_some() && others.any(|form| *form != own)) {
                (column.value_type, column.typed) = reading;
            }
        }
    }
}
