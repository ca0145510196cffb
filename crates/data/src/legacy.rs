//! Guesses the code page of text that is not Unicode.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, WINDOWS_1252};

use crate::decode::{line_after, strictly};
use crate::error::{DataError, Notice, excerpt};

/// How many bytes of lines with non-ASCII text the detector sees.
const SAMPLE_BYTES: usize = 64 << 10;

/// Decodes bytes that are not valid UTF-8, with a warning that shows the guess at work.
pub(crate) fn decode(origin: &str, bytes: &[u8]) -> Result<(String, Notice), DataError> {
    let runs = || bytes.split(u8::is_ascii).filter(|run| !run.is_empty());
    let valid = runs().filter(|run| str::from_utf8(run).is_ok()).count();
    let invalid = || runs().filter(|run| str::from_utf8(run).is_err());
    // Legacy text is rarely valid UTF-8 by chance, so such a file was pieced together from both.
    let mixed =
        valid > 0 && valid * 10 >= invalid().count() && (valid > invalid().count() || is_western(invalid()));
    let encoding = if mixed || is_western(runs()) { WINDOWS_1252 } else { detect(bytes) };
    let first = str::from_utf8(bytes).map_or_else(|error| error.valid_up_to(), str::len);
    let at = format!("{origin}, line {}", line_after(&bytes[..first]));
    let text = if mixed { patch(bytes) } else { strictly(origin, bytes, encoding)? };
    if let Some((at, _)) = text.char_indices().find(|(_, c)| matches!(c, '\u{80}'..='\u{9f}')) {
        let line = line_after(&text.as_bytes()[..at]);
        return Err(DataError::new(format!(
            "{origin}, line {line}: the text is not UTF-8, and its encoding is unclear"
        ))
        .help("save the file again as UTF-8, or name its encoding: `with (encoding = \"macintosh\")`"));
    }
    let name = encoding.name();
    let word = excerpt(&encoding.decode_without_bom_handling(word_at(bytes, first)).0);
    let notice = if mixed {
        Notice::new(
            format!("{at}: the file is UTF-8 only in part; the rest is read as {name}, as in {word}"),
            "if that is misspelled, correct it and save the file again as UTF-8",
        )
    } else {
        Notice::guess(
            format!("{at}: the file is not UTF-8; it is read as {name}, as in {word}"),
            format!("encoding = \"{name}\""),
        )
    };
    Ok((text, notice))
}

/// Whether Windows-1252 is the natural reading of some runs of non-ASCII bytes. The detector models running
/// text in one language, and is misled by names from many countries and by small files.
fn is_western<'a>(runs: impl Iterator<Item = &'a [u8]>) -> bool {
    let (mut usual, mut possible, mut all) = (0, 0, 0);
    for run in runs {
        all += run.len();
        if run.len() > 2 {
            continue;
        }
        for c in WINDOWS_1252.decode_without_bom_handling(run).0.chars() {
            // Other Latin code pages either agree on the usual letters or seldom use their bytes.
            let is_usual = "áâãäçéëíîñóôöúüßÁÄÇÉÍÑÓÖÚÜ‘’“”–—…€°©®«»\u{a0}".contains(c);
            usual += usize::from(is_usual);
            possible += usize::from(is_usual || c >= 'À' || c == '£');
        }
    }
    usual * 100 >= all * 85 || (possible == all && all <= 8)
}

fn detect(bytes: &[u8]) -> &'static Encoding {
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    let mut room = SAMPLE_BYTES;
    for line in bytes.split_inclusive(|byte| matches!(byte, b'\n' | b'\r')).filter(|line| !line.is_ascii()) {
        let part = &line[..line.len().min(room)];
        detector.feed(part, false);
        room -= part.len();
        if room == 0 {
            break;
        }
    }
    detector.guess(None, Utf8Detection::Deny)
}

/// UTF-8 where it is valid, and Windows-1252 elsewhere.
fn patch(bytes: &[u8]) -> String {
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    text
}

fn word_at(bytes: &[u8], at: usize) -> &[u8] {
    let in_word = |byte: &&u8| !byte.is_ascii() || byte.is_ascii_alphabetic();
    let before = bytes[..at].iter().rev().take(20).take_while(in_word).count();
    let after = bytes[at..].iter().take(20).take_while(in_word).count();
    &bytes[at - before..at + after]
}
