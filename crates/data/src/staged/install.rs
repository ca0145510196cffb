//! Moves finished files into a directory that already exists.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

/// Where the finished outputs are, inside a scratch directory.
pub(super) const NEW: &str = "new";

/// Renames the files one by one, and puts the old ones back if one fails. `scratch` is relative to `directory`.
pub(super) fn one_by_one(directory: &Path, scratch: &Path, names: &[PathBuf]) -> io::Result<()> {
    let scratch = directory.join(scratch);
    let old = |index: usize| scratch.join(format!("old-{index}"));
    let mut created = Vec::new();
    let mut install = |index: usize, name: &Path| {
        let target = directory.join(name);
        create_parents(&target, &mut created)?;
        if target.symlink_metadata().is_ok_and(|existing| !existing.is_dir()) {
            // A link keeps the old file in place until the new one replaces it.
            fs::hard_link(&target, old(index)).or_else(|_| fs::rename(&target, old(index)))?;
        }
        fs::rename(scratch.join(NEW).join(name), target)
    };
    let failure =
        names.iter().enumerate().find_map(|(index, name)| Some((index, install(index, name).err()?)));
    let Some((failed, error)) = failure else { return Ok(()) };
    for (index, name) in names[..=failed].iter().enumerate() {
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

fn create_parents(path: &Path, created: &mut Vec<PathBuf>) -> io::Result<()> {
    let Some(parent) = path.parent().filter(|parent| !parent.is_dir()) else { return Ok(()) };
    create_parents(parent, created)?;
    fs::create_dir(parent)?;
    created.push(parent.to_owned());
    Ok(())
}
