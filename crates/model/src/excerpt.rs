//! The source lines that a diagnostic points at, made safe and short enough for a terminal.

use miette::{LabeledSpan, MietteError, MietteSpanContents, SourceCode, SourceSpan, SpanContents};

use crate::Span;

/// Lines up to this many bytes are shown whole.
const WHOLE_LINE: usize = 240;
/// Of a longer line, this many bytes are kept on each side of a label's start.
const WINDOW: usize = 60;
/// Messages are cut after this many characters.
const LONGEST_MESSAGE: usize = 2000;

/// A text for one line of a terminal: control characters become escapes, and a huge text is cut.
pub(crate) fn visible(text: &str) -> String {
    let mut shown = String::new();
    let mut characters = text.chars();
    characters.by_ref().take(LONGEST_MESSAGE).for_each(|character| push_visible(&mut shown, character));
    shown + if characters.next().is_some() { "…" } else { "" }
}

fn push_visible(shown: &mut String, character: char) {
    // Beside the control characters: those that have no width, break a line or reorder it.
    let hidden =
        matches!(character, '\u{200b}' | '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{feff}');
    if hidden || character.is_control() {
        shown.extend(character.escape_default());
    } else {
        shown.push(character);
    }
}

/// Only the labelled lines, each ending in a newline.
#[derive(Debug)]
pub(crate) struct Excerpt {
    name: String,
    text: String,
    marks: Vec<Mark>,
}

/// A label moved into the excerpt. Its line and column, from 0, are still those of the source.
#[derive(Debug)]
struct Mark {
    span: Span,
    note: String,
    main: bool,
    line: usize,
    column: usize,
}

impl Excerpt {
    pub(crate) fn new(name: &str, source: &str, labels: &[(Span, String)]) -> Self {
        let mut excerpt = Self { name: visible(name), text: String::new(), marks: Vec::new() };
        let mut placed: Vec<(Span, Mark)> = Vec::new();
        for (span, note) in labels.iter().filter(|(span, _)| span.start <= source.len() && !source.is_empty())
        {
            let start = source.floor_char_boundary(span.start);
            let line = line_around(source, start);
            // A label over several lines marks only its first.
            let start = start.clamp(line.start, line.end);
            let mark = Mark {
                span: start..source.floor_char_boundary(span.end.clamp(start, line.end)),
                note: visible(note),
                main: placed.is_empty(),
                line: source[..start].matches('\n').count(),
                column: source[line.start..start].chars().count(),
            };
            placed.push((line, mark));
        }
        placed.sort_by_key(|(_, mark)| mark.span.start);
        for group in placed.chunk_by_mut(|left, right| left.0 == right.0) {
            excerpt.push_line(source, group);
        }
        excerpt.marks = placed.into_iter().map(|(_, mark)| mark).collect();
        excerpt
    }

    /// Copies the line that these marks share, and moves them with it.
    fn push_line(&mut self, source: &str, marks: &mut [(Span, Mark)]) {
        let line = marks[0].0.clone();
        // For each character kept, its offset in the source and in the excerpt.
        let mut offsets = Vec::new();
        let mut copied = line.start;
        for (_, mark) in marks.iter() {
            let reach = if line.len() <= WHOLE_LINE { WHOLE_LINE } else { WINDOW };
            let from = source.floor_char_boundary(mark.span.start.saturating_sub(reach).max(copied));
            let to = source.floor_char_boundary((mark.span.start + reach).min(line.end));
            if from > copied {
                self.text.push('…');
            }
            for (offset, character) in source[from..to].char_indices() {
                offsets.push((from + offset, self.text.len()));
                push_visible(&mut self.text, if character == '\t' { ' ' } else { character });
            }
            copied = to;
        }
        let end = self.text.len();
        let moved = |offset| offsets.iter().find(|&&(old, _)| old >= offset).map_or(end, |&(_, new)| new);
        for (_, mark) in marks {
            mark.span = moved(mark.span.start)..moved(mark.span.end);
        }
        self.text.push_str(if copied < line.end { "…\n" } else { "\n" });
    }

    pub(crate) fn labels(&self) -> impl Iterator<Item = LabeledSpan> {
        self.marks.iter().map(|mark| {
            let note = Some(mark.note.clone()).filter(|note| !note.is_empty());
            let label =
                if mark.main { LabeledSpan::new_primary_with_span } else { LabeledSpan::new_with_span };
            label(note, mark.span.clone())
        })
    }
}

/// The line that holds `offset`, without its line end or a byte-order mark.
fn line_around(text: &str, offset: usize) -> Span {
    let first = text.len() - text.trim_start_matches('\u{feff}').len();
    let start = text[..offset].rfind('\n').map_or(first, |newline| newline + 1);
    let line = text[start..].split('\n').next().unwrap_or_default();
    start..start + line.trim_end_matches('\r').len()
}

impl SourceCode for Excerpt {
    fn read_span<'a>(
        &'a self,
        span: &SourceSpan,
        _lines_before: usize,
        _lines_after: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let mark = self.marks.iter().find(|mark| mark.span.start == span.offset());
        let mark = mark.ok_or(MietteError::OutOfBounds)?;
        let start = line_around(&self.text, span.offset()).start;
        let end = line_around(&self.text, span.offset() + span.len()).end + 1;
        let lines = &self.text[start..end];
        Ok(Box::new(MietteSpanContents::new_named(
            self.name.clone(),
            lines.as_bytes(),
            (start..end).into(),
            mark.line,
            mark.column,
            lines.matches('\n').count(),
        )))
    }
}
