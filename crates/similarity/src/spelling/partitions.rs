//! The Pass-Join index for edit distances: of `k + 1` pieces of a text, `k` edits leave one whole and nearly in place.

use std::ops::Range;

use super::Spelling;
use super::demand::Allowance;
use super::symbols::{AnyText, mix};
use crate::bits::scan::Key;
use crate::postings::{Entry, Postings};

/// Texts that would need more pieces are left to the scan: look-ups grow with the cube of this.
const MOST_PIECES: usize = 12;

/// How texts are cut. It depends on their length alone.
#[derive(Clone, Copy)]
pub(crate) struct Cutter {
    allowance: Allowance,
    /// With swaps, one character between two pieces belongs to neither, so that a swap spoils only one.
    gap: usize,
}

/// One piece that a partner could have whole, and where the probe would hold it.
pub(crate) struct LookUp {
    len: usize,
    piece: usize,
    in_probe: Range<usize>,
}

impl Cutter {
    pub fn new(allowance: Allowance, swaps: bool) -> Cutter {
        Cutter { allowance, gap: usize::from(swaps) }
    }

    /// One more than the edits to any partner, unless texts of this length cannot be cut so finely.
    pub fn pieces(self, len: usize) -> Option<usize> {
        let pieces = self.allowance.edits_to_any(len, MOST_PIECES - 1)? + 1;
        (pieces * (1 + self.gap) <= len).then_some(pieces)
    }

    fn piece(self, len: usize, pieces: usize, piece: usize) -> Range<usize> {
        let gap = if piece + 1 < pieces { self.gap } else { 0 };
        len * piece / pieces..len * (piece + 1) / pieces - gap
    }

    /// Visits the look-ups that find every partner of these lengths, until `visit` gives `None`. Also gives
    /// `None` if some of those lengths are not cut.
    pub fn look_ups(
        self,
        probe: usize,
        lengths: Range<usize>,
        mut visit: impl FnMut(LookUp) -> Option<()>,
    ) -> Option<()> {
        for len in lengths {
            let (pieces, edits) = (self.pieces(len)?, self.allowance.edits(len.max(probe)));
            // Some piece `i` is whole with at most `i` edits before it and `edits - i` after it.
            for piece in 0..pieces.min(edits + 1) {
                let (own, after) = (self.piece(len, pieces, piece), edits - piece);
                let from_end = own.start + probe;
                let earliest = own.start.saturating_sub(piece).max(from_end.saturating_sub(len + after));
                let latest = (own.start + piece).min((from_end + after).saturating_sub(len));
                for start in (earliest..=latest).take_while(|start| start + own.len() <= probe) {
                    visit(LookUp { len, piece, in_probe: start..start + own.len() })?;
                }
            }
        }
        Some(())
    }
}

fn piece_key(len: usize, piece: usize, text: AnyText, span: Range<usize>) -> u64 {
    span.fold(mix(1, (len * MOST_PIECES + piece) as u64), |hash, at| mix(hash, text.symbol(at).into()))
}

/// The positions of texts, filed under each of their pieces.
pub(crate) struct Partitions {
    cutter: Cutter,
    postings: Postings,
}

impl Partitions {
    pub fn new(spelling: &Spelling, cutter: Cutter, keys: &[Key]) -> Partitions {
        let mut entries = Vec::new();
        for (key, position) in keys.iter().zip(0..) {
            let (len, text) = (key.len as usize, spelling.symbols.text(spelling.symbols.head(key.slot)));
            let pieces = cutter.pieces(len).unwrap_or(0);
            let keys = (0..pieces).map(|piece| piece_key(len, piece, text, cutter.piece(len, pieces, piece)));
            entries.extend(keys.map(|key| Entry::new(key, position)));
        }
        Partitions { cutter, postings: Postings::new(entries) }
    }

    /// Appends the positions in `positions` that share a piece with the probe, with repeats, and gives what is left
    /// of a `budget` of nanoseconds. Gives `None`, with only some appended, if that runs out or a length is not cut.
    pub fn gather(
        &self,
        text: AnyText,
        keys: &[Key],
        positions: &Range<usize>,
        mut budget: usize,
        out: &mut Vec<u32>,
    ) -> Option<usize> {
        self.cutter.look_ups(text.len(), lengths(&keys[positions.clone()]), |look_up| {
            let key = piece_key(look_up.len, look_up.piece, text, look_up.in_probe);
            let entries = self.postings.entries_among(key, positions);
            budget = budget.checked_sub(Postings::LOOK_UP_COST + entries.len() * Spelling::CANDIDATE_COST)?;
            out.extend(entries.iter().map(|entry| entry.slot()));
            Some(())
        })?;
        Some(budget)
    }
}

/// The lengths from the first to the last of some sorted keys.
pub(crate) fn lengths(keys: &[Key]) -> Range<usize> {
    keys.first().zip(keys.last()).map_or(0..0, |(first, last)| first.len as usize..last.len as usize + 1)
}
