//! What the pairs around a row say about a kind of pair, beyond how that pair agrees.

use laceplus_model::{Lists, sets};

use crate::evidence::{Field, Pair};

/// From so many pairs that should have a trait, its absence means something.
const ENOUGH: f64 = 10.0;
/// It is absent if under this part of them have it.
const FEW: f64 = 0.25;
/// A row's further partners would only slow the count.
const MOST_PARTNERS: usize = 30;

/// The near pairs of one table.
pub struct Graph<'a> {
    pub pairs: &'a [Pair],
    pub rows: usize,
}

impl Graph<'_> {
    /// The sorted partners of each row, in the pairs at whose places `holds`.
    fn partners(&self, holds: impl Fn(usize) -> bool) -> Lists<u32, u32> {
        let chosen = (0..self.pairs.len()).filter(|&place| holds(place)).map(|place| self.pairs[place]);
        let both_ways = sets::sorted(chosen.flat_map(|[a, b]| [(a, b), (b, a)]));
        Lists::new(self.rows, both_ways.into_iter())
    }

    /// Whether some pairs differ in these fields by errors, and not as different things do.
    ///
    /// An error is made once, so one row of such a pair has no duplicate that agrees with it there. Two different things
    /// each have duplicates, whether or not the other has.
    pub fn are_errors(
        &self,
        fields: &[&Field],
        differs: impl Fn(usize) -> bool,
        matches: impl Fn(usize) -> bool,
    ) -> bool {
        let (others, partners) = (self.partners(&differs), self.partners(matches));
        let agrees = |a: u32, b: u32| a != b && fields.iter().all(|field| field.compare([a, b]).sharers > 0);
        let backed =
            |row: u32, among: &[u32]| among.iter().take(MOST_PARTNERS).any(|&other| agrees(row, other));
        let (mut pairs, mut first, mut second, mut both) = (0.0, 0.0, 0.0, 0.0);
        // Only the first row of a pair is sure to have had its neighbours searched.
        for [a, b] in (0..self.pairs.len()).filter(|&place| differs(place)).map(|place| self.pairs[place]) {
            let (x, y) = (backed(a, partners.get(a)), backed(b, others.get(a)));
            pairs += 1.0;
            first += f64::from(x);
            second += f64::from(y);
            both += f64::from(x && y);
        }
        let expected = first * second / f64::max(pairs, 1.0);
        expected >= ENOUGH && both < FEW * expected
    }
}
