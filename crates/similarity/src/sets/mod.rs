//! Scores over sets of tokens or trigrams. Every set lists its members rarest first.

mod corpus;
mod cosines;
mod search;
mod shared;
mod shelf;

use std::hash::Hash;
use std::ops::Range;
use std::sync::Arc;

use laceplus_model::Measure;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

pub(crate) use self::corpus::Corpus;
use self::corpus::{Member, idf};
use self::cosines::Cosines;
use self::search::Search;
use self::shared::{PADDING, SMALL, Shared};
pub(crate) use self::shelf::SetShelf;
use crate::bits::kernel::Path;
use crate::comparison::{Cost, Finder, Scorer, Stop};
use crate::texts::Texts;

pub(crate) struct Sets {
    measure: Measure,
    least: f64,
    /// The members of all sets. They are numbered by frequency and then by text, never by the input's order,
    /// so that sums of weights always round alike.
    members: Vec<u32>,
    /// For TF-IDF, each member's weight in its unit vector.
    weights: Vec<f64>,
    heads: Vec<Head>,
    path: Path,
}

#[derive(Clone, Copy)]
struct Head {
    start: usize,
    size: usize,
    /// One hashed bit for each member. A bit that only one of two sets has proves an unshared member.
    bits: u128,
}

impl Head {
    fn range(&self) -> Range<usize> {
        self.start..self.start + self.size
    }
}

fn is_cosine(measure: Measure) -> bool {
    matches!(measure, Measure::TfIdf | Measure::TrigramTfIdf)
}

/// The score of two sets of these sizes, by a measure that is no cosine.
#[inline]
fn share(measure: Measure, shared: usize, [a, b]: [usize; 2]) -> f64 {
    shared as f64 / (if measure == Measure::Containment { a.min(b) } else { a + b - shared }) as f64
}

/// The text's windows of three characters, with a mark that is no character before and after it.
fn trigrams(text: &str) -> impl Iterator<Item = u64> {
    const EDGE: u64 = (1 << 21) - 1;
    let windows = text.chars().map(u64::from).chain([EDGE]).scan(EDGE, |window, c| {
        *window = (*window << 21 | c) & (u64::MAX >> 1);
        Some(*window)
    });
    windows.skip(1)
}

/// Each text's members with repeats, as ranks; the bounds between texts; and how many texts hold each rank.
fn ranked<'a, T: Copy + Ord + Hash + Send + Into<Member>, I: Iterator<Item = T>>(
    texts: &'a Texts,
    corpus: Option<&Corpus>,
    split: impl Fn(&'a str) -> I,
) -> (Vec<u32>, Vec<usize>, Vec<u32>) {
    let mut numbers: FxHashMap<T, u32> = FxHashMap::default();
    // For each member: the texts that hold it, itself, its number, and the last such text.
    let mut seen: Vec<(u32, T, u32, usize)> = Vec::new();
    let (mut members, mut bounds) = (Vec::new(), vec![0]);
    for (slot, text) in texts.iter().enumerate() {
        for member in split(text) {
            let number = *numbers.entry(member).or_insert_with(|| {
                let number = seen.len() as u32;
                seen.push((1, member, number, slot));
                number
            });
            let (holders, _, _, last) = &mut seen[number as usize];
            *holders += u32::from(std::mem::replace(last, slot) != slot);
            members.push(number);
        }
        bounds.push(members.len());
    }
    if let Some(corpus) = corpus {
        seen.iter_mut().for_each(|entry| entry.0 = corpus.holders(&entry.1.into()));
    }
    seen.par_sort_unstable();
    let mut ranks = vec![0; seen.len()];
    for (&(_, _, number, _), rank) in seen.iter().zip(0..) {
        ranks[number as usize] = rank;
    }
    members.iter_mut().for_each(|member| *member = ranks[*member as usize]);
    (members, bounds, seen.iter().map(|entry| entry.0).collect())
}

impl Sets {
    pub fn new(texts: &Texts, corpus: Option<&Corpus>, measure: Measure, least: f64) -> Sets {
        let (mut members, bounds, holders) = if matches!(measure, Measure::Trigram | Measure::TrigramTfIdf) {
            ranked(texts, corpus, trigrams)
        } else {
            ranked(texts, corpus, str::split_whitespace)
        };
        let corpus =
            corpus.map_or_else(|| bounds.windows(2).filter(|ends| ends[0] < ends[1]).count(), |it| it.texts);
        let (mut weights, mut heads) = (Vec::new(), Vec::with_capacity(texts.len()));
        let mut kept = 0;
        let mut own = Vec::new();
        for ends in bounds.windows(2) {
            own.clear();
            own.extend_from_slice(&members[ends[0]..ends[1]]);
            own.sort_unstable();
            let (start, mut bits) = (kept, 0);
            for repeats in own.chunk_by(u32::eq) {
                let member = repeats[0];
                members[kept] = member;
                kept += 1;
                bits |= 1 << (member % 128);
                if is_cosine(measure) {
                    weights.push(repeats.len() as f64 * idf(corpus, holders[member as usize]));
                }
            }
            if let Some(vector) = weights.get_mut(start..) {
                let norm = vector.iter().map(|weight| weight * weight).sum::<f64>().sqrt();
                vector.iter_mut().for_each(|weight| *weight /= norm);
            }
            heads.push(Head { start, size: kept - start, bits });
        }
        members.truncate(kept);
        members.extend([0; PADDING]);
        members.shrink_to_fit();
        weights.shrink_to_fit();
        Sets { measure, least, members, weights, heads, path: Path::best() }
    }

    fn all(&self, slot: u32) -> &[u32] {
        &self.members[self.heads[slot as usize].range()]
    }

    fn share(&self, shared: usize, a: &Head, b: &Head) -> f64 {
        share(self.measure, shared, [a.size, b.size])
    }

    /// False only if the two cannot pass.
    #[inline]
    fn may_pass(&self, a: u32, b: u32) -> bool {
        self.most(a, b) >= self.least
    }

    /// No less than the score.
    #[inline]
    fn most(&self, a: u32, b: u32) -> f64 {
        let (a, b) = (&self.heads[a as usize], &self.heads[b as usize]);
        if a.bits & b.bits == 0 {
            return 0.0;
        }
        let at_most = |own: &Head, other: &Head| own.size - (own.bits & !other.bits).count_ones() as usize;
        if is_cosine(self.measure) { 1.0 } else { self.share(at_most(a, b).min(at_most(b, a)), a, b) }
    }

    /// Calls `visit` with the two places of each shared member.
    fn for_shared(&self, a: &Head, b: &Head, mut visit: impl FnMut(usize, usize)) {
        let (mut a, mut b) = (a.range(), b.range());
        while a.start < a.end && b.start < b.end {
            let (x, y) = (self.members[a.start], self.members[b.start]);
            if x == y {
                visit(a.start, b.start);
            }
            a.start += usize::from(x <= y);
            b.start += usize::from(y <= x);
        }
    }
}

impl Scorer for Sets {
    fn value(&self, a: u32, b: u32) -> Option<f64> {
        let (a, b) = (&self.heads[a as usize], &self.heads[b as usize]);
        if a.size == 0 || b.size == 0 {
            return None;
        }
        if is_cosine(self.measure) {
            let mut cosine = 0.0;
            self.for_shared(a, b, |i, j| cosine += self.weights[i] * self.weights[j]);
            return Some(cosine.min(1.0));
        }
        let mut shared = 0;
        if a.size.max(b.size) <= SMALL && !matches!(self.path, Path::Portable) {
            shared = self.path.run(Shared(&self.members[a.range()], &self.members[b.start..], b.size));
        } else {
            self.for_shared(a, b, |_, _| shared += 1);
        }
        Some(self.share(shared, a, b))
    }

    fn fetch(&self, slots: &[u32]) {
        std::hint::black_box(slots.iter().fold(0, |all, &slot| all ^ self.heads[slot as usize].size));
    }

    fn best(&self, a: u32, b: u32) -> Option<f64> {
        Some(self.most(a, b))
    }

    fn vector(&self, slot: u32) -> Option<(&[u32], &[f64])> {
        let range = self.heads[slot as usize].range();
        is_cosine(self.measure).then(|| (&self.members[range.clone()], &self.weights[range]))
    }

    fn passes(&self, a: u32, b: u32, _stop: Stop) -> bool {
        self.may_pass(a, b) && self.value(a, b).is_some_and(|score| score >= self.least)
    }

    fn finder(self: Arc<Self>, slots: &[u32]) -> Box<dyn Finder> {
        if is_cosine(self.measure) {
            Box::new(Cosines::new(self, slots))
        } else {
            Box::new(Search::new(self, slots))
        }
    }

    fn cost(&self) -> Cost {
        let size = self.members.len() as f64 / self.heads.len().max(1) as f64;
        let prefix = 1.0 + size * (1.0 - self.least).clamp(0.0, 1.0);
        Cost { holds: 8.0 + size, per_value: 60.0 * prefix, per_pair: 0.005 * prefix }
    }
}
