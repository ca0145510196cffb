//! Writes outputs so that they appear whole or not at all.

#[cfg(any(target_os = "linux", target_os = "macos"))]
mod exchange;
mod install;
mod scratch;

use std::fs::{self, File};
use std::io::{self, BufWriter, ErrorKind, Write};
use std::path::{Component, Path, PathBuf};

use self::install::{NEW, Plan};
use self::scratch::Scratch;
pub use self::scratch::discard_staged;
use crate::error::{DataError, excerpt, origin_of};

/// A file or a directory of outputs that nobody sees before `commit`. Dropping it removes them.
#[derive(Debug)]
pub struct Staged {
    /// The path as the user wrote it.
    shown: PathBuf,
    /// The absolute path, with symbolic links followed.
    target: PathBuf,
    inputs: Vec<PathBuf>,
    is_directory: bool,
    /// None for a device or a pipe, which is written directly.
    scratch: Option<Scratch>,
    plan: Plan,
    failure: Option<DataError>,
}

impl Staged {
    /// Stages one file, which may not be one of `inputs`.
    pub fn file(path: &Path, inputs: &[PathBuf]) -> Result<Staged, DataError> {
        refuse_input(path, path, inputs)?;
        let target = resolve(path).map_err(|error| unwritable(path, &error))?;
        let special = path.metadata().is_ok_and(|existing| !existing.is_file() && !existing.is_dir());
        let scratch = if special || is_descriptor(&target) {
            None
        } else {
            refuse_protected(path, &target)?;
            Some(scratch_near(path, &target)?)
        };
        Ok(Self::new(path, target, inputs, false, scratch))
    }

    /// Stages files in a directory, which is created if need be. Its other files stay.
    pub fn directory(path: &Path, inputs: &[PathBuf]) -> Result<Staged, DataError> {
        let target = resolve(path).map_err(|error| unwritable(path, &error))?;
        if target.exists() && !target.is_dir() {
            return Err(refusal(path, "it is a file, not a directory"));
        }
        let scratch = scratch_near(path, &target)?;
        scratch
            .undisturbed(|| fs::create_dir(scratch.path.join(NEW)))
            .map_err(|error| unwritable(path, &error))?;
        Ok(Self::new(path, target, inputs, true, Some(scratch)))
    }

    fn new(
        path: &Path,
        target: PathBuf,
        inputs: &[PathBuf],
        is_directory: bool,
        scratch: Option<Scratch>,
    ) -> Self {
        let (shown, inputs) = (path.to_owned(), inputs.to_vec());
        Self { shown, target, inputs, is_directory, scratch, plan: Plan::default(), failure: None }
    }

    /// Writes one file. `name` is relative and may hold `/`; for a single file it is empty.
    /// After a failure, `commit` fails too.
    pub fn write(
        &mut self,
        name: &str,
        fill: impl FnOnce(&mut (dyn Write + Send)) -> io::Result<()>,
    ) -> Result<(), DataError> {
        let under = |root: &Path| if self.is_directory { root.join(name) } else { root.to_owned() };
        let (shown, target) = (under(&self.shown), under(&self.target));
        let written = self.admit(name, &shown, &target).and_then(|()| {
            match &self.scratch {
                Some(scratch) => write_staged(scratch, &under(&scratch.path.join(NEW)), &target, fill),
                None => write_through(&self.shown, fill),
            }
            .map_err(|error| unwritable(&shown, &error))
        });
        match &written {
            Ok(()) => self.plan.written.push(name.into()),
            Err(error) => self.failure = Some(error.clone()),
        }
        written
    }

    /// Whether a file of this name was written.
    pub fn has(&self, name: &str) -> bool {
        self.plan.written.iter().any(|written| written == name)
    }

    /// Lets a file of the directory go when the others appear. It stays if it is written too, or could not be.
    pub fn remove(&mut self, name: &str) {
        let target = self.target.join(name);
        let is_planned = self.plan.names().any(|planned| planned == name);
        if !is_planned && target.is_file() && self.admit(name, &target, &target).is_ok() {
            self.plan.removed.push(name.into());
        }
    }

    fn admit(&self, name: &str, shown: &Path, target: &Path) -> Result<(), DataError> {
        if !self.is_directory {
            return Ok(());
        }
        if !is_inside(name) {
            return Err(refusal(&self.shown, &format!("{} is not a name inside it", excerpt(name))));
        }
        refuse_input(shown, target, &self.inputs)?;
        refuse_protected(shown, target)
    }

    /// Makes everything that was written appear.
    pub fn commit(self) -> Result<(), DataError> {
        if let Some(failure) = self.failure {
            return Err(failure);
        }
        let Some(scratch) = &self.scratch else { return Ok(()) };
        scratch.undisturbed(|| self.publish(&scratch.path)).map_err(|error| unwritable(&self.shown, &error))
    }

    fn publish(&self, scratch: &Path) -> io::Result<()> {
        let parent = self.target.parent().unwrap_or(&self.target);
        if let Ok(inside) = scratch.strip_prefix(&self.target) {
            self.update(inside)?;
            sync_directory(&self.target);
        } else {
            fs::create_dir_all(parent)?;
            fs::rename(scratch.join(NEW), &self.target)?;
        }
        sync_directory(parent);
        Ok(())
    }

    fn update(&self, scratch: &Path) -> io::Result<()> {
        #[cfg(any(target_os = "linux", target_os = "macos"))]
        if self.plan.names().count() > 1
            && let Some(outcome) = exchange::at_once(&self.target, scratch, &self.plan)
        {
            return outcome;
        }
        install::one_by_one(&self.target, scratch, &self.plan)
    }
}

/// Makes a directory whole, if a process died while it moved files into it.
pub fn finish_interrupted(directory: &Path) -> Result<(), DataError> {
    scratch::sweep(directory)
        .map_err(|error| DataError::io("finish the interrupted write to", directory, &error))
}

fn is_inside(name: &str) -> bool {
    !name.is_empty() && Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
}

fn fill_buffered(
    file: &File,
    fill: impl FnOnce(&mut (dyn Write + Send)) -> io::Result<()>,
) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, file);
    fill(&mut out)?;
    out.flush()
}

fn write_staged(
    scratch: &Scratch,
    path: &Path,
    target: &Path,
    fill: impl FnOnce(&mut (dyn Write + Send)) -> io::Result<()>,
) -> io::Result<()> {
    let file = scratch.undisturbed(|| {
        path.parent().map(fs::create_dir_all).transpose()?;
        File::create_new(path)
    })?;
    if let Ok(replaced) = target.metadata() {
        // Some file systems have no permissions to set.
        _ = file.set_permissions(replaced.permissions());
    }
    fill_buffered(&file, fill)?;
    file.sync_all()
}

fn write_through(
    path: &Path,
    fill: impl FnOnce(&mut (dyn Write + Send)) -> io::Result<()>,
) -> io::Result<()> {
    match fill_buffered(&File::options().append(true).open(path)?, fill) {
        // The reader has all that it wants.
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome,
    }
}

/// Not every system can sync a directory, and the outputs are in place either way.
fn sync_directory(path: &Path) {
    _ = File::open(path).and_then(|directory| directory.sync_all());
}

/// Follows symbolic links, dangling ones too, as far as the path exists. It stops at an open descriptor.
fn resolve(path: &Path) -> io::Result<PathBuf> {
    const MAX_LINKS: usize = 40;
    let mut path = std::path::absolute(path)?;
    for _ in 0..MAX_LINKS {
        let (Some(parent), Some(name)) = (path.parent(), path.file_name()) else {
            return path.canonicalize();
        };
        let parent = match parent.canonicalize() {
            Err(error) if error.kind() == ErrorKind::NotFound => resolve(parent)?,
            parent => parent?,
        };
        path = parent.join(name);
        match path.read_link() {
            Ok(link) if !is_descriptor(&path) => path = parent.join(link),
            _ => return Ok(path),
        }
    }
    Err(io::Error::other("too many levels of symbolic links"))
}

/// `/dev/stdout` may lead to a regular file, but one that the shell holds open and that must not be replaced.
fn is_descriptor(path: &Path) -> bool {
    path.parent()
        .is_some_and(|parent| parent.ends_with("fd") && (parent.starts_with("/proc") || parent == "/dev/fd"))
}

/// Scratch space in the nearest directory that exists, which is on the target's file system.
fn scratch_near(shown: &Path, target: &Path) -> Result<Scratch, DataError> {
    let nearest = target.ancestors().find(|path| path.is_dir()).unwrap_or(target);
    if target.ancestors().skip(1).take_while(|path| *path != nearest && nearest != target).any(Path::exists) {
        return Err(refusal(shown, "a part of its path is a file"));
    }
    Scratch::new(nearest).map_err(|error| unwritable(shown, &error))
}

fn refuse_input(shown: &Path, target: &Path, inputs: &[PathBuf]) -> Result<(), DataError> {
    // The comparison opens both, which would block on a pipe.
    let same = |input: &&PathBuf| {
        target.is_file() && input.is_file() && same_file::is_same_file(input, target).unwrap_or(false)
    };
    match inputs.iter().find(same) {
        Some(input) => Err(refusal(shown, &format!("it would replace the input {}", origin_of(input)))),
        None => Ok(()),
    }
}

/// A rename would replace what an ordinary write could not.
fn refuse_protected(shown: &Path, target: &Path) -> Result<(), DataError> {
    match target.metadata() {
        Ok(existing) if existing.is_dir() => Err(refusal(shown, "it is a directory")),
        Ok(existing) if !existing.is_file() => Err(refusal(shown, "it is not a regular file")),
        Ok(existing) if existing.permissions().readonly() => Err(refusal(shown, "it is read-only")),
        _ => Ok(()),
    }
}

fn refusal(shown: &Path, cause: &str) -> DataError {
    DataError::new(format!("cannot write {}: {cause}", origin_of(shown)))
        .help("choose another place for the output")
}

fn unwritable(shown: &Path, error: &io::Error) -> DataError {
    let failure = DataError::io("write", shown, error);
    match error.kind() {
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => {
            failure.help("free some space, or write to another disk")
        }
        ErrorKind::PermissionDenied | ErrorKind::ReadOnlyFilesystem => {
            failure.help("choose a directory that you may write to")
        }
        _ => failure,
    }
}
