//! Compares one short text with many at once, each in a lane of 16 bits.
//!
//! These are the recurrences of `edits` and `jaro`, in loops over the lanes that compile to vector instructions. Jaro's
//! matches are counted but not their order, so those that are kept still need the exact test.

use super::Spelling;
use super::symbols::{AnyText, Head};
use crate::bits::kernel::{Job, Simd};

const LANES: usize = 32;
/// A lane has a bit for each symbol.
const LONGEST: usize = u16::BITS as usize;
/// Fewer candidates than this are quicker one at a time.
const FEWEST: usize = 6;

type Lanes = [u16; LANES];

/// Drops slots of `slots[from..]` that cannot pass with the probe.
pub(super) fn retain(spelling: &Spelling, probe: &Head, text: AnyText, slots: &mut Vec<u32>, from: usize) {
    if let AnyText::Narrow(text) = text
        && text.len <= LONGEST
        && slots.len() - from >= FEWEST
    {
        let kept =
            spelling.path.run(Retain { spelling, probe, text: text.symbols(), slots: &mut slots[from..] });
        slots.truncate(from + kept);
    }
}

struct Retain<'a> {
    spelling: &'a Spelling,
    probe: &'a Head,
    text: &'a [u8],
    slots: &'a mut [u32],
}

impl Job for Retain<'_> {
    /// How many are kept, at the front.
    type Output = usize;

    #[inline(always)]
    fn run<S: Simd>(self, _simd: S) -> usize {
        let Retain { spelling, probe, text, slots } = self;
        let (mut kept, mut columns) = (0, [[0; LANES]; LONGEST]);
        for start in (0..slots.len()).step_by(LANES) {
            let batch = start..slots.len().min(start + LANES);
            // The lane of a text that does not fit has the length 0.
            let mut lengths = [0; LANES];
            for (lane, &slot) in (0..LANES).zip(&slots[batch.clone()]) {
                if let AnyText::Narrow(other) = spelling.symbols.text(spelling.symbols.head(slot))
                    && other.len <= LONGEST
                {
                    lengths[lane] = other.len as u16;
                    for (column, &symbol) in columns.iter_mut().zip(&other.padded[..LONGEST]) {
                        column[lane] = symbol.into();
                    }
                }
            }
            let columns = &columns[..usize::from(lengths.iter().fold(0, |most, &len| len.max(most)))];
            let shared = match spelling.allowance() {
                Some(_) => unedited(text, columns, &lengths, spelling.swaps()),
                None => matches(text, columns, &lengths),
            };
            for (lane, at) in (0..LANES).zip(batch) {
                let other = spelling.symbols.head(slots[at]);
                let prefix = probe.longest_prefix(other);
                let may_pass = spelling.demand.is_met(shared[lane].into(), probe.len, other.len, prefix);
                slots[kept] = slots[at];
                kept += usize::from(may_pass | (lengths[lane] == 0));
            }
        }
        kept
    }
}

/// All ones, or none.
#[inline(always)]
fn mask(set: bool) -> u16 {
    u16::from(set).wrapping_neg()
}

/// In each lane, a bit for each place where the text has that lane's symbol.
#[inline(always)]
fn places(text: &[u8], column: &Lanes) -> Lanes {
    let mut places = [0; LANES];
    for (at, &symbol) in text.iter().enumerate() {
        // Without this the compiler would make vectors of the text's symbols, and not of the lanes.
        let (symbol, bit) = (u16::from(std::hint::black_box(symbol)), 1 << (at % LONGEST));
        for lane in 0..LANES {
            places[lane] |= mask(column[lane] == symbol) & bit;
        }
    }
    places
}

/// The longer length less the edit distance.
#[inline(always)]
fn unedited(text: &[u8], columns: &[Lanes], lengths: &Lanes, swaps: bool) -> Lanes {
    let (len, last, swaps) = (text.len() as u16, 1 << (text.len() - 1), mask(swaps));
    let (mut rises, mut falls, mut level) = ([u16::MAX; LANES], [0; LANES], [u16::MAX; LANES]);
    let (mut before, mut distance) = ([0; LANES], [len; LANES]);
    for (column, at) in columns.iter().zip(0u16..) {
        let places = places(text, column);
        for lane in 0..LANES {
            let (free, up) = (places[lane], rises[lane]);
            let swapped = (!level[lane] & free) << 1 & before[lane] & swaps;
            level[lane] = ((free & up).wrapping_add(up) ^ up) | free | falls[lane] | swapped;
            let (rise, fall) = (falls[lane] | !(level[lane] | up), level[lane] & up);
            let step = u16::from(rise & last != 0).wrapping_sub(u16::from(fall & last != 0));
            distance[lane] = distance[lane].wrapping_add(step & mask(at < lengths[lane]));
            let (rise, fall) = (rise << 1 | 1, fall << 1);
            (rises[lane], falls[lane]) = (fall | !(level[lane] | rise), rise & level[lane]);
        }
        before = places;
    }
    for lane in 0..LANES {
        distance[lane] = len.max(lengths[lane]).wrapping_sub(distance[lane]);
    }
    distance
}

/// The number of Jaro's matches.
#[inline(always)]
fn matches(text: &[u8], columns: &[Lanes], lengths: &Lanes) -> Lanes {
    let (mut reach, mut window, mut free, mut count) =
        ([0; LANES], [0; LANES], [u16::MAX; LANES], [0u16; LANES]);
    for lane in 0..LANES {
        reach[lane] = (lengths[lane].max(text.len() as u16) / 2).saturating_sub(1);
        window[lane] = 2u16.wrapping_shl(reach[lane].into()).wrapping_sub(1);
    }
    for (column, at) in columns.iter().zip(0u16..) {
        let places = places(text, column);
        for lane in 0..LANES {
            let open = places[lane] & window[lane] & free[lane] & mask(at < lengths[lane]);
            free[lane] ^= open & open.wrapping_neg();
            count[lane] = count[lane].wrapping_add(u16::from(open != 0));
            window[lane] = window[lane] << 1 | u16::from(at < reach[lane]);
        }
    }
    count
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;
    use laceplus_model::Measure;

    use super::{LONGEST, Spelling, retain};
    use crate::bits::kernel::Path;
    use crate::comparison::Scorer;
    use crate::texts::Texts;

    #[test]
    fn lanes_keep_what_passes_and_for_edits_nothing_else() {
        let (mut passing, mut dropped) = (0, 0);
        for seed in 0..60 {
            let rng = &mut Rng::with_seed(seed);
            let (measure, bound) = [
                (Measure::Jaro, 0.6 + 0.3 * rng.f64()),
                (Measure::JaroWinkler, 0.6 + 0.3 * rng.f64()),
                (Measure::Damerau, 0.4 + 0.4 * rng.f64()),
                (Measure::Levenshtein, 0.4 + 0.4 * rng.f64()),
                (Measure::DamerauDistance, rng.u8(..7).into()),
                (Measure::EditDistance, rng.u8(..7).into()),
            ][seed as usize % 6];
            let (last, longest) = (rng.char('b'..='f'), rng.usize(4..=20));
            let mut word = || (0..rng.usize(1..=longest)).map(|_| rng.char('a'..=last)).collect::<String>();
            let words: Vec<String> = (0..70).map(|_| word()).collect();
            let texts = Texts::build(words.len(), |slot, out| out.push_str(&words[slot as usize]));
            for (path, a) in Path::available().flat_map(|path| (0..20).map(move |a| (path, a))) {
                let spelling = Spelling { path, ..Spelling::new(&texts, measure, bound) };
                let (probe, mut kept) = (spelling.symbols.head(a), Vec::from_iter(0..70));
                retain(&spelling, probe, spelling.symbols.text(probe), &mut kept, 1);
                for b in 1..70 {
                    let (passes, pair) =
                        (spelling.passes(a, b, &|| false), [a, b].map(|it| &words[it as usize]));
                    let is_exact =
                        spelling.allowance().is_some() && pair.iter().all(|it| it.len() <= LONGEST);
                    assert!(kept.contains(&b) == passes || !passes && !is_exact, "seed {seed}: {pair:?}");
                    (passing, dropped) =
                        (passing + usize::from(passes), dropped + usize::from(!kept.contains(&b)));
                }
                assert_eq!(kept[0], 0);
            }
        }
        assert!(passing > 5000 && dropped > 5000, "{passing} pass, and {dropped} are dropped");
    }
}
