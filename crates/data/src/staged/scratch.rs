//! Hidden directories that hold outputs until they are whole.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::install;

const PREFIX: &str = ".laceplus-partial-";
const LOCK: &str = "lock";

/// The scratch directories of this process, or `None` once they were discarded. Whoever adds to one, or
/// commits one, holds this lock, so that discarding neither leaves a file behind nor tears a commit.
static LIVE: Mutex<Option<Vec<PathBuf>>> = Mutex::new(Some(Vec::new()));

type Live = MutexGuard<'static, Option<Vec<PathBuf>>>;

fn live() -> Live {
    LIVE.lock().unwrap_or_else(PoisonError::into_inner)
}

fn interrupted() -> io::Error {
    io::Error::other("the run was interrupted")
}

/// Removes every output that is not committed, after waiting for a commit in progress.
///
/// This is for the moment before a process exits: nothing can be staged or committed afterwards.
pub fn discard_staged() {
    let mut live = live();
    for path in live.take().unwrap_or_default() {
        _ = fs::remove_dir_all(path);
    }
}

/// A directory that is removed on drop, or by a later run if this one crashes.
#[derive(Debug)]
pub(super) struct Scratch {
    pub(super) path: PathBuf,
    /// Locked for as long as its process lives. Some file systems have no locks.
    lock: Option<File>,
}

impl Scratch {
    pub(super) fn new(parent: &Path) -> io::Result<Self> {
        // What cannot be finished stays where it is, and is no obstacle to other outputs.
        _ = sweep(parent);
        let mut live = live();
        let paths = live.as_mut().ok_or_else(interrupted)?;
        let directory = tempfile::Builder::new().prefix(PREFIX).tempdir_in(parent);
        // The library's message names the hidden path, which means nothing to a user.
        let path = directory.map_err(|error| io::Error::from(error.kind()))?.keep();
        paths.push(path.clone());
        Ok(Self { lock: lock(&path).ok(), path })
    }

    /// Runs a short action during which nothing is discarded.
    pub(super) fn undisturbed<T>(&self, action: impl FnOnce() -> io::Result<T>) -> io::Result<T> {
        let live = live();
        if live.is_some() { action() } else { Err(interrupted()) }
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let mut live = live();
        self.lock = None;
        _ = fs::remove_dir_all(&self.path);
        if let Some(paths) = live.as_mut() {
            paths.retain(|path| *path != self.path);
        }
    }
}

/// The file gets its name only once it is locked, so that no sweep finds it free.
fn lock(directory: &Path) -> io::Result<File> {
    let unnamed = directory.join("locking");
    let file = File::create(&unnamed)?;
    file.lock()?;
    fs::rename(unnamed, directory.join(LOCK))?;
    Ok(file)
}

/// Removes the scratch directories of processes that are gone, after finishing any commit that they began.
pub(super) fn sweep(parent: &Path) -> io::Result<()> {
    let mut outcome = Ok(());
    for entry in fs::read_dir(parent).into_iter().flatten().flatten() {
        let path = entry.path();
        if entry.file_name().to_string_lossy().starts_with(PREFIX)
            && entry.file_type().is_ok_and(|kind| kind.is_dir())
            && let Ok(lock) = File::open(path.join(LOCK))
            && lock.try_lock().is_ok()
        {
            match install::resume(parent, &path) {
                Ok(()) => {
                    drop(lock);
                    _ = fs::remove_dir_all(path);
                }
                failed => outcome = failed,
            }
        }
    }
    outcome
}
