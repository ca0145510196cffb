//! A first specification, learned from the data.

use std::path::{Path, PathBuf};

use laceplus_learn::starter::{self as learned, Wanted};

use crate::{Data, Error, ErrorKind, Limit, Problem, Run, Specification};

/// A specification that merges too much is made stricter and tried again, up to this many trials in all.
const TRIALS: usize = 3;

/// The text of a commented specification for these tables, which is what `laceplus init` writes.
///
/// `folder` is where the specification will be saved, and relative paths are rewritten to work from there. An
/// empty `folder` leaves them as they are. The guesses may change from one release to the next. [`Starter`] has
/// more options.
///
/// ```no_run
/// let text = laceplus::starter(&["customers.csv", "orders.csv"], "")?;
/// let specification = laceplus::Specification::parse("shop.lace", &text)?;
/// # Ok::<(), laceplus::Error>(())
/// ```
pub fn starter(files: &[impl AsRef<Path>], folder: impl AsRef<Path>) -> Result<String, Error> {
    Ok(Starter::new().folder(folder.as_ref()).draft(files, &Run::new())?.text)
}

/// What a first specification should do. By default the data decides between linking and finding duplicates.
///
/// ```no_run
/// use laceplus::{Run, Starter};
///
/// let draft = Starter::new().link(true).draft(&["ours.csv", "theirs.csv"], &Run::new())?;
/// println!("{}", draft.summary);
/// # Ok::<(), laceplus::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Starter {
    folder: PathBuf,
    wanted: Wanted,
}

/// A first specification, which has been tried on its data.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Draft {
    /// The specification.
    pub text: String,
    /// What was decided, what that merges and what is in doubt, for a person to read. Its form may change.
    pub summary: String,
}

impl Starter {
    /// Leaves paths as they are given, and guesses everything else.
    pub fn new() -> Starter {
        Starter::default()
    }

    /// Rewrites relative paths to work from this folder, where the specification will be saved.
    #[must_use]
    pub fn folder(self, folder: impl Into<PathBuf>) -> Starter {
        Starter { folder: folder.into(), ..self }
    }

    /// Whether to ask for links between the tables.
    #[must_use]
    pub fn link(mut self, link: bool) -> Starter {
        self.wanted.link = link;
        self
    }

    /// Whether to ask for the duplicates within each table.
    #[must_use]
    pub fn dedupe(mut self, dedupe: bool) -> Starter {
        self.wanted.dedupe = dedupe;
        self
    }

    /// Reads every file with these options, which are written as inside `with (…)`: `delimiter = ";", header = 3`.
    #[must_use]
    pub fn file_options(mut self, options: impl Into<String>) -> Starter {
        self.wanted.options = Some(options.into());
        self
    }

    /// Learns a specification for these tables, and tries it.
    pub fn draft(&self, files: &[impl AsRef<Path>], run: &Run) -> Result<Draft, Error> {
        if files.is_empty() {
            return Err(
                Error::input("file", "there is no table to start from").help("name at least one file")
            );
        }
        let files: Vec<&Path> = files.iter().map(AsRef::as_ref).collect();
        let draft = run.install(|| learned::Draft::new(&files, &self.folder, &self.wanted, &run.budget));
        let mut draft = draft.map_err(Error::from_failure)?;
        // A named pipe cannot be read a second time.
        let is_pipe = |file: &&Path| file.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir());
        let is_stop =
            |error: &Error| matches!(error.kind(), ErrorKind::Limit(limit) if limit != Limit::Ground);
        for trial in (1..=TRIALS).filter(|_| !files.iter().any(is_pipe)) {
            match self.groups(&draft.text(), run) {
                Ok(groups) => draft.observe(&groups),
                Err(error) if trial < TRIALS && error.kind() == ErrorKind::Limit(Limit::Ground) => {}
                Err(error) if is_stop(&error) => return Err(error),
                Err(error) => {
                    let doubt =
                        format!("Unsure: `solve` refuses these rules, so they need an edit.\n{error}\n");
                    return Ok(Draft { text: draft.text(), summary: draft.summary() + &doubt });
                }
            }
            if trial == TRIALS || !draft.tighten() {
                break;
            }
        }
        Ok(Draft { text: draft.text(), summary: draft.summary() })
    }

    /// The classes of objects in the default solution.
    fn groups(&self, text: &str, run: &Run) -> Result<Vec<Vec<String>>, Error> {
        let specification = Specification::parse("the starter rules", text)?;
        let problem =
            Problem::new(&specification, &Data::new().directory(&self.folder).undeclared(false), run)?;
        Ok(problem.solve(run)?.map(|solution| solution.merges().objects).unwrap_or_default())
    }
}
