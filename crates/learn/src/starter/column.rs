//! Guesses what a column holds.

use std::collections::BTreeMap;

use laceplus_data::{DataError, Sheet};
use laceplus_model::{DateOrder, DateStyle, ValueType};

use super::coded::Coded;
use super::naming::words;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Empty,
    /// One of a few values.
    Category,
    /// Two to four words with no digit, as the names of people are.
    PersonName,
    /// A word or a few.
    Words,
    /// Several words: a title, an address, a list of authors.
    Title,
    Email,
    Phone,
    Postcode,
    /// Digits, perhaps with letters, that name something and measure nothing.
    Code,
    Date,
    Time,
    Number,
    /// A latitude and a longitude.
    Point,
    /// Would be the table's id, but for a few repeats.
    RepeatedId,
    /// The ids of this table.
    Reference(usize),
}

/// The share of the texts that pass.
pub fn share(texts: &[&str], test: impl Fn(&str) -> bool) -> f64 {
    texts.iter().filter(|text| test(text)).count() as f64 / texts.len().max(1) as f64
}

#[derive(Clone)]
pub struct Column {
    pub header: String,
    pub kind: Kind,
    pub value_type: ValueType,
    /// The cells as text, which is how ids and formulas read them.
    pub plain: Coded,
    /// The cells as `value_type` reads them.
    pub typed: Coded,
    /// For dates that are left as text because some do not parse: the type that reads most, and its cells.
    pub reading: Option<(ValueType, Coded)>,
    /// What follows `=`, if it is derived.
    pub formula: Option<String>,
    /// The places of the table's own columns that it is, or is made of.
    pub sources: Vec<usize>,
}

impl Column {
    /// `order` lists the sheet's rows as they are to be numbered, and `own_place` is the column's place in the table.
    pub fn profile(
        sheet: &Sheet,
        place: usize,
        own_place: usize,
        missing: &[String],
        order: &[u32],
    ) -> Result<Column, DataError> {
        let source = &sheet.columns[place];
        let read = |value_type| sheet.values(place, value_type, missing);
        let texts = read(ValueType::Text)?.canonical;
        let plain = Coded::new(source, &texts, order);
        let mut kind = kind_of(&source.header, &plain);
        let orders = [None, Some(DateOrder::Dmy), Some(DateOrder::Mdy)].map(DateStyle::ordered);
        let types = match kind {
            Kind::Date => orders.map(ValueType::Date).to_vec(),
            Kind::Time => orders.map(ValueType::Time).to_vec(),
            Kind::Number => [None, Some('.')].map(|decimal| ValueType::Number { decimal }).to_vec(),
            _ if plain.values.iter().any(|text| text.contains(char::is_alphabetic)) => {
                vec![ValueType::Folded]
            }
            _ => Vec::new(),
        };
        let readings = types.iter().filter_map(|&value_type| Some((value_type, read(value_type).ok()?)));
        let best = match kind {
            // With a few days and months swapped, either order reads some of the cells.
            Kind::Date | Kind::Time => readings.min_by_key(|(_, values)| {
                values.canonical.iter().filter(|text| !is_iso(text.get(..10).unwrap_or(text))).count()
            }),
            _ => { readings }.next(),
        };
        let best = best.map(|(value_type, values)| {
            let cells = if values.canonical == texts {
                plain.clone()
            } else {
                Coded::new(source, &values.canonical, order)
            };
            // A type is declared when it makes some spellings equal, or reads every cell without a warning.
            (cells.values.len() < plain.values.len() || values.notices.is_empty(), (value_type, cells))
        });
        let ((value_type, typed), reading) = match best {
            Some((true, typed)) => (typed, None),
            other => (
                (ValueType::Text, plain.clone()),
                other.map(|(_, reading)| reading).filter(|_| kind == Kind::Date),
            ),
        };
        if kind == Kind::Time && value_type == ValueType::Text {
            kind = Kind::Code;
        }
        let header = source.header.clone();
        Ok(Column {
            header,
            kind,
            value_type,
            plain,
            typed,
            reading,
            formula: None,
            sources: vec![own_place],
        })
    }

    /// Whether its codes or numbers come in a few forms, such as `3:20` and `200s`, so that equal ones may look unlike.
    pub fn has_mixed_forms(&self) -> bool {
        /// No one form has this share of the cells, and so many forms together have.
        const MOST: f64 = 0.8;
        const FEW: usize = 5;
        let sample = if self.kind == Kind::Code { self.typed.sample() } else { Vec::new() };
        let mut forms: BTreeMap<Vec<char>, usize> = BTreeMap::new();
        for text in &sample {
            let class = |c: char| {
                if c.is_numeric() {
                    '0'
                } else if c.is_alphabetic() {
                    'a'
                } else {
                    c
                }
            };
            let mut form: Vec<char> = text.chars().map(class).collect();
            form.dedup();
            *forms.entry(form).or_default() += 1;
        }
        let mut counts: Vec<usize> = forms.into_values().collect();
        counts.sort_unstable();
        let covers = |forms: usize| {
            counts.iter().rev().take(forms).sum::<usize>() as f64 >= MOST * sample.len() as f64
        };
        !covers(1) && covers(FEW)
    }

    /// Whether it holds words, and not numbers, codes or ids.
    pub fn is_text(&self) -> bool {
        matches!(self.kind, Kind::PersonName | Kind::Words | Kind::Title)
    }
}

fn digits(text: &str) -> usize {
    text.chars().filter(char::is_ascii_digit).count()
}

fn is_email(text: &str) -> bool {
    !text.contains(' ')
        && text.split_once('@').is_some_and(|(user, host)| !user.is_empty() && host.contains('.'))
}

fn is_iso(text: &str) -> bool {
    text.len() == 10 && digits(text) == 8 && text.split('-').map(str::len).eq([4, 2, 2])
}

fn is_date(text: &str) -> bool {
    let read = |order| laceplus_data::canonical(text, ValueType::Date(DateStyle::ordered(Some(order))));
    // A run of digits is a date only with its year first, or many codes would be dates.
    if digits(text) == text.len() {
        return text.len() == 8 && ["18", "19", "20"].contains(&&text[..2]) && is_iso(&read(DateOrder::Ymd));
    }
    [DateOrder::Ymd, DateOrder::Dmy, DateOrder::Mdy].into_iter().any(|order| is_iso(&read(order)))
}

fn is_time(text: &str) -> bool {
    let read = |order| laceplus_data::canonical(text, ValueType::Time(DateStyle::ordered(Some(order))));
    let is_instant = |text: String| text.ends_with('Z') && text.get(10..11) == Some("T");
    text.contains(':')
        && [DateOrder::Ymd, DateOrder::Dmy, DateOrder::Mdy].into_iter().map(read).any(is_instant)
}

pub fn kind_of(header: &str, cells: &Coded) -> Kind {
    let sample = cells.sample();
    let header = words(header);
    let named = |hints: &str| hints.split(' ').any(|hint| header.iter().any(|word| word == hint));
    let most = |test: &dyn Fn(&str) -> bool| share(&sample, test) >= 0.8;
    let made_of = |text: &str, marks: &str| text.chars().all(|c| c.is_ascii_digit() || marks.contains(c));
    let tokens = |text: &str| text.split_whitespace().count();
    let numeric = most(&|text| digits(text) > 0 && made_of(text.trim_matches(['$', '€', '£', ' ']), "+-.,"));
    let is_phone = |text: &str| (7..=15).contains(&digits(text)) && made_of(text, "+-./() ");
    let is_phrase = |text: &str| {
        text.starts_with(char::is_uppercase)
            && text.rsplit(' ').next().is_some_and(|last| last.starts_with(char::is_lowercase))
    };
    let is_name = |text: &str| (2..=4).contains(&tokens(text)) && digits(text) == 0 && !is_phrase(text);
    if cells.values.is_empty() {
        Kind::Empty
    } else if most(&is_email) {
        Kind::Email
    } else if named("phone telephone tel mobile fax cell") && most(&|text| digits(text) >= 5) {
        Kind::Phone
    } else if most(&is_time) {
        Kind::Time
    } else if most(&is_date) {
        Kind::Date
    } else if named("postcode postal zip zipcode plz") {
        Kind::Postcode
    } else if most(&is_phone) && share(&sample, |text| text.contains(['+', '(', ' '])) >= 0.5 {
        Kind::Phone
    } else if cells.values.len() * 2 <= cells.filled() && cells.collision() > 0.1 && !is_long(&sample) {
        Kind::Category
    } else if numeric {
        let width = sample.first().map_or(0, |text| text.len());
        let fixed = width >= 5 && most(&|text| text.len() == width && made_of(text, "-"));
        let padded = sample.iter().any(|text| text.len() > 1 && text.starts_with('0') && made_of(text, ""));
        if fixed || padded || !most(&|text| !text[text.ceil_char_boundary(1)..].contains('-')) {
            Kind::Code
        } else {
            Kind::Number
        }
    } else if most(&|text| {
        digits(text) * 2 >= text.chars().filter(|c| c.is_alphanumeric()).count()
            || digits(text) > 0 && tokens(text) == 1
    }) {
        Kind::Code
    } else if most(&is_name) && !is_long(&sample) {
        Kind::PersonName
    } else if is_long(&sample) {
        Kind::Title
    } else {
        Kind::Words
    }
}

fn is_long(sample: &[&str]) -> bool {
    share(sample, |text| text.split_whitespace().count() >= 4) >= 0.5
}
