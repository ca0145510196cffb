//! Cleans up after a signal, and then dies by it.
//!
//! A shell goes on with its loop or script when a child exits, even with 130, and stops only when the
//! child was killed. The handlers only record the signal, and a thread does the rest.

use std::ffi::c_int;
use std::io::IsTerminal;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, LazyLock};
use std::thread;
use std::time::{Duration, Instant};

use signal_hook::{consts, flag, low_level};

use crate::keyboard;
use crate::output::{self, Cause};

/// How often the thread looks for a signal.
const POLL: Duration = Duration::from_millis(20);
/// How long a reader may take nothing before its output is left unfinished. A pager never takes the rest.
const PATIENCE: Duration = Duration::from_secs(2);

/// The signal's number, or 0.
static RECEIVED: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

pub fn listen() {
    let answer = || loop {
        thread::sleep(POLL);
        if let signal @ 1.. = RECEIVED.load(SeqCst) {
            die(signal as c_int);
        }
    };
    // Without the thread or a handler, a signal keeps its default action, which also ends the run.
    if thread::Builder::new().name("signals".into()).spawn(answer).is_ok() {
        register();
    }
}

/// Hands `held` back, unless a signal has come. Then it drops it, and waits for the process to end.
pub fn give_way<T>(held: T) -> T {
    if RECEIVED.load(SeqCst) == 0 {
        return held;
    }
    drop(held);
    loop {
        thread::park();
    }
}

fn die(signal: c_int) -> ! {
    laceplus::abandon_writes();
    output::clear_progress();
    // No program reads a terminal, and a person at one wants the text to stop.
    if output::activity() > 0 && !std::io::stdout().is_terminal() {
        finish_output(match signal {
            consts::SIGABRT => Cause::Error("the process aborted, perhaps for lack of memory"),
            _ => Cause::Signal,
        });
    }
    keyboard::restore();
    // The first process of a container cannot kill itself.
    if std::process::id() != 1 {
        _ = low_level::emulate_default_handler(signal);
    }
    low_level::exit(128 + signal)
}

/// Lets the output be ended, on another thread since a write can block for ever.
fn finish_output(cause: Cause<'static>) {
    let Ok(writer) = thread::Builder::new().spawn(|| output::abandon(cause)) else { return };
    let (mut activity, mut since) = (output::activity(), Instant::now());
    while !writer.is_finished() && since.elapsed() < PATIENCE {
        thread::sleep(Duration::from_millis(1));
        if output::activity() != activity {
            (activity, since) = (output::activity(), Instant::now());
        }
    }
}

fn record(signal: c_int) {
    _ = flag::register_usize(signal, RECEIVED.clone(), signal as usize);
}

#[cfg(not(unix))]
fn register() {
    [consts::SIGINT, consts::SIGTERM].into_iter().for_each(record);
}

#[cfg(unix)]
#[expect(unsafe_code, reason = "no safe interface reads a signal's action, or waits in a handler")]
fn register() {
    // `nohup`, and a script's background jobs, rely on an ignored signal staying so.
    let ignored = |signal: c_int| {
        // SAFETY: all zeroes are a valid `sigaction`, and with no new action the call only fills it in.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            libc::sigaction(signal, std::ptr::null(), &mut action) == 0
                && action.sa_sigaction == libc::SIG_IGN
        }
    };
    let ending = [consts::SIGINT, consts::SIGTERM, consts::SIGHUP, consts::SIGXCPU, consts::SIGABRT];
    ending.into_iter().filter(|&signal| !ignored(signal)).for_each(record);
    // An abort, as when memory runs out, ends the process once its handlers return. This one gives the
    // thread time to clean up, but not for ever, as the aborting thread may hold a lock that it needs.
    // SAFETY: `sleep` may be called in a handler.
    _ = unsafe { low_level::register(consts::SIGABRT, || _ = libc::sleep(2 * PATIENCE.as_secs() as u32)) };
    // With a handler, passing the file size limit is a failed write and not a crash.
    _ = flag::register(consts::SIGXFSZ, Arc::default());
}
