//! Reads a table or a view of an SQLite database.

mod open;

use rusqlite::types::ValueRef;
use rusqlite::{Connection, Statement};

use self::open::Database;
use super::damage::{ReaderError, library};
use super::scalar;
use crate::builder::{Builder, Unit};
use crate::cell::Cell;
use crate::choice;
use crate::clean::is_blank;
use crate::error::{DataError, Notice, excerpt};
use crate::files::Input;
use crate::headers::places;
use crate::request::Request;
use crate::sheet::{Keep, Sheet};

pub(super) fn read(input: &Input, request: &Request<'_>) -> Result<Sheet, ReaderError> {
    let database = Database::open(input)?;
    let sheet = table(&database.connection, request);
    if database.has_changed() {
        let message = format!("{}: the database changed while it was read", request.origin);
        return Err(DataError::new(message).help("try again, or read a copy of it").into());
    }
    sheet
}

fn table(database: &Connection, request: &Request<'_>) -> Result<Sheet, ReaderError> {
    let name = choose(database, request)?;
    let origin = &format!("{}, table {}", request.origin, excerpt(&name));
    let (mut statement, uncomputed) = select(database, &name, request.wanted).map_err(library)?;
    let headers: Vec<String> = statement.column_names().map(String::from).collect();
    let mut builder = Builder::new(&Request { origin, ..*request }, Unit::Row, None, &headers)?;
    let (needed, others): (Vec<usize>, Vec<usize>) =
        (0..headers.len()).partition(|&place| builder.needs(place));
    let mut rows = statement.query([]).map_err(library)?;
    let mut cells = vec![Cell::EMPTY; headers.len()];
    let mut number = 0;
    while let Some(row) = rows.next().map_err(library)? {
        number += 1;
        for &place in &needed {
            cells[place] = cell(row.get_ref(place).map_err(library)?);
        }
        let is_empty = needed.iter().all(|&place| is_blank(&cells[place].text));
        for &place in &others {
            cells[place] = if is_empty { cell(row.get_ref(place).map_err(library)?) } else { Cell::EMPTY };
        }
        builder.push_typed(number, &cells)?;
    }
    let mut sheet = builder.finish();
    sheet.notices.extend(uncomputed.iter().filter(|_| request.keep != Keep::Wanted).map(|column| {
        let message =
            format!("{origin}: column {} cannot be computed here, and is read as missing", excerpt(column));
        Notice::new(
            message,
            "it needs a function of the program that made the database; store its values there",
        )
    }));
    Ok(sheet)
}

fn cell(value: ValueRef<'_>) -> Cell {
    match value {
        ValueRef::Null => Cell::EMPTY,
        ValueRef::Integer(value) => scalar::number(value),
        ValueRef::Real(value) => scalar::number(value),
        ValueRef::Text(bytes) => str::from_utf8(bytes).map_or_else(|_| scalar::invalid(bytes), Cell::text),
        ValueRef::Blob(bytes) => scalar::bytes(bytes),
    }
}

/// Without an index the rows come in their stored order, which their numbers depend on. A generated column may
/// call a function that only its own program has. Unless it is wanted it is null, and its name is given.
fn select<'a>(
    database: &'a Connection,
    name: &str,
    wanted: &[&str],
) -> rusqlite::Result<(Statement<'a>, Vec<String>)> {
    let quoted = |name: &str| format!("\"{}\"", name.replace('"', "\"\""));
    let prepare =
        |columns: &str| database.prepare(&format!("SELECT {columns} FROM {} NOT INDEXED", quoted(name)));
    let error = match prepare("*") {
        Ok(statement) => return Ok((statement, Vec::new())),
        Err(error) => error,
    };
    let mut listing = database.prepare("SELECT name FROM pragma_table_xinfo(?1) WHERE hidden != 1")?;
    let headers: Vec<String> = listing.query_map([name], |row| row.get(0))?.collect::<Result<_, _>>()?;
    let uncomputed: Vec<String> =
        headers.iter().filter(|header| prepare(&quoted(header)).is_err()).cloned().collect();
    if uncomputed.len() == headers.len() || wanted.iter().any(|name| !places(&uncomputed, name).is_empty()) {
        return Err(error);
    }
    let column = |header: &String| {
        format!("{}{}", if uncomputed.contains(header) { "NULL AS " } else { "" }, quoted(header))
    };
    Ok((prepare(&headers.iter().map(column).collect::<Vec<_>>().join(", "))?, uncomputed))
}

fn choose(database: &Connection, request: &Request<'_>) -> Result<String, ReaderError> {
    let names = names(database).map_err(library)?;
    if let Some(asked) = &request.options.table {
        return Ok(choice::named(request.origin, "table", &names, asked)?);
    }
    let fits = |name: &str| {
        select(database, name, request.wanted).is_ok_and(|(statement, _)| {
            let partitions = request.constants.iter().map(|(name, _)| name.as_str());
            let headers: Vec<&str> = statement.column_names().chain(partitions).collect();
            request.wanted.iter().all(|wanted| !places(&headers, wanted).is_empty())
        })
    };
    let candidates: Vec<(String, bool)> = names.iter().map(|name| (name.clone(), fits(name))).collect();
    Ok(choice::only(request.origin, "table", &candidates)?)
}

fn names(database: &Connection) -> rusqlite::Result<Vec<String>> {
    let query = "SELECT name FROM sqlite_master WHERE type IN ('table', 'view') AND name NOT GLOB 'sqlite_*' ORDER BY name";
    database.prepare(query)?.query_map([], |row| row.get(0))?.collect()
}
