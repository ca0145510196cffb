//! Stored dates and times as ISO 8601 text.

pub(super) const NANOSECONDS_A_DAY: i128 = 86_400_000_000_000;

/// `14:30:00`, with as many decimals as it needs. Hours may pass 23, for a duration.
pub(super) fn time(nanoseconds: i128) -> String {
    let sign = if nanoseconds < 0 { "-" } else { "" };
    let (seconds, fraction) = (nanoseconds.abs() / 1_000_000_000, nanoseconds.abs() % 1_000_000_000);
    let fraction = format!(".{fraction:09}");
    let fraction = fraction.trim_end_matches('0').trim_end_matches('.');
    format!("{sign}{:02}:{:02}:{:02}{fraction}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}

/// A date, followed by its time of day unless that is midnight, as it is wherever dates are stored as times.
pub(super) fn moment(year: i128, month: i128, day: i128, nanoseconds: i128) -> String {
    let date = format!("{year:04}-{month:02}-{day:02}");
    if nanoseconds == 0 { date } else { format!("{date}T{}", time(nanoseconds)) }
}

/// Nanoseconds since 1970 in the Gregorian calendar, which repeats every 400 years.
pub(super) fn timestamp(nanoseconds: i128) -> String {
    const DAYS_A_CYCLE: i128 = 146_097;
    let days = nanoseconds.div_euclid(NANOSECONDS_A_DAY);
    let leap_years_before = |year: i128| (year - 1) / 4 - (year - 1) / 100 + (year - 1) / 400;
    let first_day = |year: i128| (year - 1970) * 365 + leap_years_before(year) - leap_years_before(1970);
    let in_cycle = days.rem_euclid(DAYS_A_CYCLE);
    let estimate = 1970 + in_cycle / 365;
    let year = estimate - i128::from(first_day(estimate) > in_cycle);
    let february = first_day(year + 1) - first_day(year) - 337;
    let (mut month, mut day) = (1, in_cycle - first_day(year));
    for length in [31, february, 31, 30, 31, 30, 31, 31, 30, 31, 30] {
        if day < length {
            break;
        }
        (month, day) = (month + 1, day - length);
    }
    let year = year + days.div_euclid(DAYS_A_CYCLE) * 400;
    moment(year, month, day + 1, nanoseconds.rem_euclid(NANOSECONDS_A_DAY))
}

/// A span of the calendar, such as `P14M3DT0.5S`. Months and days have no fixed length, so they stay apart.
#[cfg(feature = "parquet")]
pub(super) fn interval(months: i32, days: i32, nanoseconds: i128) -> String {
    let part = |count: i128, unit: char| if count == 0 { String::new() } else { format!("{count}{unit}") };
    let (minutes, rest) = (nanoseconds / 60_000_000_000, nanoseconds % 60_000_000_000);
    let seconds = if rest == 0 { String::new() } else { format!("{}S", rest as f64 / 1e9) };
    let date = part(months.into(), 'M') + &part(days.into(), 'D');
    let clock = part(minutes / 60, 'H') + &part(minutes % 60, 'M') + &seconds;
    match (date.is_empty(), clock.is_empty()) {
        (true, true) => "PT0S".to_owned(),
        (_, true) => format!("P{date}"),
        _ => format!("P{date}T{clock}"),
    }
}
