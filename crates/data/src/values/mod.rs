//! Gives the spellings of one value the same text.

mod date;
mod markers;
mod number;

use std::borrow::Cow;

use laceplus_model::{DateOrder, ValueType};

use crate::cell::Kind;
use crate::clean::{clean, fold, narrow};
use crate::error::{DataError, Notice, counted, excerpt};
use crate::sheet::{Column, Sheet};
use crate::texts::Texts;

/// The values of a column.
#[derive(Clone, Debug)]
pub struct Values {
    /// For each spelling, its value, or the empty text when it is missing.
    pub canonical: Texts,
    /// The column's type, with the decimal mark or date order if its cells show one.
    pub kind: ValueType,
    /// Warnings about the column.
    pub notices: Vec<Notice>,
}

/// The value of a constant, or its cleaned text if it is not of that type.
pub fn canonical(text: &str, kind: ValueType) -> String {
    let text = clean(text);
    let value = match kind {
        ValueType::Text => None,
        ValueType::Folded => Some(fold(&text)),
        ValueType::Number { decimal } => {
            decimal.into_iter().chain(MARKS).find_map(|mark| number::parse(&narrow(&text), mark))
        }
        ValueType::Date { order } => {
            // A constant need not be written as its column is, so long as it has one reading.
            let own = order.and_then(|_| readings(&text, kind).into_iter().flatten().next());
            own.or_else(|| agreed(readings(&text, ValueType::Date { order: None }), [true; 3]).ok().flatten())
        }
    };
    value.unwrap_or_else(|| text.into_owned())
}

pub(crate) fn is_number(text: &str) -> bool {
    MARKS.iter().any(|&mark| number::parse(text, mark).is_some())
}

const MARKS: [char; 2] = ['.', ','];
const ORDERS: [DateOrder; 3] = [DateOrder::Dmy, DateOrder::Mdy, DateOrder::Ymd];

/// A cell's value under each convention that its type leaves open: each of `MARKS`, or each of `ORDERS`.
type Readings = [Option<String>; 3];

fn readings(text: &str, kind: ValueType) -> Readings {
    let text = &narrow(text);
    match kind {
        ValueType::Number { decimal } => std::array::from_fn(|index| {
            let mark = *MARKS.get(index).filter(|&&mark| decimal.is_none_or(|declared| declared == mark))?;
            number::parse(text, mark)
        }),
        ValueType::Date { order: declared } => {
            let parts = date::Parts::of(text);
            ORDERS.map(|order| {
                let parts = parts.as_ref().filter(|_| declared.is_none_or(|declared| declared == order))?;
                parts.read(order, declared.is_some())
            })
        }
        ValueType::Text | ValueType::Folded => Readings::default(),
    }
}

/// The one value that the allowed conventions give, or two that differ.
fn agreed(readings: Readings, allowed: [bool; 3]) -> Result<Option<String>, [String; 2]> {
    let mut values =
        readings.into_iter().zip(allowed).filter_map(|(value, allowed)| value.filter(|_| allowed));
    let Some(first) = values.next() else { return Ok(None) };
    match values.find(|other| *other != first) {
        Some(other) => Err([first, other]),
        None => Ok(Some(first)),
    }
}

impl Sheet {
    /// The value of each spelling of a column: its content, empty if it is in `missing`, then typed.
    pub fn values(&self, column: usize, kind: ValueType, missing: &[String]) -> Result<Values, DataError> {
        let cells = Cells {
            sheet: self,
            column: &self.columns[column],
            place: column,
            missing: missing.iter().map(|marker| clean(marker)).collect(),
        };
        let notices = markers::undeclared(self, column, missing);
        let mut values = Values { canonical: Texts::new(), kind, notices };
        match kind {
            ValueType::Text => cells.texts().for_each(|text| _ = values.canonical.push(&text)),
            ValueType::Folded => cells.texts().for_each(|text| _ = values.canonical.push(&fold(&text))),
            ValueType::Number { .. } | ValueType::Date { .. } => cells.parse(&mut values)?,
        }
        Ok(values)
    }
}

/// The spellings of one column.
struct Cells<'a> {
    sheet: &'a Sheet,
    column: &'a Column,
    place: usize,
    missing: Vec<Cow<'a, str>>,
}

impl Cells<'_> {
    fn texts(&self) -> impl Iterator<Item = Cow<'_, str>> {
        let texts = (0..self.column.spellings.len() as u32).map(|code| self.sheet.content(self.place, code));
        texts.map(|text| if self.missing.contains(&text) { Cow::Borrowed("") } else { text })
    }

    fn readings(&self, code: usize, text: &str, kind: ValueType) -> Readings {
        if matches!(kind, ValueType::Number { .. })
            && self.sheet.kind(self.place, code as u32) == Kind::Number
        {
            let value = number::parse(text, '.');
            return [value.clone(), value, None];
        }
        readings(text, kind)
    }

    /// The conventions under which every cell parses that parses at all. If there is none, the column
    /// mixes them, and each cell must speak for itself.
    fn conventions(&self, kind: ValueType) -> [bool; 3] {
        let mut allowed = [true; 3];
        if matches!(kind, ValueType::Number { decimal: None } | ValueType::Date { order: None }) {
            for (code, text) in self.texts().enumerate() {
                let parses = self.readings(code, &text, kind).map(|value| value.is_some());
                if parses.contains(&true) {
                    allowed = std::array::from_fn(|index| allowed[index] && parses[index]);
                }
            }
        }
        if allowed.contains(&true) { allowed } else { [true; 3] }
    }

    fn parse(&self, values: &mut Values) -> Result<(), DataError> {
        let kind = values.kind;
        let allowed = self.conventions(kind);
        let is_date = matches!(kind, ValueType::Date { .. });
        let mut unparsed = vec![false; self.column.spellings.len()];
        let (mut any_parsed, mut short_year) = (false, None);
        for (code, text) in self.texts().enumerate() {
            let value = agreed(self.readings(code, &text, kind), allowed)
                .map_err(|two| self.ambiguous(code, is_date, two))?;
            unparsed[code] = value.is_none() && !text.is_empty();
            any_parsed |= value.is_some();
            // A cell that holds its value's year has all four digits of it.
            if let Some(value) =
                value.as_ref().filter(|value| is_date && short_year.is_none() && !text.contains(&value[..4]))
                && date::Parts::of(&text).is_some_and(|parts| parts.has_short_year())
            {
                short_year = Some(Notice::new(
                    format!("{} has a two-digit year, and is read as {value}", self.describe(code)),
                    "years 69 to 99 are read as 19xx and the others as 20xx; write four digits if that is wrong",
                ));
            }
            values.canonical.push(value.as_deref().unwrap_or(&text));
        }
        values.notices.extend(short_year);
        values.notices.extend(self.unparsed(&unparsed, is_date, any_parsed));
        if let [only] = (0..3).filter(|&index| allowed[index]).collect::<Vec<_>>()[..] {
            values.kind = if is_date {
                ValueType::Date { order: Some(ORDERS[only]) }
            } else {
                ValueType::Number { decimal: MARKS.get(only).copied() }
            };
        }
        Ok(())
    }

    /// The first place of a spelling, the spelling and its column.
    fn describe(&self, code: usize) -> String {
        let row = self.column.codes.iter().position(|&other| other as usize == code).unwrap_or(0);
        format!(
            "{}: {} in column {}",
            self.sheet.place(row),
            excerpt(self.column.text(row)),
            excerpt(&self.column.header)
        )
    }

    fn ambiguous(&self, code: usize, is_date: bool, [one, other]: [String; 2]) -> DataError {
        let help = if is_date {
            "give the order of day, month and year: `date(dmy)`, `date(mdy)` or `date(ymd)`"
        } else {
            "give the decimal mark: `number(point)` or `number(comma)`"
        };
        DataError::new(format!("{} could be {one} or {other}", self.describe(code)))
            .help(help)
            .column(&self.column.header)
    }

    fn unparsed(&self, unparsed: &[bool], is_date: bool, any_parsed: bool) -> Option<Notice> {
        let first = self.describe(unparsed.iter().position(|&unparsed| unparsed)?);
        let count = self.column.codes.iter().filter(|&&code| unparsed[code as usize]).count();
        let noun = if is_date { "date" } else { "number" };
        Some(if any_parsed {
            Notice::new(
                format!(
                    "{first} is not a {noun}; the column has {} like this, compared as text",
                    counted(count, "cell")
                ),
                "correct such cells, or list their texts in `with (missing = [...])`",
            )
        } else {
            Notice::new(
                format!("{first} is not a {noun}, and no cell of the column is; they are compared as text"),
                format!("check that this is the right column, or remove its type `{noun}`"),
            )
        })
    }
}
