//! What bytes and integers stand for, where their Arrow type does not say.

use arrow_schema::{DataType, Field, TimeUnit};

use crate::binary::{calendar, scalar};
use crate::cell::{Cell, Kind};

/// The Julian day of 1970-01-01.
const JULIAN_EPOCH: i128 = 2_440_588;

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Meaning {
    #[default]
    Plain,
    Text,
    Json,
    Uuid,
    /// Big-endian digits, with this scale.
    Decimal(i32),
    /// Months, days and milliseconds.
    Interval,
    /// Nanoseconds and a Julian day.
    Int96,
    Duration(TimeUnit),
}

impl Meaning {
    /// One for each leaf of a field, depth first.
    pub(super) fn of_leaves(field: &Field) -> Vec<Meaning> {
        Meaning::of_type(field.data_type(), field.extension_type_name())
    }

    fn of_type(data_type: &DataType, extension: Option<&str>) -> Vec<Meaning> {
        match (data_type, extension) {
            (DataType::Struct(fields), _) => {
                fields.iter().flat_map(|field| Meaning::of_leaves(field)).collect()
            }
            (DataType::Union(fields, _), _) => {
                fields.iter().flat_map(|(_, field)| Meaning::of_leaves(field)).collect()
            }
            (DataType::Dictionary(_, values), _) => Meaning::of_type(values, extension),
            (
                DataType::List(inner)
                | DataType::LargeList(inner)
                | DataType::ListView(inner)
                | DataType::LargeListView(inner)
                | DataType::FixedSizeList(inner, _)
                | DataType::Map(inner, _)
                | DataType::RunEndEncoded(_, inner),
                _,
            ) => Meaning::of_leaves(inner),
            (DataType::Duration(unit), _) => vec![Meaning::Duration(*unit)],
            (_, Some("arrow.uuid")) => vec![Meaning::Uuid],
            (_, Some("arrow.json")) => vec![Meaning::Json],
            _ => vec![Meaning::Plain],
        }
    }

    pub(super) fn text(self, text: &str) -> Cell {
        Cell { kind: if self == Meaning::Json { Kind::Json } else { Kind::Text }, text: text.to_owned() }
    }

    pub(super) fn bytes(self, bytes: &[u8]) -> Cell {
        let word = |at: usize| {
            i128::from(u32::from_le_bytes([bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]]))
        };
        match (self, bytes.len()) {
            (Meaning::Text | Meaning::Json, _) => {
                str::from_utf8(bytes).map_or_else(|_| scalar::invalid(bytes), |text| self.text(text))
            }
            (Meaning::Uuid, 16) => {
                Cell::text([0..4, 4..6, 6..8, 8..10, 10..16].map(|part| scalar::hex(&bytes[part])).join("-"))
            }
            (Meaning::Decimal(scale), _) => decimal(bytes, scale),
            (Meaning::Interval, 12) => {
                // The format calls the parts unsigned, but writers store negative ones in them too.
                let [months, days, milliseconds] = [0, 4, 8].map(|at| word(at) as i32);
                Cell::text(calendar::interval(months, days, i128::from(milliseconds) * 1_000_000))
            }
            (Meaning::Int96, 12) => {
                let nanoseconds = i128::from((word(4) << 32 | word(0)) as i64) / 1_000_000 * 1_000_000;
                let days = i128::from(word(8) as i32) - JULIAN_EPOCH;
                Cell::text(calendar::timestamp(days * calendar::NANOSECONDS_A_DAY + nanoseconds))
            }
            _ => scalar::bytes(bytes),
        }
    }
}

/// A big-endian two's complement integer of any width, with its scale.
pub(super) fn decimal(bytes: &[u8], scale: i32) -> Cell {
    let negative = bytes.first().is_some_and(|&byte| byte >= 0x80);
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
    for &byte in bytes {
        multiply_add(256, u32::from(if negative { !byte } else { byte }));
    }
    multiply_add(1, u32::from(negative));
    (scale..0).for_each(|_| multiply_add(10, 0));
    let scale = usize::try_from(scale).unwrap_or(0);
    digits.resize(digits.len().max(scale + 1), 0);
    let mut text: String = digits.iter().rev().map(|digit| char::from(b'0' + digit)).collect();
    if scale > 0 {
        text.insert(text.len() - scale, '.');
    }
    Cell::number(if negative { format!("-{text}") } else { text })
}
