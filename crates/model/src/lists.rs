//! Many short lists in two allocations.

use std::marker::PhantomData;

use crate::Id;

/// One list for each key below `len()`.
#[derive(Clone, Debug)]
pub struct Lists<K, T> {
    starts: Vec<u32>,
    items: Vec<T>,
    key: PhantomData<fn(K)>,
}

impl<K, T> Default for Lists<K, T> {
    fn default() -> Self {
        Lists { starts: vec![0], items: Vec::new(), key: PhantomData }
    }
}

impl<K: Id, T: Copy + Default> Lists<K, T> {
    /// Files each item under its key, in the order given.
    pub fn new(keys: usize, entries: impl Iterator<Item = (K, T)> + Clone) -> Self {
        // Counts are kept two places up, so that filling leaves each start where it belongs.
        let mut starts = vec![0u32; keys + 2];
        entries.clone().for_each(|(key, _)| starts[key.number() as usize + 2] += 1);
        for key in 2..starts.len() {
            starts[key] += starts[key - 1];
        }
        let mut items = vec![T::default(); starts[keys + 1] as usize];
        entries.for_each(|(key, item)| {
            let next = &mut starts[key.number() as usize + 1];
            items[*next as usize] = item;
            *next += 1;
        });
        starts.pop();
        Lists { starts, items, key: PhantomData }
    }

    /// Adds a list under the next key.
    pub fn push(&mut self, list: &[T]) {
        self.items.extend_from_slice(list);
        self.starts.push(self.items.len() as u32);
    }

    /// Adds the lists of `other` under the next keys.
    pub fn append(&mut self, other: Self) {
        if self.is_empty() {
            *self = other;
            return;
        }
        let offset = self.items.len() as u32;
        self.starts.extend(other.starts[1..].iter().map(|start| start + offset));
        self.items.extend(other.items);
    }

    /// Keeps the lists of the first keys.
    pub fn truncate(&mut self, keys: usize) {
        self.starts.truncate(keys + 1);
        self.items.truncate(self.starts[keys] as usize);
    }

    /// The list of a key.
    #[inline]
    pub fn get(&self, key: K) -> &[T] {
        let key = key.number() as usize;
        &self.items[self.starts[key] as usize..self.starts[key + 1] as usize]
    }

    /// The lists in key order.
    pub fn iter(&self) -> impl Iterator<Item = &[T]> + Clone {
        (0..self.len() as u32).map(|key| self.get(K::from_number(key)))
    }

    /// The number of keys.
    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// Whether there are no keys.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}
