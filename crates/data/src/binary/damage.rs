//! Turns whatever a library makes of a damaged file into an error.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use laceplus_model::Format;

use crate::error::{DataError, visible};
use crate::read::{Request, name_of};
use crate::sheet::Sheet;

/// Why a reader stopped.
pub(super) enum Failure {
    Data(Vec<DataError>),
    Library(String),
}

impl From<DataError> for Failure {
    fn from(error: DataError) -> Self {
        Failure::Data(vec![error])
    }
}

impl From<Vec<DataError>> for Failure {
    fn from(errors: Vec<DataError>) -> Self {
        Failure::Data(errors)
    }
}

pub(super) fn library(error: impl ToString) -> Failure {
    Failure::Library(error.to_string())
}

thread_local! {
    static CONTAINED: Cell<bool> = const { Cell::new(false) };
}

/// Runs a reader. The libraries panic on some damaged files; such a panic is caught and not printed, while
/// every other one still reaches the hook that was set before.
pub(super) fn contained(
    request: &Request<'_>,
    format: Format,
    read: impl FnOnce() -> Result<Sheet, Failure>,
) -> Result<Sheet, Vec<DataError>> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let previous = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            if !CONTAINED.get() {
                previous(info);
            }
        }));
    });
    CONTAINED.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(read));
    CONTAINED.set(false);
    let cause = match outcome {
        Ok(Ok(sheet)) => return Ok(sheet),
        Ok(Err(Failure::Data(errors))) => return Err(errors),
        Ok(Err(Failure::Library(cause))) => cause.chars().take(150).collect(),
        Err(_) => "it is damaged, or uses a type that is not supported".to_owned(),
    };
    Err(vec![
        DataError::new(format!(
            "{}: the file cannot be read as {}: {}",
            request.origin,
            name_of(format),
            visible(&cause)
        ))
        .help("check that the file is whole, or export it again"),
    ])
}
