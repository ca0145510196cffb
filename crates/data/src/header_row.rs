//! Tells the header from the titles above it.

use crate::builder::Unit;
use crate::clean::{is_blank, trim};
use crate::error::{Notice, excerpt};
use crate::headers::loose;

/// How many filled rows from the top are looked at.
pub(crate) const SAMPLE_ROWS: usize = 100;

/// The option for a file with no header.
pub(crate) const NO_HEADER: &str = "header = 0";

/// A longer cell is not worth comparing with the wanted names.
const LONGEST_NAME: usize = 1 << 14;

/// A row near the top of a file, with at least one filled cell.
pub(crate) struct Row {
    pub(crate) line: usize,
    pub(crate) cells: Vec<String>,
}

impl Row {
    /// The number of cells up to the last filled one.
    pub(crate) fn extent(&self) -> usize {
        self.cells.iter().rposition(|cell| !is_blank(cell)).map_or(0, |last| last + 1)
    }

    fn filled(&self) -> impl Iterator<Item = &str> {
        self.cells.iter().map(|cell| trim(cell)).filter(|cell| !cell.is_empty())
    }

    /// How many of the wanted names, already made loose, are in the row.
    pub(crate) fn matches(&self, wanted: &[String]) -> usize {
        if wanted.is_empty() {
            return 0;
        }
        let names: Vec<String> = self.filled().filter(|cell| cell.len() <= LONGEST_NAME).map(loose).collect();
        wanted.iter().filter(|name| names.contains(name)).count()
    }

    /// Headers are words, while `Smith, John` and `1,5` are single cells that a comma cut in two.
    fn looks_like_header(&self) -> bool {
        self.filled().all(|cell| cell.contains(char::is_alphabetic))
            && !self.cells.iter().any(|cell| cell.starts_with(' '))
    }
}

/// The index of the header among the top rows: the first with the most wanted names, or else by shape.
pub(crate) fn find(rows: &[Row], wanted: &[String]) -> usize {
    let shaped = by_shape(rows);
    let matches: Vec<usize> = rows.iter().map(|row| row.matches(wanted)).collect();
    let most = matches.iter().copied().max().unwrap_or(0);
    let named = matches.iter().position(|&count| count == most).unwrap_or(0);
    if most != 1 {
        return if most == 0 { shaped } else { named };
    }
    // One name is weak evidence: it may be a title, or a cell under the real header.
    let is_title = named < shaped && matches[shaped] == 1;
    let is_cell = named > shaped
        && rows[shaped].filled().count() >= rows[named].filled().count()
        && (shaped..named).all(|row| rows[row].line + 1 == rows[row + 1].line)
        && (rows[named].extent() > 1 || (named > shaped + 1 && !rows[named - 1].cells[0].contains(' ')));
    if is_title || is_cell { shaped } else { named }
}

/// The first row as wide as most rows, if the narrower ones above it can be titles.
fn by_shape(rows: &[Row]) -> usize {
    let extents: Vec<usize> = rows.iter().map(Row::extent).collect();
    let frequency = |extent: &usize| (extents.iter().filter(|other| *other == extent).count(), *extent);
    let Some(usual) = extents.iter().copied().filter(|&extent| extent > 1).max_by_key(frequency) else {
        return 0;
    };
    let Some(wide @ 1..) = extents.iter().position(|&extent| extent >= usual) else { return 0 };
    let (above, header, below) = (&rows[wide - 1], &rows[wide], &rows[wide + 1..]);
    let lone = above.filled().count() == 1;
    let set_apart = above.line + 1 < header.line || (lone && above.cells.len() >= usual);
    if wide == 1 && !lone && !set_apart && above.filled().count() == extents[0] && above.looks_like_header() {
        // This is a header with too few names, which is an error to report.
        return 0;
    }
    let sentence = lone && above.filled().all(|cell| cell.contains(' ')) && !header.cells[1].starts_with(' ');
    let table =
        !below.is_empty() && below.iter().filter(|row| row.cells.len() > 1).count() * 10 >= below.len() * 8;
    if table && (header.looks_like_header() || (lone && set_apart) || sentence) { wide } else { 0 }
}

/// The headers of a file that has none.
pub(crate) fn numbered(width: usize) -> Vec<String> {
    (1..=width).map(|number| format!("column{number}")).collect()
}

/// Says that a file is taken to have no header.
pub(crate) fn absent(at: &str) -> Notice {
    Notice::guess(
        format!("{at}: this looks like a record, so the file is read as having no header"),
        NO_HEADER.to_owned(),
    )
}

/// Says that rows above the header were left out, in case they were data.
pub(crate) fn skipped(unit: Unit, origin: &str, first: &str, header: usize) -> Notice {
    Notice::guess(
        format!(
            "{}: this is taken as the header, skipping the text above it from {}",
            unit.place(origin, header),
            excerpt(trim(first))
        ),
        format!("header = {header}"),
    )
}
