//! Reads a table: finds its files, unpacks them, and hands each to the reader of its format.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use laceplus_model::{Format, ReadOptions};
use rayon::prelude::*;

use crate::clean::unify_line_ends;
use crate::combine::combine;
use crate::decode::{decode, refuse_zero};
use crate::error::{DataError, origin_of};
use crate::files::{self, Found, Unpacked, signature, unreadable};
use crate::header_row::NO_HEADER;
use crate::request::{Request, check_options};
use crate::sheet::{Keep, Sheet};
use crate::text::Text;
use crate::{binary, delimited, json};

/// Reads a table from a file, a folder, a pattern or `-`. Every wanted name that it lacks has an error of its
/// own.
pub fn read(
    path: &Path,
    options: &ReadOptions,
    wanted: &[&str],
    keep: Keep,
) -> Result<Sheet, Vec<DataError>> {
    read_all(&[path.to_owned()], &Request::new(options, wanted, keep))
}

/// Reads all of a table about which nothing is known, not even whether it has a header.
pub fn read_unknown(path: &Path) -> Result<Sheet, Vec<DataError>> {
    let options = ReadOptions::default();
    read_all(&[path.to_owned()], &Request { may_lack_header: true, ..Request::new(&options, &[], Keep::All) })
}

/// Reads one table from all that the paths name.
pub(crate) fn read_all(paths: &[PathBuf], request: &Request<'_>) -> Result<Sheet, Vec<DataError>> {
    let listing = files::find(paths).map_err(|error| vec![error])?;
    let without_header = ReadOptions { header: Some(0), ..request.options.clone() };
    // One option must fit every file, so the first of them settles whether they have headers.
    let lacks_header = OnceLock::new();
    let read = |file: &Found| {
        let mut sheets = Vec::new();
        files::unpack(file, listing.files.len() > 1, &mut |part| {
            if part.among_others && part.input.len() == 0 {
                return Ok(());
            }
            let request = Request {
                origin: &origin_of(&part.path),
                options: if lacks_header.get() == Some(&true) { &without_header } else { request.options },
                may_lack_header: request.may_lack_header && lacks_header.get().is_none(),
                constants: &[&part.partitions[..], request.constants].concat(),
                among_others: part.among_others,
                ..*request
            };
            let mut sheet = read_part(&part, &request)?;
            lacks_header.get_or_init(|| sheet.guesses().any(|option| option == NO_HEADER));
            sheet.parts[0].path = part.path;
            sheets.push(sheet);
            Ok(())
        })?;
        Ok(sheets)
    };
    let read: Vec<Result<Vec<Sheet>, Vec<DataError>>> = match &listing.files[..] {
        files @ [_, _, ..] if !request.may_lack_header => files.par_iter().map(read).collect(),
        files => files.iter().map(read).collect(),
    };
    let sheets = read.into_iter().collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect();
    let origin = paths.iter().map(|path| origin_of(path)).collect::<Vec<_>>().join(", ");
    let mut sheet = combine(sheets, &Request { origin: &origin, ..*request })?;
    sheet.notices.extend(listing.notice);
    Ok(sheet)
}

fn read_part(part: &Unpacked, request: &Request<'_>) -> Result<Sheet, Vec<DataError>> {
    let format = match request.options.format {
        Some(format) => Some(format),
        None => signature::binary_format(part).map_err(|error| vec![error])?,
    };
    if let Some(format) = format.filter(|format| !format.is_text()) {
        check_options(request, format)?;
        return binary::read(&part.input, format, request);
    }
    Text::read(&part.input, request, |text| {
        let format = match format {
            Some(format) => format,
            None => signature::text_format(part, text.head()).map_err(|error| vec![error])?,
        };
        check_options(request, format)?;
        if format == Format::Csv { delimited::read(text, request) } else { json::read(text, format, request) }
    })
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
    let decoded = decode(&origin, bytes, None)
        .and_then(|decoded| refuse_zero(&origin, decoded.text.as_bytes()).map(|()| decoded));
    let text = decoded.map_err(|error| error.help("save the file as UTF-8 text"))?.text;
    Ok(if text.contains('\r') { unify_line_ends(&text) } else { text })
}
