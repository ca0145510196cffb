//! Instants as `2020-02-03T14:30:00Z`.

use std::sync::LazyLock;

use jiff::SignedDuration;
use jiff::civil::DateTime;
use jiff::tz::{AmbiguousOffset, TimeZone};
use regex::Regex;

/// A date, a time of day, and the zone that follows. C's `asctime` puts the year last.
const WRITTEN: &str = r"(?ix) ^ (?<date>[^:]+?) (?: T | \s*[,:_]\s* | \s+(?:at\s+)? )
    (?<hour>[0-9]{1,2}) : (?<minute>[0-9]{2}) (?: : (?<second>[0-9]{2}) (?: [.,] (?<fraction>[0-9]+) )? )?
    (?: \s* (?<half>[ap]) \.?m\b\.? )? (?<zone>.*?) (?: \s (?<year>[0-9]{4}) )? $";

/// ISO 8601 without separators.
const COMPACT: &str = r"(?ix) ^ (?<date>[0-9]{8}) T?
    (?<hour>[0-9]{2}) (?<minute>[0-9]{2}) (?<second>[0-9]{2}) (?: [.,] (?<fraction>[0-9]+) )? (?<zone>.*) $";

/// An offset settles the instant, whatever name of its zone follows.
const OFFSET: &str = r"(?ix) ^ (?:UTC|GMT)? \s* (?<sign>[-+−]) (?<hours>[0-9]{1,2}?) (?: :? (?<minutes>[0-5][0-9]) )?
    \s* (?: \[.*\] | \(.*\) | [a-z]{3,5} )? $";

/// Abbreviations with their hours ahead of UTC. Those that name several zones, such as CST, IST and BST, are
/// left out.
const ZONES: [(&str, i64); 13] = [
    ("Z UT UTC GMT WET", 0),
    ("WEST CET", 1),
    ("CEST EET SAST", 2),
    ("EEST MSK", 3),
    ("HKT SGT AWST", 8),
    ("JST KST", 9),
    ("AEST", 10),
    ("AEDT", 11),
    ("EDT", -4),
    ("EST", -5),
    ("MDT", -6),
    ("MST PDT", -7),
    ("PST", -8),
];

static PATTERNS: LazyLock<[Option<Regex>; 3]> =
    LazyLock::new(|| [WRITTEN, COMPACT, OFFSET].map(|pattern| Regex::new(pattern).ok()));

/// A time of day and its zone, with the text of its date.
#[derive(Default)]
pub(super) struct Stamp<'a> {
    pub(super) date: String,
    seconds: i64,
    /// Without trailing zeros.
    fraction: &'a str,
    zone: &'a str,
}

impl<'a> Stamp<'a> {
    /// A text with no time of day is taken for a date, at midnight.
    pub(super) fn of(text: &'a str) -> Option<Stamp<'a>> {
        if text.len() > 128 {
            return None;
        }
        let Some(found) = PATTERNS[..2].iter().flatten().find_map(|pattern| pattern.captures(text)) else {
            return (!text.contains(':')).then(|| Stamp { date: text.to_owned(), ..Stamp::default() });
        };
        let part = |name| found.name(name).map_or("", |part| part.as_str().trim());
        let [hour, minute, second] = ["hour", "minute", "second"].map(|name| part(name).parse().unwrap_or(0));
        let fraction = part("fraction").trim_end_matches('0');
        let hour = match (part("half"), hour) {
            ("a" | "A", ..=12) => hour % 12,
            ("p" | "P", 1..=12) => hour % 12 + 12,
            ("", ..=23) => hour,
            ("", 24) if minute + second == 0 && fraction.is_empty() => hour,
            _ => return None,
        };
        // A leap second is read as the second before it.
        let seconds = hour * 3600 + minute * 60 + i64::min(second, 59);
        let date = [part("date"), part("year")].join(" ");
        (minute < 60 && second <= 60).then_some(Stamp { date, seconds, fraction, zone: part("zone") })
    }

    pub(super) fn is_midnight(&self) -> bool {
        self.seconds == 0 && self.fraction.is_empty()
    }

    /// The instant, given its date as `2020-02-03`.
    pub(super) fn on(&self, date: &str) -> Option<String> {
        let (year, month, day) = (date[..4].parse().ok()?, date[5..7].parse().ok()?, date[8..].parse().ok()?);
        let midnight = DateTime::new(year, month, day, 0, 0, 0, 0).ok()?;
        let local = midnight.checked_add(SignedDuration::from_secs(self.seconds)).ok()?;
        let utc = local.checked_sub(SignedDuration::from_secs(self.offset(local)?)).ok()?;
        let point = if self.fraction.is_empty() { "" } else { "." };
        (utc.year() >= 0).then(|| format!("{utc}{point}{}Z", self.fraction))
    }

    /// The seconds by which the zone is ahead of UTC. A named zone has none for a time that its clocks skip or
    /// repeat.
    fn offset(&self, local: DateTime) -> Option<i64> {
        if self.zone.is_empty() {
            return Some(0);
        }
        let name = self.zone.trim_matches(['[', ']', '(', ')']);
        let first = name.split('[').next().unwrap_or(name);
        let abbreviates = |names: &str| names.split(' ').any(|known| known.eq_ignore_ascii_case(first));
        if let Some((_, hours)) = ZONES.iter().find(|(names, _)| abbreviates(names)) {
            return Some(hours * 3600);
        }
        if let Some(found) = PATTERNS[2].as_ref()?.captures(self.zone) {
            let number = |name| found.name(name).and_then(|part| part.as_str().parse().ok()).unwrap_or(0i64);
            let seconds = number("hours") * 3600 + number("minutes") * 60;
            return (number("hours") < 24).then_some(if &found["sign"] == "+" { seconds } else { -seconds });
        }
        let zone = TimeZone::get(name).ok().filter(|_| name.contains('/'))?;
        match zone.to_ambiguous_timestamp(local).offset() {
            AmbiguousOffset::Unambiguous { offset } => Some(offset.seconds().into()),
            _ => None,
        }
    }
}
