//! Turns whatever a library makes of a damaged file into an error.

use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

use laceplus_model::Format;

use crate::error::{DataError, visible};
use crate::request::{Request, name_of};
use crate::sheet::Sheet;

/// Why a reader stopped.
pub(super) enum ReaderError {
    Data(Vec<DataError>),
    Library(String),
}

impl From<DataError> for ReaderError {
    fn from(error: DataError) -> Self {
        ReaderError::Data(vec![error])
    }
}

impl From<Vec<DataError>> for ReaderError {
    fn from(errors: Vec<DataError>) -> Self {
        ReaderError::Data(errors)
    }
}

pub(super) fn library(error: impl ToString) -> ReaderError {
    ReaderError::Library(error.to_string())
}

thread_local! {
    static CONTAINED: Cell<bool> = const { Cell::new(false) };
}

/// Runs a reader. The libraries panic on some damaged files; such a panic is caught and not printed, while
/// every other one still reaches the hook that was set before.
pub(super) fn contained(
    request: &Request<'_>,
    format: Format,
    read: impl FnOnce() -> Result<Sheet, ReaderError>,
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
    // A thread that waits within one reader may take up another.
    let was_contained = CONTAINED.replace(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(read));
    CONTAINED.set(was_contained);
    let cause = match outcome {
        Ok(Ok(sheet)) => return Ok(sheet),
        Ok(Err(ReaderError::Data(errors))) => return Err(errors),
        Ok(Err(ReaderError::Library(cause))) => cause.chars().take(150).collect(),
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
