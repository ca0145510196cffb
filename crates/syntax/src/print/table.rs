//! Prints tables and files.

use laceplus_model::{ColumnKind, Source, Spec, Table, ValueType, quote_text};

use crate::quote_name;
use crate::vocabulary::{DATE_ORDERS, DECIMAL_MARKS, FORMATS, word};

pub(super) fn statement(table: &Table, spec: &Spec) -> String {
    let columns: Vec<String> =
        table.columns.iter().map(|column| quote_name(&column.name) + &kind(column.kind, spec)).collect();
    format!("table {}({}) {}", quote_name(&table.name), columns.join(", "), source(&table.source))
}

fn kind(kind: ColumnKind, spec: &Spec) -> String {
    let (name, detail) = match kind {
        ColumnKind::Object { entity, numbered } => {
            return format!(
                ": {}{}",
                quote_name(&spec.entities[entity]),
                if numbered { " = row" } else { "" }
            );
        }
        ColumnKind::Value(ValueType::Text) => return String::new(),
        ColumnKind::Value(ValueType::Folded) => ("folded", None),
        ColumnKind::Value(ValueType::Number { decimal }) => {
            ("number", decimal.and_then(|mark| word(DECIMAL_MARKS, &mark)))
        }
        ColumnKind::Value(ValueType::Date { order }) => {
            ("date", order.and_then(|order| word(DATE_ORDERS, &order)))
        }
    };
    // Brackets tell a type from an entity of the same name.
    if detail.is_some() || spec.entities.iter().any(|entity| entity == name) {
        format!(": {name}({})", detail.unwrap_or_default())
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
