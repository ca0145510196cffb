//! Tells what a file is from its first bytes and its name.

use std::io::{BufReader, Read, Seek};

use laceplus_model::Format;
use memchr::memmem;
use zip::ZipArchive;

use super::names::{extension, last_extension};
use super::unpack::Unpacked;
use crate::clean::trim;
use crate::error::{DataError, origin_of};

/// Enough for every signature, of which tar's comes last.
const START_BYTES: usize = 512;

const UNPACK: &str = "unpack it first; gzip, Zstandard, bzip2 and zip are read as they are";
const EXPORT: &str = "export the table as CSV or Parquet";

/// Where a signature stands, what it is, what it means, and the remedy. No header of a table starts so.
const FOREIGN: &[(usize, &[u8], &str, &str)] = &[
    (0, b"\xfd7zXZ", "compressed with xz", UNPACK),
    (0, b"\x5d\0\0", "compressed with LZMA", UNPACK),
    (0, b"LZIP\x01", "compressed with lzip", UNPACK),
    (0, b"\x04\x22\x4d\x18", "compressed with LZ4", UNPACK),
    (0, b"\x89LZO\0", "compressed with LZO", UNPACK),
    (0, b"\xff\x06\0\0sNaPpY", "compressed with Snappy", UNPACK),
    (0, b"\x1f\x9d", "compressed with Unix compress", UNPACK),
    (0, b"7z\xbc\xaf\x27\x1c", "a 7z archive", UNPACK),
    (0, b"Rar!\x1a\x07", "a RAR archive", UNPACK),
    (257, b"ustar\0", "a tar archive", UNPACK),
    (257, b"ustar  \0", "a tar archive", UNPACK),
    (0, b"Obj\x01", "an Avro file", EXPORT),
    (0, b"SEQ\x06", "a Hadoop sequence file", EXPORT),
    (0, b"PARE\x15", "an encrypted Parquet file", EXPORT),
    (0, b"FEA1\0", "a Feather file of version 1", "save it again as Feather of version 2"),
    (0, b"\x80\x02", "a Python pickle", EXPORT),
    (0, b"\x80\x03", "a Python pickle", EXPORT),
    (0, b"\x80\x04", "a Python pickle", EXPORT),
    (0, b"\x80\x05", "a Python pickle", EXPORT),
    (0, b"\x93NUMPY", "a NumPy array", EXPORT),
    (0, b"\x89HDF\r\n", "an HDF5 file", EXPORT),
    (0, b"\0\x01\0\0Standard ", "an Access database", EXPORT),
    (0, b"PGDMP\x01", "a PostgreSQL dump", EXPORT),
    (0, b"<stata_dta>", "a Stata file", EXPORT),
    (0, b"$FL2@(#)", "an SPSS file", EXPORT),
    (0, b"$FL3@(#)", "an SPSS file", EXPORT),
    (12, b"\xc2\xea\x81\x60", "a SAS file", EXPORT),
    (0, b"HEADER RECORD*******", "a SAS transport file", EXPORT),
    (0, b"X\n\0\0\0", "an R data file", EXPORT),
    (0, b"RDX2\nX\n", "an R data file", EXPORT),
    (0, b"RDX3\nX\n", "an R data file", EXPORT),
    (0, b"%PDF-", "a PDF document", EXPORT),
    (0, b"{\\rtf", "an RTF document", EXPORT),
    (0, b"\x89PNG\r\n", "a PNG image", EXPORT),
    (0, b"\xff\xd8\xff", "a JPEG image", EXPORT),
    (0, b"version https://git-lfs", "a Git LFS pointer", "fetch the real file with `git lfs pull`"),
];

/// Endings of binary files that have no sure signature.
const FOREIGN_ENDINGS: &[(&str, &str, &str)] = &[
    ("orc", "an ORC file", EXPORT),
    ("dbf", "a dBase file", EXPORT),
    ("dta", "a Stata file", EXPORT),
    ("pkl", "a Python pickle", EXPORT),
    ("pickle", "a Python pickle", EXPORT),
    ("doc", "a Word document", EXPORT),
    ("tar", "a tar archive", UNPACK),
    ("br", "compressed with Brotli", UNPACK),
    ("snappy", "compressed with Snappy", UNPACK),
    ("lz4", "compressed with LZ4", UNPACK),
    ("deflate", "compressed with zlib", UNPACK),
];

#[derive(Clone, Copy)]
pub(super) enum Packing {
    Gzip,
    Zstandard,
    Bzip2,
    Zip,
}

impl Packing {
    pub(super) fn name(self) -> &'static str {
        match self {
            Packing::Gzip => "gzip",
            Packing::Zstandard => "Zstandard",
            Packing::Bzip2 => "bzip2",
            Packing::Zip => "zip",
        }
    }
}

pub(super) fn packing(file: &Unpacked) -> Result<Option<Packing>, DataError> {
    Ok(match &start(file)?[..] {
        [0x1f, 0x8b, ..] => Some(Packing::Gzip),
        [0x28, 0xb5, 0x2f, 0xfd, ..] | [0x50..=0x5f, 0x2a, 0x4d, 0x18, ..] => Some(Packing::Zstandard),
        [b'B', b'Z', b'h', b'1'..=b'9', rest @ ..]
            if rest.starts_with(b"1AY&SY") || rest.starts_with(b"\x17") =>
        {
            Some(Packing::Bzip2)
        }
        [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..] if zipped_workbook(file)?.is_none() => {
            Some(Packing::Zip)
        }
        _ => None,
    })
}

/// The format of a file that is not text.
pub(crate) fn binary_format(file: &Unpacked) -> Result<Option<Format>, DataError> {
    let start = start(file)?;
    let is_binary = start.iter().any(|byte| byte.is_ascii_control() && !byte.is_ascii_whitespace());
    let is_utf16 = start.starts_with(b"\xff\xfe") || start.starts_with(b"\xfe\xff");
    let ending = last_extension(&file.path);
    Ok(Some(match &start[..] {
        // A header may well start with `PAR1`, but never goes on with a control character.
        [b'P', b'A', b'R', b'1', 0x15 | 0, ..] => Format::Parquet,
        [b'A', b'R', b'R', b'O', b'W', b'1', 0, ..] | [0xff, 0xff, 0xff, 0xff, ..] => Format::Arrow,
        [b'P', b'K', 3, 4, ..] => return zipped_workbook(file),
        [0xd0, 0xcf, 0x11, 0xe0, ..] if ending != "doc" => Format::Xls,
        _ if start.starts_with(b"SQLite format 3\0") => Format::Sqlite,
        _ if is_binary && start.get(8..12) == Some(b"DUCK") => {
            return Err(foreign(file, "a DuckDB database", EXPORT));
        }
        [b'O', b'R', b'C', ..] if is_binary => return Err(foreign(file, "an ORC file", EXPORT)),
        _ => {
            let signed = FOREIGN
                .iter()
                .find(|(at, mark, ..)| start.get(*at..).is_some_and(|rest| rest.starts_with(mark)));
            let named = FOREIGN_ENDINGS.iter().find(|(known, ..)| is_binary && !is_utf16 && *known == ending);
            let found =
                signed.map(|&(.., what, help)| (what, help)).or(named.map(|&(_, what, help)| (what, help)));
            return found.map_or(Ok(None), |(what, help)| Err(foreign(file, what, help)));
        }
    }))
}

/// The format of text that starts with `head`.
pub(crate) fn text_format(file: &Unpacked, head: &str) -> Result<Format, DataError> {
    let head = trim(head);
    let start = head[..head.floor_char_boundary(4096)].to_ascii_lowercase();
    if let Some(what) = foreign_text(&start) {
        return Err(foreign(
            file,
            what,
            &format!("{EXPORT}; if it is delimited text, say so: `with (format = \"csv\")`"),
        ));
    }
    let tokens: String = start.chars().filter(|c| !c.is_whitespace()).take(3).collect();
    Ok(match extension(&file.path).as_str() {
        "jsonl" | "ndjson" => Format::JsonLines,
        "json" => Format::Json,
        _ if ["{\"", "[{\"", "[{}", "[[\""].iter().any(|opening| tokens.starts_with(opening)) => Format::Json,
        _ if tokens.starts_with("[[")
            && head.trim_end_matches(']').len() < head.len()
            && start.contains("],") =>
        {
            Format::Json
        }
        _ => Format::Csv,
    })
}

fn foreign_text(start: &str) -> Option<&'static str> {
    let starts = |openings: &[&str]| openings.iter().any(|opening| start.starts_with(opening));
    // Headers such as `<ticker>,<date>` close no tag.
    let first_tag_ends_cell =
        start.split_once('>').is_some_and(|(_, rest)| rest.starts_with([',', ';', '\t', '|']));
    let closes_tag = start.contains("</") || start.contains("/>");
    if starts(&["<!doctype html", "<html", "<?xml", "<!--"])
        || (starts(&["<"]) && closes_tag && !first_tag_ends_cell)
    {
        let is_html = ["<html", "<!doctype html", "<td", "<th>"].iter().any(|tag| start.contains(tag));
        Some(if is_html { "an HTML page" } else { "an XML document" })
    } else if starts(&[
        "-- mysql dump",
        "--\n-- postgresql database dump",
        "pragma foreign_keys=",
        "begin transaction;",
    ]) {
        Some("an SQL dump")
    } else {
        None
    }
}

/// The format of a zip archive that is a document, and `None` for one that only holds files.
fn zipped_workbook(file: &Unpacked) -> Result<Option<Format>, DataError> {
    let start = start(file)?;
    let Ok(mut archive) = ZipArchive::new(BufReader::new(file.input.at(0))) else {
        // A workbook that was cut short has lost its list of parts, but starts with one of them.
        let holds = |part: &str| memmem::find(&start, part.as_bytes()).is_some();
        let is_xlsx = ["[Content_Types].xml", "docProps/", "_rels/", "xl/"].into_iter().any(holds);
        return Ok(if holds("mimetype") { Some(Format::Ods) } else { is_xlsx.then_some(Format::Xlsx) });
    };
    let names = member_names(&archive);
    let has = |part: &str| names.iter().any(|name| name.trim_start_matches('/').eq_ignore_ascii_case(part));
    let what = if has("xl/workbook.bin") {
        "an xlsb workbook"
    } else if has("word/document.xml") {
        "a Word document"
    } else if has("ppt/presentation.xml") {
        "a PowerPoint presentation"
    } else if has("Index/Document.iwa") {
        "a Numbers or Pages document"
    } else if has("xl/workbook.xml") || has("[Content_Types].xml") {
        return Ok(Some(Format::Xlsx));
    } else if has("mimetype") && has("content.xml") {
        let mut kind = String::new();
        _ = archive.by_name("mimetype").map(|part| part.take(100).read_to_string(&mut kind));
        if kind.contains("spreadsheet") {
            return Ok(Some(Format::Ods));
        }
        "an OpenDocument text or presentation"
    } else {
        return Ok(None);
    };
    Err(foreign(file, what, "save the table as .xlsx or CSV"))
}

/// In the order of their indexes, and with `/` between folders.
pub(super) fn member_names(archive: &ZipArchive<impl Read + Seek>) -> Vec<String> {
    archive.file_names().map(|name| name.unwrap_or_default().replace('\\', "/")).collect()
}

fn start(file: &Unpacked) -> Result<Vec<u8>, DataError> {
    file.input.slice(0, START_BYTES).map_err(|error| DataError::io("read", &file.path, &error))
}

fn foreign(file: &Unpacked, what: &str, help: &str) -> DataError {
    DataError::new(format!("{}: the file is {what}, which is not read", origin_of(&file.path))).help(help)
}
