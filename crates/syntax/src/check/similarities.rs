//! Named and inline similarities. Calls are expanded, so a definition holds only measures.

use std::collections::HashMap;

use laceplus_model::{self as model, Cleaner, Definition, Diagnostic, Relation, Similarity, Span};

use super::measures::{Applied, Callee};
use super::{Checker, all};
use crate::findings::error;
use crate::tree::{self, Condition, Expression, Test};
use crate::{MAX_CLEANERS, MAX_EXPANDED_BYTES, MAX_NESTING, MAX_TESTS};

#[derive(Default)]
pub(super) struct Definitions<'a> {
    /// The named computed similarities that are checked, each `None` after an error.
    done: HashMap<usize, Option<Definition>>,
    /// Those being checked, each called by the one before it.
    pub open: Vec<usize>,
    /// Whether the conditions being checked are those of a score.
    pub in_score: bool,
    /// The inline similarities by their debug text, as thresholds cannot be hashed.
    inline: HashMap<String, usize>,
    /// Each regular expression, with what is wrong with it.
    pub patterns: HashMap<&'a str, Option<String>>,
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
        Some((self.unnamed(definition, &test.span), applied.operands))
    }

    /// The similarity with no name and this definition.
    pub(super) fn unnamed(&mut self, definition: Definition, span: &Span) -> usize {
        let similarities = &mut self.spec.similarities;
        *self.definitions.inline.entry(format!("{definition:?}")).or_insert_with(|| {
            similarities.push(Similarity {
                name: None,
                relation: Relation::Computed(definition),
                span: span.clone(),
            });
            similarities.len() - 1
        })
    }

    /// The definition of a named similarity that is used at `span`.
    fn definition(&mut self, index: usize, span: &Span) -> Option<Definition> {
        let written = &self.file.similarities[index];
        let name = &written.name.text;
        let tree::Relation::Computed(parameters, condition) = &written.relation else {
            let message = format!("the listed similarity `{name}` cannot be cleaned or be part of another");
            let help = match self.definitions.in_score {
                true => format!("give it a case of its own: `2 if {name}(a, b) else …`"),
                false => {
                    format!("use it in a body as it is: `at least 1 of ({name}(m, n), …)` gives a choice")
                }
            };
            return self.findings.refuse(error("listed-similarity", span, message, help));
        };
        if let Some(done) = self.definitions.done.get(&index) {
            return done.clone().filter(|_| self.expanded <= MAX_EXPANDED_BYTES);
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
        let definition = if usable {
            self.condition(condition, parameters.each_ref().map(|it| it.text.as_str()))
        } else {
            None
        };
        self.definitions.open.pop();
        let definition = definition.and_then(|mut definition| {
            if definition.tests_mut().len() <= MAX_TESTS {
                return Some(definition);
            }
            let message = format!("the similarity `{name}` has more than {MAX_TESTS} tests");
            self.findings.refuse(error("limit", &written.name.span, message, "use fewer tests and calls"))
        });
        self.definitions.done.insert(index, definition.clone());
        definition
    }

    pub(super) fn condition(
        &mut self,
        condition: &'a Condition,
        parameters: [&str; 2],
    ) -> Option<Definition> {
        let (parts, join): (_, fn(_) -> _) = match condition {
            Condition::All(parts) => (parts, Definition::All),
            Condition::Any(parts) => (parts, Definition::Any),
            Condition::Test(test) => {
                let applied = self.test(test)?;
                let owner = if self.definitions.in_score { "item" } else { "similarity" };
                self.findings.take(check_parameters(applied.operands, parameters, owner))?;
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
                Definition::Test(model::Test { measure, cleaners: Vec::new(), threshold })
            }
            Callee::Named(index) => self.definition(index, span)?,
        };
        for test in definition.tests_mut() {
            test.cleaners.splice(..0, applied.cleaners.iter().cloned());
            if test.cleaners.len() > MAX_CLEANERS {
                let message = format!("this test applies more than {MAX_CLEANERS} cleaners");
                return self.findings.refuse(error("limit", span, message, "use fewer cleaners"));
            }
            let sizes = test.cleaners.iter().map(|cleaner| match cleaner {
                Cleaner::Replace { pattern, with } => 16 + pattern.len() + with.len(),
                Cleaner::Substitute(list) => 16 + list.name.len(),
                _ => 16,
            });
            self.spend(16 + sizes.sum::<usize>(), span)?;
        }
        Some(definition)
    }
}

/// A test in a definition compares the two parameters, in either order.
pub(super) fn check_parameters(
    operands: [&Expression; 2],
    [first, second]: [&str; 2],
    owner: &str,
) -> Result<(), Diagnostic> {
    let is = |side: usize, parameter: &str| matches!(operands[side], Expression::Name(name) if name.text == parameter);
    if is(0, first) && is(1, second) || is(0, second) && is(1, first) {
        return Ok(());
    }
    let wrong = operands[usize::from(is(0, first) || is(0, second))];
    let message = format!("each test of this {owner} must compare `{first}` with `{second}`");
    Err(error(
        "parameters",
        wrong.span(),
        message,
        "put one parameter on each side; constants belong in a body",
    ))
}
