//! A thread that shows progress, answers signals, and enforces the limits where the work cannot.

use std::io::IsTerminal;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use laceplus::Limit;
use signal_hook::consts::{SIGINT, SIGTERM};

use crate::failure::Exit;
use crate::output::{self, Unfinished};

/// How long the work gets, past a limit, to print what it has decided.
const GRACE: Duration = Duration::from_millis(700);
/// Runs shorter than this show no progress.
const QUIET: Duration = Duration::from_millis(500);

static STAGE: Mutex<String> = Mutex::new(String::new());

/// Names what the run is doing now.
pub fn stage(name: &str) {
    name.clone_into(&mut STAGE.lock().unwrap_or_else(PoisonError::into_inner));
}

pub fn start(time: Option<Duration>, memory: Option<u64>) {
    let signal = Arc::new(AtomicUsize::new(0));
    // If a handler cannot be set, the signal keeps its default action, which also ends the run.
    for number in [SIGINT, SIGTERM] {
        _ = signal_hook::flag::register_usize(number, signal.clone(), number as usize);
    }
    // With a handler, passing the file size limit is a failed write and not a crash.
    #[cfg(unix)]
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default());

    let started = Instant::now();
    let spinner =
        ProgressStyle::with_template("{spinner} {msg}").unwrap_or_else(|_| ProgressStyle::default_spinner());
    let bar = std::io::stderr()
        .is_terminal()
        .then(|| output::PROGRESS.get_or_init(|| ProgressBar::new_spinner().with_style(spinner)));
    let mut outgrown: Option<Instant> = None;
    let watch = move || loop {
        std::thread::sleep(Duration::from_millis(if memory.is_some() { 4 } else { 40 }));
        if let number @ 1.. = signal.load(Relaxed) {
            crate::leave(128 + number as i32);
        }
        if time.is_some_and(|limit| started.elapsed() > limit.saturating_add(GRACE)) {
            stop(Limit::Time, "time");
        }
        if let Some((limit, used)) =
            memory.and_then(|limit| Some((limit, memory_stats::memory_stats()?.physical_mem as u64)))
            && used > limit
            && (used > limit + limit / 8 || outgrown.get_or_insert_with(Instant::now).elapsed() > GRACE)
        {
            stop(Limit::Memory, "memory");
        }
        if let Some(bar) = bar.filter(|bar| started.elapsed() > QUIET && !bar.is_finished()) {
            let stage = STAGE.lock().unwrap_or_else(PoisonError::into_inner).clone();
            bar.set_message(format!("{stage} ({} s)", started.elapsed().as_secs()));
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
        output::abandon_held(&mut unfinished, limit);
        crate::leave(Exit::Incomplete as i32);
    }
}
