//! Many texts in one allocation.

use laceplus_model::Cleaner;
use rayon::prelude::*;

use crate::clean::Pipeline;

/// One text for each slot.
pub(crate) struct Texts {
    joined: String,
    /// Text `i` is `joined[bounds[i]..bounds[i + 1]]`.
    bounds: Vec<usize>,
}

impl Texts {
    pub fn cleaned(values: &[(u32, &str)], cleaners: &[Cleaner]) -> Result<Texts, String> {
        let pipeline = Pipeline::new(cleaners)?;
        Ok(Texts::build(values.len(), |slot, out| out.push_str(&pipeline.apply(values[slot as usize].1))))
    }

    /// One text. Work on it wakes no thread, as a look-up stays on its caller's.
    pub fn lone(text: &str) -> Texts {
        Texts { joined: text.to_owned(), bounds: vec![0, text.len()] }
    }

    /// `write` appends the text of one slot. It runs on all threads.
    pub fn build(count: usize, write: impl Fn(u32, &mut String) + Sync) -> Texts {
        if count == 1 {
            let mut text = String::new();
            write(0, &mut text);
            return Texts::lone(&text);
        }
        let append = |(mut joined, mut ends): (String, Vec<usize>), slot| {
            write(slot, &mut joined);
            ends.push(joined.len());
            (joined, ends)
        };
        let parts: Vec<_> = slots(count).fold(Default::default, append).collect();
        let mut joined = String::with_capacity(parts.iter().map(|(part, _)| part.len()).sum());
        let mut bounds = Vec::with_capacity(count + 1);
        bounds.push(0);
        for (part, ends) in parts {
            bounds.extend(ends.iter().map(|end| joined.len() + end));
            joined.push_str(&part);
        }
        Texts { joined, bounds }
    }

    pub fn len(&self) -> usize {
        self.bounds.len() - 1
    }

    pub fn get(&self, slot: u32) -> &str {
        &self.joined[self.bounds[slot as usize]..self.bounds[slot as usize + 1]]
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.bounds.windows(2).map(|ends| &self.joined[ends[0]..ends[1]])
    }

    /// Something computed from each text, on all threads.
    pub fn map<T: Send>(&self, compute: impl Fn(&str) -> T + Sync) -> Vec<T> {
        if self.len() == 1 {
            return vec![compute(self.get(0))];
        }
        slots(self.len()).map(|slot| compute(self.get(slot))).collect()
    }
}

/// The slots below `count`, in batches large enough to pay for a thread.
pub(crate) fn slots(count: usize) -> impl IndexedParallelIterator<Item = u32> {
    // Slots fit: each has a distinct `u32` id.
    (0..u32::try_from(count).unwrap_or(u32::MAX)).into_par_iter().with_min_len(512)
}
