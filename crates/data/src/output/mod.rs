//! Written columns that know where their cells came from, and so can keep their types.

mod padding;
mod source;
#[cfg(feature = "parquet")]
mod typed;

use std::borrow::Cow;
use std::io::{self, Write};

use self::padding::Padding;
pub use self::source::{Held, Source};
#[cfg(feature = "parquet")]
pub(crate) use self::typed::Spot;
use crate::sheet::Sheet;
use crate::texts::Texts;
use crate::write::{TableFormat, unescaped, write_table};

/// A column to write.
pub enum Output<'a> {
    /// A text for each row, which is empty for a missing cell.
    Text(Box<dyn Fn(usize) -> &'a str + Send + Sync + 'a>),
    /// The numbers of a sheet's rows.
    Numbers(&'a Sheet),
    /// A whole number for each row.
    Counts(Vec<u32>),
    /// A finite number for each row that has one.
    Reals(Vec<Option<f64>>),
    /// Each row of a source that has one cell a row.
    Whole(Source<'a>),
    /// Values that were chosen from some sources.
    Picked(Picked<'a>),
}

/// A column of a merged table.
pub struct Picked<'a> {
    /// For each row a spelling, trimmed, or else a [`set`] of them.
    pub texts: &'a Texts,
    /// Whether they are sets.
    pub sets: bool,
    /// The column's own source, and then those whose cells can be merged with its. Ids have none.
    pub sources: Vec<Source<'a>>,
}

/// What a user should hear about a table that was written.
#[derive(Debug, Default)]
pub struct Written {
    /// For each column, how many of its cells got a `'` against formulas, with its header.
    pub escaped: Vec<usize>,
    /// The columns that became text although some of their cells have a type.
    pub untyped: Vec<usize>,
}

/// A set as one cell. A lone value is itself, unless it could be taken for a list.
pub fn set<'a>(values: &[&'a str]) -> Cow<'a, str> {
    match values {
        [] => "".into(),
        [only] if !only.starts_with("[\"") => (*only).into(),
        _ => serde_json::Value::from(values).to_string().into(),
    }
}

impl<'a> Picked<'a> {
    /// The values in a row.
    pub fn members(&self, row: usize) -> Vec<Cow<'a, str>> {
        match self.texts.get(row as u32) {
            "" => Vec::new(),
            list if self.sets && list.starts_with("[\"") => serde_json::from_str(list).unwrap_or_default(),
            only => vec![only.into()],
        }
    }
}

impl<'a> Output<'a> {
    pub(crate) fn text(&self, row: usize) -> Cow<'a, str> {
        match self {
            Output::Text(text) => text(row).into(),
            Output::Numbers(sheet) => sheet.number(row).to_string().into(),
            Output::Counts(counts) => counts[row].to_string().into(),
            Output::Reals(reals) => reals[row].map(|real| real.to_string()).unwrap_or_default().into(),
            Output::Whole(source) => source.code(row).map_or("", |code| source.spellings().get(code)).into(),
            Output::Picked(picked) => picked.texts.get(row as u32).into(),
        }
    }
}

impl Source<'_> {
    /// Whether each cell is written as it is spelt, but for a `'` that is known for one against formulas.
    pub fn is_verbatim_in(&self, format: TableFormat) -> bool {
        match format {
            TableFormat::Csv { .. } => {
                self.spellings().iter().all(|text| unescaped(text).len() == text.len())
                    && Padding::of(&Output::Whole(*self)).is_empty()
            }
            TableFormat::Parquet => true,
            TableFormat::TypedParquet => false,
        }
    }
}

/// Writes a table of so many rows.
pub fn write_columns(
    out: &mut (dyn Write + Send),
    format: TableFormat,
    headers: &[String],
    rows: usize,
    columns: &[Output<'_>],
) -> io::Result<Written> {
    match format {
        #[cfg(feature = "parquet")]
        TableFormat::TypedParquet => crate::binary::write_typed_parquet(out, headers, rows, columns),
        TableFormat::Csv { .. } => {
            let paddings: Vec<Padding> = columns.iter().map(Padding::of).collect();
            write_table(out, format, headers, rows, &|row, at| paddings[at].text(&columns[at], row))
        }
        _ => write_table(out, format, headers, rows, &|row, at| columns[at].text(row)),
    }
}
