//! How a command ends.

use std::io;

use laceplus::{ErrorKind, visible};

use crate::output;

/// The exit status.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Exit {
    /// Done, or yes.
    Done = 0,
    /// No, or there is no solution.
    No = 1,
    BadInput = 2,
    /// A limit was reached.
    Incomplete = 3,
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
    /// Tells the user, and gives the exit status.
    pub fn report(self) -> Exit {
        match self {
            Failure::Library(error) => {
                output::diagnose(error.diagnostics());
                let ErrorKind::Limit(limit) = error.kind() else { return Exit::BadInput };
                output::abandon(limit);
                Exit::Incomplete
            }
            Failure::Usage(message, help) => {
                output::note(&format!("error: {}", visible(&message)));
                help.iter().for_each(|help| output::note(&format!("  help: {}", visible(help))));
                Exit::BadInput
            }
            Failure::Output(error) if error.kind() == io::ErrorKind::BrokenPipe => Exit::Done,
            Failure::Output(error) => {
                Failure::Usage(format!("cannot write the output: {error}"), None).report()
            }
        }
    }
}
