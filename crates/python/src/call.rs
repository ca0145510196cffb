//! Runs the library's work on other threads, while the calling one answers signals and shows progress.
//!
//! Each call has a pool of its own. So none waits for another's threads, no pool outlives a `fork`, and rayon's
//! global pool is never started. A call that must stop sets its flag and walks away.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::mpsc::{Receiver, RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::{Duration, Instant};

use laceplus::{Diagnostic, Error, Limit, Run};
use pyo3::prelude::*;
use rayon::ThreadPoolBuilder;

use crate::error;

/// How often the calling thread looks for a signal.
const POLL: Duration = Duration::from_millis(40);
/// How long the work gets, past a limit, to hand over what it has decided.
const GRACE: Duration = Duration::from_millis(700);
/// How long an interrupted call waits for its work to stop.
const PATIENCE: Duration = Duration::from_millis(200);
/// Calls shorter than this show no progress.
const QUIET: Duration = Duration::from_millis(500);
/// That of a main thread, on which the command parses.
const STACK: usize = 8 << 20;

/// How long the process waits for clingo as it ends.
const LAST_WAIT: Duration = Duration::from_secs(10);

/// The flags of the calls whose work may be under way. Only a thread that has the GIL locks it, so no fork copies it held.
static FLAGS: Mutex<Vec<Weak<AtomicBool>>> = Mutex::new(Vec::new());

/// What `laceplus._settings` has checked.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Settings {
    threads: Option<usize>,
    time_limit: Option<f64>,
    memory_limit: Option<u64>,
    ground_limit: Option<usize>,
    presolve: bool,
    /// Takes a line to show, and an empty one at the end.
    progress: Option<Py<PyAny>>,
}

/// The limits of one call. They count from when it is made.
pub struct Call {
    run: Run,
    threads: usize,
    cancel: Arc<AtomicBool>,
    deadline: Option<Instant>,
    /// The resident bytes of the process, past which the work is given up.
    ceiling: Option<u64>,
    progress: Option<Py<PyAny>>,
    /// The stage, and how far its search has come.
    status: Arc<Mutex<[String; 2]>>,
}

impl FromPyObject<'_, '_> for Call {
    type Error = PyErr;

    fn extract(settings: Borrowed<'_, '_, PyAny>) -> PyResult<Call> {
        let settings: Settings = settings.extract()?;
        let (cancel, status) = (Arc::<AtomicBool>::default(), Arc::<Mutex<[String; 2]>>::default());
        let mut flags = lock(&FLAGS);
        flags.retain(|flag| flag.strong_count() > 0);
        flags.push(Arc::downgrade(&cancel));
        drop(flags);
        let note = |at: usize| {
            let status = status.clone();
            move |words: &str| words.clone_into(&mut lock(&status)[at])
        };
        let mut run = Run::new().presolve(settings.presolve).cancel_flag(cancel.clone());
        if settings.progress.is_some() {
            run = run.on_stage(note(0)).on_progress(note(1));
        }
        let time = settings.time_limit.and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
        // What the host program holds already does not count.
        let memory = settings.memory_limit.map(|bytes| (resident().saturating_add(bytes), bytes / 8));
        run = time.into_iter().fold(run, Run::time_limit);
        run = memory.into_iter().fold(run, |run, (limit, _)| run.memory_limit(limit));
        run = settings.ground_limit.into_iter().fold(run, Run::ground_limit);
        Ok(Call {
            run,
            threads: settings.threads.unwrap_or(0),
            cancel,
            deadline: time.and_then(|time| Instant::now().checked_add(time.saturating_add(GRACE))),
            ceiling: memory.map(|(limit, leeway)| limit.saturating_add(leeway)),
            progress: settings.progress,
            status,
        })
    }
}

impl Call {
    /// Does some work without the GIL.
    pub fn run<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Run) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        self.run_warning(py, |run, _| work(run))
    }

    /// The same for work that has warnings to give.
    pub fn run_warning<T: Send + 'static>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Run, &mut Vec<Diagnostic>) -> Result<T, Error> + Send + 'static,
    ) -> PyResult<T> {
        if self.cancel.load(SeqCst) {
            return Err(error::limit(py, Limit::Cancelled));
        }
        let pool = ThreadPoolBuilder::new().num_threads(self.threads).stack_size(STACK).build();
        let pool = pool.map_err(|cause| error::internal(py, format!("cannot start a thread: {cause}")))?;
        let ((reply, mut result), run) = (channel(), self.run.clone());
        pool.spawn(move || {
            let mut warnings = Vec::new();
            let outcome = catch_unwind(AssertUnwindSafe(|| work(&run, &mut warnings)));
            _ = reply.send((outcome, warnings));
        });
        let mut shown = String::new();
        let waited = self.wait(py, &mut result, &mut shown);
        if waited.is_err() {
            self.cancel.store(true, SeqCst);
            py.detach(move || _ = result.recv_timeout(PATIENCE));
        }
        let cleared = if shown.is_empty() { Ok(()) } else { self.show(py, "") };
        let (outcome, warnings) = waited?;
        cleared?;
        error::warn(py, &warnings)?;
        outcome.map_err(|panic| error::bug(py, &*panic))?.map_err(|cause| error::raised(py, &cause))
    }

    /// Does some work without the GIL on the calling thread. It must be brief, and must use no pool.
    pub fn run_here<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Run) -> Result<T, Error> + Send,
    ) -> PyResult<T> {
        let outcome = py.detach(|| catch_unwind(AssertUnwindSafe(|| work(&self.run))));
        outcome.map_err(|panic| error::bug(py, &*panic))?.map_err(|cause| error::raised(py, &cause))
    }

    fn wait<T: Send>(&self, py: Python<'_>, result: &mut Receiver<T>, shown: &mut String) -> PyResult<T> {
        let started = Instant::now();
        loop {
            let result = &mut *result;
            match py.detach(move || result.recv_timeout(POLL)) {
                Ok(outcome) => return Ok(outcome),
                Err(RecvTimeoutError::Timeout) => py.check_signals()?,
                Err(RecvTimeoutError::Disconnected) => return Err(error::internal(py, "a thread has ended")),
            }
            // A later step of a search that is kept may start past the deadline.
            if self.deadline.is_some_and(|deadline| Instant::now() > deadline.max(started + GRACE)) {
                return Err(error::limit(py, Limit::Time));
            }
            if self.ceiling.is_some_and(|ceiling| resident() > ceiling) {
                return Err(error::limit(py, Limit::Memory));
            }
            if self.progress.is_some() && started.elapsed() > QUIET {
                let [stage, search] = lock(&self.status).clone();
                let stage = if stage.is_empty() { "working" } else { &stage };
                let colon = if search.is_empty() { "" } else { ": " };
                let line = format!("{stage} ({} s){colon}{search}", started.elapsed().as_secs());
                if line != *shown {
                    *shown = line;
                    self.show(py, shown)?;
                }
            }
        }
    }

    fn show(&self, py: Python<'_>, line: &str) -> PyResult<()> {
        self.progress.iter().try_for_each(|progress| progress.call1(py, (line,)).map(drop))
    }
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn resident() -> u64 {
    memory_stats::memory_stats().map_or(0, |used| used.physical_mem as u64)
}

/// Stops the work of daemon threads and of interrupted calls, once the interpreter has ended and before the process does.
#[expect(unsafe_code, reason = "the hooks of `atexit` run while Python's threads still do")]
pub fn wind_down_at_exit(_: Python<'_>) {
    extern "C" fn wind_down() {
        lock(&FLAGS).iter().filter_map(Weak::upgrade).for_each(|flag| flag.store(true, SeqCst));
        laceplus::abandon_writes();
        laceplus::wait_for_clingo(LAST_WAIT);
    }
    // SAFETY: this thread has the GIL, and the function calls nothing of Python's.
    unsafe { pyo3::ffi::Py_AtExit(Some(wind_down)) };
}

/// For the tests, as no input is known to cause a panic.
#[pyfunction]
#[expect(clippy::panic, reason = "that is its job")]
pub fn panic_on_purpose(py: Python<'_>, call: Call) -> PyResult<()> {
    call.run(py, |_| rayon::join(|| Ok(()), || panic!("on purpose")).0)
}
