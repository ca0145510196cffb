//! The two records of a question as text, with their differences marked.

use std::collections::HashSet;

use laceplus::{Question, visible};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

/// With less room than this for a value, the two stand under each other.
const NARROWEST_VALUE: usize = 16;
const WIDEST_LABEL: usize = 24;
/// The most lines of one value.
const LINES: usize = 5;
/// No more characters of a value are compared. Those without width would otherwise never fill a line.
const LONGEST: usize = 2_000;
/// How many characters stay before the first difference, where a long start is left out.
const CONTEXT: usize = 12;
const MARK: [&str; 2] = ["\x1b[1;33m", "\x1b[0m"];

/// How records are laid out.
#[derive(Clone, Copy)]
pub struct Layout {
    pub width: usize,
    /// Without colour, the words that differ stand in brackets.
    pub color: bool,
}

/// Characters, each with whether it is marked.
type Marked = Vec<(char, bool)>;

impl Layout {
    /// A line for the names, and then one or more for each column. Those that differ start with `≠`.
    pub fn records(self, question: &Question) -> String {
        let fields = question.fields.iter().map(|it| (&it.column[..], &it.values, it.differs));
        let rows: Vec<_> = [("", &question.pair, false)].into_iter().chain(fields).collect();
        self.table(&rows)
    }

    fn table(self, rows: &[(&str, &[String; 2], bool)]) -> String {
        let widest = |texts: &mut dyn Iterator<Item = &str>| {
            texts.map(|text| visible(text).width()).max().unwrap_or(0)
        };
        let label = widest(&mut rows.iter().map(|row| row.0)).min(WIDEST_LABEL).min(self.width / 4).max(1);
        let room = self.width.saturating_sub(label + 6) / 2;
        let stacked = room < NARROWEST_VALUE;
        let room = if stacked { self.width.saturating_sub(4).max(4) } else { room };
        let cells: Vec<_> =
            rows.iter().map(|row| self.marked(row.1, row.2, room).map(|it| wrap(&it, room))).collect();
        let left = cells.iter().flat_map(|[left, _]| left).map(|line| width(line)).max().unwrap_or(0);
        let mut text = String::new();
        for (&(name, _, differs), [a, b]) in rows.iter().zip(&cells) {
            let name = wrap(&plain(name), if stacked { room } else { label });
            let lines = match stacked {
                true => self.stack(&name, [a, b]),
                false => self.abreast([(&name, label), (a, left), (b, 0)]),
            };
            for (at, line) in lines.iter().enumerate() {
                text += [if differs && at == 0 { "≠ " } else { "  " }, line].concat().trim_end();
                text.push('\n');
            }
        }
        text
    }

    /// A column's name, and under it each value.
    fn stack(self, name: &[Marked], values: [&[Marked]; 2]) -> Vec<String> {
        let mut lines: Vec<_> =
            name.iter().filter(|line| !line.is_empty()).map(|it| self.paint(it, 0)).collect();
        for (sign, value) in ["< ", "> "].into_iter().zip(values) {
            let signs = [sign].into_iter().chain(std::iter::repeat("  "));
            lines.extend(signs.zip(value).map(|(sign, line)| [sign, &self.paint(line, 0)].concat()));
        }
        lines
    }

    /// Some cells beside each other, each at its width.
    fn abreast(self, cells: [(&[Marked], usize); 3]) -> Vec<String> {
        let height = cells.iter().map(|(lines, _)| lines.len()).max().unwrap_or(0);
        let line =
            |at: usize| cells.map(|(lines, width)| self.paint(lines.get(at).map_or(&[], |it| it), width));
        (0..height).map(|at| line(at).join("  ")).collect()
    }

    /// Two values, each with the words marked that the other lacks.
    fn marked(self, values: &[String; 2], differs: bool, room: usize) -> [Marked; 2] {
        let mut texts = values.each_ref().map(|value| visible(value).into_owned());
        let shared = texts[0].chars().zip(texts[1].chars()).take_while(|(a, b)| a == b).count();
        // A difference must not lie past the cut. Wide characters and short lines can take four times the room.
        let is_long = texts.iter().any(|text| text.width() > room * LINES / 2);
        let skipped = if differs && is_long && shared > room * LINES / 4 {
            shared.saturating_sub(CONTEXT.min(room))
        } else {
            0
        };
        for text in &mut texts {
            *text = (skipped > 0)
                .then_some('…')
                .into_iter()
                .chain(text.chars().skip(skipped).take(LONGEST))
                .collect();
        }
        [0, 1].map(|side| {
            let known: HashSet<&str> = words(&texts[1 - side]).collect();
            let is_new = |word: &str| differs && !known.contains(word) && !word.trim().is_empty();
            let mut marked: Marked = words(&texts[side])
                .flat_map(|word| {
                    let new = is_new(word);
                    word.chars().map(move |c| (c, new))
                })
                .collect();
            // Where all of a value differs, the sign before its line says so.
            if !self.color && marked.iter().any(|&(c, new)| !new && c.is_alphanumeric()) {
                marked = bracketed(&marked);
            }
            if marked.is_empty() { plain("–") } else { marked }
        })
    }

    /// A line, padded to a width.
    fn paint(self, line: &[(char, bool)], padded: usize) -> String {
        let run = |run: &[(char, bool)]| {
            let [start, end] = if run[0].1 && self.color { MARK } else { [""; 2] };
            [start, &text_of(run), end].concat()
        };
        line.chunk_by(|a, b| a.1 == b.1).map(run).collect::<String>()
            + &" ".repeat(padded.saturating_sub(width(line)))
    }
}

fn plain(text: &str) -> Marked {
    visible(text).chars().take(LONGEST).map(|character| (character, false)).collect()
}

fn text_of(line: &[(char, bool)]) -> String {
    line.iter().map(|&(character, _)| character).collect()
}

fn width(line: &[(char, bool)]) -> usize {
    text_of(line).width()
}

/// Runs of letters and digits, and each other character alone. So is a wide one, as such scripts have no spaces.
fn words(mut rest: &str) -> impl Iterator<Item = &str> {
    let joins = |c: char| c.width() == Some(0) || c.is_alphanumeric() && c.width() == Some(1);
    std::iter::from_fn(move || {
        let first = rest.chars().next()?;
        let ends = |c: char| if joins(first) { !joins(c) } else { c.width() != Some(0) };
        let length = rest[first.len_utf8()..].find(ends).map_or(rest.len(), |at| at + first.len_utf8());
        let word;
        (word, rest) = rest.split_at(length);
        Some(word)
    })
}

/// Puts brackets around each marked run, and around several that only spaces and signs part.
fn bracketed(text: &[(char, bool)]) -> Marked {
    let runs: Vec<_> = text.chunk_by(|a, b| a.1 == b.1).collect();
    let is_gap =
        |at: usize| at > 0 && at + 1 < runs.len() && runs[at].iter().all(|&(c, _)| !c.is_alphanumeric());
    let mut result = Vec::new();
    for (at, run) in runs.iter().enumerate() {
        result.extend((run[0].1 && !(at > 0 && is_gap(at - 1))).then_some(('[', true)));
        result.extend(*run);
        result.extend((run[0].1 && !is_gap(at + 1)).then_some((']', true)));
    }
    result
}

/// At least one line and at most [`LINES`], broken at spaces where those fill half a line.
fn wrap(mut rest: &[(char, bool)], room: usize) -> Vec<Marked> {
    let fitting = |text: &[(char, bool)], room: usize| {
        let mut used = 0;
        let fits = |&&(character, _): &&(char, bool)| {
            // An emoji's selector makes the character before it wide.
            used += if character == '\u{fe0f}' { 1 } else { character.width().unwrap_or(1) };
            used <= room
        };
        text.iter().take_while(fits).count().max(1).min(text.len())
    };
    let mut lines = Vec::new();
    loop {
        let length = fitting(rest, room);
        if length == rest.len() {
            lines.push(rest.to_vec());
            return lines;
        }
        if lines.len() + 1 == LINES {
            lines.push([&rest[..fitting(rest, room - 1)], &[('…', false)]].concat());
            return lines;
        }
        let space = rest[..=length].iter().rposition(|&(c, _)| c == ' ').filter(|&at| 2 * at >= length);
        lines.push(rest[..space.unwrap_or(length)].to_vec());
        rest = &rest[space.map_or(length, |at| at + 1)..];
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(width: usize, color: bool, rows: &[[&str; 3]]) -> String {
        let values: Vec<[String; 2]> = rows.iter().map(|row| [row[1], row[2]].map(String::from)).collect();
        let differs = |[a, b]: &[String; 2]| a != b && !a.is_empty() && !b.is_empty();
        let rows: Vec<_> =
            rows.iter().zip(&values).map(|(row, values)| (row[0], values, differs(values))).collect();
        Layout { width, color }.table(&rows)
    }

    #[test]
    fn differing_words_are_marked_with_and_without_colour() {
        let rows = [
            ["name", "Ann B. C Lee", "Ann Lee"],
            ["city", "東京都", "京都"],
            ["born", "1970", "1984"],
            ["tel", "", "5"],
        ];
        let expected = "\
≠ name  Ann [B. C] Lee  Ann Lee
≠ city  [東]京都        京都
≠ born  1970            1984
  tel   –               5
";
        assert_eq!(shown(80, false, &rows), expected);
        assert_eq!(shown(80, true, &[["a", "x y", "x"]]), "≠ a  x \x1b[1;33my\x1b[0m  x\n");
        assert_eq!(shown(30, false, &rows[..1]), "≠ name\n  < Ann [B. C] Lee\n  > Ann Lee\n");
    }

    #[test]
    fn any_value_fits_any_window_and_shows_its_difference() {
        let long = [
            "word ".repeat(900),
            "漢".repeat(5000),
            "\x1b[2J\u{202e}\r\n".repeat(50),
            "❤\u{fe0f}".repeat(99),
        ];
        for (start, width) in long.iter().flat_map(|start| [12, 25, 47, 80, 200].map(|width| (start, width)))
        {
            let text =
                shown(width, false, &[[start, &format!("{start}7{start}"), &format!("{start}8{start}")]]);
            assert!(text.lines().all(|line| line.width() <= width && visible(line) == line), "{text}");
            assert!(text.lines().count() <= 3 * LINES && text.contains('7') && text.contains('8'), "{text}");
        }
    }
}
