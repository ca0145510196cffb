//! A first specification, guessed from the data.

use std::path::Path;

use crate::Error;

/// The text of a commented specification for these tables, which is what `laceplus init` writes.
///
/// `folder` is where the specification will be saved, and relative paths are rewritten to work from there. An
/// empty `folder` leaves them as they are. The guesses may change from one release to the next.
///
/// ```no_run
/// let text = laceplus::starter(&["customers.csv", "orders.csv"], "")?;
/// let specification = laceplus::Specification::parse("shop.lace", &text)?;
/// # Ok::<(), laceplus::Error>(())
/// ```
pub fn starter(files: &[impl AsRef<Path>], folder: impl AsRef<Path>) -> Result<String, Error> {
    if files.is_empty() {
        return Err(Error::input("file", "there is no table to start from").help("name at least one file"));
    }
    let files: Vec<&Path> = files.iter().map(AsRef::as_ref).collect();
    laceplus_learn::starter::specification(&files, folder.as_ref()).map_err(Error::from_failure)
}
