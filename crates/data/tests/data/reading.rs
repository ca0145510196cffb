//! Reads bytes as a file.

use laceplus_data::{DataError, Keep, Sheet, read};
use laceplus_model::ReadOptions;
use tempfile::NamedTempFile;

pub type Outcome = Result<Sheet, Vec<DataError>>;

pub fn load_with(bytes: impl AsRef<[u8]>, options: &ReadOptions, wanted: &[&str]) -> Outcome {
    load_as(bytes, options, wanted, Keep::All)
}

pub fn load_kept(bytes: impl AsRef<[u8]>, wanted: &[&str], keep: Keep) -> Outcome {
    load_as(bytes, &ReadOptions::default(), wanted, keep)
}

fn load_as(bytes: impl AsRef<[u8]>, options: &ReadOptions, wanted: &[&str], keep: Keep) -> Outcome {
    let file = scratch_file();
    std::fs::write(&file, bytes).unwrap();
    read(file.path(), options, wanted, keep)
}

/// In memory where the system offers that, because the seeded tests write thousands of files.
pub fn scratch_file() -> NamedTempFile {
    NamedTempFile::new_in("/dev/shm").or_else(|_| NamedTempFile::new()).unwrap()
}

pub fn load(bytes: impl AsRef<[u8]>, wanted: &[&str]) -> Outcome {
    load_with(bytes, &ReadOptions::default(), wanted)
}

/// The rows, without the header.
pub fn cells(sheet: &Sheet) -> Vec<Vec<&str>> {
    (0..sheet.rows).map(|row| sheet.columns.iter().map(|column| column.text(row)).collect()).collect()
}

/// What the cells hold.
pub fn contents(sheet: &Sheet) -> Vec<Vec<String>> {
    let content =
        |row: usize, column: usize| sheet.content(column, sheet.columns[column].codes[row]).into_owned();
    (0..sheet.rows).map(|row| (0..sheet.columns.len()).map(|column| content(row, column)).collect()).collect()
}

pub fn headers(sheet: &Sheet) -> Vec<&str> {
    sheet.columns.iter().map(|column| column.header.as_str()).collect()
}

#[track_caller]
pub fn assert_refused(outcome: Outcome, part: &str) {
    let errors = outcome.unwrap_err();
    assert!(errors[0].message.contains(part), "{errors:?}");
}

#[track_caller]
pub fn assert_warned(sheet: &Sheet, part: &str) {
    assert!(sheet.notices.iter().any(|notice| notice.message.contains(part)), "{:?}", sheet.notices);
}
