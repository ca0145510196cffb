//! What a front end needs to save results and to show them.

use std::borrow::Cow;
use std::path::{Path, PathBuf};

use laceplus_data::{Staged, files_at};

use crate::Error;

/// A file that appears whole or not at all, and never replaces an input. Dropping it leaves nothing.
///
/// ```no_run
/// use laceplus::{OutputFile, Problem, Run};
///
/// let problem = Problem::open("people.lace")?;
/// let file = OutputFile::new("people.lp", problem.files())?;
/// file.write(problem.compile(&Run::new())?)?;
/// # Ok::<(), laceplus::Error>(())
/// ```
#[derive(Debug)]
#[must_use = "nothing is saved before `write`"]
pub struct OutputFile(Staged);

impl OutputFile {
    /// Refuses a place that cannot be written, or that is one of the `inputs`, before any work is spent
    /// on the content. An input may be a folder or a pattern.
    pub fn new(
        path: impl AsRef<Path>,
        inputs: impl IntoIterator<Item = impl AsRef<Path>>,
    ) -> Result<OutputFile, Error> {
        let inputs: Vec<PathBuf> = inputs.into_iter().flat_map(|input| files_at(input.as_ref())).collect();
        Staged::file(path.as_ref(), &inputs).map(OutputFile).map_err(Error::from_failure)
    }

    /// Makes the file appear with this content, in place of any older one.
    pub fn write(self, content: impl AsRef<[u8]>) -> Result<(), Error> {
        let OutputFile(mut staged) = self;
        let written = staged.write("", |out| out.write_all(content.as_ref()));
        written.and_then(|()| staged.commit()).map_err(Error::from_failure)
    }
}

/// Removes what every thread has written towards a file or folder that has not appeared yet.
///
/// This is for a process that is about to end without unwinding, as on a signal: all later writes fail.
/// It takes locks, so call it from a thread and not from a signal handler. To stop one task and go on,
/// use [`Run::cancel_flag`](crate::Run::cancel_flag).
pub fn abandon_writes() {
    laceplus_data::discard_staged();
}

/// Escapes the characters that would steer a terminal: controls and bidirectional overrides. Names and
/// values come from the data, and may hold any.
///
/// ```
/// assert_eq!(laceplus::visible("Zoë\x1b[2J"), r"Zoë\u{1b}[2J");
/// ```
pub fn visible(text: &str) -> Cow<'_, str> {
    laceplus_data::visible(text)
}
