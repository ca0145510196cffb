//! Turns a file's bytes into text.

use encoding_rs::{DecoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::error::{DataError, Notice, excerpt};
use crate::legacy;

/// How much of a file shows whether it is text.
const SAMPLE_BYTES: usize = 4096;

/// Text without its byte-order mark, and a warning if its encoding was a guess.
pub(crate) struct Decoded {
    pub(crate) text: String,
    pub(crate) notice: Option<Notice>,
}

/// A byte-order mark decides, then `label`, then the bytes themselves.
pub(crate) fn decode(origin: &str, bytes: Vec<u8>, label: Option<&str>) -> Result<Decoded, DataError> {
    let declared = label.map(|label| encoding_named(origin, label)).transpose()?;
    let marked = Encoding::for_bom(&bytes).map(|(encoding, _)| encoding);
    let mut notice = None;
    let mut text = if bytes.starts_with(b"\xff\xfe\0\0") {
        utf32(origin, &bytes, u32::from_le_bytes)?
    } else if bytes.starts_with(b"\0\0\xfe\xff") {
        utf32(origin, &bytes, u32::from_be_bytes)?
    } else if let Some(encoding) = marked.or(declared).or_else(|| unmarked_utf16(&bytes)) {
        strictly(origin, &bytes, encoding)?
    } else {
        refuse_binary(origin, &bytes)?;
        match String::from_utf8(bytes) {
            Ok(text) => text,
            Err(error) => {
                let (text, guess) = legacy::decode(origin, error.as_bytes())?;
                notice = Some(guess);
                text
            }
        }
    };
    refuse_binary(origin, text.as_bytes())?;
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    // DOS programs end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\u{1a}').len());
    Ok(Decoded { text, notice })
}

/// The line, from 1, that the end of `before` is on.
pub(crate) fn line_after(before: &[u8]) -> usize {
    let ends_line = |&at: &usize| before[at] == b'\n' || before.get(at + 1) != Some(&b'\n');
    1 + memchr::memchr2_iter(b'\n', b'\r', before).filter(ends_line).count()
}

fn encoding_named(origin: &str, label: &str) -> Result<&'static Encoding, DataError> {
    // Python and Windows spell some names differently from the web.
    let name = label.trim().to_ascii_lowercase().replace('_', "-");
    let respelled = match name.as_str() {
        "utf-8-sig" => "utf-8",
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        "macroman" | "mac-roman" => "macintosh",
        other => other,
    };
    [respelled, &name.replace('-', ""), label]
        .into_iter()
        .find_map(|name| Encoding::for_label_no_replacement(name.as_bytes()))
        .ok_or_else(|| {
            DataError::new(format!("{origin}: there is no encoding named {}", excerpt(label)))
                .help("use a name such as \"utf-8\", \"utf-16le\", \"windows-1252\" or \"shift_jis\"")
        })
}

/// In UTF-16, delimiters, digits and line ends put a zero in every other byte.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    let start = &bytes[..bytes.len().min(SAMPLE_BYTES)];
    // The end of a header in UTF-16 has a zero beside it.
    let header = memchr::memchr(b'\n', start).map(|end| &start[..start.len().min(end + 2)]);
    if header.is_some_and(|header| !header.contains(&0) && header.is_ascii() && header.contains(&b',')) {
        return None;
    }
    let (units, _) = start.as_chunks::<2>();
    let little = units.iter().filter(|unit| unit[0] != 0 && unit[1] == 0).count();
    let big = units.iter().filter(|unit| unit[0] == 0 && unit[1] != 0).count();
    let (most, least) = (little.max(big), little.min(big));
    (most >= 2 && most * 8 >= units.len() && least * 8 <= most).then_some(if little > big {
        UTF_16LE
    } else {
        UTF_16BE
    })
}

/// Decodes with no replacement characters.
pub(crate) fn strictly(origin: &str, bytes: &[u8], encoding: &'static Encoding) -> Result<String, DataError> {
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let mut text =
        String::with_capacity(if encoding == UTF_8 { bytes.len() + 4 } else { bytes.len() / 2 + 4 });
    let mut rest = bytes;
    loop {
        let (result, read) = decoder.decode_to_string_without_replacement(rest, &mut text, true);
        rest = &rest[read..];
        match result {
            DecoderResult::InputEmpty => return Ok(text),
            DecoderResult::OutputFull => text.reserve(rest.len() + 16),
            DecoderResult::Malformed(..) => return Err(malformed(origin, &text, encoding.name())),
        }
    }
}

fn utf32(origin: &str, bytes: &[u8], number: fn([u8; 4]) -> u32) -> Result<String, DataError> {
    let (units, rest) = bytes.as_chunks::<4>();
    let mut text = String::new();
    for &unit in units {
        text.push(char::from_u32(number(unit)).ok_or_else(|| malformed(origin, &text, "UTF-32"))?);
    }
    if rest.is_empty() { Ok(text) } else { Err(malformed(origin, &text, "UTF-32")) }
}

fn malformed(origin: &str, before: &str, encoding: &str) -> DataError {
    DataError::new(format!(
        "{origin}, line {}: the text is not valid {encoding}",
        line_after(before.as_bytes())
    ))
    .help("save the file again as UTF-8, or name its real encoding: `with (encoding = \"windows-1252\")`")
}

/// Whether some bytes that hold a zero are no text at all. Databases do export text with zeros in its cells, but
/// not in its first line, nor among many other control characters.
pub(crate) fn is_binary(bytes: &[u8]) -> bool {
    let Some(zero) = memchr::memchr(0, bytes) else { return false };
    let start = &bytes[..bytes.len().min(SAMPLE_BYTES)];
    let controls =
        start.iter().filter(|&&byte| byte != 0 && byte.is_ascii_control() && !byte.is_ascii_whitespace());
    line_after(bytes[..zero].trim_ascii_start()) == 1 || controls.count() * 50 > start.len()
}

fn refuse_binary(origin: &str, bytes: &[u8]) -> Result<(), DataError> {
    if is_binary(bytes) { refuse_zero(origin, bytes) } else { Ok(()) }
}

pub(crate) fn refuse_zero(origin: &str, bytes: &[u8]) -> Result<(), DataError> {
    let Some(at) = memchr::memchr(0, bytes) else { return Ok(()) };
    Err(DataError::new(format!(
        "{origin}, line {}: there is a zero byte, so this is not text",
        line_after(&bytes[..at])
    ))
    .help("the file is binary or damaged; export it again as UTF-8"))
}
