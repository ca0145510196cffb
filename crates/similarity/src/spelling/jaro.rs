//! The Jaro and Jaro-Winkler scores, equal to `strsim`'s to the last bit.
//!
//! Each character of one text takes the first free equal character of the other within reach. For each symbol
//! that is a merge of two sorted lists of places, so the score is symmetric.

use crate::bits::pattern::{Matcher, Ones, Symbol, Text, low_bits};
use crate::bits::scan::LONGEST_PREFIX;

/// Winkler's boost applies above this Jaro score.
pub(crate) const BOOST_ABOVE: f64 = 0.7;
/// The boost for each character of the common prefix.
pub(crate) const BOOST: f64 = 0.1;

/// Up to this many 64-bit words, texts are matched bit-parallel on the stack.
const WORDS: usize = 16;

#[inline(always)]
pub(crate) fn jaro<A: Symbol, B: Symbol>(
    matcher: impl Matcher<B>,
    a: Text<A>,
    b: Text<B>,
    winkler: bool,
) -> f64 {
    let longer = a.len.max(b.len);
    let reach = (longer / 2).saturating_sub(1);
    let (matches, out_of_order) = if longer <= 64 {
        match_in_word(matcher, a.symbols(), b, reach)
    } else if longer <= 64 * WORDS {
        match_in_strips(matcher, a.symbols(), b, reach)
    } else {
        match_by_lists(a.symbols(), b.symbols(), reach)
    };
    if matches == 0 {
        return 0.0;
    }
    let (m, in_order) = (matches as f64, (matches - out_of_order / 2) as f64);
    let score = (m / a.len as f64 + m / b.len as f64 + in_order / m) / 3.0;
    if !winkler || score <= BOOST_ABOVE {
        return score;
    }
    let pairs = a.symbols().iter().zip(b.symbols()).take(LONGEST_PREFIX);
    let prefix = pairs.take_while(|&(&a, &b)| a.into() == b.into()).count();
    score + BOOST * prefix as f64 * (1.0 - score)
}

/// The number of matches, and of those whose characters differ when both sides are read in order.
type Matches = (usize, usize);

#[inline(always)]
fn match_in_word<A: Symbol, B: Symbol>(
    matcher: impl Matcher<B>,
    a: &[A],
    b: Text<B>,
    reach: usize,
) -> Matches {
    let pattern = matcher.pattern(b, 0);
    let (mut free, mut window, mut taken) = (low_bits(b.len), low_bits(reach + 1), 0);
    for (i, &symbol) in a.iter().enumerate() {
        let open = matcher.places(&pattern, symbol.into()) & window & free;
        free ^= open & open.wrapping_neg();
        taken |= u64::from(open != 0) << i;
        window = window << 1 | u64::from(i < reach);
    }
    let (given, b) = (low_bits(b.len) ^ free, b.symbols());
    let out_of_order = Ones(taken).zip(Ones(given)).filter(|&(i, j)| a[i].into() != b[j].into()).count();
    (taken.count_ones() as usize, out_of_order)
}

/// Hands out `b` 64 places at a time. Who gets a place never depends on later places, so this is the same matching.
#[inline(always)]
fn match_in_strips<A: Symbol, B: Symbol>(
    matcher: impl Matcher<B>,
    a: &[A],
    b: Text<B>,
    reach: usize,
) -> Matches {
    let (mut taken, mut given) = ([0u64; WORDS], [0u64; WORDS]);
    for (from, given) in (0..b.len).step_by(64).zip(&mut given) {
        let pattern = matcher.pattern(b, from);
        let mut free = low_bits(b.len - from);
        let (first, end) = (from.saturating_sub(reach), a.len().min(b.len.min(from + 64) + reach));
        for (word, taken) in taken.iter_mut().enumerate().take(end.div_ceil(64)).skip(first / 64) {
            let near = low_bits(end - 64 * word) & !low_bits(first.saturating_sub(64 * word));
            for bit in Ones(near & !*taken) {
                let i = 64 * word + bit;
                let window = low_bits(i + reach + 1 - from) & u64::MAX << i.saturating_sub(reach + from);
                let open = matcher.places(&pattern, a[i].into()) & window & free;
                free ^= open & open.wrapping_neg();
                *taken |= u64::from(open != 0) << bit;
            }
        }
        *given = low_bits(b.len - from) ^ free;
    }
    let (mut matches, mut out_of_order) = (0, 0);
    let (mut partners, mut partner_word, b) = (Ones(given[0]), 0, b.symbols());
    for (word, &taken) in taken.iter().enumerate().take(a.len().div_ceil(64)) {
        for bit in Ones(taken) {
            let partner = loop {
                if let Some(bit) = partners.next() {
                    break 64 * partner_word + bit;
                }
                partner_word += 1;
                partners = Ones(given[partner_word]);
            };
            matches += 1;
            out_of_order += usize::from(a[64 * word + bit].into() != b[partner].into());
        }
    }
    (matches, out_of_order)
}

/// Linear time, with each symbol's free places in `b` as a linked list.
#[inline(never)]
fn match_by_lists<A: Symbol, B: Symbol>(a: &[A], b: &[B], reach: usize) -> Matches {
    const END: usize = usize::MAX;
    let mut first = vec![END; b.iter().map(|&symbol| symbol.into() as usize + 1).max().unwrap_or(0)];
    let mut next = vec![END; b.len()];
    for (j, &symbol) in b.iter().enumerate().rev() {
        next[j] = std::mem::replace(&mut first[symbol.into() as usize], j);
    }
    let (mut taken, mut given) = (Vec::new(), vec![false; b.len()]);
    for (i, &symbol) in a.iter().enumerate() {
        let Some(j) = first.get_mut(symbol.into() as usize) else { continue };
        while *j < i.saturating_sub(reach) {
            *j = next[*j];
        }
        if *j <= i + reach {
            taken.push(symbol);
            given[*j] = true;
            *j = next[*j];
        }
    }
    let partners = b.iter().zip(given).filter(|&(_, given)| given);
    (taken.len(), taken.iter().zip(partners).filter(|&(&a, (&b, _))| a.into() != b.into()).count())
}
