//! `laceplus learn`

use std::path::{Path, PathBuf};

use clap::Args;
use laceplus::{OutputFile, visible};
use serde_json::json;

use super::eval::TruthFiles;
use super::no_solution;
use crate::failure::{Exit, Failure, Outcome};
use crate::options::{Format, Shared};
use crate::output;

/// Fit the weights and thresholds of the scores to answers or known duplicates, and keep the rest of the text
#[derive(Args)]
#[command(after_help = "Examples:
  laceplus learn people.lace --decisions decisions.csv -o learned.lace
  laceplus learn people.lace --decisions decisions.csv -o people.lace --force
  laceplus learn people.lace --truth-clusters person=labels.csv -o learned.lace")]
pub struct Learn {
    /// Write the new specification to FILE
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,

    /// Replace the output file if it exists, which may be the specification itself
    #[arg(long)]
    force: bool,

    #[command(flatten)]
    files: TruthFiles,

    /// The form of what it says of the changes
    #[arg(long, value_enum, default_value_t)]
    format: Format,

    #[command(flatten)]
    shared: Shared,
}

impl Learn {
    pub fn run(self) -> Outcome {
        self.shared.run(self.format, |session| {
            let truth = self.files.truth();
            let data =
                session.problem.files().iter().map(PathBuf::as_path).filter(|&file| file != self.shared.spec);
            let file = OutputFile::new(&self.output, data.chain(truth.files()))?;
            if self.output.is_file() && !self.force {
                let help = "choose another name, or add `--force` to replace it";
                let message = format!("{} already exists", self.output.display());
                return Err(Failure::Usage(message, Some(help.to_owned())));
            }
            let Some(learner) = session.problem.learner(&session.run)? else {
                return no_solution::report(session, self.format, json!({ "file": null }));
            };
            output::diagnose(learner.warnings());
            let refit = learner.refit(Some(&truth))?;
            output::diagnose(&refit.warnings);
            let moves = self.shared.data.is_none() && folder(&self.output) != folder(&self.shared.spec);
            let text = if moves { refit.text_with_absolute_paths()? } else { refit.text.clone() };
            file.write(&text)?;
            let path = self.output.to_string_lossy();
            let shown = visible(&path);
            if text != refit.text {
                output::note(&format!("note: {shown} is in another folder, so its paths were made absolute"));
            }
            match self.format {
                Format::Json => output::json(json!({ "file": path, "scores": refit.scores }))?,
                Format::Text => output::text(&format!("{}\nWrote {shown}.\n", refit.summary))?,
            }
            Ok(Exit::Done)
        })
    }
}

/// The folder that a specification's paths start from, if that exists.
fn folder(specification: &Path) -> Option<PathBuf> {
    specification.parent()?.join(".").canonicalize().ok()
}
