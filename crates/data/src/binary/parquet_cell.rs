//! Parquet's values as text.

use parquet::basic::LogicalType;
use parquet::data_type::Decimal;
use parquet::record::Field;

use super::{calendar, scalar};
use crate::builder::Cell;

const NANOSECONDS_A_DAY: i128 = 86_400_000_000_000;

/// The library's rows leave nanoseconds and UUIDs as plain integers and bytes, which `logical` tells apart.
pub(super) fn cell(field: &Field, logical: Option<&LogicalType>) -> Cell {
    match (field, logical) {
        (Field::Long(value), Some(LogicalType::Timestamp(_))) => timestamp(i128::from(*value)),
        (Field::Long(value), Some(LogicalType::Time(_))) => Cell::Text(calendar::time(i128::from(*value))),
        (Field::Bytes(bytes), Some(LogicalType::Uuid)) if bytes.len() == 16 => Cell::Text(
            [0..4, 4..6, 6..8, 8..10, 10..16].map(|part| scalar::hex(&bytes.data()[part])).join("-"),
        ),
        _ => plain(field),
    }
}

fn plain(field: &Field) -> Cell {
    match field {
        Field::Null => Cell::EMPTY,
        Field::Bool(value) => Cell::Text(value.to_string()),
        Field::Byte(value) => scalar::number(value),
        Field::Short(value) => scalar::number(value),
        Field::Int(value) => scalar::number(value),
        Field::Long(value) => scalar::number(value),
        Field::UByte(value) => scalar::number(value),
        Field::UShort(value) => scalar::number(value),
        Field::UInt(value) => scalar::number(value),
        Field::ULong(value) => scalar::number(value),
        Field::Float16(value) => scalar::number(value),
        Field::Float(value) => scalar::number(value),
        Field::Double(value) => scalar::number(value),
        Field::Decimal(value) => Cell::Number(decimal(value)),
        Field::Str(text) => Cell::Text(text.clone()),
        Field::Bytes(bytes) => scalar::bytes(bytes.data()),
        Field::Date(days) => timestamp(i128::from(*days) * NANOSECONDS_A_DAY),
        Field::TimeMillis(value) => Cell::Text(calendar::time(i128::from(*value) * 1_000_000)),
        Field::TimeMicros(value) => Cell::Text(calendar::time(i128::from(*value) * 1_000)),
        Field::TimestampMillis(value) => timestamp(i128::from(*value) * 1_000_000),
        Field::TimestampMicros(value) => timestamp(i128::from(*value) * 1_000),
        Field::Group(_) | Field::ListInternal(_) | Field::MapInternal(_) => Cell::Text(json(field)),
    }
}

/// A nested value as compact JSON, the same text as JSON Lines gives.
fn json(field: &Field) -> String {
    let string = |text: &str| serde_json::Value::from(text).to_string();
    let member = |key: &str, value| format!("{}:{}", string(key), json(value));
    let (open, parts, close): (_, Vec<String>, _) = match field {
        Field::Group(row) => {
            ('{', row.get_column_iter().map(|(key, value)| member(key, value)).collect(), '}')
        }
        Field::MapInternal(map) => {
            ('{', map.entries().iter().map(|(key, value)| member(plain(key).as_ref(), value)).collect(), '}')
        }
        Field::ListInternal(list) => ('[', list.elements().iter().map(json).collect(), ']'),
        Field::Null => return "null".to_owned(),
        Field::Bool(value) => return value.to_string(),
        _ => {
            return match plain(field) {
                Cell::Number(text) => text,
                Cell::Text(text) => string(&text),
            };
        }
    };
    format!("{open}{}{close}", parts.join(","))
}

/// Nanoseconds since 1970 in the Gregorian calendar, which repeats every 400 years.
fn timestamp(nanoseconds: i128) -> Cell {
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
    Cell::Text(calendar::moment(year, month, day + 1, nanoseconds.rem_euclid(NANOSECONDS_A_DAY)))
}

/// A big-endian two's complement integer of any width, with its scale.
fn decimal(value: &Decimal) -> String {
    let negative = value.data().first().is_some_and(|&byte| byte >= 0x80);
    // Least significant first. A negative number's magnitude is its complement plus one.
    let mut digits: Vec<u8> = Vec::new();
    let mut multiply_add = |factor: u32, mut carry: u32| {
        for digit in &mut digits {
            carry += u32::from(*digit) * factor;
            (*digit, carry) = ((carry % 10) as u8, carry / 10);
        }
        while carry > 0 {
            digits.push((carry % 10) as u8);
            carry /= 10;
        }
    };
    for &byte in value.data() {
        multiply_add(256, u32::from(if negative { !byte } else { byte }));
    }
    multiply_add(1, u32::from(negative));
    let scale = usize::try_from(value.scale()).unwrap_or(0);
    digits.resize(digits.len().max(scale + 1), 0);
    let mut text: String = digits.iter().rev().map(|digit| char::from(b'0' + digit)).collect();
    if scale > 0 {
        text.insert(text.len() - scale, '.');
    }
    if negative { format!("-{text}") } else { text }
}
