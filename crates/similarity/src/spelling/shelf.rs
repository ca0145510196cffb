//! The measures over characters, for a text that came after the others were spelt and indexed.

use std::sync::Arc;

use laceplus_model::Measure;

use super::search::Search;
use super::symbols::{Alphabet, Symbols};
use super::{FEW, Spelling};
use crate::catalogue::{Probing, Shelf};
use crate::texts::Texts;

pub(crate) struct SpellingShelf {
    spelling: Arc<Spelling>,
    alphabet: Alphabet,
    /// None for a few texts.
    search: Option<Search>,
}

impl SpellingShelf {
    pub fn new(texts: &Texts, measure: Measure, bound: f64, is_searched: bool) -> SpellingShelf {
        let spelling = Arc::new(Spelling::new(texts, measure, bound));
        let search = || Search::new(Arc::clone(&spelling), &Vec::from_iter(0..texts.len() as u32));
        let search = (is_searched && texts.len() > FEW).then(search);
        SpellingShelf { search, alphabet: Alphabet::new(texts), spelling }
    }
}

impl Shelf for SpellingShelf {
    fn probe(&self, text: &str) -> Box<dyn Probing + '_> {
        Box::new(Spelt { shelf: self, own: self.alphabet.spell(&Texts::lone(text)) })
    }
}

struct Spelt<'a> {
    shelf: &'a SpellingShelf,
    own: Symbols,
}

impl Spelt<'_> {
    #[inline]
    fn compare(&self, slot: u32, cut_off: bool) -> Option<f64> {
        let spelling = &self.shelf.spelling;
        let (own, other) = (self.own.head(0), spelling.symbols.head(slot));
        if own.len == 0 || other.len == 0 || cut_off && !spelling.may_pass(own, other) {
            return None;
        }
        spelling.compare_texts(self.own.text(own), spelling.symbols.text(other), cut_off, &|| false)
    }
}

impl Probing for Spelt<'_> {
    fn value(&self, slot: u32) -> Option<f64> {
        self.compare(slot, false)
    }

    fn passing_value(&self, slot: u32) -> Option<f64> {
        self.compare(slot, true)
    }

    fn candidates(&self, _bound: f64, out: &mut Vec<u32>) {
        let own = self.own.head(0);
        match &self.shelf.search {
            Some(search) => search.candidates_for(own, self.own.text(own), out),
            None => out.extend(0..self.shelf.spelling.symbols.heads.len() as u32),
        }
    }
}
