//! Errors and warnings.

use std::fmt::{self, Debug, Display, Formatter};
use std::sync::Arc;

use laceplus_model::{self as model, Failure, Halt, Severity, Spec};

/// One error or warning, with its place, cause and remedy.
#[derive(Clone)]
pub struct Diagnostic {
    inner: model::Diagnostic,
    /// The name and text of the specification that its labels point into.
    source: Arc<(String, String)>,
}

impl Diagnostic {
    pub(crate) fn all(inner: Vec<model::Diagnostic>, name: &str, text: &str) -> Vec<Diagnostic> {
        let source = Arc::new((name.to_owned(), text.to_owned()));
        inner.into_iter().map(|inner| Diagnostic { inner, source: source.clone() }).collect()
    }

    pub(crate) fn about(spec: &Spec, inner: Vec<model::Diagnostic>) -> Vec<Diagnostic> {
        Diagnostic::all(inner, &spec.name, &spec.text)
    }

    /// Whether it is an error, not a warning.
    pub fn is_error(&self) -> bool {
        self.inner.severity == Severity::Error
    }

    /// A short name for its kind.
    pub fn code(&self) -> &str {
        self.inner.code
    }

    /// The cause, in one line.
    pub fn message(&self) -> &str {
        &self.inner.message
    }

    /// What to do about it.
    pub fn help(&self) -> Option<&str> {
        self.inner.help.as_deref()
    }

    /// The line of the specification that it is about, from 1.
    pub fn line(&self) -> Option<usize> {
        let before = self.source.1.get(..self.inner.labels.first()?.0.start)?;
        Some(before.matches('\n').count() + 1)
    }

    /// The message with its source lines, safe for a terminal, and in colour if asked.
    pub fn render(&self, color: bool) -> String {
        self.inner.render(&self.source.0, &self.source.1, color)
    }
}

impl Display for Diagnostic {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.write_str(self.render(false).trim_end())
    }
}

impl Debug for Diagnostic {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        Display::fmt(self, out)
    }
}

/// A limit of a [`Run`](crate::Run).
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Limit {
    /// The time limit.
    Time,
    /// The memory limit.
    Memory,
    /// The size of what is ground.
    Ground,
    /// The caller's flag to stop.
    Cancelled,
}

/// What kind of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A specification, file or argument is faulty, or a file cannot be read or written.
    Input,
    /// A limit was reached before the answer.
    Limit(Limit),
    /// Clingo or the system failed.
    Internal,
}

/// Why a call has no result. It displays as all of its diagnostics.
#[derive(Clone)]
pub struct Error {
    kind: ErrorKind,
    diagnostics: Vec<Diagnostic>,
}

impl Error {
    /// What kind of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// Every error that was found, with the warnings found beside them.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    pub(crate) fn refusal(diagnostics: Vec<Diagnostic>) -> Error {
        Error { kind: ErrorKind::Input, diagnostics }
    }

    pub(crate) fn new(kind: ErrorKind, code: &'static str, message: impl Into<String>) -> Error {
        Error { kind, diagnostics: Diagnostic::all(vec![model::Diagnostic::error(code, message)], "", "") }
    }

    pub(crate) fn input(code: &'static str, message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Input, code, message)
    }

    pub(crate) fn help(mut self, help: impl Into<String>) -> Error {
        self.diagnostics[0].inner.help = Some(help.into());
        self
    }

    pub(crate) fn from_failure(failure: impl Into<Failure>) -> Error {
        let (kind, inner) = match failure.into() {
            Failure::Input(diagnostics) => (ErrorKind::Input, diagnostics),
            Failure::Internal(diagnostic) => (ErrorKind::Internal, vec![diagnostic]),
            Failure::Halt(halt) => return Error::from_halt(halt),
        };
        Error { kind, diagnostics: Diagnostic::all(inner, "", "") }
    }

    pub(crate) fn from_halt(halt: Halt) -> Error {
        let limit = |limit, message: &str| Error::new(ErrorKind::Limit(limit), "limit", message);
        match halt {
            Halt::Time => limit(Limit::Time, "the time limit was reached"),
            Halt::Memory => limit(Limit::Memory, "the memory limit was reached"),
            Halt::Cancelled => limit(Limit::Cancelled, "the run was cancelled"),
            Halt::Size(message) => limit(Limit::Ground, &message)
                .help("tighten the rules that make such a large class, list placeholders as missing, or raise the ground limit"),
            Halt::Solver(message) => Error::new(ErrorKind::Internal, "clingo", format!("clingo failed: {message}")),
        }
    }
}

impl Display for Error {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.write_str(&self.diagnostics.iter().map(Diagnostic::to_string).collect::<Vec<_>>().join("\n"))
    }
}

impl Debug for Error {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        Display::fmt(self, out)
    }
}

impl std::error::Error for Error {}
