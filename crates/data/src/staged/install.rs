//! Moves finished files into a directory that already exists.
//!
//! Before the first of several moves, a journal lists them all. If the process dies half way, the next one that
//! comes to the directory makes the rest.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::is_inside;

/// Where the finished outputs are, inside a scratch directory.
pub(super) const NEW: &str = "new";
const JOURNAL: &str = "journal";

/// The files that a commit changes, by their paths in the directory.
#[derive(Debug, Default)]
pub(super) struct Plan {
    pub(super) written: Vec<String>,
    pub(super) removed: Vec<String>,
}

impl Plan {
    pub(super) fn names(&self) -> impl Iterator<Item = &String> {
        self.written.iter().chain(&self.removed)
    }
}

/// Renames the files one by one, and puts the old ones back if one fails. `scratch` is relative to `directory`.
pub(super) fn one_by_one(directory: &Path, scratch: &Path, plan: &Plan) -> io::Result<()> {
    let scratch = directory.join(scratch);
    if plan.names().count() > 1 {
        write_journal(&scratch, plan)?;
    }
    let old = |index: usize| scratch.join(format!("old-{index}"));
    let mut created = Vec::new();
    let mut install = |index: usize, name: &str| {
        let target = directory.join(name);
        if index >= plan.written.len() {
            return fs::rename(target, old(index));
        }
        create_parents(&target, &mut created)?;
        if target.symlink_metadata().is_ok_and(|existing| !existing.is_dir()) {
            // A link keeps the old file in place until the new one replaces it.
            fs::hard_link(&target, old(index)).or_else(|_| fs::rename(&target, old(index)))?;
        }
        fs::rename(scratch.join(NEW).join(name), target)
    };
    let failure =
        plan.names().enumerate().find_map(|(index, name)| Some((index, install(index, name).err()?)));
    _ = fs::remove_file(scratch.join(JOURNAL));
    let Some((failed, error)) = failure else {
        remove_empty_parents(directory, plan);
        return Ok(());
    };
    for (index, name) in plan.names().take(failed + 1).enumerate() {
        let target = directory.join(name);
        if old(index).symlink_metadata().is_ok() {
            _ = fs::rename(old(index), target);
        } else if index < failed {
            _ = fs::remove_file(target);
        }
    }
    for parent in created.iter().rev() {
        _ = fs::remove_dir(parent);
    }
    Err(error)
}

/// The file gets its name only once it is whole.
fn write_journal(scratch: &Path, plan: &Plan) -> io::Result<()> {
    let unnamed = scratch.join("planning");
    let mut file = File::create(&unnamed)?;
    file.write_all(&serde_json::to_vec(&(&plan.written, &plan.removed))?)?;
    file.sync_all()?;
    fs::rename(unnamed, scratch.join(JOURNAL))?;
    super::sync_directory(scratch);
    Ok(())
}

/// Makes the moves that a dead process began and did not make, if there are any.
pub(super) fn resume(directory: &Path, scratch: &Path) -> io::Result<()> {
    let journal = scratch.join(JOURNAL);
    let Ok(bytes) = fs::read(&journal) else { return Ok(()) };
    let (written, removed) = serde_json::from_slice(&bytes)?;
    let plan = Plan { written, removed };
    if !plan.names().all(|name| is_inside(name)) || !is_own(scratch)? {
        return Err(io::Error::other("it was not left by a run of this user"));
    }
    for name in plan.written.iter().filter(|name| scratch.join(NEW).join(name).exists()) {
        create_parents(&directory.join(name), &mut Vec::new())?;
        fs::rename(scratch.join(NEW).join(name), directory.join(name))?;
    }
    for target in plan.removed.iter().map(|name| directory.join(name)).filter(|target| target.exists()) {
        fs::remove_file(target)?;
    }
    remove_empty_parents(directory, &plan);
    fs::remove_file(journal)
}

/// In a directory that users share, one must not get another to replace files.
#[cfg(unix)]
fn is_own(scratch: &Path) -> io::Result<bool> {
    use std::os::unix::fs::MetadataExt;
    Ok(scratch.metadata()?.uid() == tempfile::tempfile_in(scratch)?.metadata()?.uid())
}

#[cfg(not(unix))]
fn is_own(_: &Path) -> io::Result<bool> {
    Ok(true)
}

fn remove_empty_parents(directory: &Path, plan: &Plan) {
    let parents = plan.removed.iter().filter_map(|name| Some(name.rsplit_once('/')?.0));
    parents.for_each(|parent| _ = fs::remove_dir(directory.join(parent)));
}

fn create_parents(path: &Path, created: &mut Vec<PathBuf>) -> io::Result<()> {
    let Some(parent) = path.parent().filter(|parent| !parent.is_dir()) else { return Ok(()) };
    create_parents(parent, created)?;
    fs::create_dir(parent)?;
    created.push(parent.to_owned());
    Ok(())
}
