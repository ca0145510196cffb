//! Finds the files that paths name: themselves, those in folders, and those that match patterns.

use std::collections::HashSet;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use glob::Pattern;

use super::input::unreadable;
use super::names::{is_incidental, is_standard_input, is_wildcard, last_extension, partitions};
use crate::error::{DataError, Notice, counted, origin_of};

pub(crate) struct Found {
    pub(super) path: PathBuf,
    /// What to take from a zip archive: a name, a folder or a pattern. Empty for all of it.
    pub(super) members: PathBuf,
    /// How many of the path's first components were named outright, and so are no partitions.
    named: usize,
}

impl Found {
    pub(super) fn partitions(&self) -> Vec<(String, String)> {
        partitions(&self.path.iter().skip(self.named).collect::<PathBuf>()).collect()
    }
}

/// The files of a table, in name order and each once.
pub(crate) struct Listing {
    pub(crate) files: Vec<Found>,
    pub(crate) notice: Option<Notice>,
}

/// The files on disk that reading a path opens, or else the path itself.
pub fn files_at(path: &Path) -> Vec<PathBuf> {
    if is_standard_input(path) {
        // The shell may have opened a file as this, which an output must not replace either.
        return vec!["/dev/stdin".into()];
    }
    match find(&[path.to_owned()]) {
        Ok(listing) => listing.files.into_iter().map(|file| file.path).collect(),
        Err(_) => vec![path.to_owned()],
    }
}

pub(crate) fn find(paths: &[PathBuf]) -> Result<Listing, DataError> {
    let mut search = Search::default();
    for path in paths {
        search.path(path)?;
    }
    let Search { mut files, mut skipped, .. } = search;
    files.sort_by(|a, b| (a.path.as_os_str(), &a.members).cmp(&(b.path.as_os_str(), &b.members)));
    if let [first, .., last] = &files[..] {
        let shared = first.path.iter().zip(&last.path).take_while(|(a, b)| a == b).count();
        let mut seen = HashSet::new();
        files.retain_mut(|file| {
            file.named = file.named.min(shared);
            seen.insert((
                file.path.canonicalize().unwrap_or_else(|_| file.path.clone()),
                file.members.clone(),
            ))
        });
    }
    skipped.retain(|folder| !files.iter().any(|file| file.path.starts_with(folder)));
    let notice = skipped.first().map(|folder| {
        let others = if skipped.len() > 1 {
            format!(" (and {})", counted(skipped.len() - 1, "other"))
        } else {
            String::new()
        };
        Notice::new(
            format!(
                "{}{others}: the folder is not a `key=value` partition, and is not read",
                origin_of(folder)
            ),
            "a path that ends in `/**` reads every folder below it, and one such as `/*.csv` reads none",
        )
    });
    Ok(Listing { files, notice })
}

#[derive(Default)]
struct Search {
    files: Vec<Found>,
    /// Folders that lie beside the data and are not read.
    skipped: Vec<PathBuf>,
    /// [`Found::named`] for the path in hand.
    named: usize,
}

impl Search {
    fn path(&mut self, path: &Path) -> Result<(), DataError> {
        let before = self.files.len();
        let Some(missing) = path.metadata().err().filter(|_| !is_standard_input(path)) else {
            self.named = path.iter().count();
            self.take(path)?;
            let empty = || DataError::new(format!("{}: the folder holds no data files", origin_of(path)));
            let help = "files whose names start with `.` or `_` are skipped; check that the export succeeded";
            return if self.files.len() > before { Ok(()) } else { Err(empty().help(help)) };
        };
        // What exists is taken as written, whatever characters it has.
        let base = path.ancestors().find(|ancestor| ancestor.exists()).unwrap_or(Path::new(""));
        self.named = base.iter().count();
        let rest: Vec<&OsStr> = path.iter().skip(self.named).collect();
        self.matching(base, &rest)?;
        if self.files.len() > before {
            Ok(())
        } else if rest.iter().any(|part| part.to_string_lossy().contains(is_wildcard)) {
            Err(DataError::new(format!("{}: no file matches the pattern", origin_of(path)))
                .help("`*` and `?` match within a name, and `**` matches folders at any depth"))
        } else {
            Err(unreadable(path, &missing))
        }
    }

    fn matching(&mut self, base: &Path, pattern: &[&OsStr]) -> Result<(), DataError> {
        let Some((first, rest)) = pattern.split_first() else { return self.take(base) };
        if !openable(base).is_dir() {
            if last_extension(base) == "zip" {
                let members = pattern.iter().collect();
                self.files.push(Found { path: base.to_owned(), members, named: self.named });
            }
            return Ok(());
        }
        let (written, literal) = (first.to_string_lossy(), base.join(first));
        if literal.exists() {
            return self.matching(&literal, rest);
        }
        let Some(names) = Pattern::new(&written).ok().filter(|_| written.contains(is_wildcard)) else {
            return Ok(());
        };
        if written == "**" && !rest.is_empty() {
            self.matching(base, rest)?;
        }
        for (name, path) in entries(base)? {
            let asked_for =
                written.starts_with(['.', '_']) && written.as_bytes().first() == name.as_bytes().first();
            if is_incidental(&name) && !asked_for {
                continue;
            }
            if written == "**" && path.is_dir() {
                self.matching(&path, pattern)?;
            } else if names.matches(&name) && (written != "**" || rest.is_empty()) {
                self.matching(&path, rest)?;
            }
        }
        Ok(())
    }

    /// Takes a file, or the files of a folder. Its other folders hold the data only if it has neither files nor
    /// partitions: beside those they are backups or results, whose rows would count twice.
    fn take(&mut self, path: &Path) -> Result<(), DataError> {
        if is_standard_input(path) || !path.is_dir() {
            self.files.push(Found { path: path.to_owned(), members: PathBuf::new(), named: self.named });
            return Ok(());
        }
        let mut entries = entries(path)?;
        refuse_logged_table(path, &entries)?;
        entries.retain(|(name, _)| !is_incidental(name));
        let (data, others): (Vec<_>, Vec<_>) =
            entries.into_iter().partition(|(name, path)| name.contains('=') || !path.is_dir());
        if data.is_empty() {
            return others.iter().try_for_each(|(_, folder)| self.take(folder));
        }
        self.skipped.extend(others.into_iter().map(|(_, folder)| folder));
        data.iter().try_for_each(|(_, path)| self.take(path))
    }
}

fn openable(folder: &Path) -> &Path {
    if folder.as_os_str().is_empty() { Path::new(".") } else { folder }
}

/// The names and paths in a folder, in order, without links back to a folder above.
fn entries(folder: &Path) -> Result<Vec<(String, PathBuf)>, DataError> {
    let failed = |error| DataError::io("read", openable(folder), &error);
    let here = openable(folder).canonicalize().map_err(failed)?;
    let mut entries = Vec::new();
    for entry in openable(folder).read_dir().map_err(failed)? {
        let entry = entry.map_err(failed)?;
        let path = folder.join(entry.file_name());
        if !(path.is_symlink() && path.canonicalize().is_ok_and(|target| here.starts_with(target))) {
            entries.push((entry.file_name().to_string_lossy().into_owned(), path));
        }
    }
    entries.sort();
    Ok(entries)
}

/// Such a table keeps the files of deleted and replaced rows, and only its log says which are current.
fn refuse_logged_table(folder: &Path, inside: &[(String, PathBuf)]) -> Result<(), DataError> {
    let is_iceberg = |path: &Path| {
        entries(path).is_ok_and(|files| files.iter().any(|(name, _)| name.ends_with(".metadata.json")))
    };
    let kind = inside.iter().find_map(|(name, path)| match name.as_str() {
        "_delta_log" => Some("a Delta Lake"),
        ".hoodie" => Some("a Hudi"),
        "metadata" if is_iceberg(path) => Some("an Iceberg"),
        _ => None,
    });
    let Some(kind) = kind else { return Ok(()) };
    Err(DataError::new(format!("{}: the folder is {kind} table, which is not read", origin_of(folder)))
        .help("its files may hold rows that were deleted; export the table as plain Parquet"))
}
