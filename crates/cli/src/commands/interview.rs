//! `laceplus ask` on a terminal: one pair at a time, and one key for each answer.

use std::ffi::OsStr;
use std::io;
use std::path::{Path, PathBuf};

use console::Term;
use laceplus::{Data, Decision, Learner, Question, Specification, visible};
use serde_json::json;

use super::no_solution;
use crate::failure::{Exit, Failure, Outcome};
use crate::keyboard::{self, Press};
use crate::listing::counted;
use crate::options::{Format, Shared};
use crate::output::{self, Unfinished};
use crate::side_by_side::Layout;

/// Where the answers go if nothing names a file, beside the specification.
const DEFAULT_FILE: &str = "decisions.csv";
const PROMPT: &str = "The same?  y yes  n no  u unsure  z undo  q quit: ";
/// The width of a terminal that does not tell its own.
const WIDTH: usize = 80;

enum Reply {
    Answer(Decision),
    Undo,
    Quit,
    Interrupt,
}

/// Asks up to `most` questions.
pub fn run(shared: &Shared, data: Data, most: Option<usize>) -> Outcome {
    let beside = shared.spec.parent().unwrap_or(Path::new(""));
    let default = beside.join(DEFAULT_FILE);
    let named = |specification: &Specification| {
        let own = specification.decision_files().pop();
        shared.decisions.last().cloned().or(own.map(|own| shared.data.as_deref().unwrap_or(beside).join(own)))
    };
    let data = |specification: &Specification| match named(specification) {
        Some(_) => data,
        None => {
            if default.exists() {
                let shown = shell_word(default.as_os_str());
                output::note(&format!("Reading the answers in {shown}; `--decisions` names another file."));
            }
            data.decisions(&default)
        }
    };
    shared.run_on_chosen(data, Format::Text, |session| {
        let Some(mut learner) = session.problem.learner(&session.run)? else {
            return no_solution::report(session, Format::Text, json!({}));
        };
        output::diagnose(learner.warnings());
        let named = named(&session.specification);
        let file = named.as_ref().unwrap_or(&default);
        learner.save_to(file)?;
        let (shown, can_refit) = (shell_word(file.as_os_str()), learner.can_refit()?);
        let mut interview = Interview { learner, most, answered: Vec::new() };
        let interrupted = interview.hold(&shown)?;

        let mut text = match interview.answered.len() {
            0 => String::new(),
            count => format!("\nSaved {} in {shown}.\n", counted(count, "new answer", "new answers")),
        };
        if file.metadata().is_ok_and(|found| found.len() > 0) {
            let files =
                shared.decisions.iter().filter(|it| it.exists()).chain(named.is_none().then_some(&default));
            text += &next_step(shared, files, can_refit);
        }
        output::text(&text)?;
        if interrupted {
            keyboard::interrupt();
        }
        Ok(Exit::Done)
    })
}

struct Interview<'p> {
    learner: Learner<'p>,
    most: Option<usize>,
    /// The questions whose answers can be undone.
    answered: Vec<Question>,
}

impl Interview<'_> {
    /// Asks until the person stops or nothing is left. Returns whether that was by Ctrl-C.
    fn hold(&mut self, file: &str) -> Result<bool, Failure> {
        let (mut again, mut introduction) =
            (None, Some(format!("Each answer is saved at once in {file}.\n")));
        while self.most != Some(self.answered.len()) {
            let question = match again.take() {
                Some(question) => Some(question),
                None => self.learner.questions(1)?.pop(),
            };
            let Some(question) = question else {
                say(if introduction.is_some() {
                    "There is nothing to ask.\n"
                } else {
                    "\nThere is nothing more to ask.\n"
                })?;
                break;
            };
            say(&(introduction.take().unwrap_or_default() + &self.page(&question)))?;
            match self.reply() {
                Reply::Answer(decision) => {
                    self.learner
                        .answer(&question.pair[0], &question.pair[1], decision)
                        .inspect_err(|_| _ = say("\n"))?;
                    self.answered.push(question);
                    say(match decision {
                        Decision::Accept => "yes\n",
                        Decision::Reject => "no\n",
                        _ => "unsure\n",
                    })?;
                }
                Reply::Undo => {
                    self.learner.undo().inspect_err(|_| _ = say("\n"))?;
                    again = self.answered.pop();
                    say("undo\n")?;
                }
                reply @ (Reply::Quit | Reply::Interrupt) => {
                    say("quit\n")?;
                    return Ok(matches!(reply, Reply::Interrupt));
                }
            }
        }
        Ok(false)
    }

    fn page(&self, question: &Question) -> String {
        let width = Term::stdout().size_checked().map_or(WIDTH, |(_, columns)| columns.into());
        let color =
            output::has_color(&io::stdout()) && std::env::var_os("TERM").is_none_or(|name| name != "dumb");
        let of = self.most.map(|most| format!(" of {most}")).unwrap_or_default();
        format!(
            "\nQuestion {}{of}\n{}{PROMPT}",
            self.answered.len() + 1,
            Layout { width, color }.records(question)
        )
    }

    fn reply(&self) -> Reply {
        loop {
            return match keyboard::read() {
                Press::Letter('y') => Reply::Answer(Decision::Accept),
                Press::Letter('n') => Reply::Answer(Decision::Reject),
                Press::Letter('u') => Reply::Answer(Decision::Unsure),
                Press::Letter('z') | Press::Back if !self.answered.is_empty() => Reply::Undo,
                Press::Letter('q') | Press::End => Reply::Quit,
                Press::Interrupt => Reply::Interrupt,
                Press::Letter(_) | Press::Back => continue,
            };
        }
    }
}

/// Writes some text, after which a limit can still end the run.
fn say(text: &str) -> io::Result<()> {
    output::piece(Unfinished::Text, &[text])
}

/// The command that puts the answers to use.
fn next_step<'a>(shared: &Shared, decisions: impl Iterator<Item = &'a PathBuf>, can_refit: bool) -> String {
    let mut words: Vec<&OsStr> = vec![shared.spec.as_os_str()];
    words.extend(shared.data.iter().flat_map(|folder| ["--data".as_ref(), folder.as_os_str()]));
    words.extend(decisions.flat_map(|file| ["--decisions".as_ref(), file.as_os_str()]));
    words.extend(shared.statistics.iter().flat_map(|file| ["--statistics".as_ref(), file.as_os_str()]));
    words.extend(shared.skip_gone.then_some(OsStr::new("--skip-gone")));
    words.extend(shared.tolerate.then_some(OsStr::new("--tolerate")));
    let arguments = words.into_iter().map(shell_word).collect::<Vec<_>>().join(" ");
    if !can_refit {
        return format!(
            "There is no score to fit. To apply the answers, run:\n  laceplus solve {arguments}\n"
        );
    }
    let stem = shared.spec.file_stem().unwrap_or_default().to_string_lossy();
    let learned = shared.spec.with_file_name(format!("{stem}-learned.lace"));
    let force = if learned.exists() { " --force" } else { "" };
    let learned = shell_word(learned.as_os_str());
    format!("To fit the scores to the answers, run:\n  laceplus learn {arguments} -o {learned}{force}\n")
}

/// An argument as it can be pasted into a shell.
fn shell_word(word: &OsStr) -> String {
    let word = visible(&word.to_string_lossy()).into_owned();
    let is_plain = |c: char| c.is_alphanumeric() || "-_./:=,+@".contains(c) || c == std::path::MAIN_SEPARATOR;
    if word.chars().all(is_plain) { word } else { format!("'{}'", word.replace('\'', r"'\''")) }
}
