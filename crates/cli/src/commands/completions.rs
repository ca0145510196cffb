//! `laceplus completions`

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use crate::failure::{Exit, Outcome};
use crate::output;

/// Print a script that completes commands and options in a shell
#[derive(Args)]
#[command(after_help = "Examples:
  laceplus completions bash > ~/.local/share/bash-completion/completions/laceplus
  laceplus completions fish > ~/.config/fish/completions/laceplus.fish")]
pub struct Completions {
    shell: Shell,
}

impl Completions {
    pub fn run(self) -> Outcome {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut crate::Cli::command(), "laceplus", &mut script);
        output::text(&String::from_utf8_lossy(&script))?;
        Ok(Exit::Done)
    }
}
