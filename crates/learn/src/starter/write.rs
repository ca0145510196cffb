//! Prints the specification.

use std::collections::BTreeSet;

use laceplus_data::visible;
use laceplus_model::{DateOrder, DateStyle, ValueType, quote_text};
use laceplus_syntax::quote_name;

use super::column::{Column, Kind};
use super::naming::Taken;
use super::plan::{Basis, Matching};
use super::rule::Rule;
use super::table::{Id, Table};

const WIDTH: usize = 110;

const PREFACE: &str = "\
# Starter rules from `laceplus init`. They are guesses from the data, so look at what they merge and edit them.
# In a rule, x and y stand for two records, and a letter that is written twice stands for equal cells.
";

/// Items separated by commas, on as few lines as fit.
pub fn wrapped(before: &str, items: &[String], after: &str) -> String {
    let mut text = before.to_owned();
    for (index, item) in items.iter().enumerate() {
        let line = text.rsplit('\n').next().unwrap_or_default().chars().count();
        if index > 0 {
            text += if line + item.chars().count() + 4 > WIDTH { ",\n    " } else { ", " };
        }
        text += item;
    }
    text + after
}

/// The column of a table's objects. One that numbers the rows must not have a real column's name.
pub fn id_name(table: &Table) -> String {
    if let Id::Column(id) = table.id {
        return quote_name(&table.columns[id].header);
    }
    let mut taken = Taken::default();
    table.columns.iter().for_each(|column| _ = taken.claim(&column.header.to_lowercase()));
    taken.fresh("id")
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
        Kind::Category => "categories",
        Kind::PersonName => "names",
        Kind::Words => "short text",
        Kind::Title => "long text",
        Kind::Email => "email addresses",
        Kind::Phone => "phone numbers",
        Kind::Postcode => "postcodes",
        Kind::Code => "codes",
        Kind::Date => "dates",
        Kind::Number => "numbers",
    };
    let value_type = match column.value_type {
        ValueType::Text => "",
        ValueType::Folded => ": folded",
        ValueType::Number { decimal: None } => ": number",
        ValueType::Number { .. } => ": number(point)",
        ValueType::Date(DateStyle { order: None, .. }) => ": date",
        ValueType::Date(DateStyle { order: Some(DateOrder::Mdy), .. }) => ": date(mdy)",
        ValueType::Date(_) => ": date(dmy)",
        ValueType::Time(_) => ": time",
    };
    let mut comment = format!("{kind}, {} different", column.typed.values.len());
    match column.typed.codes.len() - column.typed.filled() {
        0 => {}
        missing => comment += &format!(", {missing} missing"),
    }
    comment += match column.value_type {
        ValueType::Date(DateStyle { order: Some(_), .. }) => "; check the order of day and month",
        ValueType::Number { decimal: Some(_) } => "; check the decimal mark",
        _ => "",
    };
    (format!("{name}{value_type}"), comment)
}

fn table(table: &Table, tables: &[Table]) -> String {
    let mut lines: Vec<(String, String)> = table.columns.iter().map(|c| column(c, tables)).collect();
    let id = format!("{}: {}", id_name(table), table.entity);
    match table.id {
        Id::Column(place) => lines[place] = (id, "the id".to_owned()),
        Id::Row => {
            lines.insert(0, (id + " = row", "no column looks like an id, so rows are numbered".to_owned()))
        }
        Id::Absent => {}
    }
    lines.iter_mut().rev().skip(1).for_each(|(declaration, _)| declaration.push(','));
    let width = lines.iter().map(|(declaration, _)| declaration.chars().count()).max().unwrap_or(0).min(40);
    let remarks: String = table.remarks.iter().map(|remark| format!("# {}\n", visible(remark))).collect();
    let columns: String =
        lines.iter().map(|(line, comment)| format!("  {line:width$}  # {comment}\n")).collect();
    let options =
        if table.options.is_empty() { String::new() } else { wrapped(" with (", &table.options, ")") };
    format!("{remarks}table {}(\n{columns}) from {}{options};\n", table.name, quote_text(&table.path))
}

fn rules(matching: &Matching, tables: &[Table], names: &mut Taken) -> Vec<String> {
    let [left, right] = matching.tables.map(|side| &tables[side]);
    let subject = if matching.tables[0] == matching.tables[1] {
        format!("Duplicates in {}", left.name)
    } else {
        format!("Links between {} and {}", left.name, right.name)
    };
    let reason = match matching.basis {
        _ if matching.rules.is_empty() => "no rule, as the columns say too little to tell records apart.",
        Basis::Counts => "far more rows agree in these ways than chance explains.",
        Basis::Caution => "no way of agreeing stands out from chance, so this rule is a strict one.",
        Basis::Idle => "none were found. Here is a rule to start from.",
    };
    // Where links compete, the one that more rules support wins, so there each body stays a rule.
    let rules = if matching.one_to_one {
        matching.rules.iter().map(|body| Rule::plain(body, *body == matching.fullest)).collect()
    } else {
        Rule::joined(&matching.rules)
    };
    let mut texts: Vec<String> = rules.iter().map(|rule| rule.text(matching, tables, names)).collect();
    if matching.basis == Basis::Idle {
        texts = texts.iter().map(|text| text.lines().map(|line| format!("# {line}\n")).collect()).collect();
    }
    let mut parts = vec![format!("# {subject}: {reason}\n{}", texts.join("\n"))];
    if matching.one_to_one {
        let name = names.fresh(&format!("one_{}_one_{}", left.entity, right.entity));
        let [a, b] = [left, right].map(|table| format!("{}.{}", table.name, id_name(table)));
        let reason =
            "Neither table seems to have duplicates of its own, so a record has one partner at most.";
        parts.push(format!("# {reason}\ndeny {name}: one_to_one({a}, {b});\n"));
    }
    parts
}

pub fn specification(tables: &[Table], matchings: &[Matching]) -> String {
    let owners = tables.iter().filter(|table| table.id != Id::Absent);
    let entities: Vec<String> = owners.map(|table| table.entity.clone()).collect();
    let mut parts = vec![PREFACE.to_owned(), wrapped("entity ", &entities, ";\n")];
    parts.extend(tables.iter().map(|each| table(each, tables)));
    let conditions = matchings.iter().flat_map(|matching| matching.rules.iter().flatten());
    let used: BTreeSet<_> = conditions.map(|&(_, likeness)| likeness).collect();
    let declared = used.iter().filter_map(|likeness| likeness.declared());
    parts.push(
        declared.map(|declared| format!("# {}\n{}\n", declared.meaning, declared.statement())).collect(),
    );
    let mut names = Taken::default();
    parts.extend(matchings.iter().flat_map(|matching| rules(matching, tables, &mut names)));
    parts.retain(|part| !part.is_empty());
    parts.join("\n")
}
