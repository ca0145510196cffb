//! Resolves one test: its measure or named similarity, and its threshold.

use laceplus_model::{Cleaner, Diagnostic, Measure};

use super::cleaners::{cleaner_names, positional};
use super::{Callable, Checker};
use crate::findings::error;
use crate::names::{count, list, suggest_or};
use crate::tree::{Call, Expression, Test, Token};
use crate::vocabulary::{DISTANCES, PRESENT, RARITY, SAME_NAME, SCORES, meaning, words};

/// What a test does with its two cleaned sides.
pub(super) enum Callee {
    Measure(Measure, f64),
    Named(usize),
}

/// A test whose names are resolved.
pub(super) struct Applied<'a> {
    pub callee: Callee,
    pub cleaners: Vec<Cleaner>,
    pub operands: [&'a Expression; 2],
}

impl<'a> Checker<'a> {
    pub(super) fn test(&mut self, test: &'a Test) -> Option<Applied<'a>> {
        let (callee, left, right) = match (&test.left, &test.right) {
            (Expression::Call(call), comparison) if !self.is_cleaned_equality(call, comparison.as_ref()) => {
                let callee = self.callee(call, comparison.as_ref())?;
                let &[left, right] = self.findings.take(positional(call))?.as_slice() else {
                    let message = format!(
                        "`{}` compares two values, but has {}",
                        call.name.text,
                        count(call.arguments.len(), "argument")
                    );
                    let help = format!("write `{}(a, b)`", call.name.text);
                    return self.findings.refuse(error("arguments", &call.span, message, help));
                };
                (callee, left, right)
            }
            (left, Some((sign, right))) if sign.text == "=" => {
                (Callee::Measure(Measure::Equal, 1.0), left, right)
            }
            (_, Some((sign, _))) => {
                let help = match sign.text.as_str() {
                    "==" => "write `=`",
                    "!=" | "<>" => {
                        "a denial may say `m != n` of plain terms, and `not fold(m) = fold(n)` of cleaned ones"
                    }
                    _ => "only a measure is compared with a number, and it comes first: `jaro(a, b) >= 0.9`",
                };
                let message = format!("`{}` cannot compare these two sides", sign.text);
                return self.findings.refuse(error("sign", &sign.span, message, help));
            }
            (_, None) => {
                let help = "write a call such as `alike(a, b)`, or a comparison such as `jaro(a, b) >= 0.9`";
                return self.findings.refuse(error(
                    "syntax",
                    &test.span,
                    "this term alone says nothing",
                    help,
                ));
            }
        };
        let (cleaners, operands) = self.sides(left, right)?;
        Some(Applied { callee, cleaners, operands })
    }

    /// Whether a call stands before a sign as a cleaner, known or misspelt, and not as a measure.
    fn is_cleaned_equality(&self, call: &Call, comparison: Option<&(Token, Expression)>) -> bool {
        let name = call.name.text.as_str();
        let compares = measure_names().any(|known| known == name) || self.callable.contains_key(name);
        comparison.is_some_and(|(_, right)| {
            cleaner_names().any(|known| known == name) || !compares && !matches!(right, Expression::Number(_))
        })
    }

    fn callee(&mut self, call: &Call, comparison: Option<&(Token, Expression)>) -> Option<Callee> {
        let name = call.name.text.as_str();
        let measure = meaning(SCORES, name).or_else(|| meaning(DISTANCES, name));
        let declared = self.callable.get(name).copied();
        // A declared name wins, except where only the built-in one can be meant: before a threshold, and
        // inside the declaration itself.
        let own = matches!(declared, Some(Callable::Similarity(index)) if self.definitions.open.last() == Some(&index));
        let built_in = declared.is_none() && self.surely_unknown(&call.name) || own;
        let callee = match (measure, declared) {
            (Some(measure), _) if built_in || comparison.is_some() => {
                return self
                    .findings
                    .take(threshold(call, measure, comparison))
                    .map(|limit| Callee::Measure(measure, limit));
            }
            (_, _) if name == SAME_NAME && (declared.is_none() || own) => {
                Callee::Measure(Measure::SameName, 1.0)
            }
            (_, Some(Callable::Similarity(index))) => Callee::Named(index),
            (_, Some(Callable::Table(_))) => {
                let help = "a table atom stands alone in a body, with no sign after it";
                return self.findings.refuse(error(
                    "not-a-similarity",
                    &call.span,
                    format!("`{name}` is a table, not a similarity"),
                    help,
                ));
            }
            (_, Some(Callable::Score(index))) => {
                let table = crate::quote_name(&self.file.scores[index].first.text);
                let help = format!("a body tests it on named rows: `{table}(…) as s, …, {name}(s, t) >= 4`");
                let message = format!("`{name}` is a score, not a similarity");
                return self.findings.refuse(error("not-a-similarity", &call.span, message, help));
            }
            (_, None) if built_in => {
                return self.findings.refuse(self.unknown_callee(&call.name, comparison.is_some()));
            }
            (_, None | Some(Callable::Ambiguous)) => return None,
        };
        let Some((sign, right)) = comparison else { return Some(callee) };
        let message = format!("`{name}` says yes or no, so it takes no threshold");
        self.findings.refuse(error(
            "threshold",
            &(sign.span.start..right.span().end),
            message,
            "remove the comparison",
        ))
    }

    fn unknown_callee(&self, name: &Token, compared: bool) -> Diagnostic {
        let text = name.text.as_str();
        let in_body = self.definitions.open.is_empty() && !self.definitions.in_score;
        let tables = self.file.tables.iter().map(|table| table.name.text.as_str()).chain([PRESENT]);
        let similarities = self.file.similarities.iter().map(|similarity| similarity.name.text.as_str());
        let scores = self.file.scores.iter().map(|score| score.name.text.as_str());
        let known = tables.chain(scores).filter(|_| in_body).chain(similarities).chain(measure_names());
        let (noun, advice) = match (compared, in_body) {
            (true, _) => ("measure", format!("the measures are {}", list(measure_names()))),
            (false, true) => {
                ("table or similarity", "declare it with a `table` or `similarity` statement".to_owned())
            }
            (false, false) => ("similarity", "declare it with a `similarity` statement".to_owned()),
        };
        let help = match text {
            "not" => "write `not` without brackets, as in `not alike(m, n)`".to_owned(),
            "one_to_one" => {
                "it stands alone in a denial: `deny NAME: one_to_one(Shop.id, Depot.id);`".to_owned()
            }
            RARITY if self.definitions.in_score => "it is part of a weight: `0.5 * rarity(a, b)`".to_owned(),
            PRESENT => "`present(z)` stands alone in a body".to_owned(),
            _ if cleaner_names().any(|known| known == text) => {
                format!("`{text}` is a cleaner; compare what it gives, as in `fold(a) = fold(b)`")
            }
            _ => suggest_or(text, known, advice),
        };
        error("unknown-name", &name.span, format!("unknown {noun} `{text}`"), help)
    }
}

pub(super) fn measure_names<'a>() -> impl Iterator<Item = &'a str> {
    words(SCORES).chain(words(DISTANCES)).chain([SAME_NAME])
}

fn threshold(
    call: &Call,
    measure: Measure,
    comparison: Option<&(Token, Expression)>,
) -> Result<f64, Diagnostic> {
    let name = &call.name.text;
    let (kind, wanted, example, range, most) = match measure {
        _ if meaning(SCORES, name).is_some() => ("a score", ">=", "0.9", "a number from 0 to 1", 1.0),
        Measure::EditDistance | Measure::DamerauDistance => {
            ("a distance", "<=", "2", "a whole number, from 0", f64::MAX)
        }
        Measure::RelativeDistance => ("a distance", "<=", "0.02", "a share, from 0", f64::MAX),
        _ => ("a distance", "<=", "2", "a number, from 0", f64::MAX),
    };
    let help = format!("for example, `{name}(a, b) {wanted} {example}`");
    let Some((sign, limit)) = comparison else {
        return Err(error(
            "threshold",
            &call.span,
            format!("`{name}` is {kind}, and needs a threshold"),
            help,
        ));
    };
    if sign.text != wanted {
        return Err(error(
            "sign",
            &sign.span,
            format!("`{name}` is {kind}, and is compared with `{wanted}`"),
            help,
        ));
    }
    let whole = matches!(measure, Measure::EditDistance | Measure::DamerauDistance);
    let value = if let Expression::Number(number) = limit { number.text.parse::<f64>().ok() } else { None };
    let value = value.filter(|value| (0.0..=most).contains(value) && (!whole || value.fract() == 0.0));
    // `abs` turns -0 into 0.
    value.map(f64::abs).ok_or_else(|| {
        error("threshold", limit.span(), format!("the threshold of `{name}` is {range}"), help)
    })
}
