//! Opens a file and hands it to the reader of its format.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use laceplus_model::{Format, ReadOptions};

use crate::clean::{trim, unify_line_ends};
use crate::decode::decode;
use crate::error::{DataError, origin_of};
use crate::sheet::{Keep, Sheet};
use crate::{binary, delimited, json_lines};

/// What a caller asks of a file.
pub(crate) struct Request<'a> {
    pub(crate) origin: &'a str,
    pub(crate) options: &'a ReadOptions,
    pub(crate) wanted: &'a [&'a str],
    pub(crate) keep: Keep,
}

/// Reads a table. Every wanted name that the file lacks has an error of its own.
pub fn read(
    path: &Path,
    options: &ReadOptions,
    wanted: &[&str],
    keep: Keep,
) -> Result<Sheet, Vec<DataError>> {
    let origin = &origin_of(path);
    let request = Request { origin, options, wanted, keep };
    let unreadable = |error| vec![unreadable(path, &error)];
    // The file is opened once and never rewound, so that text can come from a pipe.
    let mut file = File::open(path).map_err(unreadable)?;
    let mut bytes = Vec::new();
    file.by_ref().take(16).read_to_end(&mut bytes).map_err(unreadable)?;
    let format = match options.format {
        Some(format) => Some(format),
        None => by_signature(origin, &bytes).map_err(|error| vec![error])?,
    };
    if let Some(format @ (Format::Parquet | Format::Xlsx | Format::Sqlite)) = format {
        check_options(&request, format)?;
        return binary::read(path, format, &request);
    }
    file.read_to_end(&mut bytes).map_err(unreadable)?;
    let decoded = decode(origin, bytes, options.encoding.as_deref()).map_err(|error| vec![error])?;
    let text = unfenced(&decoded.text);
    let format = format.unwrap_or_else(|| text_format(path, text));
    check_options(&request, format)?;
    let reader = if format == Format::JsonLines { json_lines::read } else { delimited::read };
    let mut sheet = reader(text, &request)?;
    sheet.notices.splice(0..0, decoded.notice);
    Ok(sheet)
}

/// Reads a text file of at most `max_bytes` in any encoding, with every line end as `\n`.
pub fn read_text(path: &Path, max_bytes: u64) -> Result<String, DataError> {
    let origin = origin_of(path);
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(max_bytes.saturating_add(1)).read_to_end(&mut bytes))
        .map_err(|error| unreadable(path, &error))?;
    if bytes.len() as u64 > max_bytes {
        return Err(DataError::new(format!(
            "{origin}: the file is larger than the limit of {max_bytes} bytes"
        ))
        .help("check that this is the file you meant"));
    }
    let text = decode(&origin, bytes, None).map_err(|error| error.help("save the file as UTF-8 text"))?.text;
    Ok(if text.contains('\r') { unify_line_ends(&text) } else { text })
}

fn unreadable(path: &Path, error: &std::io::Error) -> DataError {
    let failure = DataError::io("read", path, error);
    let (Some(name), std::io::ErrorKind::NotFound) = (path.file_name(), error.kind()) else { return failure };
    let Ok(entries) = path.with_file_name(".").read_dir() else { return failure };
    let mut names: Vec<String> = entries
        .flatten()
        .take(10_000)
        .map(|entry| entry.file_name().to_string_lossy().into_owned())
        .collect();
    names.sort();
    match crate::headers::nearest(&names, &name.to_string_lossy()) {
        Some(help) => failure.help(help),
        None => failure,
    }
}

fn by_signature(origin: &str, start: &[u8]) -> Result<Option<Format>, DataError> {
    let refuse =
        |what: &str, help: &str| Err(DataError::new(format!("{origin}: the file is {what}")).help(help));
    match start {
        // A header may well start with `PAR1`, but never goes on with a control character.
        [b'P', b'A', b'R', b'1', 0x15 | 0, ..] => Ok(Some(Format::Parquet)),
        [b'P', b'K', 3, 4, ..] => Ok(Some(Format::Xlsx)),
        b"SQLite format 3\0" => Ok(Some(Format::Sqlite)),
        [0xd0, 0xcf, 0x11, 0xe0, ..] => {
            refuse("an old or password-protected workbook", "save it as .xlsx without a password, or as CSV")
        }
        [0x1f, 0x8b, ..] | [0x28, 0xb5, 0x2f, 0xfd, ..] | [0xfd, b'7', b'z', b'X', b'Z', ..] => {
            refuse("compressed", "unpack it first")
        }
        _ => Ok(None),
    }
}

/// The inside of a Markdown code block that was pasted whole. Its lines keep their numbers.
fn unfenced(text: &str) -> &str {
    let inside = text.strip_prefix("```").and_then(|rest| rest.trim_end().strip_suffix("```"));
    let inside = inside.map(|inside| inside.trim_start_matches(char::is_alphanumeric));
    inside.filter(|inside| inside.starts_with(['\n', '\r']) && inside.ends_with(['\n', '\r'])).unwrap_or(text)
}

fn text_format(path: &Path, text: &str) -> Format {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    let starts_object = trim(text).strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with('"'));
    if starts_object || matches!(extension.as_str(), "jsonl" | "ndjson" | "json") {
        Format::JsonLines
    } else {
        Format::Csv
    }
}

pub(crate) fn name_of(format: Format) -> &'static str {
    match format {
        Format::Csv => "csv",
        Format::Parquet => "parquet",
        Format::Xlsx => "xlsx",
        Format::JsonLines => "jsonl",
        Format::Sqlite => "sqlite",
    }
}

/// An option that would be ignored shows that the file is not what its user thinks.
fn check_options(request: &Request<'_>, format: Format) -> Result<(), Vec<DataError>> {
    let options = request.options;
    let applies: [(&str, bool, &[Format]); 6] = [
        ("encoding", options.encoding.is_some(), &[Format::Csv, Format::JsonLines]),
        ("delimiter", options.delimiter.is_some(), &[Format::Csv]),
        ("quote", options.quote.is_some(), &[Format::Csv]),
        ("header", options.header.is_some(), &[Format::Csv, Format::Xlsx]),
        ("sheet", options.sheet.is_some(), &[Format::Xlsx]),
        ("table", options.table.is_some(), &[Format::Sqlite]),
    ];
    let errors: Vec<DataError> = applies
        .into_iter()
        .filter(|(_, given, formats)| *given && !formats.contains(&format))
        .map(|(option, ..)| {
            DataError::new(format!(
                "{}: the option `{option}` does not apply to {} files",
                request.origin,
                name_of(format)
            ))
            .help("remove the option, or set `format` if the file is of another kind")
        })
        .collect();
    if errors.is_empty() { Ok(()) } else { Err(errors) }
}
