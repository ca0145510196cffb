//! Writes a table as CSV or Parquet.

use std::borrow::Cow;
use std::io::{self, Write};

use crate::output::Written;
use crate::values::is_number;

/// How a table is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TableFormat {
    /// UTF-8 with commas and `\n`.
    Csv {
        /// Whether cells that a spreadsheet would run as formulas are left as they are.
        raw: bool,
    },
    /// Columns of strings, with an empty cell as null.
    Parquet,
    /// Columns with their types, where those are known.
    TypedParquet,
}

/// Writes a table whose cells are `cell(row, column)`.
pub fn write_table<'a>(
    out: &mut (dyn Write + Send),
    format: TableFormat,
    headers: &[String],
    rows: usize,
    cell: &dyn Fn(usize, usize) -> Cow<'a, str>,
) -> io::Result<Written> {
    match format {
        TableFormat::Csv { raw } => write_csv(out, raw, headers, rows, cell),
        #[cfg(feature = "parquet")]
        TableFormat::Parquet | TableFormat::TypedParquet => {
            crate::binary::write_parquet(out, headers, rows, cell).map(|()| Written::default())
        }
        #[cfg(not(feature = "parquet"))]
        TableFormat::Parquet | TableFormat::TypedParquet => Err(io::Error::new(
            io::ErrorKind::Unsupported,
            "this build lacks the cargo feature `parquet`; write csv instead",
        )),
    }
}

fn write_csv<'a>(
    out: &mut dyn Write,
    raw: bool,
    headers: &[String],
    rows: usize,
    cell: &dyn Fn(usize, usize) -> Cow<'a, str>,
) -> io::Result<Written> {
    let (mut line, mut escaped) = (String::new(), vec![0; headers.len()]);
    for (column, header) in headers.iter().enumerate() {
        // Quotes keep a reader from taking these for a trailing separator, another quote or a file's signature.
        let unclear = !header.starts_with(char::is_alphanumeric) || header.contains(char::is_control);
        escaped[column] += usize::from(push_cell(&mut line, column, header, raw, unclear));
    }
    end_line(out, &mut line)?;
    for row in 0..rows {
        for (column, escaped) in escaped.iter_mut().enumerate() {
            let text = cell(row, column);
            *escaped +=
                usize::from(push_cell(&mut line, column, &text, raw, headers.len() == 1 && text.is_empty()));
        }
        end_line(out, &mut line)?;
    }
    Ok(Written { escaped, ..Written::default() })
}

fn end_line(out: &mut dyn Write, line: &mut String) -> io::Result<()> {
    line.push('\n');
    out.write_all(line.as_bytes())?;
    line.clear();
    Ok(())
}

/// Says whether the cell was escaped.
fn push_cell(line: &mut String, column: usize, text: &str, raw: bool, force_quotes: bool) -> bool {
    if column > 0 {
        line.push(',');
    }
    let escape = if !raw && is_formula(text) { "'" } else { "" };
    // Every common delimiter is quoted, because readers guess which one a file uses.
    if force_quotes
        || text.bytes().any(|byte| matches!(byte, b',' | b'"' | b'\n' | b'\r' | b';' | b'\t' | b'|'))
    {
        line.extend(["\"", escape, &text.replace('"', "\"\""), "\""]);
    } else {
        line.extend([escape, text]);
    }
    !escape.is_empty()
}

/// A CSV cell without the `'` that it would have got against formulas.
pub fn unescaped(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| is_formula(rest)).unwrap_or(cell)
}

/// Whether a spreadsheet might run the text. Some drop leading spaces first, or take full-width signs.
fn is_formula(text: &str) -> bool {
    let trimmed = text.trim();
    let signed = trimmed.starts_with(['+', '-']) && trimmed.len() > 1 && !is_number(trimmed);
    signed || trimmed.starts_with(['=', '@', '＝', '＠', '＋', '－']) || text.starts_with(['\t', '\r'])
}
