//! Collects the diagnostics of one run.

use std::collections::HashSet;

use laceplus_model::{Diagnostic, Severity, Span};

use crate::MAX_DIAGNOSTICS;

#[derive(Default)]
pub(crate) struct Findings {
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
    /// The bodies that one statement expands to share its faults, and each is reported once.
    seen: HashSet<(&'static str, Option<Span>)>,
}

impl Findings {
    pub(crate) fn add(&mut self, diagnostic: Diagnostic) {
        let list = match diagnostic.severity {
            Severity::Error => &mut self.errors,
            Severity::Warning => &mut self.warnings,
        };
        let place = diagnostic.labels.first().map(|(span, _)| span.clone());
        if list.len() <= MAX_DIAGNOSTICS && self.seen.insert((diagnostic.code, place)) {
            list.push(diagnostic);
        }
    }

    /// Adds an error, for a caller that gives up on its part.
    pub(crate) fn refuse<T>(&mut self, diagnostic: Diagnostic) -> Option<T> {
        self.add(diagnostic);
        None
    }

    /// The value, or else nothing once the error is added.
    pub(crate) fn take<T>(&mut self, result: Result<T, Diagnostic>) -> Option<T> {
        result.map_or_else(|error| self.refuse(error), Some)
    }

    pub(crate) fn errors(&self) -> usize {
        self.errors.len()
    }

    /// Whether further errors would be dropped, so that looking for them is wasted.
    pub(crate) fn full(&self) -> bool {
        self.errors.len() > MAX_DIAGNOSTICS
    }

    /// Everything in source order; `Ok` when there are only warnings.
    pub(crate) fn finish(mut self) -> Result<Vec<Diagnostic>, Vec<Diagnostic>> {
        for (list, noun) in [(&mut self.errors, "errors"), (&mut self.warnings, "warnings")] {
            if let Some(last) = list.get_mut(MAX_DIAGNOSTICS) {
                let note = Diagnostic::error("limit", format!("only {MAX_DIAGNOSTICS} {noun} are listed"));
                *last = Diagnostic { severity: last.severity, ..note.help("fix these to see the rest") };
            }
        }
        let failed = !self.errors.is_empty();
        let mut all = self.errors;
        all.append(&mut self.warnings);
        all.sort_by_key(|diagnostic| diagnostic.labels.first().map_or(usize::MAX, |(span, _)| span.start));
        if failed { Err(all) } else { Ok(all) }
    }
}

/// An error at one place, with its remedy.
pub(crate) fn error(
    code: &'static str,
    span: &Span,
    message: impl Into<String>,
    help: impl Into<String>,
) -> Diagnostic {
    Diagnostic::error(code, message).at(span.clone(), "").help(help)
}
