//! What a caller asks of a file.

use laceplus_model::{Format, ReadOptions};

use crate::error::DataError;
use crate::sheet::Keep;

#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    /// The file, for messages.
    pub(crate) origin: &'a str,
    pub(crate) options: &'a ReadOptions,
    pub(crate) wanted: &'a [&'a str],
    pub(crate) keep: Keep,
    /// Whether to work out [`Sheet::row_hash`](crate::Sheet::row_hash).
    pub(crate) hash_rows: bool,
    /// The wanted names whose cells that hash leaves out.
    pub(crate) unhashed: &'a [&'a str],
    /// Whether a first row that looks like a record is read as one.
    pub(crate) may_lack_header: bool,
    /// Names and cells of columns that are the same in every row. A column of the file hides one of its name.
    pub(crate) constants: &'a [(String, String)],
    /// Whether the file is one of several that make a table.
    pub(crate) among_others: bool,
}

impl<'a> Request<'a> {
    pub(crate) fn new(options: &'a ReadOptions, wanted: &'a [&'a str], keep: Keep) -> Self {
        Request {
            origin: "",
            options,
            wanted,
            keep,
            hash_rows: false,
            unhashed: &[],
            may_lack_header: false,
            constants: &[],
            among_others: false,
        }
    }
}

pub(crate) fn name_of(format: Format) -> &'static str {
    match format {
        Format::Csv => "csv",
        Format::Json => "json",
        Format::JsonLines => "jsonl",
        Format::Parquet => "parquet",
        Format::Arrow => "arrow",
        Format::Xlsx => "xlsx",
        Format::Xls => "xls",
        Format::Ods => "ods",
        Format::Sqlite => "sqlite",
    }
}

/// An option that would be ignored shows that the file is not what its user thinks.
pub(crate) fn check_options(request: &Request<'_>, format: Format) -> Result<(), Vec<DataError>> {
    let options = request.options;
    let is_workbook = matches!(format, Format::Xlsx | Format::Xls | Format::Ods);
    let given_and_applies = [
        ("encoding", options.encoding.is_some(), format.is_text()),
        ("delimiter", options.delimiter.is_some(), format == Format::Csv),
        ("quote", options.quote.is_some(), format == Format::Csv),
        ("header", options.header.is_some(), format.is_text() || is_workbook),
        ("sheet", options.sheet.is_some(), is_workbook),
        ("table", options.table.is_some(), matches!(format, Format::Sqlite | Format::Json)),
    ];
    let errors: Vec<DataError> = given_and_applies
        .into_iter()
        .filter(|&(_, given, applies)| given && !applies)
        .map(|(option, ..)| inapplicable(request.origin, option, &format!("{} files", name_of(format))))
        .collect();
    if errors.is_empty() { Ok(()) } else { Err(errors) }
}

pub(crate) fn inapplicable(origin: &str, option: &str, files: &str) -> DataError {
    DataError::new(format!("{origin}: the option `{option}` does not apply to {files}"))
        .help("remove the option, or set `format` if the file is of another kind")
}
