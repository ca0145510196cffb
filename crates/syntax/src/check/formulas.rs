//! What stands after a column's `=`.

use laceplus_model::{Formula, Function, Joint};

use super::cleaners::{cleaner_names, usage, wrong_arguments};
use super::{Checker, all};
use crate::findings::error;
use crate::names::{list, suggest_or};
use crate::tree::{self, Expression, Token};
use crate::vocabulary::{FILE, JOINTS, ROW, Words, meaning, words};

/// The functions that are no cleaners, each with an example.
const FUNCTIONS: &Words<&str> = &[
    ("key", "key(source, number)"),
    ("concat", "concat(first, last)"),
    ("point", "point(lat, lng)"),
    ("split", r#"split(a, ";")"#),
    ("items", "items(a)"),
    ("extract", r#"extract(a, r"\d+")"#),
];

impl<'a> Checker<'a> {
    pub(super) fn formula(&mut self, written: &'a tree::Formula) -> Option<Formula> {
        let formula = match (&written.head, &written.arguments) {
            (Expression::Name(name), Some(arguments)) => self.call(name, arguments, written)?,
            (Expression::Name(name), None) => match name.text.as_str() {
                ROW | FILE if !written.quoted && !written.fields.is_empty() => {
                    let message = format!("`{}` has no fields", name.text);
                    let help = format!("put a header called {} in backticks", name.text);
                    return self.findings.refuse(error("formula", &written.span, message, help));
                }
                ROW if !written.quoted => Formula::Row,
                FILE if !written.quoted => Formula::File,
                _ => Formula::Header(name.text.clone(), name.span.clone()),
            },
            (Expression::Text(text), _) if !text.text.trim().is_empty() => Formula::Text(text.text.clone()),
            (Expression::Text(text), _) => {
                let help =
                    "an empty cell is missing: `concat` puts in its own spaces, and `where` has `empty(a)`";
                return self.findings.refuse(error("formula", &text.span, "this constant is empty", help));
            }
            _ => {
                let help = "put a header in backticks, and a constant in double quotes";
                return self.findings.refuse(error(
                    "formula",
                    &written.span,
                    "a number cannot stand here",
                    help,
                ));
            }
        };
        if written.fields.is_empty() {
            return Some(formula);
        }
        let path = written.fields.iter().map(|field| field.text.clone()).collect();
        Some(Formula::Each(Function::Field(path), Box::new(formula)))
    }

    fn call(
        &mut self,
        name: &Token,
        arguments: &'a [tree::Formula],
        whole: &tree::Formula,
    ) -> Option<Formula> {
        let (text, span) = (name.text.as_str(), &whole.span);
        let Some(usage) = meaning(FUNCTIONS, text).map(str::to_owned).or_else(|| usage(text)) else {
            let advice = format!("use a cleaner, or one of {}", list(words(FUNCTIONS)));
            let help = suggest_or(text, words(FUNCTIONS).chain(cleaner_names()), advice);
            return self.findings.refuse(error(
                "formula",
                &name.span,
                format!("unknown function `{text}`"),
                help,
            ));
        };
        let wrong = || wrong_arguments(text, span, &usage);
        let Some((first, rest)) = arguments.split_first() else { return self.findings.refuse(wrong()) };
        if let Some(joint) = meaning(JOINTS, text) {
            if joint == Joint::Point && arguments.len() != 2 {
                return self.findings.refuse(wrong());
            }
            let parts = all(arguments.iter().map(|argument| self.formula(argument)))?;
            if parts.iter().filter(|part| part.is_list()).count() > 1 {
                let message = format!("only one part of `{text}` can have several values");
                return self.findings.refuse(error("formula", span, message, "make a column of each list"));
            }
            return Some(Formula::Joined(joint, parts));
        }
        let settings: Vec<&Expression> = rest.iter().map(|setting| &setting.head).collect();
        let function = match (text, &settings[..]) {
            ("items", []) => Function::Items,
            ("split", [Expression::Text(separator)]) if !separator.text.is_empty() => {
                Function::Split(separator.text.clone())
            }
            ("extract", &[Expression::Text(pattern)]) => {
                self.pattern(pattern)?;
                Function::Extract(pattern.text.clone())
            }
            ("items" | "split" | "extract", _) => return self.findings.refuse(wrong()),
            _ => Function::Clean(self.cleaner(text, &settings, span)?),
        };
        Some(Formula::Each(function, Box::new(self.formula(first)?)))
    }
}
