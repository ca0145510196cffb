//! The forms in which distances read numbers, dates, times and points.

use laceplus_model::Measure;

const NANOSECONDS: i128 = 1_000_000_000;
const SECONDS_A_DAY: i128 = 86_400;

/// What a distance takes its texts for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    /// A number.
    Number,
    /// A day.
    Date,
    /// An instant.
    Time,
    /// A latitude and a longitude.
    Point,
}

impl Quantity {
    /// What a measure reads, unless any text will do.
    pub fn of(measure: Measure) -> Option<Quantity> {
        match measure {
            Measure::NumberDistance | Measure::RelativeDistance => Some(Quantity::Number),
            Measure::DateDistance => Some(Quantity::Date),
            Measure::TimeDistance => Some(Quantity::Time),
            Measure::GeoDistance => Some(Quantity::Point),
            _ => None,
        }
    }

    /// Whether a text is one.
    pub fn reads(self, text: &str) -> bool {
        match self {
            Quantity::Number => read_number(text).is_some(),
            Quantity::Date | Quantity::Time => read_instant(text).is_some(),
            Quantity::Point => read_degrees(text).is_some(),
        }
    }
}

pub(crate) fn read_number(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|number: &f64| number.is_finite())
}

/// The day of a date or a time, as a count of days.
pub(crate) fn read_day(text: &str) -> Option<f64> {
    read_instant(text).map(|instant| (instant / (SECONDS_A_DAY * NANOSECONDS)) as f64)
}

/// `YYYY-MM-DDThh:mm:ss.fZ`, or a date at midnight, as a count of nanoseconds.
pub(crate) fn read_instant(text: &str) -> Option<i128> {
    let text = text.trim();
    let (date, time) = text.split_once('T').unwrap_or((text, "00:00:00Z"));
    let time = time.strip_suffix('Z')?;
    let (clock, fraction) = time.split_once('.').unwrap_or((time, "0"));
    let &[a, b, b':', c, d, b':', e, f] = clock.as_bytes() else { return None };
    let (hour, minute, second) = (whole(&[a, b])?, whole(&[c, d])?, whole(&[e, f])?);
    let digits = !fraction.is_empty() && fraction.bytes().all(|byte| byte.is_ascii_digit());
    if hour > 23 || minute > 59 || second > 59 || !digits {
        return None;
    }
    let kept = &fraction.as_bytes()[..fraction.len().min(9)];
    let seconds = i128::from(days(date)?) * SECONDS_A_DAY + i128::from(hour * 3600 + minute * 60 + second);
    Some(seconds * NANOSECONDS + i128::from(whole(kept)? * 10u32.pow(9 - kept.len() as u32)))
}

/// A Gregorian `YYYY-MM-DD` or `YYYYMMDD` as a count of days.
fn days(text: &str) -> Option<u32> {
    let digits = match *text.as_bytes() {
        [a, b, c, d, b'-', e, f, b'-', g, h] | [a, b, c, d, e, f, g, h] => [a, b, c, d, e, f, g, h],
        _ => return None,
    };
    let (year, month, day) = (whole(&digits[..4])?, whole(&digits[4..6])?, whole(&digits[6..])?);
    let leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    let months = [31, 28 + u32::from(leap), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
    let (length, earlier) = months.get(..month as usize)?.split_last()?;
    let earlier_leap_years = year.div_ceil(4) - year.div_ceil(100) + year.div_ceil(400);
    (1..=*length).contains(&day).then(|| year * 365 + earlier_leap_years + earlier.iter().sum::<u32>() + day)
}

/// Of at most nine digits.
fn whole(digits: &[u8]) -> Option<u32> {
    digits.iter().try_fold(0, |sum, &digit| Some(sum * 10 + char::from(digit).to_digit(10)?))
}

/// A latitude and a longitude.
pub(crate) fn read_degrees(text: &str) -> Option<[f64; 2]> {
    let text = text.trim();
    let inside = |(open, close)| text.strip_prefix(open)?.strip_suffix(close);
    let bare = [('(', ')'), ('[', ']')].into_iter().find_map(inside).unwrap_or(text);
    let (latitude, longitude) = bare.split_once(',')?;
    let angle = |text, limit| read_number(text).filter(|degrees| degrees.abs() <= limit);
    Some([angle(latitude, 90.0)?, angle(longitude, 180.0)?])
}
