//! Adds answers to a decision file, one line at a time.
//!
//! The file may be a person's, with other columns, another order or another delimiter. So each line is first tried
//! on a copy, and is written only if the reader finds in that all the old decisions and then the new one.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use laceplus_data::{Keep, Sheet, read};
use laceplus_model::{Node, ReadOptions};

use crate::{Error, OutputFile, Problem};

const HEADERS: [&str; 3] = ["left", "right", "decision"];
const DELIMITERS: [char; 4] = [',', ';', '\t', '|'];

pub(super) struct DecisionFile {
    path: PathBuf,
    options: ReadOptions,
    /// The lines that can be undone, in order.
    added: Vec<Added>,
}

struct Added {
    /// What had to come first: the header of a new file, or the end of an unfinished line.
    lead: String,
    /// With its end.
    line: String,
}

impl DecisionFile {
    /// Refuses a file that could not take an answer on this problem.
    pub fn open(path: &Path, problem: &Problem) -> Result<DecisionFile, Error> {
        let db = &problem.db;
        let place = |path: &Path| path.canonicalize().or_else(|_| std::path::absolute(path)).ok();
        let is_this = |stated: &String| place(&problem.directory.join(stated)) == place(path);
        let statement = db.spec.decisions.iter().find(|source| source.paths.iter().any(is_this));
        let options = statement.map(|source| source.options.clone()).unwrap_or_default();
        let file = DecisionFile { path: path.to_owned(), options, added: Vec::new() };
        match path.metadata() {
            Ok(found) if !found.is_file() => return Err(file.refusal("it is not a regular file")),
            Ok(found) if found.permissions().readonly() => return Err(file.refusal("it is read-only")),
            Ok(_) => drop(file.appending().map_err(|cause| file.refusal(cause))?),
            Err(_)
                if path
                    .file_name()
                    .is_some_and(|name| name == "-" || name.to_string_lossy().contains(['*', '?'])) =>
            {
                return Err(file.refusal("it is not one file"));
            }
            Err(_) => drop(file.replacement()?),
        }
        // The names that are the hardest to write stand for all.
        let name = |is_hard: fn(char) -> bool| {
            let is_named_so = |&object: &Node| {
                let (entity, id) = db.identity(object);
                id.contains(is_hard) || db.spec.entities[entity].contains(is_hard)
            };
            Node::below(db.objects()).find(is_named_so).map_or("a:1".to_owned(), |object| db.name(object))
        };
        file.addition(&file.content()?, [&name(|c| !c.is_ascii()), &name(needs_quotes), "unsure"])?;
        Ok(file)
    }

    /// When it returns, the line is on the disk. If it fails, the file is as it was.
    pub fn add(&mut self, cells: [&str; 3]) -> Result<(), Error> {
        let old = self.content()?;
        let mut added = self.addition(&old, cells)?;
        let text = [&added.lead[..], &added.line].concat();
        if self.path.exists() {
            let mut file = self.appending().map_err(|cause| self.refusal(cause))?;
            if let Err(cause) = file.write_all(text.as_bytes()).and_then(|()| file.sync_all()) {
                _ = file.set_len(old.len() as u64);
                return Err(self.refusal(cause));
            }
        } else {
            self.replacement()?.write(text)?;
        }
        // Without its header, the file would be no decision file.
        if old.is_empty() {
            added.lead.clear();
        }
        self.added.push(added);
        Ok(())
    }

    /// Removes the last line that was added, if there is one.
    pub fn undo(&mut self) -> Result<(), Error> {
        let Some(Added { lead, line }) = self.added.last() else { return Ok(()) };
        let content = self.content()?;
        let starts_line = |at: usize| at > 0 && matches!(content[at - 1], b'\n' | b'\r');
        let is_there = |&at: &usize| starts_line(at) && content[at..].starts_with(line.as_bytes());
        let Some(start) = (0..content.len()).rfind(is_there) else {
            let message = format!(
                "{} has changed, and no longer has the line `{}`",
                self.path.display(),
                line.trim_end()
            );
            return Err(Error::input("file", message).help("remove that answer from the file yourself"));
        };
        let (before, after) = (&content[..start], &content[start + line.len()..]);
        if after.is_empty() {
            let length = before.strip_suffix(lead.as_bytes()).unwrap_or(before).len();
            let cut = |file: File| file.set_len(length as u64).and_then(|()| file.sync_all());
            File::options()
                .write(true)
                .open(&self.path)
                .and_then(cut)
                .map_err(|cause| self.refusal(cause))?;
        } else {
            self.replacement()?.write([before, after].concat())?;
        }
        self.added.pop();
        Ok(())
    }

    /// What to add to this content for one more decision.
    fn addition(&self, old: &[u8], cells: [&str; 3]) -> Result<Added, Error> {
        let end = match old.iter().position(|byte| matches!(byte, b'\n' | b'\r')).map(|at| &old[at..]) {
            Some([b'\r', b'\n', ..]) => "\r\n",
            Some([b'\r', ..]) => "\r",
            _ => "\n",
        };
        // A spreadsheet would run such a name as a formula. The reader drops the apostrophe again.
        let cells =
            cells.map(|cell| [if cell.starts_with(['=', '+', '-', '@']) { "'" } else { "" }, cell].concat());
        let help =
            "save it as CSV in UTF-8, with the columns `left`, `right` and `decision`, or name a new file";
        // The reader copes with two encodings in one file, but other programs do not.
        if str::from_utf8(old).is_err() && !cells.iter().all(|cell| cell.is_ascii()) {
            return Err(self.refusal("it is not in UTF-8, as the ids need").help(help));
        }
        let is_tsv = self.path.extension().is_some_and(|end| end.eq_ignore_ascii_case("tsv"));
        let given = self.options.delimiter.map(char::from).or((is_tsv && old.is_empty()).then_some('\t'));
        let scratch =
            tempfile::tempdir().map_err(|cause| self.refusal(format!("no copy can be made: {cause}")))?;
        let copy = scratch.path().join(self.path.file_name().unwrap_or_default());
        let sheet = |parts: &[&[u8]]| {
            fs::write(&copy, parts.concat())
                .map_err(|cause| self.refusal(format!("no copy can be made: {cause}")))?;
            Ok::<_, Error>(read(&copy, &self.options, &HEADERS, Keep::All).ok())
        };
        for delimiter in given.map_or(DELIMITERS.to_vec(), |given| vec![given]) {
            let lead = match old.last() {
                None => HEADERS.join(&delimiter.to_string()) + end,
                Some(b'\n' | b'\r') => String::new(),
                Some(_) => end.to_owned(),
            };
            let Some(before) = sheet(&[old, lead.as_bytes()])? else { break };
            let mut line = vec![String::new(); before.columns.len()];
            before
                .wanted
                .iter()
                .zip(&cells)
                .for_each(|(&place, cell)| line[place] = self.quoted(cell, delimiter));
            let line = line.join(&delimiter.to_string()) + end;
            let Some(after) = sheet(&[old, lead.as_bytes(), line.as_bytes()])? else { continue };
            if decisions(&after).eq(decisions(&before).chain([cells.each_ref().map(String::as_str)])) {
                return Ok(Added { lead, line });
            }
        }
        Err(self.refusal("a new line would not be read as it is meant").help(help))
    }

    fn quoted(&self, cell: &str, delimiter: char) -> String {
        match self.options.quote.unwrap_or(Some(b'"')).map(char::from) {
            Some(quote) if cell.contains(needs_quotes) || cell.contains([delimiter, quote]) => {
                format!("{quote}{}{quote}", cell.replace(quote, &format!("{quote}{quote}")))
            }
            _ => cell.to_owned(),
        }
    }

    fn content(&self) -> Result<Vec<u8>, Error> {
        match fs::read(&self.path) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => Ok(Vec::new()),
            read => read.map_err(|cause| self.refusal(cause)),
        }
    }

    fn appending(&self) -> io::Result<File> {
        File::options().append(true).open(&self.path)
    }

    fn replacement(&self) -> Result<OutputFile, Error> {
        OutputFile::new(&self.path, [] as [&Path; 0])
    }

    fn refusal(&self, cause: impl Display) -> Error {
        Error::input("file", format!("cannot add answers to {}: {cause}", self.path.display()))
            .help("name another file for them")
    }
}

fn needs_quotes(character: char) -> bool {
    DELIMITERS.contains(&character) || matches!(character, '"' | '\n' | '\r')
}

fn decisions(sheet: &Sheet) -> impl Iterator<Item = [&str; 3]> {
    (0..sheet.rows).map(|row| [0, 1, 2].map(|wanted| sheet.columns[sheet.wanted[wanted]].text(row)))
}
