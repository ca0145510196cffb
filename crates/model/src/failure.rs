//! Why a task has no result.

use crate::{Diagnostic, Halt};

/// Why a task that reads or writes files has no result.
#[derive(Debug)]
pub enum Failure {
    /// A specification, file or argument is faulty: every error, with the warnings found beside them.
    Input(Vec<Diagnostic>),
    /// Something failed that no input should make fail.
    Internal(Diagnostic),
    /// The work was stopped.
    Halt(Halt),
}

impl From<Diagnostic> for Failure {
    fn from(error: Diagnostic) -> Failure {
        Failure::Input(vec![error])
    }
}

impl From<Halt> for Failure {
    fn from(halt: Halt) -> Failure {
        Failure::Halt(halt)
    }
}
