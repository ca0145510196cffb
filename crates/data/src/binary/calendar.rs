//! Stored dates and times as ISO 8601 text.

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
