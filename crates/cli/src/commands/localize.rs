//! `laceplus localize`

use std::path::PathBuf;

use clap::Args;
use laceplus::visible;
use serde_json::json;

use crate::failure::{Exit, Outcome};
use crate::options::{Format, Shared};
use crate::output;

/// Rewrite a specification and its data to value rules only, with the same solutions
#[derive(Args)]
#[command(after_help = "Examples:
  laceplus localize authors.lace --out local
  laceplus solve local/spec.lace")]
pub struct Localize {
    /// Write spec.lace and its data files to DIR
    #[arg(long, value_name = "DIR")]
    out: PathBuf,

    /// The form of the output
    #[arg(long, value_enum, default_value_t)]
    format: Format,

    #[command(flatten)]
    shared: Shared,
}

impl Localize {
    pub fn run(self) -> Outcome {
        self.shared.run(self.format, |session| {
            let path = session.problem.localize(&self.out)?;
            let path = path.to_string_lossy();
            match self.format {
                Format::Json => output::json(json!({ "spec": path })),
                Format::Text => output::text(&format!("Wrote {} and its data.\n", visible(&path))),
            }?;
            Ok(Exit::Done)
        })
    }
}
