//! `laceplus report`

use std::path::PathBuf;

use clap::Args;
use laceplus::{Data, OutputFile, visible};
use serde_json::json;

use super::eval::TruthFiles;
use super::no_solution;
use crate::failure::{Exit, Outcome};
use crate::options::{Format, Shared};
use crate::output;

/// Write one HTML page to browse the clusters, read their proofs, and accept or reject merges
#[derive(Args)]
#[command(after_help = "Examples:
  laceplus report authors.lace -o report.html
  laceplus report people.lace -o report.html --truth-clusters person=labels.csv
  laceplus report authors.lace -o report.html --decisions decisions.csv")]
pub struct Report {
    /// Write the page to FILE
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    #[command(flatten)]
    files: TruthFiles,

    /// The form of the line that says where the page is
    #[arg(long, value_enum, default_value_t)]
    format: Format,

    #[command(flatten)]
    shared: Shared,
}

impl Report {
    pub fn run(self) -> Outcome {
        self.shared.run_on(Data::new().undeclared(false).lasting_names(true), self.format, |session| {
            let Some(solution) = session.problem.solve(&session.run)? else {
                return no_solution::report(session, self.format, json!({ "file": null }));
            };
            output::diagnose(&session.problem.rule_warnings(&session.run)?);
            let truth = self.files.truth();
            let page = solution.report(truth.files().next().is_some().then_some(&truth))?;
            let inputs = session.problem.files().iter().map(PathBuf::as_path).chain(truth.files());
            OutputFile::new(&self.output, inputs)?.write(page)?;
            let path = self.output.to_string_lossy();
            match self.format {
                Format::Json => output::json(json!({ "file": path }))?,
                Format::Text => output::text(&format!("Wrote {}; open it in a browser.\n", visible(&path)))?,
            }
            Ok(Exit::Done)
        })
    }
}
