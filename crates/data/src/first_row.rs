//! Judges whether the first row of a table is a record rather than a header.
//!
//! Each column gives its opinion. A header differs from the cells under it, and a record is more of the same.

use crate::clean::{fold, trim};
use crate::header_row::Row;

/// Words that name columns, in several languages.
const HEADER_WORDS: &str = "id key code no nr number name names first last firstname lastname surname given \
    title email mail phone tel telephone address street city town state country zip postcode date dob born year \
    age sex gender type status value label description company author authors price amount col column field var \
    vorname nachname strasse ort stadt plz land datum nom prenom adresse ville pays nombre apellido direccion \
    ciudad pais fecha nome cognome citta indirizzo endereco cidade naam plaats";

/// What a record may hold in a column of numbers or dates.
const PLACEHOLDERS: [&str; 9] = ["na", "n/a", "nan", "null", "none", "unknown", "\\n", "-", "?"];

/// Longer cells are judged by their starts.
const JUDGED_BYTES: usize = 200;

enum Opinion {
    Header,
    Record,
    Neither,
}

/// Whether the first of a table's top rows is a record.
pub(crate) fn is_record(rows: &[Row]) -> bool {
    let Some((first, body)) = rows.split_first() else { return false };
    if is_counting(first) {
        return false;
    }
    let (mut header, mut record) = (0, 0);
    for place in 0..first.cells.len() {
        // A header that was repeated by joining files says nothing about the cells.
        let body = body.iter().filter(|row| row.cells != first.cells);
        let below: Vec<&str> = body.map(|row| cell(row, place)).filter(|cell| !cell.is_empty()).collect();
        match opinion(cell(first, place), &below) {
            Opinion::Header => header += 1,
            Opinion::Record => record += 1,
            Opinion::Neither => {}
        }
    }
    record > header
}

fn cell(row: &Row, place: usize) -> &str {
    let cell = trim(row.cells.get(place).map_or("", String::as_str));
    &cell[..cell.floor_char_boundary(JUDGED_BYTES)]
}

/// Whether the row numbers its columns from 0, as data frames do, or has a run of years.
fn is_counting(row: &Row) -> bool {
    let cells = row.cells.iter().map(|cell| trim(cell)).skip_while(|cell| cell.is_empty());
    let numbers: Vec<Option<usize>> = cells.map(|cell| cell.parse().ok()).collect();
    let next_year = |pair: &[Option<usize>]| matches!(pair, [Some(a @ 1900..2100), Some(b)] if *b == a + 1);
    (numbers.len() > 1 && numbers.iter().enumerate().all(|(place, &number)| number == Some(place)))
        || (numbers.first() == Some(&None) && numbers.windows(2).any(next_year))
}

fn opinion(top: &str, below: &[&str]) -> Opinion {
    if top.is_empty() || PLACEHOLDERS.contains(&top.to_lowercase().as_str()) {
        return Opinion::Neither;
    }
    let (own, own_shape) = (words(top), shape(top));
    let share = |test: &dyn Fn(&str) -> bool| {
        below.iter().filter(|cell| test(cell)).count() * 100 / below.len().max(1)
    };
    let shares_word = below.iter().any(|cell| words(cell).iter().any(|word| own.contains(word)));
    let alike = share(&|cell| shape(cell) == own_shape);
    let is_header_word = |word: &String| HEADER_WORDS.split(' ').any(|known| known == word);
    if is_address(top) {
        // Linked data names its columns by web addresses.
        if below.is_empty() || below.iter().any(|cell| is_address(cell)) {
            Opinion::Record
        } else {
            Opinion::Header
        }
    } else if !own.is_empty() && own.iter().all(is_header_word) && !below.contains(&top) {
        Opinion::Header
    } else if is_coded(top) {
        // `line1` names a column of `a7` and `b9`, while `a3` could be one of them.
        let is_numbered_word = own.len() == 1 && top.starts_with(char::is_alphabetic) && !shares_word;
        if (alike >= 10 && !is_numbered_word) || (below.is_empty() && own.is_empty()) {
            Opinion::Record
        } else {
            Opinion::Neither
        }
    } else if share(&is_coded) >= 90 {
        Opinion::Header
    } else if below.contains(&top) {
        Opinion::Record
    } else if own.iter().any(is_header_word) && !shares_word {
        Opinion::Header
    } else if own.len() > 1 && top.contains(' ') && (alike >= 50 || (alike > 0 && shares_word)) {
        Opinion::Record
    } else {
        Opinion::Neither
    }
}

/// Whether a cell is or holds a number, a date, a code or an address, which names seldom do.
fn is_coded(cell: &str) -> bool {
    cell.contains(|c: char| c.is_ascii_digit()) || is_address(cell)
}

fn is_address(cell: &str) -> bool {
    cell.contains("://")
        || cell.split_once('@').is_some_and(|(user, host)| !user.is_empty() && host.contains('.'))
}

fn words(cell: &str) -> Vec<String> {
    fold(cell).split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty()).map(String::from).collect()
}

/// `Aa Aa` for `Ann Roe`, and `9-9-9` for a date.
fn shape(cell: &str) -> Vec<char> {
    let class = |c: char| match c {
        _ if c.is_numeric() => '9',
        _ if c.is_uppercase() => 'A',
        _ if c.is_alphabetic() => 'a',
        _ => c,
    };
    let mut shape: Vec<char> = cell.chars().map(class).collect();
    shape.dedup();
    shape
}
