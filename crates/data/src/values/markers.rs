//! Notices texts that stand for a missing cell but were not declared to.

use crate::clean::trim;
use crate::derive::Derived;
use crate::error::{Notice, excerpt};
use crate::sheet::Sheet;
use crate::texts::Texts;

/// Texts that are never a real value.
const SURE: [&str; 8] = ["\\N", "NULL", "(null)", "<NA>", "[]", "{}", "[null]", "[None]"];

/// Texts that can be real, as `NA` is for Namibia, and so count only in one row of twenty.
const LIKELY: [&str; 11] = ["NA", "N/A", "n.a.", "NaN", "NaT", "None", "nil", "-", "--", "?", "unknown"];

pub(crate) fn undeclared(sheet: &Sheet, place: usize, missing: &[String]) -> Vec<Notice> {
    let column = &sheet.columns[place];
    let is_value = |code: u32, text: &str| {
        !sheet.content(place, code).is_empty() && !missing.iter().any(|marker| trim(marker) == text)
    };
    among(
        sheet,
        &format!("column {}", excerpt(&column.header)),
        &column.spellings,
        is_value,
        column.codes.iter(),
    )
}

/// The same for the items or fields that were taken from a column, of which the declared markers are gone.
pub(crate) fn in_parts(sheet: &Sheet, header: &str, parts: &Derived) -> Vec<Notice> {
    let codes = (0..sheet.rows).flat_map(|row| parts.row(row));
    among(sheet, &format!("a part of column {}", excerpt(header)), &parts.items, |_, _| true, codes)
}

fn among<'a>(
    sheet: &Sheet,
    holder: &str,
    spellings: &Texts,
    is_value: impl Fn(u32, &str) -> bool,
    codes: impl Iterator<Item = &'a u32>,
) -> Vec<Notice> {
    let is_among =
        |text: &str, markers: &[&str]| markers.iter().any(|marker| marker.eq_ignore_ascii_case(text));
    let mut suspects: Vec<(&str, Vec<usize>)> = Vec::new();
    for (code, text) in spellings.iter().map(trim).enumerate() {
        let is_marker = text.len() <= 7 && (is_among(text, &SURE) || is_among(text, &LIKELY));
        if is_marker && is_value(code as u32, text) {
            match suspects.iter_mut().find(|(marker, _)| *marker == text) {
                Some((_, codes)) => codes.push(code),
                None => suspects.push((text, vec![code])),
            }
        }
    }
    if suspects.is_empty() {
        return Vec::new();
    }
    let mut counts = vec![0; spellings.len()];
    for &code in codes {
        counts[code as usize] += 1;
    }
    let notice = |(marker, codes): (&str, Vec<usize>)| {
        let count: usize = codes.iter().map(|&code| counts[code]).sum();
        (count >= 2 && (is_among(marker, &SURE) || count * 20 >= sheet.rows)).then(|| {
            let shown = excerpt(marker);
            Notice::new(
                format!(
                    "{}: {holder} holds {shown} in {count} of {} rows, and these match each other",
                    sheet.origin, sheet.rows
                ),
                format!(
                    "if it means a missing cell, say so: `with (missing = [\"{}\"])`",
                    marker.replace('\\', "\\\\")
                ),
            )
        })
    };
    suspects.into_iter().filter_map(notice).collect()
}
