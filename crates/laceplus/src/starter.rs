//! A first specification, learned from the data.

use std::path::{Path, PathBuf};

use laceplus_data::Memory;
use laceplus_learn::starter::{self as learned, Origin, Wanted};

use crate::{Data, Error, ErrorKind, Limit, Problem, Run, Specification, visible};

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
        self.learn(&Vec::from_iter(files.iter().map(|file| Origin::File(file.as_ref()))), &Data::new(), run)
    }

    /// The same for the tables that `data` holds in memory. They keep their names, so that the specification can be
    /// solved with `data`.
    ///
    /// ```
    /// use laceplus::{Data, Problem, Run, Specification, Starter};
    ///
    /// let rows = [["Acme Trading Ltd"], ["ACME Trading Ltd."], ["Borealis Foods"], ["Cobalt Mining"]];
    /// let (data, run) = (Data::new().table("our firms", ["name"], rows), Run::new());
    /// let draft = Starter::new().draft_data(&data, &run)?;
    /// let problem = Problem::new(&Specification::parse("firms.lace", &draft.text)?, &data, &run)?;
    /// let solution = problem.solve(&run)?.expect("there is a solution");
    /// assert_eq!(solution.merges().objects, [["our_firm:1", "our_firm:2"]]);
    /// # Ok::<(), laceplus::Error>(())
    /// ```
    pub fn draft_data(&self, data: &Data, run: &Run) -> Result<Draft, Error> {
        if let Some(name) = data.tables.keys().find(|name| name.is_empty() || visible(name) != **name) {
            let message = format!("`{}` cannot be the name of a table", visible(name));
            return Err(Error::input("name", message).help("give it a name of one line"));
        }
        let origins = Vec::from_iter(data.tables.iter().map(|(name, table)| Origin::Memory(name, table)));
        self.learn(&origins, data, run)
    }

    fn learn(&self, origins: &[Origin], data: &Data, run: &Run) -> Result<Draft, Error> {
        if origins.is_empty() {
            return Err(
                Error::input("file", "there is no table to start from").help("name at least one file")
            );
        }
        let data =
            Data { tables: data.tables.clone(), ..Data::new().directory(&self.folder).undeclared(false) };
        let draft = run.install(|| learned::Draft::new(origins, &self.folder, &self.wanted, &run.budget));
        let mut draft = draft.map_err(Error::from_failure)?;
        if let Some(sample) = draft.sample()
            && groups(&draft.text(), Some(sample), &data, run)
                .is_ok_and(|groups| draft.observe_sample(&groups))
        {
            return Ok(Draft { text: draft.text(), summary: draft.summary() });
        }
        // A named pipe cannot be read a second time.
        let is_pipe = |origin: &Origin| matches!(origin, Origin::File(file) if file.metadata().is_ok_and(|found| !found.is_file() && !found.is_dir()));
        let is_stop =
            |error: &Error| matches!(error.kind(), ErrorKind::Limit(limit) if limit != Limit::Ground);
        for trial in (1..=TRIALS).filter(|_| !origins.iter().any(is_pipe)) {
            match groups(&draft.text(), None, &data, run) {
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
}

/// The classes of objects in the default solution. A sample takes the place of the only table.
fn groups(text: &str, sample: Option<Memory>, data: &Data, run: &Run) -> Result<Vec<Vec<String>>, Error> {
    let specification = Specification::parse("the starter rules", text)?;
    let tables = specification.spec.tables.iter().map(|table| table.name.clone());
    let sample =
        sample.map(|sample| Data { tables: tables.zip([sample]).collect(), ..Data::new().undeclared(false) });
    let problem = Problem::new(&specification, sample.as_ref().unwrap_or(data), run)?;
    Ok(problem.solve(run)?.map(|solution| solution.merges().objects).unwrap_or_default())
}
