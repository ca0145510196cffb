//! A type for cells that were not read as arrays: the one that their file gave them all, or else the declared one.

use arrow_array::ArrayRef;
use arrow_schema::{DataType, TimeUnit};
use laceplus_model::ValueType;
use serde::de::IgnoredAny;

use crate::binary::columnar::convert::parsed;
use crate::binary::columnar::plain::decimal;
use crate::cell::Kind;
use crate::clean::trim;
use crate::output::Source;
use crate::texts::Texts;
use crate::values::number;

/// What some cells have in common.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sort {
    Text,
    Json,
    Boolean,
    /// Numbers that were declared, and so are exact decimals.
    Decimal,
    /// Numbers that were stored, as integers or floats.
    Number,
    Clock,
    /// Dates and times without a zone.
    Moment,
    Instant,
}

impl Sort {
    pub(super) fn join(self, other: Sort) -> Sort {
        match (self, other) {
            _ if self == other => self,
            (Sort::Decimal | Sort::Number, Sort::Decimal | Sort::Number) => Sort::Decimal,
            (Sort::Moment | Sort::Instant, Sort::Moment | Sort::Instant) => Sort::Instant,
            _ => Sort::Text,
        }
    }
}

/// The spellings of one source.
pub(super) struct Spellings<'a> {
    source: &'a Source<'a>,
    is_missing: Vec<bool>,
    /// Their values, if the declared type is what gives them their sort.
    values: Option<Texts>,
    /// There is none if all are missing and no type is declared.
    pub(super) sort: Option<Sort>,
    /// Whether a file or a declaration gave some of them a type.
    pub(super) has_types: bool,
}

impl<'a> Spellings<'a> {
    pub(super) fn of(source: &'a Source<'a>) -> Spellings<'a> {
        let (texts, is_missing) = (source.spellings(), source.missing());
        let stored = |code: u32| match source.kind(code) {
            Kind::Json if serde_json::from_str::<IgnoredAny>(texts.get(code)).is_ok() => Sort::Json,
            Kind::Boolean => Sort::Boolean,
            Kind::Number => Sort::Number,
            Kind::Clock => Sort::Clock,
            Kind::Moment => Sort::Moment,
            _ => Sort::Text,
        };
        let sorts = || (0..texts.len() as u32).filter(|&code| !is_missing[code as usize]).map(stored);
        let declared = match source.declared {
            ValueType::Text | ValueType::Folded => None,
            ValueType::Number { .. } => Some(Sort::Decimal),
            ValueType::Date(_) => Some(Sort::Moment),
            ValueType::Time(_) => Some(Sort::Instant),
        };
        let own = sorts().reduce(Sort::join);
        let values =
            declared.filter(|_| own.is_none_or(|own| own == Sort::Text)).and_then(|_| source.whole_values());
        let sort = if values.is_some() { declared } else { own };
        let has_types = declared.is_some() || sorts().any(|sort| sort != Sort::Text);
        Spellings { source, is_missing, values, sort, has_types }
    }

    /// A spelling as it was written, unless it is missing.
    pub(super) fn text(&self, code: u32) -> Option<&'a str> {
        (!self.is_missing[code as usize]).then(|| self.source.spellings().get(code))
    }

    fn values(&self) -> impl Iterator<Item = Option<&str>> {
        let texts = self.values.as_ref().unwrap_or(self.source.spellings()).iter().map(trim);
        texts
            .zip(&self.is_missing)
            .map(|(text, is_missing)| (!is_missing && !text.is_empty()).then_some(text))
    }
}

/// For each source an array of its spellings, in the first type of their sort that holds them all.
pub(super) fn arrays(sources: &[Spellings<'_>], sort: Sort) -> Option<Vec<ArrayRef>> {
    let texts = || sources.iter().flat_map(Spellings::values).flatten();
    let fine = [TimeUnit::Microsecond, TimeUnit::Nanosecond];
    // Few precisions, so that one day's file has the type of the next.
    let decimals = || {
        let fraction = |text| Some(number::parse(text, '.')?.split_once('.')?.1.len());
        let scale = i8::try_from(texts().filter_map(fraction).max().unwrap_or(0)).ok();
        [18, 38]
            .into_iter()
            .filter_map(move |precision| decimal(precision, scale.filter(|&scale| scale <= 38)?))
    };
    let candidates: Vec<DataType> = match sort {
        Sort::Text | Sort::Json => Vec::new(),
        Sort::Boolean => vec![DataType::Boolean],
        Sort::Number if texts().any(|text| text.contains(['.', 'e', 'E', 'f'])) => {
            [DataType::Float64].into_iter().chain(decimals()).collect()
        }
        Sort::Number | Sort::Decimal => {
            [DataType::Int64].into_iter().chain(decimals()).chain([DataType::Float64]).collect()
        }
        Sort::Clock => fine.map(DataType::Time64).into(),
        Sort::Moment => {
            [DataType::Date32].into_iter().chain(fine.map(|unit| DataType::Timestamp(unit, None))).collect()
        }
        Sort::Instant => fine.map(|unit| DataType::Timestamp(unit, Some("UTC".into()))).into(),
    };
    candidates.iter().find_map(|to| sources.iter().map(|source| parsed(to, &mut source.values())).collect())
}
