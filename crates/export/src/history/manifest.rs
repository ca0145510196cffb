//! The list of a run's files, by which a later run knows that they are whole and belong together.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Component, Path};

use laceplus_model::Diagnostic;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

use super::previous::Earlier;
use super::{CHANGES, MEMBERS, RETIRED};

pub(crate) const MANIFEST: &str = "history/files.json";
const FORMAT: u32 = 1;

/// The content of that file.
#[derive(Serialize, Deserialize)]
pub(crate) struct Manifest {
    format: u32,
    /// Whether the ids were taken over from an earlier run.
    pub lasting: bool,
    /// Whether cells of CSV files got a `'` against formulas.
    pub escaped: bool,
    /// The checksum of each file, by its path in the folder.
    pub files: BTreeMap<String, String>,
}

impl Manifest {
    pub fn new(lasting: bool, escaped: bool) -> Manifest {
        Manifest { format: FORMAT, lasting, escaped, files: BTreeMap::new() }
    }

    /// That of a folder, if it has one that can be read.
    pub fn of(directory: &Path) -> Option<Manifest> {
        Manifest::read(Earlier(directory)).ok().flatten()
    }

    pub(super) fn read(earlier: Earlier) -> Result<Option<Manifest>, Diagnostic> {
        #[derive(Deserialize)]
        struct Version {
            format: u32,
        }
        let bytes = match std::fs::read(earlier.0.join(MANIFEST)) {
            Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::NotADirectory) => {
                return Ok(None);
            }
            read => read.map_err(|error| earlier.unreadable(MANIFEST, &error))?,
        };
        let faulty = |cause| earlier.damaged(MANIFEST, format!("cannot be read: {cause}"));
        let Version { format } = serde_json::from_slice(&bytes).map_err(faulty)?;
        if format != FORMAT {
            let cause = format!("{MANIFEST} has format {format}, and this release reads format {FORMAT}");
            return Err(earlier
                .refusal(cause)
                .help("use the release of laceplus that wrote it, or a later one"));
        }
        let manifest: Manifest = serde_json::from_slice(&bytes).map_err(faulty)?;
        let is_inside =
            |name: &str| Path::new(name).components().all(|part| matches!(part, Component::Normal(_)));
        if let Some(name) = manifest.files.keys().find(|name| !is_inside(name)) {
            return Err(earlier.damaged(MANIFEST, format!("lists {name}, which is not in the folder")));
        }
        if let Some(name) = manifest.needed().find(|name| !manifest.files.contains_key(*name)) {
            return Err(earlier.damaged(MANIFEST, format!("does not list {name}")));
        }
        Ok(Some(manifest))
    }

    /// The files that the ids are read from.
    fn needed(&self) -> impl Iterator<Item = &'static str> {
        [MEMBERS.0].into_iter().chain(self.lasting.then_some(RETIRED.0))
    }

    pub(super) fn verify(&self, earlier: Earlier) -> Result<(), Diagnostic> {
        let fault = |name: &String| {
            let fault = match self.is_unchanged(earlier.0, name) {
                Ok(true) => return None,
                Ok(false) => earlier.damaged(name, "is cut short, or has changed since it was written"),
                Err(error) => earlier.unreadable(name, &error),
            };
            let help = format!(
                "restore it; as no id is read from it, you may instead delete its line in {MANIFEST}"
            );
            Some(if self.needed().any(|needed| needed == name) { fault } else { fault.help(help) })
        };
        Vec::from_iter(self.files.keys()).into_par_iter().find_map_first(fault).map_or(Ok(()), Err)
    }

    /// Whether a file that is listed is still as it was written.
    pub fn is_unchanged(&self, directory: &Path, name: &str) -> io::Result<bool> {
        let (path, mut sum) = (directory.join(name), Checked::new(io::sink()));
        // Opening a pipe would block.
        if !path.metadata()?.is_file() {
            return Ok(false);
        }
        io::copy(&mut io::BufReader::with_capacity(1 << 16, File::open(path)?), &mut sum)?;
        Ok(self.files.get(name) == Some(&sum.checksum()))
    }
}

/// Whether a folder has ids that were taken over from earlier runs, even if some of its files are lost.
pub(crate) fn holds_history(directory: &Path) -> bool {
    let starts_with = |name: &str, headers: &[&str]| {
        let (path, header) = (directory.join(name), headers.join(",") + "\n");
        let mut start = vec![0; header.len()];
        path.is_file()
            && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
            && start == header.as_bytes()
    };
    Manifest::of(directory).map_or_else(
        || starts_with(RETIRED.0, &RETIRED.1) || starts_with(CHANGES.0, &CHANGES.1),
        |manifest| manifest.lasting,
    )
}

/// A writer that sums what passes through it.
pub(crate) struct Checked<W> {
    out: W,
    hash: Box<Xxh3>,
}

impl<W> Checked<W> {
    pub fn new(out: W) -> Checked<W> {
        Checked { out, hash: Box::default() }
    }

    pub fn checksum(&self) -> String {
        format!("{:016x}", self.hash.digest())
    }
}

impl<W: Write> Write for Checked<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.out.write(bytes)?;
        self.hash.update(&bytes[..written]);
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }
}
