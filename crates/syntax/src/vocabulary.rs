//! The built-in names, in tables that both the checker and the printer read.

use laceplus_model::{Cleaner, DateOrder, DateStyle, FilterSign, Format, Joint, Measure, Pick, ValueType};

pub(crate) type Words<T> = [(&'static str, T)];

pub(crate) const SAME_NAME: &str = "same_name";
pub(crate) const RARITY: &str = "rarity";
pub(crate) const PRESENT: &str = "present";
pub(crate) const EMPTY: &str = "empty";
pub(crate) const FREQUENCY: &str = "frequency";

/// The measures that are compared with `>=`.
pub(crate) const SCORES: &Words<Measure> = &[
    ("jaro", Measure::Jaro),
    ("jaro_winkler", Measure::JaroWinkler),
    ("levenshtein", Measure::Levenshtein),
    ("damerau", Measure::Damerau),
    ("jaccard", Measure::Jaccard),
    ("trigram", Measure::Trigram),
    ("tfidf", Measure::TfIdf),
    ("trigram_tfidf", Measure::TrigramTfIdf),
    ("containment", Measure::Containment),
];

/// The measures that are compared with `<=`.
pub(crate) const DISTANCES: &Words<Measure> = &[
    ("edit_distance", Measure::EditDistance),
    ("damerau_distance", Measure::DamerauDistance),
    ("number_distance", Measure::NumberDistance),
    ("relative_distance", Measure::RelativeDistance),
    ("date_distance", Measure::DateDistance),
    ("time_distance", Measure::TimeDistance),
    ("geo_distance", Measure::GeoDistance),
];

/// The cleaners that take only a text, and no setting.
pub(crate) const CLEANERS: &Words<Cleaner> = &[
    ("lower", Cleaner::Lower),
    ("unaccent", Cleaner::Unaccent),
    ("unpunct", Cleaner::Unpunct),
    ("fold", Cleaner::Fold),
    ("sort_tokens", Cleaner::SortTokens),
    ("digits", Cleaner::Digits),
    ("unhtml", Cleaner::Unhtml),
    ("soundex", Cleaner::Soundex),
    ("metaphone", Cleaner::Metaphone),
    ("latin", Cleaner::Latin),
];

pub(crate) const JOINTS: &Words<Joint> =
    &[("key", Joint::Key), ("concat", Joint::Concat), ("point", Joint::Point)];

/// In a formula, these are no headers unless they are in backticks.
pub(crate) const ROW: &str = "row";
pub(crate) const FILE: &str = "file";

pub(crate) const FILTER_SIGNS: &Words<FilterSign> = &[
    ("=", FilterSign::Equal),
    ("!=", FilterSign::Unequal),
    ("<", FilterSign::Less),
    ("<=", FilterSign::AtMost),
    (">", FilterSign::Greater),
    (">=", FilterSign::AtLeast),
];

/// The rules of `pick` that name no column.
pub(crate) const PICKS: &Words<Pick> = &[
    ("most_frequent", Pick::MostFrequent),
    ("longest", Pick::Longest),
    ("first", Pick::First),
    ("all", Pick::All),
    ("least", Pick::Least),
    ("greatest", Pick::Greatest),
];

pub(crate) const LATEST: &str = "latest";
pub(crate) const EARLIEST: &str = "earliest";
pub(crate) const PREFER: &str = "prefer";

pub(crate) const TYPES: &Words<ValueType> = &[
    ("text", ValueType::Text),
    ("folded", ValueType::Folded),
    ("number", ValueType::Number { decimal: None }),
    ("date", ValueType::Date(DateStyle::OPEN)),
    ("time", ValueType::Time(DateStyle::OPEN)),
];

pub(crate) const DECIMAL_MARKS: &Words<char> = &[("point", '.'), ("comma", ',')];

pub(crate) const DATE_ORDERS: &Words<DateOrder> =
    &[("dmy", DateOrder::Dmy), ("mdy", DateOrder::Mdy), ("ymd", DateOrder::Ymd)];

pub(crate) const FORMATS: &Words<Format> = &[
    ("csv", Format::Csv),
    ("parquet", Format::Parquet),
    ("xlsx", Format::Xlsx),
    ("jsonl", Format::JsonLines),
    ("sqlite", Format::Sqlite),
    ("json", Format::Json),
    ("arrow", Format::Arrow),
    ("xls", Format::Xls),
    ("ods", Format::Ods),
];

pub(crate) fn meaning<T: Clone>(table: &Words<T>, word: &str) -> Option<T> {
    table.iter().find(|(known, _)| *known == word).map(|(_, meaning)| meaning.clone())
}

pub(crate) fn words<T>(table: &Words<T>) -> impl Iterator<Item = &str> + Clone {
    table.iter().map(|&(word, _)| word)
}

/// The word for a meaning, if the table has it.
pub(crate) fn word<T: PartialEq>(table: &Words<T>, meaning: &T) -> Option<&'static str> {
    table.iter().find(|(_, known)| known == meaning).map(|&(word, _)| word)
}
