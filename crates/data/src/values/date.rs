//! Dates as `2020-02-03`.

use laceplus_model::{DateOrder, DateStyle};

use crate::clean::fold;

/// Folded month names in English, German, French, Spanish, Italian, Portuguese and Dutch.
const MONTHS: [&str; 12] = [
    "january januar janner janvier enero gennaio janeiro januari",
    "february februar fevrier febrero febbraio fevereiro februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maggio maio mei",
    "june juni juin junio giugno junho",
    "july juli juillet julio luglio julho",
    "august aout agosto augustus",
    "september septembre septiembre settembre setembro",
    "october oktober octobre octubre ottobre outubro",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dicembre dezembro",
];

const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday";

/// Words that may stand between the parts of a date.
const FILLERS: [&str; 10] = ["st", "nd", "rd", "th", "of", "de", "er", "年", "月", "日"];

/// Unless a column says otherwise, two-digit years lie in the hundred years from this one, as in POSIX.
const FIRST_YEAR: u16 = 1969;

/// The parts of a date, before their order is known.
pub(super) struct Parts {
    /// Each number with its count of digits. There are two if the month is named, otherwise three.
    numbers: Vec<(u32, usize)>,
    month: Option<u32>,
    hyphens: bool,
}

impl Parts {
    pub(super) fn of(text: &str) -> Option<Parts> {
        if text.len() > 64 {
            return None;
        }
        let folded = fold(text);
        let mut rest = without_time(&folded)?;
        let mut parts = Parts { numbers: Vec::with_capacity(3), month: None, hyphens: rest.contains('-') };
        loop {
            rest = rest.trim_start_matches(|c: char| c.is_whitespace() || matches!(c, '-' | '/' | '.' | ','));
            let Some(first) = rest.chars().next() else { break };
            let same_kind =
                |c: char| if first.is_ascii_digit() { c.is_ascii_digit() } else { c.is_alphabetic() };
            let token;
            (token, rest) = rest.split_at(rest.find(|c| !same_kind(c)).unwrap_or(rest.len()));
            if first.is_ascii_digit() {
                parts.numbers.push((token.parse().ok()?, token.len()));
            } else if !FILLERS.contains(&token) && !abbreviates(token, WEEKDAYS) {
                let mut months = (1..).zip(MONTHS).filter(|(_, names)| abbreviates(token, names));
                if parts.month.replace(months.next()?.0).is_some() || months.next().is_some() {
                    return None;
                }
            }
        }
        Some(parts)
    }

    /// Whether the century has to be assumed.
    pub(super) fn has_short_year(&self) -> bool {
        self.numbers.iter().all(|&(_, digits)| digits <= 2)
    }

    /// The date under an order. A named month or a leading four-digit year shows its own order.
    pub(super) fn read(&self, order: DateOrder, style: DateStyle) -> Option<String> {
        let declared = style.order.is_some();
        let first_year = u32::from(style.first_year.unwrap_or(FIRST_YEAR));
        let (year, month, day) = match (self.month, &self.numbers[..], order) {
            (Some(month), &[year @ (_, 4), day], _) => (year, (month, 2), day),
            (Some(month), &[year, day @ (_, ..=2)], DateOrder::Ymd) if declared => (year, (month, 2), day),
            (Some(month), &[day, year], _) => (year, (month, 2), day),
            (Some(_), ..) => return None,
            (None, &[year @ (_, 4), month, day], _) => (year, month, day),
            // The third pair of eight digits is a century if it is too large for a month.
            (None, &[(all, 8)], DateOrder::Dmy) if declared && all / 100 % 100 > 12 => {
                ((all % 10_000, 4), (all / 10_000 % 100, 2), (all / 1_000_000, 2))
            }
            (None, &[(all, 8)], DateOrder::Mdy) if declared && all / 100 % 100 > 12 => {
                ((all % 10_000, 4), (all / 1_000_000, 2), (all / 10_000 % 100, 2))
            }
            (None, &[(all, 8)], _) => ((all / 10_000, 4), (all / 100 % 100, 2), (all % 100, 2)),
            (None, &[day, month, year], DateOrder::Dmy) => (year, month, day),
            (None, &[month, day, year], DateOrder::Mdy) => (year, month, day),
            (None, &[year, month, day], DateOrder::Ymd) if declared || self.hyphens => (year, month, day),
            _ => return None,
        };
        let year = match year {
            (year, 4) => year,
            (year, 2) => first_year + (year + 100 - first_year % 100) % 100,
            _ => return None,
        };
        let ((month @ 1..=12, ..=2), (day @ 1.., ..=2)) = (month, day) else { return None };
        (day <= days_in(year, month)).then(|| format!("{year:04}-{month:02}-{day:02}"))
    }
}

fn abbreviates(token: &str, names: &str) -> bool {
    token.len() >= 3 && names.split(' ').any(|name| name.starts_with(token))
}

/// The text before a time of day such as `t14:30:00z` or ` 2:30 pm`.
fn without_time(text: &str) -> Option<&str> {
    let Some((before, after)) = text.split_once(':') else { return Some(text) };
    let date = before.trim_end_matches(|c: char| c.is_ascii_digit());
    let clock =
        ["am", "pm", "utc", "gmt", "z"].iter().fold(after.to_owned(), |rest, word| rest.replace(word, ""));
    let is_time = (1..=2).contains(&(before.len() - date.len()))
        && clock.chars().all(|c| c.is_ascii_digit() || c.is_whitespace() || ":.,+-".contains(c));
    date.strip_suffix(['t', ' ']).filter(|_| is_time)
}

fn days_in(year: u32, month: u32) -> u32 {
    let leap = year.is_multiple_of(4) && (!year.is_multiple_of(100) || year.is_multiple_of(400));
    match month {
        2 => 28 + u32::from(leap),
        4 | 6 | 9 | 11 => 30,
        _ => 31,
    }
}
