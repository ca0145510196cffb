//! Solutions stored as JSON.

use std::collections::BTreeMap;
use std::path::Path;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::{Error, FORMAT, Merges, Problem, Run, statistics};

/// A hash of each column's cells in row order. Cells are named by row number, so a stored solution
/// means what it says only on data with the same fingerprint. Frozen statistics have a hash in it too.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Fingerprint(BTreeMap<String, String>);

/// The JSON that `laceplus solve` writes and `laceplus verify` reads.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SolutionFile {
    /// The version of its format.
    #[serde(default = "first_format")]
    pub format: u32,
    /// The data that it was made from, if recorded.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub fingerprint: Option<Fingerprint>,
    /// The solutions.
    pub solutions: Vec<Merges>,
    /// Whether a limit cut the search short, so that these may be neither all nor the best.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub incomplete: bool,
}

/// The key of the frozen statistics in a fingerprint. That of a column has a dot.
const STATISTICS: &str = "statistics";

fn first_format() -> u32 {
    1
}

/// Larger files are refused unread.
const MAX_BYTES: u64 = 4 << 30;

impl SolutionFile {
    /// A file in the current format.
    pub fn new(fingerprint: Fingerprint, solutions: Vec<Merges>) -> SolutionFile {
        SolutionFile { format: FORMAT, fingerprint: Some(fingerprint), solutions, incomplete: false }
    }

    /// Reads a file, and refuses it if its fingerprint is not that of the problem's data.
    pub fn open(path: impl AsRef<Path>, problem: &Problem, run: &Run) -> Result<SolutionFile, Error> {
        #[derive(Deserialize)]
        struct Version {
            format: u32,
        }
        let text = laceplus_data::read_text(path.as_ref(), MAX_BYTES).map_err(Error::from_failure)?;
        let refuse =
            |cause: String| Error::input("solution", format!("{}: {cause}", path.as_ref().display()));
        let file = serde_json::from_str::<SolutionFile>(&text);
        let version = || serde_json::from_str::<Version>(&text).map_or(FORMAT, |version| version.format);
        let format = file.as_ref().map_or_else(|_| version(), |file| file.format);
        if !(1..=FORMAT).contains(&format) {
            let error = refuse(format!("it has format {format}, and this release reads format {FORMAT}"));
            return Err(error.help("use the release of laceplus that wrote it, or a later one"));
        }
        let help = "a solution file is what `laceplus solve --format json` prints";
        let file = file.map_err(|cause| refuse(format!("it is no solution file: {cause}")).help(help))?;
        if let Some(stored) = &file.fingerprint {
            let now = problem.fingerprint(run).0;
            if stored.0.get(STATISTICS).is_some_and(|hash| now.get(STATISTICS) != Some(hash)) {
                let error = refuse("it was written with frozen statistics that this run lacks".to_owned());
                return Err(error.help("give the same file with --statistics, or solve again"));
            }
            if let Some((column, _)) =
                stored.0.iter().find(|(column, hash)| now.get(*column).is_some_and(|now| now != *hash))
            {
                let error = refuse(format!(
                    "the data changed since it was written: the fingerprint of {column} differs"
                ));
                return Err(error.help(
                    "solve again, or delete its \"fingerprint\" to read its names against the new rows",
                ));
            }
        }
        Ok(file)
    }
}

impl Problem {
    /// The fingerprint of the columns that the specification uses.
    pub fn fingerprint(&self, run: &Run) -> Fingerprint {
        let tables = self.db.spec.tables.iter().enumerate();
        let columns: Vec<_> =
            tables.flat_map(|(t, table)| (0..table.columns.len()).map(move |c| (t, table, c))).collect();
        let hash = |(t, table, c): (usize, &laceplus_model::Table, usize)| {
            (
                format!("{}.{}", table.name, table.columns[c].name),
                format!("{:016x}", self.db.fingerprint(t, c)),
            )
        };
        let frozen = self.db.frozen.par_iter().map(|it| (STATISTICS.to_owned(), statistics::checksum(it)));
        Fingerprint(run.install(|| {
            run.budget.stage("fingerprint", || columns.into_par_iter().map(hash).chain(frozen).collect())
        }))
    }
}
