//! Where a symbol stands among 64 symbols of a text: the question that bit-parallel scoring keeps asking.

pub(crate) const WINDOW: usize = 64;

pub(crate) trait Symbol: Copy + Default + Into<u32> {}
impl Symbol for u8 {}
impl Symbol for u32 {}

/// One text, followed in memory by at least a window of other symbols.
#[derive(Clone, Copy)]
pub(crate) struct Text<'a, T> {
    pub padded: &'a [T],
    pub len: usize,
}

impl<'a, T: Symbol> Text<'a, T> {
    #[inline(always)]
    pub fn symbols(self) -> &'a [T] {
        &self.padded[..self.len]
    }

    #[inline(always)]
    #[cfg(target_arch = "x86_64")]
    pub fn window(self, from: usize) -> [T; WINDOW] {
        let mut window = [T::default(); WINDOW];
        window.copy_from_slice(&self.padded[from..from + WINDOW]);
        window
    }
}

pub(crate) trait Matcher<T>: Copy {
    type Pattern;
    /// The 64 symbols from `from` on.
    fn pattern(self, text: Text<T>, from: usize) -> Self::Pattern;
    /// One bit for each place that holds `symbol`, which fits a `T`. Bits past the text's end are arbitrary.
    fn places(self, pattern: &Self::Pattern, symbol: u32) -> u64;
}

/// Plain instructions, for any processor and any alphabet.
#[derive(Clone, Copy)]
pub(crate) struct Portable;

const CELLS: usize = 128;

/// An open hash table that is never more than half full. A cell with no places is free.
pub(crate) struct Table {
    symbols: [u32; CELLS],
    places: [u64; CELLS],
}

impl Table {
    #[inline(always)]
    fn cell(&self, symbol: u32) -> usize {
        let mut cell = symbol as usize % CELLS;
        while (self.places[cell] != 0) & (self.symbols[cell] != symbol) {
            cell = (cell + 1) % CELLS;
        }
        cell
    }
}

impl<T: Symbol> Matcher<T> for Portable {
    type Pattern = Table;

    #[inline(always)]
    fn pattern(self, text: Text<T>, from: usize) -> Table {
        let mut table = Table { symbols: [0; CELLS], places: [0; CELLS] };
        for (&symbol, place) in text.symbols()[from..].iter().zip(0..64) {
            let cell = table.cell(symbol.into());
            table.symbols[cell] = symbol.into();
            table.places[cell] |= 1 << place;
        }
        table
    }

    #[inline(always)]
    fn places(self, table: &Table, symbol: u32) -> u64 {
        table.places[table.cell(symbol)]
    }
}

/// The lowest `count` bits.
#[inline(always)]
pub(crate) fn low_bits(count: usize) -> u64 {
    if count >= 64 { u64::MAX } else { (1 << count) - 1 }
}

/// The places of a word's set bits, lowest first.
pub(crate) struct Ones(pub u64);

impl Iterator for Ones {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        if self.0 == 0 {
            return None;
        }
        let place = self.0.trailing_zeros() as usize;
        self.0 &= self.0 - 1;
        Some(place)
    }
}
