//! Gives the spellings of one value the same text.

mod currency;
mod date;
pub(crate) mod markers;
pub(crate) mod number;
pub(crate) mod order;
mod time;

use std::borrow::Cow;
use std::collections::BTreeSet;

use laceplus_model::{DateOrder, DateStyle, ValueType};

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
    /// If the type leaves them open, the conventions that read every cell.
    pub(crate) fitting: Option<BTreeSet<String>>,
    /// Warnings about the column.
    pub notices: Vec<Notice>,
    /// A warning that the type reads less than the cells say, though it reads them all.
    pub(crate) loss: Option<Notice>,
    /// Whether the type reads every cell, and all that each says.
    pub(crate) is_whole: bool,
}

/// The value of a constant, or its cleaned text if it is not of that type.
pub fn canonical(text: &str, kind: ValueType) -> String {
    let text = clean(text);
    match kind {
        ValueType::Folded => fold(&text),
        _ => parsed(&text, kind).unwrap_or_else(|| text.into_owned()),
    }
}

/// The number, date or time that a cleaned constant is.
pub(crate) fn parsed(text: &str, kind: ValueType) -> Option<String> {
    match kind {
        ValueType::Text | ValueType::Folded => None,
        ValueType::Number { decimal } => {
            let text = narrow(text);
            decimal.into_iter().chain(MARKS).find_map(|mark| number::parse(&currency::split(&text).0, mark))
        }
        ValueType::Date(style) | ValueType::Time(style) => {
            // A constant need not be written as its column is, so long as it has one reading.
            let own = style.order.and_then(|_| readings(text, kind).into_iter().flatten().next());
            own.or_else(|| agreed(readings(text, with_order(kind, None)), [true; 3]).ok().flatten())
        }
    }
}

fn with_order(kind: ValueType, order: Option<DateOrder>) -> ValueType {
    match kind {
        ValueType::Date(style) => ValueType::Date(DateStyle { order, ..style }),
        ValueType::Time(style) => ValueType::Time(DateStyle { order, ..style }),
        other => other,
    }
}

fn date_style(kind: ValueType) -> Option<DateStyle> {
    if let ValueType::Date(style) | ValueType::Time(style) = kind { Some(style) } else { None }
}

/// The name of a type.
pub(crate) fn noun(kind: ValueType) -> &'static str {
    match kind {
        ValueType::Text | ValueType::Folded => "text",
        ValueType::Number { .. } => "number",
        ValueType::Date(_) => "date",
        ValueType::Time(_) => "time",
    }
}

pub(crate) fn is_number(text: &str) -> bool {
    MARKS.iter().any(|&mark| number::parse(text, mark).is_some())
}

const MARKS: [char; 2] = ['.', ','];
const ORDERS: [DateOrder; 3] = [DateOrder::Dmy, DateOrder::Mdy, DateOrder::Ymd];

/// The words for the conventions that a type leaves open, in the order of [`Readings`].
fn open_conventions(kind: ValueType) -> &'static [&'static str] {
    match kind {
        ValueType::Number { decimal: None } => &["point", "comma"],
        _ if date_style(kind).is_some_and(|style| style.order.is_none()) => &["dmy", "mdy", "ymd"],
        _ => &[],
    }
}

/// A cell's value under each convention that its type leaves open: each of `MARKS`, or each of `ORDERS`.
type Readings = [Option<String>; 3];

fn readings(text: &str, kind: ValueType) -> Readings {
    let text = &narrow(text);
    match kind {
        ValueType::Number { decimal } => {
            let (amount, _) = currency::split(text);
            std::array::from_fn(|index| {
                let mark =
                    MARKS.get(index).filter(|&&mark| decimal.is_none_or(|declared| declared == mark))?;
                number::parse(&amount, *mark)
            })
        }
        ValueType::Date(style) => dates(text, style),
        ValueType::Time(style) => time::Stamp::of(text)
            .map(|stamp| dates(&stamp.date, style).map(|date| stamp.on(&date?)))
            .unwrap_or_default(),
        ValueType::Text | ValueType::Folded => Readings::default(),
    }
}

fn dates(text: &str, style: DateStyle) -> Readings {
    let parts = date::Parts::of(text);
    ORDERS.map(|order| {
        parts.as_ref().filter(|_| style.order.is_none_or(|declared| declared == order))?.read(order, style)
    })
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
        self.values_given(column, kind, missing, None)
    }

    /// The same, by the conventions that other rows have shown.
    pub(crate) fn values_given(
        &self,
        column: usize,
        kind: ValueType,
        missing: &[String],
        given: Option<&BTreeSet<String>>,
    ) -> Result<Values, DataError> {
        let mut values = self.typed(column, kind, missing, given)?;
        values.notices.splice(..0, markers::undeclared(self, column, missing));
        Ok(values)
    }

    /// The same, with no search for texts that stand for a missing cell.
    pub(crate) fn typed(
        &self,
        column: usize,
        kind: ValueType,
        missing: &[String],
        given: Option<&BTreeSet<String>>,
    ) -> Result<Values, DataError> {
        let cells = Cells {
            given,
            sheet: self,
            column: &self.columns[column],
            place: column,
            missing: missing.iter().map(|marker| clean(marker)).collect(),
        };
        let mut values = Values {
            canonical: Texts::new(),
            kind,
            fitting: None,
            notices: Vec::new(),
            loss: None,
            is_whole: true,
        };
        match kind {
            ValueType::Text => cells.texts().for_each(|text| _ = values.canonical.push(&text)),
            ValueType::Folded => cells.texts().for_each(|text| _ = values.canonical.push(&fold(&text))),
            ValueType::Number { .. } | ValueType::Date(_) | ValueType::Time(_) => cells.parse(&mut values)?,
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
    given: Option<&'a BTreeSet<String>>,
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
    /// mixes them, and each cell must speak for itself. The cells can narrow those that are given, but not overrule them.
    fn conventions(&self, values: &mut Values) -> [bool; 3] {
        let (kind, words) = (values.kind, open_conventions(values.kind));
        let given = self
            .given
            .map(|given| [0, 1, 2].map(|at| words.get(at).is_some_and(|word| given.contains(*word))));
        let given = given.filter(|given| given.contains(&true));
        let mut allowed = given.unwrap_or([true; 3]);
        if !words.is_empty() {
            for (code, text) in self.texts().enumerate() {
                let parses = self.readings(code, &text, kind).map(|value| value.is_some());
                if parses.contains(&true) {
                    allowed = std::array::from_fn(|index| allowed[index] && parses[index]);
                }
            }
            allowed = given.filter(|_| !allowed.contains(&true)).unwrap_or(allowed);
            values.fitting =
                Some(words.iter().zip(allowed).filter(|it| it.1).map(|it| (*it.0).to_owned()).collect());
        }
        if allowed.contains(&true) { allowed } else { [true; 3] }
    }

    fn parse(&self, values: &mut Values) -> Result<(), DataError> {
        let (kind, style) = (values.kind, date_style(values.kind));
        let allowed = self.conventions(values);
        let mut unparsed = vec![false; self.column.spellings.len()];
        let (mut any_parsed, mut short_year, mut open_amount) = (false, None, None);
        // Whether some cell has more than digits and their marks, as a time of day or a currency would.
        let mut any_more = false;
        let assumes_century = style.is_some_and(|style| style.first_year.is_none());
        for (code, text) in self.texts().enumerate() {
            let value = match agreed(self.readings(code, &text, kind), allowed) {
                Ok(value) => value,
                Err(two) if style.is_none() && currency::split(&narrow(&text)).1.is_some() => {
                    open_amount.get_or_insert_with(|| self.ambiguous(code, kind, two));
                    values.canonical.push(&text);
                    continue;
                }
                Err(two) => return Err(self.ambiguous(code, kind, two)),
            };
            unparsed[code] = value.is_none() && !text.is_empty();
            any_parsed |= value.is_some();
            any_more |= !text.bytes().all(|byte| matches!(byte, b','..=b'9'));
            // A cell that holds its value's year has all four digits of it.
            if let Some(value) = &value
                && assumes_century
                && short_year.is_none()
                && !text.contains(&value[..4])
                && time::Stamp::of(&narrow(&text))
                    .and_then(|stamp| date::Parts::of(&stamp.date))
                    .is_some_and(|parts| parts.has_short_year())
            {
                short_year = Some(Notice::new(
                    format!("{} has a two-digit year, and is read as {value}", self.describe(code)),
                    format!(
                        "years 69 to 99 are read as 19xx and the others as 20xx; \
                        for other years give the first, as in `{}(1925)`",
                        noun(kind)
                    ),
                ));
            }
            values.canonical.push(value.as_deref().unwrap_or(&text));
        }
        values.notices.extend(short_year);
        let harmless = values.notices.len();
        values.notices.extend(open_amount.map(|DataError { message, help, .. }| {
            Notice::new(format!("{message}, so such amounts are compared as text"), help.unwrap_or_default())
        }));
        values.notices.extend(self.unparsed(&unparsed, noun(kind), any_parsed));
        match kind {
            ValueType::Date(_) if any_more => values.loss = self.dropped_time(&unparsed),
            ValueType::Number { .. } if any_more => values.notices.extend(self.mixed_currencies(&unparsed)),
            _ => {}
        }
        values.is_whole = values.loss.is_none() && values.notices.len() == harmless;
        if let [only] = (0..3).filter(|&index| allowed[index]).collect::<Vec<_>>()[..] {
            values.kind = match style {
                Some(_) => with_order(kind, Some(ORDERS[only])),
                None => ValueType::Number { decimal: MARKS.get(only).copied() },
            };
        }
        Ok(())
    }

    fn dropped_time(&self, unparsed: &[bool]) -> Option<Notice> {
        let has_time = |text: &str| {
            text.contains([':', '：']) && !time::Stamp::of(&narrow(text)).is_some_and(|at| at.is_midnight())
        };
        let code = self.texts().zip(unparsed).position(|(text, unparsed)| !unparsed && has_time(&text))?;
        Some(Notice::new(
            format!("{} has a time of day, which the type `date` drops", self.describe(code)),
            "use the type `time` to keep it; if only the day counts, cut the rest off, as in `day: date = prefix(at, 10)`",
        ))
    }

    fn mixed_currencies(&self, unparsed: &[bool]) -> Option<Notice> {
        let mut seen: Vec<String> = Vec::new();
        for (code, text) in self.texts().enumerate().filter(|&(code, _)| !unparsed[code]) {
            let text = narrow(&text);
            let Some(mark) = currency::split(&text).1.filter(|mark| seen.iter().all(|known| known != mark))
            else {
                continue;
            };
            if let Some(other) = seen.iter().find(|other| !currency::may_agree(other, mark)) {
                return Some(Notice::new(
                    format!(
                        "{} is in another currency than the amounts in {}; only their numbers are compared",
                        self.describe(code),
                        excerpt(other)
                    ),
                    r#"compare the currency too, as a column such as `currency = replace(price, r"[-\d\s.,]", "")`"#,
                ));
            }
            seen.push(mark.to_owned());
        }
        None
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

    fn ambiguous(&self, code: usize, kind: ValueType, [one, other]: [String; 2]) -> DataError {
        let help = match noun(kind) {
            "number" => "give the decimal mark: `number(point)` or `number(comma)`".to_owned(),
            name => format!(
                "give the order of day, month and year: `{name}(dmy)`, `{name}(mdy)` or `{name}(ymd)`"
            ),
        };
        DataError::new(format!("{} could be {one} or {other}", self.describe(code)))
            .help(help)
            .column(&self.column.header)
    }

    fn unparsed(&self, unparsed: &[bool], noun: &str, any_parsed: bool) -> Option<Notice> {
        let first = self.describe(unparsed.iter().position(|&unparsed| unparsed)?);
        let count = self.column.codes.iter().filter(|&&code| unparsed[code as usize]).count();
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
