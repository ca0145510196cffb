//! Stored numbers and bytes as text.

use std::fmt::Display;

use crate::cell::{Cell, Kind};

/// A float prints as its shortest exact digits, so 7.0 is `7`. Data frames store a missing number as NaN.
pub(super) fn number(value: impl Display) -> Cell {
    match value.to_string() {
        text if text == "NaN" => Cell::EMPTY,
        text => Cell::number(text),
    }
}

pub(super) fn hex(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len() * 2);
    for byte in bytes {
        text.extend([byte >> 4, byte & 15].map(|digit| char::from(b"0123456789abcdef"[usize::from(digit)])));
    }
    text
}

/// Bytes that should have been text.
pub(super) fn invalid(bytes: &[u8]) -> Cell {
    Cell { kind: Kind::Invalid, text: format!("0x{}", hex(bytes)) }
}

/// Bytes with no declared meaning: text if they are, and otherwise hexadecimal.
pub(super) fn bytes(bytes: &[u8]) -> Cell {
    let text = str::from_utf8(bytes)
        .ok()
        .filter(|text| !text.contains(|c: char| c.is_control() && !c.is_whitespace()));
    Cell::text(text.map_or_else(|| format!("0x{}", hex(bytes)), str::to_owned))
}
