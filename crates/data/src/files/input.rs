//! Bytes that can be read in any order and more than once, wherever they came from.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::names::is_standard_input;
use crate::error::DataError;

/// How much of a stream stays in memory. A longer one goes to a temporary file that has no name.
const SPOOLED_IN_MEMORY: usize = 8 << 20;

/// A clone shares the bytes, and has a position of its own.
#[derive(Clone)]
pub(crate) struct Input {
    store: Arc<Store>,
    length: u64,
    position: u64,
    /// The file that holds exactly these bytes, if one does.
    #[cfg_attr(not(feature = "sqlite"), expect(dead_code, reason = "only a database is opened by name"))]
    pub(crate) path: Option<PathBuf>,
}

enum Store {
    File(Mutex<File>),
    Memory(Vec<u8>),
}

impl Input {
    pub(super) fn open(path: &Path) -> Result<Input, DataError> {
        // It can be taken only once, and several tables may come from it.
        static STANDARD: OnceLock<Result<Input, DataError>> = OnceLock::new();
        let failed = |error| unreadable(path, &error);
        if is_standard_input(path) {
            return STANDARD.get_or_init(|| Input::spool(io::stdin().lock()).map_err(failed)).clone();
        }
        let file = File::open(path).map_err(failed)?;
        let metadata = file.metadata().map_err(failed)?;
        if !metadata.is_file() || metadata.len() == 0 {
            return Input::spool(file).map_err(failed);
        }
        Ok(Input { path: Some(path.to_owned()), ..Input::new(Store::File(file.into()), metadata.len()) })
    }

    /// Keeps all of a stream, in memory if there is no room for a temporary file.
    pub(super) fn spool(mut stream: impl Read) -> io::Result<Input> {
        let mut bytes = Vec::new();
        stream.by_ref().take(SPOOLED_IN_MEMORY as u64).read_to_end(&mut bytes)?;
        if bytes.len() == SPOOLED_IN_MEMORY
            && let Ok(mut file) = tempfile::tempfile()
        {
            let mut written = 0;
            while file.write_all(&bytes).is_ok() {
                written += bytes.len() as u64;
                bytes.clear();
                if stream.by_ref().take(SPOOLED_IN_MEMORY as u64).read_to_end(&mut bytes)? == 0 {
                    return Ok(Input::new(Store::File(file.into()), written));
                }
            }
            bytes.splice(0..0, Input::new(Store::File(file.into()), written).slice(0, usize::MAX)?);
        }
        if bytes.len() >= SPOOLED_IN_MEMORY {
            stream.read_to_end(&mut bytes)?;
        }
        let length = bytes.len() as u64;
        Ok(Input::new(Store::Memory(bytes), length))
    }

    fn new(store: Store, length: u64) -> Input {
        Input { store: Arc::new(store), length, position: 0, path: None }
    }

    pub(crate) fn len(&self) -> u64 {
        self.length
    }

    pub(crate) fn remaining(&self) -> u64 {
        self.length.saturating_sub(self.position)
    }

    /// A reader that starts at `position`.
    pub(crate) fn at(&self, position: u64) -> Input {
        Input { position, ..self.clone() }
    }

    /// `most` bytes from `position` on, or as many as there are.
    pub(crate) fn slice(&self, position: u64, most: usize) -> io::Result<Vec<u8>> {
        let mut reader = self.at(position);
        let mut bytes = vec![0; usize::try_from(reader.remaining()).unwrap_or(usize::MAX).min(most)];
        reader.read_exact(&mut bytes)?;
        Ok(bytes)
    }
}

impl Read for Input {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let most = self.remaining().min(buffer.len() as u64) as usize;
        let read = match &*self.store {
            _ if most == 0 => 0,
            Store::Memory(bytes) => (&bytes[self.position as usize..]).read(&mut buffer[..most])?,
            Store::File(file) => {
                let mut file = file.lock().unwrap_or_else(PoisonError::into_inner);
                file.seek(SeekFrom::Start(self.position))?;
                file.read(&mut buffer[..most])?
            }
        };
        self.position += read as u64;
        Ok(read)
    }
}

impl Seek for Input {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let position = match to {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(offset) => self.length.checked_add_signed(offset),
            SeekFrom::Current(offset) => self.position.checked_add_signed(offset),
        };
        self.position = position.ok_or_else(|| io::Error::other("it points before its own start"))?;
        Ok(self.position)
    }
}

/// The error for a file that cannot be opened, with a near name if it is not there.
pub(crate) fn unreadable(path: &Path, error: &io::Error) -> DataError {
    let failure = DataError::io("read", path, error);
    let (Some(name), io::ErrorKind::NotFound) = (path.file_name(), error.kind()) else { return failure };
    let Ok(entries) = path.with_file_name(".").read_dir() else { return failure };
    let mut names: Vec<String> = entries
        .flatten()
        .take(10_000)
        .map(|entry| entry.file_name().to_string_lossy().into_owned())
        .collect();
    names.sort();
    match crate::headers::nearest(&names, &name.to_string_lossy()) {
        Some(help) => failure.help(help),
        None => failure,
    }
}
