//! Standard output and standard error, shared with the watchdog.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use indicatif::ProgressBar;
use laceplus::{Diagnostic, FORMAT, Limit};
use serde_json::{Value, json};

/// What standard output still needs if the run is cut short now.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unfinished {
    /// Nothing: the result is complete.
    Nothing,
    /// Nothing, though the result is not there yet, as it is a program, a table or a file.
    Silence,
    /// A line of text.
    Text,
    /// A whole JSON object.
    Json,
    /// The end of a JSON object whose last field is an open list.
    JsonList,
}

/// Held while writing, so that the watchdog never cuts a piece of output in two.
static UNFINISHED: Mutex<Unfinished> = Mutex::new(Unfinished::Nothing);

pub static PROGRESS: OnceLock<ProgressBar> = OnceLock::new();

pub fn hold() -> MutexGuard<'static, Unfinished> {
    UNFINISHED.lock().unwrap_or_else(PoisonError::into_inner)
}

/// What is unfinished, unless a piece of output is being written.
pub fn try_hold() -> Option<MutexGuard<'static, Unfinished>> {
    UNFINISHED.try_lock().ok()
}

fn without_progress<T>(work: impl FnOnce() -> T) -> T {
    match PROGRESS.get() {
        Some(bar) => bar.suspend(work),
        None => work(),
    }
}

pub fn clear_progress() {
    PROGRESS.get().into_iter().for_each(ProgressBar::finish_and_clear);
}

/// Writes a piece of the result, after which `then` is what is unfinished.
pub fn piece(then: Unfinished, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let mut unfinished = hold();
    *unfinished = then;
    // Progress stops with the first result, as the two would overwrite each other.
    clear_progress();
    let mut out = BufWriter::with_capacity(1 << 16, io::stdout().lock());
    write(&mut out)?;
    out.flush()
}

/// Writes the whole result as text.
pub fn text(text: &str) -> io::Result<()> {
    piece(Unfinished::Nothing, |out| out.write_all(text.as_bytes()))
}

/// Writes a value as JSON. Control characters that JSON allows raw are escaped too, for terminals.
pub fn write_json(out: &mut dyn Write, value: &impl serde::Serialize) -> io::Result<()> {
    let text = serde_json::to_string(value)?;
    let mut rest = &text[..];
    while let Some((at, control)) = (!rest.is_ascii() || rest.contains('\x7f'))
        .then(|| rest.char_indices().find(|c| c.1.is_control()))
        .flatten()
    {
        write!(out, "{}\\u{:04x}", &rest[..at], u32::from(control))?;
        rest = &rest[at + control.len_utf8()..];
    }
    out.write_all(rest.as_bytes())
}

/// Writes the whole result as a JSON object: the format's version, then these fields.
pub fn json(fields: Value) -> io::Result<()> {
    let mut object = serde_json::Map::from_iter([("format".to_owned(), json!(FORMAT))]);
    if let Value::Object(fields) = fields {
        object.extend(fields);
    }
    piece(Unfinished::Nothing, |out| write_json(out, &object).and_then(|()| writeln!(out)))
}

/// Ends standard output with the word that it is incomplete.
pub fn abandon(limit: Limit) {
    abandon_held(&mut hold(), limit);
}

pub fn abandon_held(unfinished: &mut Unfinished, limit: Limit) {
    let limit = json!(limit);
    let ending = match std::mem::replace(unfinished, Unfinished::Nothing) {
        Unfinished::Nothing | Unfinished::Silence => return,
        Unfinished::Text => "Incomplete: a limit was reached, and nothing more is decided.".to_owned(),
        Unfinished::Json => format!(r#"{{"format":{FORMAT},"incomplete":true,"limit":{limit}}}"#),
        Unfinished::JsonList => format!(r#"],"incomplete":true,"limit":{limit}}}"#),
    };
    clear_progress();
    // The exit status tells the same, so a failure to write loses nothing.
    _ = writeln!(io::stdout(), "{ending}");
}

/// Writes a line to standard error.
pub fn note(line: &str) {
    without_progress(|| _ = writeln!(io::stderr(), "{line}"));
}

pub fn diagnose(diagnostics: &[Diagnostic]) {
    let color =
        io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());
    diagnostics.iter().for_each(|diagnostic| note(diagnostic.render(color).trim_end()));
}
