//! Works out the formulas of columns, and filters. Each function runs once for each distinct input.

mod cells;
mod each;
mod filter;
mod joined;

use std::path::Path;

use laceplus_model::{Conventions, Formula, Function};

use self::cells::Collector;
pub use self::cells::Derived;
use crate::cell::{Cell, is_error};
use crate::clean::{clean, trim};
use crate::error::{DataError, Notice, counted};
use crate::load::WordLists;
use crate::sheet::Sheet;
use crate::values::markers;

/// Works out formulas on one sheet.
pub(crate) struct Deriver<'a> {
    pub(crate) sheet: &'a Sheet,
    /// The names behind [`Sheet::wanted`].
    pub(crate) wanted: &'a [&'a str],
    pub(crate) missing: &'a [String],
    pub(crate) words: &'a WordLists,
    /// The conventions that are frozen, or that the table's other rows have shown.
    pub(crate) given: &'a Conventions,
    /// Those that fit the cells that were typed so far.
    pub(crate) fitting: Conventions,
    /// What the formulas so far gave cause for.
    pub(crate) notices: Vec<Notice>,
}

impl Deriver<'_> {
    /// The place in the sheet of a header that was wanted.
    pub(crate) fn place(&self, header: &str) -> usize {
        self.sheet.wanted[self.wanted.iter().position(|name| *name == header).unwrap_or(0)]
    }

    pub(crate) fn derive(&mut self, formula: &Formula) -> Result<Derived, DataError> {
        let (sheet, mut made) = (self.sheet, Collector::default());
        let codes = match formula {
            Formula::Header(name, _) => {
                self.notices.extend(markers::undeclared(sheet, self.place(name), self.missing));
                return Ok(self.header(name));
            }
            Formula::Text(_) if sheet.rows == 0 => Vec::new(),
            Formula::Text(text) => vec![made.cells([Cell::text(text)]); sheet.rows],
            Formula::Row => {
                (0..sheet.rows).map(|row| made.cells([Cell::number(sheet.number(row).to_string())])).collect()
            }
            Formula::File => {
                let mut codes = Vec::with_capacity(sheet.rows);
                let ends = sheet.parts.iter().skip(1).map(|part| part.first).chain([sheet.rows]);
                for (name, end) in file_names(sheet).into_iter().zip(ends) {
                    if end > codes.len() {
                        codes.resize(end, made.cells([Cell::text(name)]));
                    }
                }
                codes
            }
            Formula::Each(function, inner) => {
                let takes_apart =
                    matches!(function, Function::Items | Function::Field(_) | Function::Split(_));
                let whole = match &**inner {
                    // Only the parts are compared, and `[]` has none.
                    Formula::Header(name, _) if takes_apart => self.header(name),
                    _ => self.derive(inner)?,
                };
                let parts = self.each(function, whole)?;
                if let Some((header, _)) = inner.headers().next().filter(|_| takes_apart) {
                    self.notices.extend(markers::in_parts(sheet, header, &parts));
                }
                return Ok(parts);
            }
            Formula::Joined(joint, parts) => {
                let parts = parts.iter().map(|part| self.derive(part)).collect::<Result<Vec<_>, _>>()?;
                return self.joined(*joint, &parts);
            }
        };
        Ok(made.finish(codes))
    }

    fn header(&self, name: &str) -> Derived {
        let (sheet, place, mut made) = (self.sheet, self.place(name), Collector::default());
        for code in 0..sheet.columns[place].spellings.len() as u32 {
            let cell = Cell { kind: sheet.kind(place, code), text: sheet.content(place, code).into_owned() };
            made.cells(Some(cell).filter(|cell| !self.is_missing(cell)));
        }
        made.finish(sheet.columns[place].codes.clone())
    }

    fn is_missing(&self, cell: &Cell) -> bool {
        let text = trim(&cell.text);
        is_error(cell.kind, text) || self.missing.iter().any(|marker| clean(marker) == text)
    }

    /// One warning for the first of `rows` rows with the same oddity.
    fn warn(&mut self, row: usize, rows: usize, oddity: &str, help: &str) {
        let others =
            if rows > 1 { format!(" (and {})", counted(rows - 1, "more row")) } else { String::new() };
        self.notices.push(Notice::new(format!("{}{others}: {oddity}", self.sheet.place(row)), help));
    }
}

/// The name of each file, with the folders that the table's files do not all share.
fn file_names(sheet: &Sheet) -> Vec<String> {
    let paths = || sheet.parts.iter().map(|part| &part.path);
    let mut folders = paths().next().into_iter().flat_map(|first| first.ancestors().skip(1));
    let shared = folders.find(|folder| paths().all(|path| path.starts_with(folder))).unwrap_or(Path::new(""));
    let name = |path: &Path| path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
    paths().map(|path| name(path.strip_prefix(shared).unwrap_or(path))).collect()
}
