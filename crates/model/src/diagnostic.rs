//! Errors and warnings, and how they look in a terminal.

use std::fmt;

use miette::{GraphicalReportHandler, GraphicalTheme, LabeledSpan, SourceCode};

use crate::excerpt::{Excerpt, visible};
use crate::{Span, suggest};

/// Whether a diagnostic stops the run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// It does.
    Error,
    /// It does not.
    Warning,
}

/// An error or a warning, with its place, its cause and a remedy.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    /// Whether it stops the run.
    pub severity: Severity,
    /// Its kind, such as `unknown-column`.
    pub code: &'static str,
    /// The cause, on one line.
    pub message: String,
    /// Places in the source, each with a note that may be empty. The first is the main one.
    pub labels: Vec<(Span, String)>,
    /// The remedy.
    pub help: Option<String>,
}

impl Diagnostic {
    /// An error with no place yet.
    pub fn error(code: &'static str, message: impl Into<String>) -> Self {
        Self { severity: Severity::Error, code, message: message.into(), labels: Vec::new(), help: None }
    }

    /// A warning with no place yet.
    pub fn warning(code: &'static str, message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(code, message) }
    }

    /// The error for a name that the specification lacks, where it has those of `known`.
    pub fn unknown<'a>(what: &str, name: &str, known: impl Iterator<Item = &'a str> + Clone) -> Self {
        let error = Self::error("name", format!("the specification has no {what} `{name}`"));
        match (suggest(name, known.clone()), known.collect::<Vec<_>>()) {
            (Some(near), _) => error.help(format!("did you mean `{near}`?")),
            (None, known) if known.is_empty() => error,
            (None, known) => error.help(format!("it has `{}`", known.join("`, `"))),
        }
    }

    /// Adds a place.
    #[must_use]
    pub fn at(mut self, span: Span, label: impl Into<String>) -> Self {
        self.labels.push((span, label.into()));
        self
    }

    /// Sets the remedy.
    #[must_use]
    pub fn help(mut self, text: impl Into<String>) -> Self {
        self.help = Some(text.into());
        self
    }

    /// The diagnostic with the lines of `text` that it points at, ending in a newline. Control characters
    /// are shown as escapes, very long lines are cut, and places outside `text` are left out.
    pub fn render(&self, name: &str, text: &str, color: bool) -> String {
        let mut theme = if color { GraphicalTheme::unicode() } else { GraphicalTheme::unicode_nocolor() };
        theme.characters.error = format!("error[{}]:", self.code);
        theme.characters.warning = format!("warning[{}]:", self.code);
        let handler = GraphicalReportHandler::new_themed(theme).with_wrap_lines(false).with_links(false);
        let report = Report { diagnostic: self, excerpt: Excerpt::new(name, text, &self.labels) };
        let mut rendered = String::new();
        match handler.render_report(&mut rendered, &report) {
            Ok(()) => format!("{}\n", rendered.trim()),
            Err(fmt::Error) => format!("{report}\n"),
        }
    }
}

/// A diagnostic with its source, as miette wants it.
#[derive(Debug)]
struct Report<'a> {
    diagnostic: &'a Diagnostic,
    excerpt: Excerpt,
}

impl fmt::Display for Report<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&visible(&self.diagnostic.message))
    }
}

impl std::error::Error for Report<'_> {}

impl miette::Diagnostic for Report<'_> {
    fn severity(&self) -> Option<miette::Severity> {
        Some(match self.diagnostic.severity {
            Severity::Error => miette::Severity::Error,
            Severity::Warning => miette::Severity::Warning,
        })
    }

    fn help(&self) -> Option<Box<dyn fmt::Display + '_>> {
        let lines: Vec<String> = self.diagnostic.help.as_ref()?.lines().map(visible).collect();
        Some(Box::new(lines.join("\n")))
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(&self.excerpt)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        Some(Box::new(self.excerpt.labels()))
    }
}
