//! The limits and settings that calls run under.

use std::sync::atomic::AtomicBool;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use laceplus_model::{Budget, Halt};
use rayon::{ThreadPool, ThreadPoolBuilder};

use crate::Error;

/// Limits and settings, shared by all the calls that it is passed to.
///
/// A call that reaches a limit while clingo grounds returns at once, and clingo stops in the background at the
/// next rule that it makes.
#[derive(Clone, Default)]
pub struct Run {
    pub(crate) budget: Budget,
    pub(crate) plain: bool,
    threads: Option<usize>,
    pool: Arc<OnceLock<Option<ThreadPool>>>,
}

/// What one stage of the work took and made.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Stage {
    /// Its name. The set of stages may change from release to release.
    pub name: String,
    /// Its wall time.
    pub time: Duration,
    /// Counts of what it made.
    pub sizes: Vec<(String, u64)>,
}

impl Run {
    /// With presolve, all cores, and no limit on time or memory.
    pub fn new() -> Run {
        Run::default()
    }

    /// Whether to presolve. Without, clingo gets the whole Π_Sol, and gives the same answers slowly.
    #[must_use]
    pub fn presolve(self, presolve: bool) -> Run {
        Run { plain: !presolve, ..self }
    }

    /// Uses this many threads, or with 0 one for each core. No result depends on it.
    #[must_use]
    pub fn threads(self, threads: usize) -> Run {
        Run { threads: Some(threads), pool: Arc::default(), ..self }
    }

    /// Stops once this much time has passed from now.
    #[must_use]
    pub fn time_limit(mut self, limit: Duration) -> Run {
        self.budget.deadline = Instant::now().checked_add(limit);
        self.renewed()
    }

    /// Stops once the whole process holds this many bytes.
    #[must_use]
    pub fn memory_limit(mut self, bytes: u64) -> Run {
        self.budget.memory = Some(bytes);
        self.renewed()
    }

    /// Refuses to ground more than this many matches or rules. The default is 20,000,000.
    #[must_use]
    pub fn ground_limit(mut self, size: usize) -> Run {
        self.budget.ground = size;
        self
    }

    /// Stops once the flag is set.
    #[must_use]
    pub fn cancel_flag(mut self, flag: Arc<AtomicBool>) -> Run {
        self.budget.cancel = flag;
        self.renewed()
    }

    /// Calls `observer` with the name of each stage as it starts, from any thread.
    #[must_use]
    pub fn on_stage(mut self, observer: impl Fn(&str) + Send + Sync + 'static) -> Run {
        self.budget.observer = Some(Arc::new(observer));
        self
    }

    /// Calls `listener`, from any thread, with a few words on how far a long search has come, and with none when
    /// it ends. The words may change from release to release.
    #[must_use]
    pub fn on_progress(mut self, listener: impl Fn(&str) + Send + Sync + 'static) -> Run {
        self.budget.listener = Some(Arc::new(listener));
        self
    }

    /// For this project's tests, and no part of the public API.
    #[cfg(feature = "thresholds")]
    #[doc(hidden)]
    #[must_use]
    pub fn thresholds(mut self, thresholds: laceplus_model::Thresholds) -> Run {
        self.budget.thresholds = thresholds;
        self
    }

    /// The stages so far, in the order that they first ended.
    pub fn stages(&self) -> Vec<Stage> {
        let stage = |stage: laceplus_model::Stage| Stage {
            name: stage.name.to_owned(),
            time: stage.time,
            sizes: stage.sizes.into_iter().map(|(what, count)| (what.to_owned(), count)).collect(),
        };
        self.budget.stages().into_iter().map(stage).collect()
    }

    /// For work that may be cut short: a part of what the limits leave, so that what follows has room too.
    pub(crate) fn with_room_left(&self) -> Run {
        let (mut run, now) = (self.clone(), Instant::now());
        let budget = &mut run.budget;
        budget.deadline = budget.deadline.map(|deadline| now + deadline.saturating_duration_since(now) / 2);
        budget.memory = budget.memory.map(|limit| limit - limit / 4);
        budget.renew();
        run
    }

    /// A limit that a clone reached under other settings does not bind this run.
    fn renewed(mut self) -> Run {
        self.budget.renew();
        self
    }

    /// Runs work on this run's threads.
    pub(crate) fn install<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        let build = || ThreadPoolBuilder::new().num_threads(self.threads?).build().ok();
        match self.pool.get_or_init(build) {
            Some(pool) => pool.install(work),
            None => work(),
        }
    }

    /// The same, for work that a limit can stop.
    pub(crate) fn attempt<T: Send>(&self, work: impl FnOnce() -> Result<T, Halt> + Send) -> Result<T, Error> {
        self.install(work).map_err(Error::from_halt)
    }
}

/// Waits for clingo to end the work that it has, and says whether it did within this time.
///
/// Call it before the process exits, if a limit or a flag has just stopped a task: clingo may still be winding down, and
/// crashes if its globals are destroyed under it.
pub fn wait_for_clingo(patience: Duration) -> bool {
    laceplus_driver::wait_until_idle(patience)
}
