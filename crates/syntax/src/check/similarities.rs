//! Named and inline similarities. Calls are expanded, so a definition holds only measures.

use std::collections::HashMap;

use laceplus_similarity::{self as similarity, Cleaner, Definition, Measure};

use super::cleaners::{cleaner_names, positional};
use super::{Callable, Checker, all};
use crate::findings::error;
use crate::names::{count, list, suggest_or};
use crate::tree::{self, Call, Condition, Expression, Test, Token};
use crate::vocabulary::{DISTANCES, PRESENT, SAME_NAME, SCORES, meaning, words};
use crate::{Diagnostic, MAX_CLEANERS, MAX_NESTING, MAX_TESTS, Relation, Similarity, Span};

#[derive(Default)]
pub(super) struct Definitions<'a> {
    /// The named computed similarities that are checked, each `None` after an error.
    done: HashMap<usize, Option<Definition>>,
    /// Those being checked, each called by the one before it.
    open: Vec<usize>,
    /// The inline similarities by their debug text, as thresholds cannot be hashed.
    inline: HashMap<String, usize>,
    /// Each regular expression, with what is wrong with it.
    pub patterns: HashMap<&'a str, Option<String>>,
}

/// What a test does with its two cleaned sides.
enum Callee {
    Measure(Measure, f64),
    Named(usize),
}

/// A test whose names are resolved.
struct Applied<'a> {
    callee: Callee,
    cleaners: Vec<Cleaner>,
    operands: [&'a Expression; 2],
}

impl<'a> Checker<'a> {
    pub(super) fn similarities(&mut self) {
        for (index, written) in self.file.similarities.iter().enumerate() {
            let relation = match &written.relation {
                tree::Relation::Listed(source) => Relation::Listed(self.source(source)),
                tree::Relation::Computed(..) => {
                    // After an error, a stand-in keeps the indexes right.
                    Relation::Computed(
                        self.definition(index, &written.name.span).unwrap_or(Definition::Any(Vec::new())),
                    )
                }
            };
            let name = Some(written.name.text.clone());
            self.spec.similarities.push(Similarity { name, relation, span: written.span.clone() });
        }
    }

    /// The similarity that a test in a body stands for, and its operands.
    pub(super) fn inline(&mut self, test: &'a Test) -> Option<(usize, [&'a Expression; 2])> {
        let applied = self.test(test)?;
        if let (Callee::Named(index), []) = (&applied.callee, applied.cleaners.as_slice()) {
            return Some((*index, applied.operands));
        }
        let definition = self.compose(&applied, &test.span)?;
        let similarities = &mut self.spec.similarities;
        let index = self.definitions.inline.entry(format!("{definition:?}")).or_insert_with(|| {
            similarities.push(Similarity {
                name: None,
                relation: Relation::Computed(definition),
                span: test.span.clone(),
            });
            similarities.len() - 1
        });
        Some((*index, applied.operands))
    }

    /// The definition of a named similarity that is used at `span`.
    fn definition(&mut self, index: usize, span: &Span) -> Option<Definition> {
        let written = &self.file.similarities[index];
        let name = &written.name.text;
        let tree::Relation::Computed(parameters, condition) = &written.relation else {
            let message = format!("the listed similarity `{name}` cannot be cleaned or be part of another");
            let help = format!("use it in a body as it is: `at least 1 of ({name}(m, n), …)` gives a choice");
            return self.findings.refuse(error("listed-similarity", span, message, help));
        };
        if let Some(done) = self.definitions.done.get(&index) {
            return done.clone().filter(|_| self.expanded <= crate::MAX_EXPANDED_BYTES);
        }
        if self.definitions.open.contains(&index) {
            let cycle = self.definitions.open.iter().skip_while(|&&open| open != index).chain([&index]);
            let cycle: Vec<&str> =
                cycle.map(|&open| self.file.similarities[open].name.text.as_str()).collect();
            let message = format!("the similarity `{name}` is defined by itself: {}", cycle.join(" -> "));
            return self.findings.refuse(error(
                "cycle",
                span,
                message,
                "replace one of these calls by a measure",
            ));
        }
        if self.definitions.open.len() == MAX_NESTING {
            let message = format!("similarities call each other more than {MAX_NESTING} deep");
            return self.findings.refuse(error("limit", span, message, "write some of them out"));
        }
        self.definitions.open.push(index);
        let usable = self.distinct("parameter", parameters).len() == 2;
        let definition = if usable { self.condition(condition, parameters) } else { None };
        self.definitions.open.pop();
        let definition = definition.and_then(|mut definition| {
            if tests(&mut definition).len() <= MAX_TESTS {
                return Some(definition);
            }
            let message = format!("the similarity `{name}` has more than {MAX_TESTS} tests");
            self.findings.refuse(error("limit", &written.name.span, message, "use fewer tests and calls"))
        });
        self.definitions.done.insert(index, definition.clone());
        definition
    }

    fn condition(&mut self, condition: &'a Condition, parameters: &[Token; 2]) -> Option<Definition> {
        let (parts, join): (_, fn(_) -> _) = match condition {
            Condition::All(parts) => (parts, Definition::All),
            Condition::Any(parts) => (parts, Definition::Any),
            Condition::Test(test) => {
                let applied = self.test(test)?;
                self.findings.take(check_parameters(applied.operands, parameters))?;
                return self.compose(&applied, &test.span);
            }
        };
        let mut flat = Vec::new();
        for part in all(parts.iter().map(|part| self.condition(part, parameters)))? {
            match (condition, part) {
                (Condition::All(_), Definition::All(inner)) | (Condition::Any(_), Definition::Any(inner)) => {
                    flat.extend(inner)
                }
                (_, part) => flat.push(part),
            }
        }
        Some(join(flat))
    }

    /// The callee's definition, with the cleaners of the call applied before its own.
    fn compose(&mut self, applied: &Applied, span: &Span) -> Option<Definition> {
        let mut definition = match applied.callee {
            Callee::Measure(measure, threshold) => {
                Definition::Test(similarity::Test { measure, cleaners: Vec::new(), threshold })
            }
            Callee::Named(index) => self.definition(index, span)?,
        };
        for test in tests(&mut definition) {
            test.cleaners.splice(..0, applied.cleaners.iter().cloned());
            if test.cleaners.len() > MAX_CLEANERS {
                let message = format!("this test applies more than {MAX_CLEANERS} cleaners");
                return self.findings.refuse(error("limit", span, message, "use fewer cleaners"));
            }
            let sizes = test.cleaners.iter().map(|cleaner| match cleaner {
                Cleaner::Replace { pattern, with } => 16 + pattern.len() + with.len(),
                _ => 16,
            });
            self.spend(16 + sizes.sum::<usize>(), span)?;
        }
        Some(definition)
    }

    fn test(&mut self, test: &'a Test) -> Option<Applied<'a>> {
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
        let in_body = self.definitions.open.is_empty();
        let tables = self.file.tables.iter().map(|table| table.name.text.as_str()).chain([PRESENT]);
        let similarities = self.file.similarities.iter().map(|similarity| similarity.name.text.as_str());
        let known = tables.filter(|_| in_body).chain(similarities).chain(measure_names());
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
                "it stands alone in a denial: `deny NAME: one_to_one(Dblp.id, Acm.id);`".to_owned()
            }
            PRESENT => "`present(z)` stands alone in a body".to_owned(),
            _ if cleaner_names().any(|known| known == text) => {
                format!("`{text}` is a cleaner; compare what it gives, as in `fold(a) = fold(b)`")
            }
            _ => suggest_or(text, known, advice),
        };
        error("unknown-name", &name.span, format!("unknown {noun} `{text}`"), help)
    }
}

fn measure_names<'a>() -> impl Iterator<Item = &'a str> {
    words(SCORES).chain(words(DISTANCES)).chain([SAME_NAME])
}

fn tests(definition: &mut Definition) -> Vec<&mut similarity::Test> {
    match definition {
        Definition::Test(test) => vec![test],
        Definition::All(parts) | Definition::Any(parts) => parts.iter_mut().flat_map(tests).collect(),
    }
}

/// A test in a definition compares the two parameters, in either order.
fn check_parameters(operands: [&Expression; 2], [first, second]: &[Token; 2]) -> Result<(), Diagnostic> {
    let is = |side: usize, parameter: &Token| matches!(operands[side], Expression::Name(name) if name.text == parameter.text);
    if is(0, first) && is(1, second) || is(0, second) && is(1, first) {
        return Ok(());
    }
    let wrong = operands[usize::from(is(0, first) || is(0, second))];
    let message =
        format!("each test of this similarity must compare `{}` with `{}`", first.text, second.text);
    Err(error(
        "parameters",
        wrong.span(),
        message,
        "put one parameter on each side; constants belong in a body",
    ))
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
