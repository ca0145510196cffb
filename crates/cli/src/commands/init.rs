//! `laceplus init`

use std::path::{Path, PathBuf};

use clap::Args;
use laceplus::{OutputFile, visible};

use crate::failure::{Exit, Failure, Outcome};
use crate::output;

/// Write starter rules for some tables, guessed from their data
#[derive(Args)]
#[command(after_help = "Examples:
  laceplus init customers.csv                           print rules that find its duplicates
  laceplus init customers.csv orders.csv -o shop.lace   tables that refer to each other
  laceplus init ours.csv theirs.xlsx -o link.lace       tables that list the same things")]
pub struct Init {
    /// The tables, each a file, a folder, a quoted pattern, or `-` for standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,

    /// Write the specification to FILE, not to standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Replace the output file if it exists
    #[arg(long, requires = "output")]
    force: bool,
}

impl Init {
    pub fn run(self) -> Outcome {
        let Some(path) = &self.output else {
            output::text(&laceplus::starter(&self.files, "")?)?;
            return Ok(Exit::Done);
        };
        // A bad place is refused before the tables are read.
        let file = OutputFile::new(path, &self.files)?;
        if path.is_file() && !self.force {
            let help = "choose another name, or add `--force` to replace it";
            return Err(Failure::Usage(format!("{} already exists", path.display()), Some(help.to_owned())));
        }
        file.write(laceplus::starter(&self.files, path.parent().unwrap_or(Path::new("")))?)?;
        let shown = path.to_string_lossy();
        output::note(&format!("Wrote {0}. Read it, then run `laceplus solve {0}`.", visible(&shown)));
        Ok(Exit::Done)
    }
}
