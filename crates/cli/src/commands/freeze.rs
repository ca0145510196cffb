//! `laceplus freeze`

use std::path::PathBuf;

use clap::Args;
use laceplus::{OutputFile, visible};
use serde_json::json;

use crate::failure::{Exit, Outcome};
use crate::options::{Format, Shared};
use crate::output;

/// Save the data's TF-IDF weights, frequencies, day orders and decimal marks, so that new rows do not change them
#[derive(Args)]
#[command(after_help = "Examples:
  laceplus freeze people.lace -o statistics.json          write them, or refresh them
  laceplus solve people.lace --statistics statistics.json")]
pub struct Freeze {
    /// Write the statistics to FILE
    #[arg(short, long, value_name = "FILE", conflicts_with = "statistics")]
    output: PathBuf,

    /// The form of the line that says where they are
    #[arg(long, value_enum, default_value_t)]
    format: Format,

    #[command(flatten)]
    shared: Shared,
}

impl Freeze {
    pub fn run(self) -> Outcome {
        self.shared.run(self.format, |session| {
            let file = OutputFile::new(&self.output, session.problem.files())?;
            file.write(session.problem.statistics().to_json())?;
            let path = self.output.to_string_lossy();
            match self.format {
                Format::Json => output::json(json!({ "file": path }))?,
                Format::Text => {
                    output::text(&format!("Wrote {0}; use it with --statistics {0}.\n", visible(&path)))?
                }
            }
            Ok(Exit::Done)
        })
    }
}
