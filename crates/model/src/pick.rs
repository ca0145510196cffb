//! How a merged row gets its values.

use crate::Span;

/// A rule that looks only at a column's own values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pick {
    /// The value in the most cells.
    MostFrequent,
    /// The value with the most characters.
    Longest,
    /// The value in the earliest row.
    First,
    /// Every value.
    All,
    /// The first value in the order of the column's type.
    Least,
    /// The last one.
    Greatest,
}

/// Any rule.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Choice {
    /// By the values themselves.
    Value(Pick),
    /// From the row that is greatest in this column.
    Latest(String),
    /// From the row that is least in it.
    Earliest(String),
    /// From the row whose cell in this column comes first in a list.
    Prefer(String, Vec<String>),
}

impl Choice {
    /// The column that it ranks rows by.
    pub fn key(&self) -> Option<&String> {
        match self {
            Choice::Value(_) => None,
            Choice::Latest(key) | Choice::Earliest(key) | Choice::Prefer(key, _) => Some(key),
        }
    }
}

/// A `pick` statement. Its columns need not be declared, so only the data can resolve their names.
#[derive(Clone, Debug)]
pub struct Picking {
    /// An index into [`Spec::tables`](crate::Spec::tables).
    pub table: usize,
    /// Columns that are taken from one row. With none, it is the rule of each column that has no other.
    pub columns: Vec<String>,
    /// The rule.
    pub choice: Choice,
    /// The whole statement.
    pub span: Span,
}

impl Picking {
    /// Every column that it names.
    pub fn names(&self) -> impl Iterator<Item = &String> {
        self.columns.iter().chain(self.choice.key())
    }
}
