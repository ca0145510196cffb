//! The three kinds of workbook behind one interface.

use std::collections::BTreeSet;
use std::io::{BufReader, Read};

use calamine::{Data, Range, Reader, SheetType, SheetVisible, Sheets, XlsError};
use laceplus_model::Format;
use zip::ZipArchive;

use super::dates::{Epoch, shows_date};
use crate::binary::damage::{ReaderError, library};
use crate::error::DataError;
use crate::files::{Input, Meter};

/// A cell's row from 1, and its column from 0.
pub(super) type Position = (usize, u32);

pub(super) struct Book {
    sheets: Sheets<BufReader<Input>>,
    pub(super) epoch: Epoch,
    /// Whether a program wrote it that computes no formulas, and left that to the next spreadsheet.
    pub(super) is_uncomputed: bool,
}

impl Book {
    pub(super) fn open(input: &Input, format: Format, origin: &str) -> Result<Book, ReaderError> {
        if format != Format::Xls {
            Meter::check_archive(input, origin)?;
        }
        let locked = || -> ReaderError {
            DataError::new(format!("{origin}: the workbook is protected by a password"))
                .help("save it without a password, or as CSV")
                .into()
        };
        let source = || BufReader::new(input.at(0));
        let (sheets, is_1904) = match format {
            Format::Ods => match calamine::Ods::new(source()) {
                Err(calamine::OdsError::Password) => return Err(locked()),
                book => (Sheets::Ods(book.map_err(library)?), false),
            },
            Format::Xls => match calamine::Xls::new(source()) {
                Ok(book) => {
                    let is_1904 = book.has_1904_epoch();
                    (Sheets::Xls(book), is_1904)
                }
                Err(XlsError::Password) => return Err(locked()),
                // An encrypted xlsx lies in the same kind of container as an xls.
                Err(_) if matches!(calamine::Xlsx::new(source()), Err(calamine::XlsxError::Password)) => {
                    return Err(locked());
                }
                Err(error) => return Err(library(error)),
            },
            _ => {
                let book = calamine::Xlsx::new(source()).map_err(library)?;
                let is_1904 = book.has_1904_epoch();
                (Sheets::Xlsx(book), is_1904)
            }
        };
        let settings =
            if format == Format::Xlsx { settings(input).unwrap_or_default() } else { String::new() };
        let is_uncomputed =
            ["1", "true"].iter().any(|yes| settings.contains(&format!("fullCalcOnLoad=\"{yes}\"")));
        // XlsxWriter and its ports state this build, which Excel would replace along with the request to compute.
        let epoch = match (is_1904, is_uncomputed && settings.contains("rupBuild=\"4505\"")) {
            (true, _) => Epoch::Of1904,
            (_, true) => Epoch::Of1900Unbroken,
            _ => Epoch::Of1900,
        };
        Ok(Book { sheets, epoch, is_uncomputed })
    }

    pub(super) fn is_xls(&self) -> bool {
        matches!(self.sheets, Sheets::Xls(_))
    }

    /// Each sheet's name, and whether it is a visible sheet of cells.
    pub(super) fn sheets(&self) -> Vec<(String, bool)> {
        let is_shown = |sheet: &calamine::Sheet| {
            sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible
        };
        self.sheets.sheets_metadata().iter().map(|sheet| (sheet.name.clone(), is_shown(sheet))).collect()
    }

    /// Gives `visit` each cell and whether it has a formula, until it returns false.
    pub(super) fn cells(
        &mut self,
        sheet: &str,
        visit: &mut dyn FnMut(Position, Data, bool) -> bool,
    ) -> Result<(), ReaderError> {
        if let Sheets::Xlsx(book) = &mut self.sheets {
            let mut reader = book.worksheet_cells_reader(sheet).map_err(library)?;
            while let Some(cell) = reader.next_cell_with_formula_metadata().map_err(library)? {
                if !visit((cell.pos.0 as usize + 1, cell.pos.1), cell.value.into(), cell.formula.is_some()) {
                    break;
                }
            }
            return Ok(());
        }
        let values = self.sheets.worksheet_range(sheet).map_err(library)?;
        let formulas = self.sheets.worksheet_formula(sheet).map_err(library)?;
        let mut formulas: BTreeSet<Position> = used(&formulas).map(|(position, _)| position).collect();
        if used(&values).all(|(position, value)| visit(position, value.clone(), formulas.remove(&position))) {
            formulas.into_iter().all(|position| visit(position, Data::Empty, true));
        }
        Ok(())
    }

    /// The cells whose number format shows a date, among some that are asked about. Only xlsx tells.
    pub(super) fn dated(
        &mut self,
        sheet: &str,
        asked: impl Fn(Position) -> bool,
    ) -> Result<Option<BTreeSet<Position>>, ReaderError> {
        let Sheets::Xlsx(book) = &mut self.sheets else { return Ok(None) };
        let mut reader = book.worksheet_cells_reader(sheet).map_err(library)?;
        let formats = reader.styles().iter().map(|style| style.number_format.as_ref());
        let is_date: Vec<bool> =
            formats.map(|format| format.is_some_and(|format| shows_date(&format.format_code))).collect();
        let mut dated = BTreeSet::new();
        while let Some((row, column, style)) = reader.next_style_id().map_err(library)? {
            dated.extend(
                Some((row as usize + 1, column)).filter(|&position| is_date[style] && asked(position)),
            );
        }
        Ok(Some(dated))
    }
}

fn used<T: calamine::CellType>(range: &Range<T>) -> impl Iterator<Item = (Position, &T)> {
    let (top, left) = range.start().unwrap_or_default();
    range
        .used_cells()
        .map(move |(row, column, value)| ((top as usize + row + 1, left + column as u32), value))
}

/// The part of an xlsx that says who wrote it and how to compute it, which the library passes over.
fn settings(input: &Input) -> Option<String> {
    let mut archive = ZipArchive::new(BufReader::new(input.at(0))).ok()?;
    let mut text = String::new();
    archive.by_name("xl/workbook.xml").ok()?.read_to_string(&mut text).ok()?;
    Some(text)
}
