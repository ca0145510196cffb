//! How a command ends.

use std::io;
use std::panic::{self, AssertUnwindSafe};
use std::sync::MutexGuard;

use laceplus::{ErrorKind, visible};

use crate::output::{self, Cause, Unfinished};
use crate::{keyboard, signals};

/// The exit status.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Exit {
    /// Done, or yes.
    Done = 0,
    /// No, or there is no solution.
    No = 1,
    /// Bad input or usage, or a failure of a file or of clingo.
    Failed = 2,
    /// A limit was reached.
    Incomplete = 3,
    /// The status of any Rust program that panics.
    Panicked = 101,
}

impl From<bool> for Exit {
    fn from(holds: bool) -> Exit {
        if holds { Exit::Done } else { Exit::No }
    }
}

pub enum Failure {
    Library(laceplus::Error),
    /// A faulty argument, with a remedy.
    Usage(String, Option<String>),
    /// Standard output failed.
    Output(io::Error),
}

pub type Outcome = Result<Exit, Failure>;

impl From<laceplus::Error> for Failure {
    fn from(error: laceplus::Error) -> Failure {
        Failure::Library(error)
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Failure {
        Failure::Output(error)
    }
}

impl Failure {
    /// Tells the user, ends standard output, and gives the exit status.
    fn report(self) -> Exit {
        match self {
            Failure::Library(error) => {
                output::diagnose(error.diagnostics());
                if let ErrorKind::Limit(limit) = error.kind() {
                    output::abandon(Cause::Limit(limit));
                    return Exit::Incomplete;
                }
                let first = error.diagnostics().iter().find(|diagnostic| diagnostic.is_error());
                output::abandon(Cause::Error(first.map_or("", |diagnostic| diagnostic.message())));
                Exit::Failed
            }
            Failure::Usage(message, help) => {
                output::note(&format!("error: {}", visible(&message)));
                help.iter().for_each(|help| output::note(&format!("  help: {}", visible(help))));
                output::abandon(Cause::Error(&message));
                Exit::Failed
            }
            Failure::Output(error) if error.kind() == io::ErrorKind::BrokenPipe => Exit::Done,
            Failure::Output(error) => {
                Failure::Usage(format!("cannot write the output: {error}"), None).report()
            }
        }
    }
}

/// Runs a command, and ends the process with whole output whatever comes of it.
pub fn conclude(command: impl FnOnce() -> Outcome) -> ! {
    // A signal makes writes fail, and that is no failure to report.
    let run = || signals::give_way(command()).unwrap_or_else(Failure::report);
    let exit = panic::catch_unwind(AssertUnwindSafe(run)).unwrap_or_else(|_| {
        output::abandon(Cause::Error("laceplus has a bug; standard error says where"));
        Exit::Panicked
    });
    leave(exit, output::hold())
}

/// Ends the process at once, holding the output so that no piece is half written. Clingo may still be
/// grounding on its own thread, and must not see its globals destroyed; freeing large tables would only
/// cost time.
pub fn leave(exit: Exit, output: MutexGuard<Unfinished>) -> ! {
    keyboard::restore();
    output::clear_progress();
    laceplus::abandon_writes();
    let _held = signals::give_way(output);
    signal_hook::low_level::exit(exit as i32)
}

#[cfg(test)]
mod tests {
    use std::process::Command;

    use serde_json::{Value, json};

    use super::*;

    /// Names the failure that this test's own child process is to end in.
    const FAULT: &str = "LACEPLUS_TEST_FAULT";
    const BEGUN: &str = "LACEPLUS_TEST_BEGUN";
    /// Parts what the test harness prints from the command's output.
    const MARK: &str = "\n----\n";

    fn fail(fault: &str) -> Outcome {
        output::piece(Unfinished::Json, &[MARK])?;
        if std::env::var(BEGUN).unwrap() == "true" {
            output::piece(Unfinished::JsonList, &[r#"{"format":1,"solutions":[1"#])?;
        }
        match fault {
            "library" => Err("\"\x1b".parse::<laceplus::Prefer>().unwrap_err().into()),
            "usage" => Err(Failure::Usage("a \"bad\"\nargument".to_owned(), None)),
            _ => panic!("a bug"),
        }
    }

    /// No input is known to cause these in the middle of a list, so a stand-in for a command does.
    #[test]
    fn any_failure_leaves_json_whole_or_empty() {
        if let Ok(fault) = std::env::var(FAULT) {
            conclude(|| fail(&fault));
        }
        for (fault, status) in [("library", 2), ("usage", 2), ("panic", 101)] {
            let printed = |begun: bool| {
                let mut child = Command::new(std::env::current_exe().unwrap());
                child.arg("any_failure_leaves_json_whole_or_empty");
                let ended = child.env(FAULT, fault).env(BEGUN, begun.to_string()).output().unwrap();
                assert_eq!(ended.status.code(), Some(status), "{fault}");
                String::from_utf8(ended.stdout).unwrap().split_once(MARK).unwrap().1.to_owned()
            };
            assert_eq!(printed(false), "", "{fault}");
            let json: Value = serde_json::from_str(&printed(true)).unwrap();
            assert_eq!((&json["solutions"], &json["incomplete"]), (&json!([1]), &json!(true)), "{fault}");
            assert!(json["error"].as_str().is_some_and(|message| !message.is_empty()), "{json}");
        }
    }
}
