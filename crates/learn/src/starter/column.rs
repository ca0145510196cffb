//! Guesses what a column holds.

use laceplus_data::{DataError, Interner, Sheet, Texts, Values};
use laceplus_model::{DateOrder, DateStyle, ValueType};

use super::naming::words;

/// The code of a missing cell.
pub const MISSING: u32 = u32::MAX;

/// The shape of a column is judged from about this many rows.
const SAMPLE: usize = 2000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Empty,
    /// One of a few values.
    Category,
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
    Number,
    /// The ids of this table.
    Reference(usize),
}

/// Cells as numbers that are equal when their values are.
#[derive(Clone)]
pub struct Coded {
    pub codes: Vec<u32>,
    pub values: Texts,
}

impl Coded {
    fn new(column: &laceplus_data::Column, values: &Values) -> Coded {
        let mut distinct = Interner::new();
        let code = |text: &str| if text.is_empty() { MISSING } else { distinct.intern(text) };
        let of_spelling: Vec<u32> = values.canonical.iter().map(code).collect();
        let codes = column.codes.iter().map(|&spelling| of_spelling[spelling as usize]).collect();
        Coded { codes, values: distinct.into_texts() }
    }

    pub fn get(&self, row: usize) -> Option<&str> {
        (self.codes[row] != MISSING).then(|| self.values.get(self.codes[row]))
    }

    pub fn filled(&self) -> usize {
        self.codes.iter().filter(|&&code| code != MISSING).count()
    }

    /// The filled cells of evenly spaced rows.
    pub fn sample(&self) -> Vec<&str> {
        spread(self.codes.len(), SAMPLE).filter_map(|row| self.get(row)).collect()
    }

    /// The chance that two rows have the same value.
    pub fn collision(&self) -> f64 {
        let mut counts = vec![0.0; self.values.len()];
        self.codes.iter().filter(|&&code| code != MISSING).for_each(|&code| counts[code as usize] += 1.0);
        let filled: f64 = counts.iter().sum();
        counts.iter().map(|count| count * (count - 1.0)).sum::<f64>() / (filled * (filled - 1.0)).max(1.0)
    }
}

/// Up to `most` evenly spaced rows.
pub fn spread(rows: usize, most: usize) -> impl Iterator<Item = usize> + Clone {
    let taken = rows.min(most);
    (0..taken).map(move |index| (index as u64 * rows as u64 / taken as u64) as usize)
}

/// The share of the texts that pass.
pub fn share(texts: &[&str], test: impl Fn(&str) -> bool) -> f64 {
    texts.iter().filter(|text| test(text)).count() as f64 / texts.len().max(1) as f64
}

pub struct Column {
    pub header: String,
    pub kind: Kind,
    pub value_type: ValueType,
    /// The cells as text, which is how ids are read.
    pub plain: Coded,
    /// The cells as `value_type` reads them.
    pub typed: Coded,
}

impl Column {
    pub fn profile(sheet: &Sheet, place: usize, missing: &[String]) -> Result<Column, DataError> {
        let source = &sheet.columns[place];
        let read = |value_type| sheet.values(place, value_type, missing);
        let plain = Coded::new(source, &read(ValueType::Text)?);
        let kind = kind_of(&source.header, &plain);
        let (date, number) =
            (|order| ValueType::Date(DateStyle::ordered(order)), |decimal| ValueType::Number { decimal });
        let types = match kind {
            Kind::Date => vec![date(None), date(Some(DateOrder::Dmy)), date(Some(DateOrder::Mdy))],
            Kind::Number => vec![number(None), number(Some('.'))],
            _ => vec![ValueType::Folded],
        };
        // A type is declared when it makes some spellings equal, or reads every date or number cleanly.
        let typed = types.iter().find_map(|&value_type| Some((value_type, read(value_type).ok()?)));
        let typed =
            typed.map(|(value_type, values)| (value_type, Coded::new(source, &values), values.notices));
        let (value_type, typed) = match typed {
            Some((value_type, typed, notices))
                if typed.values.len() < plain.values.len()
                    || notices.is_empty() && (value_type != ValueType::Folded || kind == Kind::Email) =>
            {
                (value_type, typed)
            }
            _ => (ValueType::Text, plain.clone()),
        };
        Ok(Column { header: source.header.clone(), kind, value_type, plain, typed })
    }
}

fn digits(text: &str) -> usize {
    text.chars().filter(char::is_ascii_digit).count()
}

fn is_email(text: &str) -> bool {
    !text.contains(' ')
        && text.split_once('@').is_some_and(|(user, host)| !user.is_empty() && host.contains('.'))
}

fn is_date(text: &str) -> bool {
    let is_iso =
        |text: &str| text.len() == 10 && digits(text) == 8 && text.split('-').map(str::len).eq([4, 2, 2]);
    let read = |order| laceplus_data::canonical(text, ValueType::Date(DateStyle::ordered(Some(order))));
    // A run of digits is a date only with its year first, or many codes would be dates.
    if digits(text) == text.len() {
        return text.len() == 8 && ["18", "19", "20"].contains(&&text[..2]) && is_iso(&read(DateOrder::Ymd));
    }
    [DateOrder::Ymd, DateOrder::Dmy, DateOrder::Mdy].into_iter().any(|order| is_iso(&read(order)))
}

fn kind_of(header: &str, cells: &Coded) -> Kind {
    let sample = cells.sample();
    let header = words(header);
    let named = |hints: &str| hints.split(' ').any(|hint| header.iter().any(|word| word == hint));
    let most = |test: &dyn Fn(&str) -> bool| share(&sample, test) >= 0.8;
    let made_of = |text: &str, marks: &str| text.chars().all(|c| c.is_ascii_digit() || marks.contains(c));
    let tokens = |text: &str| text.split_whitespace().count();
    let numeric = most(&|text| digits(text) > 0 && made_of(text, "+-.,"));
    let is_phone = |text: &str| (7..=15).contains(&digits(text)) && made_of(text, "+-./() ");
    let plain_name = header == ["name"] || named("fullname full person customer contact author patient");
    let is_name = |text: &str| (2..=4).contains(&tokens(text)) && digits(text) == 0;
    if cells.values.is_empty() {
        Kind::Empty
    } else if most(&is_email) {
        Kind::Email
    } else if named("phone telephone tel mobile fax cell") && most(&|text| digits(text) >= 5) {
        Kind::Phone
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
    } else if most(&|text| digits(text) * 2 >= text.chars().filter(|c| c.is_alphanumeric()).count()) {
        Kind::Code
    } else if plain_name && most(&is_name) {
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
