//! Notices texts that stand for a missing cell but were not declared to.

use crate::clean::trim;
use crate::error::{Notice, excerpt};
use crate::sheet::Sheet;

/// Texts that are never a real value.
const SURE: [&str; 8] = ["\\N", "NULL", "(null)", "<NA>", "[]", "{}", "[null]", "[None]"];

/// Texts that can be real, as `NA` is for Namibia, and so count only in one row of twenty.
const LIKELY: [&str; 11] = ["NA", "N/A", "n.a.", "NaN", "NaT", "None", "nil", "-", "--", "?", "unknown"];

pub(crate) fn undeclared(sheet: &Sheet, place: usize, missing: &[String]) -> Vec<Notice> {
    let column = &sheet.columns[place];
    let is_among =
        |text: &str, markers: &[&str]| markers.iter().any(|marker| marker.eq_ignore_ascii_case(text));
    let mut suspects: Vec<(&str, Vec<usize>)> = Vec::new();
    for (code, text) in column.spellings.iter().map(trim).enumerate() {
        let is_marker = text.len() <= 7 && (is_among(text, &SURE) || is_among(text, &LIKELY));
        if is_marker && !sheet.content(place, code as u32).is_empty() {
            match suspects.iter_mut().find(|(marker, _)| *marker == text) {
                Some((_, codes)) => codes.push(code),
                None => suspects.push((text, vec![code])),
            }
        }
    }
    suspects.retain(|(marker, _)| !missing.iter().any(|declared| trim(declared) == *marker));
    if suspects.is_empty() {
        return Vec::new();
    }
    let mut counts = vec![0; column.spellings.len()];
    for &code in &column.codes {
        counts[code as usize] += 1;
    }
    let notice = |(marker, codes): (&str, Vec<usize>)| {
        let count: usize = codes.iter().map(|&code| counts[code]).sum();
        (count >= 2 && (is_among(marker, &SURE) || count * 20 >= sheet.rows)).then(|| {
            let (header, shown) = (excerpt(&column.header), excerpt(marker));
            Notice::new(
                format!(
                    "{}: column {header} holds {shown} in {count} of {} rows, and these match each other",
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
