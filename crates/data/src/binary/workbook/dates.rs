//! A spreadsheet's serial numbers as dates and times.

use crate::binary::calendar::{self, NANOSECONDS_A_DAY};

/// The serial numbers of the years 1 to 9999.
pub(super) const SERIALS: std::ops::Range<f64> = -693_593.0..2_958_466.0;

/// How a workbook counts days.
#[derive(Clone, Copy)]
pub(super) enum Epoch {
    /// Day 1 is 1900-01-01, and day 60 a 29 February that never was. Excel has no earlier days, and most other
    /// programs count them back from March, so that day -1 is 1899-12-29.
    Of1900,
    /// The same, but day -1 is 1899-12-30.
    Of1900Unbroken,
    /// Day 0 is 1904-01-01.
    Of1904,
}

impl Epoch {
    pub(super) fn date(self, serial: f64) -> String {
        let nanoseconds = nanoseconds(serial);
        let days_before_1970 = match (self, nanoseconds.div_euclid(NANOSECONDS_A_DAY)) {
            (Epoch::Of1904, _) => 24_107,
            (_, 60) => return calendar::moment(1900, 2, 29, nanoseconds % NANOSECONDS_A_DAY),
            (Epoch::Of1900, 0..60) | (Epoch::Of1900Unbroken, ..60) => 25_568,
            _ => 25_569,
        };
        calendar::timestamp(nanoseconds - days_before_1970 * NANOSECONDS_A_DAY)
    }
}

/// A time of day or a duration.
pub(super) fn time(serial: f64) -> String {
    calendar::time(nanoseconds(serial))
}

/// A serial number is exact only to the millisecond.
fn nanoseconds(serial: f64) -> i128 {
    (serial * 86_400_000.0).round() as i128 * 1_000_000
}

/// A time as ods stores it, such as `PT14H30M00S`, in the form that the other workbooks give.
pub(super) fn iso_time(text: &str) -> Option<String> {
    let (sign, rest) = text.strip_prefix('-').map_or((1.0, text), |rest| (-1.0, rest));
    let (days, clock) = rest.strip_prefix('P')?.split_once('T')?;
    let mut serial = if days.is_empty() { 0.0 } else { days.strip_suffix('D')?.parse().ok()? };
    for part in clock.split_inclusive(['H', 'M', 'S']) {
        let (count, unit) = part.split_at_checked(part.len() - 1)?;
        let (_, in_a_day) =
            [("H", 24.0), ("M", 1440.0), ("S", 86_400.0)].into_iter().find(|(known, _)| *known == unit)?;
        serial += count.parse::<f64>().ok()? / in_a_day;
    }
    SERIALS.contains(&serial).then(|| time(sign * serial))
}

/// Whether a number format shows a day, a month's name or a year, outside its literal text and its brackets.
pub(super) fn shows_date(format: &str) -> bool {
    let (mut letters, mut characters) = (String::new(), format.chars());
    while let Some(c) = characters.next() {
        match c {
            '"' => _ = characters.find(|&c| c == '"'),
            '[' => _ = characters.find(|&c| c == ']'),
            '\\' | '_' | '*' => _ = characters.next(),
            _ => letters.push(c.to_ascii_lowercase()),
        }
    }
    letters.contains(['y', 'd']) || letters.contains("mmm")
}
