//! The `laceplus` command, with no stable API. The binary and the Python package both run it.

mod commands;
mod failure;
mod keyboard;
mod listing;
mod options;
mod output;
mod session;
mod side_by_side;
mod signals;
mod watchdog;

use std::ffi::OsString;

use clap::Parser;

use commands::Command;
pub use commands::{conflict_text, explanation_dot, explanation_text};

/// Entity resolution with LACE+: which records and cells are the same, what is certain, and why
#[derive(Parser)]
#[command(name = "laceplus", version, max_term_width = 110, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

const EXAMPLES: &str = "\
Examples:
  laceplus init customers.csv -o customers.lace     write starter rules for a table
  laceplus solve customers.lace                     see which records are the same
  laceplus ask customers.lace                       answer a few questions, for `learn` to fit the rules to
  laceplus explain customers.lace customer:1 customer:7
  laceplus solve customers.lace --out resolved      write the merged tables

Exit status: 0 done or yes, 1 no or no solution, 2 bad input or usage, 3 a limit was reached.";

/// Runs the command with these arguments, of which the first is its name, and ends the process.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> ! {
    let command = Cli::parse_from(arguments).command;
    signals::listen();
    failure::conclude(|| command.run())
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn every_command_is_well_formed_and_has_examples() {
        super::Cli::command().debug_assert();
        for command in super::Cli::command().get_subcommands() {
            let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
            assert!(help.contains(&format!("laceplus {}", command.get_name())), "{}", command.get_name());
        }
    }
}
