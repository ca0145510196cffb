//! The functions that make one text from several.

use foldhash::{HashMap, HashMapExt};
use laceplus_model::Joint;

use super::{Collector, Derived, Deriver};
use crate::builder::MAX_CELL_BYTES;
use crate::cell::Cell;
use crate::clean::narrow;
use crate::error::{DataError, excerpt};
use crate::values::number;

/// A long list joined with a long cell would otherwise fill the memory.
const MAX_JOINED_BYTES: usize = 16 * MAX_CELL_BYTES;

impl Deriver<'_> {
    pub(super) fn joined(&mut self, joint: Joint, parts: &[Derived]) -> Result<Derived, DataError> {
        let (mut made, mut codes) = (Collector::default(), Vec::new());
        // For each list, whether it lost something; and the first such row, with its parts.
        let (mut faulty, mut first_fault) = (Vec::new(), None);
        for (row, tuple) in tuples(parts, self.sheet.rows).into_iter().enumerate() {
            codes.push(tuple);
            if (tuple as usize) < faulty.len() {
                continue;
            }
            let (mut cells, mut bytes, mut is_faulty) = (Vec::new(), 0, false);
            // At most one part has several items, and the others repeat their one.
            for at in 0..parts.iter().map(|part| part.row(row).len()).max().unwrap_or(0) {
                let texts: Vec<&str> = parts.iter().map(|part| item(part, row, at)).collect();
                let Some(text) = join(joint, &texts) else {
                    is_faulty = true;
                    first_fault.get_or_insert_with(|| {
                        (row, texts.iter().map(|text| excerpt(text)).collect::<Vec<_>>())
                    });
                    continue;
                };
                bytes += text.len();
                if bytes > MAX_JOINED_BYTES {
                    let message = format!("{}: the joined cell is longer than 16 MB", self.sheet.place(row));
                    return Err(DataError::new(message).help("join fewer or shorter parts"));
                }
                cells.push(Cell::text(text));
            }
            made.cells(cells);
            faulty.push(is_faulty);
        }
        if let Some((row, texts)) = first_fault {
            let (rows, texts) =
                (codes.iter().filter(|&&code| faulty[code as usize]).count(), texts.join(", "));
            let (fault, help) = match joint {
                Joint::Point => (
                    "are no latitude and longitude",
                    "give degrees, the latitude first, as in 48.85 and 2.35",
                ),
                _ => (
                    "make no key, as one is empty",
                    "fill the cells, or leave such rows out with `where present(…)`",
                ),
            };
            self.warn(row, rows, &format!("{texts} {fault}, so the cell is missing"), help);
        }
        let made = made.finish(codes);
        let zeros =
            (joint == Joint::Point).then(|| made.rows_with(|item| made.items.get(item) == "0, 0")).flatten();
        if let Some((row, _, rows @ 2..)) = zeros {
            let help = r#"if it stands for an unknown place, empty both parts, as in `replace(lat, r"^0(\.0*)?$", "")`"#;
            self.warn(row, rows, "the point is 0, 0, and these rows match each other", help);
        }
        Ok(made)
    }
}

/// For each row, a number for its lists in all the parts, in the order of their first rows.
fn tuples(parts: &[Derived], rows: usize) -> Vec<u32> {
    let mut tuples = vec![0; rows];
    for part in parts {
        let mut numbers = HashMap::new();
        for (tuple, &code) in tuples.iter_mut().zip(&part.codes) {
            let next = numbers.len() as u32;
            *tuple = *numbers.entry((*tuple, code)).or_insert(next);
        }
    }
    tuples
}

fn item(part: &Derived, row: usize, at: usize) -> &str {
    part.row(row).get(at).or(part.row(row).first()).map_or("", |&item| part.items.get(item))
}

/// `None` if the texts, of which some are filled, make nothing.
fn join(joint: Joint, texts: &[&str]) -> Option<String> {
    match joint {
        Joint::Concat => {
            Some(texts.iter().copied().filter(|text| !text.is_empty()).collect::<Vec<_>>().join(" "))
        }
        // Rows that lack the same part would otherwise be one object.
        Joint::Key if texts.contains(&"") => None,
        Joint::Key => {
            let escaped = texts.iter().map(|text| text.replace('\\', r"\\").replace('/', r"\/"));
            Some(escaped.collect::<Vec<_>>().join("/"))
        }
        Joint::Point => Some(format!(
            "{}, {}",
            degrees(texts[0], 90.0, ['N', 'S'])?,
            degrees(texts[1], 180.0, ['E', 'W'])?
        )),
    }
}

/// Degrees are too few to be grouped, so a comma in them is the decimal mark.
fn degrees(text: &str, most: f64, [plus, minus]: [char; 2]) -> Option<String> {
    let text = narrow(text).replace(',', ".");
    let sign = if text.contains(minus) { "-" } else { "" };
    let bare = text.trim_matches(|c: char| c.is_whitespace() || [plus, minus, '°'].contains(&c));
    let value = number::parse(&format!("{sign}{bare}"), '.')?;
    value.parse().is_ok_and(|degrees: f64| degrees.abs() <= most).then_some(value)
}
