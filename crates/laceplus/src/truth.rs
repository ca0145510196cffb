//! Known duplicates.

use std::path::{Path, PathBuf};

use laceplus_learn::scoring::{Key, TruthFile};
use laceplus_model::{Diagnostic, Failure};
use laceplus_store::Database;
use tempfile::TempPath;

use crate::{Error, visible};

/// Which objects are known to be the same. Each file has a header, and its first two columns are read.
///
/// The true pairs are the transitive closure of all the files. An object that no file names is the
/// same as no other. An id that the data lacks is in no scored pair, but still links its partners.
#[derive(Clone, Debug)]
pub struct Truth {
    /// Each with the entity of each of its columns of ids.
    sources: Vec<(Source, Vec<String>)>,
    pub(crate) listed: usize,
}

#[derive(Clone, Debug)]
enum Source {
    File(PathBuf),
    #[cfg(feature = "parquet")]
    Frame(crate::Frame),
}

impl Default for Truth {
    fn default() -> Truth {
        Truth { sources: Vec::new(), listed: 10 }
    }
}

impl Truth {
    /// No files yet.
    pub fn new() -> Truth {
        Truth::default()
    }

    /// Adds a file with two ids of an entity in each row.
    #[must_use]
    pub fn pairs(self, entity: &str, path: impl Into<PathBuf>) -> Truth {
        self.links(entity, entity, path)
    }

    /// Adds a file with an id of each of two entities in each row. Only pairs across the two are scored.
    #[must_use]
    pub fn links(self, left: &str, right: &str, path: impl Into<PathBuf>) -> Truth {
        self.with(Source::File(path.into()), &[left, right])
    }

    /// Adds a file with an id and the label of its cluster in each row. Labels hold within that file.
    #[must_use]
    pub fn clusters(self, entity: &str, path: impl Into<PathBuf>) -> Truth {
        self.with(Source::File(path.into()), &[entity])
    }

    /// As [`Truth::pairs`], from a frame.
    #[cfg(feature = "parquet")]
    #[must_use]
    pub fn pairs_frame(self, entity: &str, frame: crate::Frame) -> Truth {
        self.links_frame(entity, entity, frame)
    }

    /// As [`Truth::links`], from a frame.
    #[cfg(feature = "parquet")]
    #[must_use]
    pub fn links_frame(self, left: &str, right: &str, frame: crate::Frame) -> Truth {
        self.with(Source::Frame(frame), &[left, right])
    }

    /// As [`Truth::clusters`], from a frame.
    #[cfg(feature = "parquet")]
    #[must_use]
    pub fn clusters_frame(self, entity: &str, frame: crate::Frame) -> Truth {
        self.with(Source::Frame(frame), &[entity])
    }

    /// Lists up to this many false merges, and as many missed pairs. The default is 10.
    #[must_use]
    pub fn listing(self, most: usize) -> Truth {
        Truth { listed: most, ..self }
    }

    /// The files that it reads.
    pub fn files(&self) -> impl Iterator<Item = &Path> {
        self.sources.iter().filter_map(|(source, _)| match source {
            Source::File(path) => Some(path.as_path()),
            #[cfg(feature = "parquet")]
            Source::Frame(_) => None,
        })
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.sources.is_empty()
    }

    fn with(mut self, source: Source, entities: &[&str]) -> Truth {
        self.sources.push((source, entities.iter().map(|&entity| entity.to_owned()).collect()));
        self
    }

    /// The scorer reads files, so each frame is a temporary one for as long as that takes.
    pub(crate) fn read(&self, db: &Database) -> Result<Key, Error> {
        let opened = self.sources.iter().map(|(source, _)| source.open()).collect::<Result<Vec<_>, _>>()?;
        let (mut files, mut names) = (Vec::new(), Vec::new());
        for ((path, temporary), (_, entities)) in opened.iter().zip(&self.sources) {
            files.push(TruthFile { path: path.clone(), entities: entities.clone() });
            let (mut entities, shown) = (entities.clone(), visible(&path.to_string_lossy()).into_owned());
            entities.dedup();
            names.extend(temporary.as_ref().map(|_| (shown, format!("the truth of {}", entities.join(",")))));
        }
        let rename = |diagnostics: &mut [Diagnostic]| {
            for (path, name) in &names {
                diagnostics.iter_mut().for_each(|it| it.message = it.message.replace(path, name));
            }
        };
        let mut key = Key::read(db, &files);
        match &mut key {
            Ok(key) => rename(&mut key.warnings),
            Err(Failure::Input(errors)) => rename(errors),
            Err(_) => {}
        }
        key.map_err(Error::from_failure)
    }
}

impl Source {
    /// Its file, with what removes that if it is temporary.
    fn open(&self) -> Result<(PathBuf, Option<TempPath>), Error> {
        match self {
            Source::File(path) => Ok((path.clone(), None)),
            #[cfg(feature = "parquet")]
            Source::Frame(frame) => {
                let file = tempfile::Builder::new().suffix(".arrows").tempfile();
                let file =
                    file.and_then(|file| frame.0.write(file.as_file()).map(|()| file.into_temp_path()));
                let failed = |cause| Error::input("truth", format!("cannot write a temporary file: {cause}"));
                file.map(|file| (file.to_path_buf(), Some(file))).map_err(failed)
            }
        }
    }
}
