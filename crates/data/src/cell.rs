//! A cell as its file stores it, and what it holds.

use std::borrow::Cow;

use crate::builder::Tally;
use crate::clean::{clean, shows_nothing, trim};
use crate::error::{Notice, counted, excerpt};
use crate::json;
use crate::sheet::Sheet;

/// What a format with types says about a cell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Kind {
    #[default]
    Text,
    /// Written with a decimal point and no grouping.
    Number,
    /// `true` or `false`.
    Boolean,
    /// A date or a timestamp, as briefly as ISO 8601 allows.
    #[cfg_attr(
        not(any(feature = "parquet", feature = "xlsx")),
        allow(dead_code, reason = "no reader has them")
    )]
    Moment,
    /// A time of day or a duration.
    #[cfg_attr(
        not(any(feature = "parquet", feature = "xlsx")),
        allow(dead_code, reason = "no reader has them")
    )]
    Clock,
    /// A list or an object.
    Json,
    /// A spreadsheet's error, under whatever name.
    Error,
    /// Meant as text but not valid Unicode, and so written with escapes or in hexadecimal; or delimited text with
    /// a zero byte.
    Invalid,
}

impl Kind {
    /// Records the kind of a spelling, in a list that ends at the last one that is not plain text.
    pub(crate) fn note(self, kinds: &mut Vec<Kind>, code: u32) {
        if self != Kind::Text {
            kinds.resize(kinds.len().max(code as usize + 1), Kind::Text);
            kinds[code as usize] = self;
        }
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Cell {
    pub(crate) kind: Kind,
    pub(crate) text: String,
}

impl Cell {
    pub(crate) const EMPTY: Cell = Cell { kind: Kind::Text, text: String::new() };

    pub(crate) fn text(text: impl Into<String>) -> Cell {
        Cell { kind: Kind::Text, text: text.into() }
    }

    pub(crate) fn boolean(value: bool) -> Cell {
        Cell { kind: Kind::Boolean, text: value.to_string() }
    }

    pub(crate) fn number(text: impl Into<String>) -> Cell {
        Cell { kind: Kind::Number, text: text.into() }
    }

    #[cfg(feature = "parquet")]
    pub(crate) fn borrowed(&self) -> CellRef<'_> {
        CellRef { kind: self.kind, text: &self.text }
    }
}

/// A cell whose text is elsewhere.
#[cfg(feature = "parquet")]
#[derive(Clone, Copy, Default)]
pub(crate) struct CellRef<'a> {
    pub(crate) kind: Kind,
    pub(crate) text: &'a str,
}

#[cfg(feature = "parquet")]
impl AsRef<str> for CellRef<'_> {
    fn as_ref(&self) -> &str {
        self.text
    }
}

impl AsRef<str> for Cell {
    fn as_ref(&self) -> &str {
        &self.text
    }
}

/// What spreadsheets show for an error, in English, German, French, Spanish, Portuguese, Italian and Dutch.
/// An export leaves them as text, and nobody means one as a value.
const ERRORS: &str = "#N/A #REF! #VALUE! #DIV/0! #NAME? #NUM! #NULL! #SPILL! #CALC! #FIELD! #BLOCKED! #CONNECT! \
    #BUSY! #UNKNOWN! #PYTHON! #GETTING_DATA #ERROR! #BEZUG! #WERT! #ZAHL! #VALEUR! #NOM? #NOMBRE! #¡REF! #¡VALOR! \
    #¡DIV/0! #¿NOMBRE? #¡NUM! #N/D #VALOR! #NOME? #NÚM! #RIF! #VALORE! #VERW! #WAARDE! #NAAM? #DEEL/0! #N/B";

impl Sheet {
    /// What a spelling of a column holds, trimmed and in NFC. A nested cell gives its canonical JSON. A
    /// spreadsheet's error gives the empty text, and so do invisible characters alone, and a list or an object
    /// with no value in it.
    #[inline]
    pub fn content(&self, column: usize, code: u32) -> Cow<'_, str> {
        let text = self.columns[column].spellings.get(code);
        match self.kind(column, code) {
            Kind::Json => Cow::Owned(clean(&json::canonical(text)).into_owned()),
            kind if is_error(kind, text) || shows_nothing(text) => Cow::Borrowed(""),
            _ => clean(text),
        }
    }

    #[inline]
    pub(crate) fn kind(&self, column: usize, code: u32) -> Kind {
        self.kinds[column].get(code as usize).copied().unwrap_or_default()
    }

    /// Counts the errors in a column, other than those declared to be missing.
    pub(crate) fn error_cells(&self, column: usize, missing: &[String]) -> Option<Notice> {
        let cells = &self.columns[column];
        let is_counted = |(text, code)| {
            is_error(self.kind(column, code), text)
                && !missing.iter().any(|marker| trim(marker) == trim(text))
        };
        let codes: Vec<u32> =
            cells.spellings.iter().zip(0..).filter(|&cell| is_counted(cell)).map(|cell| cell.1).collect();
        let mut shown: Vec<String> =
            codes.iter().take(3).map(|&code| excerpt(trim(cells.spellings.get(code)))).collect();
        shown.extend((codes.len() > 3).then(|| "…".to_owned()));
        let mut rows = Tally::default();
        if !codes.is_empty() {
            (0..self.rows)
                .filter(|&row| codes.binary_search(&cells.codes[row]).is_ok())
                .for_each(|row| rows.add(row));
        }
        let (at, header) = (self.place(rows.first()?), excerpt(&cells.header));
        Some(Notice::new(
            format!(
                "{at}: column {header} holds a spreadsheet's error ({}) in {}, read as missing",
                shown.join(", "),
                counted(rows.count(), "row")
            ),
            "mend the formulas, or list the errors in `with (missing = [...])`",
        ))
    }
}

#[inline]
pub(crate) fn is_error(kind: Kind, text: &str) -> bool {
    let text = text.trim_ascii();
    kind == Kind::Error || (text.starts_with('#') && ERRORS.split(' ').any(|error| error == text))
}
