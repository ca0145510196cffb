//! Guesses a text file's delimiter, quote and header line.

use std::borrow::Cow;
use std::cmp::Reverse;

use laceplus_model::ReadOptions;

use super::records::{Dialect, Records};
use crate::builder::MAX_COLUMNS;
use crate::clean::{is_blank, trim};
use crate::error::{DataError, excerpt};
use crate::header_row::{self, Row, SAMPLE_ROWS};
use crate::headers::loose;

pub(super) const DELIMITERS: [u8; 4] = *b"\t,;|";

/// Where the table starts and how it is written.
pub(super) struct Layout<'a> {
    pub(super) dialect: Dialect,
    /// The text from the header on, or from the first record if there is none.
    pub(super) table: &'a str,
    pub(super) header_line: usize,
    /// The text above a header that was guessed.
    pub(super) title: &'a str,
}

/// How well a delimiter explains the top of a file; earlier fields count first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Score {
    matches: usize,
    splits_header: bool,
    /// Whether most rows are as wide as the header.
    regular: bool,
    header_line: Reverse<usize>,
    fitting_percent: usize,
    /// A wrong delimiter leaves quotes in the middle of cells.
    bare_quotes: Reverse<usize>,
    /// Tabs are rare inside cells.
    is_tab: bool,
    width: usize,
}

pub(super) fn sniff<'a>(
    origin: &str,
    text: &'a str,
    options: &ReadOptions,
    wanted: &[&str],
) -> Result<Layout<'a>, DataError> {
    let announced = announced_delimiter(text);
    let first_line =
        options.header.filter(|&line| line > 0).unwrap_or(if announced.is_some() { 2 } else { 1 });
    let text = skip_lines(text, first_line - 1);
    if is_blank(text) {
        return Err(no_header(origin, options.header));
    }
    let quote = options.quote.unwrap_or_else(|| Some(guess_quote(text)));
    let given = options.delimiter.or(announced);
    if [given, quote].into_iter().flatten().any(|b| !b.is_ascii() || matches!(b, b'\n' | b'\r'))
        || (given.is_some() && given == quote)
    {
        return Err(DataError::new(format!("{origin}: the delimiter and the quote cannot be told apart"))
            .help("make them two different ASCII characters, and neither a line end"));
    }
    let wanted: Vec<String> = wanted.iter().map(|name| loose(name)).collect();
    let dialect = |delimiter| Dialect { delimiter, quote, backslash: false };
    let mut scores: Vec<(Score, Option<u8>)> = given
        .map_or_else(|| DELIMITERS.map(Some).into_iter().chain([None]).collect(), |given| vec![Some(given)])
        .into_iter()
        .filter(|&delimiter| delimiter.is_none() || delimiter != quote)
        .filter_map(|delimiter| {
            let records = Records::new(text, first_line, dialect(delimiter));
            Some((score(records, delimiter, &wanted, options.header)?, delimiter))
        })
        .collect();
    scores.sort_by_key(|&(score, _)| Reverse(score));
    let Some(&(best, delimiter)) = scores.first() else { return Err(no_header(origin, options.header)) };
    let Reverse(header_line) = best.header_line;
    if let (Some(one), Some(&(second, Some(other)))) = (delimiter, scores.get(1))
        && best.splits_header
        && best == second
    {
        let [one, other] = [one, other].map(char::from);
        let (a, b) = (excerpt(&one.to_string()), excerpt(&other.to_string()));
        return Err(DataError::new(format!(
            "{origin}, line {header_line}: the delimiter could be {a} or {b}"
        ))
        .help(format!("say which: `with (delimiter = \"{one}\")`")));
    }
    let table = skip_lines(text, header_line - first_line);
    Ok(Layout {
        dialect: dialect(if best.splits_header { delimiter } else { given }),
        table,
        header_line,
        title: &text[..text.len() - table.len()],
    })
}

fn score(
    records: Records<'_>,
    delimiter: Option<u8>,
    wanted: &[String],
    header: Option<usize>,
) -> Option<Score> {
    let commented = records.rest().starts_with('#');
    let Sample { rows, broken, bare_quotes } = sample(records);
    let (fixed, headless) = (header.is_some(), header == Some(0));
    let index = if fixed {
        0
    } else if commented && wanted.is_empty() && rows.iter().all(|row| row.extent() == 1) {
        // Above a single column, only a comment such as `# Exported: today` stands out.
        rows.iter()
            .position(|row| !(row.cells[0].starts_with('#') && row.cells[0].contains(": ")))
            .unwrap_or(0)
    } else {
        header_row::find(&rows, wanted)
    };
    let (header, body) = rows.get(index..)?.split_first()?;
    let width = if headless { header.cells.len() } else { header.extent() };
    let fits =
        |row: &&Row| row.cells.len() >= width.max(2) && row.extent() <= width && !broken.contains(&row.line);
    let fitting_percent = (body.iter().filter(fits).count() * 100).checked_div(body.len()).unwrap_or(100);
    Some(Score {
        matches: header.matches(wanted),
        splits_header: header.cells.len() > 1,
        regular: fitting_percent > 50,
        header_line: Reverse(header.line),
        fitting_percent,
        bare_quotes: Reverse(bare_quotes),
        is_tab: delimiter == Some(b'\t'),
        width,
    })
}

impl Layout<'_> {
    /// The first filled rows of the table.
    pub(super) fn top(&self) -> Vec<Row> {
        sample(Records::new(self.table, self.header_line, self.dialect)).rows
    }
}

/// The top of a file in one dialect.
struct Sample {
    rows: Vec<Row>,
    /// The lines of the rows whose quotes make no sense.
    broken: Vec<usize>,
    /// How many unquoted cells hold a double quote.
    bare_quotes: usize,
}

fn sample(mut records: Records<'_>) -> Sample {
    let mut bare_quotes = 0;
    let (mut rows, mut broken) = (Vec::new(), Vec::new());
    let mut cells = Vec::new();
    while rows.len() < SAMPLE_ROWS {
        cells.clear();
        let line = records.line;
        match records.next(&mut cells) {
            Ok(None) => break,
            Ok(Some(_)) if !records.stray_quote => {}
            Ok(Some(_)) => broken.push(line),
            Err(_) => {
                // The row stays a candidate, so that a broken header is reported rather than skipped.
                cells.push("\"".into());
                broken.push(line);
                records.skip_line();
            }
        }
        // A quoted cell with a quote in it had to be unescaped, and so is not borrowed.
        bare_quotes +=
            cells.iter().filter(|cell| matches!(cell, Cow::Borrowed(text) if text.contains('"'))).count();
        if !cells.iter().all(|cell| is_blank(cell)) {
            let cells = cells.drain(..).take(MAX_COLUMNS + 1).map(String::from).collect();
            rows.push(Row { line, cells });
        }
    }
    Sample { rows, broken, bare_quotes }
}

/// The delimiter in a first line such as `sep=;`, which spreadsheets read.
fn announced_delimiter(text: &str) -> Option<u8> {
    let line = text.split(['\n', '\r']).next()?;
    let line = if line.matches('"').count() == 2 { line.trim_start_matches('"') } else { line };
    let (key, rest) = line.split_at_checked(4)?;
    let (&delimiter, padding) = rest.as_bytes().split_first()?;
    let padded = padding.iter().all(|byte| matches!(byte, b'"' | b' ') || DELIMITERS.contains(byte));
    (key.eq_ignore_ascii_case("sep=")
        && padded
        && (delimiter.is_ascii_punctuation() || delimiter == b'\t')
        && delimiter != b'"')
        .then_some(delimiter)
}

/// Single quotes count only when they wrap the first line's cells.
fn guess_quote(text: &str) -> u8 {
    let line = trim(text).split(['\n', '\r']).next().unwrap_or_default();
    let between =
        |&delimiter: &u8| line.as_bytes().windows(3).any(|three| three == [b'\'', delimiter, b'\'']);
    if line.starts_with('\'') && line.ends_with('\'') && DELIMITERS.iter().any(between) {
        b'\''
    } else {
        b'"'
    }
}

fn skip_lines(text: &str, count: usize) -> &str {
    let mut lines = Records::new(text, 0, Dialect { delimiter: None, quote: None, backslash: false });
    while lines.line < count && !lines.rest().is_empty() {
        lines.skip_line();
    }
    lines.rest()
}

fn no_header(origin: &str, line: Option<usize>) -> DataError {
    match line.filter(|&line| line > 0) {
        Some(line) => DataError::new(format!("{origin}: there is no header on or after line {line}"))
            .help("`header` is the line of the column names, counted from 1"),
        None => DataError::new(format!("{origin}: the file is empty"))
            .help("a table needs a header line with its column names"),
    }
}
