//! The cells that a written column is made from.

use laceplus_model::ValueType;

use crate::cell::Kind;
use crate::derive::Derived;
use crate::sheet::Sheet;
use crate::texts::Texts;

/// A column of a table that was read.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    /// The table.
    pub sheet: &'a Sheet,
    /// The column's cells.
    pub held: Held<'a>,
    /// The type that the specification gives it.
    pub declared: ValueType,
    /// The texts that stand for a missing cell.
    pub markers: &'a [String],
}

/// Where a column's cells are.
#[derive(Clone, Copy)]
pub enum Held<'a> {
    /// At this place in its sheet.
    Column(usize),
    /// In what a formula made.
    Derived(&'a Derived),
}

impl<'a> Source<'a> {
    pub(crate) fn spellings(&self) -> &'a Texts {
        match self.held {
            Held::Column(place) => &self.sheet.columns[place].spellings,
            Held::Derived(derived) => &derived.items,
        }
    }

    /// The numbers of the spellings in a row.
    pub(super) fn codes(&self, row: usize) -> &'a [u32] {
        match self.held {
            Held::Column(place) => &self.sheet.columns[place].codes[row..=row],
            Held::Derived(derived) => derived.row(row),
        }
    }

    pub(crate) fn code(&self, row: usize) -> Option<u32> {
        self.codes(row).first().copied()
    }

    pub(crate) fn kind(&self, code: u32) -> Kind {
        match self.held {
            Held::Column(place) => self.sheet.kind(place, code),
            Held::Derived(derived) => derived.kind(code),
        }
    }
}
