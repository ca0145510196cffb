//! Frozen statistics, and their file.

use std::path::Path;

use laceplus_model::{self as model, Counts, Spec, TableStatistics};
use laceplus_syntax::print_column;
use serde::{Deserialize, Serialize};

use crate::{Error, FORMAT, Problem};

/// Larger files are refused unread.
const MAX_BYTES: u64 = 16 << 30;

const REMEDY: &str = "freeze the statistics again with `laceplus freeze`";

/// All that a problem takes from its tables as wholes: the counts behind TF-IDF, `rarity` and `frequency`, and the
/// decimal marks and orders of day and month that cells show. Saved, and read with
/// [`Data::statistics`](crate::Data::statistics), they keep new rows from changing the scores of old pairs.
///
/// ```no_run
/// use laceplus::{OutputFile, Problem};
///
/// let problem = Problem::open("people.lace")?;
/// OutputFile::new("statistics.json", problem.files())?.write(problem.statistics().to_json())?;
/// # Ok::<(), laceplus::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Statistics(pub(crate) model::Statistics);

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct File<T> {
    format: u32,
    checksum: String,
    statistics: T,
}

/// Statistics hold only texts and whole numbers, so they always have a JSON form.
fn json(value: &impl Serialize) -> String {
    serde_json::to_string(value).unwrap_or_default()
}

/// Files and fingerprints store it, so its definition must never change.
pub(crate) fn checksum(statistics: &model::Statistics) -> String {
    format!("{:016x}", xxhash_rust::xxh3::xxh3_64(json(statistics).as_bytes()))
}

impl Statistics {
    /// Reads a file, and refuses one that is damaged.
    pub fn open(path: impl AsRef<Path>) -> Result<Statistics, Error> {
        #[derive(Deserialize)]
        struct Version {
            format: u32,
        }
        let text = laceplus_data::read_text(path.as_ref(), MAX_BYTES).map_err(Error::from_failure)?;
        let refuse = |cause: String| refusal(path.as_ref(), &cause);
        let file = serde_json::from_str::<File<model::Statistics>>(&text);
        let version = || serde_json::from_str::<Version>(&text).map_or(FORMAT, |version| version.format);
        let format = file.as_ref().map_or_else(|_| version(), |file| file.format);
        if !(1..=FORMAT).contains(&format) {
            let error = refuse(format!("it has format {format}, and this release reads format {FORMAT}"));
            return Err(error.help("use the release of laceplus that wrote it, or a later one"));
        }
        let file = file.map_err(|cause| refuse(format!("it is no whole file of statistics: {cause}")))?;
        let mut counts = file.statistics.values().flat_map(|table| table.columns.values());
        if file.checksum != checksum(&file.statistics) || !counts.all(Counts::is_consistent) {
            return Err(refuse("it is damaged, or was edited".to_owned()));
        }
        Ok(Statistics(file.statistics))
    }

    /// The content of their file. It holds the values of the counted columns.
    pub fn to_json(&self) -> String {
        json(&File { format: FORMAT, checksum: checksum(&self.0), statistics: &self.0 }) + "\n"
    }

    /// Adds those of other rows under the same specification. The statistics of the parts of some tables add up
    /// to those of the tables, in any order.
    pub fn add(&mut self, other: &Statistics) -> Result<(), Error> {
        if self.shape() != other.shape() {
            return Err(Error::input("statistics", "the two statistics are of different tables or columns"));
        }
        self.0.values_mut().zip(other.0.values()).for_each(|(table, other)| table.add(other));
        Ok(())
    }

    fn shape(&self) -> Vec<(&String, Vec<&String>)> {
        let tables = self.0.iter();
        tables.map(|(name, table)| (name, table.columns.values().map(|it| &it.column).collect())).collect()
    }

    /// Reads a file, and refuses one that was made for other tables.
    pub(crate) fn open_for(path: &Path, spec: &Spec) -> Result<Statistics, Error> {
        let statistics = Statistics::open(path)?;
        for table in &spec.tables {
            let Some(TableStatistics { columns, .. }) = statistics.0.get(&table.name) else {
                return Err(refusal(path, &format!("it has no statistics of a table `{}`", table.name)));
            };
            for column in &table.columns {
                let declared = print_column(column, spec);
                if let Some(Counts { column, .. }) =
                    columns.get(&column.name).filter(|it| it.column != declared)
                {
                    let cause = format!("it counted `{column}` in {}, which is now `{declared}`", table.name);
                    return Err(refusal(path, &cause));
                }
            }
        }
        Ok(statistics)
    }
}

fn refusal(path: &Path, cause: &str) -> Error {
    Error::input("statistics", format!("{}: {cause}", path.display())).help(REMEDY)
}

impl Problem {
    /// The statistics of its rows as they are now, also if it was read with frozen ones.
    pub fn statistics(&self) -> Statistics {
        let db = &self.db;
        let table = |table: &laceplus_store::Table| TableStatistics {
            conventions: table.conventions.clone(),
            ..Default::default()
        };
        let mut tables: Vec<TableStatistics> = db.tables.iter().map(table).collect();
        for at in db.counted_columns() {
            let column = &db.spec.tables[at.table].columns[at.column];
            let counts = Counts { column: print_column(column, &db.spec), ..db.count(at) };
            tables[at.table].columns.insert(column.name.clone(), counts);
        }
        Statistics(db.spec.tables.iter().map(|table| table.name.clone()).zip(tables).collect())
    }
}
