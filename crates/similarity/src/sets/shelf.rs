//! Sets of tokens or trigrams, filed under each of their members, so that one index serves any threshold.
//!
//! A probe reads the lists of its rarest members, until the others could not reach the threshold alone.

use std::cell::Cell;
use std::sync::Arc;

use laceplus_model::{Lists, Measure};
use rustc_hash::FxHashMap;

use super::corpus::{Corpus, Member, idf, members};
use super::share;
use crate::catalogue::{Probing, Shelf};
use crate::comparison::SLACK;
use crate::texts::Texts;

/// A cosine's lists are read until the other members could add only this share of the threshold, as an addition
/// is far cheaper than the whole cosine that it rules out.
const REST_SHARE: f64 = 0.8;

pub(crate) struct SetShelf {
    measure: Measure,
    /// Only a cosine has one.
    corpus: Option<Arc<Corpus>>,
    numbers: FxHashMap<Member, u32>,
    /// The members of each slot in order, and the slots of each member. For a cosine, both have their repeats.
    sets: Lists<u32, u32>,
    holders: Lists<u32, u32>,
    /// For a cosine, the length of each slot's vector.
    norms: Vec<f64>,
}

thread_local! {
/// For each slot its sum, which is zero between probes.
static SUMS: Cell<Vec<f64>> = const { Cell::new(Vec::new()) };
}

impl SetShelf {
    pub fn new(texts: &Texts, measure: Measure, corpus: Option<Arc<Corpus>>) -> SetShelf {
        let (sets, holders) = Default::default();
        let mut shelf =
            SetShelf { measure, corpus, numbers: FxHashMap::default(), sets, holders, norms: Vec::new() };
        for text in texts.iter() {
            let members = shelf.members(text);
            if shelf.corpus.is_some() {
                shelf.norms.push(shelf.norm(&members));
            }
            let number = |member| {
                let next = shelf.numbers.len() as u32;
                *shelf.numbers.entry(member).or_insert(next)
            };
            let mut numbers: Vec<u32> = members.into_iter().map(number).collect();
            numbers.sort_unstable();
            shelf.sets.push(&numbers);
        }
        let filed = shelf.sets.iter().zip(0..).flat_map(|(set, slot)| set.iter().map(move |&it| (it, slot)));
        shelf.holders = Lists::new(shelf.numbers.len(), filed);
        shelf
    }

    fn members(&self, text: &str) -> Vec<Member> {
        let mut members = members(self.measure, text);
        if self.corpus.is_none() {
            members.dedup();
        }
        members
    }

    fn weight(&self, member: &Member) -> f64 {
        self.corpus.as_ref().map_or(1.0, |corpus| idf(corpus.texts, corpus.holders(member)))
    }

    fn norm(&self, members: &[Member]) -> f64 {
        let weights =
            members.chunk_by(Member::eq).map(|repeats| repeats.len() as f64 * self.weight(&repeats[0]));
        weights.map(|weight| weight * weight).sum::<f64>().sqrt()
    }
}

impl Shelf for SetShelf {
    fn probe(&self, text: &str) -> Box<dyn Probing + '_> {
        let members = self.members(text);
        let norm = if self.corpus.is_some() { self.norm(&members) } else { 1.0 };
        let known = |repeats: &[Member]| {
            let (member, weight) = (*self.numbers.get(&repeats[0])?, self.weight(&repeats[0]));
            let own = repeats.len() as f64 * weight / norm;
            Some(Known { member, own, gain: own * weight })
        };
        let mut known: Vec<Known> = members.chunk_by(Member::eq).filter_map(known).collect();
        known.sort_unstable_by_key(|it| it.member);
        Box::new(Set { shelf: self, size: members.len(), known })
    }
}

struct Set<'a> {
    shelf: &'a SetShelf,
    size: usize,
    /// The members that some slot has too, in order.
    known: Vec<Known>,
}

#[derive(Clone, Copy)]
struct Known {
    member: u32,
    /// Its weight in the probe's unit vector. Both are 1 but for a cosine.
    own: f64,
    /// What each of a slot's repeats of it adds to their sum.
    gain: f64,
}

impl Set<'_> {
    /// The score of a slot whose shared members add up to `sum`, if those with the squared weights `rest` count too.
    fn most(&self, slot: u32, sum: f64, rest: f64) -> f64 {
        let shelf = self.shelf;
        if shelf.corpus.is_some() {
            return (sum / shelf.norms[slot as usize] + rest.sqrt()).min(1.0);
        }
        let size = shelf.sets.get(slot).len();
        share(shelf.measure, size.min((sum + rest) as usize), [self.size, size])
    }
}

impl Probing for Set<'_> {
    fn value(&self, slot: u32) -> Option<f64> {
        let (set, mut known, mut sum) = (self.shelf.sets.get(slot), self.known.iter().peekable(), 0.0);
        for &member in set {
            while known.next_if(|it| it.member < member).is_some() {}
            sum += known.peek().filter(|it| it.member == member).map_or(0.0, |it| it.gain);
        }
        (self.size > 0 && !set.is_empty()).then(|| self.most(slot, sum, 0.0))
    }

    fn candidates(&self, bound: f64, out: &mut Vec<u32>) {
        let (shelf, least) = (self.shelf, bound - SLACK);
        let is_too_little = |rest: f64| match shelf.measure {
            Measure::Containment => rest == 0.0,
            Measure::Jaccard | Measure::Trigram => rest < least * self.size as f64,
            _ => rest.sqrt() < REST_SHARE * least,
        };
        let (mut read, mut rest) = (self.known.clone(), 0.0);
        read.sort_by_key(|it| shelf.holders.get(it.member).len());
        while let Some(unread) = read.pop_if(|last| is_too_little(rest + last.own * last.own)) {
            rest += unread.own * unread.own;
        }
        let (mut sums, mut met) = (SUMS.take(), Vec::new());
        sums.resize(sums.len().max(shelf.sets.len()), 0.0);
        for Known { member, gain, .. } in read {
            for &slot in shelf.holders.get(member) {
                let sum = &mut sums[slot as usize];
                met.extend((*sum == 0.0).then_some(slot));
                *sum += gain;
            }
        }
        met.retain(|&slot| self.most(slot, std::mem::take(&mut sums[slot as usize]), rest) >= least);
        out.extend(met);
        SUMS.set(sums);
    }
}
