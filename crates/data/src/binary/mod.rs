//! The formats that need a large library, each behind a cargo feature.

#[cfg(any(feature = "parquet", feature = "xlsx"))]
mod calendar;
#[cfg(feature = "parquet")]
mod columnar;
#[cfg(any(feature = "parquet", feature = "sqlite", feature = "xlsx"))]
mod damage;
#[cfg(feature = "parquet")]
mod parquet_out;
#[cfg(any(feature = "parquet", feature = "sqlite"))]
mod scalar;
#[cfg(feature = "sqlite")]
mod sqlite;
#[cfg(feature = "xlsx")]
mod workbook;

use laceplus_model::Format;

use crate::error::DataError;
use crate::files::Input;
use crate::request::{Request, name_of};
use crate::sheet::Sheet;

#[cfg(feature = "parquet")]
pub use self::columnar::table::ArrowTable;
#[cfg(feature = "parquet")]
pub(crate) use self::{
    columnar::{Stored, out::write as write_typed_parquet},
    parquet_out::write as write_parquet,
};

/// This build reads no arrays.
#[cfg(not(feature = "parquet"))]
#[derive(Debug)]
pub(crate) enum Stored {}

#[cfg_attr(
    not(any(feature = "parquet", feature = "sqlite", feature = "xlsx")),
    expect(unused_variables, reason = "this build has no reader")
)]
pub(crate) fn read(input: &Input, format: Format, request: &Request<'_>) -> Result<Sheet, Vec<DataError>> {
    match format {
        #[cfg(feature = "parquet")]
        Format::Parquet => damage::contained(request, format, || columnar::parquet::read(input, request)),
        #[cfg(feature = "parquet")]
        Format::Arrow => damage::contained(request, format, || columnar::arrow::read(input, request)),
        #[cfg(feature = "sqlite")]
        Format::Sqlite => damage::contained(request, format, || sqlite::read(input, request)),
        #[cfg(feature = "xlsx")]
        Format::Xlsx | Format::Xls | Format::Ods => {
            damage::contained(request, format, || workbook::read(input, format, request))
        }
        _ => {
            let feature = name_of(match format {
                Format::Arrow => Format::Parquet,
                Format::Xls | Format::Ods => Format::Xlsx,
                _ => format,
            });
            Err(vec![
                DataError::new(format!(
                    "{}: this build cannot read {} files",
                    request.origin,
                    name_of(format)
                ))
                .help(format!("build with the cargo feature `{feature}`, or export the table as CSV")),
            ])
        }
    }
}
