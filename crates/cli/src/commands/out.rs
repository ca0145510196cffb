//! `laceplus solve --out`

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use laceplus::{Choice, Data, Export, ExportFormat, Problem, Solution, visible};

use crate::failure::Failure;
use crate::output;

/// Where and how the first solution is written as tables.
#[derive(Args)]
pub struct Out {
    /// Write the first solution to DIR: the tables with cluster ids, the merged tables, and solution.json
    #[arg(long, value_name = "DIR", help_heading = "Tables")]
    out: Option<PathBuf>,

    /// Keep the cluster ids of DIR, which an earlier run wrote and which may be that of --out, and list the changes
    #[arg(long, value_name = "DIR", requires = "out", help_heading = "Tables")]
    previous: Option<PathBuf>,

    /// Write over a folder that has lasting ids, and give them up
    #[arg(long, requires = "out", conflicts_with = "previous", help_heading = "Tables")]
    fresh_ids: bool,

    /// The kind of file for the tables: parquet holds text, and typed-parquet keeps the types
    #[arg(long, value_enum, value_name = "KIND", default_value_t, requires = "out", help_heading = "Tables")]
    out_format: Kind,

    /// Do not put ' before cells that a spreadsheet would run as formulas
    #[arg(long, requires = "out", help_heading = "Tables")]
    raw: bool,

    /// Choose merged values by most-frequent, longest, first, all, least, greatest, latest:COLUMN, earliest:COLUMN
    /// or prefer:COLUMN=a,b, in TABLE.COLUMN, in TABLE.A,B from one row, or in every other column (may be repeated)
    #[arg(long, value_name = "[TABLE.COLUMN=]RULE", requires = "out", help_heading = "Tables")]
    pick: Vec<String>,

    /// Also write golden/: one merged table over all the sources that rules link
    #[arg(long, requires = "out", help_heading = "Tables")]
    golden: bool,

    /// Also write golden/ and sources/, which has the row that each golden value came from
    #[arg(long, requires = "out", help_heading = "Tables")]
    sources: bool,

    /// Also write each merge with its rule and its score, and whether it is certain
    #[arg(long, requires = "out", help_heading = "Tables")]
    merges: bool,
}

#[derive(Clone, Copy, Default, PartialEq, ValueEnum)]
enum Kind {
    #[default]
    Csv,
    Parquet,
    TypedParquet,
}

impl Out {
    /// Only the written tables need the columns that the specification does not declare.
    pub fn data(&self) -> Data {
        let data = Data::new().undeclared(self.out.is_some()).types(self.out_format == Kind::TypedParquet);
        self.previous.iter().fold(data, Data::previous)
    }

    /// The settings. A faulty rule is refused here, before any data is read.
    pub fn export(&self) -> Result<Export, Failure> {
        let format = match self.out_format {
            Kind::Csv => ExportFormat::Csv,
            Kind::Parquet => ExportFormat::Parquet,
            Kind::TypedParquet => ExportFormat::TypedParquet,
        };
        let add = |export: Export, pick: &String| match (parts(pick), pick.parse::<Choice>()) {
            (Some((columns, rule)), _) => Ok(export.choose(columns.trim(), rule.trim().parse::<Choice>()?)),
            (None, Err(_)) if pick.contains('.') && !has_column(pick) => Err(Failure::Usage(
                format!("`--pick {pick}` names no rule"),
                Some(format!("write `--pick {pick}=longest`, or use another rule that `--help` lists")),
            )),
            (None, rule) => Ok(export.default_choice(rule?)),
        };
        let export = Export::new().format(format).raw(self.raw).fresh_ids(self.fresh_ids);
        self.pick.iter().try_fold(export.golden(self.golden).sources(self.sources).merges(self.merges), add)
    }

    /// Refuses what could not be written, before the search.
    pub fn check(&self, problem: &Problem, export: &Export) -> Result<(), Failure> {
        Ok(self.out.iter().try_for_each(|directory| problem.check_export(directory, export))?)
    }

    pub fn write(
        &self,
        solution: &Solution,
        export: &Export,
        has_picks: bool,
        cut_off: bool,
    ) -> Result<(), Failure> {
        let Some(directory) = &self.out else { return Ok(()) };
        // The limit has ended the search already, and the watchdog must not take away what it found.
        let _held = cut_off.then(output::hold);
        output::diagnose(&solution.write_with_warnings(directory, export)?);
        let shown = directory.to_string_lossy();
        let mut written = vec!["clustered/", "merged/"];
        written.extend((self.golden || self.sources || has_picks).then_some("golden/"));
        written.extend(self.sources.then_some("sources/"));
        written.extend(self.merges.then_some(if self.out_format == Kind::Csv {
            "merges.csv"
        } else {
            "merges.parquet"
        }));
        written.extend(self.previous.iter().flat_map(|_| ["changes.csv", "retired.csv", "history/"]));
        output::note(&format!("Wrote {} and solution.json in {}", written.join(", "), visible(&shown)));
        Ok(())
    }
}

/// Whether a rule goes on with a column's name.
fn has_column(rule: &str) -> bool {
    rule.split_once(':').is_some_and(|(name, _)| ["latest", "earliest", "prefer"].contains(&name.trim()))
}

/// The columns of a `--pick` that names some, and its rule. Both can have a `=` in them.
fn parts(pick: &str) -> Option<(&str, &str)> {
    let mut splits = pick.match_indices('=').map(|(at, _)| (&pick[..at], &pick[at + 1..]));
    splits.find(|(_, rule)| has_column(rule)).or(pick.rsplit_once('=')).filter(|_| !has_column(pick))
}
