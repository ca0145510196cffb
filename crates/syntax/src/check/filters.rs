//! What stands after `where`.

use std::mem::discriminant;

use laceplus_model::{Column, Filter, FilterTerm, Formula, ValueType};

use super::{Checker, all};
use crate::findings::error;
use crate::names::list;
use crate::tree::{self, Expression, RowTest};
use crate::vocabulary::{FILTER_SIGNS, meaning, words};

impl<'a> Checker<'a> {
    /// The filter of the table with these columns.
    pub(super) fn filter(&mut self, written: &'a tree::Filter, columns: &[Column]) -> Option<Filter> {
        let (parts, join): (_, fn(_) -> _) = match written {
            tree::Filter::Test(test) => return self.row_test(test, columns),
            tree::Filter::All(parts) => (parts, Filter::All),
            tree::Filter::Any(parts) => (parts, Filter::Any),
        };
        all(parts.iter().map(|part| self.filter(part, columns))).map(join)
    }

    fn row_test(&mut self, test: &'a RowTest, columns: &[Column]) -> Option<Filter> {
        let RowTest { left, right, span } = test;
        let Some((sign, right)) = right else {
            let name = if let Expression::Name(name) = &left.head { name.text.as_str() } else { "" };
            return match (name, left.arguments.as_deref(), &left.fields[..]) {
                ("present", Some([only]), []) => self.filter_term(only, columns).map(Filter::Present),
                ("empty", Some([only]), []) => self.filter_term(only, columns).map(Filter::Empty),
                _ => {
                    let help =
                        r#"compare it, as in `status = "active"`, or write `present(a)` or `empty(a)`"#;
                    self.findings.refuse(error("filter", span, "this term alone says nothing", help))
                }
            };
        };
        let Some(meant) = meaning(FILTER_SIGNS, &sign.text) else {
            let help = format!("write one of {}", list(words(FILTER_SIGNS)));
            return self.findings.refuse(error(
                "sign",
                &sign.span,
                format!("unknown sign `{}`", sign.text),
                help,
            ));
        };
        let terms = [left, right].map(|term| self.filter_term(term, columns));
        let [Some(left), Some(right)] = terms else { return None };
        let is_constant =
            |term: &FilterTerm| matches!(term, FilterTerm::Number(_) | FilterTerm::Formula(Formula::Text(_)));
        if is_constant(&left) && is_constant(&right) {
            let help = "write a column's name bare, or in backticks";
            return self.findings.refuse(error("filter", span, "this compares two constants", help));
        }
        if let (&FilterTerm::Column(a), &FilterTerm::Column(b)) = (&left, &right)
            && let [a, b] = [a, b].map(|column| columns[column].kind.value_type())
            && ![a, b].contains(&ValueType::Text)
            && discriminant(&a) != discriminant(&b)
        {
            let message = "these columns have different types";
            return self.findings.refuse(error("filter", span, message, "give both the same type"));
        }
        Some(Filter::Compare(Box::new([left, right]), meant, span.clone()))
    }

    fn filter_term(&mut self, term: &'a tree::Formula, columns: &[Column]) -> Option<FilterTerm> {
        match &term.head {
            Expression::Number(number) => return Some(FilterTerm::Number(number.text.clone())),
            Expression::Name(name) if term.arguments.is_none() && term.fields.is_empty() => {
                if let Some(column) = columns.iter().position(|column| column.name == name.text) {
                    return Some(FilterTerm::Column(column));
                }
            }
            _ => {}
        }
        self.formula(term).map(FilterTerm::Formula)
    }
}
