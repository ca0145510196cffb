//! Prints the formulas of columns, and filters.

use laceplus_model::{Filter, FilterTerm, Formula, Function, Table, quote_text};

use super::definition::clean;
use crate::quote_name;
use crate::vocabulary::{FILE, FILTER_SIGNS, JOINTS, ROW, word};

pub(super) fn formula(whole: &Formula) -> String {
    match whole {
        Formula::Header(name, _) if [ROW, FILE].contains(&name.as_str()) => format!("`{name}`"),
        Formula::Header(name, _) => quote_name(name),
        Formula::Text(text) => quote_text(text),
        Formula::Row => ROW.to_owned(),
        Formula::File => FILE.to_owned(),
        Formula::Each(function, inner) => applied(function, formula(inner)),
        Formula::Joined(joint, parts) => {
            let parts: Vec<String> = parts.iter().map(formula).collect();
            format!("{}({})", word(JOINTS, joint).unwrap_or_default(), parts.join(", "))
        }
    }
}

fn applied(function: &Function, inner: String) -> String {
    match function {
        Function::Field(path) => path.iter().fold(inner, |text, field| text + "." + &quote_name(field)),
        Function::Split(separator) => format!("split({inner}, {})", quote_text(separator)),
        Function::Items => format!("items({inner})"),
        Function::Extract(pattern) => format!("extract({inner}, {})", quote_text(pattern)),
        Function::Clean(cleaner) => clean(inner, cleaner),
    }
}

pub(super) fn filter(whole: &Filter, table: &Table) -> String {
    let term = |term: &FilterTerm| match term {
        FilterTerm::Column(column) => quote_name(&table.columns[*column].name),
        FilterTerm::Formula(other) => formula(other),
        FilterTerm::Number(number) => number.clone(),
    };
    // Brackets only where they are needed, so that the text is nested no deeper than it was.
    let part = |part: &Filter| match (whole, part) {
        (_, Filter::Any(_)) | (Filter::All(_), Filter::All(_)) => format!("({})", filter(part, table)),
        _ => filter(part, table),
    };
    match whole {
        Filter::Present(only) => format!("present({})", term(only)),
        Filter::Empty(only) => format!("empty({})", term(only)),
        Filter::Compare(terms, sign, _) => {
            format!(
                "{} {} {}",
                term(&terms[0]),
                word(FILTER_SIGNS, sign).unwrap_or_default(),
                term(&terms[1])
            )
        }
        Filter::All(parts) => parts.iter().map(part).collect::<Vec<_>>().join(" and "),
        Filter::Any(parts) => parts.iter().map(part).collect::<Vec<_>>().join(" or "),
    }
}
