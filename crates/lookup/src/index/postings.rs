//! The rows that hold each value in one column.

use hashbrown::HashMap;
use laceplus_model::{IdVec, Key, Lists, Row, Value};
use laceplus_store::{Column, Database, Domain, State};

/// The values that a family of columns can hold, each in a *slot*.
pub(crate) struct Family {
    /// In order.
    pub values: Vec<Value>,
    /// Each value's slot plus 1, or 0, from the first value to the last.
    slots: IdVec<u32, u32>,
}

impl Family {
    pub fn new(db: &Database, family: usize) -> Family {
        let values = db.domain_values(&[Domain::Family(family)]);
        let [first, end] =
            [values.first().map_or(0, |it| it.get()), values.last().map_or(0, |it| it.get() + 1)];
        let mut slots = IdVec::filled(0, (end - first) as usize);
        values.iter().zip(1..).for_each(|(value, slot)| slots[value.get() - first] = slot);
        Family { values, slots }
    }

    #[inline]
    pub fn slot(&self, value: Value) -> Option<u32> {
        self.slots.get(value.index().checked_sub(self.values.first()?.index())?)?.checked_sub(1)
    }
}

/// Rows with several values are filed by their set, so that a large class costs its size and not its square.
pub(crate) struct Postings {
    /// By slot, the rows that hold that value alone.
    lone: Lists<u32, Row>,
    /// By slot, the numbers of the larger sets that have it, and by those numbers their rows.
    sets: Lists<u32, u32>,
    rows: Lists<u32, Row>,
    /// Whether some row's own cell is empty.
    pub has_missing: bool,
}

impl Postings {
    pub fn new(column: &Column, family: &Family, state: &State) -> Postings {
        let (mut lone, mut sets, mut rows) = (Vec::new(), Vec::new(), Vec::new());
        let mut numbers = HashMap::<Key, u32>::new();
        for row in column.data.ids() {
            match column.values(row, state) {
                [] => {}
                &[value] => lone.extend(family.slot(value).map(|slot| (slot, row))),
                values => {
                    let next = numbers.len() as u32;
                    let number = *numbers.entry(column.key(row, state)).or_insert_with(|| {
                        sets.extend(values.iter().filter_map(|&value| Some((family.slot(value)?, next))));
                        next
                    });
                    rows.push((number, row));
                }
            }
        }
        let slots = family.values.len();
        Postings {
            lone: Lists::new(slots, lone.iter().copied()),
            sets: if sets.is_empty() { Lists::default() } else { Lists::new(slots, sets.iter().copied()) },
            rows: Lists::new(numbers.len(), rows.iter().copied()),
            has_missing: column.data.iter().any(|key| key.is_none()),
        }
    }

    /// Lists of the rows that hold the value in a slot. No row is in two.
    #[inline]
    pub fn of(&self, slot: u32) -> impl Iterator<Item = &[Row]> {
        let sets = if self.sets.is_empty() { &[] } else { self.sets.get(slot) };
        [self.lone.get(slot)].into_iter().chain(sets.iter().map(|&set| self.rows.get(set)))
    }

    /// How many those are.
    pub fn count(&self, slot: u32) -> usize {
        self.of(slot).map(<[Row]>::len).sum()
    }
}
