//! What a computed similarity says, apart from any data.

use std::sync::Arc;

/// A symmetric relation on texts.
#[derive(Clone, Debug, PartialEq)]
pub enum Definition {
    /// One comparison.
    Test(Test),
    /// `and`: every part holds for the same two texts.
    All(Vec<Definition>),
    /// `or`: some part holds.
    Any(Vec<Definition>),
}

/// One measure on two texts that are cleaned alike. It fails when cleaning leaves either one empty.
#[derive(Clone, Debug, PartialEq)]
pub struct Test {
    /// How the cleaned texts are compared.
    pub measure: Measure,
    /// Applied in this order, so innermost first.
    pub cleaners: Vec<Cleaner>,
    /// The least score, or the greatest distance, that passes, within 1e-9. Yes-or-no measures have 1.
    pub threshold: f64,
}

/// A symmetric comparison of two texts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Measure {
    /// `a = b`: yes or no.
    Equal,
    /// `same_name`: personal names that agree when initials stand for words; yes or no.
    SameName,
    /// `jaro`: a score.
    Jaro,
    /// `jaro_winkler`: a score.
    JaroWinkler,
    /// `levenshtein`: a score, one minus the edit distance over the longer length.
    Levenshtein,
    /// `damerau`: the same score, with a swap of neighbours as one edit.
    Damerau,
    /// `jaccard`: a score over the sets of tokens.
    Jaccard,
    /// `trigram`: the Jaccard score over the sets of character trigrams.
    Trigram,
    /// `tfidf`: the cosine of the tokens' TF-IDF weights.
    TfIdf,
    /// `trigram_tfidf`: the cosine of the trigrams' TF-IDF weights.
    TrigramTfIdf,
    /// `containment`: the share of the smaller token set that the larger one holds.
    Containment,
    /// `edit_distance`: a number of edits.
    EditDistance,
    /// `damerau_distance`: a number of edits, with a swap of neighbours as one.
    DamerauDistance,
    /// `number_distance`: the absolute difference.
    NumberDistance,
    /// `relative_distance`: the absolute difference over the larger magnitude.
    RelativeDistance,
    /// `date_distance`: days.
    DateDistance,
    /// `time_distance`: seconds.
    TimeDistance,
    /// `geo_distance`: kilometres between two "latitude, longitude" points.
    GeoDistance,
}

/// A function from text to text.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Cleaner {
    /// `lower`: Unicode lower-casing.
    Lower,
    /// `unaccent`: drops accents, and keeps other scripts whole.
    Unaccent,
    /// `unpunct`: turns punctuation into single spaces.
    Unpunct,
    /// `fold`: all three of the above.
    Fold,
    /// `sort_tokens`.
    SortTokens,
    /// `digits`: keeps only the digits.
    Digits,
    /// `unhtml`: decodes HTML entities.
    Unhtml,
    /// `soundex`: the Soundex code of each word.
    Soundex,
    /// `metaphone`: the primary Double Metaphone code of each word.
    Metaphone,
    /// `prefix(a, n)`: the first `n` characters.
    Prefix(usize),
    /// `replace(a, "regex", "text")`: replaces every match.
    Replace {
        /// A pattern in the syntax of the `regex` crate.
        pattern: String,
        /// The replacement, in which `$1` is a group.
        with: String,
    },
    /// `substitute(a, "words.csv")`: replaces whole words.
    Substitute(WordList),
    /// `latin`: transliterates to ASCII.
    Latin,
    /// `phone(a, "GB")`: the international form, with the region of national numbers.
    Phone(String),
}

/// The words that `substitute` replaces.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct WordList {
    /// The path of its file, or the name of a built-in list.
    pub name: String,
    /// Each word with its replacement. There are none until the data is read.
    pub pairs: Arc<[(String, String)]>,
}

impl WordList {
    /// The built-in list of English street words.
    pub const STREETS: &str = "streets";
    /// The built-in list of company forms.
    pub const COMPANIES: &str = "companies";

    /// The path of its file, unless it is built in.
    pub fn path(&self) -> Option<&str> {
        Some(self.name.as_str()).filter(|name| ![Self::STREETS, Self::COMPANIES].contains(name))
    }
}

impl Definition {
    /// The cleaners of all its tests.
    pub fn cleaners(&self) -> Vec<&Cleaner> {
        self.tests().into_iter().flat_map(|test| &test.cleaners).collect()
    }

    /// Whether it is `a = b`, with no cleaner.
    pub fn is_equality(&self) -> bool {
        matches!(self, Definition::Test(test) if test.measure == Measure::Equal && test.cleaners.is_empty())
    }

    /// Whether a test weighs by a corpus.
    pub fn has_tfidf(&self) -> bool {
        self.tests().iter().any(|test| test.measure.is_tfidf())
    }

    /// Its tests, in the order written.
    pub fn tests(&self) -> Vec<&Test> {
        match self {
            Definition::Test(test) => vec![test],
            Definition::All(parts) | Definition::Any(parts) => parts.iter().flat_map(Self::tests).collect(),
        }
    }

    /// Its tests, to change.
    pub fn tests_mut(&mut self) -> Vec<&mut Test> {
        match self {
            Definition::Test(test) => vec![test],
            Definition::All(parts) | Definition::Any(parts) => {
                parts.iter_mut().flat_map(Self::tests_mut).collect()
            }
        }
    }
}

impl Measure {
    /// Every measure.
    pub const ALL: [Measure; 18] = [
        Measure::Equal,
        Measure::SameName,
        Measure::Jaro,
        Measure::JaroWinkler,
        Measure::Levenshtein,
        Measure::Damerau,
        Measure::Jaccard,
        Measure::Trigram,
        Measure::TfIdf,
        Measure::TrigramTfIdf,
        Measure::Containment,
        Measure::EditDistance,
        Measure::DamerauDistance,
        Measure::NumberDistance,
        Measure::RelativeDistance,
        Measure::DateDistance,
        Measure::TimeDistance,
        Measure::GeoDistance,
    ];

    /// The name in a specification. Equality, which is written `=`, is called `equal`.
    pub fn name(self) -> &'static str {
        match self {
            Measure::Equal => "equal",
            Measure::SameName => "same_name",
            Measure::Jaro => "jaro",
            Measure::JaroWinkler => "jaro_winkler",
            Measure::Levenshtein => "levenshtein",
            Measure::Damerau => "damerau",
            Measure::Jaccard => "jaccard",
            Measure::Trigram => "trigram",
            Measure::TfIdf => "tfidf",
            Measure::TrigramTfIdf => "trigram_tfidf",
            Measure::Containment => "containment",
            Measure::EditDistance => "edit_distance",
            Measure::DamerauDistance => "damerau_distance",
            Measure::NumberDistance => "number_distance",
            Measure::RelativeDistance => "relative_distance",
            Measure::DateDistance => "date_distance",
            Measure::TimeDistance => "time_distance",
            Measure::GeoDistance => "geo_distance",
        }
    }

    /// The measure with this [`name`](Self::name).
    pub fn from_name(name: &str) -> Option<Measure> {
        Measure::ALL.into_iter().find(|measure| measure.name() == name)
    }

    /// Whether it weighs by a corpus.
    pub fn is_tfidf(self) -> bool {
        matches!(self, Measure::TfIdf | Measure::TrigramTfIdf)
    }

    /// Whether the threshold is a greatest distance rather than a least score.
    pub fn is_distance(self) -> bool {
        matches!(
            self,
            Measure::EditDistance
                | Measure::DamerauDistance
                | Measure::NumberDistance
                | Measure::RelativeDistance
                | Measure::DateDistance
                | Measure::TimeDistance
                | Measure::GeoDistance
        )
    }
}
