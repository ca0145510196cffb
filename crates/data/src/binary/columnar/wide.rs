//! The 128-bit integers of polars, which Arrow's format lacks. The library refuses a whole schema for one, so
//! it is shown them as runs of 16 bytes.

use std::collections::BTreeMap;
use std::io::{self, Read, Seek, SeekFrom};

use arrow_ipc::{Field, Int, Schema, Type};

use super::meaning::Meaning;
use crate::files::Input;

/// The wide integers of a schema.
#[derive(Default)]
pub(super) struct Wide {
    /// The bytes that declare them as bytes instead, by their places.
    patches: BTreeMap<u64, u8>,
    /// For each leaf of each column, whether it is signed, if it is one.
    leaves: Vec<Vec<Option<bool>>>,
}

impl Wide {
    /// Those of a schema whose flatbuffer starts at the place `start`.
    pub(super) fn find(schema: Option<Schema<'_>>, start: u64) -> Wide {
        let mut wide = Wide::default();
        for field in schema.and_then(|schema| schema.fields()).into_iter().flatten() {
            let mut leaves = Vec::new();
            wide.visit(field, start, &mut leaves);
            wide.leaves.push(leaves);
        }
        wide
    }

    fn visit(&mut self, field: Field<'_>, start: u64, leaves: &mut Vec<Option<bool>>) {
        if let Some(int) = field.type_as_int().filter(|int| int.bitWidth() == 128) {
            // Both types hold their width in their first slot.
            let tag = field._tab.loc() + usize::from(field._tab.vtable().get(Field::VT_TYPE_TYPE));
            let width = int._tab.loc() + usize::from(int._tab.vtable().get(Int::VT_BITWIDTH));
            self.patches.extend([(start + tag as u64, Type::FixedSizeBinary.0), (start + width as u64, 16)]);
            leaves.push(Some(int.is_signed()));
            return;
        }
        let children = field.children().filter(|children| !children.is_empty());
        leaves.extend((children.is_none() && field.type_type() != Type::Struct_).then_some(None));
        let ends = usize::from(field.type_type() == Type::RunEndEncoded);
        children.into_iter().flatten().skip(ends).for_each(|child| self.visit(child, start, leaves));
    }

    /// The meanings of the leaves of a column, which the library has read from the patched schema.
    pub(super) fn meanings(&self, place: usize, field: &arrow_schema::Field) -> Vec<Meaning> {
        let mut meanings = Meaning::of_leaves(field);
        for (meaning, leaf) in meanings.iter_mut().zip(self.leaves.get(place).into_iter().flatten()) {
            *meaning = leaf.map_or(*meaning, |signed| Meaning::Integer { signed });
        }
        meanings
    }

    /// Patches the bytes that were read from a place.
    pub(super) fn patch(&self, start: u64, bytes: &mut [u8]) {
        for (place, &byte) in self.patches.range(start..start + bytes.len() as u64) {
            bytes[(place - start) as usize] = byte;
        }
    }

    pub(super) fn patched(&self, input: &Input) -> Patched<'_> {
        Patched { input: input.at(0), wide: self }
    }
}

/// A file with its schema patched.
pub(super) struct Patched<'a> {
    input: Input,
    wide: &'a Wide,
}

impl Read for Patched<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let start = self.input.stream_position()?;
        let count = self.input.read(buffer)?;
        self.wide.patch(start, &mut buffer[..count]);
        Ok(count)
    }
}

impl Seek for Patched<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.input.seek(to)
    }
}
