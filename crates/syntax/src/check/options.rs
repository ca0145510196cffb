//! The paths after `from` and the options after `with`.

use laceplus_model::{Diagnostic, ReadOptions, Source};

use super::Checker;
use super::tables::choice;
use crate::findings::error;
use crate::names::{list, suggest_or};
use crate::tree::{self, Setting, Token};
use crate::vocabulary::{FORMATS, Words, meaning, words};

/// Each option, with what it takes and an example.
const OPTIONS: &Words<(&str, &str)> = &[
    ("format", ("a string", r#""csv""#)),
    ("encoding", ("the name of an encoding", r#""windows-1252""#)),
    ("delimiter", ("one ASCII character that ends no line", r#""\t""#)),
    ("quote", ("one ASCII character that ends no line, or an empty string", r#""'""#)),
    ("header", ("a line number, or 0 for no header", "3")),
    ("sheet", ("the name of a sheet", r#""Sheet1""#)),
    ("table", ("the name of a table or view", r#""customers""#)),
    ("missing", ("a list of strings", r#"["NA", "\\N"]"#)),
];

impl<'a> Checker<'a> {
    pub(super) fn path(&mut self, path: &Token) {
        if path.text.trim().is_empty() {
            let help = "name a file, as in \"author.csv\"";
            self.findings.add(error("path", &path.span, "the path is empty", help));
        } else if path.text.contains(char::is_control) {
            let help = r"`\t`, `\n` and `\r` are escapes; separate folders with `/` or `\\`";
            self.findings.add(error("path", &path.span, "the path holds a control character", help));
        }
    }

    pub(super) fn source(&mut self, source: &'a tree::Source) -> Source {
        source.paths.iter().for_each(|path| self.path(path));
        self.paths.extend(source.paths.iter().cloned());
        let spans = source.paths.iter().map(|path| path.span.clone());
        let span = spans.reduce(|first, last| first.start..last.end).unwrap_or_default();
        self.distinct("option", source.options.iter().map(|(name, _)| name));
        let mut options = ReadOptions::default();
        for (name, setting) in &source.options {
            self.findings.take(set(&mut options, name, setting));
        }
        if options.delimiter.is_some() && options.quote == Some(options.delimiter) {
            let message = "the delimiter and the quote of this file are the same character";
            self.findings.add(error("option", &span, message, "change one of them"));
        }
        Source { paths: source.paths.iter().map(|path| path.text.clone()).collect(), options, span }
    }
}

fn set(options: &mut ReadOptions, name: &Token, setting: &Setting) -> Result<(), Diagnostic> {
    let Some((takes, example)) = meaning(OPTIONS, &name.text) else {
        let help =
            suggest_or(&name.text, words(OPTIONS), format!("the options are {}", list(words(OPTIONS))));
        return Err(error("unknown-option", &name.span, format!("unknown option `{}`", name.text), help));
    };
    let wrong = || {
        let (Setting::Text(Token { span, .. })
        | Setting::Number(Token { span, .. })
        | Setting::List(_, span)) = setting;
        let help = format!("for example, `{} = {example}`", name.text);
        error("option", span, format!("`{}` takes {takes}", name.text), help)
    };
    let character = |value: &Token| match value.text.as_bytes() {
        &[byte] if !matches!(byte, b'\n' | b'\r') => Ok(byte),
        _ => Err(wrong()),
    };
    let filled =
        |value: &Token| if value.text.is_empty() { Err(wrong()) } else { Ok(Some(value.text.clone())) };
    match (name.text.as_str(), setting) {
        ("format", Setting::Text(value)) => options.format = Some(choice(FORMATS, "format", value)?),
        ("encoding", Setting::Text(value)) => options.encoding = filled(value)?,
        ("sheet", Setting::Text(value)) => options.sheet = filled(value)?,
        ("table", Setting::Text(value)) => options.table = filled(value)?,
        ("delimiter", Setting::Text(value)) => options.delimiter = Some(character(value)?),
        ("quote", Setting::Text(value)) if value.text.is_empty() => options.quote = Some(None),
        ("quote", Setting::Text(value)) => options.quote = Some(Some(character(value)?)),
        ("header", Setting::Number(value)) => {
            options.header = Some(value.text.parse().map_err(|_| wrong())?);
        }
        ("missing", Setting::Text(value)) => options.missing = vec![value.text.clone()],
        ("missing", Setting::List(values, _)) => {
            options.missing = values.iter().map(|value| value.text.clone()).collect()
        }
        _ => return Err(wrong()),
    }
    Ok(())
}
