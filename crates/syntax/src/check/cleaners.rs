//! The two sides of a test: a chain of cleaners around a variable or a constant.

use laceplus_model::{Cleaner, Diagnostic, Span, WordList};
use phonenumber::country;

use super::Checker;
use crate::MAX_PATTERNS;
use crate::findings::error;
use crate::names::{list, suggest_or};
use crate::tree::{Call, Expression, Token};
use crate::vocabulary::{CLEANERS, Words, meaning, words};

impl<'a> Checker<'a> {
    /// The cleaners that both sides share, innermost first, and what they are applied to.
    pub(super) fn sides(
        &mut self,
        left: &'a Expression,
        right: &'a Expression,
    ) -> Option<(Vec<Cleaner>, [&'a Expression; 2])> {
        // The right side mostly repeats the left, and would repeat its error.
        let (cleaners, first) = self.chain(left)?;
        let (others, second) = self.chain(right)?;
        // A bare constant takes the cleaners of the other side.
        let is_constant = |side: &Expression| matches!(side, Expression::Text(..));
        if is_constant(left) {
            return Some((others, [first, second]));
        }
        if cleaners != others && !is_constant(right) {
            let error = Diagnostic::error("asymmetric", "the two sides of this test are cleaned differently")
                .at(right.span().clone(), "")
                .at(left.span().clone(), "")
                .help("a similarity is symmetric, so put the same cleaners around both sides");
            return self.findings.refuse(error);
        }
        Some((cleaners, [first, second]))
    }

    fn chain(&mut self, mut side: &'a Expression) -> Option<(Vec<Cleaner>, &'a Expression)> {
        let mut cleaners = Vec::new();
        while let Expression::Call(call) = side {
            let name = call.name.text.as_str();
            let Some(usage) = usage(name) else {
                let help =
                    suggest_or(name, cleaner_names(), format!("the cleaners are {}", list(cleaner_names())));
                let message = format!("unknown cleaner `{name}`");
                return self.findings.refuse(error("unknown-cleaner", &call.name.span, message, help));
            };
            let arguments = self.findings.take(positional(call))?;
            let Some((inner, settings)) = arguments.split_first() else {
                return self.findings.refuse(wrong_arguments(name, &call.span, &usage));
            };
            cleaners.push(self.cleaner(name, settings, &call.span)?);
            side = inner;
        }
        cleaners.reverse();
        Some((cleaners, side))
    }

    /// The cleaner of a known name, with the arguments after its first.
    pub(super) fn cleaner(
        &mut self,
        name: &str,
        settings: &[&'a Expression],
        span: &Span,
    ) -> Option<Cleaner> {
        let usage = usage(name).unwrap_or_default();
        match (name, meaning(CLEANERS, name), settings) {
            (_, Some(cleaner), []) => Some(cleaner),
            ("prefix", _, [Expression::Number(length)]) => match length.text.parse() {
                Ok(length @ 1..) => Some(Cleaner::Prefix(length)),
                _ => {
                    let message = "the length of a prefix is a whole number, from 1";
                    self.findings.refuse(error(
                        "arguments",
                        &length.span,
                        message,
                        format!("for example, `{usage}`"),
                    ))
                }
            },
            ("replace", _, &[Expression::Text(pattern), Expression::Text(with)]) => {
                self.pattern(pattern)?;
                Some(Cleaner::Replace { pattern: pattern.text.clone(), with: with.text.clone() })
            }
            ("substitute", _, [Expression::Text(path)]) => {
                self.path(path);
                let list = WordList { name: path.text.clone(), pairs: [].into() };
                self.paths.extend(list.path().map(|_| path.clone()));
                Some(Cleaner::Substitute(list))
            }
            ("phone", _, [Expression::Text(region)]) => {
                let code = region.text.to_ascii_uppercase();
                if code.parse::<country::Id>().is_ok() {
                    return Some(Cleaner::Phone(code));
                }
                let help =
                    r#"write a country's two-letter ISO code, such as "US", or "GB" for the United Kingdom"#;
                let message = format!("unknown region `{}`", region.text);
                self.findings.refuse(error("arguments", &region.span, message, help))
            }
            _ => self.findings.refuse(wrong_arguments(name, span, &usage)),
        }
    }

    /// Compiling is slow, so each pattern is compiled once and their number is bounded.
    pub(super) fn pattern(&mut self, pattern: &'a Token) -> Option<()> {
        let patterns = &mut self.definitions.patterns;
        if patterns.len() == MAX_PATTERNS && !patterns.contains_key(pattern.text.as_str()) {
            let message = format!("a specification can have at most {MAX_PATTERNS} regular expressions");
            return self.findings.refuse(error(
                "limit",
                &pattern.span,
                message,
                "join some of them with `|`",
            ));
        }
        let fault = patterns.entry(&pattern.text).or_insert_with(|| {
            // The crate's message draws the pattern, and ends in a line with the cause.
            let drawn = regex::Regex::new(&pattern.text).err()?.to_string();
            drawn
                .lines()
                .last()
                .map(|cause| cause.trim_start_matches("error: ").trim_end_matches('.').to_owned())
        });
        let Some(cause) = fault else { return Some(()) };
        let help =
            r#"patterns follow Rust's `regex` crate; put `\` before a sign to match the sign, as in r"\(""#;
        self.findings.refuse(error("regex", &pattern.span, format!("bad regular expression: {cause}"), help))
    }
}

pub(super) fn cleaner_names<'a>() -> impl Iterator<Item = &'a str> {
    words(CLEANERS).chain(words(WITH_SETTINGS))
}

/// The cleaners that take more than a text, each with an example.
const WITH_SETTINGS: &Words<&str> = &[
    ("prefix", "prefix(a, 3)"),
    ("replace", r#"replace(a, r"\s+", " ")"#),
    ("substitute", r#"substitute(a, "words.csv")"#),
    ("phone", r#"phone(a, "GB")"#),
];

/// An example of a cleaner, if there is one of this name.
pub(super) fn usage(name: &str) -> Option<String> {
    meaning(CLEANERS, name)
        .map(|_| format!("{name}(a)"))
        .or_else(|| meaning(WITH_SETTINGS, name).map(str::to_owned))
}

pub(super) fn wrong_arguments(name: &str, span: &Span, usage: &str) -> Diagnostic {
    error("arguments", span, format!("wrong arguments for `{name}`"), format!("write it like `{usage}`"))
}

/// The arguments of a call that is no table atom.
pub(super) fn positional(call: &Call) -> Result<Vec<&Expression>, Diagnostic> {
    if let Some(column) = call.arguments.iter().find_map(|argument| argument.column.as_ref()) {
        let message = format!("`{}` is no table, so its arguments have no names", call.name.text);
        return Err(error("arguments", &column.span, message, "remove the name and its `:`"));
    }
    Ok(call.arguments.iter().map(|argument| &argument.value).collect())
}
