//! How a table's columns are made from its file, and which rows it keeps.

use crate::{Cleaner, Span};

/// What stands after a column's `=`. It gives each row a set of texts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Formula {
    /// The cell under a header, with the place where that is named.
    Header(String, Span),
    /// A constant.
    Text(String),
    /// `row`: the row's number.
    Row,
    /// `file`: the name of the row's file.
    File,
    /// A function of each text of one formula.
    Each(Function, Box<Formula>),
    /// A text made of several, of which at most one formula gives more than one.
    Joined(Joint, Vec<Formula>),
}

/// What makes any number of texts from one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Function {
    /// `a.b.c`: a field of a nested object, by the names that lead to it.
    Field(Vec<String>),
    /// `split(a, ";")`.
    Split(String),
    /// `items(a)`: the items of a list.
    Items,
    /// `extract(a, "regex")`: every match.
    Extract(String),
    /// A cleaner.
    Clean(Cleaner),
}

/// What makes one text from several.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Joint {
    /// `key(a, b, …)`.
    Key,
    /// `concat(a, b, …)`.
    Concat,
    /// `point(lat, lng)`.
    Point,
}

impl Formula {
    /// Itself and every formula inside it, outermost first.
    pub fn parts(&self) -> Vec<&Formula> {
        let inner = match self {
            Formula::Each(_, inner) => std::slice::from_ref(&**inner),
            Formula::Joined(_, parts) => parts,
            _ => &[],
        };
        std::iter::once(self).chain(inner.iter().flat_map(Formula::parts)).collect()
    }

    /// Whether it can give a row several texts.
    pub fn is_list(&self) -> bool {
        use Function::{Extract, Items, Split};
        self.parts().into_iter().any(|part| matches!(part, Formula::Each(Split(_) | Items | Extract(_), _)))
    }

    /// The headers that it reads.
    pub fn headers(&self) -> impl Iterator<Item = (&str, &Span)> {
        self.parts().into_iter().filter_map(|part| match part {
            Formula::Header(name, span) => Some((name.as_str(), span)),
            _ => None,
        })
    }

    /// The cleaners that it applies.
    pub fn cleaners(&self) -> impl Iterator<Item = &Cleaner> {
        self.parts().into_iter().filter_map(|part| match part {
            Formula::Each(Function::Clean(cleaner), _) => Some(cleaner),
            _ => None,
        })
    }
}

/// What stands after `where`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Filter {
    /// `present(a)`.
    Present(FilterTerm),
    /// `empty(a)`.
    Empty(FilterTerm),
    /// A comparison, with its place.
    Compare(Box<[FilterTerm; 2]>, FilterSign, Span),
    /// `and`.
    All(Vec<Filter>),
    /// `or`.
    Any(Vec<Filter>),
}

/// What a filter looks at.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum FilterTerm {
    /// A column of the table statement, with its type.
    Column(usize),
    /// Anything that can stand after `=`.
    Formula(Formula),
    /// A number, as written.
    Number(String),
}

/// How a filter compares two terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FilterSign {
    /// `=`.
    Equal,
    /// `!=`, which holds exactly when `=` does not.
    Unequal,
    /// `<`.
    Less,
    /// `<=`.
    AtMost,
    /// `>`.
    Greater,
    /// `>=`.
    AtLeast,
}

impl Filter {
    /// Its formulas, other than those of the table's columns.
    pub fn formulas(&self) -> Vec<&Formula> {
        let terms = match self {
            Filter::Present(term) | Filter::Empty(term) => std::slice::from_ref(term),
            Filter::Compare(terms, ..) => &terms[..],
            Filter::All(parts) | Filter::Any(parts) => {
                return parts.iter().flat_map(Filter::formulas).collect();
            }
        };
        let formulas = terms.iter().filter_map(|term| match term {
            FilterTerm::Formula(formula) => Some(formula),
            FilterTerm::Column(_) | FilterTerm::Number(_) => None,
        });
        formulas.collect()
    }
}
