//! Makes one table of the sheets of several files.

use std::collections::BTreeMap;

use rayon::prelude::*;

use crate::builder::{MAX_COLUMNS, MAX_ROWS, too_wide};
use crate::cell::Kind;
use crate::error::{DataError, Notice, counted, excerpt};
use crate::header_row::NO_HEADER;
use crate::headers::{loose, suggestion};
use crate::request::Request;
use crate::sheet::{Column, Part, Sheet};
use crate::texts::Interner;

/// A thousand files with one oddity would bury every other warning.
const MOST_NOTICES: usize = 10;

/// A column of the table.
struct Joined {
    header: String,
    /// The header, made loose.
    key: String,
    /// For each sheet, where it has the column.
    places: Vec<Option<usize>>,
}

pub(crate) fn combine(mut sheets: Vec<Sheet>, request: &Request<'_>) -> Result<Sheet, Vec<DataError>> {
    let origin = request.origin;
    if sheets.is_empty() {
        let error = DataError::new(format!("{origin}: every file is empty"));
        return Err(vec![error.help("check that the export succeeded")]);
    }
    refuse_absent(&sheets, request)?;
    if sheets.len() == 1 {
        return Ok(sheets.swap_remove(0));
    }
    if sheets.iter().map(|sheet| sheet.rows).sum::<usize>() > MAX_ROWS {
        return Err(vec![DataError::new(format!("{origin}: there are more than {MAX_ROWS} rows"))]);
    }
    let (joined, wanted) = join(&sheets);
    if joined.len() > MAX_COLUMNS {
        return Err(vec![too_wide(origin)]);
    }
    let lacking = |column: &Joined| {
        sheets
            .iter()
            .zip(&column.places)
            .find(|(sheet, place)| place.is_none() && !sheet.sparse)
            .map(|found| found.0)
    };
    if !joined.is_empty()
        && joined.iter().all(|column| lacking(column).is_some())
        && request.wanted.is_empty()
    {
        let error = DataError::new(format!("{origin}: no column is in all of the files"));
        return Err(vec![
            error.help("name files of one table; if they have no headers, say `with (header = 0)`"),
        ]);
    }
    let mut table = Sheet { wanted, notices: notices(&sheets, origin), ..Sheet::empty(origin) };
    table.headers = sheets[0].headers.clone();
    (table.columns, table.kinds) = joined.par_iter().map(|column| concatenated(column, &sheets)).unzip();
    table.partial = (0..joined.len()).filter(|&column| lacking(&joined[column]).is_some()).collect();
    table.notices.extend(table.wanted.iter().filter_map(|&column| two_readings(&joined[column], &sheets)));
    // With no names to go by, the caller takes columns by their places, and would not notice.
    if request.wanted.is_empty() {
        table.notices.extend(joined.iter().find_map(|column| {
            let message =
                format!("{}: the file lacks the column {}", lacking(column)?.origin, excerpt(&column.header));
            Some(Notice::new(message, "its cells there are read as missing"))
        }));
    }
    for (at, sheet) in sheets.into_iter().enumerate() {
        table.jumps.push((table.rows, 1));
        table.jumps.extend(sheet.jumps.iter().map(|&(row, line)| (table.rows + row, line)));
        for part in sheet.parts {
            let columns = joined.iter().take_while(|_| !part.stored.is_empty());
            let stored = columns.map(|column| part.stored[column.places[at]?].clone()).collect();
            table.parts.push(Part { first: table.rows, stored, ..part });
        }
        table.hashes.extend(sheet.hashes);
        table.rows += sheet.rows;
    }
    Ok(table)
}

/// A JSON file may lack a key that the others have, but some file must have it.
fn refuse_absent(sheets: &[Sheet], request: &Request<'_>) -> Result<(), Vec<DataError>> {
    let filled = || sheets.iter().filter(|sheet| sheet.rows > 0);
    let Some(first) = filled().next() else { return Ok(()) };
    let absent = request
        .wanted
        .iter()
        .filter(|name| filled().all(|sheet| sheet.absent.iter().any(|other| other == *name)));
    let errors: Vec<DataError> = absent
        .map(|name| {
            DataError::new(format!("{}: there is no column {}", request.origin, excerpt(name)))
                .help(suggestion(&first.headers, name, "columns"))
                .column(name)
        })
        .collect();
    if errors.is_empty() { Ok(()) } else { Err(errors) }
}

/// The columns in the order in which they first occur, and the place of each wanted one among them.
fn join(sheets: &[Sheet]) -> (Vec<Joined>, Vec<usize>) {
    let mut joined: Vec<Joined> = Vec::new();
    let mut wanted: Vec<Option<usize>> = vec![None; sheets[0].wanted.len()];
    for (at, sheet) in sheets.iter().enumerate() {
        let mut placed = vec![false; sheet.columns.len()];
        // Each file has already found the wanted columns for itself.
        for (&column, &place) in wanted.iter().flatten().zip(&sheet.wanted) {
            (joined[column].places[at], placed[place]) = (Some(place), true);
        }
        for (place, column) in sheet.columns.iter().enumerate().filter(|&(place, _)| !placed[place]) {
            let key = loose(&column.header);
            let free = |other: &Joined| other.places[at].is_none();
            let found = joined
                .iter()
                .position(|other| free(other) && other.header == column.header)
                .or_else(|| joined.iter().position(|other| free(other) && other.key == key));
            let index = found.unwrap_or_else(|| {
                joined.push(Joined { header: column.header.clone(), key, places: vec![None; sheets.len()] });
                joined.len() - 1
            });
            joined[index].places[at] = Some(place);
        }
        if at == 0 {
            wanted = sheet.wanted.iter().copied().map(Some).collect();
        }
    }
    (joined, wanted.into_iter().flatten().collect())
}

fn concatenated(joined: &Joined, sheets: &[Sheet]) -> (Column, Vec<Kind>) {
    let (mut spellings, mut kinds) = (Interner::new(), Vec::new());
    let mut codes = Vec::with_capacity(sheets.iter().map(|sheet| sheet.rows).sum());
    for (sheet, place) in sheets.iter().zip(&joined.places).filter(|(sheet, _)| sheet.rows > 0) {
        let Some(place) = *place else {
            codes.resize(codes.len() + sheet.rows, spellings.intern(""));
            continue;
        };
        let column = &sheet.columns[place];
        let renumbered: Vec<u32> = column.spellings.iter().map(|text| spellings.intern(text)).collect();
        codes.extend(column.codes.iter().map(|&code| renumbered[code as usize]));
        for (kind, &code) in sheet.kinds[place].iter().zip(&renumbered) {
            kind.note(&mut kinds, code);
        }
    }
    (Column { header: joined.header.clone(), spellings: spellings.into_texts(), codes }, kinds)
}

/// A spelling has one reading in a column. So `1.234` is a fraction everywhere once some file stores it as a number,
/// though a file that has it as text may mean thousands.
fn two_readings(joined: &Joined, sheets: &[Sheet]) -> Option<Notice> {
    let is_open = |text: &str| {
        text.split_once('.').is_some_and(|(whole, fraction)| whole.len() <= 4 && fraction.len() == 3)
    };
    let spelt = |kind: Kind| {
        let placed = sheets.iter().zip(&joined.places).filter_map(|(sheet, place)| Some((sheet, (*place)?)));
        placed.flat_map(move |(sheet, place)| {
            let spellings = sheet.columns[place].spellings.iter().zip(0..);
            spellings
                .filter(move |&(text, code)| sheet.kind(place, code) == kind && is_open(text))
                .map(move |(text, _)| (text, sheet))
        })
    };
    let numbers: BTreeMap<&str, &Sheet> = spelt(Kind::Number).collect();
    numbers.first_key_value()?;
    let (text, written, stored) =
        spelt(Kind::Text).find_map(|(text, sheet)| Some((text, sheet, numbers.get(text)?)))?;
    let message = format!(
        "{}: {} in the column {} counts as a number with a decimal point, as {} stores that number",
        written.origin,
        excerpt(text),
        excerpt(&joined.header),
        stored.origin
    );
    Some(Notice::new(message, "if it means thousands there, read the two files as two tables"))
}

fn notices(sheets: &[Sheet], origin: &str) -> Vec<Notice> {
    let mut notices: Vec<Notice> = sheets.iter().flat_map(|sheet| sheet.notices.iter().cloned()).collect();
    let left_out = notices.split_off(notices.len().min(MOST_NOTICES)).len();
    // An option holds for every file, so it can confirm only what was guessed of them all.
    for notice in &mut notices {
        let is_shared =
            |option: &str| sheets.iter().all(|sheet| sheet.guesses().any(|other| other == option));
        if notice.guess.take_if(|option| option != NO_HEADER && !is_shared(option)).is_some() {
            notice.help =
                Some("check the guess; an option would apply to the table's other files too".to_owned());
        }
    }
    if left_out > 0 {
        let message = format!("{origin}: the files give {}", counted(left_out, "more warning"));
        notices.push(Notice::new(message, "mend the first ones to see the others"));
    }
    notices
}
