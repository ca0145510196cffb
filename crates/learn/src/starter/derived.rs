//! Columns that are made from a table's own, each with its formula and the cells that this gives.

use laceplus_data::{WordLists, canonical};
use laceplus_model::{Cleaner, ValueType, WordList};
use laceplus_similarity::{Pipeline, ascii_digit};
use laceplus_syntax::quote_name;

use super::coded::Coded;
use super::column::{Column, Kind, share};
use super::naming::{identifier, words};
use super::table::Table;

/// How a word of such a header starts.
pub const LATITUDE: &[&str] = &["lat"];
pub const LONGITUDE: &[&str] = &["lon", "lng"];

pub fn is_named(header: &str, starts: &[&str]) -> bool {
    words(header).iter().any(|word| starts.iter().any(|start| word.starts_with(start)))
}

/// A header in a formula, where `row` and `file` are words of the language.
pub fn header(column: &Column) -> String {
    let name = quote_name(&column.header);
    if ["row", "file"].contains(&name.as_str()) { format!("`{name}`") } else { name }
}

/// What gives a column's cells inside another formula.
fn formula(column: &Column) -> String {
    column.formula.clone().unwrap_or_else(|| header(column))
}

fn derived(name: String, formula: String, parts: &[&Column], kind: Kind, cells: Coded) -> Column {
    Column {
        header: name,
        kind,
        value_type: ValueType::Text,
        plain: cells.clone(),
        typed: cells,
        reading: None,
        formula: Some(formula),
        sources: parts.iter().flat_map(|part| part.sources.clone()).collect(),
    }
}

/// The filled cells of some of the table's own columns, joined by spaces.
pub fn concat(table: &Table, name: &str, parts: &[&Column]) -> Column {
    let joined = |row| Vec::from_iter(parts.iter().filter_map(|part| part.plain.get(row))).join(" ");
    let cells = Coded::from_texts((0..table.rows).map(|row| canonical(&joined(row), ValueType::Folded)));
    let formula = format!("concat({})", Vec::from_iter(parts.iter().map(|part| header(part))).join(", "));
    let kind = super::column::kind_of("", &cells);
    Column { value_type: ValueType::Folded, ..derived(table.free_name(name), formula, parts, kind, cells) }
}

/// Two texts with the words of a built-in list spelt one way, if that makes some of their values equal.
pub fn standardised(tables: [&Table; 2], texts: [&Column; 2]) -> Option<[Column; 2]> {
    /// It must leave this share fewer values, and at least so many fewer.
    const FEWER: (f64, usize) = (0.005, 3);
    let distinct = |[a, b]: [&Coded; 2]| match std::ptr::eq(texts[0], texts[1]) {
        true => a.values.len(),
        false => hashbrown::HashSet::<&str>::from_iter(a.values.iter().chain(b.values.iter())).len(),
    };
    let with = |list: &str| {
        let cleaner = Pipeline::new(&[Cleaner::Substitute(WordLists::built_in(list))]).ok()?;
        let clean = |text: &str| canonical(&cleaner.apply(text), ValueType::Folded);
        let is_changed = |text: &str| clean(text) != canonical(text, ValueType::Folded);
        texts.iter().find(|text| share(&text.plain.sample(), is_changed) >= FEWER.0)?;
        let first = texts[0].plain.map(clean);
        let second = if std::ptr::eq(texts[0], texts[1]) { first.clone() } else { texts[1].plain.map(clean) };
        let both = [(0, first), (1, second)].map(|(side, cells)| {
            let (table, text) = (tables[side], texts[side]);
            let name = table.free_name(&format!("{}_standard", identifier(&text.header, "column")));
            let formula = format!("substitute({}, \"{list}\")", formula(text));
            Column { value_type: ValueType::Folded, ..derived(name, formula, &[text], text.kind, cells) }
        });
        let before = distinct(texts.map(|text| &text.typed));
        let fewer = before.saturating_sub(distinct(both.each_ref().map(|text| &text.typed)));
        (fewer >= FEWER.1 && fewer as f64 >= FEWER.0 * before as f64).then_some((fewer, both))
    };
    let lists = [WordList::STREETS, WordList::COMPANIES]
        .into_iter()
        .filter(|_| texts.iter().all(|text| text.is_text()));
    lists.filter_map(with).max_by_key(|&(fewer, _)| fewer).map(|(_, both)| both)
}

/// The digits of a text. Two flats of one building differ in nothing else.
pub fn digits(table: &Table, text: &Column) -> Column {
    let cells = text.plain.map(|text| text.chars().filter_map(ascii_digit).collect());
    let name = table.free_name(&format!("{}_digits", identifier(&text.header, "column")));
    let formula = format!("digits({})", formula(text));
    derived(name, formula, &[text], Kind::Category, cells)
}

/// The first word of a name, and the last. The members of a household differ in one of them and in little else.
pub fn end_words(table: &Table, name: &Column) -> [Column; 2] {
    let text = formula(name);
    [("first", r"^\S+"), ("last", r"\S+$")].map(|(end, pattern)| {
        let word = |text: &str| {
            let mut words = text.split_whitespace();
            canonical(
                if end == "first" { words.next() } else { words.last() }.unwrap_or_default(),
                ValueType::Folded,
            )
        };
        let header = table.free_name(&format!("{}_{end}", identifier(&name.header, "column")));
        let (formula, cells) = (format!("extract({text}, r\"{pattern}\")"), name.plain.map(word));
        Column { value_type: ValueType::Folded, ..derived(header, formula, &[name], Kind::Words, cells) }
    })
}

/// The place that a table's latitude and longitude give, if it has both.
pub fn point(table: &Table) -> Option<Column> {
    let find = |starts: &[&str], most: f64| {
        let in_range = |text: &str| text.parse::<f64>().is_ok_and(|degrees| degrees.abs() <= most);
        table.described().map(|(_, column)| column).find(|column| {
            is_named(&column.header, starts)
                && share(&column.plain.sample(), in_range) >= 0.9
                && column.plain.values.iter().any(|text| text.contains('.'))
        })
    };
    let parts = [find(LATITUDE, 90.0)?, find(LONGITUDE, 180.0)?];
    let degrees = |part: usize, row| {
        parts[part].plain.get(row)?.parse().ok().filter(|d: &f64| d.abs() <= [90.0, 180.0][part])
    };
    let place = |row| Some(format!("{}, {}", degrees(0, row)?, degrees(1, row)?));
    let cells = Coded::from_texts((0..table.rows).map(|row| place(row).unwrap_or_default()));
    let formula = format!("point({}, {})", header(parts[0]), header(parts[1]));
    Some(derived(table.free_name("place"), formula, &parts, Kind::Point, cells))
}
