//! The counts behind TF-IDF, where they come from other texts than those that are compared.

use laceplus_model::{Cleaner, Measure};
use rustc_hash::FxHashMap;

use super::trigrams;
use crate::clean::Pipeline;

/// A member of a text's set.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Member {
    Trigram(u64),
    Token(Box<str>),
}

impl From<u64> for Member {
    fn from(trigram: u64) -> Member {
        Member::Trigram(trigram)
    }
}

impl From<&str> for Member {
    fn from(token: &str) -> Member {
        Member::Token(token.into())
    }
}

/// The members of a cleaned text in order, with their repeats.
pub(super) fn members(measure: Measure, text: &str) -> Vec<Member> {
    let mut members: Vec<Member> = match measure {
        Measure::Trigram | Measure::TrigramTfIdf => trigrams(text).map(Member::from).collect(),
        _ => text.split_whitespace().map(Member::from).collect(),
    };
    members.sort_unstable();
    members
}

/// The weight of a member that `holders` of so many texts have.
#[inline]
pub(super) fn idf(texts: usize, holders: u32) -> f64 {
    ((1.0 + texts as f64) / (1.0 + f64::from(holders))).ln() + 1.0
}

/// How many texts have each member.
#[derive(Default, PartialEq)]
pub(crate) struct Corpus {
    /// How many have any.
    pub texts: usize,
    holders: FxHashMap<Member, u32>,
}

impl Corpus {
    /// That of some distinct texts, if there are any and the measure needs one.
    pub fn of(
        measure: Measure,
        cleaners: &[Cleaner],
        texts: Option<&[String]>,
    ) -> Result<Option<Corpus>, String> {
        let Some(texts) = texts.filter(|_| measure.is_tfidf()) else { return Ok(None) };
        let (pipeline, mut corpus) = (Pipeline::new(cleaners)?, Corpus::default());
        for text in texts {
            let mut members = members(measure, &pipeline.apply(text));
            members.dedup();
            corpus.texts += usize::from(!members.is_empty());
            members.into_iter().for_each(|member| *corpus.holders.entry(member).or_default() += 1);
        }
        Ok(Some(corpus))
    }

    pub fn holders(&self, member: &Member) -> u32 {
        self.holders.get(member).copied().unwrap_or(0)
    }
}
