//! Standard output and standard error, shared with the threads that can end the run.
//!
//! A result is written in pieces, each made in full before its first byte is written. Between two pieces,
//! [`Unfinished`] says how to end the output, so JSON is whole however the run ends.

use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use indicatif::ProgressBar;
use laceplus::{Diagnostic, FORMAT, Limit};
use serde_json::{Value, json};

use crate::signals;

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

/// Why a run ends before its result is complete.
pub enum Cause<'a> {
    Limit(Limit),
    Signal,
    /// With its message.
    Error(&'a str),
}

impl Unfinished {
    /// The last line of standard output. Only a limit is a result in itself: after anything else, output
    /// that has not begun stays empty.
    fn ending(self, cause: Cause) -> Option<String> {
        let limit = |limit: Limit| format!(r#""incomplete":true,"limit":{}"#, json!(limit));
        Some(match (self, cause) {
            (Unfinished::Text, Cause::Limit(_)) => {
                "Incomplete: a limit was reached, and nothing more is decided.".to_owned()
            }
            (Unfinished::Json, Cause::Limit(which)) => format!(r#"{{"format":{FORMAT},{}}}"#, limit(which)),
            (Unfinished::JsonList, Cause::Limit(which)) => format!("],{}}}", limit(which)),
            (Unfinished::JsonList, Cause::Signal) => format!("],{}}}", limit(Limit::Cancelled)),
            (Unfinished::JsonList, Cause::Error(message)) => {
                format!(r#"],"incomplete":true,"error":{}}}"#, json_text(&message).ok()?)
            }
            _ => return None,
        })
    }
}

/// Held while writing, so that no other thread cuts a piece of output in two.
static UNFINISHED: Mutex<Unfinished> = Mutex::new(Unfinished::Nothing);

/// See [`activity`].
static ACTIVITY: AtomicUsize = AtomicUsize::new(0);

/// The most bytes in one write, so that a slow reader of a large piece still shows as activity.
const CHUNK: usize = 1 << 16;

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

/// 0 until the first piece begins. It then grows for as long as the reader takes what is written.
pub fn activity() -> usize {
    ACTIVITY.load(SeqCst)
}

/// Writes a piece of the result, after which `then` is what is unfinished.
pub fn piece(then: Unfinished, parts: &[&str]) -> io::Result<()> {
    // This comes before the look for a signal, so either that stops the piece or the signal waits for it.
    ACTIVITY.fetch_add(1, SeqCst);
    let mut unfinished = signals::give_way(hold());
    // Progress stops with the first result, as the two would overwrite each other.
    clear_progress();
    // No ending can mend a piece that fails midway.
    *unfinished = Unfinished::Nothing;
    let mut out = io::stdout().lock();
    for chunk in parts.iter().flat_map(|part| part.as_bytes().chunks(CHUNK)) {
        out.write_all(chunk)?;
        ACTIVITY.fetch_add(1, SeqCst);
    }
    out.flush()?;
    *unfinished = then;
    Ok(())
}

/// Writes the whole result as text.
pub fn text(text: &str) -> io::Result<()> {
    piece(Unfinished::Nothing, &[text])
}

/// A value as JSON. Control characters that JSON allows raw are escaped too, for terminals.
pub fn json_text(value: &impl serde::Serialize) -> io::Result<String> {
    let text = serde_json::to_string(value)?;
    if text.is_ascii() && !text.contains('\x7f') {
        return Ok(text);
    }
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character.is_control() {
            true => escaped += &format!("\\u{:04x}", u32::from(character)),
            false => escaped.push(character),
        }
    }
    Ok(escaped)
}

/// Writes the whole result as a JSON object: the format's version, then these fields.
pub fn json(fields: Value) -> io::Result<()> {
    let mut object = serde_json::Map::from_iter([("format".to_owned(), json!(FORMAT))]);
    if let Value::Object(fields) = fields {
        object.extend(fields);
    }
    piece(Unfinished::Nothing, &[&json_text(&object)?, "\n"])
}

/// Ends standard output early, once any piece that is being written is whole.
pub fn abandon(cause: Cause) {
    abandon_held(&mut hold(), cause);
}

pub fn abandon_held(unfinished: &mut Unfinished, cause: Cause) {
    let Some(ending) = std::mem::replace(unfinished, Unfinished::Nothing).ending(cause) else { return };
    clear_progress();
    // The exit status tells the same, so a failure to write loses nothing.
    _ = writeln!(io::stdout(), "{ending}");
}

/// Writes a line to standard error.
pub fn note(line: &str) {
    without_progress(|| _ = writeln!(io::stderr(), "{line}"));
}

pub fn has_color(stream: &impl IsTerminal) -> bool {
    stream.is_terminal() && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

pub fn diagnose(diagnostics: &[Diagnostic]) {
    let color = has_color(&io::stderr());
    diagnostics.iter().for_each(|diagnostic| note(diagnostic.render(color).trim_end()));
}
