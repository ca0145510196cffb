//! The cells of a column that a formula made, which can hold several values.

use laceplus_data::{Derived, Texts};
use laceplus_model::{Key, Lists, Row, Value, sets};

/// A derived column with its items interned.
pub(crate) struct Made {
    pub cells: Derived,
    /// The value of each item. In a column of objects, only whether it has one counts.
    keys: Vec<Key>,
    /// The values of each list, in order.
    sets: Lists<u32, Value>,
    /// Each list of several items as one text, and the empty text for the others.
    joined: Texts,
}

impl Made {
    pub fn new(cells: Derived, keys: Vec<Key>) -> Made {
        let (mut sets, mut joined) = (Lists::default(), Texts::new());
        for list in cells.lists.iter() {
            sets.push(&sets::sorted(list.iter().filter_map(|&item| keys[item as usize].value().some())));
            let texts = list.iter().filter(|_| list.len() > 1).map(|&item| cells.items.get(item));
            joined.push(&texts.collect::<Vec<_>>().join("; "));
        }
        Made { cells, keys, sets, joined }
    }

    /// Whether some cell has several values.
    pub fn has_several(&self) -> bool {
        self.sets.iter().any(|set| set.len() > 1)
    }

    #[inline]
    pub fn set(&self, row: Row) -> &[Value] {
        self.sets.get(self.cells.codes[row.index()])
    }

    /// Each item of a cell with its value, in the order written.
    pub fn items(&self, row: Row) -> impl Iterator<Item = (Value, &str)> {
        let items = self.cells.row(row.index()).iter();
        items.filter_map(|&item| Some((self.keys[item as usize].value().some()?, self.cells.items.get(item))))
    }

    /// A cell as one text.
    pub fn text(&self, row: Row) -> &str {
        match *self.cells.row(row.index()) {
            [only] => self.cells.items.get(only),
            _ => self.joined.get(self.cells.codes[row.index()]),
        }
    }
}
