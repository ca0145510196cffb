//! Text to syntax tree. pest is given one statement at a time, so that an error spoils only that one.

mod build;
mod expected;
mod scan;
mod score;

use laceplus_model::{Diagnostic, Span};
use pest::Parser;

use crate::findings::{Findings, error};
use crate::tree::File;
use crate::{MAX_NESTING, MAX_STATEMENT_BYTES};
use build::Builder;
use expected::{STATEMENT_WORDS, Stuck};
use scan::{Kind, lexemes};

#[derive(pest_derive::Parser)]
#[grammar = "grammar/lace.pest"]
struct Grammar;

pub(crate) fn file(text: &str, findings: &mut Findings) -> File {
    let mut reader = Reader { text, findings, file: File::default() };
    let mut offset = text.len() - text.trim_start_matches('\u{feff}').len();
    while let Some(first) = lexemes(text, offset..text.len()).next()
        && !reader.findings.full()
    {
        offset = reader.statement(first.span.start);
    }
    reader.file
}

struct Reader<'a> {
    text: &'a str,
    findings: &'a mut Findings,
    file: File,
}

impl Reader<'_> {
    /// Reads the statement at `start`, and returns where to go on, which is always further.
    fn statement(&mut self, start: usize) -> usize {
        let (span, excess) = self.extent(start);
        if let Some(excess) = excess {
            // An earlier fault says more: the text may be no statement at all.
            let failure = Grammar::parse(Rule::statement, &self.text[span.clone()]).err();
            if failure.is_none_or(|error| Stuck::new(error, start).offset >= span.end) {
                self.findings.add(excess);
                return self.skip(start, span.end);
            }
        }
        let Err(failure) = self.parse(span.clone()) else {
            if !self.text[span.clone()].ends_with(';') {
                self.missing_semicolon(span.end);
            }
            return span.end;
        };
        let found = lexemes(self.text, failure.offset..span.end).next();
        if let Some(next) = &found
            && failure.could_end()
            && STATEMENT_WORDS.contains(&&self.text[next.span.clone()])
            && let Some(last) = lexemes(self.text, start..next.span.start).last()
            && self.parse(start..last.span.end).is_ok()
        {
            self.missing_semicolon(last.span.end);
            return next.span.start;
        }
        self.findings.add(failure.explain(self.text, span));
        self.skip(start, failure.offset)
    }

    /// The text up to the next `;`. It is cut short, with an error, where it would be too much for pest's
    /// stack or memory.
    fn extent(&self, start: usize) -> (Span, Option<Diagnostic>) {
        let (mut depth, mut end) = (0_usize, start);
        for lexeme in lexemes(self.text, start..self.text.len()) {
            if lexeme.span.end - start > MAX_STATEMENT_BYTES {
                let message = format!("this statement has more than {MAX_STATEMENT_BYTES} bytes");
                return (start..end, Some(error("limit", &(start..end), message, "split it into several")));
            }
            end = lexeme.span.end;
            match &self.text[lexeme.span.clone()] {
                ";" => break,
                "(" if depth == MAX_NESTING => {
                    let message = format!("brackets are nested more than {MAX_NESTING} deep");
                    return (start..end, Some(error("limit", &lexeme.span, message, "remove some of them")));
                }
                "(" => depth += 1,
                ")" => depth = depth.saturating_sub(1),
                _ => {}
            }
        }
        (start..end, None)
    }

    fn parse(&mut self, span: Span) -> Result<(), Stuck> {
        let pairs = Grammar::parse(Rule::statement, &self.text[span.clone()]);
        let mut pairs = pairs.map_err(|error| Stuck::new(error, span.start))?;
        let mut builder = Builder { offset: span.start, findings: self.findings };
        if pairs.next().and_then(|pair| builder.statement(pair, span.clone(), &mut self.file)).is_none() {
            let message = "this statement could not be read";
            self.findings.add(error(
                "syntax",
                &span,
                message,
                "this is a fault in laceplus; please report it",
            ));
        }
        Ok(())
    }

    fn missing_semicolon(&mut self, offset: usize) {
        let error = Diagnostic::error("missing-semicolon", "this statement does not end in `;`");
        self.findings.add(error.at(offset..offset, "add `;` here").help("every statement ends in `;`"));
    }

    /// Skips a broken statement: past its `;`, or to a line after the fault that starts another.
    fn skip(&mut self, start: usize, fault: usize) -> usize {
        let mut declares = true;
        // An unclosed backtick would swallow the statements after it, so each line is scanned alone.
        let mut line_start = start;
        for line in self.text[start..].split_inclusive('\n') {
            for lexeme in lexemes(self.text, line_start..line_start + line.len()) {
                let (at, written) = (lexeme.span.start, &self.text[lexeme.span.clone()]);
                if at == start {
                    declares = !["hard", "soft", "deny", "query", "pick"].contains(&written);
                } else if at == line_start && STATEMENT_WORDS.contains(&written) {
                    let named = self.text[lexeme.span.end..].starts_with(' ');
                    if named && (at >= fault || self.is_statement(at)) {
                        return at;
                    }
                }
                if written == ";" {
                    return lexeme.span.end;
                }
                if declares && matches!(lexeme.kind, Kind::Word | Kind::Backticks) {
                    self.file.doubtful.insert(build::name_text(written));
                }
            }
            line_start += line.len();
        }
        self.text.len()
    }

    /// Whether a keyword and a name stand here, as they do only at the start of a statement.
    fn is_statement(&self, start: usize) -> bool {
        lexemes(self.text, start..self.text.len()).nth(1).is_some_and(|second| second.kind == Kind::Word)
    }
}
