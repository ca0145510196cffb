//! What the names of files and folders say.

use std::path::{Path, PathBuf};

/// Hive's name for the partition of the rows whose key is null.
const NULL_PARTITION: &str = "__HIVE_DEFAULT_PARTITION__";

/// Whether a path is `-`.
pub fn is_standard_input(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// A path of a specification, whose data lies in `directory`.
pub(crate) fn located(directory: &Path, path: impl AsRef<Path>) -> PathBuf {
    let path = path.as_ref();
    if is_standard_input(path) { path.to_owned() } else { directory.join(path) }
}

/// What a path calls its table: `people` for `people.csv.gz`, `people-*.csv` and `people/part-*`.
pub fn table_name(path: &Path) -> String {
    if is_standard_input(path) {
        return "input".to_owned();
    }
    let name = |path: &Path| {
        let stem = without_packing(path).file_stem()?.to_string_lossy().into_owned();
        if path.exists() {
            return Some(stem);
        }
        let fixed = stem.split(is_wildcard).next()?.trim_end_matches(['-', '_', '.', ' ']);
        (!matches!(fixed, "" | "part") && !fixed.contains('=')).then(|| fixed.to_owned())
    };
    path.ancestors().find_map(name).unwrap_or_default()
}

pub(super) fn is_wildcard(c: char) -> bool {
    matches!(c, '*' | '?' | '[')
}

/// The ending that tells a file's format, in lower case: `csv` for `a.CSV.gz`.
pub(super) fn extension(path: &Path) -> String {
    last_extension(&without_packing(path))
}

pub(super) fn last_extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase()
}

fn without_packing(path: &Path) -> PathBuf {
    match last_extension(path).as_str() {
        "gz" | "gzip" | "zst" | "zstd" | "bz2" | "zip" => path.with_extension(""),
        _ => path.to_owned(),
    }
}

/// Whether a file or folder is one that programs leave beside the data: a marker, a checksum, a lock, a note.
pub(super) fn is_incidental(name: &str) -> bool {
    let lower = name.to_ascii_lowercase();
    name.starts_with('.')
        || (name.starts_with('_') && !name.contains('='))
        || name.starts_with("~$")
        || [".crc", "_$folder$", "-wal", "-shm", "-journal"].iter().any(|ending| name.ends_with(ending))
        || matches!(lower.as_str(), "thumbs.db" | "desktop.ini")
        || matches!(lower.trim_end_matches(".txt").trim_end_matches(".md"), "readme" | "license" | "licence")
}

/// The columns that `key=value` folders give to a file below them.
pub(super) fn partitions(file: &Path) -> impl Iterator<Item = (String, String)> {
    file.parent().into_iter().flatten().filter_map(|folder| {
        let folder = folder.to_string_lossy();
        let (key, value) = folder.split_once('=').filter(|(key, _)| !key.is_empty())?;
        Some((unescaped(key), if value == NULL_PARTITION { String::new() } else { unescaped(value) }))
    })
}

/// Undoes `%2F` and the like.
fn unescaped(text: &str) -> String {
    let mut parts = text.split('%');
    let mut bytes = parts.next().unwrap_or_default().as_bytes().to_vec();
    for part in parts {
        let digits = part.get(..2).filter(|digits| digits.bytes().all(|digit| digit.is_ascii_hexdigit()));
        let byte = digits.and_then(|digits| u8::from_str_radix(digits, 16).ok());
        bytes.push(byte.unwrap_or(b'%'));
        bytes.extend(part[if byte.is_some() { 2 } else { 0 }..].bytes());
    }
    String::from_utf8(bytes).unwrap_or_else(|_| text.to_owned())
}
