//! What bytes and integers stand for, where their Arrow type does not say.

use std::collections::HashMap;

use arrow_schema::extension::EXTENSION_TYPE_NAME_KEY;
use arrow_schema::{DataType, Field, TimeUnit};

use crate::binary::{calendar, scalar};
use crate::cell::{Cell, Kind};

/// The Julian day of 1970-01-01.
const JULIAN_EPOCH: i128 = 2_440_588;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Meaning {
    #[default]
    Plain,
    Text,
    Json,
    Uuid,
    /// Big-endian digits.
    Decimal {
        precision: i32,
        scale: i32,
    },
    /// One of 128 bits, little-endian.
    Integer {
        signed: bool,
    },
    /// A time of day in UTC.
    UtcTime,
    /// Months, days and milliseconds.
    Interval,
    /// Nanoseconds and a Julian day.
    Int96,
    /// A count that Parquet has no word for: a duration, or a time of day in seconds.
    Duration(TimeUnit),
    /// A count since 1970, which some writers leave bare.
    Moment {
        unit: TimeUnit,
        is_zoned: bool,
    },
}

pub(super) type Meanings<'a> = dyn Iterator<Item = Meaning> + 'a;

/// The extension types that stand for meanings. The last is in no file.
const EXTENSIONS: [(&str, Meaning); 3] =
    [("arrow.uuid", Meaning::Uuid), ("arrow.json", Meaning::Json), ("laceplus.interval", Meaning::Interval)];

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
            (DataType::Duration(unit) | DataType::Time32(unit), _) => vec![Meaning::Duration(*unit)],
            (DataType::Timestamp(unit, zone), _) => {
                vec![Meaning::Moment { unit: *unit, is_zoned: zone.is_some() }]
            }
            (DataType::Date64, _) => vec![Meaning::Moment { unit: TimeUnit::Millisecond, is_zoned: false }],
            _ => vec![
                EXTENSIONS
                    .iter()
                    .find(|known| Some(known.0) == extension)
                    .map_or(Meaning::Plain, |known| known.1),
            ],
        }
    }

    /// Notes in a field what its type does not say.
    pub(super) fn mark(self, field: Field) -> Field {
        let fits = match self {
            Meaning::UtcTime => {
                return field.with_metadata(HashMap::from([("adjusted_to_utc".to_owned(), String::new())]));
            }
            Meaning::Uuid => DataType::FixedSizeBinary(16),
            Meaning::Interval => DataType::FixedSizeBinary(12),
            _ => DataType::Utf8,
        };
        let name = EXTENSIONS.iter().find(|known| known.1 == self && *field.data_type() == fits);
        let metadata = name.map(|(name, _)| (EXTENSION_TYPE_NAME_KEY.to_owned(), (*name).to_owned()));
        field.with_metadata(metadata.into_iter().collect::<HashMap<_, _>>())
    }

    pub(super) fn text(self, text: &str) -> Cell {
        Cell { kind: if self == Meaning::Json { Kind::Json } else { Kind::Text }, text: text.to_owned() }
    }

    pub(super) fn bytes(self, bytes: &[u8]) -> Cell {
        match (self, bytes.len()) {
            (Meaning::Text | Meaning::Json, _) => {
                str::from_utf8(bytes).map_or_else(|_| scalar::invalid(bytes), |text| self.text(text))
            }
            (Meaning::Uuid, 16) => {
                Cell::text([0..4, 4..6, 6..8, 8..10, 10..16].map(|part| scalar::hex(&bytes[part])).join("-"))
            }
            (Meaning::Decimal { scale, .. }, _) => decimal(bytes, scale),
            (Meaning::Integer { signed }, 16) => {
                let bits = bytes.iter().rfold(0, |bits: u128, &byte| bits << 8 | u128::from(byte));
                if signed { scalar::number(bits as i128) } else { scalar::number(bits) }
            }
            (Meaning::Interval, 12) => {
                // The format calls the parts unsigned, but writers store negative ones in them too.
                let [months, days, milliseconds] = [0, 4, 8].map(|at| word(bytes, at) as i32);
                Cell::text(calendar::interval(months, days, i128::from(milliseconds) * 1_000_000))
            }
            (Meaning::Int96, 12) => {
                let nanoseconds = int96(bytes);
                Cell {
                    kind: Kind::Moment,
                    text: calendar::timestamp(nanoseconds - nanoseconds.rem_euclid(1_000_000)),
                }
            }
            _ => scalar::bytes(bytes),
        }
    }
}

fn word(bytes: &[u8], at: usize) -> i128 {
    u32::from_le_bytes([bytes[at], bytes[at + 1], bytes[at + 2], bytes[at + 3]]).into()
}

/// The nanoseconds since 1970 in twelve bytes.
pub(super) fn int96(bytes: &[u8]) -> i128 {
    let days = i128::from(word(bytes, 8) as i32) - JULIAN_EPOCH;
    days * calendar::NANOSECONDS_A_DAY + i128::from((word(bytes, 4) << 32 | word(bytes, 0)) as i64)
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
