//! Profiles tables and writes a first specification.
//!
//! `table` and `column` say what the files hold, and `keys` how they refer to each other. For each table, and
//! each two that look alike, `survey` counts how rows agree and `choose` picks rules from those counts,
//! with `family` and `witness` as its guards against columns that depend on each other. `plan` gathers the
//! result and `write` prints it.

mod choose;
mod column;
mod family;
mod keys;
mod likeness;
mod naming;
mod paths;
mod plan;
mod rule;
mod survey;
mod table;
mod witness;
mod write;

use std::path::Path;

use laceplus_data::DataError;
use rayon::prelude::*;

/// A commented specification for these files, with paths that work from `folder`.
///
/// # Errors
///
/// When a file cannot be read, or its path cannot be written in a specification.
pub fn specification(files: &[&Path], folder: &Path) -> Result<String, DataError> {
    let read: Vec<_> = files.par_iter().map(|file| table::Table::read(file, folder)).collect();
    let mut tables = read.into_iter().collect::<Result<Vec<_>, _>>()?;
    naming::name_tables(&mut tables);
    keys::find(&mut tables);
    Ok(write::specification(&tables, &plan::matchings(&tables)))
}
