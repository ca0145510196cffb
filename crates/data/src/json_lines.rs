//! Reads one JSON object a line.

use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::builder::{Builder, Cell, MAX_COLUMNS, Unit, too_wide};
use crate::clean::trim;
use crate::error::{DataError, Notice, excerpt};
use crate::read::Request;
use crate::sheet::Sheet;
use crate::texts::Interner;

/// An object's members in their order, with values unparsed so that numbers keep every digit.
struct Members<'a>(Vec<(String, &'a RawValue)>);

impl<'de> Deserialize<'de> for Members<'de> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Members(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Members<'de> {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}

pub(crate) fn read(text: &str, request: &Request<'_>) -> Result<Sheet, Vec<DataError>> {
    let origin = request.origin;
    // Any line may bring a new key, so the columns are known only after a first pass.
    let mut keys = Interner::new();
    each_object(origin, text, |line, members| {
        for (key, _) in &members.0 {
            keys.intern(key);
        }
        if keys.len() > MAX_COLUMNS { Err(too_wide(&Unit::Line.place(origin, line))) } else { Ok(()) }
    })?;
    // A file with no records has every column.
    let headers = if keys.is_empty() { request.wanted.to_vec() } else { keys.texts().iter().collect() };
    let mut builder = Builder::new(origin, Unit::Line, None, &headers, request.wanted, request.keep)?;
    let mut cells = vec![Cell::EMPTY; headers.len()];
    let mut last_line = vec![0; headers.len()];
    each_object(origin, text, |line, members| {
        cells.fill(Cell::EMPTY);
        for (key, value) in &members.0 {
            let Some(place) = keys.find(key).map(|id| id as usize) else { continue };
            if std::mem::replace(&mut last_line[place], line) == line {
                return Err(DataError::new(format!(
                    "{origin}, line {line}: the key {} occurs twice",
                    excerpt(key)
                ))
                .help("keep one of the two"));
            }
            cells[place] = cell(value.get()).map_err(|error| invalid(origin, line, &error))?;
        }
        builder.push_typed(line, &cells)
    })?;
    let mut sheet = builder.finish();
    if keys.is_empty() {
        sheet.notices.push(Notice::new(
            format!("{origin}: the file has no records"),
            "check that its export succeeded",
        ));
    }
    Ok(sheet)
}

fn each_object(
    origin: &str,
    text: &str,
    mut visit: impl FnMut(usize, Members<'_>) -> Result<(), DataError>,
) -> Result<(), Vec<DataError>> {
    let lines = text.split('\n').flat_map(|line| line.trim_end_matches('\r').split('\r')).map(trim);
    for (line, object) in (1..).zip(lines).filter(|(_, object)| !object.is_empty()) {
        let repaired;
        let members = match serde_json::from_str(object) {
            Ok(members) => Ok(members),
            Err(_) => {
                repaired = without_python_floats(object);
                serde_json::from_str(&repaired)
            }
        };
        members
            .map_err(|error| invalid(origin, line, &error))
            .and_then(|members| visit(line, members))
            .map_err(|error| vec![error])?;
    }
    Ok(())
}

fn cell(json: &str) -> serde_json::Result<Cell> {
    Ok(match json.as_bytes().first() {
        Some(b'"') => Cell::Text(serde_json::from_str(json)?),
        Some(b'n') => Cell::EMPTY,
        Some(b'-' | b'0'..=b'9') => Cell::Number(json.to_owned()),
        _ => Cell::Text(compact(json)),
    })
}

/// JSON without the spacing between its tokens, which differs from one writer to the next.
fn compact(json: &str) -> String {
    outside_strings(json, |tokens| tokens.split_ascii_whitespace().collect())
}

/// Python writes floats that JSON has no word for, and its NaN is a missing value.
fn without_python_floats(json: &str) -> String {
    outside_strings(json, |tokens| {
        tokens.replace("NaN", "null").replace("-Infinity", "\"-inf\"").replace("Infinity", "\"inf\"")
    })
}

fn outside_strings(json: &str, rewrite: impl Fn(&str) -> String) -> String {
    let mut escaped = false;
    let ends_part = |c: char| {
        let is_quote = c == '"' && !escaped;
        escaped = c == '\\' && !escaped;
        is_quote
    };
    let parts = json.split_inclusive(ends_part).enumerate();
    parts.map(|(index, part)| if index % 2 == 0 { rewrite(part) } else { part.to_owned() }).collect()
}

fn invalid(origin: &str, line: usize, error: &serde_json::Error) -> DataError {
    let text = error.to_string();
    let cause = text.rsplit_once(" at line ").map_or(text.as_str(), |(cause, _)| cause);
    DataError::new(format!("{origin}, line {line}: the line is not one JSON object: {}", excerpt(cause)))
        .help("JSON Lines has one whole object on each line; `jq -c '.[]'` converts an array")
}
