//! The ways in which two cells can agree, and which of them suit a column.

use laceplus_model::{Definition, Relation};

use super::column::{Column, Kind, share};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Likeness {
    Equal,
    Text,
    Digits,
    Typo,
    Close,
    Spelling,
    Name,
    Wording,
    Overlap,
}

/// A similarity as the specification declares it.
pub struct Declared {
    pub name: &'static str,
    pub meaning: &'static str,
    test: &'static str,
}

impl Declared {
    pub fn statement(&self) -> String {
        format!("similarity {}(a, b) = {};", self.name, self.test)
    }

    /// Read from the statement, so that what is measured is what is written.
    pub fn definition(&self) -> Option<Definition> {
        let (spec, _) = laceplus_syntax::parse("", &self.statement()).ok()?;
        match spec.similarities.into_iter().next()?.relation {
            Relation::Computed(definition) => Some(definition),
            Relation::Listed(_) => None,
        }
    }
}

impl Likeness {
    /// Nothing for equality, which is a shared variable.
    pub fn declared(self) -> Option<Declared> {
        let (name, meaning, test) = match self {
            Likeness::Equal => return None,
            Likeness::Text => {
                ("same_text", "Equal but for case, accents and punctuation.", "fold(a) = fold(b)")
            }
            Likeness::Digits => {
                ("same_digits", "Equal but for what is not a digit.", "digits(a) = digits(b)")
            }
            Likeness::Typo => {
                ("one_typo", "At most one slip of the hand apart.", "damerau_distance(a, b) <= 1")
            }
            Likeness::Close => {
                ("nearly_equal", "At most one letter in ten differs.", "damerau(fold(a), fold(b)) >= 0.9")
            }
            Likeness::Spelling => {
                ("spelt_alike", "At most one letter in five differs.", "damerau(fold(a), fold(b)) >= 0.8")
            }
            Likeness::Name => (
                "name_alike",
                "Spelt alike, or one name has initials for the other's words.",
                "damerau(fold(a), fold(b)) >= 0.8 or same_name(a, b)",
            ),
            Likeness::Wording => {
                ("worded_alike", "Nearly the same words, in any order.", "trigram(fold(a), fold(b)) >= 0.75")
            }
            Likeness::Overlap => (
                "overlapping",
                "Much of the text is shared, in any order.",
                "trigram(fold(a), fold(b)) >= 0.45",
            ),
        };
        Some(Declared { name, meaning, test })
    }

    /// Whether it can be a rule's only test. The others chain different values together.
    pub fn is_strict(self) -> bool {
        !matches!(self, Likeness::Typo | Likeness::Spelling | Likeness::Name | Likeness::Overlap)
    }

    /// At most three, strictest first.
    pub fn suited_to(column: &Column) -> Vec<Likeness> {
        use Likeness::*;
        let sample = column.typed.sample();
        // Among short codes, or serial numbers, one edit gives another real value.
        let forgiving = share(&sample, |text| text.len() >= 6) >= 0.8
            && column.typed.values.len() < column.typed.filled();
        let punctuated = share(&sample, |text| text.contains(|c: char| !c.is_alphanumeric())) >= 0.1;
        let optional = |likeness, suits: bool| suits.then_some(likeness);
        let others = match column.kind {
            Kind::Empty => return Vec::new(),
            Kind::Category | Kind::Email | Kind::Reference(_) => [None, None],
            Kind::Number => [optional(Digits, punctuated && column.value_type == Default::default()), None],
            Kind::Date => [Some(Typo), None],
            Kind::Phone => [Some(Digits), None],
            Kind::Postcode => [optional(Typo, forgiving), None],
            Kind::Code => [optional(Text, punctuated), optional(Typo, forgiving)],
            Kind::Words => [Some(Close), Some(Spelling)],
            Kind::PersonName => [Some(Close), Some(Name)],
            Kind::Title => [Some(Wording), Some(Overlap)],
        };
        std::iter::once(Equal).chain(others.into_iter().flatten()).collect()
    }
}
