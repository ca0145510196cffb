//! What a specification may say about a file and its columns.

/// Overrides for the guesses made when a file is read.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ReadOptions {
    /// `format`: otherwise taken from the file's first bytes and its extension.
    pub format: Option<Format>,
    /// `encoding`: a WHATWG label such as `windows-1252`.
    pub encoding: Option<String>,
    /// `delimiter`: an ASCII character.
    pub delimiter: Option<u8>,
    /// `quote`: an ASCII character, or `Some(None)` when nothing quotes.
    pub quote: Option<Option<u8>>,
    /// `header`: the line of the header, from 1, or 0 if there is none.
    pub header: Option<usize>,
    /// `sheet`: the sheet of a workbook.
    pub sheet: Option<String>,
    /// `table`: the table or view of a database, or the list of a JSON document.
    pub table: Option<String>,
    /// `missing`: texts that stand for a missing cell.
    pub missing: Vec<String>,
}

/// A kind of file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// `csv`: any delimited text.
    Csv,
    /// `parquet`.
    Parquet,
    /// `xlsx`.
    Xlsx,
    /// `jsonl`: one JSON object a line.
    JsonLines,
    /// `sqlite`.
    Sqlite,
    /// `json`: a document that holds a table, or one object a line.
    Json,
    /// `arrow`: an Arrow IPC file or stream, or Feather.
    Arrow,
    /// `xls`.
    Xls,
    /// `ods`.
    Ods,
}

impl Format {
    /// Whether its files are text, and so have an encoding.
    pub fn is_text(self) -> bool {
        matches!(self, Format::Csv | Format::Json | Format::JsonLines)
    }
}

/// Which spellings in a column are the same value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum ValueType {
    /// Only equal texts, once trimmed and in NFC.
    #[default]
    Text,
    /// `folded`: texts that differ only in case and accents.
    Folded,
    /// `number`, `number(point)` or `number(comma)`.
    Number {
        /// The decimal mark, `.` or `,`; otherwise the column's cells must show it.
        decimal: Option<char>,
    },
    /// `date`, `date(dmy)` or `date(dmy, 1925)`: days, as `2024-03-01`.
    Date(DateStyle),
    /// `time`, with the same brackets: instants in UTC, as `2024-03-01T09:30:00Z`, with a fraction of a second
    /// only when that is not zero.
    Time(DateStyle),
}

/// How a column writes its dates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct DateStyle {
    /// The order of the parts; otherwise the column's cells must show it.
    pub order: Option<DateOrder>,
    /// The first of the hundred years that two digits can stand for.
    pub first_year: Option<u16>,
}

impl DateStyle {
    /// Nothing is declared.
    pub const OPEN: DateStyle = DateStyle { order: None, first_year: None };

    /// At most the order is declared.
    pub const fn ordered(order: Option<DateOrder>) -> DateStyle {
        DateStyle { order, first_year: None }
    }
}

/// The order of day, month and year in a date written in digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum DateOrder {
    /// Day, month, year.
    Dmy,
    /// Month, day, year.
    Mdy,
    /// Year, month, day.
    Ymd,
}
