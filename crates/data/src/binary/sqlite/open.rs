//! Opens a database without writing beside it.
//!
//! Even a reader of a database in WAL mode makes a `-wal` and a `-shm` file if they are not there, leaves them
//! behind, and fails where it cannot make them.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use rusqlite::{Connection, OpenFlags};
use tempfile::TempDir;

use crate::binary::damage::{ReaderError, library};
use crate::files::Input;

/// The place in a database's header that is 2 in WAL mode.
const READ_VERSION: u64 = 19;

pub(super) struct Database {
    pub(super) connection: Connection,
    /// The files that are read with no lock, as they were at the start.
    unlocked: Vec<(PathBuf, Option<Stamp>)>,
    /// Dropped after the connection.
    _copy: Option<TempDir>,
}

type Stamp = (u64, Option<SystemTime>);

impl Database {
    pub(super) fn open(input: &Input) -> Result<Database, ReaderError> {
        // The log lies beside the file that a link points to.
        let Some(path) = input.path.as_ref().and_then(|path| path.canonicalize().ok()) else {
            return Database::copy(input, None);
        };
        let (log, index) = (beside(&path, "-wal"), beside(&path, "-shm"));
        let has_log = log.metadata().is_ok_and(|log| log.len() > 0);
        let is_logged = has_log || input.slice(READ_VERSION, 1).map_err(library)? == [2];
        if !is_logged || (log.exists() && index.exists()) {
            match connect(&path, "") {
                Ok(connection) => return Ok(Database { connection, unlocked: Vec::new(), _copy: None }),
                Err(error) if !is_logged => return Err(library(error)),
                Err(_) => {}
            }
        }
        let unlocked = vec![(path.clone(), stamp(&path)), (log.clone(), stamp(&log))];
        if has_log {
            return Ok(Database { unlocked, ..Database::copy(input, Some(&log))? });
        }
        Ok(Database { connection: connect(&path, "?immutable=1").map_err(library)?, unlocked, _copy: None })
    }

    /// Opens a private copy, where the library may make what it needs.
    fn copy(input: &Input, log: Option<&Path>) -> Result<Database, ReaderError> {
        let copy = || {
            let folder = tempfile::tempdir()?;
            io::copy(
                &mut io::BufReader::with_capacity(1 << 20, input.at(0)),
                &mut File::create(folder.path().join("db"))?,
            )?;
            if let Some(log) = log {
                io::copy(&mut File::open(log)?, &mut File::create(folder.path().join("db-wal"))?)?;
            }
            Ok::<_, io::Error>(folder)
        };
        let folder = copy().map_err(|error| library(format!("it needs a temporary copy: {error}")))?;
        let connection =
            connect(&std::path::absolute(folder.path().join("db")).map_err(library)?, "").map_err(library)?;
        // Where open files can be removed, not even a signal then leaves the copy behind.
        if cfg!(unix) {
            _ = fs::remove_dir_all(folder.path());
        }
        Ok(Database { connection, unlocked: Vec::new(), _copy: Some(folder) })
    }

    /// Whether a writer came while no lock kept it out, so that the rows read may be torn.
    pub(super) fn has_changed(&self) -> bool {
        self.unlocked.iter().any(|(path, before)| stamp(path) != *before)
    }
}

fn connect(path: &Path, parameters: &str) -> rusqlite::Result<Connection> {
    let escaped: String =
        path.as_os_str().as_encoded_bytes().iter().map(|byte| format!("%{byte:02x}")).collect();
    let flags = OpenFlags::SQLITE_OPEN_READ_ONLY | OpenFlags::SQLITE_OPEN_URI;
    let connection = Connection::open_with_flags(format!("file:{escaped}{parameters}"), flags)?;
    // The library opens its files at the first read.
    connection.execute_batch("PRAGMA trusted_schema = OFF; BEGIN")?;
    connection.query_row("SELECT count(*) FROM sqlite_master", [], |_| Ok(()))?;
    Ok(connection)
}

fn beside(path: &Path, ending: &str) -> PathBuf {
    let mut name = path.as_os_str().to_owned();
    name.push(ending);
    name.into()
}

/// An empty log, which another reader may make, is the same as none.
fn stamp(path: &Path) -> Option<Stamp> {
    path.metadata().ok().filter(|file| file.len() > 0).map(|file| (file.len(), file.modified().ok()))
}
