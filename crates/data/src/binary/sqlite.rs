//! Reads a table or a view of an SQLite database.

use std::path::Path;

use rusqlite::types::ValueRef;
use rusqlite::{Connection, OpenFlags, Statement};

use super::damage::{ReaderError, library};
use super::{choice, scalar};
use crate::builder::{Builder, Cell, Unit};
use crate::error::{DataError, excerpt};
use crate::headers::places;
use crate::read::Request;
use crate::sheet::Sheet;

pub(super) fn read(path: &Path, request: &Request<'_>) -> Result<Sheet, ReaderError> {
    // A relative path that starts with `file:` would be taken for a URI.
    let path = std::path::absolute(path).map_err(library)?;
    let database = Connection::open_with_flags(path, OpenFlags::SQLITE_OPEN_READ_ONLY).map_err(library)?;
    database.execute_batch("PRAGMA trusted_schema = OFF").map_err(library)?;
    let name = choose(&database, request)?;
    let origin = format!("{}, table {}", request.origin, excerpt(&name));
    let mut statement = select(&database, &name).map_err(library)?;
    let headers: Vec<String> = statement.column_names().map(String::from).collect();
    let mut builder = Builder::new(&origin, Unit::Row, None, &headers, request.wanted, request.keep)?;
    let stored = builder.stored();
    let mut rows = statement.query([]).map_err(library)?;
    let mut cells = vec![Cell::EMPTY; headers.len()];
    let mut number = 0;
    while let Some(row) = rows.next().map_err(library)? {
        number += 1;
        for (place, cell) in cells.iter_mut().enumerate() {
            *cell = match row.get_ref(place).map_err(library)? {
                ValueRef::Null => Cell::EMPTY,
                ValueRef::Integer(value) => scalar::number(value),
                ValueRef::Real(value) => scalar::number(value),
                ValueRef::Text(bytes) => match str::from_utf8(bytes) {
                    Ok(text) => Cell::Text(text.to_owned()),
                    Err(_) if stored.contains(&place) => {
                        return Err(not_utf8(&origin, number, &headers[place]));
                    }
                    Err(_) => scalar::bytes(bytes),
                },
                ValueRef::Blob(bytes) => scalar::bytes(bytes),
            };
        }
        builder.push_typed(number, &cells)?;
    }
    Ok(builder.finish())
}

fn not_utf8(origin: &str, row: usize, header: &str) -> ReaderError {
    DataError::new(format!("{origin}, row {row}: the text in column {} is not valid UTF-8", excerpt(header)))
        .help("convert the data to UTF-8 before importing it into the database")
        .into()
}

/// Without an index the rows come in their stored order, which their numbers depend on.
fn select<'a>(database: &'a Connection, name: &str) -> rusqlite::Result<Statement<'a>> {
    database.prepare(&format!("SELECT * FROM \"{}\" NOT INDEXED", name.replace('"', "\"\"")))
}

fn choose(database: &Connection, request: &Request<'_>) -> Result<String, ReaderError> {
    let names = names(database).map_err(library)?;
    if let Some(asked) = &request.options.table {
        return Ok(choice::named(request.origin, "table", &names, asked)?);
    }
    let fits = |name: &str| {
        select(database, name).is_ok_and(|statement| {
            let headers: Vec<&str> = statement.column_names().collect();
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
