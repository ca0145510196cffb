//! The formats that need a large library, each behind a cargo feature.

#[cfg(any(feature = "parquet", feature = "xlsx"))]
mod calendar;
#[cfg(any(feature = "sqlite", feature = "xlsx"))]
mod choice;
#[cfg(any(feature = "parquet", feature = "sqlite", feature = "xlsx"))]
mod damage;
#[cfg(feature = "parquet")]
mod parquet;
#[cfg(feature = "parquet")]
mod parquet_cell;
#[cfg(feature = "parquet")]
mod parquet_out;
#[cfg(any(feature = "parquet", feature = "sqlite"))]
mod scalar;
#[cfg(feature = "sqlite")]
mod sqlite;
#[cfg(feature = "xlsx")]
mod xlsx;

use std::path::Path;

use laceplus_model::Format;

use crate::error::DataError;
use crate::read::{Request, name_of};
use crate::sheet::Sheet;

#[cfg(feature = "parquet")]
pub(crate) use self::parquet_out::write as write_parquet;

pub(crate) fn read(path: &Path, format: Format, request: &Request<'_>) -> Result<Sheet, Vec<DataError>> {
    let (origin, name) = (request.origin, name_of(format));
    if !path.is_file() {
        return Err(vec![
            DataError::new(format!("{origin}: {name} cannot be read from a pipe"))
                .help("save it to a file first"),
        ]);
    }
    match format {
        #[cfg(feature = "parquet")]
        Format::Parquet => damage::contained(request, format, || parquet::read(path, request)),
        #[cfg(feature = "sqlite")]
        Format::Sqlite => damage::contained(request, format, || sqlite::read(path, request)),
        #[cfg(feature = "xlsx")]
        Format::Xlsx => damage::contained(request, format, || xlsx::read(path, request)),
        _ => Err(vec![
            DataError::new(format!("{origin}: this build cannot read {name} files"))
                .help(format!("build with the cargo feature `{name}`, or export the table as CSV")),
        ]),
    }
}
