//! The parts of a nested cell.

use super::canonical;
use super::syntax::{items, members};
use crate::cell::{Cell, Kind};
use crate::headers::places;

/// The items of a list, and `None` for anything else.
pub(crate) fn list(json: &str) -> Option<Vec<Cell>> {
    Some(items(json)?.into_iter().map(cell).collect())
}

/// The field that some names lead to, which is empty if an object lacks one. Names are matched as headers are.
/// It is `None` if something on the way is no object.
pub(crate) fn field(json: &str, path: &[String]) -> Option<Cell> {
    let mut found = json.to_owned();
    for name in path {
        let members = members(&found).ok()?;
        let keys: Vec<&String> = members.iter().map(|(key, _)| key).collect();
        match places(&keys, name).first().map(|&place| members[place].1.to_string()) {
            Some(value) if value != "null" => found = value,
            _ => return Some(Cell::EMPTY),
        }
    }
    Some(cell(&found))
}

fn cell(json: &str) -> Cell {
    match json.as_bytes().first() {
        Some(b'"') => Cell::text(serde_json::from_str(json).unwrap_or_else(|_| json.to_owned())),
        Some(b'[' | b'{') => Cell { kind: Kind::Json, text: canonical(json) },
        Some(b'n') | None => Cell::EMPTY,
        Some(b't' | b'f') => Cell::boolean(json == "true"),
        Some(_) => Cell::number(json),
    }
}
