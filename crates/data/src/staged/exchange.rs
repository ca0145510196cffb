//! Changes several files of an existing directory in one step.
//!
//! A stand-in is built beside the directory, from hard links to the new files and to every other file, and
//! the two are exchanged. The real directory is updated out of sight and exchanged back, so it keeps its
//! identity: its owner, its access rules and the shells that stand in it. At every moment the directory's
//! path shows all the old outputs or all the new ones, beside all of the user's other files.

use std::collections::HashSet;
use std::fs;
use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use rustix::fs::{CWD, RenameFlags, renameat_with};

use super::install::{self, NEW, Plan};

/// A directory with more entries than this is a place of work, not a set of outputs, and is not mirrored.
const MAX_ENTRIES: usize = 1000;

/// Installs the files, or returns `None` with nothing changed if the system does not allow an exchange.
pub(super) fn at_once(directory: &Path, scratch: &Path, plan: &Plan) -> Option<io::Result<()>> {
    // Two runs that exchanged one directory at once would each hand back the other's stand-in.
    let turn = fs::File::open(directory.parent()?).ok()?;
    turn.try_lock().ok()?;
    let beside =
        tempfile::Builder::new().prefix(".laceplus-exchange-").tempdir_in(directory.parent()?).ok()?;
    let (aside, scratch_path) = (beside.path(), directory.join(scratch));
    let skipped =
        plan.removed.iter().map(|name| directory.join(name)).chain([scratch_path.clone()]).collect();
    let mut mirror = Mirror { skipped, linked: HashSet::new(), entries: 0 };
    mirror.link(&scratch_path.join(NEW), aside).ok()?;
    mirror.link(directory, aside).ok()?;
    exchange(directory, aside).ok()?;
    let installed = install::one_by_one(aside, scratch, plan);
    if let Err(error) = exchange(directory, aside) {
        // The real directory is the hidden one now, and must outlive this function.
        _ = beside.keep();
        return Some(Err(error));
    }
    if mirror.rescue(aside, directory).is_err() {
        _ = beside.keep();
    }
    Some(installed)
}

fn exchange(one: &Path, other: &Path) -> io::Result<()> {
    Ok(renameat_with(CWD, one, CWD, other, RenameFlags::EXCHANGE)?)
}

struct Mirror {
    skipped: Vec<PathBuf>,
    /// The inodes of the files that were linked.
    linked: HashSet<u64>,
    entries: usize,
}

impl Mirror {
    /// Links every file under `from` into `to`, except where `to` has one already.
    fn link(&mut self, from: &Path, to: &Path) -> io::Result<()> {
        for entry in fs::read_dir(from)? {
            let entry = entry?;
            let (source, copy) = (entry.path(), to.join(entry.file_name()));
            self.entries += 1;
            if self.entries > MAX_ENTRIES {
                return Err(io::ErrorKind::Unsupported.into());
            } else if self.skipped.contains(&source) {
                continue;
            } else if entry.file_type()?.is_dir() {
                fs::create_dir_all(&copy)?;
                self.link(&source, &copy)?;
            } else if !copy.is_file() {
                fs::hard_link(&source, &copy)?;
                self.linked.insert(copy.symlink_metadata()?.ino());
            }
        }
        fs::set_permissions(to, from.metadata()?.permissions())
    }

    /// Moves home whatever another program saved in the stand-in while it was on show.
    fn rescue(&self, from: &Path, to: &Path) -> io::Result<()> {
        for entry in fs::read_dir(from)? {
            let entry = entry?;
            let (metadata, home) = (entry.metadata()?, to.join(entry.file_name()));
            if metadata.is_dir() {
                self.rescue(&entry.path(), &home)?;
            } else if !self.linked.contains(&metadata.ino()) {
                fs::create_dir_all(to)?;
                fs::rename(entry.path(), home)?;
            }
        }
        Ok(())
    }
}
