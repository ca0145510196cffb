//! `laceplus init`

use std::path::{Path, PathBuf};

use clap::Args;
use laceplus::{Draft, OutputFile, Starter, visible};

use crate::failure::{Exit, Failure, Outcome};
use crate::options::Limits;
use crate::output::{self, Unfinished};

/// Write starter rules for some tables, learned from their data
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

    /// Link the tables to each other [default: if they seem to list the same things]
    #[arg(long)]
    link: bool,

    /// Find the duplicates within each table [default: unless it is linked]
    #[arg(long)]
    dedupe: bool,

    /// Read every file with these options, such as 'delimiter = ";", header = 3'
    #[arg(long, value_name = "OPTIONS", help_heading = "Input")]
    with: Option<String>,

    #[command(flatten)]
    limits: Limits,
}

impl Init {
    fn draft(&self, folder: &Path) -> Result<Draft, laceplus::Error> {
        let starter = Starter::new().folder(folder).link(self.link).dedupe(self.dedupe);
        let starter = self.with.iter().fold(starter, Starter::file_options);
        starter.draft(&self.files, &self.limits.start(Unfinished::Silence))
    }

    pub fn run(self) -> Outcome {
        let Some(path) = &self.output else {
            let draft = self.draft(Path::new(""))?;
            output::text(&draft.text)?;
            output::note(draft.summary.trim_end());
            return Ok(Exit::Done);
        };
        // A bad place is refused before the tables are read.
        let file = OutputFile::new(path, &self.files)?;
        if path.is_file() && !self.force {
            let help = "choose another name, or add `--force` to replace it";
            return Err(Failure::Usage(format!("{} already exists", path.display()), Some(help.to_owned())));
        }
        let draft = self.draft(path.parent().unwrap_or(Path::new("")))?;
        file.write(draft.text)?;
        output::text("")?;
        output::note(&draft.summary);
        let shown = path.to_string_lossy();
        output::note(&format!("Wrote {0}. Read it, then run `laceplus solve {0}`.", visible(&shown)));
        Ok(Exit::Done)
    }
}
