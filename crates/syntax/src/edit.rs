//! Changes some numbers or paths of a specification's text. Every other byte stays.

use laceplus_model::{Diagnostic, Score, Span, Weight, quote_text, thousandths, written};
use pest::unicode::XID_CONTINUE;

use crate::findings::Findings;
use crate::tree::{Addend, Case, Expression, File, Form, Literal, Part, Token};
use crate::{check, read};

/// Numbers are compared and written to this many parts of one, which hides the error of adding them up.
const PARTS: f64 = 1e9;

/// New numbers for one score.
pub struct Reweighed<'a> {
    /// An index into the specification's scores.
    pub score: usize,
    /// The same items, cases and terms. A mirrored item is not read, as it is written with the one before it.
    pub weights: &'a Score,
    /// What to add to each threshold and floor that the score is tested with.
    pub shift: Weight,
}

/// The text of a valid specification, with other weights and thresholds for some of its scores.
///
/// # Errors
///
/// The faults of the new text, if the numbers are not allowed.
pub fn reweigh(text: &str, scores: &[Reweighed]) -> Result<String, Vec<Diagnostic>> {
    let file = read::file(text, &mut Findings::default());
    let mut edits = Edits { text, list: Vec::new() };
    for Reweighed { score, weights, shift } in scores {
        let Some(statement) = file.scores.get(*score) else { continue };
        let (own, related): (Vec<_>, Vec<_>) =
            statement.items.iter().partition(|it| it.first.through.is_none());
        for (item, new) in own.into_iter().zip(weights.items.iter().filter(|it| !it.mirrored)) {
            for (case, new) in item.cases.iter().zip(&new.cases) {
                edits.case(case, new.terms.iter().map(|term| term.factor), new.constant);
            }
        }
        for (item, new) in related.into_iter().zip(weights.related.iter().filter(|it| !it.mirrored)) {
            for (case, new) in item.cases.iter().zip(&new.cases) {
                if thousandths(constants(case).map(value).sum()) != new.weight {
                    edits.case(case, std::iter::empty(), written(new.weight));
                }
            }
        }
        for number in thresholds(&file, &statement.name.text).into_iter().filter(|_| *shift != 0) {
            let shifted = thousandths(number.text.parse().unwrap_or_default()).saturating_add(*shift);
            edits.replace(number.span.clone(), written(shifted).to_string());
        }
    }
    let edited = edits.apply();
    crate::parse("", &edited)?;
    Ok(edited)
}

/// The text of a valid specification, with each path replaced for which `moved` gives another.
pub fn relocate(text: &str, moved: impl Fn(&str) -> Option<String>) -> String {
    let findings = &mut Findings::default();
    let (_, paths) = check::file(&read::file(text, findings), findings);
    let moved = |path: Token| Some((path.span, quote_text(&moved(&path.text)?)));
    Edits { text, list: paths.into_iter().filter_map(moved).collect() }.apply()
}

/// The thresholds and floors in the tests of a score.
fn thresholds<'a>(file: &'a File, score: &str) -> Vec<&'a Token> {
    let mut parts: Vec<&Part> = Vec::new();
    for statement in &file.statements {
        if let Form::Rule { body, .. } | Form::Denial(body) | Form::Query { body, .. } = &statement.form {
            parts.extend(body);
        }
    }
    let mut numbers = Vec::new();
    while let Some(part) = parts.pop() {
        match part {
            Part::AtLeast { items, .. } => parts.extend(items.iter().flatten()),
            Part::Literal(literal) => {
                let Literal { test, average, .. } = &**literal;
                if let (Expression::Call(call), Some((_, Expression::Number(threshold)))) =
                    (&test.left, &test.right)
                    && call.name.text == score
                {
                    numbers.push(threshold);
                    numbers.extend(average.iter().flat_map(|average| &average.floor));
                }
            }
        }
    }
    numbers
}

fn constants(case: &Case) -> impl Iterator<Item = &Addend> {
    case.addends.iter().filter(|addend| addend.graded.is_none())
}

/// An addend's constant or factor, with its sign.
fn value(addend: &Addend) -> f64 {
    let number = addend.number.as_ref().and_then(|number| number.text.parse().ok()).unwrap_or(1.0);
    if addend.is_subtracted() { -number } else { number }
}

fn rounded(number: f64) -> f64 {
    // Adding zero turns -0 into 0.
    (number * PARTS).round() / PARTS + 0.0
}

/// Replacements for parts of a text. They do not overlap, but one may be repeated.
struct Edits<'a> {
    text: &'a str,
    list: Vec<(Span, String)>,
}

impl Edits<'_> {
    fn case(&mut self, case: &Case, factors: impl Iterator<Item = f64>, constant: f64) {
        for (addend, factor) in case.addends.iter().filter(|addend| addend.graded.is_some()).zip(factors) {
            self.addend(addend, factor);
        }
        let lacking = constant - constants(case).map(value).sum::<f64>();
        match (constants(case).last(), case.addends.last(), rounded(lacking)) {
            (_, _, 0.0) | (None, None, _) => {}
            (Some(last), ..) => self.addend(last, value(last) + lacking),
            (None, Some(Addend { span, .. }), lacking) => {
                let operator = if lacking < 0.0 { '-' } else { '+' };
                self.replace(span.end..span.end, format!(" {operator} {}", lacking.abs()));
            }
        }
    }

    fn addend(&mut self, addend: &Addend, new: f64) {
        let mut new = rounded(new);
        if new == rounded(value(addend)) {
            return;
        }
        if let Some(operator) = &addend.operator {
            if new != 0.0 {
                self.list.push((operator.span.clone(), if new < 0.0 { "-" } else { "+" }.to_owned()));
            }
            new = new.abs();
        }
        match (&addend.number, addend.graded.as_ref().map(Expression::span)) {
            (Some(number), _) => self.replace(number.span.clone(), new.to_string()),
            (None, Some(graded)) => self.replace(graded.start..graded.start, format!("{new} * ")),
            (None, None) => {}
        }
    }

    /// Adds a space where a number would run into a word, as when `else-3` becomes `else 3`.
    fn replace(&mut self, span: Span, new: String) {
        let gap = |before: &str, after: &str| {
            if before.ends_with(XID_CONTINUE) && after.starts_with(XID_CONTINUE) { " " } else { "" }
        };
        let spaced = [gap(&self.text[..span.start], &new), &new, gap(&new, &self.text[span.end..])].concat();
        self.list.push((span, spaced));
    }

    fn apply(mut self) -> String {
        self.list.sort_by_key(|(span, _)| (span.start, span.end));
        self.list.dedup_by(|a, b| a.0 == b.0);
        let (mut edited, mut copied) = (String::with_capacity(self.text.len()), 0);
        for (span, new) in &self.list {
            edited.extend([&self.text[copied..span.start], new]);
            copied = span.end;
        }
        edited + &self.text[copied..]
    }
}
