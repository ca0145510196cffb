//! A file's text. A large file in UTF-8 passes through memory a block at a time.

use std::cell::Cell;
use std::io::Read;

use crate::clean::is_blank;
use crate::decode::{decode, is_binary, line_after};
use crate::error::{DataError, Notice};
use crate::files::Input;
use crate::request::Request;
use crate::sheet::Sheet;

/// How much of a large file its layout is guessed from.
const HEAD_BYTES: usize = 4 << 20;

/// Large enough to keep every thread busy between two reads.
const BLOCK_BYTES: usize = 4 << 20;

pub(crate) struct Text<'a> {
    origin: &'a str,
    head: &'a str,
    /// The file and the place of `head` in it, unless that is all of it.
    file: Option<(&'a Input, usize)>,
    /// Whether reading in blocks was given up.
    abandoned: Cell<bool>,
}

impl Text<'_> {
    /// Runs a reader on a file's text. Any encoding but UTF-8 is judged from the whole file, so the reader
    /// starts again on all of it if a block turns out to be something else.
    pub(crate) fn read(
        input: &Input,
        request: &Request<'_>,
        reader: impl Fn(&Text<'_>) -> Result<Sheet, Vec<DataError>>,
    ) -> Result<Sheet, Vec<DataError>> {
        let origin = request.origin;
        let failed = |error| vec![DataError::unreadable(origin, &error)];
        let may_be_utf8 =
            request.options.encoding.as_ref().is_none_or(|name| name.eq_ignore_ascii_case("utf-8"));
        // Wanted names confirm the layout, which otherwise rests on rows that the head may cut short.
        if input.len() > HEAD_BYTES as u64 && may_be_utf8 && !request.wanted.is_empty() {
            let start = input.slice(0, HEAD_BYTES).map_err(failed)?;
            let marked = plain(whole_lines(&start)).filter(|_| !is_binary(&start)).unwrap_or_default();
            let head = marked.trim_start_matches('\u{feff}');
            let reaches_header =
                head.lines().nth(request.options.header.unwrap_or(0).saturating_sub(1)).is_some();
            if reaches_header && !is_blank(head) && !head.starts_with("```") {
                let file = Some((input, marked.len() - head.len()));
                let text = Text { origin, head, file, abandoned: Cell::new(false) };
                let outcome = reader(&text);
                if !text.abandoned.get() {
                    return outcome;
                }
            }
        }
        let bytes = input.slice(0, usize::MAX).map_err(failed)?;
        let read = |text: &str| {
            reader(&Text { origin, head: unfenced(text), file: None, abandoned: Cell::new(false) })
        };
        let decoded = match decode(origin, bytes, request.options.encoding.as_deref()) {
            Ok(decoded) => decoded,
            Err(error) if may_be_utf8 && !request.wanted.is_empty() => {
                let bytes = input.slice(0, usize::MAX).map_err(failed)?;
                return despite_bytes(origin, &bytes, read).ok_or_else(|| vec![error]);
            }
            Err(error) => return Err(vec![error]),
        };
        let mut sheet = read(&decoded.text)?;
        sheet.notices.splice(0..0, decoded.notice);
        Ok(sheet)
    }

    /// The first lines, or all of them.
    pub(crate) fn head(&self) -> &str {
        self.head
    }

    /// Whether the head is all there is.
    pub(crate) fn is_whole(&self) -> bool {
        self.file.is_none()
    }

    /// All the text. The error has the reader run again, when it will not recur.
    pub(crate) fn whole(&self) -> Result<&str, DataError> {
        if self.is_whole() { Ok(self.head) } else { Err(self.abandon()) }
    }

    /// Gives `visit` the text from a place in the head on, in blocks of whole lines, and tells it which is the
    /// last. It returns how many bytes it used, and the others start the next block.
    pub(crate) fn blocks<E: From<DataError>>(
        &self,
        from: usize,
        mut visit: impl FnMut(&str, bool) -> Result<usize, E>,
    ) -> Result<(), E> {
        let Some((input, start)) = self.file else { return visit(&self.head[from..], true).map(drop) };
        let mut rest = input.at((start + from) as u64);
        let (mut buffer, mut filled) = (Vec::new(), 0);
        loop {
            // Doubling keeps the work linear when one record is many blocks long.
            let more = rest.remaining().min(BLOCK_BYTES.max(filled) as u64) as usize;
            buffer.resize(buffer.len().max(filled + more), 0);
            rest.read_exact(&mut buffer[filled..filled + more])
                .map_err(|error| DataError::unreadable(self.origin, &error))?;
            filled += more;
            if rest.remaining() == 0 {
                let block = plain(&buffer[..filled]).ok_or_else(|| self.abandon())?;
                return visit(block.trim_end_matches('\u{1a}'), true).map(drop);
            }
            let used = visit(plain(whole_lines(&buffer[..filled])).ok_or_else(|| self.abandon())?, false)?;
            buffer.copy_within(used..filled, 0);
            filled -= used;
        }
    }

    fn abandon(&self) -> DataError {
        self.abandoned.set(true);
        DataError::new(format!("{}: the file must be read whole", self.origin))
    }
}

/// The table in a file that is not text throughout, if its wanted columns are in UTF-8. Databases export their
/// binary columns as they are.
fn despite_bytes(
    origin: &str,
    bytes: &[u8],
    read: impl Fn(&str) -> Result<Sheet, Vec<DataError>>,
) -> Option<Sheet> {
    let valid = str::from_utf8(bytes).err().filter(|_| !is_binary(bytes))?.valid_up_to();
    let mut sheet = read(String::from_utf8_lossy(bytes).trim_start_matches('\u{feff}')).ok()?;
    let is_spoilt = |&place: &usize| {
        sheet.columns[place].spellings.iter().any(|text| text.contains(char::REPLACEMENT_CHARACTER))
    };
    if sheet.wanted.iter().any(is_spoilt) {
        return None;
    }
    let line = line_after(&bytes[..valid]);
    sheet.notices.push(Notice::new(
        format!("{origin}, line {line}: a column that is not compared has bytes that are not UTF-8"),
        "in written tables they become U+FFFD; if they are text, name its encoding, as in `with (encoding = \"macintosh\")`",
    ));
    Some(sheet)
}

fn whole_lines(bytes: &[u8]) -> &[u8] {
    &bytes[..memchr::memrchr(b'\n', bytes).map_or(0, |end| end + 1)]
}

fn plain(bytes: &[u8]) -> Option<&str> {
    str::from_utf8(bytes).ok()
}

/// The inside of a Markdown code block that was pasted whole. Its lines keep their numbers.
fn unfenced(text: &str) -> &str {
    let inside = text.strip_prefix("```").and_then(|rest| rest.trim_end().strip_suffix("```"));
    let inside = inside.map(|inside| inside.trim_start_matches(char::is_alphanumeric));
    inside.filter(|inside| inside.starts_with(['\n', '\r']) && inside.ends_with(['\n', '\r'])).unwrap_or(text)
}
