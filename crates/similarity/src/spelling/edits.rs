//! Edit distance by Myers's bit-parallel recurrence, with Hyyrö's term for swaps of neighbours.
//!
//! The table has a row for each symbol of one text and a column for each of the other. It is filled in strips
//! of 64 rows, and only near the diagonals that a path of few enough edits can touch.

use crate::bits::pattern::{Matcher, Symbol, Text, low_bits};
use crate::comparison::Stop;

/// Up to this many columns, the work is short and stays on the stack.
const SHORT: usize = 1024;

// What one strip tells the next about a column of its last row.
const RISES: u8 = 1;
const FALLS: u8 = 2;
const MAY_SWAP: u8 = 4;

/// One column of a strip, as differences from the cell above.
struct Column {
    rises: u64,
    falls: u64,
    /// The cells that equal their upper left neighbour.
    level: u64,
    places: u64,
}

impl Column {
    const FIRST: Column = Column { rises: u64::MAX, falls: 0, level: u64::MAX, places: 0 };

    /// Moves to the next column, whose symbol stands at `places`, and returns the news for the strip below.
    #[inline(always)]
    fn advance<const SWAPS: bool>(&mut self, places: u64, above: u8) -> u8 {
        let (rises_in, falls_in) = (u64::from(above & RISES != 0), u64::from(above & FALLS != 0));
        let may_swap = if SWAPS { !self.level & places } else { 0 };
        let swapped =
            if SWAPS { (may_swap << 1 | u64::from(above & MAY_SWAP != 0)) & self.places } else { 0 };
        let free = places | falls_in;
        let level = ((free & self.rises).wrapping_add(self.rises) ^ self.rises) | free | self.falls | swapped;
        let (rises, falls) = (self.falls | !(level | self.rises), level & self.rises);
        let below =
            (rises >> 63) as u8 * RISES + (falls >> 63) as u8 * FALLS + (may_swap >> 63) as u8 * MAY_SWAP;
        let (rises, falls) = (rises << 1 | rises_in, falls << 1 | falls_in);
        *self = Column { rises: falls | !(level | rises), falls: rises & level, level, places };
        below
    }

    /// The cell so many rows below one that holds `top`.
    #[inline(always)]
    fn cell(&self, top: usize, rows: usize) -> usize {
        top + (self.rises & low_bits(rows)).count_ones() as usize
            - (self.falls & low_bits(rows)).count_ones() as usize
    }
}

/// The distance, unless it is above `limit` or `stop` says so.
#[inline(always)]
pub(crate) fn distance<const SWAPS: bool, A: Symbol, B: Symbol>(
    matcher: impl Matcher<B>,
    columns: &[A],
    rows: Text<B>,
    limit: usize,
    stop: Stop,
) -> Option<usize> {
    if rows.len <= 64 {
        let (pattern, mut column) = (matcher.pattern(rows, 0), Column::FIRST);
        for &symbol in columns {
            column.advance::<SWAPS>(matcher.places(&pattern, symbol.into()), RISES);
        }
        return Some(column.cell(columns.len(), rows.len)).filter(|&distance| distance <= limit);
    }
    let (mut stack, mut heap) = ([0; SHORT], Vec::new());
    let edge = stack.get_mut(..columns.len()).unwrap_or_else(|| {
        heap.resize(columns.len(), 0);
        &mut heap
    });
    // Long texts that are alike are settled by a narrow band, and a band that is too narrow fails early.
    let mut band = limit.min(rows.len.abs_diff(columns.len()) + 256);
    loop {
        edge.fill(RISES);
        let distance = banded::<SWAPS, A, B>(matcher, columns, rows, band, edge, stop);
        if distance.is_some() || band == limit {
            return distance;
        }
        band = limit.min(band.saturating_mul(4));
    }
}

/// Cells outside the band are overestimated, which changes no result of at most `limit`.
#[inline(always)]
fn banded<const SWAPS: bool, A: Symbol, B: Symbol>(
    matcher: impl Matcher<B>,
    columns: &[A],
    rows: Text<B>,
    limit: usize,
    edge: &mut [u8],
    stop: Stop,
) -> Option<usize> {
    let (height, width) = (rows.len, columns.len());
    // A swap looks two columns back.
    let margin = limit.checked_sub(height.abs_diff(width))? / 2 + 2;
    let (behind, ahead) = (height.saturating_sub(width) + margin, width.saturating_sub(height) + margin);
    let along = |start: usize, steps: &[u8]| {
        let count = |flag| steps.iter().filter(|&&step| step & flag != 0).count();
        start + count(RISES) - count(FALLS)
    };
    // The cell at the top of the strip in column `first`.
    let (mut first, mut corner) = (0, 0);
    let mut on_diagonal = 0;
    for top in (0..height).step_by(64) {
        if height.max(width) > SHORT && stop() {
            return None;
        }
        let bottom = height.min(top + 64);
        let (start, end) = (top.saturating_sub(behind), width.min(bottom + ahead));
        corner = along(corner, &edge[first..start]);
        first = start;
        // Cells never fall along a diagonal, so the one on the last cell's diagonal bounds the distance.
        let diagonal = (bottom + width).saturating_sub(height).max(start);
        let above_diagonal = along(corner, &edge[start..diagonal]);
        let (pattern, mut column) = (matcher.pattern(rows, top), Column::FIRST);
        for (span, reaches_diagonal) in [(start..diagonal, true), (diagonal..end, false)] {
            for (&symbol, news) in columns[span.clone()].iter().zip(&mut edge[span]) {
                *news = column.advance::<SWAPS>(matcher.places(&pattern, symbol.into()), *news);
            }
            if reaches_diagonal {
                on_diagonal = column.cell(above_diagonal, bottom - top);
                if on_diagonal > limit {
                    return None;
                }
            }
        }
        corner += 64;
    }
    Some(on_diagonal)
}
