//! The yes-or-no measures, whose partners share a key.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use super::{Probing, Shelf};
use crate::names;
use crate::postings::{Entry, Postings};
use crate::texts::Texts;

pub(super) struct FormShelf {
    /// Whether the measure is `same_name`, and not `=`.
    names: bool,
    /// What the measure compares of each text. An empty form matches nothing.
    forms: Texts,
    postings: Postings,
}

fn write_form(names: bool, text: &str, out: &mut String) {
    if names { names::write_form(text, out) } else { out.push_str(text) }
}

fn key(names: bool, form: &str) -> u64 {
    if names { names::key(form).into() } else { FxBuildHasher.hash_one(form) }
}

impl FormShelf {
    pub fn new(texts: &Texts, names: bool) -> FormShelf {
        let forms = Texts::build(texts.len(), |slot, out| write_form(names, texts.get(slot), out));
        let filled = forms.iter().zip(0..).filter(|(form, _)| !form.is_empty());
        let postings = Postings::new(filled.map(|(form, slot)| Entry::new(key(names, form), slot)).collect());
        FormShelf { names, forms, postings }
    }
}

impl Shelf for FormShelf {
    fn probe(&self, text: &str) -> Box<dyn Probing + '_> {
        let mut form = String::new();
        write_form(self.names, text, &mut form);
        Box::new(Form(self, form))
    }
}

struct Form<'a>(&'a FormShelf, String);

impl Probing for Form<'_> {
    fn value(&self, slot: u32) -> Option<f64> {
        let (own, other) = (self.1.as_str(), self.0.forms.get(slot));
        let agree = || if self.0.names { names::forms_agree(own, other) } else { own == other };
        (!own.is_empty() && !other.is_empty()).then(|| f64::from(agree()))
    }

    fn candidates(&self, _bound: f64, out: &mut Vec<u32>) {
        out.extend(self.0.postings.slots(key(self.0.names, &self.1)));
    }
}
