//! `laceplus exists`

use clap::Args;
use serde_json::json;

use super::no_solution;
use crate::failure::{Exit, Outcome};
use crate::options::{Format, Shared};
use crate::output;

/// Say whether there is a solution
#[derive(Args)]
#[command(after_help = "Examples:
  laceplus exists authors.lace
  laceplus exists authors.lace --tolerate")]
pub struct Exists {
    /// The form of the output
    #[arg(long, value_enum, default_value_t)]
    format: Format,

    #[command(flatten)]
    shared: Shared,
}

impl Exists {
    pub fn run(self) -> Outcome {
        self.shared.run(self.format, |session| {
            if !session.problem.exists(&session.run)? {
                return no_solution::report(session, self.format, json!({ "holds": false }));
            }
            match self.format {
                Format::Json => output::json(json!({ "holds": true }))?,
                Format::Text => output::text("Yes: there is a solution.\n")?,
            }
            Ok(Exit::Done)
        })
    }
}
