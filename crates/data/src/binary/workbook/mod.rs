//! Reads a sheet of a workbook: xlsx, xls or ods.

mod book;
mod dates;
mod grid;

use laceplus_model::Format;

use self::book::Book;
use self::grid::Grid;
use super::damage::ReaderError;
use crate::builder::{Builder, Tally, Unit};
use crate::cell::{Cell, Kind};
use crate::clean::is_blank;
use crate::error::{DataError, excerpt};
use crate::files::Input;
use crate::header_row::{self, SAMPLE_ROWS};
use crate::headers::{loose, places};
use crate::request::Request;
use crate::sheet::Sheet;
use crate::{choice, first_row};

pub(super) fn read(input: &Input, format: Format, request: &Request<'_>) -> Result<Sheet, ReaderError> {
    let mut book = Book::open(input, format, request.origin)?;
    let partitions: Vec<&String> = request.constants.iter().map(|(name, _)| name).collect();
    let own = request.wanted.iter().filter(|name| places(&partitions, name).is_empty());
    let wanted: Vec<String> = own.map(|name| loose(name)).collect();
    let name = choose(&mut book, request, &wanted)?;
    let origin = &format!("{}, sheet {}", request.origin, excerpt(&name));
    let mut grid = Grid::load(&mut book, &name, request, usize::MAX)?;
    grid.settle(&mut book, &name)?;
    let top = grid.top();
    let given = request.options.header;
    let index = if given.is_some() { 0 } else { header_row::find(&top, &wanted) };
    let first = top.get(index).ok_or_else(|| {
        DataError::new(format!("{origin}: there is no header"))
            .help("a table needs a row with its column names")
    })?;
    let is_record = given.is_none() && request.may_lack_header && first_row::is_record(&top[index..]);
    let (headers, header_line) = if is_record || given == Some(0) {
        (header_row::numbered(grid.start_at_first_column()), 0)
    } else {
        (first.cells.clone(), first.line)
    };
    let mut builder = Builder::new(&Request { origin, ..*request }, Unit::Row, Some(first.line), &headers)?;
    let kept: Vec<usize> = (0..headers.len()).filter(|&place| builder.keeps(place)).collect();
    let mut rounded = Tally::default();
    for (number, cells) in grid.take_rows(header_line + 1) {
        if kept.iter().any(|&place| is_rounded(&cells[place])) {
            rounded.add(number);
        }
        builder.push_typed(number, &cells)?;
    }
    let oddities = [
        (
            rounded,
            "a number has more than the 15 digits that a spreadsheet keeps, so its last digits may be wrong",
            "if it is an id, export the column again as text",
        ),
        (
            grid.tally(&grid.uncomputed, &kept),
            "a formula has no saved result, and is read as missing",
            "open the workbook in a spreadsheet and save it again",
        ),
        (
            grid.tally(&grid.doubtful_dates, &kept),
            "a date lies before 1900, where programs that write xls count a day apart",
            "check the date, or export the column again as text",
        ),
    ];
    let mut sheet = builder.finish();
    if is_record {
        sheet.notices.insert(0, header_row::absent(&Unit::Row.place(origin, first.line)));
    } else if let Some(title) = top[..index].iter().flat_map(|row| &row.cells).find(|cell| !is_blank(cell)) {
        sheet.notices.insert(0, header_row::skipped(Unit::Row, origin, title, first.line));
    }
    sheet.notices.extend(
        oddities.iter().filter_map(|(rows, oddity, help)| rows.notice(Unit::Row, origin, oddity, help)),
    );
    Ok(sheet)
}

fn choose(book: &mut Book, request: &Request<'_>, wanted: &[String]) -> Result<String, ReaderError> {
    let sheets = book.sheets();
    if let Some(asked) = &request.options.sheet {
        let names: Vec<String> = sheets.into_iter().map(|(name, _)| name).collect();
        return Ok(choice::named(request.origin, "sheet", &names, asked)?);
    }
    let mut candidates = Vec::new();
    for (name, _) in sheets.into_iter().filter(|(_, is_shown)| *is_shown) {
        let top = Grid::load(book, &name, request, SAMPLE_ROWS)?.top();
        if !top.is_empty() {
            let fits = request.options.header == Some(0)
                || top.iter().any(|row| row.matches(wanted) == wanted.len());
            candidates.push((name, fits));
        }
    }
    Ok(choice::only(request.origin, "sheet", &candidates)?)
}

fn is_rounded(Cell { kind, text }: &Cell) -> bool {
    *kind == Kind::Number && !text.contains('.') && text.trim_start_matches('-').len() > 15
}
