//! Reads CSV, TSV and their relatives.

mod records;
mod sniff;

use std::borrow::Cow;

use self::records::{BadQuote, Dialect, Records};
use self::sniff::{DELIMITERS, Layout};
use crate::builder::{Builder, Tally, Unit};
use crate::clean::is_blank;
use crate::error::{DataError, Notice};
use crate::header_row;
use crate::read::Request;
use crate::sheet::Sheet;

/// How many cells are split before they are stored.
const BATCH_CELLS: usize = 1 << 15;

pub(crate) fn read(text: &str, request: &Request<'_>) -> Result<Sheet, Vec<DataError>> {
    let origin = request.origin;
    let layout = sniff::sniff(origin, text, request.options, request.wanted).map_err(|error| vec![error])?;
    let mut sheet = match collect(&layout, layout.dialect, request) {
        Ok(sheet) => sheet,
        Err(RecordError::Data(errors)) => return Err(errors),
        Err(RecordError::Quote(fault)) => {
            with_backslashes(&layout, request).ok_or_else(|| vec![explain(origin, fault)])?
        }
    };
    let filler =
        |c: char| c.is_whitespace() || c == '"' || Some(c) == layout.dialect.delimiter.map(char::from);
    let title =
        layout.title.split(['\n', '\r']).map(|line| line.trim_matches(filler)).find(|line| !is_blank(line));
    if let Some(title) = title {
        sheet.notices.insert(0, header_row::skipped(Unit::Line, origin, title, layout.header_line));
    }
    Ok(sheet)
}

enum RecordError {
    Quote(BadQuote),
    Data(Vec<DataError>),
}

/// The second try at a file whose quotes do not pair up.
fn with_backslashes(layout: &Layout<'_>, request: &Request<'_>) -> Option<Sheet> {
    let escaped = [b'\\', layout.dialect.quote?];
    let at = memchr::memmem::find(layout.table.as_bytes(), &escaped)?;
    let mut sheet = collect(layout, Dialect { backslash: true, ..layout.dialect }, request).ok()?;
    let line = layout.header_line + crate::decode::line_after(&layout.table.as_bytes()[..at]) - 1;
    sheet.notices.push(Notice::new(
        format!(
            "{}, line {line}: a backslash inside quotes is read as escaping a quote or a backslash",
            request.origin
        ),
        "standard CSV writes a quote inside quotes twice",
    ));
    Some(sheet)
}

fn collect(layout: &Layout<'_>, dialect: Dialect, request: &Request<'_>) -> Result<Sheet, RecordError> {
    let origin = request.origin;
    let mut records = Records::new(layout.table, layout.header_line, dialect);
    let mut cells = Vec::new();
    records.next(&mut cells).map_err(RecordError::Quote)?;
    // Trailing separators name no column, but an empty name in quotes does.
    let header = layout.table[..layout.table.len() - records.rest().len()].trim_end();
    let is_named = |cell: &Cow<'_, str>| !is_blank(cell) || header.ends_with("\"\"");
    let width = cells.iter().rposition(is_named).map_or(0, |last| last + 1);
    let mut builder = Builder::new(
        origin,
        Unit::Line,
        Some(layout.header_line),
        &cells[..width],
        request.wanted,
        request.keep,
    )
    .map_err(RecordError::Data)?;
    let (mut stray, mut swallowed, mut unsplit) = <(Tally, Tally, Tally)>::default();
    builder.store_batches(|builder, batch| {
        while batch.len() < BATCH_CELLS {
            let first = batch.len();
            let rest = records.rest();
            let Some(line) = records.next(batch).map_err(RecordError::Quote)? else { return Ok(false) };
            let cells = &batch[first..];
            if records.stray_quote {
                stray.add(line);
            }
            if records.line > line + 1 && cells.iter().any(|cell| holds_rows(cell, dialect, width)) {
                swallowed.add(line);
            }
            if dialect.delimiter.is_none()
                && rest.starts_with(&*cells[0])
                && cells[0].bytes().any(|b| DELIMITERS.contains(&b))
            {
                unsplit.add(line);
            }
            let admitted = builder.admit(line, cells).map_err(|error| RecordError::Data(vec![error]))?;
            batch.resize(if admitted { first + width } else { first }, Cow::Borrowed(""));
        }
        Ok(true)
    })?;
    let mut sheet = builder.finish();
    let oddities = [
        (stray, "a cell goes on after its closing quote, so its quotes are read as text", NO_QUOTES),
        (swallowed, "a quoted cell runs over lines that look like rows of their own", NO_QUOTES),
        (
            unsplit,
            "the header has one column, so the whole line is read as one cell",
            "if the file has more columns, give its layout: `with (header = 2, delimiter = \",\")`",
        ),
    ];
    sheet.notices.extend(
        oddities.iter().filter_map(|(rows, oddity, help)| rows.notice(Unit::Line, origin, oddity, help)),
    );
    Ok(sheet)
}

const NO_QUOTES: &str = "if quotes in this file are ordinary text, say so: `with (quote = \"\")`";

/// Whether a cell is what two unrelated quotes in one column would make of the rows between them.
fn holds_rows(cell: &str, dialect: Dialect, width: usize) -> bool {
    let breaks = crate::decode::line_after(cell.as_bytes()) - 1;
    let delimiters = cell.bytes().filter(|&byte| Some(byte) == dialect.delimiter).count();
    width > 1 && breaks > 0 && delimiters == breaks * (width - 1)
}

fn explain(origin: &str, fault: BadQuote) -> DataError {
    let message = match fault {
        BadQuote::Unclosed { opened } => {
            format!("{origin}, line {opened}: a quote is opened and never closed")
        }
        BadQuote::TextAfterQuote { opened, closed } if opened == closed => {
            format!("{origin}, line {opened}: a cell goes on after its closing quote")
        }
        BadQuote::TextAfterQuote { opened, closed } => {
            format!("{origin}, line {opened}: a quote is not closed before the next one, on line {closed}")
        }
    };
    DataError::new(message)
        .help(format!("close the quote, and write a quote inside quotes twice; {NO_QUOTES}"))
}
