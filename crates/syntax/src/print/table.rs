//! Prints tables and files.

use laceplus_model::{Column, ColumnKind, DateStyle, Formula, Source, Spec, Table, ValueType, quote_text};

use super::formula::{filter, formula};
use crate::quote_name;
use crate::vocabulary::{DATE_ORDERS, DECIMAL_MARKS, FORMATS, word};

pub(super) fn statement(table: &Table, spec: &Spec) -> String {
    let columns: Vec<String> = table.columns.iter().map(|declared| print_column(declared, spec)).collect();
    let kept =
        table.filter.as_ref().map(|kept| format!(" where {}", filter(kept, table))).unwrap_or_default();
    format!("table {}({}) {}{kept}", quote_name(&table.name), columns.join(", "), source(&table.source))
}

/// A column as its table statement declares it.
pub fn print_column(column: &Column, spec: &Spec) -> String {
    let declared = quote_name(&column.name) + &kind(column.kind, spec);
    match &column.formula {
        Formula::Header(header, _) if *header == column.name => declared,
        other => format!("{declared} = {}", formula(other)),
    }
}

fn kind(kind: ColumnKind, spec: &Spec) -> String {
    let style = |DateStyle { order, first_year }| {
        let order = order.and_then(|order| word(DATE_ORDERS, &order)).map(str::to_owned);
        order.into_iter().chain(first_year.map(|year| year.to_string())).collect::<Vec<_>>().join(", ")
    };
    let (name, detail) = match kind {
        ColumnKind::Object { entity } => return format!(": {}", quote_name(&spec.entities[entity])),
        ColumnKind::Value(ValueType::Text) => return String::new(),
        ColumnKind::Value(ValueType::Folded) => ("folded", String::new()),
        ColumnKind::Value(ValueType::Number { decimal }) => {
            ("number", decimal.and_then(|mark| word(DECIMAL_MARKS, &mark)).unwrap_or_default().to_owned())
        }
        ColumnKind::Value(ValueType::Date(dates)) => ("date", style(dates)),
        ColumnKind::Value(ValueType::Time(dates)) => ("time", style(dates)),
    };
    // Brackets tell a type from an entity of the same name.
    if !detail.is_empty() || spec.entities.iter().any(|entity| entity == name) {
        format!(": {name}({detail})")
    } else {
        format!(": {name}")
    }
}

pub(super) fn source(Source { paths, options, .. }: &Source) -> String {
    let character = |byte: Option<u8>| quote_text(&String::from_iter(byte.map(char::from)));
    let missing: Vec<String> = options.missing.iter().map(|marker| quote_text(marker)).collect();
    let settings = [
        ("format", options.format.and_then(|format| word(FORMATS, &format)).map(quote_text)),
        ("encoding", options.encoding.as_deref().map(quote_text)),
        ("delimiter", options.delimiter.map(Some).map(character)),
        ("quote", options.quote.map(character)),
        ("header", options.header.map(|line| line.to_string())),
        ("sheet", options.sheet.as_deref().map(quote_text)),
        ("table", options.table.as_deref().map(quote_text)),
        ("missing", (!missing.is_empty()).then(|| format!("[{}]", missing.join(", ")))),
    ];
    let set: Vec<String> =
        settings.into_iter().filter_map(|(name, value)| Some(format!("{name} = {}", value?))).collect();
    let with = if set.is_empty() { String::new() } else { format!(" with ({})", set.join(", ")) };
    let quoted = paths.iter().map(|path| quote_text(path)).collect::<Vec<_>>().join(", ");
    if paths.len() == 1 { format!("from {quoted}{with}") } else { format!("from [{quoted}]{with}") }
}
