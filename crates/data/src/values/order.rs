//! The order of canonical numbers, dates and times.

use std::cmp::Ordering;

use laceplus_model::{DateStyle, Scale, ValueType};

use super::{number, parsed};

const MIDNIGHT: &str = "T00:00:00Z";

/// Whether a value is the canonical text of a number, or of a date or an instant.
pub fn is_on(scale: Scale, value: &str) -> bool {
    match scale {
        Scale::Number => number::parse(value, '.').is_some_and(|number| number == value),
        Scale::Time => parsed(value, ValueType::Time(DateStyle::OPEN))
            .is_some_and(|instant| instant == value || instant.strip_suffix(MIDNIGHT) == Some(value)),
    }
}

/// The exact order of two values that are on a scale.
pub fn order_on(scale: Scale, left: &str, right: &str) -> Ordering {
    // Without its ending, an instant is a prefix of just those that are a little later.
    fn stem(value: &str) -> &str {
        value.strip_suffix(MIDNIGHT).unwrap_or(value).trim_end_matches('Z')
    }
    match scale {
        // Rounding keeps the order, so only numbers that round alike need their digits compared.
        Scale::Number => match left.parse::<f64>().ok().zip(right.parse::<f64>().ok()) {
            Some((a, b)) if a != b => a.total_cmp(&b),
            _ => number::order(left, right),
        },
        Scale::Time => stem(left).cmp(stem(right)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_are_in_their_exact_order() {
        let numbers = [
            "-1e200",
            "-2",
            "-1.5",
            "0",
            "1e-500",
            "0.5",
            "9",
            "10",
            "9007199254740992",
            "9007199254740993",
            "1e400",
            "2e400",
        ];
        let times = [
            "1999-12-31T23:59:59.9Z",
            "2000-01-01",
            "2000-01-01T00:00:00.05Z",
            "2000-01-01T00:00:00.5Z",
            "2000-01-01T00:00:01Z",
            "2000-01-02",
        ];
        for (scale, values) in [(Scale::Number, &numbers[..]), (Scale::Time, &times[..])] {
            for (i, left) in values.iter().enumerate() {
                assert!(is_on(scale, left), "{left}");
                for (j, right) in values.iter().enumerate() {
                    assert_eq!(order_on(scale, left, right), i.cmp(&j), "{left} and {right}");
                }
            }
        }
        assert!(order_on(Scale::Time, "2000-01-01", "2000-01-01T00:00:00Z").is_eq());
        assert!(["abc", "1,234", "inf", "NaN", "01"].iter().all(|text| !is_on(Scale::Number, text)));
        assert!(["2021-02-29", "12/25/2020", "2020"].iter().all(|text| !is_on(Scale::Time, text)));
    }
}
