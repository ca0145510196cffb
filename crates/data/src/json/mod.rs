//! Reads JSON: one object a line, or one document that holds a table.

mod canonical;
mod document;
pub(crate) mod nested;
mod syntax;

use laceplus_model::Format;

pub(crate) use self::canonical::canonical;
use self::syntax::{Members, cause, compact, members, without_python_floats};
use crate::builder::{Builder, MAX_COLUMNS, Tally, Unit, too_wide};
use crate::cell::{Cell, Kind};
use crate::clean::trim;
use crate::error::{DataError, Notice, excerpt};
use crate::headers::places;
use crate::request::{Request, inapplicable};
use crate::sheet::Sheet;
use crate::text::Text;
use crate::texts::Interner;

/// Takes a record and its line or number.
type Visit<'a> = dyn FnMut(usize, &Members<'_>) -> Result<(), DataError> + 'a;

pub(crate) fn read(text: &Text<'_>, format: Format, request: &Request<'_>) -> Result<Sheet, Vec<DataError>> {
    let mut filled = lines(text.head()).filter(|line| !line.is_empty());
    let (first, second) = (filled.next().unwrap_or("{}"), filled.next());
    let is_object = first.starts_with('{') && members(&without_python_floats(first)).is_ok();
    let has_more = second.is_some() || !text.is_whole();
    let is_lines = (is_object && has_more) || trim(text.head()).is_empty();
    if !is_lines {
        let whole = text.whole().map_err(|error| vec![error])?;
        if let Some(sheet) = document::read(whole, format, request)? {
            return Ok(sheet);
        }
    }
    refuse_unused(request, &["header", "table"])?;
    build(request, Unit::Line, &|visit| each_line(text, request.origin, visit))
}

/// Only lists need a header, and only a document with several lists of records has tables.
fn refuse_unused(request: &Request<'_>, options: &[&str]) -> Result<(), Vec<DataError>> {
    let given = [("header", request.options.header.is_some()), ("table", request.options.table.is_some())];
    match given.into_iter().find(|(option, given)| *given && options.contains(option)) {
        Some((option, _)) => Err(vec![inapplicable(request.origin, option, "JSON of this shape")]),
        None => Ok(()),
    }
}

fn lines(text: &str) -> impl Iterator<Item = &str> {
    text.split_terminator('\n').flat_map(|line| line.trim_end_matches('\r').split('\r')).map(trim)
}

fn each_line(text: &Text<'_>, origin: &str, visit: &mut Visit<'_>) -> Result<(), DataError> {
    let mut number = 0;
    text.blocks(0, |block, _| {
        for line in lines(block) {
            number += 1;
            match members(line) {
                _ if line.is_empty() => {}
                Ok(record) => visit(number, &record)?,
                Err(_) => visit(
                    number,
                    &members(&without_python_floats(line)).map_err(|error| {
                        DataError::new(format!(
                            "{origin}, line {number}: the line is not one JSON object: {}",
                            cause(&error)
                        ))
                        .help("JSON Lines has one whole object on each line")
                    })?,
                )?,
            }
        }
        Ok(block.len())
    })
}

/// Makes a table of the records that `each` visits.
fn build(
    request: &Request<'_>,
    unit: Unit,
    each: &dyn Fn(&mut Visit<'_>) -> Result<(), DataError>,
) -> Result<Sheet, Vec<DataError>> {
    let origin = request.origin;
    // Any record may bring a new key, so the columns are known only after a first pass.
    let mut keys = Interner::new();
    each(&mut |line, record| {
        for (key, _) in record {
            keys.intern(key);
        }
        if keys.len() > MAX_COLUMNS { Err(too_wide(&unit.place(origin, line))) } else { Ok(()) }
    })
    .map_err(|error| vec![error])?;
    let headers: Vec<&str> = keys.texts().iter().collect();
    // Writers leave out the keys of nulls, so a file with no records, or one of several, may lack any.
    let (mut constants, mut absent) = (request.constants.to_vec(), Vec::new());
    for &name in request.wanted.iter().filter(|_| keys.is_empty() || request.among_others) {
        let names: Vec<&str> =
            headers.iter().copied().chain(constants.iter().map(|(name, _)| &name[..])).collect();
        if places(&names, name).is_empty() {
            constants.push((name.to_owned(), String::new()));
            absent.push(name.to_owned());
        }
    }
    let mut builder = Builder::new(&Request { constants: &constants, ..*request }, unit, None, &headers)?;
    let needed: Vec<bool> = (0..headers.len()).map(|place| builder.needs(place)).collect();
    let mut cells = vec![Cell::EMPTY; headers.len()];
    let mut last_line = vec![0; headers.len()];
    let mut doubled = Tally::default();
    each(&mut |line, record| {
        cells.fill(Cell::EMPTY);
        let (mut is_filled, mut has_double) = (false, false);
        for (key, value) in record {
            let Some(place) = keys.find(key).map(|id| id as usize) else { continue };
            if std::mem::replace(&mut last_line[place], line) == line {
                if builder.checks(place) {
                    let message =
                        format!("{}: the key {} occurs twice", unit.place(origin, line), excerpt(key));
                    return Err(DataError::new(message).help("keep one of the two"));
                }
                has_double |= builder.keeps(place);
            }
            if needed[place] || !is_filled {
                cells[place] = cell(value);
                is_filled |= !trim(&cells[place].text).is_empty();
            }
        }
        if has_double {
            doubled.add(line);
        }
        builder.push_typed(line, &cells)
    })
    .map_err(|error| vec![error])?;
    let mut sheet = Sheet { sparse: true, absent, ..builder.finish() };
    sheet.notices.extend(doubled.notice(
        unit,
        origin,
        "a key occurs twice, and its last value is read",
        "keep one of the two",
    ));
    if keys.is_empty() && !request.among_others {
        sheet.notices.push(Notice::new(
            format!("{origin}: the file has no records"),
            "check that its export succeeded",
        ));
    }
    Ok(sheet)
}

fn cell(json: &str) -> Cell {
    match json.as_bytes().first() {
        // Half of a surrogate pair is valid JSON, but not text.
        Some(b'"') => serde_json::from_str::<String>(json).map_or_else(
            |_| Cell { kind: Kind::Invalid, text: json[1..json.len() - 1].to_owned() },
            Cell::text,
        ),
        Some(b'n') => Cell::EMPTY,
        Some(b'-' | b'0'..=b'9') => Cell::number(json),
        Some(b'[' | b'{') => Cell { kind: Kind::Json, text: compact(json) },
        _ => Cell::boolean(json == "true"),
    }
}
