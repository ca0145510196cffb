//! Numbers as exact decimal text.

use std::cmp::Ordering;

/// Past this many zeros beside its digits, a number is written with an exponent.
const MAX_ZEROS: i64 = 100;

/// The shortest plain spelling of a number whose decimal mark is `mark`.
pub(crate) fn parse(text: &str, mark: char) -> Option<String> {
    let (negative, unsigned) = split_sign(text);
    let (mantissa, exponent) = match unsigned.split_once(['e', 'E']) {
        Some((mantissa, exponent)) => (mantissa, exponent.parse::<i32>().ok()?),
        None => (unsigned, 0),
    };
    let (whole, fraction) = mantissa.split_once(mark).unwrap_or((mantissa, ""));
    let mut digits = ungroup(whole)?;
    let point = digits.len() as i64 + i64::from(exponent);
    digits.push_str(fraction);
    (!digits.is_empty() && is_digits(fraction)).then(|| spell(negative, &digits, point))
}

/// The order of two numbers that [`parse`] spelt.
pub(crate) fn order(left: &str, right: &str) -> Ordering {
    let size = |text: &str| {
        let (mantissa, exponent) =
            text.trim_start_matches('-').split_once('e').unwrap_or((text.trim_start_matches('-'), "0"));
        let point = mantissa.find('.').unwrap_or(mantissa.len()) as i64 + exponent.parse().unwrap_or(0);
        let digits = mantissa.replace('.', "");
        let zeros = digits.len() - digits.trim_start_matches('0').len();
        (text != "0", point - zeros as i64, digits.trim_matches('0').to_owned())
    };
    match (left.starts_with('-'), right.starts_with('-')) {
        (false, false) => size(left).cmp(&size(right)),
        (true, true) => size(right).cmp(&size(left)),
        (left, right) => right.cmp(&left),
    }
}

/// Accountants write a negative number as `(5)` or `5-`.
fn split_sign(text: &str) -> (bool, &str) {
    let bracketed = || text.strip_prefix('(')?.strip_suffix(')');
    match text.strip_prefix(['-', '−']).or_else(bracketed).or_else(|| text.strip_suffix('-')) {
        Some(rest) => (true, rest),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    }
}

fn is_digits(text: &str) -> bool {
    text.bytes().all(|byte| byte.is_ascii_digit())
}

/// The digits of `1,234,567`, `1 234 567` or the Indian `12,34,567`.
fn ungroup(whole: &str) -> Option<String> {
    let Some(separator) = whole.chars().find(|c| !c.is_ascii_digit()) else { return Some(whole.to_owned()) };
    let groups: Vec<&str> = whole.split(separator).collect();
    let [first, middle @ .., last] = &groups[..] else { return None };
    let all_of =
        |size: usize| middle.iter().all(|group| group.len() == size) && (1..=size).contains(&first.len());
    let grouped = ",.'’ \u{a0}\u{2009}\u{202f}".contains(separator)
        && groups.iter().all(|group| is_digits(group))
        && !first.starts_with('0')
        && last.len() == 3
        && (all_of(3) || (separator == ',' && all_of(2)));
    grouped.then(|| groups.concat())
}

/// Writes `digits` with the decimal point after the first `point` of them.
fn spell(negative: bool, digits: &str, point: i64) -> String {
    let unpadded = digits.trim_start_matches('0');
    let point = point - (digits.len() - unpadded.len()) as i64;
    let digits = unpadded.trim_end_matches('0');
    if digits.is_empty() {
        return "0".to_owned();
    }
    let sign = if negative { "-" } else { "" };
    let trailing = point - digits.len() as i64;
    let zeros = |count: i64| "0".repeat(count as usize);
    if trailing > MAX_ZEROS || -point > MAX_ZEROS {
        format!("{sign}{digits}e{trailing}")
    } else if trailing >= 0 {
        [sign, digits, &zeros(trailing)].concat()
    } else if point <= 0 {
        [sign, "0.", &zeros(-point), digits].concat()
    } else {
        let (whole, fraction) = digits.split_at(point as usize);
        [sign, whole, ".", fraction].concat()
    }
}
