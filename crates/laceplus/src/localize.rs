//! Theorem 1: any specification has an equivalent one that merges only cells.

use std::path::{Path, PathBuf};

use crate::{Error, Problem};

impl Problem {
    /// Theorem 1: writes `spec.lace` and its data into a folder, whole or not at all, and returns the
    /// path of the former. It has no entities, and its solutions match this problem's one for one: two
    /// objects are merged here exactly when the cells that held their ids are merged there.
    ///
    /// It is refused with [`Data::tolerate`](crate::Data::tolerate) and [`Data::statistics`](crate::Data::statistics),
    /// which no specification can state.
    pub fn localize(&self, directory: impl AsRef<Path>) -> Result<PathBuf, Error> {
        laceplus_export::localize(&self.db, directory.as_ref(), self.files()).map_err(Error::from_failure)
    }
}
