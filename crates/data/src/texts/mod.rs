//! Many strings in one buffer.

mod interner;

pub use self::interner::Interner;

/// Strings in one buffer, numbered from 0. It holds fewer than 2³² of them: readers refuse more rows.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Texts {
    buffer: String,
    ends: Ends,
}

/// Rising offsets, in four bytes each.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Ends {
    low_bits: Vec<u32>,
    /// For each multiple of 2³², how many offsets are below it.
    carries: Vec<usize>,
}

impl Ends {
    #[inline]
    fn push(&mut self, end: u64) {
        while (self.carries.len() as u64) < end >> 32 {
            self.carries.push(self.len());
        }
        self.low_bits.push(end as u32);
    }

    #[inline]
    fn get(&self, at: usize) -> u64 {
        let high = if self.carries.is_empty() { 0 } else { self.high_bits(at) };
        high | u64::from(self.low_bits[at])
    }

    #[cold]
    fn high_bits(&self, at: usize) -> u64 {
        (self.carries.partition_point(|&below| below <= at) as u64) << 32
    }

    #[inline]
    fn len(&self) -> usize {
        self.low_bits.len()
    }
}

impl Texts {
    /// No strings.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a string and returns its number.
    #[inline]
    pub fn push(&mut self, text: &str) -> u32 {
        debug_assert!(u32::try_from(self.ends.len()).is_ok());
        self.buffer.push_str(text);
        self.ends.push(self.buffer.len() as u64);
        (self.ends.len() - 1) as u32
    }

    /// The string with a number that `push` returned.
    #[inline]
    pub fn get(&self, id: u32) -> &str {
        &self.buffer[self.span(id as usize)]
    }

    /// How many strings there are.
    pub fn len(&self) -> usize {
        self.ends.len()
    }

    /// Whether there is no string.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The strings, in the order of their numbers.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        (0..self.len()).map(|index| &self.buffer[self.span(index)])
    }

    #[inline]
    fn span(&self, index: usize) -> std::ops::Range<usize> {
        index.checked_sub(1).map_or(0, |before| self.ends.get(before) as usize)..self.ends.get(index) as usize
    }

    #[inline]
    fn holds(&self, id: u32, text: &str) -> bool {
        self.buffer.as_bytes()[self.span(id as usize)] == *text.as_bytes()
    }

    /// A byte near the start of a string, to bring it into the cache.
    #[inline]
    fn first_byte(&self, id: u32) -> u8 {
        let start = self.ends.get(id.saturating_sub(1) as usize);
        self.buffer.as_bytes().get(start as usize).copied().unwrap_or(0)
    }

    fn shrink_to_fit(&mut self) {
        self.buffer.shrink_to_fit();
        self.ends.low_bits.shrink_to_fit();
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn offsets_pass_four_gigabytes() {
        let offsets = [0, 7, (1 << 32) - 1, 1 << 32, 1 << 32, (1 << 32) + 7, (3 << 32) + 2, 4 << 32];
        let mut ends = super::Ends::default();
        offsets.iter().for_each(|&end| ends.push(end));
        assert_eq!(Vec::from_iter((0..ends.len()).map(|at| ends.get(at))), offsets);
    }
}
