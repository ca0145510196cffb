//! A column that a formula made.

use std::collections::BTreeSet;

use laceplus_model::{Lists, ValueType};

use crate::cell::{Cell, Kind};
use crate::clean::{clean, shows_nothing};
use crate::error::DataError;
use crate::sheet::{Column, Sheet};
use crate::texts::{Interner, Texts};
use crate::values::Values;

/// For each row a set of texts, its *items*. Rows that were made from the same cells share one list.
#[derive(Clone, Default)]
pub struct Derived {
    /// The distinct items, cleaned and never empty.
    pub items: Texts,
    /// The items of each list, each once.
    pub lists: Lists<u32, u32>,
    /// For each row, the number of its list.
    pub codes: Vec<u32>,
    pub(super) kinds: Vec<Kind>,
}

impl Derived {
    /// The numbers of the items in a row.
    #[inline]
    pub fn row(&self, row: usize) -> &[u32] {
        self.lists.get(self.codes[row])
    }

    pub(crate) fn kind(&self, item: u32) -> Kind {
        self.kinds.get(item as usize).copied().unwrap_or_default()
    }

    /// The first row with one of some items, that item, and the number of such rows.
    pub(super) fn rows_with(&self, is_meant: impl Fn(u32) -> bool) -> Option<(usize, &str, usize)> {
        let found = |row| Some((row, *self.row(row).iter().find(|&&item| is_meant(item))?));
        let mut rows = (0..self.codes.len()).filter_map(found);
        let (row, item) = rows.next()?;
        Some((row, self.items.get(item), 1 + rows.count()))
    }

    /// The value of each item. Messages call the column `name`.
    pub(crate) fn values(
        &self,
        sheet: &Sheet,
        name: &str,
        kind: ValueType,
        given: Option<&BTreeSet<String>>,
    ) -> Result<Values, DataError> {
        let each = || (0..sheet.rows).flat_map(|row| self.row(row).iter().map(move |&item| (row, item)));
        // Only what must be parsed can be at fault, and needs its place.
        let is_parsed = !matches!(kind, ValueType::Text | ValueType::Folded);
        let (rows, codes): (Vec<usize>, Vec<u32>) = each().take_while(|_| is_parsed).unzip();
        let column = Column { header: name.to_owned(), spellings: self.items.clone(), codes };
        Sheet { columns: vec![column], kinds: vec![self.kinds.clone()], ..sheet.places_of(&rows) }.typed(
            0,
            kind,
            &[],
            given,
        )
    }
}

/// Collects the lists of a [`Derived`].
#[derive(Default)]
pub(super) struct Collector {
    items: Interner,
    kinds: Vec<Kind>,
    lists: Lists<u32, u32>,
    /// For each item, the last list that has it.
    last: Vec<u32>,
}

impl Collector {
    /// The number of an item, unless it is empty.
    pub(super) fn item(&mut self, cell: &Cell) -> Option<u32> {
        let text = clean(&cell.text);
        let item = (!shows_nothing(&text)).then(|| self.items.intern(&text))?;
        cell.kind.note(&mut self.kinds, item);
        Some(item)
    }

    /// Adds a list, without its repeats, and gives its number.
    pub(super) fn list(&mut self, mut items: Vec<u32>) -> u32 {
        let number = self.lists.len() as u32;
        self.last.resize(self.items.len(), u32::MAX);
        items.retain(|&item| std::mem::replace(&mut self.last[item as usize], number) != number);
        self.lists.push(&items);
        number
    }

    /// Adds the list of these cells.
    pub(super) fn cells(&mut self, cells: impl IntoIterator<Item = Cell>) -> u32 {
        let items = cells.into_iter().filter_map(|cell| self.item(&cell)).collect();
        self.list(items)
    }

    pub(super) fn finish(self, codes: Vec<u32>) -> Derived {
        Derived { items: self.items.into_texts(), lists: self.lists, codes, kinds: self.kinds }
    }
}
