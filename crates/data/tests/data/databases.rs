//! SQLite in WAL mode.
#![cfg(feature = "sqlite")]

use std::fs;
use std::path::Path;

use laceplus_data::{Keep, read};
use rusqlite::Connection;

use crate::reading::{assert_refused, assert_warned};

fn names_and_files(database: &Path) -> (Vec<String>, usize) {
    let sheet = read(database, &Default::default(), &["name"], Keep::Wanted).unwrap();
    let names = (0..sheet.rows).map(|row| sheet.columns[0].text(row).to_owned()).collect();
    (names, database.parent().unwrap().read_dir().unwrap().count())
}

#[test]
fn a_logged_database_is_read_whole_and_nothing_is_left_beside_it() {
    let [live, copied] = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let path = live.path().join("a 100%?.db");
    let writer = Connection::open(&path).unwrap();
    let fill = "PRAGMA journal_mode = WAL; CREATE TABLE t(name, photo); INSERT INTO t VALUES ('Ann', zeroblob(2000000));
        PRAGMA wal_checkpoint; INSERT INTO t VALUES ('Bo', CAST(x'ff' AS TEXT));";
    writer.execute_batch(fill).unwrap();
    let both = vec!["Ann".to_owned(), "Bo".to_owned()];
    assert_eq!(names_and_files(&path), (both.clone(), 3));

    fs::copy(&path, copied.path().join("b.db")).unwrap();
    fs::copy(live.path().join("a 100%?.db-wal"), copied.path().join("b.db-wal")).unwrap();
    assert_eq!(names_and_files(&copied.path().join("b.db")), (both.clone(), 2));

    drop(writer);
    assert_eq!(names_and_files(&path), (both, 1));
    assert_eq!(read(&path, &Default::default(), &["name"], Keep::All).unwrap().columns[1].text(1), "0xff");
}

#[test]
fn a_generated_column_that_cannot_be_computed_stops_only_those_who_want_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.db");
    let fill = "CREATE TABLE t(name, key AS (lower(name))); INSERT INTO t VALUES ('Ann');
        PRAGMA writable_schema = ON; UPDATE sqlite_master SET sql = replace(sql, 'lower', 'custom');";
    Connection::open(&path).unwrap().execute_batch(fill).unwrap();
    assert_eq!(names_and_files(&path).0, ["Ann"]);
    let with = |wanted| read(&path, &Default::default(), &[wanted], Keep::All);
    assert_warned(&with("name").unwrap(), "column `key` cannot be computed");
    assert_refused(with("key"), "custom");
}
