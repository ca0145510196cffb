//! A thread that shows progress, and enforces the limits where the work cannot.

use std::io::IsTerminal;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use laceplus::Limit;

use crate::failure::{self, Exit};
use crate::output::{self, Cause, Unfinished};

/// How long the work gets, past a limit, to print what it has decided.
const GRACE: Duration = Duration::from_millis(700);
/// Runs shorter than this show no progress.
const QUIET: Duration = Duration::from_millis(500);
/// The least and the most milliseconds between two looks.
const PAUSES: (u64, u64) = (4, 40);
/// No run takes more new bytes than this in a millisecond, so far from its limit a run needs few looks.
const GROWTH: u64 = 8 << 20;

static STAGE: Mutex<String> = Mutex::new(String::new());
static SEARCH: Mutex<String> = Mutex::new(String::new());

/// Names what the run is doing now.
pub fn stage(name: &str) {
    name.clone_into(&mut STAGE.lock().unwrap_or_else(PoisonError::into_inner));
}

/// Says how far the present search has come.
pub fn progress(words: &str) {
    words.clone_into(&mut SEARCH.lock().unwrap_or_else(PoisonError::into_inner));
}

pub fn start(time: Option<Duration>, memory: Option<u64>) {
    let started = Instant::now();
    let spinner =
        ProgressStyle::with_template("{spinner} {msg}").unwrap_or_else(|_| ProgressStyle::default_spinner());
    let bar = std::io::stderr()
        .is_terminal()
        .then(|| output::PROGRESS.get_or_init(|| ProgressBar::new_spinner().with_style(spinner)));
    let (mut outgrown, mut room) = (None::<Instant>, memory.map_or(u64::MAX, |_| 0));
    let watch = move || loop {
        std::thread::sleep(Duration::from_millis((room / GROWTH).clamp(PAUSES.0, PAUSES.1)));
        if time.is_some_and(|limit| started.elapsed() > limit.saturating_add(GRACE)) {
            stop(Limit::Time, "time");
        }
        let reading =
            memory.and_then(|limit| Some((limit, memory_stats::memory_stats()?.physical_mem as u64)));
        room = reading.map_or(room, |(limit, used)| limit.saturating_sub(used));
        if let Some((limit, used)) = reading
            && used > limit
            && (used > limit + limit / 8 || outgrown.get_or_insert_with(Instant::now).elapsed() > GRACE)
        {
            stop(Limit::Memory, "memory");
        }
        if let Some(bar) = bar.filter(|bar| started.elapsed() > QUIET && !bar.is_finished()) {
            let [stage, search] =
                [&STAGE, &SEARCH].map(|words| words.lock().unwrap_or_else(PoisonError::into_inner).clone());
            let colon = if search.is_empty() { "" } else { ": " };
            bar.set_message(format!("{stage} ({} s){colon}{search}", started.elapsed().as_secs()));
            bar.tick();
        }
    };
    _ = std::thread::Builder::new().name("watchdog".into()).spawn(watch);
}

/// Ends the run, unless a result is being written or has been.
fn stop(limit: Limit, name: &str) {
    if let Some(mut unfinished) = output::try_hold().filter(|unfinished| **unfinished != Unfinished::Nothing)
    {
        output::note(&format!("error[limit]: the {name} limit was reached"));
        output::abandon_held(&mut unfinished, Cause::Limit(limit));
        failure::leave(Exit::Incomplete, unfinished);
    }
}
