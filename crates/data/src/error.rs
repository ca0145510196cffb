//! Errors and warnings about files, and how users' text is shown in them.

use std::borrow::Cow;
use std::path::Path;
use std::{fmt, io};

use laceplus_model::{Diagnostic, Failure};

use crate::files::is_standard_input;

/// Why a file could not be read or written.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DataError {
    /// The file, the line or row, and the cause.
    pub message: String,
    /// A remedy.
    pub help: Option<String>,
    /// The wanted column at fault, if one is.
    pub column: Option<String>,
}

impl DataError {
    pub(crate) fn new(message: String) -> Self {
        Self { message, help: None, column: None }
    }

    pub(crate) fn help(self, help: impl Into<String>) -> Self {
        Self { help: Some(help.into()), ..self }
    }

    pub(crate) fn column(self, column: &str) -> Self {
        Self { column: Some(column.to_owned()), ..self }
    }

    /// A failure of the system, where `verb` is what was tried.
    pub(crate) fn io(verb: &str, path: &Path, error: &io::Error) -> Self {
        Self::new(format!("cannot {verb} {}: {}", origin_of(path), cause_of(error)))
    }

    pub(crate) fn unreadable(origin: &str, error: &io::Error) -> Self {
        Self::new(format!("cannot read {origin}: {}", cause_of(error)))
    }
}

fn cause_of(error: &io::Error) -> String {
    let text = error.to_string().to_lowercase();
    visible(text.split(" (os error").next().unwrap_or_default()).into_owned()
}

impl fmt::Display for DataError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for DataError {}

impl From<DataError> for Diagnostic {
    fn from(error: DataError) -> Diagnostic {
        Diagnostic { help: error.help, ..Diagnostic::error("file", error.message) }
    }
}

impl From<DataError> for Failure {
    fn from(error: DataError) -> Failure {
        Diagnostic::from(error).into()
    }
}

/// A warning: the file was read, but perhaps not as its author meant.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Notice {
    /// The file, the line or row, and what was seen.
    pub message: String,
    /// A remedy.
    pub help: Option<String>,
    /// The option that would confirm a guess, as a specification writes it.
    pub(crate) guess: Option<String>,
}

impl Notice {
    pub(crate) fn new(message: String, help: impl Into<String>) -> Self {
        Self { message, help: Some(help.into()), guess: None }
    }

    pub(crate) fn guess(message: String, option: String) -> Self {
        let help = format!("confirm or correct the guess: `with ({option})`");
        Self { guess: Some(option), ..Self::new(message, help) }
    }
}

/// Escapes the characters that would steer a terminal: controls and bidirectional overrides.
pub fn visible(text: &str) -> Cow<'_, str> {
    let steers = |c: char| c.is_control() || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    if !text.contains(steers) {
        return Cow::Borrowed(text);
    }
    let mut shown = String::with_capacity(text.len() + 8);
    for c in text.chars() {
        if steers(c) {
            shown.extend(c.escape_default());
        } else {
            shown.push(c);
        }
    }
    Cow::Owned(shown)
}

/// A user's text for a message: quoted, escaped and short.
pub(crate) fn excerpt(text: &str) -> String {
    match text.char_indices().nth(50) {
        Some((end, _)) => format!("`{}…`", visible(&text[..end])),
        None => format!("`{}`", visible(text)),
    }
}

/// The first few of some names, for a message.
pub(crate) fn listing<S: AsRef<str>>(names: &[S]) -> String {
    const SHOWN: usize = 20;
    let mut shown: Vec<String> = names.iter().take(SHOWN).map(|name| excerpt(name.as_ref())).collect();
    if names.len() > SHOWN {
        shown.push(format!("and {} more", names.len() - SHOWN));
    }
    shown.join(", ")
}

/// `1 row`, `2 rows`.
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// A path for a message.
pub(crate) fn origin_of(path: &Path) -> String {
    if is_standard_input(path) {
        "standard input".to_owned()
    } else {
        visible(&path.to_string_lossy()).into_owned()
    }
}
