//! The one thread that touches clingo.

use std::collections::HashMap;
use std::sync::OnceLock;
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::time::Duration;

use laceplus_model::{Budget, Halt};

use crate::session::{Halted, Session};

type Sessions = HashMap<u64, Session>;
type Job = Box<dyn FnOnce(&mut Sessions) + Send>;

/// How often a waiting thread asks whether to stop.
pub const POLL: Duration = Duration::from_millis(10);

/// Clingo recurses along its dependency graphs. Only the pages that it touches are ever resident.
const STACK: usize = 256 << 20;

static FIRST: OnceLock<Queue> = OnceLock::new();

pub fn next_id() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    NEXT.fetch_add(1, Relaxed)
}

/// Queues a job. If the thread is gone the job is dropped, which its caller sees.
pub fn send(job: Job) {
    let mut queue = FIRST.get_or_init(Queue::start);
    while queue.process != std::process::id() {
        queue = queue.forked.get_or_init(|| Queue::start().into());
    }
    _ = queue.jobs.send(job);
}

/// Waits for the jobs that are queued to end, and says whether they did in time.
pub fn wait_until_idle(patience: Duration) -> bool {
    let mut queues = std::iter::successors(FIRST.get(), |queue| queue.forked.get().map(Box::as_ref));
    let Some(queue) = queues.find(|queue| queue.process == std::process::id()) else { return true };
    let (reply, ended) = channel();
    _ = queue.jobs.send(Box::new(move |_| _ = reply.send(())));
    ended.recv_timeout(patience) != Err(RecvTimeoutError::Timeout)
}

/// A fork copies no thread, so each process has a queue of its own. No lock guards them, as a fork could copy it held.
struct Queue {
    process: u32,
    jobs: Sender<Job>,
    forked: OnceLock<Box<Queue>>,
}

impl Queue {
    fn start() -> Queue {
        let (jobs, queued) = channel::<Job>();
        let serve = move || {
            let mut sessions = Sessions::new();
            queued.into_iter().for_each(|job| job(&mut sessions));
        };
        _ = std::thread::Builder::new().name("clingo".into()).stack_size(STACK).spawn(serve);
        Queue { process: std::process::id(), jobs, forked: OnceLock::new() }
    }
}

/// Runs a job and waits for it, unless the budget ends first. It then still waits for `polls` more polls.
pub fn call<T: Send + 'static>(
    budget: &Budget,
    mut polls: u32,
    work: impl FnOnce(&mut Sessions) -> Result<T, Halted> + Send + 'static,
) -> Result<T, Halt> {
    let ((reply, result), watched) = (channel(), budget.clone());
    send(Box::new(move |sessions| {
        _ = reply.send(watched.check().and_then(|()| work(sessions).map_err(|halted| halted.0)))
    }));
    loop {
        match result.recv_timeout(POLL) {
            Ok(result) => return result,
            Err(RecvTimeoutError::Timeout) => {
                if let Err(halt) = budget.check() {
                    polls = polls.checked_sub(1).ok_or(halt)?;
                }
            }
            Err(RecvTimeoutError::Disconnected) => {
                return Err(Halt::Solver("its thread is not running".into()));
            }
        }
    }
}
