//! The rows of large tables that are looked at closely: a fair sample, and the rows most like its first ones.
//!
//! Those are found by the rare values, words and ends of texts that they share, which takes one quick pass over the
//! table. So the sample keeps duplicates together, and has the strangers that a score must tell from them.

use hashbrown::HashMap;
use laceplus_model::{Lists, sets};
use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::{Shape, Sides, Signal};

/// Each of the first rows brings so many that are like it.
pub const NEAR: usize = 20;
/// In a link, so many of those each bring so many rivals of their own.
const RIVALS: (usize, usize) = (3, 4);
/// A row's rarest tokens are followed to so many rows.
const VISITS: usize = 2000;
/// A text's later words, and a cell's later values, would only slow the pass.
const MOST_PIECES: usize = 40;
/// A typo leaves so many bytes unchanged at one end or the other of a text that is twice as long.
const END: usize = 5;
const SIEVE: usize = 1 << 15;

/// For each side, whether each row is in the sample. A table that is not sampled has no entries.
pub struct Sample([Vec<bool>; 2]);

impl Sample {
    /// Nothing if all rows can be looked at. The first `anchors` rows of each side bring the rows that are like them.
    pub fn new(signals: &[Signal], sides: Sides, anchors: usize) -> Option<Sample> {
        let first = |side: usize| Vec::from_iter(0..sides.rows(side).min(anchors) as u32);
        let of_side = |side: usize| {
            if !sides.is_sampled(side) {
                return Vec::new();
            }
            let mut near = nearest(signals, sides, 1 - side, &first(1 - side), NEAR);
            if matches!(sides, Sides::Two(..)) {
                let contested = sets::sorted(
                    nearest(signals, sides, side, &first(side), NEAR)
                        .iter()
                        .flat_map(|it| it.iter().take(RIVALS.0))
                        .copied(),
                );
                near.extend(nearest(signals, sides, 1 - side, &contested, RIVALS.1));
            }
            let mut kept = Vec::from_iter((0..sides.rows(side)).map(|row| row < sides.fair_rows(side)));
            near.iter().flatten().for_each(|&row| kept[row as usize] = true);
            kept
        };
        let left = of_side(0);
        let right = if matches!(sides, Sides::Two(..)) { of_side(1) } else { left.clone() };
        (!left.is_empty() || !right.is_empty()).then_some(Sample([left, right]))
    }

    pub fn has(&self, side: usize, row: u32) -> bool {
        self.0[side].get(row as usize).is_none_or(|&kept| kept)
    }
}

/// Texts give the same tokens in any column, so that a misplaced value is found.
fn tokens(index: usize, shape: Shape, text: &str, tokens: &mut Vec<u64>) {
    let (bytes, seed) = (text.as_bytes(), if shape == Shape::Spelling { 0 } else { index as u64 + 3 });
    tokens.clear();
    tokens.push(xxh3_64_with_seed(bytes, seed));
    if shape == Shape::Spelling {
        let words = bytes.split(|byte| byte.is_ascii() && !byte.is_ascii_alphanumeric());
        let words = words.filter(|word| (2..bytes.len()).contains(&word.len())).take(MOST_PIECES);
        tokens.extend(words.map(|word| xxh3_64_with_seed(word, 0)));
        if bytes.len() > END {
            tokens.extend([
                xxh3_64_with_seed(&bytes[..END], 1),
                xxh3_64_with_seed(&bytes[bytes.len() - END..], 2),
            ]);
        }
    }
}

/// For each of these rows of a side, the rows of the other side that share most with it, best first.
fn nearest(signals: &[Signal], sides: Sides, side: usize, rows: &[u32], count: usize) -> Vec<Vec<u32>> {
    let (mut numbers, mut own) = (HashMap::<u64, u32>::new(), Vec::new());
    let mut query = |row: u32| {
        let mut terms: Vec<(u32, f32)> = Vec::new();
        for (index, signal) in signals.iter().enumerate() {
            for &value in signal.cells.get(side, row).iter().take(MOST_PIECES) {
                tokens(index, signal.shape, signal.cells.values.get(value), &mut own);
                for &token in &own {
                    let next = numbers.len() as u32;
                    terms.push((
                        *numbers.entry(token).or_insert(next),
                        signal.weight as f32 / own.len() as f32,
                    ));
                }
            }
        }
        terms
    };
    let mut queries = Vec::from_iter(rows.iter().map(|&row| query(row)));

    // Few of a table's tokens are wanted, and a sieve that fits in the cache says so of most.
    let (mut sieve, place) =
        (vec![0u64; SIEVE], |token: u64| ((token >> 6) as usize % SIEVE, 1 << (token % 64)));
    numbers.keys().map(|&token| place(token)).for_each(|(word, bit)| sieve[word] |= bit);
    let number = |&token: &u64| {
        let (word, bit) = place(token);
        if sieve[word] & bit == 0 { None } else { numbers.get(&token) }
    };
    let of_signal = |(index, signal): (usize, &Signal)| {
        let (mut lists, mut all, mut wanted) = (Lists::<u32, u32>::default(), Vec::new(), Vec::new());
        for text in signal.cells.values.iter() {
            tokens(index, signal.shape, text, &mut all);
            wanted.clear();
            wanted.extend(all.iter().filter_map(number));
            lists.push(&wanted);
        }
        lists
    };
    let of_values: Vec<Lists<u32, u32>> = signals.par_iter().enumerate().map(of_signal).collect();
    let mut holders = vec![0; numbers.len()];
    for (signal, lists) in signals.iter().zip(&of_values) {
        for (tokens, value) in lists.iter().zip(0..) {
            tokens.iter().for_each(|&token| holders[token as usize] += signal.cells.count(value) as usize);
        }
    }

    // The rarest token that another row has is followed in any case, so that a value which fills much of the table shows.
    let mut room = vec![0; numbers.len()];
    for terms in &mut queries {
        terms.retain(|&(token, _)| holders[token as usize] > 1);
        terms.sort_by_key(|&(token, _)| holders[token as usize]);
        let mut visits = 0;
        let followed = terms.iter().take_while(|&&(token, _)| {
            visits += holders[token as usize];
            visits <= VISITS
        });
        terms.truncate(followed.count().max(1));
        terms.iter().for_each(|&(token, _)| room[token as usize] = VISITS);
    }
    let (others, mut entries) = (sides.rows(1 - side), Vec::new());
    for (signal, lists) in signals.iter().zip(&of_values) {
        let is_followed =
            Vec::from_iter(lists.iter().map(|tokens| tokens.iter().any(|&token| room[token as usize] > 0)));
        for row in 0..others as u32 {
            let cell = signal.cells.get(1 - side, row).iter().filter(|&&value| is_followed[value as usize]);
            for &token in cell.flat_map(|&value| lists.get(value)) {
                if room[token as usize] > 0 {
                    room[token as usize] -= 1;
                    entries.push((token, row));
                }
            }
        }
    }
    let postings: Lists<u32, u32> = Lists::new(numbers.len(), entries.into_iter());

    let best = |sums: &mut HashMap<u32, f32>, (&row, terms): (&u32, &Vec<(u32, f32)>)| {
        for &(token, share) in terms {
            let weight = share * (1.0 + others as f32 / holders[token as usize] as f32).ln();
            postings.get(token).iter().for_each(|&other| *sums.entry(other).or_default() += weight);
        }
        let mut found = Vec::from_iter(
            sums.drain().filter(|&(other, _)| other != row || matches!(sides, Sides::Two(..))),
        );
        let better = |a: &(u32, f32), b: &(u32, f32)| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0));
        if found.len() > count {
            found.select_nth_unstable_by(count, better);
            found.truncate(count);
        }
        found.sort_unstable_by(better);
        found.iter().map(|&(other, _)| other).collect()
    };
    rows.par_iter().zip(&queries).map_init(HashMap::new, best).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::evidence::{Cells, mix};

    /// Row `n` from the end is a copy of row `n`, with another first letter.
    fn names(rows: usize) -> Vec<[String; 1]> {
        let name = |row: usize| {
            format!("{}{:x}", if row < rows / 2 { 'p' } else { 'q' }, mix(row.min(rows - 1 - row) as u64))
        };
        (0..rows).map(|row| [name(row)]).collect()
    }

    #[test]
    fn a_large_table_keeps_its_first_rows_with_their_copies_and_the_counts_of_the_whole() {
        let rows = 210_000;
        let mut cells = Cells::new([names(rows)]);
        let entropy = cells.entropy();
        let sample = |cells: &Cells, rows| {
            Sample::new(&[Signal::new(cells, Shape::Spelling, 1.0)], Sides::One(rows), 100)
        };
        assert!(sample(&cells, 200_000).is_none());
        let sample = sample(&cells, rows).unwrap();
        assert!((0..100).all(|row| sample.has(0, row) && sample.has(1, rows as u32 - 1 - row)));
        cells.keep(&sample);
        assert!(cells.values.len() <= Sides::One(rows).fair_rows(0) + 100 * NEAR);
        let text = |row: u32| &cells.values.get(cells.get(0, row)[0])[1..];
        assert_eq!(text(7), text(rows as u32 - 8));
        assert_eq!((cells.entropy(), cells.rarity(1)), (entropy, (rows as f64).log2()));
    }
}
