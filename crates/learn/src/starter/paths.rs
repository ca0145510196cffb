//! Spells the path of a data file as seen from the specification's folder.

use std::path::{Component, Path, PathBuf};

use laceplus_data::{DataError, is_standard_input, visible};

pub fn seen_from(folder: &Path, file: &Path) -> Result<String, DataError> {
    let path = if file.is_absolute() || is_standard_input(file) || folder.as_os_str().is_empty() {
        file.to_owned()
    } else {
        relative(folder, file).or_else(|| std::path::absolute(file).ok()).unwrap_or_else(|| file.to_owned())
    };
    path.to_str().filter(|text| visible(text) == *text).map(str::to_owned).ok_or_else(|| DataError {
        message: format!(
            "the path {} has control characters or is not UTF-8",
            visible(&path.to_string_lossy())
        ),
        help: Some("rename the file or its folder".to_owned()),
        column: None,
    })
}

/// Links among the folders are resolved, as `..` leaves the folder that a link points to.
fn relative(folder: &Path, file: &Path) -> Option<PathBuf> {
    let from = folder.canonicalize().ok()?;
    // The folders of a pattern do not exist under their names.
    let existing = file.ancestors().skip(1).find(|above| above.join(".").exists())?;
    let to = existing.join(".").canonicalize().ok()?;
    let shared = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
    let up = from.components().skip(shared).map(|_| Component::ParentDir);
    let path: PathBuf = up.chain(to.components().skip(shared)).collect();
    (shared > 0).then_some(path.join(file.strip_prefix(existing).ok()?))
}
