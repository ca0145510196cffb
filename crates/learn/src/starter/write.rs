//! Prints the specification.

use std::collections::BTreeSet;

use laceplus_data::visible;
use laceplus_model::{DateOrder, DateStyle, ValueType, quote_text};
use laceplus_syntax::quote_name;

use super::column::{Column, Kind};
use super::findings::Outcome;
use super::naming::Taken;
use super::plan::Matching;
use super::score;
use super::table::{Id, Table};
use crate::evidence::Test;

const WIDTH: usize = 120;

const PREFACE: &str = "\
# Starter rules from `laceplus init`. They are guesses from the data, so look at what they merge and edit them.
# A score adds up what each column says about two rows, whose cells are a and b. A missing cell adds nothing.
";

/// Parts with a word between them, on as few lines as fit.
fn wrapped<'a>(
    before: &str,
    parts: impl IntoIterator<Item = &'a str>,
    between: [&str; 2],
    after: &str,
) -> String {
    let mut text = before.to_owned();
    for (index, part) in parts.into_iter().enumerate() {
        let line = text.rsplit('\n').next().unwrap_or_default().chars().count();
        if index > 0 {
            text += between[usize::from(line + between[0].len() + part.chars().count() + 2 > WIDTH)];
        }
        text += part;
    }
    text + after
}

fn listed(before: &str, items: &[String], after: &str) -> String {
    wrapped(before, items.iter().map(String::as_str), [", ", ",\n    "], after)
}

/// An item of a score.
pub fn item(columns: &str, body: &str) -> String {
    wrapped(&format!("  {columns} "), body.split(" else "), [" else ", "\n    else "], "")
}

/// The name and the type of a column of values.
pub fn typed_name(column: &Column) -> String {
    let order = |style: DateStyle| match style.order {
        None => "",
        Some(DateOrder::Mdy) => "(mdy)",
        Some(_) => "(dmy)",
    };
    let name = quote_name(&column.header);
    match column.value_type {
        ValueType::Text => name,
        ValueType::Folded => format!("{name}: folded"),
        ValueType::Number { decimal: None } => format!("{name}: number"),
        ValueType::Number { .. } => format!("{name}: number(point)"),
        ValueType::Date(style) => format!("{name}: date{}", order(style)),
        ValueType::Time(style) => format!("{name}: time{}", order(style)),
    }
}

/// A column's declaration, and a comment on what it seems to hold.
fn column(column: &Column, tables: &[Table]) -> (String, String) {
    let name = quote_name(&column.header);
    let kind = match column.kind {
        Kind::Reference(target) => {
            let target = &tables[target];
            return (format!("{name}: {}", target.entity), format!("refers to {}", target.name));
        }
        Kind::Empty => return (name, "empty".to_owned()),
        Kind::RepeatedId => "ids that repeat",
        Kind::Category => "categories",
        Kind::PersonName => "names",
        Kind::Words => "short text",
        Kind::Title => "long text",
        Kind::Email => "email addresses",
        Kind::Phone => "phone numbers",
        Kind::Postcode => "postcodes",
        Kind::Code => "codes",
        Kind::Date => "dates",
        Kind::Time => "times",
        Kind::Number => "numbers",
        Kind::Point => "places",
    };
    let mut comment = format!("{kind}, {} different", column.typed.values.len());
    match column.typed.codes.len() - column.typed.filled() {
        0 => {}
        missing => comment += &format!(", {missing} missing"),
    }
    comment += match column.value_type {
        ValueType::Date(DateStyle { order: Some(_), .. })
        | ValueType::Time(DateStyle { order: Some(_), .. }) => "; check the order of day and month",
        ValueType::Number { decimal: Some(_) } => "; check the decimal mark",
        _ => "",
    };
    (typed_name(column), comment)
}

/// The declarations of the derived columns of a table that some score uses.
fn derived(t: usize, matchings: &[Matching]) -> BTreeSet<&str> {
    let of_matching = |matching| {
        let operands = score::items(matching)
            .into_iter()
            .flat_map(|(field, _)| field.operands.iter().zip(matching.tables));
        operands.filter(|&(_, table)| table == t).filter_map(|(operand, _)| operand.declaration.as_deref())
    };
    matchings.iter().flat_map(of_matching).collect()
}

fn table(t: usize, tables: &[Table], matchings: &[Matching]) -> String {
    let table = &tables[t];
    let mut lines: Vec<(String, String)> = table.columns.iter().map(|c| column(c, tables)).collect();
    let id = format!("{}: {}", table.id_name(), table.entity);
    match table.id {
        Id::Column(place) => lines[place] = (id, "the id".to_owned()),
        Id::Row => {
            lines.insert(0, (id + " = row", "no column looks like an id, so rows are numbered".to_owned()))
        }
        Id::Absent => {}
    }
    let width =
        lines.iter().map(|(declaration, _)| declaration.chars().count() + 1).max().unwrap_or(0).min(40);
    lines
        .extend(derived(t, matchings).into_iter().map(|declaration| (declaration.to_owned(), String::new())));
    lines.iter_mut().rev().skip(1).for_each(|(declaration, _)| declaration.push(','));
    let line = |(line, comment): &(String, String)| match comment.as_str() {
        "" => format!("  {line}\n"),
        _ => format!("  {line:width$}  # {comment}\n"),
    };
    let remarks: String = table.remarks.iter().map(|remark| format!("# {}\n", visible(remark))).collect();
    let columns: String = lines.iter().map(line).collect();
    let options =
        if table.options.is_empty() { String::new() } else { listed(" with (", &table.options, ")") };
    format!("{remarks}table {}(\n{columns}) from {}{options};\n", table.name, quote_text(&table.path))
}

/// `outcomes` has that of each matching, if they have been tried.
pub fn specification(tables: &[Table], matchings: &[Matching], outcomes: &[Outcome]) -> String {
    let owners = tables.iter().filter(|table| table.id != Id::Absent);
    let entities: Vec<String> = owners.map(|table| table.entity.clone()).collect();
    let mut parts = vec![PREFACE.to_owned(), listed("entity ", &entities, ";\n")];
    parts.extend((0..tables.len()).map(|t| table(t, tables, matchings)));
    let cases = matchings.iter().flat_map(score::items).flat_map(|(_, weights)| weights.cases);
    let named =
        cases.filter_map(|(test, _)| if let Test::Like(likeness) = test { Some(likeness) } else { None });
    let named = named
        .chain(matchings.iter().flat_map(|matching| &matching.dependencies).filter_map(|it| it.spelling));
    parts.push(BTreeSet::from_iter(named).into_iter().map(|likeness| likeness.statement() + "\n").collect());
    let mut names = Taken::default();
    let statements = |(index, matching)| score::statements(matching, tables, outcomes.get(index), &mut names);
    parts.extend(matchings.iter().enumerate().map(statements));
    parts.retain(|part| !part.is_empty());
    parts.join("\n")
}
