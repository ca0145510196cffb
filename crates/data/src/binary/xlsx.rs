//! Reads a sheet of an Excel workbook.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use calamine::{DataRef, ExcelDateTime, Reader, SheetType, SheetVisible, Xlsx};

use super::damage::{ReaderError, library};
use super::{calendar, choice};
use crate::builder::{Builder, Cell, MAX_COLUMNS, Tally, Unit, too_wide};
use crate::clean::is_blank;
use crate::error::{DataError, excerpt};
use crate::header_row::{self, Row, SAMPLE_ROWS};
use crate::headers::loose;
use crate::read::Request;
use crate::sheet::Sheet;

type Workbook = Xlsx<BufReader<File>>;

/// The filled cells of a sheet. One cell in a far corner costs nothing, as it would in a full grid.
#[derive(Default)]
struct Grid {
    /// By row number, from 1: each cell with its column.
    rows: BTreeMap<usize, Vec<(u32, Cell)>>,
    columns: Vec<u32>,
    uncomputed: Tally,
}

pub(super) fn read(path: &Path, request: &Request<'_>) -> Result<Sheet, ReaderError> {
    let mut workbook: Workbook = calamine::open_workbook(path).map_err(library)?;
    let wanted: Vec<String> = request.wanted.iter().map(|name| loose(name)).collect();
    let name = choose(&mut workbook, request, &wanted)?;
    let origin = format!("{}, sheet {}", request.origin, excerpt(&name));
    let grid = Grid::load(&mut workbook, &name, request, usize::MAX)?;
    let top = grid.top();
    let index = if request.options.header.is_some() { 0 } else { header_row::find(&top, &wanted) };
    let header = top.get(index).ok_or_else(|| {
        DataError::new(format!("{origin}: there is no header"))
            .help("a table needs a row with its column names")
    })?;
    let mut builder =
        Builder::new(&origin, Unit::Row, Some(header.line), &header.cells, request.wanted, request.keep)?;
    let stored = builder.stored();
    let mut rounded = Tally::default();
    for (&number, cells) in grid.rows.range(header.line + 1..) {
        let cells = grid.spread(cells);
        if stored.iter().any(|&place| is_rounded(&cells[place])) {
            rounded.add(number);
        }
        builder.push_typed(number, &cells)?;
    }
    let mut sheet = builder.finish();
    if let Some(title) = top[..index].iter().flat_map(|row| &row.cells).find(|cell| !is_blank(cell)) {
        sheet.notices.insert(0, header_row::skipped(Unit::Row, &origin, title, header.line));
    }
    sheet.notices.extend(rounded.notice(
        Unit::Row,
        &origin,
        "a number has more than the 15 digits that a spreadsheet keeps, so its last digits may be wrong",
        "if it is an id, export the column again as text",
    ));
    sheet.notices.extend(grid.uncomputed.notice(
        Unit::Row,
        &origin,
        "a formula has no saved result, and is read as missing",
        "open the workbook in a spreadsheet and save it again",
    ));
    Ok(sheet)
}

fn choose(workbook: &mut Workbook, request: &Request<'_>, wanted: &[String]) -> Result<String, ReaderError> {
    if let Some(asked) = &request.options.sheet {
        return Ok(choice::named(request.origin, "sheet", &workbook.sheet_names(), asked)?);
    }
    let mut candidates = Vec::new();
    for sheet in workbook.sheets_metadata().to_vec() {
        if sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible {
            let top = Grid::load(workbook, &sheet.name, request, SAMPLE_ROWS)?.top();
            if !top.is_empty() {
                candidates.push((sheet.name, top.iter().any(|row| row.matches(wanted) == wanted.len())));
            }
        }
    }
    Ok(choice::only(request.origin, "sheet", &candidates)?)
}

impl Grid {
    fn load(
        workbook: &mut Workbook,
        name: &str,
        request: &Request<'_>,
        max_rows: usize,
    ) -> Result<Self, ReaderError> {
        let mut reader = workbook.worksheet_cells_reader(name).map_err(library)?;
        let mut grid = Grid::default();
        let mut columns = BTreeSet::new();
        let mut last_uncomputed = 0;
        while let Some(found) = reader.next_cell_with_formula_metadata().map_err(library)? {
            let (number, column) = (found.pos.0 as usize + 1, found.pos.1);
            if request.options.header.is_some_and(|header| number < header) {
                continue;
            }
            if found.formula.is_some() && found.value == DataRef::Empty && last_uncomputed != number {
                grid.uncomputed.add(number);
                last_uncomputed = number;
            }
            let cell = cell(found.value);
            if !is_blank(cell.as_ref()) {
                columns.insert(column);
                grid.rows.entry(number).or_default().push((column, cell));
            }
            if grid.rows.len() > max_rows {
                break;
            }
        }
        if columns.len() > MAX_COLUMNS {
            return Err(too_wide(request.origin).into());
        }
        grid.columns = columns.into_iter().collect();
        Ok(grid)
    }

    /// A row with one cell for each column in use.
    fn spread(&self, cells: &[(u32, Cell)]) -> Vec<Cell> {
        let mut row = vec![Cell::EMPTY; self.columns.len()];
        for (column, cell) in cells {
            row[self.columns.partition_point(|other| other < column)] = cell.clone();
        }
        row
    }

    fn top(&self) -> Vec<Row> {
        let texts = |cells| self.spread(cells).iter().map(|cell| cell.as_ref().to_owned()).collect();
        self.rows.iter().take(SAMPLE_ROWS).map(|(&line, cells)| Row { line, cells: texts(cells) }).collect()
    }
}

fn is_rounded(cell: &Cell) -> bool {
    matches!(cell, Cell::Number(text) if !text.contains('.') && text.trim_start_matches('-').len() > 15)
}

fn cell(value: DataRef<'_>) -> Cell {
    match value {
        DataRef::Empty => Cell::EMPTY,
        DataRef::Int(value) => Cell::Number(value.to_string()),
        DataRef::Float(value) if value.fract() == 0.0 => Cell::Number(value.to_string()),
        // A spreadsheet shows 15 digits, so that 0.1 + 0.2 is 0.3.
        DataRef::Float(value) => Cell::Number(format!("{value:.14e}").parse().unwrap_or(value).to_string()),
        DataRef::SharedString(text) => Cell::Text(text.to_owned()),
        DataRef::String(text) | DataRef::DurationIso(text) => Cell::Text(text),
        DataRef::DateTimeIso(text) => Cell::Text(text.trim_end_matches("T00:00:00").to_owned()),
        DataRef::Bool(value) => Cell::Text(value.to_string()),
        DataRef::DateTime(value) => date(&value),
        DataRef::Error(error) => Cell::Text(error.to_string()),
    }
}

fn date(value: &ExcelDateTime) -> Cell {
    /// The day after 9999-12-31.
    const END: f64 = 2_958_466.0;
    let days = value.as_f64();
    if !(-END..END).contains(&days) || (days < 0.0 && !value.is_duration()) {
        return cell(DataRef::Float(days));
    }
    let milliseconds = (days * 86_400_000.0).round() as i128;
    if value.is_duration() || days < 1.0 {
        return Cell::Text(calendar::time(milliseconds * 1_000_000));
    }
    let (year, month, day, ..) = value.to_ymd_hms_milli();
    Cell::Text(calendar::moment(year.into(), month.into(), day.into(), milliseconds % 86_400_000 * 1_000_000))
}
