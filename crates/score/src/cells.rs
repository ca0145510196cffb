//! What rows hold in an item's column. An item numbers its values from 0, the most common first, as *slots*.
//! An object's slot is its node.

use laceplus_model::{Lists, Node, Value};
use smallvec::SmallVec;

use crate::Record;

/// What a row holds in an item's column, in some state.
#[derive(Clone, Copy, Debug)]
pub enum Held<'a> {
    /// What it held before any merge.
    Own,
    /// In a column of values, these as well.
    Values(&'a [Value]),
    /// In a column of objects, the class with this root. It is ignored for a missing cell.
    Class(Node),
}

/// Rows of one side, each a record with what it holds now. They are named by their positions, from 0.
pub struct Entries {
    pub(crate) side: usize,
    pub(crate) len: usize,
    /// For each item.
    pub(crate) columns: Vec<Cells>,
}

impl Entries {
    /// How many there are.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }
}

/// One cell.
#[derive(Clone, Copy)]
pub(crate) struct Cell<'a> {
    /// In order. If the own cell is filled, they include it.
    pub slots: &'a [u32],
    /// Whether the own cell is filled. If not, the item weighs at least 0.
    pub filled: bool,
}

/// A cell that was put together for one comparison or probe.
pub(crate) struct CellBuffer {
    pub slots: SmallVec<[u32; 4]>,
    pub filled: bool,
}

impl CellBuffer {
    pub fn cell(&self) -> Cell<'_> {
        Cell { slots: &self.slots, filled: self.filled }
    }
}

/// The code of a cell that holds nothing.
pub(crate) const EMPTY: u32 = u32::MAX;
/// Codes from here on stand for lists. The store keeps slots below it.
pub(crate) const LISTED: u32 = 1 << 31;

/// The cells of one item, for a list of records or entries.
#[derive(Clone, Default)]
pub(crate) struct Cells {
    /// The slot of a filled cell with one value, [`EMPTY`], or [`LISTED`] plus the number of a list.
    pub codes: Vec<u32>,
    lists: Lists<u32, u32>,
    /// For each list, whether the own cell is filled.
    filled: Vec<bool>,
    /// How many own cells are not.
    pub missing: usize,
}

impl Cells {
    pub fn push(&mut self, cell: Cell) {
        self.missing += usize::from(!cell.filled);
        self.codes.push(match cell.slots {
            [] => EMPTY,
            &[slot] if cell.filled => slot,
            slots => {
                self.lists.push(slots);
                self.filled.push(cell.filled);
                LISTED + self.filled.len() as u32 - 1
            }
        });
    }

    #[inline]
    pub fn get(&self, at: Record) -> Cell<'_> {
        match &self.codes[at as usize] {
            &EMPTY => Cell { slots: &[], filled: false },
            slot @ ..LISTED => Cell { slots: std::slice::from_ref(slot), filled: true },
            code => {
                Cell { slots: self.lists.get(code - LISTED), filled: self.filled[(code - LISTED) as usize] }
            }
        }
    }

    /// Whether some cell has more than a slot of its own.
    pub fn has_lists(&self) -> bool {
        !self.filled.is_empty()
    }

    /// Each cell with its position.
    pub fn iter(&self) -> impl Iterator<Item = (Cell<'_>, u32)> + Clone {
        (0..self.codes.len() as u32).map(|at| (self.get(at), at))
    }
}
