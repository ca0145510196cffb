//! `laceplus solve --out`

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use laceplus::{Data, Export, ExportFormat, Pick, Problem, Solution, visible};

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

    /// Choose merged values by most-frequent, longest, first or all, in one column or in every other
    /// (may be repeated)
    #[arg(long, value_name = "[TABLE.COLUMN=]RULE", requires = "out", help_heading = "Tables")]
    pick: Vec<String>,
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
        let add = |export: Export, pick: &String| match (pick.rsplit_once('='), pick.parse::<Pick>()) {
            (Some((column, rule)), _) => Ok(export.pick(column.trim(), rule.trim().parse()?)),
            (None, Err(_)) if pick.contains('.') => Err(Failure::Usage(
                format!("`--pick {pick}` names no rule"),
                Some(format!("write `--pick {pick}=longest`, or use most-frequent, first or all")),
            )),
            (None, rule) => Ok(export.default_pick(rule?)),
        };
        self.pick.iter().try_fold(Export::new().format(format).raw(self.raw).fresh_ids(self.fresh_ids), add)
    }

    /// Refuses what could not be written, before the search.
    pub fn check(&self, problem: &Problem, export: &Export) -> Result<(), Failure> {
        Ok(self.out.iter().try_for_each(|directory| problem.check_export(directory, export))?)
    }

    pub fn write(&self, solution: &Solution, export: &Export, cut_off: bool) -> Result<(), Failure> {
        let Some(directory) = &self.out else { return Ok(()) };
        // The limit has ended the search already, and the watchdog must not take away what it found.
        let _held = cut_off.then(output::hold);
        output::diagnose(&solution.write_with_warnings(directory, export)?);
        let shown = directory.to_string_lossy();
        let history = if self.previous.is_some() { ", changes.csv, retired.csv, history/" } else { "" };
        output::note(&format!("Wrote clustered/, merged/{history} and solution.json in {}", visible(&shown)));
        Ok(())
    }
}
