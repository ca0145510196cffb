//! `laceplus compile`

use std::path::{Path, PathBuf};

use clap::Args;
use laceplus::OutputFile;
use serde_json::json;

use crate::failure::{Exit, Outcome};
use crate::options::{Format, Shared};
use crate::output::{self, Unfinished};
use crate::session::Session;

/// Write the answer set program, for reading or for stock clingo
#[derive(Args)]
#[command(after_help = "Examples:
  laceplus compile authors.lace -o authors.lp && clingo authors.lp 0
  laceplus compile authors.lace --no-facts
  laceplus compile authors.lace --presolved")]
pub struct Compile {
    /// Write to FILE, not to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Leave out the rows and similar pairs, and read no data
    #[arg(long)]
    no_facts: bool,

    /// Write only what presolve leaves for clingo
    #[arg(long, conflicts_with_all = ["no_facts", "no_presolve"])]
    presolved: bool,

    /// With json, standard output has the program as a string
    #[arg(long, value_enum, default_value_t)]
    format: Format,

    #[command(flatten)]
    shared: Shared,
}

impl Compile {
    pub fn run(self) -> Outcome {
        if self.no_facts {
            let (shared, specification) = (&self.shared, self.shared.specification()?);
            let directory = shared.data.as_deref().or(shared.spec.parent()).unwrap_or(Path::new(""));
            let named = specification.files().into_iter().map(|file| directory.join(file));
            let inputs: Vec<PathBuf> = named
                .chain(shared.decisions.iter().chain([&shared.spec]).chain(&shared.statistics).cloned())
                .collect();
            return self.write(&specification.compile()?, &inputs);
        }
        let form = if self.format == Format::Json { Unfinished::Json } else { Unfinished::Silence };
        self.shared.run(form, |Session { problem, run, .. }| {
            let program =
                if self.presolved { problem.compile_presolved(run)? } else { problem.compile(run)? };
            self.write(&program, problem.files())
        })
    }

    fn write(&self, program: &str, inputs: &[PathBuf]) -> Outcome {
        let file = self.output.as_deref().filter(|path| *path != Path::new("-"));
        if let Some(path) = file {
            OutputFile::new(path, inputs)?.write(program)?;
        }
        match (self.format, file) {
            (Format::Json, Some(path)) => output::json(json!({ "file": path.to_string_lossy() })),
            (Format::Json, None) => output::json(json!({ "program": program })),
            (Format::Text, path) => output::text(if path.is_some() { "" } else { program }),
        }?;
        Ok(Exit::Done)
    }
}
