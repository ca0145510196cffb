//! `same_name`: personal names that agree when initials stand for words.

use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::FxBuildHasher;

use crate::clean::is_separator;
use crate::comparison::{Cost, Finder, Scorer, Stop};
use crate::equal::{NO_KEY, SameKey};
use crate::texts::Texts;

const SUFFIXES: [&str; 4] = ["jr", "sr", "ii", "iii"];

pub(crate) struct Names {
    /// Each name as `surname,suffix,given names`.
    forms: Texts,
    /// A hash of the surname and first initial, which names that agree must share.
    keys: Arc<[u32]>,
    least: f64,
}

impl Names {
    pub fn new(texts: &Texts, least: f64) -> Names {
        let forms = Texts::build(texts.len(), |slot, out| write_form(texts.get(slot), out));
        Names { keys: forms.map(key).into(), forms, least }
    }
}

pub(crate) fn key(form: &str) -> u32 {
    match parts(form) {
        ["", ..] => NO_KEY,
        [surname, _, given] => FxBuildHasher.hash_one((surname, given.chars().next())) as u32 % NO_KEY,
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(is_separator).filter(|word| !word.is_empty())
}

/// One letter of a script with case. A single Chinese or Korean character is a whole word.
fn is_initial(word: &str) -> bool {
    let mut letters = word.chars();
    letters.next().is_some_and(char::is_lowercase) && letters.next().is_none()
}

pub(crate) fn write_form(text: &str, out: &mut String) {
    let text = text.to_lowercase().replace(['\'', '’'], "");
    let mut all: Vec<&str> = words(&text).collect();
    let has_suffix = all.len() > 2 && all.last().is_some_and(|last| SUFFIXES.contains(last));
    let suffix = if has_suffix { all.pop().unwrap_or_default() } else { "" };
    let before_comma = words(text.split(',').next().unwrap_or_default()).count();
    if before_comma < all.len() {
        all.rotate_left(before_comma);
    } else if all.first().is_some_and(|first| !is_initial(first)) {
        let trailing_initials = all.iter().rev().take_while(|word| is_initial(word)).count();
        all.rotate_right(trailing_initials);
    }
    if let Some(surname) = all.pop() {
        out.extend([surname, ",", suffix, ",", &all.join(" ")]);
    }
}

fn parts(form: &str) -> [&str; 3] {
    let mut parts = form.splitn(3, ',');
    [(); 3].map(|()| parts.next().unwrap_or_default())
}

fn words_agree(a: &str, b: &str) -> bool {
    a == b || is_initial(a) && b.starts_with(a) || is_initial(b) && a.starts_with(b)
}

/// Whether the first given names agree, and each further one of `fewer` agrees with one of `more`, in order.
fn given_names_fit(fewer: &str, more: &str) -> bool {
    let (mut fewer, mut more) = (fewer.split(' '), more.split(' '));
    fewer.next().zip(more.next()).is_some_and(|(a, b)| words_agree(a, b))
        && fewer.all(|a| more.any(|b| words_agree(a, b)))
}

pub(crate) fn forms_agree(a: &str, b: &str) -> bool {
    let ([a_surname, a_suffix, a_given], [b_surname, b_suffix, b_given]) = (parts(a), parts(b));
    a_surname == b_surname
        && (a_suffix == b_suffix || a_suffix.is_empty() || b_suffix.is_empty())
        && (given_names_fit(a_given, b_given) || given_names_fit(b_given, a_given))
}

impl Scorer for Names {
    fn value(&self, a: u32, b: u32) -> Option<f64> {
        let (a_key, b_key) = (self.keys[a as usize], self.keys[b as usize]);
        (a_key != NO_KEY && b_key != NO_KEY)
            .then(|| f64::from(a_key == b_key && forms_agree(self.forms.get(a), self.forms.get(b))))
    }

    fn passes(&self, a: u32, b: u32, _stop: Stop) -> bool {
        self.value(a, b).is_some_and(|score| score >= self.least)
    }

    fn finder(self: Arc<Self>, slots: &[u32]) -> Box<dyn Finder> {
        SameKey::boxed(&self.keys, slots)
    }

    fn cost(&self) -> Cost {
        Cost { holds: 6.0, per_value: 80.0, per_pair: 0.005 }
    }
}
