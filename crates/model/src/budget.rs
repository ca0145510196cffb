//! What a run may spend, and the record of what it spent.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

use crate::Thresholds;

/// Why work ended before its answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Halt {
    /// The time limit passed.
    Time,
    /// The process outgrew the memory limit.
    Memory,
    /// The caller asked to stop.
    Cancelled,
    /// The ground program would pass its limit; the text says where.
    Size(String),
    /// Clingo failed.
    Solver(String),
}

/// One finished stage of a run.
#[derive(Clone, Debug)]
pub struct Stage {
    /// What it did.
    pub name: &'static str,
    /// Wall time, summed over its runs.
    pub time: Duration,
    /// What it produced, as counts of named things.
    pub sizes: Vec<(&'static str, u64)>,
}

/// Is told the name of each stage as it starts.
type Observer = Arc<dyn Fn(&'static str) + Send + Sync>;

/// Is told how far a long search has come.
type Listener = Arc<dyn Fn(&str) + Send + Sync>;

/// The limits of a run. Clones share one record.
#[derive(Clone)]
pub struct Budget {
    /// When to stop.
    pub deadline: Option<Instant>,
    /// The most resident bytes.
    pub memory: Option<u64>,
    /// The most matches to ground.
    pub ground: usize,
    /// Where the methods change.
    pub thresholds: Thresholds,
    /// Stops the run when set.
    pub cancel: Arc<AtomicBool>,
    /// Hears of each stage.
    pub observer: Option<Observer>,
    /// Hears how far a search has come.
    pub listener: Option<Listener>,
    /// A limit stays reached, so that every thread gives the same cause.
    reached: Arc<OnceLock<Halt>>,
    record: Arc<Record>,
}

struct Record {
    start: Instant,
    /// Milliseconds from `start` before which memory is not looked at again.
    next_look: AtomicU64,
    stages: Mutex<Vec<Stage>>,
}

impl Default for Budget {
    fn default() -> Self {
        let record = Record { start: Instant::now(), next_look: AtomicU64::new(0), stages: Mutex::default() };
        Budget {
            deadline: None,
            memory: None,
            ground: Budget::GROUND,
            thresholds: Thresholds::default(),
            cancel: Arc::default(),
            observer: None,
            listener: None,
            reached: Arc::default(),
            record: Arc::new(record),
        }
    }
}

impl Budget {
    /// The default for [`Budget::ground`].
    pub const GROUND: usize = 20_000_000;

    /// Fails once a limit is reached. Cheap enough to call every few microseconds.
    pub fn check(&self) -> Result<(), Halt> {
        let record = &self.record;
        if let Some(halt) = self.reached.get() {
            return Err(halt.clone());
        }
        let reach = |halt| Err(self.reached.get_or_init(|| halt).clone());
        if self.cancel.load(Relaxed) {
            return reach(Halt::Cancelled);
        }
        if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            return reach(Halt::Time);
        }
        if let Some(limit) = self.memory {
            let now = record.start.elapsed().as_millis() as u64;
            if now >= record.next_look.load(Relaxed) {
                record.next_look.store(now + 5, Relaxed);
                if memory_stats::memory_stats().is_some_and(|used| used.physical_mem as u64 > limit) {
                    return reach(Halt::Memory);
                }
            }
        }
        Ok(())
    }

    /// Forgets that a limit was reached, after the limits changed.
    pub fn renew(&mut self) {
        self.reached = Arc::default();
    }

    /// The refusal to ground more than [`Budget::ground`] of something.
    pub fn too_large(&self, what: &str) -> Halt {
        Halt::Size(format!("{what} would pass the ground limit of {}", self.ground))
    }

    /// Runs `work` as a stage. Stages of one name add up.
    pub fn stage<T>(&self, name: &'static str, work: impl FnOnce() -> T) -> T {
        if let Some(observer) = &self.observer {
            observer(name);
        }
        let start = Instant::now();
        let result = work();
        self.edit(name, |stage| stage.time += start.elapsed());
        result
    }

    /// Says how far a search has come. The text is made only if someone listens.
    pub fn report(&self, text: impl FnOnce() -> String) {
        if let Some(listener) = &self.listener {
            listener(&text());
        }
    }

    /// Adds to one of a stage's sizes.
    pub fn count(&self, stage: &'static str, what: &'static str, amount: usize) {
        self.edit(stage, |stage| match stage.sizes.iter_mut().find(|size| size.0 == what) {
            Some(size) => size.1 += amount as u64,
            None => stage.sizes.push((what, amount as u64)),
        });
    }

    /// The stages so far.
    pub fn stages(&self) -> Vec<Stage> {
        self.record.stages.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    fn edit(&self, name: &'static str, change: impl FnOnce(&mut Stage)) {
        let mut stages = self.record.stages.lock().unwrap_or_else(PoisonError::into_inner);
        let at = stages.iter().position(|stage| stage.name == name).unwrap_or(stages.len());
        if at == stages.len() {
            stages.push(Stage { name, time: Duration::ZERO, sizes: Vec::new() });
        }
        change(&mut stages[at]);
    }
}
