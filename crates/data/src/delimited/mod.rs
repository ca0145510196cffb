//! Reads CSV, TSV and their relatives.

mod records;
mod sniff;

use std::borrow::Cow;

use laceplus_model::ReadOptions;

use self::records::{BadQuote, Dialect, Records};
use self::sniff::{DELIMITERS, Layout};
use crate::builder::{Builder, Tally, Unit};
use crate::cell::Kind;
use crate::clean::is_blank;
use crate::decode::line_after;
use crate::error::{DataError, Notice, excerpt};
use crate::request::Request;
use crate::sheet::Sheet;
use crate::text::Text;
use crate::{first_row, header_row};

/// How many cells are split before they are stored.
const BATCH_CELLS: usize = 1 << 15;

pub(crate) fn read(text: &Text<'_>, request: &Request<'_>) -> Result<Sheet, Vec<DataError>> {
    let origin = request.origin;
    let layout =
        sniff::sniff(origin, text.head(), request.options, request.wanted).map_err(|error| vec![error])?;
    if request.may_lack_header && request.options.header.is_none() && first_row::is_record(&layout.top()) {
        let options = ReadOptions { header: Some(0), ..request.options.clone() };
        let mut sheet = read(text, &Request { options: &options, ..*request })?;
        sheet.notices.insert(0, header_row::absent(&Unit::Line.place(origin, layout.header_line)));
        return Ok(sheet);
    }
    let mut sheet = match collect(text, &layout, layout.dialect, request) {
        Ok(sheet) => sheet,
        Err(error) => with_backslashes(text, &layout, request).ok_or_else(|| match error {
            RecordError::Data(errors) => errors,
            RecordError::Quote(fault) => vec![explain(origin, fault)],
        })?,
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

impl From<DataError> for RecordError {
    fn from(error: DataError) -> Self {
        RecordError::Data(vec![error])
    }
}

/// The second try at a file whose quotes do not pair up, or pair up into too many cells.
fn with_backslashes(text: &Text<'_>, layout: &Layout<'_>, request: &Request<'_>) -> Option<Sheet> {
    let escaped = [b'\\', layout.dialect.quote?];
    let (mut line, mut found) = (layout.header_line, false);
    let search = |block: &str, _| {
        if !found {
            let at = memchr::memmem::find(block.as_bytes(), &escaped);
            line += line_after(&block.as_bytes()[..at.unwrap_or(block.len())]) - 1;
            found = at.is_some();
        }
        Ok::<_, DataError>(block.len())
    };
    text.blocks(text.head().len() - layout.table.len(), search).ok().filter(|()| found)?;
    let mut sheet = collect(text, layout, Dialect { backslash: true, ..layout.dialect }, request).ok()?;
    sheet.notices.push(Notice::new(
        format!(
            "{}, line {line}: a backslash inside quotes is read as escaping a quote or a backslash",
            request.origin
        ),
        "standard CSV writes a quote inside quotes twice",
    ));
    Some(sheet)
}

/// The headers, which leaves `records` at the first record.
fn headers(
    records: &mut Records<'_>,
    layout: &Layout<'_>,
    request: &Request<'_>,
) -> Result<Vec<String>, BadQuote> {
    if request.options.header == Some(0) {
        return Ok(header_row::numbered(layout.top().iter().map(|row| row.cells.len()).max().unwrap_or(0)));
    }
    let mut cells = Vec::new();
    records.next(&mut cells)?;
    // Trailing separators name no column, but an empty name in quotes does.
    let header = layout.table[..layout.table.len() - records.rest().len()].trim_end();
    let is_named = |cell: &Cow<'_, str>| !is_blank(cell) || header.ends_with("\"\"");
    let width = cells.iter().rposition(is_named).map_or(0, |last| last + 1);
    Ok(cells.into_iter().take(width).map(String::from).collect())
}

fn collect(
    text: &Text<'_>,
    layout: &Layout<'_>,
    dialect: Dialect,
    request: &Request<'_>,
) -> Result<Sheet, RecordError> {
    let mut records = Records::new(layout.table, layout.header_line, dialect);
    let headers = headers(&mut records, layout, request).map_err(RecordError::Quote)?;
    let width = headers.len();
    let mut builder =
        Builder::new(request, Unit::Line, Some(layout.header_line), &headers).map_err(RecordError::Data)?;
    let (mut stray, mut swallowed, mut unsplit, mut zeroed) = <(Tally, Tally, Tally, Tally)>::default();
    let mut next_line = records.line;
    text.blocks(text.head().len() - records.rest().len(), |block, is_last| {
        let mut records = Records::new(block, next_line, dialect);
        let (mut unused, has_zero) = (0, memchr::memchr(0, block.as_bytes()).is_some());
        builder.store_batches(|builder, batch| {
            while batch.len() < BATCH_CELLS {
                let (first, rest) = (batch.len(), records.rest());
                next_line = records.line;
                let line = match records.next(batch) {
                    Ok(Some(line)) => line,
                    Ok(None) => return Ok(false),
                    // The quote may be closed in the next block, which then starts with this record.
                    Err(BadQuote::Unclosed { .. }) if !is_last => {
                        batch.truncate(first);
                        unused = rest.len();
                        return Ok(false);
                    }
                    Err(fault) => return Err(RecordError::Quote(fault)),
                };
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
                if has_zero && cells.iter().any(|cell| cell.contains('\0')) {
                    refuse_zero(builder, &headers, cells, &Unit::Line.place(request.origin, line))?;
                    zeroed.add(line);
                }
                let admitted = builder.admit(line, cells)?;
                batch.resize(if admitted { first + width } else { first }, Cow::Borrowed(""));
            }
            Ok(true)
        })?;
        Ok::<_, RecordError>(block.len() - unused)
    })?;
    let mut sheet = builder.finish();
    if zeroed.first().is_some() {
        for (column, kinds) in sheet.columns.iter().zip(&mut sheet.kinds) {
            let zeros = column.spellings.iter().zip(0..).filter(|(text, _)| text.contains('\0'));
            zeros.for_each(|(_, code)| Kind::Invalid.note(kinds, code));
        }
    }
    let oddities = [
        (
            zeroed,
            "there is a zero byte, in a column that is not compared",
            "check that the file is whole: damage can turn several rows into zeros",
        ),
        (stray, "a cell goes on after its closing quote, so its quotes are read as text", NO_QUOTES),
        (swallowed, "a quoted cell runs over lines that look like rows of their own", NO_QUOTES),
        (
            unsplit,
            "the header has one column, so the whole line is read as one cell",
            "if the file has more columns, give its layout: `with (header = 2, delimiter = \",\")`",
        ),
    ];
    sheet.notices.extend(
        oddities
            .iter()
            .filter_map(|(rows, oddity, help)| rows.notice(Unit::Line, request.origin, oddity, help)),
    );
    Ok(sheet)
}

/// A zero byte may stand only where it cannot change a value.
fn refuse_zero(
    builder: &Builder,
    headers: &[String],
    cells: &[Cow<'_, str>],
    at: &str,
) -> Result<(), DataError> {
    let is_faulty =
        |&place: &usize| cells[place].contains('\0') && (builder.checks(place) || place >= headers.len());
    let Some(place) = (0..cells.len()).find(is_faulty) else { return Ok(()) };
    let column =
        headers.get(place).map(|header| format!(" in column {}", excerpt(header))).unwrap_or_default();
    Err(DataError::new(format!("{at}: there is a zero byte{column}"))
        .help("the file may be damaged; export it again, or remove the zero bytes"))
}

const NO_QUOTES: &str = "if quotes in this file are ordinary text, say so: `with (quote = \"\")`";

/// Whether a cell is what two unrelated quotes in one column would make of the rows between them.
fn holds_rows(cell: &str, dialect: Dialect, width: usize) -> bool {
    let breaks = line_after(cell.as_bytes()) - 1;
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
