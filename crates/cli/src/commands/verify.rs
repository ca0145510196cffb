//! `laceplus verify`

use std::path::PathBuf;

use clap::Args;
use laceplus::{SolutionFile, visible};
use serde_json::json;

use crate::failure::{Failure, Outcome};
use crate::options::{Format, Shared};
use crate::output;
use crate::session::Session;

/// Say whether stored merges are a solution, and if not, why
#[derive(Args)]
#[command(after_help = "Examples:
  laceplus solve authors.lace --format json > solution.json
  laceplus verify authors.lace solution.json --maximal")]
pub struct Verify {
    /// Also require that no solution has more merges
    #[arg(long)]
    maximal: bool,

    /// The form of the output
    #[arg(long, value_enum, default_value_t)]
    format: Format,

    #[command(flatten)]
    shared: Shared,

    /// JSON from `solve`; its first solution is checked
    #[arg(help_heading = None)]
    file: PathBuf,
}

impl Verify {
    pub fn run(self) -> Outcome {
        self.shared.run(self.format, |Session { problem, run, .. }| {
            let file = SolutionFile::open(&self.file, problem, run)?;
            let empty = || Failure::Usage(format!("{} holds no solution", self.file.display()), None);
            let merges = file.solutions.first().ok_or_else(empty)?;
            let fault = if self.maximal {
                problem.verify_maximal(merges, run)?
            } else {
                problem.verify(merges, run)?
            };
            match (self.format, &fault) {
                (Format::Json, None) => output::json(json!({ "holds": true })),
                (Format::Json, Some(fault)) => {
                    output::json(json!({ "holds": false, "reason": fault.to_string(), "fault": fault }))
                }
                (Format::Text, None) => output::text(&format!(
                    "Yes: it is a {}solution.\n",
                    if self.maximal { "maximal " } else { "" }
                )),
                (Format::Text, Some(fault)) => {
                    output::text(&format!("No: {}.\n", visible(&fault.to_string())))
                }
            }?;
            Ok(fault.is_none().into())
        })
    }
}
