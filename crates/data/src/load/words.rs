//! Reads the word lists of `substitute`.

use std::collections::{BTreeMap, HashMap};
use std::hash::Hash;
use std::sync::{Arc, Mutex, PoisonError};

use laceplus_model::{Cleaner, Diagnostic, ReadOptions, Spec, WordList};
use laceplus_similarity::{Pipeline, word_key};
use regex::Regex;

use super::{Inputs, data_error, data_warning};
use crate::error::{DataError, Notice, excerpt};
use crate::files::located;
use crate::{Keep, read};

type Pairs = Arc<[(String, String)]>;

/// The pairs of each word list that a specification uses. It also keeps what formulas have compiled, for the rows
/// that come later, one at a time.
#[derive(Default)]
pub struct WordLists {
    lists: BTreeMap<String, Pairs>,
    cleaners: Mutex<HashMap<Cleaner, Arc<Pipeline>>>,
    patterns: Mutex<HashMap<String, Arc<Regex>>>,
}

fn kept<K: Clone + Eq + Hash, T>(
    known: &Mutex<HashMap<K, Arc<T>>>,
    key: &K,
    make: impl FnOnce() -> Result<T, String>,
) -> Result<Arc<T>, DataError> {
    let known = || known.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(made) = known().get(key) {
        return Ok(Arc::clone(made));
    }
    let made = make().map_err(DataError::new)?;
    Ok(Arc::clone(known().entry(key.clone()).or_insert(made.into())))
}

impl WordLists {
    /// The list of [`WordList::STREETS`], or else that of [`WordList::COMPANIES`].
    pub fn built_in(name: &str) -> WordList {
        let text = if name == WordList::STREETS {
            include_str!("streets.csv")
        } else {
            include_str!("companies.csv")
        };
        WordList { name: name.to_owned(), pairs: with_stops(text) }
    }

    /// Gives a list its pairs.
    pub fn fill(&self, list: &mut WordList) {
        list.pairs = self.lists.get(&list.name).cloned().unwrap_or_default();
    }

    /// A formula's cleaner, with its list if it has one.
    pub(crate) fn cleaner(&self, cleaner: &Cleaner) -> Result<Arc<Pipeline>, DataError> {
        kept(&self.cleaners, cleaner, || {
            let mut cleaner = cleaner.clone();
            if let Cleaner::Substitute(list) = &mut cleaner {
                self.fill(list);
            }
            Pipeline::new(&[cleaner])
        })
    }

    /// The pattern of an `extract`.
    pub(crate) fn pattern(&self, pattern: &String) -> Result<Arc<Regex>, DataError> {
        kept(&self.patterns, pattern, || Regex::new(pattern).map_err(|error| error.to_string()))
    }

    /// The lists with their warnings, or the errors.
    pub(super) fn read(
        spec: &Spec,
        inputs: &Inputs,
    ) -> Result<(WordLists, Vec<Diagnostic>), Vec<Diagnostic>> {
        let (mut lists, mut warnings, mut errors) = (WordLists::default(), Vec::new(), Vec::new());
        for (list, span) in spec.word_lists() {
            let pairs = match list.path() {
                None => Ok((WordLists::built_in(&list.name).pairs, Vec::new())),
                Some(path) => from_file(path, inputs),
            };
            match pairs {
                Ok((pairs, notices)) => {
                    lists.lists.insert(list.name.clone(), pairs);
                    warnings.extend(notices.into_iter().map(|notice| data_warning(notice, Some(span))));
                }
                Err(faults) => errors.extend(faults.into_iter().map(|fault| data_error(fault, Some(span)))),
            }
        }
        if errors.is_empty() { Ok((lists, warnings)) } else { Err(errors) }
    }
}

/// Each word of these lists goes with the full stop that may follow it, so that `Rd.` and `Road` end alike.
fn with_stops(text: &str) -> Pairs {
    let pairs = text.lines().skip(1).filter_map(|line| line.split_once(','));
    let spellings = |(word, with): (&str, &str)| {
        [format!("{word}."), word.to_owned(), format!("{with}."), with.to_owned()]
            .map(|word| (word, with.to_owned()))
    };
    pairs.flat_map(spellings).collect()
}

fn from_file(path: &str, inputs: &Inputs) -> Result<(Pairs, Vec<Notice>), Vec<DataError>> {
    let sheet = read(&located(&inputs.directory, path), &ReadOptions::default(), &[], Keep::All)?;
    if sheet.rows == 0 {
        return Ok((Pairs::default(), sheet.notices));
    }
    let shape = "write a header, then a word and its replacement on each row";
    let [words, replacements, ..] = &sheet.columns[..] else {
        return Err(vec![
            DataError::new(format!("{}: a word list needs two columns", sheet.origin)).help(shape),
        ]);
    };
    let (mut pairs, mut rows) = (Vec::<(String, String)>::new(), BTreeMap::new());
    for row in 0..sheet.rows {
        let (word, with) = (sheet.content(0, words.codes[row]), sheet.content(1, replacements.codes[row]));
        if word.is_empty() {
            return Err(vec![DataError::new(format!("{}: the word is empty", sheet.place(row))).help(shape)]);
        }
        let first = *rows.entry(word_key(&word)).or_insert(row);
        if let Some((_, other)) =
            pairs.get(first).filter(|(_, other)| other.to_lowercase() != with.to_lowercase())
        {
            let message =
                format!("{}: {} is already replaced by {}", sheet.place(row), excerpt(&word), excerpt(other));
            return Err(vec![
                DataError::new(message).help("keep one replacement for each word; case does not count"),
            ]);
        }
        pairs.push((word.into_owned(), with.into_owned()));
    }
    Ok((pairs.into(), sheet.notices))
}
